"""The models of PMU that a plan may buy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.grid.model import MAX_CIRCUITS, Grid

NO_MODEL = -1
# More than a bus can have of circuits and feeders together.
_ANY_NUMBER = 2 * MAX_CIRCUITS


@dataclass(frozen=True, eq=False)
class Model:
    """One entry of the catalogue. Without `devices` there is one: unnamed, and priced by `costs`.

    A relay has `ends`, in the shape of `grid.circuits.ends`: the bays that hold one.
    """

    name: str | None = None
    channels: int | None = None
    price: Decimal | None = None
    by_kv: Mapping[float, Decimal] = field(default_factory=dict)
    at: Flags | None = None  # by bus; None for everywhere
    ends: Flags | None = None

    @property
    def is_relay(self) -> bool:
        return self.ends is not None

    @property
    def capacity(self) -> int:
        """The currents that it takes from any bay. A relay has only its own circuit."""
        return 0 if self.is_relay else self.channels or _ANY_NUMBER

    @property
    def wires_all(self) -> bool:
        """Whether it is the paper's ideal PMU, which must wire every circuit at its bus."""
        return self.name is None and self.channels is None

    def may_go(self, grid: Grid) -> Flags:
        return grid.real if self.at is None else self.at

    def bays(self, grid: Grid) -> Flags:
        return np.zeros(grid.circuits.ends.shape, dtype=bool) if self.ends is None else self.ends


Catalogue = tuple[Model, ...]
