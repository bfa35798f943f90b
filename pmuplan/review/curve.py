"""The best coverage for each of a range of budgets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from pmuplan.diagnostics import Diagnostic, some
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.cautions import cautions, solver_claims
from pmuplan.placement.check.summary import Standing, Summary, standings, summarise
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.feasibility import out_of_reach
from pmuplan.placement.formulation.objective import Step
from pmuplan.placement.optimiser import Optimiser
from pmuplan.review.lock import staleness
from pmuplan.review.lock_file import Lock
from pmuplan.scenario.model import Scenario
from pmuplan.solver import Clock

_COMPLETE_SHARE = 0.3


@dataclass(frozen=True)
class Point:
    budget: Decimal
    simulation: Simulation
    summary: Summary
    standings: list[Standing]
    steps: tuple[Step, ...]
    proven: bool


@dataclass(frozen=True)
class Curve:
    scenario: Scenario
    full_cost: Decimal
    full_cost_proven: bool
    points: list[Point]
    diagnostics: tuple[Diagnostic, ...]
    can_be_met: bool = True  # if not, the full cost is that of all that can be reached


def trace_curve(
    scenario: Scenario,
    count: int,
    budgets: Sequence[Decimal] | None,
    clock: Clock,
    lock: Lock | None = None,
) -> Curve:
    """Without `budgets`: the scenario's own, and `count` even steps up to the full cost."""
    optimiser = Optimiser(scenario, lock.plan if lock else None)
    shortfalls = out_of_reach(optimiser.requirements)
    complete = optimiser.in_full(clock.share(_COMPLETE_SHARE))
    full = scenario.prices.total(complete.placement)
    if budgets is None:
        budgets = [scenario.prices.unit.amount(full * step // (count - 1)) for step in range(count)]
        budgets += [] if scenario.strategy.budget is None else [scenario.strategy.budget]
    ascending = sorted(set(budgets))
    choices = optimiser.within_each(ascending, clock, complete)
    points = []
    for budget, choice in zip(ascending, choices, strict=True):
        simulation = optimiser.check.simulate(choice.placement)
        steps = optimiser.objective.steps(choice.score, choice.bound)
        figures = summarise(simulation), standings(simulation)
        points.append(Point(budget, simulation, *figures, steps, choice.proven))
    full_cost = scenario.prices.unit.amount(full)
    plans = {full_cost: optimiser.check.simulate(complete.placement)}
    plans |= {point.budget: point.simulation for point in points}
    # The lock is judged only by a proven plan for the scenario's own budget, as `run` would find.
    by_budget = dict(zip([None, *ascending], [complete, *choices], strict=True))
    own, stale = by_budget.get(scenario.strategy.budget), list[Diagnostic]()
    if lock and own and own.proven and optimiser.judge(own.placement) is not None:
        plan = Earlier.of(scenario.sites, own.placement, lock.plan.phases)
        stale += staleness(lock, scenario, plan)
    found = (*scenario.warnings, *shortfalls, *solver_claims(clock), *_cautions(plans), *stale)
    return Curve(scenario, full_cost, complete.proven, points, found, not shortfalls)


def _cautions(plans: Mapping[Decimal, Simulation]) -> Iterator[Diagnostic]:
    """One of each kind, in the words of the dearest plan that has it."""
    by_code: dict[str, dict[Decimal, Diagnostic]] = {}
    for budget in sorted(plans):
        for found in cautions(plans[budget]):
            by_code.setdefault(found.code, {})[budget] = found
    for alike in by_code.values():
        *cheaper, dearest = (f"{budget.normalize():,f}" for budget in alike)
        *_, found = alike.values()
        also = f" (and likewise at {some(cheaper)})" * bool(cheaper)
        yield replace(
            found,
            message=f"at a budget of {dearest}{also}, {found.message}",
            buses=tuple(dict.fromkeys(bus for one in alike.values() for bus in one.buses)),
        )
