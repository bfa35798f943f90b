"""A cover that is searched by itself, with the incumbent and lower bound that threads share."""

from __future__ import annotations

import threading

from pmuplan.arrays import Flags, Floats
from pmuplan.solver.greedy import quick_cover, spread_helpers
from pmuplan.solver.problem.cover import Answer, Cover, Score
from pmuplan.solver.problem.program import IntegerProgram, with_groups
from pmuplan.solver.problem.subproblem import Subproblem

_FEWEST_FRACTIONS = 300


class Part:
    """Solutions are flags over the variables of `program`, of which the items come first.

    The first incumbent is `start`, or else a greedy one that leans towards the relaxed `values`.
    """

    def __init__(
        self,
        cover: Cover,
        program: IntegerProgram,
        bound: Score,
        start: Flags | None = None,
        values: Floats | None = None,
    ) -> None:
        self.cover, self.program, self.bound = cover, program, bound
        self.start = None if start is None else with_groups(cover.items, start)
        self.subproblem = Subproblem.of(program)  # what the search has left open
        self._incumbent, self.values = self.start, values
        self.proven = False
        self._lock = threading.RLock()

    @property
    def is_meshed(self) -> bool:
        """Whether it has only rows, and their relaxation leaves many fractions."""
        if self.values is None or len(self.cover.conditions):
            return False
        return bool((abs(self.values - self.values.round()) > 1e-6).sum() >= _FEWEST_FRACTIONS)

    @property
    def has_incumbent(self) -> bool:
        return self._incumbent is not None

    @property
    def incumbent(self) -> Flags:
        with self._lock:
            if self._incumbent is None:
                self._incumbent = with_groups(self.cover.items, self._greedy())
            return self._incumbent

    def _greedy(self) -> Flags:
        """Helpers are rounded first, so that their rows count too."""
        cover, values, helper = self.cover, self.values, self.cover.items.helper
        if not helper.any():
            return quick_cover(cover, values)
        chosen = spread_helpers(cover) if values is None else helper & (values > 0.501)
        rest = cover.after_choosing(chosen, helper)
        chosen[~helper] = quick_cover(rest, None if values is None else values[~helper])
        return chosen

    def answer(self) -> Answer:
        items = self.cover.items
        with self._lock:
            chosen = self.incumbent[: len(items)]
            return Answer(items.ids[chosen], items.score(chosen), self.bound, self.proven)

    def offer(self, solution: Flags | None) -> None:
        """Makes it the incumbent, if it is feasible and no worse."""
        if solution is None:
            return
        items, program = self.cover.items, self.program
        solution = with_groups(items, solution[: len(items)])
        with self._lock:
            if self.proven or not program.allows(solution):
                return
            if program.score(solution) <= program.score(self.incumbent):
                self._incumbent = solution

    def raise_bound(self, bound: Score) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def prove(self, optimum: Flags) -> None:
        with self._lock:
            self._incumbent, self.bound, self.proven = optimum, self.program.score(optimum), True
