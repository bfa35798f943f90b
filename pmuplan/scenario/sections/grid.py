"""The `grid` section: a file or case, what the scenario adds to it and what it leaves out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import InputError, Problems, plural, quote, refuse, some
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import ZERO_INJECTION, Grid, empty_grid
from pmuplan.grid.readers.source import Source
from pmuplan.scenario.changes import (
    ADDED,
    REMOVED,
    Change,
    by_ends,
    describe_buses,
    per_bus,
    per_pair,
)
from pmuplan.scenario.lines import circuit_changes, line_entries
from pmuplan.scenario.matching import Matching, counterparts
from pmuplan.scenario.model import Level, Scenario
from pmuplan.scenario.section import Loading, Section
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import Tally, tally_of
from pmuplan.scenario.selection.naming import Naming
from pmuplan.scenario.syntax.document import Document
from pmuplan.scenario.syntax.nodes import Node, read_encoding
from pmuplan.scenario.tables.reader import Tables
from pmuplan.scenario.yaml_grid import extend_grid, read_case, read_grid_file


def read(loading: Loading) -> Grid:
    document, problems = loading.document, loading.problems
    section = loading.root.get("grid")
    if section is None or _source_is_in_doubt(document, section):
        # Every bus would be reported as unknown.
        raise InputError(problems.sorted())
    whole = _whole_grid(loading, section)
    loading.tables = loading.tables.for_grid(whole)
    naming = Naming()
    grid = _leave_out(whole, section, Selector(whole, problems, None, loading.tables, naming))
    if not grid.bus_count:
        problems.raise_errors()
        remedy = (
            "leave fewer out"
            if whole.bus_count
            else "give it a `file`, a `case`, or `buses` and `lines`"
        )
        raise refuse("no-buses", "the grid has no buses", remedy, section.key_place)
    loading.selector = Selector(grid, problems, whole, loading.tables, naming)
    return grid


def _source_is_in_doubt(document: Document, section: Node) -> bool:
    if any(document.is_faulty("grid", key) for key in ("file", "case", "format", "columns")):
        return True
    has_buses = section.get("file") or section.get("case") or section.get("buses")
    lost_a_key = any(path[:1] == ("grid",) and len(path) == 2 for path in document.faulty)
    return document.is_faulty("extends") or (lost_a_key and not has_buses)


def _whole_grid(loading: Loading, section: Node) -> Grid:
    """The grid before `without`."""
    file, case = section.get("file"), section.get("case")
    if file and case:
        remedy = "keep one; to drop an inherited one, set it to null"
        raise refuse("file-and-case", "grid has both `file` and `case`", remedy, case.key_place)
    document, problems = loading.document, loading.problems
    reading = (file, case, section.get("format"), section.get("encoding"))
    key = (*reading, *section.fields("columns").items())
    grid = document.once(key, problems, lambda found: _read_source(loading, section, found))
    loading.tables = Tables(document, loading.files, grid, problems)
    if any(entry.get("file") for key in ("buses", "lines") for entry in section.entries(key)):
        return extend_grid(grid, section, problems, loading.tables)
    additions = (grid, section.get("buses"), section.get("lines"))
    return document.once(additions, problems, lambda found: extend_grid(grid, section, found))


def _read_source(loading: Loading, section: Node, problems: Problems) -> Grid:
    document, file, case = loading.document, section.get("file"), section.text_of("case")
    if file is None:
        return read_case(case) if case else empty_grid()
    if file in document.networks:
        return document.networks[file]
    columns = {field: header.text for field, header in section.fields("columns").items()}
    encoding = read_encoding(section.get("encoding"))
    source = Source(
        document.path_from(file), loading.files, problems, file.place, encoding, columns
    )
    grid = read_grid_file(source, section.text_of("format"))
    if grid.reading and Path(grid.reading.file).is_absolute():
        # Reports get shared, and where the author keeps files is no part of them.
        typed = PureWindowsPath(file.text)  # which knows both kinds of separator
        label = typed.name if typed.anchor else typed.as_posix()
        grid = replace(grid, reading=replace(grid.reading, file=label))
    return grid


def _leave_out(grid: Grid, section: Node, selector: Selector) -> Grid:
    if not section.get("without"):
        return grid
    circuits = _without_lines(
        tally_of(section.entries("without", "lines"), "leave out", selector), grid
    )
    chosen = selector.select(section, "without", "buses", virtual=True)
    gone = flags_at([bus for selection in chosen for bus in selection.buses], len(grid))
    # Power still flows to a neighbour that is only left out of the study.
    live = circuits.ends
    tags = list(grid.tags)
    for bus in np.unique(live[gone[live].any(axis=1)]).tolist():
        tags[bus] -= {ZERO_INJECTION}
    return replace(grid, circuits=circuits, tags=tags).tidy(~gone)


def _without_lines(tally: Tally, grid: Grid) -> Circuits:
    """If it is not said which go, the first ids stay, with an impedance only if all share it."""
    cut, r, x = (
        flags_at(tally.circuits(), len(grid.circuits)),
        grid.circuits.r.copy(),
        grid.circuits.x.copy(),
    )
    for pair in tally.only_counted():
        rows = grid.circuits_of(pair)
        cut[rows] = cut[rows][::-1]
        if np.ptp(r[rows]) or np.ptp(x[rows]):
            r[rows] = x[rows] = np.nan
    return replace(grid.circuits, r=r, x=x).only(~cut)


def warn(scenario: Scenario, loading: Loading) -> None:
    grid = scenario.grid
    if ids := grid.ids_of((grid.degree == 0) & (scenario.requirements.levels > Level.NONE)):
        loading.problems.warn(
            "isolated-bus",
            f"no circuit reaches {plural(len(ids), 'bus')}: {some(list(map(quote, ids)))}",
            "only a PMU of its own observes such a bus; if that is not meant, add its circuits "
            "or list it under grid.without.buses",
            scenario.source.grid_place,
            ids,
        )


def write(scenario: Scenario) -> dict[str, Any]:
    grid = scenario.grid
    return {"buses": list(_buses(grid)), "lines": line_entries(grid)}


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
    old, new = was.grid, now.grid
    twins = counterparts(old, new)
    sides = (new, twins, "added", ADDED), (old, counterparts(new, old), "removed", REMOVED)
    for grid, others, verb, (had, has) in sides:
        if buses := np.flatnonzero(others < 0).tolist():
            subject = f"{describe_buses(grid, buses)} {verb}"
            yield Change("grid", subject, had, has, tuple(grid.ids_of(buses)))
    yield from per_pair("grid", "circuit", by_ends(old, old.parallel), by_ends(new, new.parallel))
    yield from circuit_changes(Matching(old, new))
    old_facts = _facts(old)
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


SECTION = Section("grid", "grid", read, write, compare, lambda old, new, matching: new, warn=warn)
