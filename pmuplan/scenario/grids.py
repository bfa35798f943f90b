"""Reads `grid`: a file or case, what is added and left out, and how phases change it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import InputError, Problems, plural, quote, refuse, some
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import ZERO_INJECTION, Grid, empty_grid
from pmuplan.grid.readers.source import Source
from pmuplan.grid.years import Year, joined
from pmuplan.scenario.section import Loading
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import Tally, exact_tally, tally_of
from pmuplan.scenario.selection.naming import Naming
from pmuplan.scenario.syntax.document import Document
from pmuplan.scenario.syntax.nodes import Node, read_encoding
from pmuplan.scenario.tables.reader import Tables
from pmuplan.scenario.yaml_grid import extend_grid, read_case, read_grid_file
from pmuplan.scenario.years import after_retiring, matched_year, numbered

MAX_PHASE_FILES = 30

Tallier = Callable[[Iterable[Node], str, Selector], Tally]


def read_grids(loading: Loading) -> Grid:
    """All that is ever there. It also gives the other sections their `tables` and `selector`."""
    document, problems = loading.document, loading.problems
    section = loading.root.get("grid")
    if section is None or _source_is_in_doubt(document, section):
        # Every bus would be reported as unknown.
        raise InputError(problems.sorted())
    naming, loading.tables = Naming(), Tables(document, loading.files, empty_grid(), problems)
    whole, grid = _read_one(loading, section, naming, tally_of)
    if later := _phase_grids(loading.root):
        years = [Year(grid)]
        for phase, changes in later.items():
            years.append(_next_year(loading, changes, phase, years, naming))
            _warn_of_return(changes, years[-1], set(whole.ids) - set(grid.ids), problems)
        whole, grid = joined([Year(whole), *years]), joined(years)
        # Circuits that come and go at different times are not alike, so a count is unclear.
        places = [changes.key_place for changes in later.values()]
        for topology, place in zip(grid.years, [places[0], *places], strict=True):
            for pair in grid.pairs_in_part(topology.circuits):
                naming.name(grid, pair, place)
    loading.tables = loading.tables.for_grid(whole)
    loading.selector = Selector(grid, problems, whole, loading.tables, naming)
    return grid


def _read_one(loading: Loading, section: Node, naming: Naming, tally: Tallier) -> tuple[Grid, Grid]:
    """A grid from its own file or lists, before and after `without`."""
    whole, problems = _whole_grid(loading, section), loading.problems
    selector = Selector(whole, problems, None, loading.tables.for_grid(whole), naming)
    grid = _leave_out(whole, section, selector, tally)
    if not grid.bus_count:
        problems.raise_errors()
        remedy = (
            "leave fewer out"
            if whole.bus_count
            else "give it a `file`, a `case`, or `buses` and `lines`"
        )
        raise refuse("no-buses", "the grid has no buses", remedy, section.key_place)
    return whole, grid


def _phase_grids(root: Node) -> dict[str, Node]:
    found = {
        entry.value["name"].text: changes
        for entry in root.entries("phases")
        if (changes := entry.get("grid")) and changes.fields()
    }
    files = [changes for changes in found.values() if _is_whole(changes)]
    if len(files) > MAX_PHASE_FILES:
        message = f"more than {MAX_PHASE_FILES} phases have a grid file of their own"
        remedy = "give some as edits, or join some phases"
        raise refuse("too-large", message, remedy, files[MAX_PHASE_FILES].key_place)
    return found


def _is_whole(section: Node) -> bool:
    return bool(section.get("file") or section.get("case"))


def _next_year(
    loading: Loading, section: Node, phase: str, years: list[Year], naming: Naming
) -> Year:
    before, problems = years[-1].grid, loading.problems
    if _is_whole(section):
        _, grid = _read_one(loading, section, naming, exact_tally)
        return matched_year(before, grid, phase, section.key_place, problems)
    if blank := section.value.get("file") or section.value.get("case"):
        message = f"phase {quote(phase)} leaves the name of its grid blank"
        problems.error("missing-value", message, "write one, or delete the line", blank.key_place)
    for key in filter(section.get, ("format", "encoding", "columns")):
        message = f"`{key}` is for a grid file, but phase {quote(phase)} has no `file`"
        problems.error("bad-selection", message, "remove it", section.value[key].key_place)
    tables = loading.tables.for_grid(before)
    left = after_retiring(section, Selector(before, problems, None, tables, naming))
    grid = extend_grid(left, section, problems, tables, partial(numbered, years))
    if not grid.bus_count:
        message = f"phase {quote(phase)} leaves the grid with no buses"
        raise refuse("no-buses", message, "retire fewer", section.key_place)
    return Year(grid, phase)


def _warn_of_return(section: Node, year: Year, left_out: set[str], problems: Problems) -> None:
    if _is_whole(section) and (ids := [bus for bus in year.grid.ids if bus in left_out]):
        problems.warn(
            "left-out-returns",
            f"this file brings back {plural(len(ids), 'bus')} that grid.without leaves out: "
            f"{some(ids)}",
            "a phase's file replaces the whole grid: repeat `without` beside it",
            section.key_place,
            ids,
        )


def _source_is_in_doubt(document: Document, section: Node) -> bool:
    if any(document.is_faulty("grid", key) for key in ("file", "case", "format", "columns")):
        return True
    if any(path[:1] == ("phases",) and "grid" in path for path in document.faulty):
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
    if any(entry.get("file") for key in ("buses", "lines") for entry in section.entries(key)):
        return extend_grid(grid, section, problems, loading.tables.for_grid(grid))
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


def _leave_out(grid: Grid, section: Node, selector: Selector, tally: Tallier) -> Grid:
    if not section.get("without"):
        return grid
    circuits = _without_lines(
        tally(section.entries("without", "lines"), "leave out", selector), grid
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
