"""The `requirements` section: the level that each bus needs, and the pairs to be measured."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import plural, some
from pmuplan.scenario.changes import Change, by_ends, per_bus, per_pair
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import LEVEL_NAMES, Level, Origin, Requirements, Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, present
from pmuplan.scenario.selection.circuits import select_ends
from pmuplan.scenario.selection.claims import apply_claims, settle
from pmuplan.scenario.selection.entries import bus_entries, pair_entries
from pmuplan.scenario.syntax.nodes import Node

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
    reasons: dict[int, Origin] = {}
    chosen = select_ends(root.entries("requirements", "measured"), "measure", selector)
    for ends in sorted(chosen, key=lambda found: _strength(found.entry)):
        origin = Origin(ends.entry.place, ends.entry.text_of("reason"))
        reasons |= dict.fromkeys(selector.grid.pair_of[ends.circuits].tolist(), origin)
    measured = flags_at(list(reasons), len(selector.grid.pairs))
    default_place = (written or root.value["grid"]).key_place
    return Requirements(levels, measured, {}, default, default_place, origins, reasons)


def _strength(entry: Node) -> tuple[int, str]:
    """Ids beat filters, and the reason breaks ties, so the order of entries does not matter."""
    return sum(not end.is_mapping for end in entry.ends()), entry.text_of("reason") or ""


def write(scenario: Scenario) -> dict[str, Any]:
    grid, requirements = scenario.grid, scenario.requirements
    origins = requirements.origins
    explained = flags_at([bus for bus, origin in origins.items() if origin.reason], len(grid))
    unusual = grid.real & (explained | (requirements.levels != requirements.default))
    section: dict[str, Any] = {"default": str(requirements.default)}
    for level in reversed(Level):
        section[str(level)] = bus_entries(grid, unusual & (requirements.levels == level), origins)
    section["measured"] = pair_entries(grid, requirements.measured, requirements.measured_origins)
    return present(section)


def carry(old: Requirements, new: Requirements, matching: Matching) -> Requirements:
    levels = matching.by_bus(old.levels, new.levels)
    return replace(new, levels=levels, measured=matching.by_pair(old.measured, new.measured))


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    grid, was, now = new.grid, old.requirements, new.requirements
    levels = was.levels.tolist(), now.levels.tolist()
    yield from per_bus("requirements", grid, *levels, LEVEL_NAMES.__getitem__)
    measured = by_ends(grid, was.measured), by_ends(grid, now.measured)
    verbs = "must now be measured", "need no longer be measured"
    yield from per_pair("requirements", "pair", *measured, verbs)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    requirements = scenario.requirements
    for level in reversed(Level):
        if buses := np.flatnonzero((requirements.levels == level) & scenario.grid.real).tolist():
            why = _reasons(map(requirements.reason, buses))
            yield f"Level {level}", f"{plural(len(buses), 'bus')}: {_MEANINGS[level]}{why}"
    if pairs := int(requirements.measured.sum()):
        why = _reasons(origin.reason for origin in requirements.measured_origins.values())
        yield "Measured", f"{plural(pairs, 'pair')}: one end wires every circuit{why}"


def _reasons(reasons: Iterable[str | None]) -> str:
    given = sorted(set(filter(None, reasons)))
    return f" ({some(given)})" if given else ""


SECTION = Section("requirements", "requirements", read, write, compare, carry, describe)
