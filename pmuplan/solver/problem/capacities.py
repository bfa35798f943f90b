"""Reads the structure of conditions: which items need others, and which fill a capacity."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pmuplan.arrays import Flags, Ints, lists_of
from pmuplan.solver.problem.cover import Inequalities


class Capacity(NamedTuple):
    """No more `takers` are chosen than `free` and the sizes of the chosen `steps` add up to."""

    takers: list[int]
    steps: dict[int, int]  # in the order of the items
    free: int

    def is_ladder(self, needs: dict[int, int]) -> bool:
        """Whether each step is chosen only with the one before."""
        return all(needs.get(upper) == lower for lower, upper in pairwise(self.steps))


def implications(rows: Inequalities) -> tuple[Ints, Ints]:
    """Each item that is chosen only with another, and that other."""
    entries = rows.matrix.data
    is_pair = (np.diff(rows.matrix.indptr) == 2) & (rows.sums(entries) == 0) & (rows.least == 0)
    pairs = rows.matrix[is_pair & (rows.sums(entries < 0) == 1)]
    return pairs.indices[pairs.data < 0], pairs.indices[pairs.data > 0]


def needs_of(rows: Inequalities) -> dict[int, int]:
    """`implications` by item. Of several others that an item needs, it has the last."""
    return dict(zip(*(side.tolist() for side in implications(rows)), strict=True))


def are_capacities(rows: Inequalities) -> Flags:
    entries = rows.matrix.data
    return (rows.sums(entries == -1) > 1) & (rows.sums(entries < -1) == 0) & (rows.least <= 0)


def capacities(rows: Inequalities) -> Iterator[Capacity]:
    """For rows that `are_capacities`."""
    matrix = rows.matrix.sorted_indices()
    sizes = iter(matrix.data.tolist())
    for items, least in zip(lists_of(matrix), rows.least.tolist(), strict=True):
        row = dict(zip(items, sizes, strict=False))
        steps = {item: size for item, size in row.items() if size > 0}
        yield Capacity([item for item, size in row.items() if size < 0], steps, -least)
