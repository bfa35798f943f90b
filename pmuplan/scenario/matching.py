"""Which buses and circuits of a new grid are which of an old one."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmuplan.arrays import Ints
from pmuplan.grid.model import Grid


def counterparts(old: Grid, new: Grid) -> Ints:
    """For each bus of the new grid, the bus of the old one with the same id, or -1."""
    index = dict(zip(old.ids, range(len(old)), strict=True))
    return np.array([index.get(bus, -1) for bus in new.ids], dtype=np.int64)


class Matching:
    """`bus_was`, `pair_was` and `circuit_was` give each one's index in the old grid, or -1.

    Buses match by id, and parallel circuits by their position in the pair.
    """

    def __init__(self, old: Grid, new: Grid) -> None:
        self.old, self.new = old, new
        self.bus_was = was = counterparts(old, new)
        # A bus that has turned from virtual to real, or back, counts as a new one.
        self.same_bus = (was >= 0) & (old.virtual[was] == new.virtual)
        # Both grids are in natural order, so the ends of a pair keep their order.
        old_pairs = {(start, end): pair for pair, (start, end) in enumerate(old.pairs.tolist())}
        found = [old_pairs.get((start, end), -1) for start, end in was[new.pairs].tolist()]
        self.pair_was = np.array(found, dtype=np.int64)
        first, count = (
            self.by_pair(column, np.zeros_like(new.parallel))[new.pair_of]
            for column in (old.first_circuit, old.parallel)
        )
        position = np.arange(len(new.circuits)) - new.first_circuit[new.pair_of]
        self.circuit_was = np.where(position < count, first + position, -1)
        self.on_new_pair = (self.pair_was < 0)[new.pair_of]  # by circuit

    def by_bus(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        """Each bus's old value or, for a new bus, its new one."""
        return np.where(self.same_bus, old[self.bus_was], new)

    def by_pair(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        return _carried(self.pair_was, old, new)

    def by_circuit(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        return _carried(self.circuit_was, old, new)

    def circuits(self, old: Iterable[int], new: Iterable[int]) -> list[int]:
        """The old circuits that are still there, and those of the new that join a new pair."""
        kept = (self._circuit_now[circuit] for circuit in old if circuit in self._circuit_now)
        return sorted([*kept, *(circuit for circuit in new if self.on_new_pair[circuit])])

    @cached_property
    def _circuit_now(self) -> dict[int, int]:
        return {was: circuit for circuit, was in enumerate(self.circuit_was.tolist())}


def _carried(was: Ints, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
    carried, kept = new.copy(), was >= 0
    carried[kept] = old[was[kept]]
    return carried
