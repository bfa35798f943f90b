"""What the tables say, or may say, is connected to each bus."""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from pathlib import Path

from pmuplan.diagnostics import Problems, quote
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.readers.source import Source
from pmuplan.grid.readers.tables.bus_names import BusNames
from pmuplan.grid.readers.tables.cells import Cells
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import (
    BUSES,
    DC_LINKS,
    GENERATORS,
    LOADS,
    SMALL_GENERATORS,
    STORAGE,
    kind_hinted,
    words_in,
)
from pmuplan.grid.readers.tables.sorting import DEVICES, Sorted, bus_columns
from pmuplan.grid.readers.tables.totals import is_total_label

_INJECTIONS = {
    GENERATORS: Injection.GENERATOR,
    SMALL_GENERATORS: Injection.GENERATOR,
    LOADS: Injection.LOAD,
    STORAGE: Injection.OTHER,
}
_CONTROLLED_TYPES = ("2", "3", "pv", "ref", "slack", "swing")
_POWER_TITLE = re.compile(
    r"(?<![a-z])(?:[mk](?:w|var)|[pq](?:g|gen|l|inj)?|gen|generation|demand|battery|storage)"
    r"(?![a-z])|(?:gen|load)[mk](?:w|var)|有功|无功|出力|发电|装机|储能"
)
_SHUNT_TITLE = re.compile(r"shunt|^[gb][sl]?(?![a-z])|capacitor|reactor|并联|补偿")
_DATA_FILES = (".xlsx", ".xls", ".ods", ".txt", ".parquet", ".json", ".geojson")
_INJECTS = re.compile(
    r"(?:wind|solar|pv|hydro|nuclear|thermal|plant|unit|demand|battery|batteries|bess|motor|svc"
    r"|statcom|facts|converter)s?"
)
_INJECTS_IN_CHINESE = re.compile("风电|光伏|水电|火电|电厂|电源|换流")


def power_columns(table: Table) -> list[int]:
    """The columns of a table of buses that may give a power, shunts aside."""
    return [
        position
        for position, title in enumerate(table.titles)
        if _POWER_TITLE.search(title) and not _SHUNT_TITLE.search(title)
    ]


def add_bus_injections(draft: Draft, bus: str, cells: Cells, powers: list[int]) -> None:
    if cells.has_something("load") or cells.has_something("reactive load"):
        draft.inject(Injection.LOAD, bus)
    for position in powers:
        if not cells.is_nothing(position):
            draft.unaccounted(f"column {quote(cells.table.header[1][position])}", bus)
    if cells.text("type").lower() in _CONTROLLED_TYPES:
        draft.unaccounted("a bus type that holds its voltage", bus)


def add_devices(
    draft: Draft,
    found: Sorted,
    names: BusNames,
    left_out: Container[str],
    problems: Problems,
    add_size: Callable[[str, Cells], None],
) -> None:
    """`left_out` has the buses that the file lists but the draft does not."""
    for kind, injection in _INJECTIONS.items():
        for table in found.tables[kind]:
            lost = None
            for line, values in table.rows:
                cells = Cells(table, line, values)
                typed = cells.text("at")
                if not typed or typed in left_out:
                    continue
                if bus := names.find(typed):
                    draft.inject(injection, bus)
                    if injection == Injection.GENERATOR:
                        add_size(bus, cells)
                elif buses := names.candidates(typed):
                    draft.unaccounted(f"{kind} at a name that buses share", *buses)
                elif not is_total_label(typed):
                    lost = lost or cells
            if lost and draft.tells_injections:
                draft.unaccounted_anywhere(f"{kind} at an unknown bus")
                message = (
                    f"there is no bus {quote(lost.text('at'))}, so this device could be at any, "
                    "and no bus is tagged zero-injection"
                )
                remedy = "correct the id, or delete the row"
                problems.warn("unknown-device-bus", message, remedy, lost.place)
    for name, table in found.unread.items():
        draft.unaccounted(f"table {quote(name)}", *_buses_named(table, names))


def tells_injections(found: Sorted) -> bool:
    def knows(kind: str, field: str) -> bool:
        tables = found.tables[kind]
        return bool(tables or found.complete) and all(table.has(field) for table in tables)

    return (knows(LOADS, "at") or knows(BUSES, "load")) and knows(GENERATORS, "at")


def _buses_named(table: Table, names: BusNames) -> set[str]:
    """Those in its columns of buses or, if that finds none, in any cell."""
    columns = bus_columns(table)
    cells = {values[at] for _, values in table.rows for at in columns if at < len(values)}
    buses = {bus for cell in cells for bus in names.mentioned(cell)}
    rows = table.above if buses else [*table.above, table.header, *table.rows]
    others = {cell for _, values in rows for cell in values}
    return buses.union(*map(names.candidates, others))


def unopened_devices(source: Source, opened: Container[str]) -> tuple[str, ...]:
    """Files beside the tables whose names speak of injecting power, and that have no CSV twin."""
    names = source.files.names_in(source.path) if source.files.is_folder(source.path) else []
    return tuple(
        name
        for name in names
        if name.lower().endswith(_DATA_FILES)
        and Path(name).stem.removeprefix("~$") not in opened
        and _may_inject(name)
    )


def _may_inject(name: str) -> bool:
    return (
        kind_hinted(name) in (*DEVICES, DC_LINKS)
        or any(map(_INJECTS.fullmatch, words_in(name)))
        or bool(_INJECTS_IN_CHINESE.search(name))
    )
