"""The report of a plan: the answer, then the phases, then the work at each site and its reason."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from pmuplan.diagnostics import plural
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import standings
from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import shows_wiring
from pmuplan.report.blocks import Block, Heading, Headline, Paragraph, Table, Tone, table_of
from pmuplan.report.views.accuracy import accuracy_report
from pmuplan.report.views.claims import leftover_in_brief, leftover_note, verdict_on, verified
from pmuplan.report.views.common import (
    ROWS,
    grid_note,
    inferred_buses,
    measured_cell,
    redundancy,
    shortfalls,
    study_note,
    unmeasured_pairs,
    unmet,
)
from pmuplan.report.views.grid_code import grid_code
from pmuplan.report.views.materials import materials_report
from pmuplan.report.views.proof import ONLY_CLAIMED, is_claimed, proof
from pmuplan.report.views.study import figures_of, neighbours_in_use, study_of
from pmuplan.report.views.telemetry import telemetry_report
from pmuplan.report.views.work import bill_of_sites, cost_cell, cost_title
from pmuplan.report.views.years import stages_of, state_overview, waiting_overview
from pmuplan.report.words import listed
from pmuplan.scenario.model import LEFTOVER_PHASE, OBSERVED_LEVELS, Scenario, Site
from pmuplan.scenario.words import amount, has_prices, money, named, price

# A plan with work at more sites than this is summarised.
_SHORT_PLAN = 120


def plan_report(plan: Plan, everything: bool) -> list[Block]:
    most = None if everything else ROWS
    return [
        *answer(plan),
        *phase_overview(plan),
        *state_overview(stages_of(plan), most),
        *grid_code(plan, most),
        *what_stays_short(plan, most),
        *bill_of_sites(plan, None if len(plan.visits) <= _SHORT_PLAN else most),
        *waiting_overview(plan, most),
        *materials_report(plan),
        *telemetry_report(plan, most),
        *site_rules(plan.scenario, most and 2 * most),
        *inferred_buses(plan.simulation, most),
        *accuracy_report(plan.simulation, most),
    ]


def answer(plan: Plan) -> Iterator[Block]:
    scenario, summary, bought = plan.scenario, plan.summary, _bought(plan)
    is_proven, verdict = plan.status == "optimal", verdict_on(plan)
    left = leftover_in_brief(plan)
    if summary.requirements_met:
        tone: Tone = "good" if is_proven and not left else "caution"
        yield Headline(f"{scenario.name}: {bought}, {verdict}{left}", tone)
    else:
        yield Headline(f"Requirements not met within the budget: {bought}{left}", "caution")
        budget = price(scenario, scenario.strategy.budget or Decimal(0))
        yield Paragraph(
            f"{scenario.name}: a budget of {budget} leaves {unmet(summary)}. "
            f"Within it, this plan is {verdict}."
        )
    yield from leftover_note(plan)
    if not is_proven:
        yield Paragraph(_doubt(plan))
    yield from study_note(scenario)
    when = f", once '{LEFTOVER_PHASE}' is built too" * bool(left)
    claim = f"{verified(plan.simulation, when)} {redundancy(plan.simulation)}"
    if wiring := _wiring(plan):
        yield Paragraph(f"{_in_all(plan)}{wiring}")
        yield Paragraph(claim)
    else:
        yield Paragraph(f"{_in_all(plan)}{claim}")
    if scenario.strategy.objective == "weighted":
        yield Paragraph(
            "Judged by the paper's weighted sum, which can miss the "
            "least cost and the most redundancy."
        )
    yield from grid_note(scenario)


def _bought(plan: Plan) -> str:
    summary = plan.summary
    bought = plural(summary.new_pmus, "new PMU")
    if summary.new_wires and not summary.new_pmus:
        bought += f" and {plural(summary.new_wires, 'circuit')} to wire"
    if summary.currency:
        return f"{bought} for {money(summary.cost, summary.currency)}"
    return bought + f" for a cost of {amount(summary.cost)}" * has_prices(plan.scenario)


def _doubt(plan: Plan) -> str:
    if is_claimed(plan.diagnostics):
        return ONLY_CLAIMED
    cause = "The search was interrupted" if plan.interrupted else "The time limit ended the search"
    if plan.placement_proven:
        open_phases = [f"'{phase.name}'" for phase in plan.phases if not phase.proven]
        which = f" (unproved: {listed(open_phases)})" if open_phases else ""
        left = f"The sites are proven best, but not their division into phases{which}."
    else:
        left = proof(plan.steps, plan.scenario)
    return f"{cause}. {left} A higher --time-limit may settle it."


def _in_all(plan: Plan) -> str:
    figures = figures_of(plan.simulation)
    existing = figures.pmus - figures.new_pmus
    return f"With the {existing:,} existing, {figures.pmus:,} in all. " if existing else ""


def _wiring(plan: Plan) -> str:
    if not (shows_wiring(plan.scenario) and plan.visits):
        return ""
    revisited = int(plan.scenario.sites.existing[list(plan.visits)].sum())
    return (
        f"The work is at {plural(len(plan.visits), 'site')}"
        + f" ({revisited:,} with a PMU already)" * bool(revisited)
        + f", and wires {plural(plan.summary.new_wires, 'circuit')}."
    )


def phase_overview(plan: Plan) -> Iterator[Block]:
    scenario, is_wired = plan.scenario, shows_wiring(plan.scenario)
    levels = [str(level) for level in OBSERVED_LEVELS[: scenario.requirements.levels.max()]]

    def reached(simulation: Simulation) -> list[str]:
        buses = [f"{now.met:,}/{now.needed:,}" for now in standings(simulation)[: len(levels)]]
        return [*buses, measured_cell(simulation)]

    rows = [["(today)", "", "", "", *reached(plan.today)]] if scenario.sites.existing.any() else []
    rows += [
        [
            f"{number} {phase.name}",
            f"{phase.new_pmus:,}",
            f"{phase.new_wires:,}" if is_wired else "",
            cost_cell(scenario, phase.cost),
            *reached(phase.after),
        ]
        for number, phase in enumerate(plan.phases, 1)
    ]
    pmus = "PMUs" if is_wired else "New PMUs"
    numeric = [pmus, "Wires", cost_title(scenario), *levels, "measured"]
    yield Heading("Phases, and the buses at each level after each (of those that need it)")
    yield Table(["Phase", *numeric], rows, numeric)


def what_stays_short(plan: Plan, most: int | None) -> Iterator[Block]:
    if plan.requirements_met:
        return
    scenario = plan.scenario
    yield Heading("What stays short")
    if rest := plan.completion:
        pmus, at_most = plural(rest.pmus, "more PMU"), "" if rest.proven else "at most "
        wiring = " and more wiring" if shows_wiring(scenario) else ""
        yield Paragraph(
            f"To finish from this plan takes {pmus}{wiring}, "
            f"at a cost of {at_most}{money(rest.cost, scenario.costs.currency)}."
            if has_prices(scenario)
            else f"To finish from this plan takes {at_most}{pmus}{wiring}."
        )
    if hopeless := int((plan.attainable < plan.simulation.requirements.levels).sum()):
        yield Paragraph(
            f"No budget would bring {hopeless:,} of them to their level: see the warnings."
        )
    if unbuilt := np.flatnonzero(scenario.sites.required & ~plan.placement.sites).tolist():
        yield Paragraph(f"Required sites not built: {named(scenario.grid, unbuilt, most)}.")
    yield from shortfalls(plan.simulation, most)
    yield from unmeasured_pairs(plan.simulation, most)


def site_rules(scenario: Scenario, most: int | None) -> Iterator[Block]:
    """Those within the study, and the neighbours' PMUs that see into it."""
    sites, inside = scenario.sites, study_of(scenario).buses
    # At an existing site the rule governs additions, so it matters only if a circuit is unwired.
    ruled = inside & (~sites.existing | (sites.unwired > 0))
    kinds = [
        ("existing", inside & sites.existing, sites.fleet_origins),
        ("existing, outside", neighbours_in_use(scenario), sites.fleet_origins),
        *(
            (str(rule), ruled & (sites.rules == rule), sites.rule_origins)
            for rule in (Site.FORBIDDEN, Site.DISCOURAGED)
        ),
    ]
    groups: dict[tuple[str, str], list[int]] = {}
    for rule, buses, origins in kinds:
        for bus in np.flatnonzero(buses).tolist():
            reason = origins[bus].reason if bus in origins else None
            groups.setdefault((rule, reason or ""), []).append(bus)

    def row(key: tuple[str, str]) -> list[str]:
        return [key[0], named(scenario.grid, groups[key], most), key[1]]

    if groups:
        yield Heading("Site rules")
        yield from table_of(list(groups), most, ["Rule", "Buses", "Reason"], row)
