"""Divides the work of a placement into phases, each the best given those before it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from pmuplan.arrays import Flags
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.formulation.objective import phase_objective
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.order import build_order
from pmuplan.placement.results import Phase
from pmuplan.placement.search.budget import best_within
from pmuplan.placement.search.exact import best_solution
from pmuplan.placement.search.goal import Allowance, Goal
from pmuplan.placement.search.rounds import Solution
from pmuplan.scenario.model import LEFTOVER_PHASE, PhaseRule, Placement
from pmuplan.solver import Clock

_MOST_SHARE = 0.9


def divide(
    optimiser: Optimiser, final: Solution, earlier: Earlier | None, clock: Clock
) -> Iterator[Phase]:
    """Each phase is verified."""
    scenario, requirements, check = optimiser.scenario, optimiser.requirements, optimiser.check
    whole, needs, built = final.placement, requirements.needs, scenario.sites.fleet
    given = ~check.short(whole)
    visits = cache(lambda: Variables(scenario, whole))
    rules = (*scenario.phase_rules, PhaseRule(LEFTOVER_PHASE))
    for number, rule in enumerate(rules, 1):
        if number == len(rules) and built.same_as(whole):
            break
        wanted = given & (needs.weight > 0 if rule.reach is None else needs.level <= rule.reach)
        if _takes_the_rest(rule, final, built, given & ~wanted):
            after, promised, proven = whole, given, True
        else:
            # Most phases take moments, so each may use more than an even share of the time.
            later = sum(other.is_limited for other in rules[number:])
            share = clock.share(min(_MOST_SHARE, 2 / (1 + later)) if rules[number:-1] else 1)
            before = earlier.buses_of_phase(rule.name, scenario.grid) if earlier else None
            objective, name = phase_objective(visits(), before), f"Choosing phase {rule.name}"
            best = _best(
                Goal(name, requirements, objective, wanted, visits().chosen_by(built)), rule, share
            )
            after, promised, proven = best.placement, best.promised, best.proven
        check.verify_phase(rule, built, after, whole, promised if rule.reach is None else wanted)
        order = build_order(scenario, built, after)
        charges = scenario.prices.charges(built, whole, order)
        yield Phase.of(rule, order, charges, check.simulate(after), proven)
        built = after


def _takes_the_rest(rule: PhaseRule, final: Solution, built: Placement, left: Flags) -> bool:
    """`left` are the needs that the final placement meets, and this phase does not ask for."""
    if built.same_as(final.placement):
        return True
    if rule.reach is None:
        return not rule.is_limited
    # A best placement has no work to spare that costs anything.
    return final.proven and not left.any()


def _best(goal: Goal, rule: PhaseRule, clock: Clock) -> Solution:
    if not rule.is_limited:
        return best_solution(goal, clock)
    unit = goal.variables.scenario.prices.unit
    allowance = Allowance(None if rule.budget is None else unit.count(rule.budget), rule.max_pmus)
    return best_within(replace(goal, allowance=allowance), clock)
