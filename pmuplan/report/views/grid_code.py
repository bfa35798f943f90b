"""The rules of a grid code, each with the phase that meets it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from pmuplan.arrays import Flags
from pmuplan.diagnostics import plural
from pmuplan.placement.results import Plan
from pmuplan.report.blocks import Block, Heading, table_of
from pmuplan.report.words import listed
from pmuplan.scenario.model import Placement, Scenario
from pmuplan.scenario.model.measured import EITHER


class _Rule(NamedTuple):
    name: str
    asks: str
    met: Callable[[Placement], Flags]  # for each thing that it asks for


def grid_code(plan: Plan, most: int | None) -> Iterator[Block]:
    stages = [("(today)", plan.scenario.sites.fleet)]
    stages += [(phase.name, phase.after.placement) for phase in plan.phases]

    def row(rule: _Rule) -> list[str]:
        final = rule.met(plan.placement)
        done = (name for name, placement in stages if rule.met(placement).all())
        return [rule.name, rule.asks, next(done, f"never: {final.sum():,} of {len(final):,}")]

    if rules := [*_measured(plan.scenario), *_feeders(plan.scenario)]:
        yield Heading("What must be measured, and the phase that meets it")
        yield from table_of(rules, most, ["Rule", "Asks for", "Met in"], row)


def _measured(scenario: Scenario) -> Iterator[_Rule]:
    for name, asked in scenario.requirements.measured_rules.items():
        ends: dict[int, set[int]] = defaultdict(set)
        for one in asked.each:
            for circuit in one.circuits:
                ends[circuit].add(one.side)
        counts = {
            "either end": sum(sides == {EITHER} for sides in ends.values()),
            "one named end": sum(len(sides - {EITHER}) == 1 for sides in ends.values()),
            "both ends": sum(sides >= {0, 1} for sides in ends.values()),
        }
        asks = [f"{plural(count, 'circuit')} at {end}" for end, count in counts.items() if count]
        yield _Rule(name, listed(asks), asked.met)


def _feeders(scenario: Scenario) -> Iterator[_Rule]:
    sites, by_reason = scenario.sites, defaultdict(list)
    for bus in sites.feeders:
        origin = sites.rule_origins.get(bus)
        by_reason[(origin and origin.reason) or "Feeders"].append(bus)
    for name, buses in sorted(by_reason.items()):
        feeders = plural(sum(sites.feeders[bus] for bus in buses), "feeder")
        yield _Rule(name, f"{feeders} at {plural(len(buses), 'site')}", partial(_built, buses))


def _built(buses: list[int], placement: Placement) -> Flags:
    return placement.sites[buses]
