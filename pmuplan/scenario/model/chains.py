"""Sorts parallel circuits into chains of those that nothing tells apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pmuplan.arrays import Flags, Ints, flags_at, lists_of, matrix_of
from pmuplan.grid.model import Grid


def chains(grid: Grid, told_apart: Flags, sets: Sequence[ArrayLike]) -> Ints:
    """For each circuit, the one before it in its chain, or -1.

    A pair that is only counted is one chain, of which each set holds the first few. In any other
    pair, a chain is the circuits that are in the same sets.
    """
    count, members = len(grid.circuits), [np.asarray(some, dtype=np.int64) for some in sets]
    preceding = np.arange(count) - 1
    preceding[grid.first_circuit] = -1
    circuit = np.concatenate(members)
    number = np.repeat(np.arange(len(members)), list(map(len, members)))
    entries = number * count + circuit
    skips_one = (preceding[circuit] >= 0) & ~np.isin(entries - 1, entries)
    split = told_apart | flags_at(grid.pair_of[circuit[skips_one]], len(grid.pairs))
    rows = np.flatnonzero((split & (grid.parallel > 1))[grid.pair_of])
    last: dict[tuple[int, ...], int] = {}
    sets_of = lists_of(matrix_of(circuit, number, (count, len(members)))[rows])
    for row, pair, its_sets in zip(
        rows.tolist(), grid.pair_of[rows].tolist(), sets_of, strict=True
    ):
        preceding[row] = last.get((pair, *its_sets), -1)
        last[pair, *its_sets] = row
    return preceding
