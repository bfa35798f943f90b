"""Why a bus has or lacks a PMU, and what its level and site rule cost.

Each question is answered by planning again with one thing changed at the bus. An existing PMU that
stays still costs nothing, and a forbidden site that has no price cannot be priced.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.diagnostics import Diagnostic
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.earlier import Earlier, difference
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.results import Plan
from pmuplan.review.lock import plan_with_lock
from pmuplan.review.lock_file import Lock
from pmuplan.review.measured import Measured, MeasuredPair
from pmuplan.review.reasons import Inference, Sighting, inferences, wires_behind
from pmuplan.scenario.model import Level, Scenario, Site
from pmuplan.scenario.selection.buses import find_buses
from pmuplan.solver import Clock

_PLAN_SHARE = 0.25


@dataclass(frozen=True)
class Alternative:
    """The best plan after one change, and how its sites differ. Without a plan, `obstacle`."""

    cost: Decimal | None = None
    added: tuple[int, ...] = ()
    removed: tuple[int, ...] = ()
    rewired: tuple[int, ...] = ()  # the sites of both plans whose wiring differs
    proven: bool = True
    loses_on: str | None = None  # the step of the objective at which the plan itself is better
    obstacle: str | None = None
    short: tuple[int, ...] = ()  # the buses that cannot reach their level
    unmeasured: tuple[MeasuredPair, ...] = ()  # the pairs that cannot be measured


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    plan: Plan
    bus: int
    inference: Inference | None
    wires: list[Sighting]  # those that see the bus, or the buses that it is inferred from
    outages: list[int]  # those that darken it, by their number in the simulation's list
    dependents: dict[int, Level]  # what each would be left with, were this PMU not built
    dependent_pairs: list[MeasuredPair]  # those that are met at this site alone
    diagnostics: tuple[Diagnostic, ...]
    forced_on: Alternative
    forced_off: Alternative
    without_level: Alternative | None = None
    without_site_rule: Alternative | None = None
    without_work: Alternative | None = None  # an existing site that gets work, left as it is
    without_work_rule: Alternative | None = None  # an existing site, with additions freely allowed

    @property
    def scenario(self) -> Scenario:
        return self.plan.scenario

    @property
    def proven(self) -> bool:
        others = (other for other in vars(self).values() if isinstance(other, Alternative))
        return all(other.proven for other in others)

    @property
    def has_pmu(self) -> bool:
        return bool(self.plan.placement.sites[self.bus])

    def cost_of_rule(self, lifted: Alternative | None) -> Decimal | None:
        """What the plan pays for a rule, given the plan without it."""
        if lifted is None:
            return Decimal(0)
        return None if lifted.cost is None else self.plan.cost - lifted.cost


def explain_bus(scenario: Scenario, typed: str, clock: Clock, lock: Lock | None) -> Explanation:
    (bus,), warnings = find_buses(scenario.grid, [typed])
    plan = plan_with_lock(scenario, clock.share(_PLAN_SHARE), lock)
    variants, simulation = _variants(plan, bus), plan.simulation
    # Forcing what the plan does anyway changes nothing, whatever the bus's own rule.
    as_planned = Alternative(plan.cost, proven=plan.placement_proven)
    found = {"forced_on": as_planned, "forced_off": as_planned}
    for done, (name, variant) in enumerate(variants.items()):
        pinned = bus if name == "forced_on" else None
        found[name] = _alternative(plan, variant, clock.share(1 / (len(variants) - done)), pinned)
    return Explanation(
        plan,
        bus,
        inferences(simulation).get(bus),
        wires_behind(simulation, bus),
        list(simulation.darkened(flags_at([bus], len(scenario.grid)))),
        _dependents(simulation, bus),
        Measured.of(simulation).lost_without(bus),
        (*plan.diagnostics, *warnings),
        **found,
    )


def _variants(plan: Plan, bus: int) -> dict[str, Scenario]:
    """The scenario with one thing changed at this bus, for each question that applies to it."""
    scenario, sites, requirements = plan.scenario, plan.scenario.sites, plan.scenario.requirements

    def with_site(rule: Site) -> Scenario:
        return replace(scenario, sites=sites.with_rule(bus, rule))

    def with_additions(rule: Site) -> Scenario:
        return replace(scenario, sites=replace(sites, rules=_changed(sites.rules, bus, rule)))

    if plan.placement.sites[bus]:
        variants = {"forced_off": with_site(Site.FORBIDDEN)}
    else:
        variants = {"forced_on": with_site(Site.FREE)}
    if requirements.levels[bus]:
        relaxed = replace(requirements, levels=_changed(requirements.levels, bus, Level.NONE))
        variants["without_level"] = replace(scenario, requirements=relaxed)
    if sites.kinds[bus]:
        variants["without_site_rule"] = with_site(Site.FREE)
    if sites.existing[bus] and sites.unwired[bus]:
        if bus in plan.visits:
            variants["without_work"] = with_additions(Site.FORBIDDEN)
        if sites.rules[bus] in (Site.DISCOURAGED, Site.FORBIDDEN):
            variants["without_work_rule"] = with_additions(Site.FREE)
    return variants


def _changed(values: Ints, bus: int, value: int) -> Ints:
    changed = values.copy()
    changed[bus] = value
    return changed


def _dependents(simulation: Simulation, pmu: int) -> dict[int, Level]:
    levels, others = simulation.requirements.levels, ~flags_at([pmu], len(simulation.grid))
    left = simulation.simulator.simulate(simulation.placement.only(others)).reached
    short = np.flatnonzero(left < np.minimum(levels, simulation.reached))
    return {bus: Level(left[bus]) for bus in short.tolist()}


def _alternative(
    plan: Plan, scenario: Scenario, clock: Clock, pinned: int | None = None
) -> Alternative:
    if pinned is not None and not scenario.grid.last.buses[pinned]:
        return Alternative(obstacle="nothing new is built at a bus that a phase retires")
    if pinned is not None and not scenario.sites.workable[pinned]:
        return Alternative(obstacle="no PMU that is on offer may go here")
    if not scenario.prices.are_usable:
        return Alternative(obstacle="this bus has no usable price")
    optimiser = Optimiser(scenario, plan.as_earlier, pinned)
    choice = optimiser.best(clock) if optimiser.is_feasible else None
    if choice is None and scenario.strategy.budget is not None:
        return Alternative(obstacle="the budget cannot pay for it")
    if choice is None:
        at_most = optimiser.requirements.simulator.at_most
        short = optimiser.requirements.buses_of(~optimiser.requirements.attainable)
        return Alternative(
            obstacle="the requirements cannot be met",
            short=tuple(short),
            unmeasured=tuple(Measured.of(at_most).unmet_pairs()),
        )
    judge = Optimiser(plan.scenario)
    ours, theirs = judge.judge(plan.placement), judge.judge(choice.placement)
    found = difference(plan.by_id, Earlier.of(plan.scenario.sites, choice.placement))
    added, removed, rewired = (
        tuple(scenario.grid.index[bus] for bus in ids)
        for ids in (found.added, found.removed, found.rewired_sites)
    )
    return Alternative(
        scenario.prices.cost(choice.placement),
        added,
        removed,
        rewired,
        choice.proven,
        judge.objective.gain(ours, theirs) if ours and theirs and ours < theirs else None,
    )
