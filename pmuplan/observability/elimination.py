"""Which unknowns a set of linear equations determines.

The arithmetic is modulo a large prime, so a rank is exact, with no tolerance to choose.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from functools import lru_cache

import numpy as np

from pmuplan.arrays import lists_of, matrix_of

PRIME = 2**61 - 1

Coefficients = dict[int, int]  # bus -> the coefficient of its voltage, never 0


@lru_cache(maxsize=2**16)
def general_value(number: int) -> int:
    """A fixed value in general position for each number, as if drawn at random (SplitMix64)."""
    value = (number + 1) * 0x9E3779B97F4A7C15 % 2**64
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
    return (value ^ value >> 31) % (PRIME - 1) + 1


def solve_jointly(equations: list[Coefficients]) -> tuple[int, list[int]]:
    """The rank, and the unknowns that are determined. Uses the equations up."""
    pivots = _eliminate(equations)
    # A voltage is determined if it is zero in every solution of H v = 0, so try a general one.
    voltage: dict[int, int] = {}
    for bus, equation in reversed(pivots):
        terms = (
            factor * (voltage[other] if other in voltage else general_value(2**40 + other))
            for other, factor in equation.items()
        )
        voltage[bus] = -sum(terms) % PRIME
    return len(pivots), sorted(bus for bus, value in voltage.items() if not value)


def outnumbered(unknowns: list[set[int]]) -> list[int]:
    """The equations that have more unknowns between them than they can ever settle.

    Match equations to unknowns. These are the ones that an unmatched unknown can take over.
    """
    from scipy.sparse.csgraph import maximum_bipartite_matching

    rows = np.repeat(np.arange(len(unknowns)), list(map(len, unknowns)))
    buses, columns = np.unique([bus for some in unknowns for bus in some], return_inverse=True)
    pattern = matrix_of(rows, columns, (len(unknowns), len(buses)))
    # Older versions of SciPy take only 32-bit indices here.
    pattern.indices, pattern.indptr = (
        pattern.indices.astype(np.int32),
        pattern.indptr.astype(np.int32),
    )
    settles = maximum_bipartite_matching(pattern, perm_type="column").tolist()
    holding = lists_of(pattern.T.tocsr())
    waiting = sorted(set(range(len(buses))).difference(settles))
    found: set[int] = set()
    for unknown in waiting:
        for equation in holding[unknown]:
            if equation not in found:
                found.add(equation)
                waiting.append(settles[equation])
    return sorted(found)


def _eliminate(equations: list[Coefficients]) -> list[tuple[int, Coefficients]]:
    """Each pivot bus with the rest of its equation. The rarest bus goes first, to stay sparse."""
    holding: dict[int, set[int]] = defaultdict(set)
    for number, equation in enumerate(equations):
        for bus in equation:
            holding[bus].add(number)
    queue = sorted((len(numbers), bus) for bus, numbers in holding.items())
    pivots = []
    while queue:
        count, bus = heapq.heappop(queue)
        if not count or count != len(holding[bus]):
            continue
        chosen = min(holding[bus], key=lambda number: (len(equations[number]), number))
        for other in equations[chosen]:
            holding[other].discard(chosen)
        inverse = pow(equations[chosen].pop(bus), -1, PRIME)
        pivot = {other: factor * inverse % PRIME for other, factor in equations[chosen].items()}
        while holding[bus]:
            number = holding[bus].pop()
            equation = equations[number]
            multiple = equation.pop(bus)
            for other, factor in pivot.items():
                equation[other] = (equation.get(other, 0) - multiple * factor) % PRIME
                holding[other].add(number)
                if not equation[other]:
                    del equation[other]
                    holding[other].discard(number)
        for other in pivot:
            heapq.heappush(queue, (len(holding[other]), other))
        pivots.append((bus, pivot))
    return pivots
