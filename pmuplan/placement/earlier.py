"""A plan by ids, so that it can be compared with one on another grid, or laid on that grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.grid.model import Grid
from pmuplan.placement.work_order import Equipment
from pmuplan.scenario.model import Placement, Sites


@dataclass(frozen=True)
class Earlier:
    """Each mapping is by site. Ids and circuits that a grid lacks are passed over."""

    phases: Mapping[str, str | None]  # None for an existing site with no work on it
    # A neighbour for each wired circuit. A new site that is not here wires all.
    wiring: Mapping[str, Sequence[str]] = field(default_factory=dict)
    pmus: Mapping[str, int] = field(default_factory=dict)  # a lock does not state them

    @classmethod
    def of(
        cls, sites: Sites, placement: Placement, phases: Mapping[str, str | None] | None = None
    ) -> Earlier:
        """A site that `phases` lacks gets the empty name, which no phase has."""
        equipment, chosen = Equipment(sites, placement), placement.sites
        ids, far = sites.grid.ids_of(chosen), iter(sites.grid.ids_of(equipment.far_buses))
        wires = (tuple(islice(far, count)) for count in equipment.wire_counts[chosen].tolist())
        return cls(
            {bus: (phases or {}).get(bus, "") for bus in ids},
            dict(zip(ids, wires, strict=True)),
            dict(zip(ids, equipment.pmus[chosen].tolist(), strict=True)),
        )

    def placement(self, sites: Sites) -> Placement:
        """Its sites and wiring alone, without the PMUs that have come to exist since."""
        grid = sites.grid
        chosen, listed = (
            flags_at([grid.index[bus] for bus in ids if bus in grid.index], len(grid))
            for ids in (self.phases, self.wiring)
        )
        unlisted = chosen & ~listed
        implied = Placement.fully_wired(grid, unlisted & ~sites.existing) | sites.fleet.only(
            unlisted
        )
        return Placement.counted(grid, chosen, implied.wired_by_pair + self.wired_by_pair(grid))

    def wired_by_pair(self, grid: Grid) -> Ints:
        """In the shape of `grid.pairs`: how many circuits `wiring` lists at each end."""
        index, size = grid.index, len(grid)
        wires = sorted(
            index[bus] * size + index[other]
            for bus, others in self.wiring.items()
            for other in others
            if bus in index and other in index
        )
        ends = grid.pairs * size + grid.pairs[:, ::-1]
        return np.searchsorted(wires, ends, side="right") - np.searchsorted(wires, ends)

    def buses_of_phase(self, name: str, grid: Grid) -> Ints | None:
        ids = [bus for bus, phase in self.phases.items() if phase == name]
        found = [grid.index[bus] for bus in ids if bus in grid.index]
        return np.array(found, dtype=np.int64) if ids else None


@dataclass(frozen=True)
class Rewiring:
    """A site of both plans. `added` and `removed` have a neighbour's id for each circuit."""

    bus: str
    added: tuple[str, ...]
    removed: tuple[str, ...]
    old_pmus: int
    new_pmus: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference:
    """The sites at which two plans differ, by id. Those that `moved` are in another phase."""

    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    moved: list[str] = field(default_factory=list)
    rewired: list[Rewiring] = field(default_factory=list)

    @property
    def rewired_sites(self) -> list[str]:
        return [site.bus for site in self.rewired]

    @property
    def sites(self) -> set[str]:
        return {*self.added, *self.removed, *self.moved, *self.rewired_sites}


def difference(old: Earlier, new: Earlier) -> Difference:
    """Wiring, and the number of PMUs, are compared only where both plans state them."""
    kept, rewired = [bus for bus in new.phases if bus in old.phases], []
    for bus in (bus for bus in kept if bus in old.wiring and bus in new.wiring):
        pmus = new.pmus.get(bus, 0)
        old_pmus = old.pmus.get(bus, pmus)
        if old_pmus != pmus or sorted(old.wiring[bus]) != sorted(new.wiring[bus]):
            before, after = Counter(old.wiring[bus]), Counter(new.wiring[bus])
            added, removed = tuple((after - before).elements()), tuple((before - after).elements())
            rewired.append(Rewiring(bus, added, removed, old_pmus, pmus))
    return Difference(
        added=[bus for bus in new.phases if bus not in old.phases],
        removed=[bus for bus in old.phases if bus not in new.phases],
        moved=[bus for bus in kept if old.phases[bus] != new.phases[bus]],
        rewired=rewired,
    )
