"""Which buses and circuits of a new grid are which of an old one."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmuplan.arrays import Flags, Ints
from pmuplan.grid.model import Grid


def counterparts(old: Grid, new: Grid) -> Ints:
    """For each bus of the new grid, the bus of the old one with the same id, or -1."""
    index = dict(zip(old.ids, range(len(old)), strict=True))
    return np.array([index.get(bus, -1) for bus in new.ids], dtype=np.int64)


class Matching:
    """`bus_was`, `pair_was` and `circuit_was` give each one's index in the old grid, or -1.

    Buses match by id, and parallel circuits by `ckt`. They match by their position where a pair
    has kept none of its ids, or where `told_apart` says that both scenarios only count them.
    """

    def __init__(self, old: Grid, new: Grid, told_apart: tuple[Flags, Flags] | None = None) -> None:
        self.old, self.new = old, new
        self.bus_was = was = counterparts(old, new)
        # A bus that has turned from virtual to real, or back, counts as a new one.
        self.same_bus = (was >= 0) & (old.virtual[was] == new.virtual)
        # After a renumbering, a pair's ends may come in the other order.
        self._flipped = was[new.pairs[:, 0]] > was[new.pairs[:, 1]]  # by pair
        old_pairs = {(start, end): pair for pair, (start, end) in enumerate(old.pairs.tolist())}
        found = [old_pairs.get((low, high), -1) for low, high in np.sort(was[new.pairs]).tolist()]
        self.pair_was = np.array(found, dtype=np.int64)
        first, count = (
            self.by_pair(column, np.zeros_like(new.parallel))[new.pair_of]
            for column in (old.first_circuit, old.parallel)
        )
        position = np.arange(len(new.circuits)) - new.first_circuit[new.pair_of]
        self.circuit_was = np.where(position < count, first + position, -1)
        self.on_new_pair = (self.pair_was < 0)[new.pair_of]  # by circuit
        by_id = (self.pair_was >= 0) & (np.maximum(new.parallel, count[new.first_circuit]) > 1)
        if told_apart:
            by_id &= told_apart[1] | self.by_pair(*told_apart)
        for pair in np.flatnonzero(by_id).tolist():
            self._match_by_ckt(pair)

    def _match_by_ckt(self, pair: int) -> None:
        had = {self.old.circuits.ckt[n]: n for n in self.old.circuits_of(self.pair_was[pair])}
        circuits = self.new.circuits_of(pair)
        found = [had.get(ckt, -1) for ckt in self.new.circuits.ckt[circuits]]
        if max(found) >= 0:
            self.circuit_was[circuits] = found

    def by_bus(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        """Each bus's old value or, for a new bus, its new one."""
        return np.where(self.same_bus, old[self.bus_was], new)

    def by_pair(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        return _carried(self.pair_was, self._flipped, old, new)

    def by_circuit(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        return _carried(self.circuit_was, self._flipped[self.new.pair_of], old, new)

    def circuits(self, old: Iterable[int], new: Iterable[int]) -> list[int]:
        """The old circuits that are still there, and those of the new that join a new pair."""
        kept = (self._circuit_now[circuit] for circuit in old if circuit in self._circuit_now)
        return sorted([*kept, *(circuit for circuit in new if self.on_new_pair[circuit])])

    @cached_property
    def _circuit_now(self) -> dict[int, int]:
        return {was: circuit for circuit, was in enumerate(self.circuit_was.tolist())}


def _carried(was: Ints, flipped: Flags, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
    """An array of two columns has one for each end."""
    carried, kept = new.copy(), was >= 0
    carried[kept] = old[was[kept]]
    if carried.ndim == 2:
        carried[kept & flipped] = carried[kept & flipped, ::-1]
    return carried
