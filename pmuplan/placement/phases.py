"""Divides the work of a placement into phases, each the best given those before it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from pmuplan.grid.topology import Topology
from pmuplan.placement.check.verification import Check
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.formulation.objective import phase_objective
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.order import build_order
from pmuplan.placement.requirements import AllRequirements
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
    """Each phase is chosen on its own grid, and verified there."""
    scenario, whole = optimiser.scenario, final.placement
    built, last = scenario.sites.fleet, scenario.grid.last
    rules, year = (*scenario.phase_rules, PhaseRule(LEFTOVER_PHASE)), None
    for number, rule in enumerate(rules, 1):
        if number == len(rules) and built.same_as(whole):
            break
        if not year or year.topology is not scenario.topology_of(rule.name):
            year = _Year(optimiser, scenario.topology_of(rule.name), whole, built)
        requirements, check, given = year.requirements, year.check, year.given
        needs, most = requirements.needs, year.most
        wanted = given & (needs.weight > 0 if rule.reach is None else needs.level <= rule.reach)
        # A best placement has no work to spare that costs anything.
        needs_it_all = final.proven and year.topology is last and not (given & ~wanted).any()
        if built.same_as(most) or (not rule.is_limited if rule.reach is None else needs_it_all):
            after, promised, proven = most, given, True
        else:
            # Most phases take moments, so each may use more than an even share of the time.
            later = sum(other.is_limited for other in rules[number:])
            share = clock.share(min(_MOST_SHARE, 2 / (1 + later)) if rules[number:-1] else 1)
            before = earlier.buses_of_phase(rule.name, scenario.grid) if earlier else None
            objective, name = (
                phase_objective(year.visits, before, year.topology),
                f"Choosing phase {rule.name}",
            )
            best = _best(
                Goal(name, requirements, objective, wanted, year.visits.chosen_by(built)),
                rule,
                share,
            )
            after, promised, proven = best.placement, best.promised, best.proven
        check.verify_phase(rule, built, after, whole, promised if rule.reach is None else wanted)
        order = build_order(requirements.simulator, built, after)
        charges = scenario.prices.charges(built, whole, order)
        yield Phase.of(rule, order, charges, check.simulate(after), proven)
        built = after


class _Year:
    """What the phases share that have the same grid."""

    def __init__(
        self, optimiser: Optimiser, topology: Topology, whole: Placement, built: Placement
    ) -> None:
        scenario = optimiser.scenario
        self.topology, self.requirements, self.check = (
            topology,
            optimiser.requirements,
            optimiser.check,
        )
        if scenario.grid.years:
            self.requirements = AllRequirements.of(scenario, topology)
            self.check = Check(scenario, topology)
        # No crew visits a bus before it is there.
        self.most = whole if topology.buses.all() else built | whole.only(topology.buses)
        self.given = ~self.check.short(whole)

    @cached_property
    def visits(self) -> Variables:
        return Variables(self.requirements.scenario, self.most)


def _best(goal: Goal, rule: PhaseRule, clock: Clock) -> Solution:
    if not rule.is_limited:
        return best_solution(goal, clock)
    unit = goal.variables.scenario.prices.unit
    allowance = Allowance(None if rule.budget is None else unit.count(rule.budget), rule.max_pmus)
    return best_within(replace(goal, allowance=allowance), clock)
