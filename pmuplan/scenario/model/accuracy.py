"""How good the measurements are, and how good an estimate must be."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import Grid

USABLE_ERROR = 1  # in percent: above it, reports list a bus even without a limit
_SHORTEST, _LONGEST = 0.0001, 0.1


@dataclass(frozen=True)
class Accuracy:
    """All in percent."""

    voltage: float = 0.3
    current: float = 1.0
    limit: float | None = None

    @property
    def of_one_wire(self) -> float:
        """The largest error of a bus that a PMU sees."""
        return math.hypot(self.voltage, self.current * _LONGEST)

    @property
    def suggested_limit(self) -> int:
        return max(USABLE_ERROR, math.floor(self.of_one_wire) + 1)

    def of_drop(self, circuits: Circuits) -> Floats:
        """The error of the voltage across each, from its current. The worst if that is unknown."""
        impedance = np.nan_to_num(np.hypot(circuits.r, circuits.x), nan=_LONGEST)
        return self.current * impedance.clip(_SHORTEST, _LONGEST)

    def better_circuits(self, grid: Grid, pairs: Flags) -> list[Ints]:
        """Sets of these pairs' circuits: each pair's best, its best and second best, and so on."""
        circuits = np.flatnonzero((pairs & (grid.parallel > 1))[grid.pair_of])
        keys = np.column_stack([grid.pair_of, self.of_drop(grid.circuits)])[circuits]
        kinds, kind = np.unique(keys, axis=0, return_inverse=True)
        rank = kind.ravel() - np.searchsorted(kinds[:, 0], keys[:, 0])
        return [circuits[rank <= worst] for worst in range(rank.max(initial=0))]
