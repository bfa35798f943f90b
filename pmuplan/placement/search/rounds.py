"""The one loop of the search: simulate an answer, add the rows that it breaks, and choose again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from pmuplan.arrays import Flags
from pmuplan.diagnostics import solver_failure
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.search.program import Program
from pmuplan.scenario.model import Placement
from pmuplan.solver import Clock, Score

# Given variables that failed and the rows that they broke, the next to try; None to give up.
Chooser = Callable[[Flags, Rows], Flags | None]


@dataclass(frozen=True)
class Solution:
    """A placement, the needs that it is said to meet, and a lower `bound` on any other's score."""

    placement: Placement
    promised: Flags
    score: Score
    program: Program  # with the rows that its search found
    bound: Score = ()
    proven: bool = False


class Rounds:
    """Keeps the `incumbent`: the best valid solution so far."""

    def __init__(self, program: Program) -> None:
        self.program, self.goal = program, program.goal
        self.incumbent: Solution | None = None
        # With an allowance every answer is valid, though it may meet less than it claims.
        self.may_fail = self.goal.requirements.is_lazy and not program.is_limited

    def until_valid(
        self, chosen: Flags, choose_again: Chooser, clock: Clock, promised: Flags | None = None
    ) -> Flags | None:
        """The first variables that meet what was promised; None if time or the chooser gives up."""
        promised = self.goal.wanted if promised is None else promised
        attempt: Flags | None = chosen
        while attempt is not None and not (self.may_fail and clock.is_up):
            if (broken := self._broken_rows(attempt, promised, clock)) is None:
                return attempt
            self.program.add(broken)
            attempt = None if clock.is_up else choose_again(attempt, broken)
        return None

    def offer(self, placement: Placement, short: Flags) -> None:
        score = self.goal.score(placement, short)
        if self.incumbent is None or score < self.incumbent.score:
            self.incumbent = Solution(placement, self.goal.wanted & ~short, score, self.program)

    def _broken_rows(self, chosen: Flags, promised: Flags, clock: Clock) -> Rows | None:
        goal, is_limited = self.goal, self.program.is_limited
        requirements, placement = goal.requirements, goal.variables.placement(chosen)
        if not (requirements.is_lazy or is_limited):
            self.offer(placement, ~requirements.everything)
            return None
        simulation = requirements.simulator.simulate(placement)
        short = requirements.short(simulation, goal.wanted)
        if is_limited or not short.any():
            self.offer(placement, short)
        if not (short & promised).any():
            return None
        broken = requirements.broken_rows(goal.variables, simulation, promised, is_limited, clock)
        if not (len(broken) and (broken.inequalities.slack(chosen) < 0).any()):
            message = "the plan failed its check: it covers less than the solver claimed"
            raise solver_failure("verification-failed", message)
        return broken
