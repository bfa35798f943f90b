"""The `sites` section: the existing PMUs and their wiring, and where new ones may go."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.arrays import Ints
from pmuplan.scenario.changes import Change, per_bus
from pmuplan.scenario.feeders import carry_feeders, feeders_by_bus, required_entries, with_feeders
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import SITE_NAMES, Scenario, Site, Sites
from pmuplan.scenario.section import Assumption, Loading, Section, present
from pmuplan.scenario.sections import fleet
from pmuplan.scenario.selection.claims import Claim, apply_claims, settle
from pmuplan.scenario.selection.entries import bus_entries
from pmuplan.scenario.selection.fleet import read_fleet
from pmuplan.scenario.words import named


def read(loading: Loading) -> Sites:
    root, selector = loading.root, loading.selector
    sites = fleet.sites_with(read_fleet(root, selector), selector.grid)
    # An existing PMU meets `required`, and the other rules govern what can still be added to it.
    complete = sites.existing & (sites.unwired == 0)
    claims: list[Claim] = []
    required = selector.select(root, "sites", "required")
    for rule in (Site.DISCOURAGED, Site.FORBIDDEN, Site.REQUIRED):
        exempt = (sites.existing if rule == Site.REQUIRED else complete).tolist()
        claims += [
            (rule, replace(found, buses=[bus for bus in found.buses if not exempt[bus]]))
            for found in (
                required if rule == Site.REQUIRED else selector.select(root, "sites", str(rule))
            )
        ]
    winners = settle(claims, selector, _one_requires)
    rules, origins = apply_claims(winners, np.zeros(len(selector.grid), dtype=np.int8))
    return with_feeders(replace(sites, rules=rules, rule_origins=origins), required, selector)


def _one_requires(one: Claim, other: Claim) -> bool:
    return Site.REQUIRED in (one[0], other[0])


def write(scenario: Scenario) -> dict[str, Any]:
    grid, sites = scenario.grid, scenario.sites
    section = {"existing": fleet.write(scenario)}
    section["required"] = required_entries(sites)
    for rule in (Site.FORBIDDEN, Site.DISCOURAGED):
        section[str(rule)] = bus_entries(grid, sites.rules == rule, sites.rule_origins)
    return present(section)


def carry(old: Sites, new: Sites, matching: Matching) -> Sites:
    return replace(
        fleet.carry(old, new, matching),
        rules=matching.by_bus(old.rules, new.rules),
        feeders=carry_feeders(old, new, matching),
    )


def compare(carried: Scenario, scenario: Scenario) -> Iterator[Change]:
    grid, old, new = scenario.grid, carried.sites, scenario.sites
    yield from per_bus(
        "sites", grid, old.kinds.tolist(), new.kinds.tolist(), SITE_NAMES.__getitem__
    )
    yield from fleet.compare(carried, scenario)
    yield from per_bus("sites", grid, feeders_by_bus(old), feeders_by_bus(new), fact="feeders at ")
    # A rule on additions has a meaning only where a circuit is left to wire.
    extensible = new.existing & (new.unwired > 0)
    rules = [(_rules_on_additions(side) * extensible).tolist() for side in (old, new)]
    yield from per_bus("sites", grid, rules[0], rules[1], SITE_NAMES.__getitem__, "additions at ")


def _rules_on_additions(sites: Sites) -> Ints:
    restricts = sites.existing & np.not_equal(sites.rules, Site.REQUIRED)
    return np.where(restricts, sites.rules, Site.FREE)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    sites = scenario.sites
    yield from fleet.describe(sites)
    if required := np.flatnonzero(sites.required).tolist():
        yield "Required sites", named(scenario.grid, required, 20)


SECTION = Section("sites", "sites", read, write, compare, carry, describe)
