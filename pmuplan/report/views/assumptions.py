"""A scenario's assumptions in a few lines, for readers who will not open the YAML."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pmuplan.diagnostics import plural, some
from pmuplan.report.blocks import Block, Heading, Paragraph, Table
from pmuplan.report.views.common import area_studied, grid_read
from pmuplan.report.views.study import study_of
from pmuplan.report.words import has_prices, money, named, price
from pmuplan.scenario.model import Level, Scenario

_MEANINGS = {
    Level.NONE: "need not be observed",
    Level.NORMAL: "observed with everything in service",
    Level.LINE_N_1: "observed also with any one circuit out",
    Level.PMU_N_1: "observed also with any one circuit or PMU out",
}


def assumptions(scenario: Scenario) -> Iterator[Block]:
    yield Heading("Assumptions")
    subjects = (_levels, _wiring, _outages, _money, _others)
    yield Table(["Subject", "Assumption"], [row for rows in subjects for row in rows(scenario)])


def tables_compared(old: Scenario, new: Scenario) -> Iterator[Block]:
    """How the new side's tables were read, and the old side's where that differs."""
    yield from (Paragraph(str(table), aside=True) for table in new.tables)
    for table in old.tables:
        if table not in new.tables:
            yield Paragraph(f"Before: {table}", aside=True)


def _levels(scenario: Scenario) -> Iterator[tuple[str, str]]:
    yield "Grid", grid_read(scenario.grid).removeprefix("Grid").lstrip(": ")
    for table in scenario.tables:
        yield "Table", str(table).removeprefix("Table ")
    if not study_of(scenario).is_whole:
        yield "Study", area_studied(scenario)
    for level in reversed(Level):
        if buses := np.flatnonzero(
            (scenario.requirements.levels == level) & scenario.grid.real
        ).tolist():
            reasons = sorted(set(filter(None, map(scenario.requirements.reason, buses))))
            yield (
                f"Level {level}",
                f"{plural(len(buses), 'bus')}: {_MEANINGS[level]}"
                + (f" ({some(reasons)})" if reasons else ""),
            )


def _wiring(scenario: Scenario) -> Iterator[tuple[str, str]]:
    sites, requirements = scenario.sites, scenario.requirements
    if sites.device.channels is not None:
        yield "Channels", f"each new PMU measures up to {plural(sites.device.channels, 'circuit')}"
    if partly := int((sites.existing & (sites.unwired > 0)).sum()):
        spare = plural(int(sites.spare.sum()), "spare channel")
        yield "Existing PMUs", f"{partly:,} with circuits that are not wired; {spare}"
    if pairs := int(requirements.measured.sum()):
        reasons = sorted({o.reason for o in requirements.measured_origins.values() if o.reason})
        why = f" ({some(reasons)})" if reasons else ""
        yield "Measured", f"{plural(pairs, 'pair')}: one end wires every circuit{why}"


def _outages(scenario: Scenario) -> Iterator[tuple[str, str]]:
    rules = scenario.outages
    if pairs := int((rules.parallel & (scenario.grid.parallel > 1)).sum()):
        yield "Parallel circuits", f"fail together on {plural(pairs, 'pair')}, from line-n-1 up"
    if rules.groups:
        groups = [
            f"{group.name} ({plural(len(group.circuits), 'circuit')})" for group in rules.groups
        ]
        yield "Outage groups", f"each fails as one, from line-n-1 up: {some(groups, 12)}"
    if rules.substations:
        yield "Substations", "the PMUs in each fail together, at pmu-n-1"


def _money(scenario: Scenario) -> Iterator[tuple[str, str]]:
    costs = scenario.costs
    if not has_prices(scenario):
        yield "Prices", "none, so the plan has the fewest new PMUs"
    elif costs.pmu is not None:
        yield "Price of a PMU", money(costs.pmu, costs.currency)
    for kv, each in costs.by_kv.items():
        yield f"Price at {kv:g} kV", money(each, costs.currency)
    if costs.per_circuit:
        which = "at the bus" if scenario.sites.are_ideal else "that is newly wired"
        yield "Per circuit", f"{money(costs.per_circuit, costs.currency)} for each circuit {which}"
    if costs.by_bus:
        quotes = [f"{bus}: {money(quote, costs.currency)}" for bus, quote in costs.by_bus.items()]
        yield "Quotes", some(quotes, 12)
    if costs.per_substation:
        yield "Per substation", f"{money(costs.per_substation, costs.currency)} with its first PMU"
    if scenario.strategy.budget is not None:
        yield "Budget", price(scenario, scenario.strategy.budget)


def _others(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if required := np.flatnonzero(scenario.sites.required).tolist():
        yield "Required sites", named(scenario.grid, required, 20)
    if scenario.requirements.priorities:
        counts = sorted(Counter(scenario.requirements.priorities.values()).items(), reverse=True)
        yield (
            "Priorities",
            some([f"weight {weight:g} for {plural(count, 'bus')}" for weight, count in counts]),
        )
    if (rules := scenario.inference).apply:
        buses = plural(int(rules.zero_injection.sum()), "zero-injection bus")
        meters = plural(int(rules.flow_meters.sum()), "flow meter")
        yield "Inference", f"{buses}, {meters}" + "; equations solved together" * rules.together
    yield "Objective", scenario.strategy.objective
