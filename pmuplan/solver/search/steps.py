"""Minimises the steps of a program in order, each exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from pmuplan.arrays import Flags, Ints
from pmuplan.diagnostics import solver_failure
from pmuplan.solver.clock import Clock
from pmuplan.solver.engine import solve_program
from pmuplan.solver.problem.cover import Inequalities, Score
from pmuplan.solver.problem.merge import LARGEST_COEFFICIENT, LARGEST_SUM, Merge
from pmuplan.solver.problem.program import IntegerProgram, Run

# Is told the latest solution, if any, and the lower bound.
StepWatcher = Callable[[Flags | None, Score], None]

_STRICT = {"mip_feasibility_tolerance": 1e-9}
# A gap below 1 is a proof, but HiGHS can go on cutting long after it. Large coefficients need the
# margin for rounding.
_WHOLE_GAP, _LARGEST_FOR_GAP = {"mip_abs_gap": 0.85}, 10**4
# One unit of an earlier step seldom buys more of a later one than this many items give.
_ITEMS_OUTWEIGHED = 8
# Looking ahead is quick only with a small multiplier, in a program of moderate size, and without
# helpers or branching. It gives the count no bound, so it must not take all the time.
_FEW_OUTWEIGHED, _MOST_TO_LOOK_AHEAD, _ROOT_ONLY = 2, 8000, {"mip_max_nodes": 1}
_LARGEST_FOR_OTHERS = 10**5


@dataclass
class StepSearch:
    """One search for a program's best solution. `largest` limits merged coefficients."""

    program: IntegerProgram
    clock: Clock
    options: dict[str, Any] = field(default_factory=dict)
    largest: int = LARGEST_COEFFICIENT
    watch: StepWatcher | None = None
    first_alone: bool = False  # whether the first step that scores is merged with no other
    best: Flags | None = None  # may be given, as a start
    bound: Score = ()
    finished: bool = False
    claimed: bool = False  # some step is optimal only by the word of a named solver
    _done: int = 0
    _ahead: tuple[Ints, Flags] | None = None  # the objective of a look ahead, and its optimum

    @property
    def proven(self) -> bool:
        return self.finished and not self.claimed

    def run(self) -> StepSearch:
        scores = self.program.scores
        if self.clock.solver:
            self.largest = min(self.largest, _LARGEST_FOR_OTHERS)
        if self.first_alone:
            self._look_ahead()
        settled = None  # an objective that the solutions which are best so far all minimise
        while self._done < len(scores):
            largest = 0 if self.first_alone and not self._done else self.largest
            merge = Merge(scores[self._done :], largest=largest)
            self._raise_bound(merge, -np.inf)
            if merge.objective.any() or self.best is None:
                extended = None if settled is None else self._extend(settled, merge.objective)
                if extended is None:
                    outcome = self._minimise_within_earlier_steps(merge)
                    if outcome == "inexact" and self.largest:
                        self.largest, self.options = 0, self.options | _STRICT
                        continue
                    if outcome != "proven":
                        return self
                settled = merge.objective if extended is None else extended
            self._done += int(merge.depth[0])
        assert self.best is not None
        self.finished = True
        if self.proven:
            self.bound = self.program.score(self.best)
        return self

    def _extend(self, settled: Ints, objective: Ints) -> Ints | None:
        """Try a modest multiplier. It is enough if the earlier steps stay as they are.

        This spares a row that holds the cost, which slows HiGHS far more than a second solve does.
        The largest multiplier that fits would magnify HiGHS's rounding, and so spoil the proof.
        """
        assert self.best is not None
        if self.first_alone:  # here a multiplier would magnify the gap that rounding closed
            tried, self._ahead = self._ahead, None
        else:
            tried = self._combine(settled, objective, _ITEMS_OUTWEIGHED, self.options)
        if tried is None or self._earlier_steps(tried[1]) != self._earlier_steps(self.best):
            return None
        combined, self.best = tried
        return combined

    def _look_ahead(self) -> None:
        """Mostly finds the least count, which is then soon proven, and the next steps with it."""
        scores = self.program.scores
        first = Merge(scores, largest=0)
        later = Merge(scores[first.depth[0] :], largest=self.largest).objective
        is_quick = self.program.width <= _MOST_TO_LOOK_AHEAD and not self.program.fractional.any()
        if later.any() and is_quick:
            options = self.options | _ROOT_ONLY
            self._ahead = self._combine(first.objective, later, _FEW_OUTWEIGHED, options)

    def _combine(
        self, settled: Ints, objective: Ints, outweighed: int, options: dict[str, Any]
    ) -> tuple[Ints, Flags] | None:
        """Both as one objective, and its optimum if that is proven."""
        size = abs(settled)
        weight = min(
            outweighed * int(abs(objective).max()),
            self.largest // max(int(size.max()), 1),
            LARGEST_SUM // max(int(size.sum()), 1),
        )
        if weight < 2 or self.program.limits:
            return None
        combined = settled * weight + objective
        chosen, run = self._solve(combined, None, options)
        self.best = chosen if self.best is None else self.best
        if chosen is None or not _is_exact(combined, chosen, run):
            return None
        return combined, chosen

    def _minimise_within_earlier_steps(self, merge: Merge) -> str:
        if self.best is not None:
            self.program = self.program.holding(slice(self._done), self.best)
        chosen, run = self._solve(merge.objective, merge, self.options)
        if chosen is None and run.finished and not run.claimed:
            raise solver_failure("solver-failed", "the solver found no answer, though one exists")
        if chosen is not None and (
            self.best is None or self.program.score(chosen) < self.program.score(self.best)
        ):
            self.best = chosen
        if not run.finished or self.best is None:
            return "stopped"
        return "proven" if _is_exact(merge.objective, self.best, run) else "inexact"

    def _solve(
        self, objective: Ints, merge: Merge | None, options: dict[str, Any]
    ) -> tuple[Flags | None, Run]:
        """Solves, and rules out each solution that passes a limit once it is rounded."""

        def report(run: Run) -> Flags | None:
            chosen = None if run.values is None else run.values[: self.program.width] > 0.5
            self.claimed |= run.claimed
            if merge:
                self._raise_bound(merge, run.bound)
            if self.watch:
                self.watch(chosen, self.bound)
            return chosen

        options = options | (_WHOLE_GAP if abs(objective).max() <= _LARGEST_FOR_GAP else {})
        while True:
            run = solve_program(self.program, objective, self.clock, options, self.best, report)
            chosen = report(run)
            if chosen is None or self.program.is_within_limits(chosen):
                return chosen, run
            signs = np.where(chosen, -1, 1) * ~self.program.fractional
            not_this = Inequalities(sparse.csr_array([signs]), np.array([1 - (signs < 0).sum()]))
            self.program = self.program.with_rows(not_this)

    def _earlier_steps(self, chosen: Flags) -> Score:
        return self.program.score(chosen)[: self._done]

    def _raise_bound(self, merge: Merge, bound: float) -> None:
        earlier = () if self.best is None else self._earlier_steps(self.best)
        if bound < np.inf and not self.claimed:
            self.bound = max(
                self.bound, (*earlier, *merge.lower_bounds(np.array([bound]))[:, 0].tolist())
            )


def _is_exact(objective: Ints, chosen: Flags, run: Run) -> bool:
    """Whether the bound still proves the solution once it is rounded to whole items."""
    value = int(objective[chosen].sum())
    return run.claimed or (run.finished and value - run.bound < 0.9 + abs(value) * 1e-15)
