"""Rows that every answer meets but the relaxation does not, which tighten the bound.

Add up some rows so that every fractional variable gets an even coefficient and the demand is odd.
Half of that sum, rounded up, still holds for whole numbers. Three "at least one" rows around a
triangle, for one, ask for 2. Elimination modulo 2 finds such sums.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import chain

import numpy as np

from pmuplan.arrays import Flags, Floats, lists_of, matrix_of
from pmuplan.solver.problem.cover import Inequalities

_WHOLE = 1e-6
# A sum cuts off the fractions if its slack is below 1, and is worth having below this.
_MOST_SLACK = 0.9
# Longer sums give dense rows, which slow the solver more than they help.
_MOST_ROWS = 40
# Cuts on the same fractions mostly repeat each other.
_MOST_USES = 1.5


def parity_cuts(rows: Inequalities, values: Floats, helpers: Flags) -> Inequalities:
    """The cuts that these values break."""
    nearest = values > 0.5
    distance = abs(values - nearest)
    if distance.max(initial=0) <= _WHOLE:
        return Inequalities.none(len(values))
    slack = (rows.matrix @ values - rows.least).clip(min=0)
    usable = (slack < _MOST_SLACK) & rows.holding(distance > _WHOLE) & ~rows.holding(helpers)
    rows, slack = rows.only(usable), slack[usable]
    odd = rows.matrix.copy()
    odd.data = odd.data % 2 * (distance[odd.indices] > _WHOLE)
    odd.eliminate_zeros()
    sums = _odd_sums(lists_of(odd), (rows.slack(nearest) % 2).tolist(), slack.tolist(), distance)

    numbers = np.repeat(np.arange(len(sums)), np.array(list(map(len, sums)), dtype=np.int64))
    members = np.fromiter(chain.from_iterable(sums), dtype=np.int64)
    adding = matrix_of(numbers, members, (len(sums), len(rows)))
    total = Inequalities(adding @ rows.matrix, adding @ rows.least)
    # An odd coefficient is made even with the bound that its variable is nearest to.
    entries = total.matrix.data
    lowered = entries % 2 * nearest[total.matrix.indices]
    least = total.least - total.sums(lowered)
    total.matrix.data = (entries - lowered + 1) // 2
    total.matrix.eliminate_zeros()
    return _strongest(Inequalities(total.matrix, (least + 1) // 2), values)


def _strongest(cuts: Inequalities, values: Floats) -> Inequalities:
    """The deepest cuts first, passing over those whose fractions are mostly in earlier ones."""
    depth = (cuts.least - cuts.matrix @ values) / np.sqrt(
        cuts.sums(cuts.matrix.data**2).clip(min=1)
    )
    fractional = (abs(values - values.round()) > _WHOLE).tolist()
    entries, kept = lists_of(cuts.matrix), []
    uses: Counter[int] = Counter()
    for cut in np.argsort(-depth.round(6), kind="stable").tolist():
        variables = [variable for variable in entries[cut] if fractional[variable]]
        if depth[cut] > 0 and sum(uses[variable] for variable in variables) <= _MOST_USES * len(
            variables
        ):
            uses.update(variables)
            kept.append(cut)
    return cuts.only(np.array(kept, dtype=np.int64))


def _odd_sums(
    odd: list[list[int]], parity: list[int], slack: list[float], distance: Floats
) -> list[tuple[int, ...]]:
    """Sets of rows. Each row has the variables in which it is `odd`, and its demand's `parity`."""
    columns, parts = [set(row) for row in odd], [{row} for row in range(len(odd))]
    cost = distance.tolist()
    holding: dict[int, set[int]] = defaultdict(set)
    for row, variables in enumerate(odd):
        for variable in variables:
            holding[variable].add(row)
    found: dict[tuple[int, ...], None] = {}
    for variable in sorted(holding, key=lambda v: (-round(cost[v], 3), len(holding[v]), v)):
        tight = [row for row in holding[variable] if slack[row] < cost[variable]]
        if not tight:
            continue
        pivot = min(tight, key=lambda row: (round(slack[row], 3), len(parts[row]), row))
        for other in columns[pivot]:
            holding[other].discard(pivot)
        for row in sorted(holding[variable]):
            for other in columns[pivot]:
                holding[other] ^= {row}
            columns[row] ^= columns[pivot]
            parts[row] ^= parts[pivot]
            parity[row] ^= parity[pivot]
            slack[row] += slack[pivot]
            if slack[row] >= _MOST_SLACK or len(parts[row]) > _MOST_ROWS:
                for other in columns[row]:
                    holding[other].discard(row)
            elif parity[row] and slack[row] + sum(cost[v] for v in columns[row]) < _MOST_SLACK:
                found[tuple(sorted(parts[row]))] = None
    return list(found)
