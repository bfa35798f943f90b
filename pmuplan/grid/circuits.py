"""The table of circuits, with a row for each line or transformer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pmuplan.arrays import Flags, Floats, Ints, spans
from pmuplan.grid.order import natural_key


@dataclass(frozen=True, eq=False)
class Circuits:
    """Columns of equal length. Everywhere else a circuit is its index here."""

    ends: Ints  # two buses for each circuit
    ckt: NDArray[Any]  # its id as text, unique within the pair; None until `renumbered` gives one
    transformer: Flags
    r: Floats  # the series impedance, per unit on 100 MVA; NaN where it is unknown
    x: Floats

    @classmethod
    def between(
        cls,
        pairs: Ints,
        counts: Ints | int = 1,
        *,
        ckt: Sequence[str | None] | NDArray[Any] | None = None,
        transformer: ArrayLike = False,
        r: ArrayLike = np.nan,
        x: ArrayLike = np.nan,
    ) -> Circuits:
        """So many parallel circuits for each pair. A fact is one value, or one for each circuit."""
        ends = np.repeat(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), counts, axis=0)
        facts = (ckt, object), (transformer, bool), (r, float), (x, float)
        return cls(ends, *(np.full(len(ends), np.array(fact, kind), kind) for fact, kind in facts))

    def __len__(self) -> int:
        return len(self.ends)

    def __add__(self, other: Circuits) -> Circuits:
        names = (column.name for column in fields(self))
        return Circuits(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def only(self, kept: Flags | Ints) -> Circuits:
        return Circuits(*(getattr(self, column.name)[kept] for column in fields(self)))

    def renumbered(self, new_index: Ints) -> Circuits:
        """Sorted by their new ends, lower one first, and by id. Loops go, as do circuits to -1."""
        ends = np.sort(new_index[self.ends], axis=1)
        kept = np.flatnonzero((ends[:, 0] >= 0) & (ends[:, 0] != ends[:, 1]))
        keys = ends[kept] @ [len(new_index), 1]
        order = np.argsort(keys, kind="stable")
        rows, starts = kept[order], np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
        sizes, ckt = np.diff(starts), self.ckt.copy()
        numbers = np.array(list(map(str, range(1, sizes.max(initial=0) + 1))), dtype=object)
        has_id, in_turn = np.not_equal(ckt[rows], np.array(None)), numbers[spans(0 * sizes, sizes)]
        ckt[rows[~has_id]] = in_turn[~has_id]
        # Most pairs are then numbered 1, 2, 3 as they stand.
        is_mixed = np.bincount(np.arange(len(sizes)).repeat(sizes), ckt[rows] != in_turn) > 0
        for pair in np.flatnonzero(is_mixed & (sizes > 1)).tolist():
            start, end = starts[pair : pair + 2]
            parallel = rows[start:end].tolist()
            ids = dict(zip(parallel, unique_ids(self.ckt[parallel].tolist()), strict=True))
            ckt[parallel] = list(ids.values())
            rows[start:end] = sorted(parallel, key=lambda row: natural_key(ids[row]))
        table = replace(self, ends=ends, ckt=ckt).only(rows)
        for column in fields(table):
            getattr(table, column.name).flags.writeable = False
        return table


def unique_ids(given: Sequence[str | None]) -> list[str]:
    """For one pair. A missing id is the next free number, and a second `A` becomes `A-2`."""
    taken, found = set(given), dict[str, None]()
    numbers = (text for text in map(str, count(1)) if text not in taken)
    for ckt in given:
        if ckt is None:
            ckt = next(numbers)
        elif ckt in found:
            ckt = next(text for n in count(2) if (text := f"{ckt}-{n}") not in taken)
            taken.add(ckt)
        found[ckt] = None
    return list(found)
