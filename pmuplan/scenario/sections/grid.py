"""The `grid` section: a file or case, what the scenario adds to it and what it leaves out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pmuplan.diagnostics import plural, quote, some
from pmuplan.grid.model import Grid
from pmuplan.scenario.changes import (
    ADDED,
    REMOVED,
    Change,
    by_ends,
    describe_buses,
    per_bus,
    per_pair,
    turned_as,
)
from pmuplan.scenario.grids import read_grids
from pmuplan.scenario.lines import circuit_changes, line_entries
from pmuplan.scenario.matching import Matching, counterparts
from pmuplan.scenario.model import Level, Scenario, Site
from pmuplan.scenario.section import Loading, Section, present
from pmuplan.scenario.selection.entries import circuit_entries
from pmuplan.scenario.years import edits_of, year_changes


def check(scenario: Scenario, loading: Loading) -> None:
    grid, sites = scenario.grid, scenario.sites
    for bus in np.flatnonzero(sites.existing & ~grid.today.buses).tolist():
        loading.problems.error(
            "not-there-yet",
            f"bus {quote(grid.ids[bus])} comes with a later phase, so it has no PMU today",
            "take it out of sites.existing; if it must get one, list it under sites.required",
            sites.fleet_origins[bus].place,
            [grid.ids[bus]],
        )


def warn(scenario: Scenario, loading: Loading) -> None:
    grid = scenario.grid
    if ids := grid.ids_of((scenario.sites.kinds == Site.REQUIRED) & ~grid.last.buses):
        loading.problems.warn(
            "retired-site",
            f"a phase retires {plural(len(ids), 'required site')}, so no PMU is built there: "
            f"{some(ids)}",
            "take them out of sites.required",
            scenario.sites.rule_origins[grid.index[ids[0]]].place,
            ids,
        )
    is_alone = np.any([at.buses & (grid.degree_in(at) == 0) for at in grid.years or [grid.last]], 0)
    if ids := grid.ids_of(is_alone & (scenario.requirements.levels > Level.NONE)):
        loading.problems.warn(
            "isolated-bus",
            f"no circuit reaches {plural(len(ids), 'bus')}: {some(list(map(quote, ids)))}",
            "only a PMU of its own observes such a bus; if that is not meant, add its circuits "
            "or list it under grid.without.buses",
            scenario.source.grid_place,
            ids,
        )


def write(scenario: Scenario) -> dict[str, Any]:
    grid = scenario.grid.as_of(scenario.grid.today)
    return {"buses": list(_buses(grid)), "lines": line_entries(grid)}


def phase_grids(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Each phase's `grid` as edits, whether it was given so or as a file."""
    grid, written = scenario.grid, {}
    facts = list(_buses(grid)) if grid.years else []
    for phase, edits in edits_of(grid).items():
        cut = edits.retired_circuits & ~edits.retired_buses[grid.circuits.ends].any(axis=1)
        without = {
            "buses": grid.ids_of(edits.retired_buses),
            "lines": circuit_entries(scenario, np.flatnonzero(cut)),
        }
        written[phase] = present(
            {
                "buses": [facts[bus] for bus in np.flatnonzero(edits.new_buses)],
                "lines": line_entries(grid, edits.new_circuits),
                "without": present(without),
            }
        )
    return written


def _buses(grid: Grid) -> Iterator[dict[str, Any]]:
    kv, lat, lon, mw = (
        [int(value) if value is not None and value.is_integer() else value for value in column]
        for column in _numbers(grid)
    )
    keys = ("id", "name", "kv", "area", "substation", "lat", "lon", "mw", "tags", "virtual")
    tags = (sorted(tags) or None for tags in grid.tags)
    virtual = (flag or None for flag in grid.virtual.tolist())
    columns = (grid.ids, grid.names, kv, grid.areas, grid.substations, lat, lon, mw, tags, virtual)
    for values in zip(*columns, strict=True):
        yield {key: value for key, value in zip(keys, values, strict=True) if value is not None}


def _numbers(grid: Grid) -> list[list[float | None]]:
    columns = grid.kv, grid.lat, grid.lon, grid.mw
    return [[None if np.isnan(x) else x for x in column.tolist()] for column in columns]


def compare(was: Scenario, now: Scenario) -> Iterator[Change]:
    yield from _added_and_removed(*(side.grid.as_of(side.grid.today) for side in (was, now)))
    yield from year_changes(was.grid, now.grid)
    yield from circuit_changes(Matching(was.grid, now.grid))
    yield from _changed_facts(was.grid, now.grid)


def _added_and_removed(old: Grid, new: Grid) -> Iterator[Change]:
    twins = counterparts(old, new)
    sides = (new, twins, "added", ADDED), (old, counterparts(new, old), "removed", REMOVED)
    for grid, others, verb, (had, has) in sides:
        if buses := np.flatnonzero(others < 0).tolist():
            subject = f"{describe_buses(grid, buses)} {verb}"
            yield Change("grid", subject, had, has, tuple(grid.ids_of(buses)))
    was, now = by_ends(old, old.parallel), by_ends(new, new.parallel)
    yield from per_pair("grid", "circuit", turned_as(now, was), now)


def _changed_facts(old: Grid, new: Grid) -> Iterator[Change]:
    old_facts, twins = _facts(old), counterparts(old, new)
    if np.isnan(old.mw).all() or np.isnan(new.mw).all():  # then one file just does not say
        del old_facts["generation"]
    for fact, after in _facts(new).items():
        before = [
            after[bus] if twin < 0 or fact not in old_facts else old_facts[fact][twin]
            for bus, twin in enumerate(twins.tolist())
        ]
        yield from per_bus("grid", new, before, after, fact=f"{fact} of ")


def _facts(grid: Grid) -> dict[str, Sequence[Any]]:
    kv, lat, lon, mw = _numbers(grid)
    virtual = grid.virtual.tolist()
    return {
        "kind": ["virtual" if flag else "real" for flag in virtual],
        "voltage": kv,
        "generation": mw,
        "name": grid.names,
        "area": grid.areas,
        "substation": grid.substations,
        "tags": [None if flag else tags for tags, flag in zip(grid.tags, virtual, strict=True)],
        "position": [
            None if north is None else f"{north} N {east} E"
            for north, east in zip(lat, lon, strict=True)
        ],
    }


SECTION = Section(
    "grid",
    "grid",
    read_grids,
    write,
    compare,
    lambda old, new, matching: new,
    check=check,
    warn=warn,
)
