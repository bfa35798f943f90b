"""A plan by ids, so that it can be compared with one on another grid, or laid on that grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.grid.model import Grid
from pmuplan.placement.work_order import Equipment
from pmuplan.scenario.model import NO_MODEL, Placement, Scenario, Sites


@dataclass(frozen=True)
class NamedWire:
    """A new wire that its far bus alone does not describe."""

    to: str
    ckt: str | None
    relay: str | None = None  # the model, if a relay measures it

    def end(self, bus: str, grid: Grid) -> tuple[int, int] | None:
        """Its circuit and side, if the grid has them."""
        near, far = grid.index.get(bus), grid.index.get(self.to)
        if near is None or far is None or (pair := grid.pair_index(near, far)) is None:
            return None
        found = [n for n in grid.circuits_of(pair) if self.ckt in (None, grid.circuits.ckt[n])]
        return (found[-1], int(near > far)) if found else None


@dataclass(frozen=True)
class Earlier:
    """Each mapping is by site. Ids and circuits that a grid lacks are passed over."""

    phases: Mapping[str, str | None]  # None for an existing site with no work on it
    # A neighbour for each wired circuit. A new site that is not here wires all.
    wiring: Mapping[str, Sequence[str]] = field(default_factory=dict)
    pmus: Mapping[str, int] = field(default_factory=dict)  # a lock does not state them
    # Those of `wiring` that are one of several parallel circuits, or that a relay measures.
    named: Mapping[str, Sequence[NamedWire]] = field(default_factory=dict)
    models: Mapping[str, Sequence[str]] = field(default_factory=dict)  # new ones, relays aside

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
            dict(_named_wires(equipment, placement)),
            dict(_new_models(sites, placement)),
        )

    def renamed(self, new_id: Callable[[str], str]) -> Earlier:
        return Earlier(
            {new_id(bus): phase for bus, phase in self.phases.items()},
            {new_id(bus): list(map(new_id, far)) for bus, far in self.wiring.items()},
            {new_id(bus): count for bus, count in self.pmus.items()},
            {
                new_id(bus): [replace(wire, to=new_id(wire.to)) for wire in wires]
                for bus, wires in self.named.items()
            },
            {new_id(bus): models for bus, models in self.models.items()},
        )

    def models_at(self, bus: str) -> tuple[str, ...]:
        relays = (wire.relay for wire in self.named.get(bus, ()) if wire.relay)
        return tuple(sorted([*self.models.get(bus, ()), *relays]))

    def placement(self, scenario: Scenario) -> Placement:
        """Its sites, wiring and models alone, without the PMUs that have come to exist since."""
        grid, sites = scenario.grid, scenario.sites
        chosen, listed = (
            flags_at([grid.index[bus] for bus in ids if bus in grid.index], len(grid))
            for ids in (self.phases, self.wiring)
        )
        unlisted = chosen & ~listed
        implied = Placement.fully_wired(grid, unlisted & ~sites.existing) | sites.fleet.only(
            unlisted
        )
        named, relays = self._named_ends(scenario)
        wired = implied.wired | _taken(self.wired_by_pair(grid), named, sites.fleet)
        if not (sites.has_catalogue and (self.models or (relays != NO_MODEL).any())):
            return Placement(grid, chosen, wired)
        placement = Placement(grid, chosen, wired, relays=relays)
        return replace(placement, devices=self._devices(sites, placement))

    def _named_ends(self, scenario: Scenario) -> tuple[Flags, Ints]:
        """Of circuits that the scenario does not tell apart, a plan can only wire the first."""
        grid, sites = scenario.grid, scenario.sites
        named = np.zeros_like(sites.fleet.wired)
        relays = np.full(named.shape, NO_MODEL)
        numbers = {model.name: n for n, model in enumerate(sites.catalogue) if model.is_relay}
        ends = [(wire.end(bus, grid), wire) for bus, its in self.named.items() for wire in its]
        for (circuit, side), relay in sorted((e, wire.relay or "") for e, wire in ends if e):
            while (
                not relay
                and (before := scenario.preceding[circuit]) >= 0
                and not named[before, side]
            ):
                circuit = before
            named[circuit, side] = True
            if not sites.fleet.wired[circuit, side]:
                relays[circuit, side] = numbers.get(relay, NO_MODEL)
        return named, relays

    def _devices(self, sites: Sites, placement: Placement) -> Ints:
        """A site that has been built since needs none. A withdrawn model gives way to another."""
        devices = sites.new_devices(placement | sites.fleet).copy()
        numbers = {model.name: n for n, model in enumerate(sites.catalogue) if not model.is_relay}
        for site, models in self.models.items():
            bus = sites.grid.index.get(site)
            if bus is None or (sites.existing[bus] and not devices[bus].any()):
                continue
            if numbers.keys() >= set(models):
                devices[bus] = np.bincount([numbers[m] for m in models], minlength=len(devices.T))
        return devices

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


def _named_wires(
    equipment: Equipment, placement: Placement
) -> Iterator[tuple[str, list[NamedWire]]]:
    grid = placement.grid
    in_part = placement.wired & (placement.wired_by_pair < grid.parallel[:, None])[grid.pair_of]
    for bus in np.unique(grid.circuits.ends[in_part | placement.relayed]).tolist():
        found = []
        for pmu in equipment.devices(bus):
            for wire in pmu.wires:
                end = wire.circuit, int(bus > wire.to)
                relay = pmu.model if placement.relayed[end] else None
                if wire.new and (relay or (wire.ckt and in_part[end])):
                    found.append(NamedWire(grid.ids[wire.to], wire.ckt, relay))
        yield grid.ids[bus], found


def _new_models(sites: Sites, placement: Placement) -> Iterator[tuple[str, list[str]]]:
    if sites.has_catalogue:
        devices, names = sites.new_devices(placement), [model.name for model in sites.catalogue]
        for bus in np.flatnonzero(devices.any(axis=1)).tolist():
            yield sites.grid.ids[bus], sorted(np.repeat(np.array(names), devices[bus]).tolist())


def _taken(counts: Ints, named: Flags, fleet: Placement) -> Flags:
    """So many of each pair's circuits: the named ones, then those wired today, then the first."""
    grid, taken = fleet.grid, np.zeros_like(named)
    for side in (0, 1):
        order = np.lexsort(
            (~grid.last.circuits, ~fleet.wired[:, side], ~named[:, side], grid.pair_of)
        )
        taken[order, side] = grid.first_circuits(counts[:, side])
    return taken


@dataclass(frozen=True)
class Rewiring:
    """A site of both plans. `added` and `removed` have a neighbour's id for each circuit."""

    bus: str
    added: tuple[str, ...]
    removed: tuple[str, ...]
    old_pmus: int
    new_pmus: int
    # Those of `added` and `removed` whose `ckt` matters, and the wires that gain or lose a relay.
    added_circuits: tuple[NamedWire, ...] = ()
    removed_circuits: tuple[NamedWire, ...] = ()
    old_models: tuple[str, ...] = ()  # both are empty unless the new PMUs' models differ
    new_models: tuple[str, ...] = ()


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
    """Wiring, circuits, models and the number of PMUs are compared where both plans state them."""
    kept = [bus for bus in new.phases if bus in old.phases]
    wired = (bus for bus in kept if bus in old.wiring and bus in new.wiring)
    rewired = [found for bus in wired if (found := _rewiring(bus, old, new))]
    return Difference(
        added=[bus for bus in new.phases if bus not in old.phases],
        removed=[bus for bus in old.phases if bus not in new.phases],
        moved=[bus for bus in kept if old.phases[bus] != new.phases[bus]],
        rewired=rewired,
    )


def _rewiring(bus: str, old: Earlier, new: Earlier) -> Rewiring | None:
    pmus = new.pmus.get(bus, 0)
    old_pmus = old.pmus.get(bus, pmus)
    was, now = old.named.get(bus, ()), new.named.get(bus, ())
    gained, lost = tuple(w for w in now if w not in was), tuple(w for w in was if w not in now)
    swapped = _circuits(gained, but=was) & _circuits(lost, but=now)
    moves_a_relay = all(any(wire.relay for wire in wires) for wires in (gained, lost))
    models = old.models_at(bus), new.models_at(bus)
    if not all(models) or models[0] == models[1]:
        models = (), ()
    is_same = old_pmus == pmus and not (swapped or moves_a_relay or models[0])
    if is_same and sorted(old.wiring[bus]) == sorted(new.wiring[bus]):
        return None
    before, after = Counter(old.wiring[bus]), Counter(new.wiring[bus])
    added, removed = after - before + swapped, before - after + swapped
    gained = tuple(wire for wire in gained if wire.relay or wire.to in added)
    lost = tuple(wire for wire in lost if wire.relay or wire.to in removed)
    ends = tuple(added.elements()), tuple(removed.elements())
    return Rewiring(bus, *ends, old_pmus, pmus, gained, lost, *models)


def _circuits(wires: Sequence[NamedWire], but: Sequence[NamedWire]) -> Counter[str]:
    """By far bus, how many of these circuits are not among the others."""
    others = {(wire.to, wire.ckt) for wire in but}
    return Counter(wire.to for wire in wires if (wire.to, wire.ckt) not in others)
