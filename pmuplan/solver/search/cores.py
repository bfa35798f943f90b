"""Core-guided search, for rows that are clauses and steps whose items all weigh about the same.

A core is a set of items of which one more must be chosen than was known. On a meshed problem,
counting cores closes the last few units of a gap that branching cannot. RC2, of PySAT, finds them.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from pmuplan.arrays import Flags, Ints, flags_at, lists_of
from pmuplan.solver.clock import Clock
from pmuplan.solver.part import Part
from pmuplan.solver.problem.cover import Inequalities
from pmuplan.solver.problem.merge import Merge, counts_items

# HiGHS is the quicker on a larger part.
_MOST_ITEMS = 3000
# In propagations, of which a second has a few million.
_EFFORT_FOR_FIRST_STEP, _EFFORT_FOR_ALL_STEPS = 60_000_000, 25_000_000
# Between two looks at the clock.
_CONFLICTS_AT_A_TIME = 1000


def suits_cores(part: Part) -> bool:
    """Whether the part is meshed, has only rows for one or two items, and counts its items."""
    cover = part.cover
    if not (part.is_meshed and len(cover.items) == part.program.width <= _MOST_ITEMS):
        return False
    return counts_items(cover.items.scores) and bool(cover.rows.least.max() <= 2)


def search_by_cores(part: Part, clock: Clock) -> Flags | None:
    """Minimises the first step, and then all at once. Returns the best solution that it found."""
    scores, best = part.program.scores, None
    for merge, effort in (
        (Merge(scores, largest=0), _EFFORT_FOR_FIRST_STEP),
        (Merge(scores), _EFFORT_FOR_ALL_STEPS),
    ):
        found, bound = _minimise(part.cover.rows, merge.objective, clock, effort)
        part.raise_bound(tuple(merge.lower_bounds(np.array([bound]))[:, 0].tolist()))
        if found is None:
            break
        best = found
        if merge.depth[0] == len(scores):
            part.prove(best)
            break
        part.offer(best)
    return best


def _minimise(
    rows: Inequalities, objective: Ints, clock: Clock, effort: int
) -> tuple[Flags | None, int]:
    """The optimum, or None if time or the `effort` runs out first, and a lower bound.

    Effort is counted and not timed, so that the same search gives up on every machine.
    """
    formula = WCNF()
    formula.extend(_clauses(rows))
    for variable, weight in enumerate(objective.tolist(), 1):
        if weight:
            formula.append([-variable if weight > 0 else variable], weight=abs(weight))
    chosen = None
    with _SteeredSearch(formula, clock, effort) as search, suppress(_StoppedError):
        model = search.compute()
        chosen = flags_at([literal - 1 for literal in model if literal > 0], len(objective))
    return chosen, int(objective.clip(max=0).sum()) + search.cost


def _clauses(rows: Inequalities) -> list[list[int]]:
    """A row that asks for two is met if it has one left without each of its single items."""
    clauses = []
    for row, (items, least) in enumerate(zip(lists_of(rows.matrix), rows.least, strict=True)):
        literals = [item + 1 for item in items]
        clauses.append(literals)
        if least == 2:
            counts = rows.matrix.data[rows.matrix.indptr[row] :][: len(items)]
            clauses += [literals[:at] + literals[at + 1 :] for at in np.flatnonzero(counts == 1)]
    return clauses


class _StoppedError(Exception):
    pass


class _SteeredSearch(RC2Stratified):  # type: ignore[misc]
    """RC2, which looks at the clock after each core and during each long search for one."""

    def __init__(self, formula: Any, clock: Clock, effort: int) -> None:
        super().__init__(formula, solver="glucose3", adapt=True, exhaust=True, minz=True)
        self._clock, self._effort, self._is_shrinking = clock, effort, False

    def minimize_core(self) -> None:
        self._is_shrinking = True  # RC2 then sets a limit of its own on conflicts
        super().minimize_core()
        self._is_shrinking = False

    def _call_oracle(self, assumptions: Any = (), expect_interrupt: bool = True) -> bool | None:
        # Only a call that expects an interrupt lets other threads run meanwhile.
        while not self._is_shrinking:
            if self._clock.is_up or self.oracle.accum_stats()["propagations"] > self._effort:
                raise _StoppedError
            self.oracle.conf_budget(_CONFLICTS_AT_A_TIME)
            if (found := self.oracle.solve_limited(assumptions, True)) is not None:
                return found
        return self.oracle.solve_limited(assumptions, True)
