"""An earlier plan, by ids, to which a new one stays as close as it can."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import Placement, Sites


@dataclass(frozen=True)
class Earlier:
    """Ids that a grid does not have, and circuits that it lacks, are passed over."""

    phases: Mapping[str, str | None]  # by site; None for an existing one with no work on it
    # By site, a neighbour for each wired circuit. A new site that is not here wires all.
    wiring: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def placement(self, sites: Sites) -> Placement:
        """Its sites and wiring alone, without the PMUs that have come to exist since."""
        grid = sites.grid
        chosen = flags_at([grid.index[bus] for bus in self.phases if bus in grid.index], len(grid))
        listed = {grid.index[bus]: ends for bus, ends in self.wiring.items() if bus in grid.index}
        unlisted = chosen & ~flags_at(list(listed), len(grid))
        wired = Placement.fully_wired(grid, unlisted & ~sites.existing).wired_by_pair
        wired += sites.fleet.only(unlisted).wired_by_pair
        for bus, neighbours in listed.items():
            for other in (grid.index[other] for other in neighbours if other in grid.index):
                if (pair := grid.pair_index(bus, other)) is not None:
                    wired[pair, int(bus > other)] += 1
        return Placement.counted(grid, chosen, wired)

    def buses_of_phase(self, name: str, grid: Grid) -> Ints | None:
        ids = [bus for bus, phase in self.phases.items() if phase == name]
        found = [grid.index[bus] for bus in ids if bus in grid.index]
        return np.array(found, dtype=np.int64) if ids else None
