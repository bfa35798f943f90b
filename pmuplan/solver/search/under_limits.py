"""Searches a part under limits one step at a time, since merged steps would ruin the lower bound.

Each step that is held at its optimum leaves less of a limit to spare, which fixes more variables:
those whose reduced cost is more than the first limit has left.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.solver.bound.relaxation import Relaxation, relax
from pmuplan.solver.clock import Clock
from pmuplan.solver.part import Part
from pmuplan.solver.problem.cover import Score
from pmuplan.solver.problem.program import IntegerProgram
from pmuplan.solver.search.steps import StepSearch

_ROUNDS_OF_CUTS = 8


class SearchUnderLimits:
    """Keeps a best solution of its own, and the part's `subproblem` up to date."""

    def __init__(self, part: Part, clock: Clock) -> None:
        assert part.start is not None
        self._part, self._clock, self._best = part, clock, part.start
        self._claimed = False

    def run(self) -> None:
        part = self._part
        for step in range(len(part.program.scores)):
            part.subproblem = replace(part.subproblem, step=step)
            if part.program.score(self._best) == part.bound:
                break
            # A relaxation that the time limit cuts short could change a tie, so it ends the proof.
            if not self._minimise_step() or self._clock.is_up:
                return
        if not self._claimed:
            part.prove(self._best)

    def _minimise_step(self) -> bool:
        part, step = self._part, self._part.subproblem.step
        program = part.subproblem.program
        if not program.scores[step].any():
            self._raise_bound(0)
            return True
        relaxation = self._relax(program, program.scores[step], enough=self._value() - 0.99)
        self._raise_bound(relaxation.bound)
        self._fix_variables(relaxation, self._value())
        is_optimal = part.program.score(self._best)[: step + 1] <= part.bound[: step + 1]
        if not (is_optimal or self._search()):
            return False
        self._hold_step()
        return True

    def _search(self) -> bool:
        subproblem = self._part.subproblem

        def watch(chosen: Flags | None, bound: Score) -> None:
            self._raise_bound(bound[0])
            if chosen is not None:
                self._part.offer(subproblem.completed(chosen))

        program = replace(subproblem.program, scores=subproblem.program.scores[[subproblem.step]])
        start = self._best[subproblem.variables]
        search = StepSearch(program, self._clock, largest=0, watch=watch, best=start).run()
        assert search.best is not None
        self._adopt(search.best)
        self._raise_bound(search.bound[0])
        self._claimed |= search.claimed
        return search.finished

    def _hold_step(self) -> None:
        """Holds the step at its optimum, and fixes what the first limit then has no room for."""
        part, step = self._part, self._part.subproblem.step
        program = part.subproblem.program
        held = program.holding(slice(step, step + 1), self._best[part.subproblem.variables])
        part.subproblem = replace(part.subproblem, program=held)
        if len(held.limits) and program.scores[step + 1 :].any():
            amounts, most = held.limit(0)
            others = replace(program, limits=held.limits.only(np.arange(1, len(held.limits))))
            self._fix_variables(self._relax(others, amounts), most)

    def _relax(
        self, program: IntegerProgram, objective: Ints, enough: float = np.inf
    ) -> Relaxation:
        """Also adopts the relaxation's solution, if it is feasible and better once rounded."""
        relaxation = relax(program, objective, self._clock, _ROUNDS_OF_CUTS, enough)
        if relaxation.values is not None:
            subproblem, chosen = self._part.subproblem, relaxation.values > 0.5
            is_better = program.score(chosen) < program.score(self._best[subproblem.variables])
            # The rows with helpers are known to be met only if nothing had to be rounded.
            is_whole = (abs(relaxation.values - chosen) < 1e-6) | program.fractional
            is_checkable = is_whole.all() or not program.fractional.any()
            if is_better and is_checkable and subproblem.program.allows(chosen):
                self._adopt(chosen)
        return relaxation

    def _fix_variables(self, relaxation: Relaxation, most: int) -> None:
        subproblem = self._part.subproblem
        program = subproblem.program.with_rows(relaxation.cuts)
        tighter = replace(subproblem, program=program, values=relaxation.values)
        self._part.subproblem = tighter.fixing(*relaxation.fixed_by_reduced_cost(most))

    def _value(self) -> int:
        """What the open variables of the best solution add to the present step."""
        subproblem = self._part.subproblem
        return int(subproblem.program.scores[subproblem.step] @ self._best[subproblem.variables])

    def _adopt(self, chosen: Flags) -> None:
        self._best = self._part.subproblem.completed(chosen)
        self._part.offer(self._best)

    def _raise_bound(self, bound: float) -> None:
        """`bound` is for what the open variables add to the present step."""
        if self._claimed:
            return
        whole, subproblem = self._part.program, self._part.subproblem
        step, lowest = subproblem.step, subproblem.program.scores.clip(max=0).sum(axis=1)
        lowest[step] = max(lowest[step], np.ceil(bound - 1e-3 - abs(bound) * 1e-12))
        lowest += whole.scores @ subproblem.ones
        self._part.raise_bound((*whole.score(self._best)[:step], *lowest[step:].tolist()))
