"""Cuts from the rows that fill a capacity.

Steps of 2 and 6 channels let the relaxation wire three circuits with a sixth of the second step.
But those three can use only one channel of it, so they need all of it. The same holds for any
subset of a row's takers, and the one to try is that of the highest values.
"""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Floats, matrix_of
from pmuplan.solver.problem.capacities import are_capacities, capacities, implications
from pmuplan.solver.problem.cover import Inequalities

_LEAST_DEPTH = 1e-3


def capacity_cuts(rows: Inequalities, values: Floats) -> Inequalities:
    """Those that these values break: at most one for each row and size of subset."""
    is_open = are_capacities(rows) & (rows.sums(rows.matrix.data > 1) > 0)
    is_open &= rows.holding(abs(values - values.round()) > _LEAST_DEPTH)
    needs = set(zip(*(side.tolist() for side in implications(rows)), strict=True))
    value, entries, least = values.tolist(), [], list[int]()
    for takers, steps, free in capacities(rows.only(is_open)):
        taken = sorted((n for n in takers if value[n] > _LEAST_DEPTH), key=lambda n: -value[n])
        for count in range(max(2, free + 1), len(taken) + 1):
            cut = _usable(steps, count - free, needs) | dict.fromkeys(taken[:count], -1)
            if free + sum(size * value[item] for item, size in cut.items()) < -_LEAST_DEPTH:
                entries += [(len(least), item, size) for item, size in cut.items() if size]
                least.append(-free)
    row, column, size = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    matrix = matrix_of(row, column, (len(least), len(values)), size)
    return Inequalities(matrix, np.array(least, dtype=np.int64))


def _usable(steps: dict[int, int], room: int, needs: set[tuple[int, int]]) -> dict[int, int]:
    """What each step adds of `room` units, on top of the steps that it is chosen only with."""
    usable, last, left = {}, -1, room
    for step, size in steps.items():
        left = left if (step, last) in needs else room
        usable[step], last = min(size, left), step
        left -= usable[step]
    return usable
