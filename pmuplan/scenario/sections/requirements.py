"""The `requirements` section: the level that each bus needs, and the pairs to be measured."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import plural, some
from pmuplan.scenario.changes import Change, per_bus
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.measured import (
    carry_measured,
    measured_changes,
    measured_entries,
    read_measured,
)
from pmuplan.scenario.model import LEVEL_NAMES, Level, Requirements, Scenario
from pmuplan.scenario.model.measured import EITHER
from pmuplan.scenario.section import Assumption, Loading, Section, present
from pmuplan.scenario.selection.claims import apply_claims, settle
from pmuplan.scenario.selection.entries import bus_entries

_MEANINGS = {
    Level.NONE: "need not be observed",
    Level.NORMAL: "observed with everything in service",
    Level.LINE_N_1: "observed also with any one circuit out",
    Level.PMU_N_1: "observed also with any one circuit or PMU out",
}


def read(loading: Loading) -> Requirements:
    root, selector = loading.root, loading.selector
    written = root.get("requirements", "default")
    default = Level(LEVEL_NAMES.index(written.text)) if written else Level.NORMAL
    claims = [
        (level, selection)
        for level in Level
        for selection in selector.select(root, "requirements", str(level))
    ]
    defaults = np.where(selector.grid.real, default, Level.NONE).astype(np.int8)
    levels, origins = apply_claims(settle(claims, selector), defaults)
    measured, rules = read_measured(root.entries("requirements", "measured"), selector)
    default_place = (written or root.value["grid"]).key_place
    return Requirements(levels, measured, {}, default, default_place, origins, rules)


def write(scenario: Scenario) -> dict[str, Any]:
    grid, requirements = scenario.grid, scenario.requirements
    origins = requirements.origins
    explained = flags_at([bus for bus, origin in origins.items() if origin.reason], len(grid))
    unusual = grid.real & (explained | (requirements.levels != requirements.default))
    section: dict[str, Any] = {"default": str(requirements.default)}
    for level in reversed(Level):
        section[str(level)] = bus_entries(grid, unusual & (requirements.levels == level), origins)
    section["measured"] = measured_entries(grid, requirements.measured)
    return present(section)


def carry(old: Requirements, new: Requirements, matching: Matching) -> Requirements:
    levels = matching.by_bus(old.levels, new.levels)
    return replace(
        new, levels=levels, measured=carry_measured(old.measured, new.measured, matching)
    )


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    grid, was, now = new.grid, old.requirements, new.requirements
    levels = was.levels.tolist(), now.levels.tolist()
    yield from per_bus("requirements", grid, *levels, LEVEL_NAMES.__getitem__)
    yield from measured_changes(grid, was.measured, now.measured)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    requirements = scenario.requirements
    for level in reversed(Level):
        if buses := np.flatnonzero((requirements.levels == level) & scenario.grid.real).tolist():
            why = _reasons(map(requirements.reason, buses))
            yield f"Level {level}", f"{plural(len(buses), 'bus')}: {_MEANINGS[level]}{why}"
    for at_either, noun, rule in ((True, "pair", "one end wires"), (False, "end", "each wires")):
        if asked := [
            one for one in requirements.measured.each if (one.side == EITHER) == at_either
        ]:
            is_whole = all(len(one.circuits) == scenario.grid.parallel[one.pair] for one in asked)
            which = "every circuit" if is_whole else "the circuits that are named"
            why = _reasons(one.origin.reason for one in asked)
            yield "Measured", f"{plural(len(asked), noun)}: {rule} {which}{why}"


def _reasons(reasons: Iterable[str | None]) -> str:
    given = sorted(set(filter(None, reasons)))
    return f" ({some(given)})" if given else ""


SECTION = Section("requirements", "requirements", read, write, compare, carry, describe)
