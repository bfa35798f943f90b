"""Grids that are written in YAML: a file of their own, a bundled case, or `buses` and `lines`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.diagnostics import Place, Problems, quote, refuse
from pmuplan.files import Files
from pmuplan.grid.cases import case_path
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import ZERO_INJECTION, Grid, Reading, empty_grid
from pmuplan.grid.readers.formats import ALIASES, YAML, detect_format, read_grid
from pmuplan.grid.readers.source import Source
from pmuplan.grid.spellings import warn_of_spellings
from pmuplan.scenario.lines import read_lines
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import with_rows
from pmuplan.scenario.syntax.nodes import MAX_YAML_BYTES, Node, parse_yaml
from pmuplan.scenario.syntax.schema import check_schema, check_version
from pmuplan.scenario.syntax.spelling import respell
from pmuplan.scenario.tables.reader import Tables

_TEXT_FACTS = {"name": "names", "area": "areas", "substation": "substations"}
_NUMBER_FACTS = ("kv", "lat", "lon", "mw")


def read_case(case: str) -> Grid:
    grid = read_grid_file(Source(case_path(case), Files(), Problems()), YAML)
    assert grid.reading
    return replace(grid, reading=replace(grid.reading, file=case, format="bundled case"))


def read_grid_file(source: Source, format: str | None = None) -> Grid:
    format = ALIASES.get(format, format) if format else detect_format(source)
    if format != YAML:
        return read_grid(source, format)
    source.files.check_size(source.path, len(source.data), MAX_YAML_BYTES)
    root = parse_yaml(source.text, source.problems)
    check_version(root)
    if root.get("grid") or root.get("extends"):
        remedy = (
            "a grid file has `buses` and `lines` at the top; to build on a scenario, use extends"
        )
        raise refuse("not-a-grid", "this is a scenario, not a grid file", remedy, root.place)
    root = respell(root, "grid", source.problems)
    root, _ = check_schema(root, "grid", source.problems)
    grid = extend_grid(empty_grid(), root, source.problems)
    return replace(grid, reading=Reading(source.label, "YAML", grid.bus_count, len(grid.circuits)))


def extend_grid(
    grid: Grid,
    section: Node,
    problems: Problems,
    tables: Tables | None = None,
    with_ids: Callable[[Grid, Circuits], Circuits] = lambda grid, added: added,
) -> Grid:
    def entries(key: str) -> list[Node]:
        selector = Selector(grid, problems, tables=tables)
        return list(with_rows(section.entries(key), f"grid.{key}", selector))

    if buses := entries("buses"):
        grid = _add_buses(grid, buses, problems)
    if not (lines := entries("lines")):
        return grid
    circuits = grid.circuits + with_ids(grid, read_lines(lines, Selector(grid, problems)))
    return replace(grid, circuits=circuits).tidy()


def _add_buses(grid: Grid, entries: list[Node], problems: Problems) -> Grid:
    blank: dict[str, Any] = {"ids": "", "tags": frozenset(), "virtual": False}
    blank |= dict.fromkeys(_TEXT_FACTS.values()) | dict.fromkeys(_NUMBER_FACTS, np.nan)
    columns = {name: list(getattr(grid, name)) for name in blank}
    index = dict(grid.index)
    seen: dict[tuple[int, int], Node] = {}
    for entry in entries:
        name = (entry.value["id"] if entry.is_mapping else entry).text
        bus = index.setdefault(name, len(columns["ids"]))
        if bus == len(columns["ids"]):
            for column, value in blank.items():
                columns[column].append(value)
            columns["ids"][bus] = name
        # A file that extends another may add facts to its buses; one file may not repeat itself.
        first = seen.setdefault((bus, id(entry.source)), entry)
        if first is not entry:
            where = f"on line {first.line}" if first.place.line else f"at {first.place}"
            remedy = f"keep one entry for it; the first is {where}"
            problems.error(
                "repeated-bus", f"bus {quote(name)} is listed twice", remedy, entry.place, [name]
            )
        _set_facts(columns, bus, entry)
        if np.isnan(columns["lat"][bus]) != np.isnan(columns["lon"][bus]):
            message = f"bus {quote(name)} has only one of lat and lon"
            problems.warn(
                "half-position", message, "give both, to put it on the map", entry.place, [name]
            )
    written = {bus: entry for (bus, _), entry in seen.items() if entry.get("substation")}
    _warn_of_spellings(columns["substations"], written, problems)
    facts: dict[str, Any] = {name: np.array(columns[name], dtype=float) for name in _NUMBER_FACTS}
    facts = columns | facts | {"virtual": np.array(columns["virtual"], dtype=bool)}
    return replace(grid, **facts).tidy()


def _warn_of_spellings(
    substations: list[str | None], written: dict[int, Node], problems: Problems
) -> None:
    """Warns only of the names in these entries, since a grid file's reader warns of its own."""
    names = [name for bus, name in enumerate(substations) if bus not in written]
    places = [Place()] * len(names) + [node.value["substation"].place for node in written.values()]
    found = Problems()
    warn_of_spellings([*names, *(substations[bus] for bus in written)], places.__getitem__, found)
    problems.add(*(warning for warning in found.sorted() if warning.place != Place()))


def _set_facts(columns: dict[str, list[Any]], bus: int, entry: Node) -> None:
    for key, node in entry.fields().items():
        if key in _TEXT_FACTS:
            columns[_TEXT_FACTS[key]][bus] = None if node.value is None else node.text or None
        elif key in _NUMBER_FACTS:
            columns[key][bus] = np.nan if node.value is None else float(node.value)
        elif key == "tags":
            columns["tags"][bus] |= {tag.text for tag in node.entries()}
        elif key == "virtual":
            columns["virtual"][bus] = node.value
            if node.value:
                columns["tags"][bus] |= {ZERO_INJECTION}
