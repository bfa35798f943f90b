"""The `sites` section: the existing PMUs and their wiring, and where new ones may go."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.diagnostics import plural, quote, some
from pmuplan.scenario.changes import LISTED, Change, per_bus
from pmuplan.scenario.feeders import carry_feeders, feeders_by_bus, read_feeders, required_entries
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import SITE_NAMES, Placement, Scenario, Site, Sites
from pmuplan.scenario.section import Assumption, Loading, Section, present
from pmuplan.scenario.selection.buses import Selection, Selector
from pmuplan.scenario.selection.circuits import Tally
from pmuplan.scenario.selection.claims import Claim, apply_claims, settle
from pmuplan.scenario.selection.entries import bus_entries
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.tables.reader import FROM_PLAN
from pmuplan.scenario.words import named


@dataclass(frozen=True)
class _Existing:
    selection: Selection
    wired: Counter[int] | None  # by pair; None for every circuit
    spare: int

    @property
    def rank(self) -> tuple[float, int, tuple[bool, str]]:
        wires = math.inf if self.wired is None else self.wired.total()
        return wires, self.spare, self.selection.rank

    def stands_for(self, other: _Existing) -> bool:
        """Whether the other is the same, or is this site before a plan added wires to it."""
        if self.wired == other.wired:
            return self.spare == other.spare or self.wired is None
        has_grown = other.wired is not None and (self.wired is None or self.wired > other.wired)
        return has_grown and bool(self.selection.entry.get(FROM_PLAN))


def read(loading: Loading) -> Sites:
    root, selector = loading.root, loading.selector
    sites = _read_fleet(root, selector)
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
    return replace(
        sites, rules=rules, rule_origins=origins, feeders=read_feeders(required, selector)
    )


def _one_requires(one: Claim, other: Claim) -> bool:
    return Site.REQUIRED in (one[0], other[0])


def _read_fleet(root: Node, selector: Selector) -> Sites:
    """The sites before any rule."""
    grid = selector.grid
    fleet = _settle_fleet(selector.select(root, "sites", "existing"), selector)
    whole = flags_at([bus for bus, pmu in fleet.items() if pmu.wired is None], len(grid))
    wired = np.zeros_like(grid.pairs)
    spare = np.zeros(len(grid), dtype=np.int64)
    for bus, pmu in fleet.items():
        spare[bus] = pmu.spare
        for pair, circuits in (pmu.wired or {}).items():
            wired[pair, int(grid.pairs[pair, 1] == bus)] = circuits
    return Sites(
        fleet=Placement.counted(grid, flags_at(list(fleet), len(grid)), wired)
        | Placement.fully_wired(grid, whole, grid.today),
        spare=spare,
        rules=np.zeros(len(grid), dtype=np.int8),
        fleet_origins={bus: pmu.selection.origin for bus, pmu in fleet.items()},
    )


def _settle_fleet(selections: list[Selection], selector: Selector) -> dict[int, _Existing]:
    """An id beats a filter, and equals must agree."""
    listed: dict[int, list[_Existing]] = defaultdict(list)
    named = {selection.buses[0] for selection in selections if selection.by_id}
    for selection in selections:
        for bus in selection.buses:
            if selection.by_id or bus not in named:
                if (pmu := _read_pmu(bus, selection, selector)) is None:
                    break
                listed[bus].append(pmu)
    fleet = {bus: max(pmus, key=lambda pmu: pmu.rank) for bus, pmus in listed.items()}
    clashes: dict[tuple[Node, Node], list[int]] = defaultdict(list)
    for bus, pmus in listed.items():
        for other in pmus:
            if not fleet[bus].stands_for(other):
                clashes[fleet[bus].selection.entry, other.selection.entry].append(bus)
    for entries, buses in clashes.items():
        first, second = sorted(entries, key=lambda entry: (entry.line, entry.column))
        ids = selector.grid.ids_of(buses)
        selector.problems.error(
            "wiring-clash",
            f"the existing PMU at bus {some(list(map(quote, ids)))} is given two different wirings",
            "keep one entry, with all that the site measures and all its spare channels; "
            f"the other is at {first.place}",
            second.place,
            ids,
        )
    return fleet


def _read_pmu(bus: int, selection: Selection, selector: Selector) -> _Existing | None:
    measures, spare = selection.entry.get("measures"), selection.entry.get("spare")
    if measures is None:
        return _Existing(selection, None, 0)
    errors = selector.problems.errors
    tally = Tally(selector, "measure")
    for node in measures.entries():
        if (neighbour := selector.bus(node.text, node)) is not None:
            tally.take(bus, neighbour, 1, node.place)
    if selector.problems.errors > errors:
        return None
    is_whole = tally.by_pair.total() == selector.grid.degree[bus] and not selector.grid.years
    return _Existing(selection, None if is_whole else tally.by_pair, spare.value if spare else 0)


def write(scenario: Scenario) -> dict[str, Any]:
    grid, sites = scenario.grid, scenario.sites

    def wiring(bus: int) -> dict[str, Any]:
        if not (sites.unwired[bus] or sites.spare[bus]):
            return {}
        spare = present({"spare": int(sites.spare[bus]) or None})
        return {"measures": grid.ids_of(sites.fleet.measures(bus)), **spare}

    section = {"existing": bus_entries(grid, sites.existing, sites.fleet_origins, wiring)}
    section["required"] = required_entries(sites)
    for rule in (Site.FORBIDDEN, Site.DISCOURAGED):
        section[str(rule)] = bus_entries(grid, sites.rules == rule, sites.rule_origins)
    return present(section)


def carry(old: Sites, new: Sites, matching: Matching) -> Sites:
    grid, wired_now = new.grid, new.fleet.wired_by_pair
    existing = matching.by_bus(old.existing, new.existing)
    kept = matching.by_circuit(old.fleet.wired, np.zeros_like(new.fleet.wired))
    wired = Placement(grid, existing, kept).wired_by_pair
    # An added circuit is wired as the new scenario says or, if that has no PMU there, as
    # the others were.
    added = grid.count_by_pair(matching.circuit_was < 0)[:, None]
    as_others = (old.unwired[matching.bus_was] == 0)[grid.pairs] * added
    as_stated = (wired_now - wired).clip(0, added)
    wired = wired + np.where(new.existing[grid.pairs], as_stated, as_others)
    wired = np.where(matching.same_bus[grid.pairs], wired, wired_now) * existing[grid.pairs]
    return replace(
        new,
        fleet=Placement.counted(grid, existing, wired),
        spare=matching.by_bus(old.spare, new.spare),
        rules=matching.by_bus(old.rules, new.rules),
        feeders=carry_feeders(old, new, matching),
    )


def compare(carried: Scenario, scenario: Scenario) -> Iterator[Change]:
    grid, old, new = scenario.grid, carried.sites, scenario.sites
    yield from per_bus(
        "sites", grid, old.kinds.tolist(), new.kinds.tolist(), SITE_NAMES.__getitem__
    )
    # The wiring of a PMU that is new to the fleet is reported only if it leaves a circuit out.
    rewired = new.existing & np.where(
        old.existing, old.fleet.beyond(new.fleet) | new.fleet.beyond(old.fleet), new.unwired > 0
    )
    was, now = (
        [_wiring(side, bus) if changed else None for bus, changed in enumerate(rewired.tolist())]
        for side in (old, new)
    )
    yield from per_bus("sites", grid, was, now, _wiring_text, "circuits measured at ")
    spare = [(side.spare * new.existing).tolist() for side in (old, new)]
    yield from per_bus("sites", grid, spare[0], spare[1], fact="spare channels at ")
    yield from per_bus("sites", grid, feeders_by_bus(old), feeders_by_bus(new), fact="feeders at ")
    # A rule on additions has a meaning only where a circuit is left to wire.
    extensible = new.existing & (new.unwired > 0)
    rules = [(_rules_on_additions(side) * extensible).tolist() for side in (old, new)]
    yield from per_bus("sites", grid, rules[0], rules[1], SITE_NAMES.__getitem__, "additions at ")


def _wiring(sites: Sites, bus: int) -> tuple[str, ...] | str:
    """The neighbours that the existing PMU at a bus measures, or a word in their place."""
    if not sites.existing[bus]:
        return "no PMU"
    return tuple(sites.grid.ids_of(sites.fleet.measures(bus))) if sites.unwired[bus] else "all"


def _wiring_text(wiring: tuple[str, ...] | str) -> str:
    return wiring if isinstance(wiring, str) else f"[{some(wiring, LISTED)}]"


def _rules_on_additions(sites: Sites) -> Ints:
    restricts = sites.existing & np.not_equal(sites.rules, Site.REQUIRED)
    return np.where(restricts, sites.rules, Site.FREE)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    sites = scenario.sites
    if partly := int((sites.existing & (sites.unwired > 0)).sum()):
        spare = plural(int(sites.spare.sum()), "spare channel")
        yield "Existing PMUs", f"{partly:,} with circuits that are not wired; {spare}"
    if required := np.flatnonzero(sites.required).tolist():
        yield "Required sites", named(scenario.grid, required, 20)


SECTION = Section("sites", "sites", read, write, compare, carry, describe)
