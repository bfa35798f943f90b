"""The best placement of a scenario, before it is divided into phases."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from pmuplan.arrays import Flags, flags_at
from pmuplan.placement.check.verification import Check, failed_check
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.feasibility import fullest
from pmuplan.placement.formulation.objective import placement_objective
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements import AllRequirements
from pmuplan.placement.results import Completion
from pmuplan.placement.search.budget import best_within
from pmuplan.placement.search.exact import best_solution
from pmuplan.placement.search.goal import Allowance, Goal
from pmuplan.placement.search.rounds import Solution
from pmuplan.scenario.model import Placement, Scenario
from pmuplan.solver import Clock, Score, workers


class Optimiser:
    """Places PMUs for one scenario. A `pinned` bus becomes a site come what may."""

    def __init__(
        self, scenario: Scenario, earlier: Earlier | None = None, pinned: int | None = None
    ) -> None:
        self.scenario, self._given = scenario, (earlier, pinned)
        self.requirements, self.check = AllRequirements.of(scenario), Check(scenario)
        self._earlier = earlier.placement(scenario) if earlier else None
        variables = Variables(scenario, earlier=self._earlier)
        self.objective = placement_objective(variables, self._earlier)
        self._built = variables.given | flags_at([] if pinned is None else [pinned], len(variables))
        self._start = variables.placement(self._built)

    @property
    def is_feasible(self) -> bool:
        budget = self.scenario.strategy.budget
        if budget is None:
            is_attainable, sites = self.requirements.attainable.all(), self.scenario.sites
            return bool(is_attainable and not sites.overfull(fullest(self.requirements)).any())
        variables = self.objective.variables
        return (
            self.scenario.prices.cost(variables.placement(variables.equipped(self._built)))
            <= budget
        )

    def best(self, clock: Clock) -> Solution:
        """For a feasible scenario: its best placement, verified."""
        budget = self.scenario.strategy.budget
        goal = self._goal(budget)
        best = best_solution(goal, clock) if budget is None else best_within(goal, clock)
        if self._is_overfull(best):
            best = self._with_spare_settled(goal, best, clock)
        if not best.proven and self._earlier is not None:
            kept = self._earlier | self._start
            if (score := self.judge(kept)) is not None and score <= best.score:
                promised = goal.wanted & ~self.check.short(kept)
                best = replace(best, placement=kept, promised=promised, score=score)
        self.check.verify(best.placement, best.promised, budget)
        if self.judge(best.placement) != best.score or best.bound > best.score:
            raise failed_check("its score is not what the solver claimed")
        return best

    def in_full(self, clock: Clock) -> Solution:
        """The best placement that covers all that counts and can be covered, whatever it costs."""
        goal = self._goal(Decimal(0))
        full = best_solution(replace(goal, allowance=None), clock)
        if not self._is_overfull(full):
            return full
        ample = Allowance(pmus=int(abs(goal.variables.pmus).sum()))
        return best_solution(replace(goal, allowance=ample), clock)

    def within_each(
        self, ascending: Sequence[Decimal], clock: Clock, full: Solution
    ) -> list[Solution]:
        """The best coverage for each budget, two at a time. `full` is the answer of `in_full`."""
        lanes = 1 if clock.solver else 2

        def solve(number: int) -> Solution:
            # Most take moments, so each may use more than an even share of the time.
            share = min(1.0, 1.5 * lanes / (len(ascending) - number))
            own, budget = Optimiser(self.scenario, *self._given), ascending[number]
            best = best_within(own._goal(budget), clock.share(share), full)
            own.check.verify(best.placement, best.promised, budget)
            return best

        with workers(clock, lanes) as pool:
            found = list(pool.map(solve, range(len(ascending))))
        for number in range(1, len(found)):
            cheaper, best = found[number - 1 : number + 1]
            if cheaper.score < best.score:  # it still fits, so even an unproved curve never falls
                found[number] = replace(cheaper, bound=best.bound, proven=False)
        return found

    def completion(self, placement: Placement, clock: Clock) -> Completion | None:
        """The least that must be added to a placement.

        None if nothing attainable is lacking, or if the spare channels that are left are too few.
        """
        wanted = self.requirements.attainable
        if not (self.check.short(placement) & wanted).any():
            return None
        objective = self.objective
        if placement.devices is not None:  # they stay, where a plan could have taken larger ones
            objective = placement_objective(Variables(self.scenario, kept=placement), None)
        built = objective.variables.chosen_by(placement)
        goal = Goal("Pricing the rest", self.requirements, objective, wanted, built)
        rest = best_solution(goal, clock)
        if self._is_overfull(rest):
            return None
        self.check.verify(rest.placement, wanted)
        prices, pmus = self.scenario.prices, self.scenario.sites.new_pmus
        cost = prices.unit.amount(prices.total(rest.placement) - prices.total(placement))
        return Completion(int((pmus(rest.placement) - pmus(placement)).sum()), cost, rest.proven)

    def judge(self, placement: Placement) -> Score | None:
        """The score of a placement; None if it breaks a rule."""
        if self.check.fault(placement):
            return None
        goal = self._goal(self.scenario.strategy.budget)
        return goal.score(placement, self.check.short(placement))

    def _is_overfull(self, solution: Solution) -> bool:
        return bool(self.scenario.sites.overfull(solution.placement).any())

    def _with_spare_settled(self, goal: Goal, unproved: Solution, clock: Clock) -> Solution:
        """For a search that ran out of time: gives scarce channels the wires that surely do."""
        variables = goal.variables
        is_scarce = flags_at(variables.bus[variables.overflow], len(variables.grid))[variables.bus]
        banned = is_scarce & ~variables.chosen_by(fullest(self.requirements))
        objective = replace(goal.objective, variables=variables.without(banned))
        found = best_solution(replace(goal, objective=objective), clock)
        return replace(found, program=unproved.program, bound=unproved.bound, proven=False)

    def _goal(self, budget: Decimal | None) -> Goal:
        requirements, prices = self.requirements, self.scenario.prices
        wanted: Flags = requirements.everything
        allowance = None
        if budget is not None:
            # No money goes to a need that cannot be met or has no priority.
            wanted = requirements.attainable & (requirements.needs.weight > 0)
            allowance = Allowance(prices.unit.count(budget) - prices.total(self._start))
        return Goal("Placing PMUs", requirements, self.objective, wanted, self._built, allowance)
