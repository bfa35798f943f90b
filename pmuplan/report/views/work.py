"""A plan as a work order: each visit, what is installed and wired there, and why."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate

from rich.cells import cell_len

from pmuplan.diagnostics import plural
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.results import Phase, Plan
from pmuplan.placement.work_order import shows_wiring
from pmuplan.report.blocks import Block, Heading, Paragraph, table_of
from pmuplan.report.views.wiring import wiring_table
from pmuplan.report.words import priced, voltage
from pmuplan.review.reasons import Reasons, pmu_reasons
from pmuplan.scenario.model import Level, Scenario, Site, Sites
from pmuplan.scenario.words import amount, has_prices

# Columns for the buses named in a reason, so that a row fits in 80.
_ROOM_FOR_BUSES = 18


def cost_title(scenario: Scenario) -> str:
    return f"Cost ({scenario.costs.currency})" if scenario.costs.currency else "Cost"


def cost_cell(scenario: Scenario, cost: Decimal) -> str:
    """Empty without prices, which drops the column."""
    return amount(cost) if has_prices(scenario) else ""


def bill_of_sites(plan: Plan, most: int | None) -> Iterator[Block]:
    scenario, reasons = plan.scenario, pmu_reasons(plan.simulation)
    grid, sites, cost = scenario.grid, scenario.sites, cost_title(scenario)
    is_wired = shows_wiring(scenario)
    titles = ["Build in order", "kV", "PMUs", cost, "Why"]

    def row(bus: int) -> list[str]:
        pmus = f"{'+' if sites.existing[bus] else ''}{plan.equipment.new_pmus[bus]}"
        work = pmus * is_wired, cost_cell(scenario, plan.visits[bus].cost)
        return [grid.label(bus), voltage(grid, bus), *work, why(plan, reasons, bus)]

    for number, phase in enumerate(plan.phases, 1):
        yield Heading(f"Phase {number}, {phase.name}: {_phase_total(phase, scenario)}")
        yield from table_of(phase.buses.tolist(), most, titles, row, ["kV", "PMUs", cost])
        if is_wired:
            yield from wiring_table(plan, phase, most)
        if phase.add:
            continue
        if phase.rule.is_limited and plan.placement.beyond(phase.after.placement).any():
            yield Paragraph("Its limit allows no PMU that adds coverage.", aside=True)
        elif not plan.requirements_met:
            yield Paragraph("The plan that the budget allows has nothing for it.", aside=True)
        else:
            yield Paragraph("What stands before it already does all that it asks.", aside=True)


def _phase_total(phase: Phase, scenario: Scenario) -> str:
    parts = [plural(phase.new_pmus, "PMU")]
    parts += [f"{plural(phase.new_wires, 'circuit')} to wire"] * shows_wiring(scenario)
    parts += [priced(phase.cost, scenario.costs.currency)] * has_prices(scenario)
    budget = "" if phase.rule.budget is None else f" (budget {amount(phase.rule.budget)})"
    return (", ".join(parts) if phase.add else "nothing to build") + budget


def why(plan: Plan, reasons: Reasons, bus: int, room: int = _ROOM_FOR_BUSES) -> str:
    """What the work at a site is for or, where there is none, its rule."""
    sites = plan.scenario.sites
    if sites.required[bus] or bus not in plan.visits:
        return site_rule(sites, bus)
    need = need_of(plan.simulation, reasons, bus, room, is_free=not plan.visits[bus].cost)
    if sites.discouraged[bus]:
        need += f" ({_rule(Site.DISCOURAGED, rule_reason(sites, bus))})"
    return f"existing site; {need}" if sites.existing[bus] else need


def site_rule(sites: Sites, bus: int) -> str:
    return _rule(Site(sites.kinds[bus]), sites.reason(bus))


def rule_reason(sites: Sites, bus: int) -> str | None:
    """At an existing site, this is the reason for the rule on additions."""
    return sites.rule_origins[bus].reason if bus in sites.rule_origins else None


def _rule(site: Site, reason: str | None) -> str:
    return f"{site}: {reason}" if reason else str(site)


def need_of(simulation: Simulation, reasons: Reasons, bus: int, room: int, is_free: bool) -> str:
    """What the work at a site is for, whatever its rule."""
    scenario, grid = simulation.scenario, simulation.grid

    def names(buses: Sequence[int]) -> str:
        others = [grid.short_labels[other] for other in buses if other != bus]
        return _within(["itself"] * (bus in buses) + others, room)

    if bus in reasons.only_view:
        need = "needed for" if scenario.inference.apply else "only view of"
        return f"{need} {names(reasons.only_view[bus])}"
    if bus in reasons.backup:
        return f"N-1 cover for {names(reasons.backup[bus])}"
    if bus in reasons.measured:
        others = grid.pairs[reasons.measured[bus]].sum(axis=1) - bus
        return f"must measure {names(others.tolist())}"
    if scenario.inference.apply and scenario.error_limit and not is_free:
        has_outages = int(scenario.requirements.levels.max()) > Level.NORMAL
        return "keeps inference within the error limit" + ", or through an outage" * has_outages
    if bus in reasons.elsewhere:
        where, there = reasons.elsewhere[bus]
        return f"{need_of(simulation, there, bus, room, is_free)} {where}"
    if scenario.inference.apply and not is_free:
        return "keeps inference working through an outage"
    return "adds measurements" + " at no cost" * is_free


def _within(names: list[str], room: int) -> str:
    """As many as fit, and at least one."""
    used = accumulate(cell_len(name) + 2 for name in names)
    fit = max(1, sum(columns <= room + 2 for columns in used))
    return ", ".join(names[:fit]) + (f" +{len(names) - fit} more" if len(names) > fit else "")
