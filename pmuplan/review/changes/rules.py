"""The requirements, outages, sites, inference and phases that differ on one grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from pmuplan.arrays import Ints
from pmuplan.diagnostics import plural, some
from pmuplan.grid.model import Grid
from pmuplan.review.changes.lines import (
    Change,
    Ends,
    as_text,
    buses_of,
    by_ends,
    describe_pairs,
    per_bus,
    per_pair,
    single,
)
from pmuplan.scenario.model import (
    LEVEL_NAMES,
    SITE_NAMES,
    InferenceRules,
    OutageGroup,
    OutageRules,
    PhaseRule,
    Requirements,
    Scenario,
    Site,
    Sites,
)

_LISTED = 20  # of a site's wiring, or a group's circuits


def requirement_changes(old: Requirements, new: Requirements, grid: Grid) -> Iterator[Change]:
    levels = old.levels.tolist(), new.levels.tolist()
    yield from per_bus("requirements", grid, *levels, LEVEL_NAMES.__getitem__)
    measured = by_ends(grid, old.measured), by_ends(grid, new.measured)
    verbs = "must now be measured", "need no longer be measured"
    yield from per_pair("requirements", "pair", *measured, verbs)


def priority_changes(old: Requirements, new: Requirements, grid: Grid) -> Iterator[Change]:
    one = Decimal(1)
    was, now = ([side.priorities.get(bus, one) for bus in range(len(grid))] for side in (old, new))
    return per_bus("priorities", grid, was, now, lambda weight: f"weight {as_text(weight)}")


def outage_changes(old: OutageRules, new: OutageRules, grid: Grid) -> Iterator[Change]:
    was, now = (by_ends(grid, side.parallel & (grid.parallel > 1)) for side in (old, new))
    verbs = "whose circuits now fail together", "whose circuits no longer fail together"
    yield from per_pair("outages", "pair", was, now, verbs)
    before, after = _groups(old, grid, but=new), _groups(new, grid, but=old)
    for name in before | after:
        sides = before.get(name), after.get(name)
        texts = [describe_pairs(lost, _LISTED) if lost else None for lost in sides]
        buses = buses_of(sum(filter(None, sides), Counter()))
        yield Change("outages", f"group {name}", texts[0], texts[1], buses)
    words = "fail one bus at a time", "fail together"
    yield from single(
        "outages", "a substation's PMUs", words[old.substations], words[new.substations]
    )


def _groups(rules: OutageRules, grid: Grid, but: OutageRules) -> dict[str, Counter[Ends]]:
    """By name. A group is its circuits, so one that the other side calls otherwise is left out."""

    def circuits(group: OutageGroup) -> tuple[tuple[int, int], ...]:
        return tuple(sorted(grid.pairs_among(group.circuits).items()))

    def ends(pair: int) -> Ends:
        start, end = grid.ids_of(grid.pairs[pair])
        return start, end

    shared = set(map(circuits, but.groups))
    return {
        group.name: Counter({ends(pair): count for pair, count in circuits(group)})
        for group in rules.groups
        if circuits(group) not in shared
    }


def site_changes(old: Sites, new: Sites) -> Iterator[Change]:
    grid = new.grid
    yield from per_bus(
        "sites", grid, old.kinds.tolist(), new.kinds.tolist(), SITE_NAMES.__getitem__
    )
    # Of a PMU that is new to the fleet, only wiring that falls short of all circuits is news.
    rewired = new.existing & np.where(
        old.existing, old.fleet.beyond(new.fleet) | new.fleet.beyond(old.fleet), new.unwired > 0
    )
    was, now = (
        [_wiring(side, bus) if changed else None for bus, changed in enumerate(rewired.tolist())]
        for side in (old, new)
    )
    yield from per_bus("sites", grid, was, now, _wiring_text, "circuits measured at ")
    # These have a meaning only where a circuit is left to wire.
    extensible = new.existing & (new.unwired > 0)
    spare = [(side.spare * extensible).tolist() for side in (old, new)]
    yield from per_bus("sites", grid, spare[0], spare[1], fact="spare channels at ")
    rules = [(_rules_on_additions(side) * extensible).tolist() for side in (old, new)]
    yield from per_bus("sites", grid, rules[0], rules[1], SITE_NAMES.__getitem__, "additions at ")


def _wiring(sites: Sites, bus: int) -> tuple[str, ...] | str:
    """The neighbours that the existing PMU at a bus measures, or a word in their place."""
    if not sites.existing[bus]:
        return "no PMU"
    return tuple(sites.grid.ids_of(sites.fleet.measures(bus))) if sites.unwired[bus] else "all"


def _wiring_text(wiring: tuple[str, ...] | str) -> str:
    return wiring if isinstance(wiring, str) else f"[{some(wiring, _LISTED)}]"


def _rules_on_additions(sites: Sites) -> Ints:
    restricts = sites.existing & np.not_equal(sites.rules, Site.REQUIRED)
    return np.where(restricts, sites.rules, Site.FREE)


def inference_changes(old: InferenceRules, new: InferenceRules, grid: Grid) -> Iterator[Change]:
    words = "not zero injection", "zero injection"
    injections = old.zero_injection.tolist(), new.zero_injection.tolist()
    yield from per_bus("inference", grid, *injections, words.__getitem__)
    meters = [by_ends(grid, grid.count_by_pair(side.flow_meters)) for side in (old, new)]
    yield from per_pair("inference", "flow meter", meters[0], meters[1])
    ways = "one-by-one", "together"
    yield from single("inference", "equations", ways[old.together], ways[new.together])


def phase_changes(carried: Scenario, new: Scenario) -> Iterator[Change]:
    both_default = carried.strategy.phases is None and new.strategy.phases is None
    if both_default or carried.phase_rules == new.phase_rules:
        return
    before, after = (
        {rule.name: _phase_text(rule) for rule in side.phase_rules} for side in (carried, new)
    )
    for name in before | after:
        yield from single("phases", name, before.get(name), after.get(name))
    orders = [
        ", ".join(name for name in side if name in before and name in after)
        for side in (before, after)
    ]
    yield from single("phases", "order of phases", *orders)


def _phase_text(rule: PhaseRule) -> str:
    limits = [] if rule.budget is None else [f"budget {as_text(rule.budget)}"]
    limits += [] if rule.max_pmus is None else [f"at most {plural(rule.max_pmus, 'PMU')}"]
    return ", ".join(limits) or (
        "all that is left" if rule.reach is None else f"reach {rule.reach}"
    )
