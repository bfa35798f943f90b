"""The kind of PMU that a plan buys."""

from __future__ import annotations

from dataclasses import dataclass

from pmuplan.arrays import Ints
from pmuplan.grid.model import MAX_CIRCUITS


@dataclass(frozen=True)
class Device:
    """Without a limit on its channels it is the paper's ideal PMU, which wires every circuit."""

    channels: int | None = None

    @property
    def capacity(self) -> int:
        return self.channels or MAX_CIRCUITS

    @property
    def wires_all(self) -> bool:
        return self.channels is None

    def needed_for(self, wires: Ints) -> Ints:
        """How many of these devices it takes to hold so many wires."""
        return -(-wires // self.capacity)
