"""The table of circuits, with a row for each line or transformer."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from pmuplan.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Circuits:
    """Columns of equal length. Everywhere else a circuit is its index here."""

    ends: Ints  # two buses for each circuit

    @classmethod
    def between(cls, pairs: Ints, counts: Ints | int = 1) -> Circuits:
        """So many parallel circuits for each pair of buses."""
        return cls(np.repeat(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), counts, axis=0))

    def __len__(self) -> int:
        return len(self.ends)

    def __add__(self, other: Circuits) -> Circuits:
        names = (column.name for column in fields(self))
        return Circuits(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def only(self, kept: Flags | Ints) -> Circuits:
        return Circuits(*(getattr(self, column.name)[kept] for column in fields(self)))

    def renumbered(self, new_index: Ints) -> Circuits:
        """Sorted by their new ends, lower one first. Loops go, as do circuits to a bus of -1."""
        ends = np.sort(new_index[self.ends], axis=1)
        kept = np.flatnonzero((ends[:, 0] >= 0) & (ends[:, 0] != ends[:, 1]))
        order = np.argsort(ends[kept] @ [len(new_index), 1], kind="stable")
        table = replace(self, ends=ends).only(kept[order])
        for column in fields(table):
            getattr(table, column.name).flags.writeable = False
        return table
