"""The best coverage that a limit of money or of PMUs allows."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.placement.formulation.objective import COVERAGE_STEPS
from pmuplan.placement.order import build_order
from pmuplan.placement.search.exact import best_solution
from pmuplan.placement.search.goal import Goal
from pmuplan.placement.search.rounds import Solution
from pmuplan.scenario.model import Placement
from pmuplan.solver import Clock

_FIRST_LOOK = 0.05


def best_within(goal: Goal, clock: Clock, full: Solution | None = None) -> Solution:
    """`full` is the best solution without the allowance, if known. It is far quicker to prove."""
    full = full or _in_full(goal, clock)
    if goal.allows(full.placement):
        if full.program.is_limited:
            return full
        score = goal.score(full.placement, ~goal.wanted)
        return replace(full, score=score, bound=score[: len(COVERAGE_STEPS)] + full.bound)
    best = best_solution(goal, clock)
    if best.proven:
        return best
    placement = _first_visits(goal, full.placement)
    if (placement.sites & (goal.variables.sites.pmus(placement) == 0)).any():
        return best  # the money ended before the visit to a pinned site
    short = goal.short(placement)
    if (score := goal.score(placement, short)) < best.score:
        return replace(best, placement=placement, promised=goal.wanted & ~short, score=score)
    return best


def _in_full(goal: Goal, clock: Clock) -> Solution:
    """This gets much of the time only if the allowance may be enough for it."""
    assert goal.allowance
    unlimited, prices = replace(goal, allowance=None), goal.variables.scenario.prices
    full = best_solution(unlimited, clock.share(_FIRST_LOOK))
    bounds = {step.name: step.bound for step in goal.objective.steps(full.score, full.bound)}
    sunk = prices.total(goal.variables.placement(goal.built))
    least = prices.unit.count(bounds.get("cost") or Decimal(0)) - sunk
    is_allowed = goal.allows(full.placement)
    if full.proven or not (is_allowed or 0 < least <= (goal.allowance.money or 0)):
        return full
    again = best_solution(unlimited, clock if is_allowed else clock.share(0.5))
    return again if again.score <= full.score else replace(full, bound=max(full.bound, again.bound))


def _first_visits(goal: Goal, final: Placement) -> Placement:
    """As much of a placement as the allowance pays for."""
    scenario, built = goal.variables.scenario, goal.variables.placement(goal.built)
    final = built | final.only(~scenario.sites.overfull(final))
    assert goal.allowance
    money, pmus = goal.allowance.money, goal.allowance.pmus
    order = build_order(goal.requirements.simulator, built, final, for_money=money is not None)
    if money is not None:
        order = order[np.cumsum(scenario.prices.charges(built, final, order)) <= money]
    if pmus is not None:
        order = order[np.cumsum(scenario.sites.new_pmus(final)[order]) <= pmus]
    return built | final.only(flags_at(order, len(built.sites)))
