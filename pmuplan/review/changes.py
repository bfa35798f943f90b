"""What differs between two scenarios, or two locks, by meaning and not by wording."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pmuplan.arrays import Flags, flags_at
from pmuplan.diagnostics import plural, some
from pmuplan.grid.order import natural_key
from pmuplan.placement.earlier import difference
from pmuplan.review.lock_file import Lock
from pmuplan.scenario.changes import Change
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.sections import SECTIONS


def carried_over(old: Scenario, new: Scenario) -> Scenario:
    """The new grid under the old rules. What the old grid lacks takes the new scenario's."""
    matching = Matching(old.grid, new.grid, (old.told_apart, new.told_apart))
    carried = replace(new, told_apart=matching.by_pair(old.told_apart, new.told_apart))
    for section in SECTIONS:
        value = section.carry(section.value_in(old), section.value_in(new), matching)
        carried = section.set_in(carried, value)
    return carried


def blended(carried: Scenario, new: Scenario, keys: Sequence[str]) -> Scenario:
    """The carried scenario, with these sections from the new one."""
    # Two sections may fill one attribute, as `channels` and `devices` do.
    blend, changed = carried, {section.attribute for section in SECTIONS if section.key in keys}
    for section in SECTIONS:
        source = new if section.attribute in changed else carried
        blend = section.set_in(blend, section.value_in(source))
    return replace(blend, told_apart=blend.told_apart | _named_in(blend))


def _named_in(scenario: Scenario) -> Flags:
    """By pair: whether a rule that cannot just count circuits has only some of them."""
    grid = scenario.grid
    sets = [one.circuits for one in scenario.requirements.measured.each]
    sets += [state.open for state in scenario.states]
    counts = map(grid.pairs_among, sets)
    pairs = [pair for some in counts for pair in some if some[pair] < grid.parallel[pair]]
    for circuits in (scenario.outages.parallel, *(year.circuits for year in grid.years)):
        pairs += grid.pairs_in_part(circuits)
    return flags_at(pairs, len(grid.pairs))


def find_changes(old: Scenario, carried: Scenario, new: Scenario) -> list[Change]:
    """In the order of the sections. `carried` is the old scenario on the new grid."""
    return [
        change
        for section in SECTIONS
        for change in section.compare(old if section.key == "grid" else carried, new)
    ]


def lock_changes(old: Lock | None, new: Lock | None) -> Iterator[Change]:
    if old and new:
        # `difference` passes over wiring that only one side states, but the file has changed.
        restated = old.plan.wiring.keys() ^ new.plan.wiring.keys()
        if ids := sorted(difference(old.plan, new.plan).sites | restated, key=natural_key):
            subject = f"{plural(len(ids), 'site')} ({some(ids)})"
            yield Change("lock", subject, "", "changed", tuple(ids))
    elif new:
        yield Change("lock", "the lock file", None, "added")
    elif old:
        yield Change("lock", "the lock file", "removed", None)
