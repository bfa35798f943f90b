"""Tells which table of a folder or workbook is which, and which of the others are harmless."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from pmuplan.diagnostics import Problems, quote
from pmuplan.grid.readers.tables.files import Sheets, Table
from pmuplan.grid.readers.tables.headers import (
    BUSES,
    DC_LINKS,
    GENERATORS,
    LINES,
    LOADS,
    PROCESSES,
    SMALL_GENERATORS,
    STORAGE,
    SWITCHES,
    TRANSFORMERS,
    kind_hinted,
    kind_named,
    words_in,
)

JOINING = (LINES, TRANSFORMERS, SWITCHES, DC_LINKS, PROCESSES)
DEVICES = (GENERATORS, SMALL_GENERATORS, LOADS, STORAGE)
_ALWAYS_THERE = (BUSES, LINES, GENERATORS, LOADS)  # every grid has some

# Words for things at buses that inject nothing.
_PASSIVE = re.compile(
    r"(?:shunt|capacitor|reactor|measurement|meter|pmu|quote|coord(?:inate)?|geodata|constraint"
    r"|subnetwork)s?|电容器?|电抗器?|量测|报价|坐标"
)
# Words for tables that are harmless unless they have a column of buses.
_DESCRIPTIVE = re.compile(
    r"(?:network|meta|crs|snapshot|period|carrier|shape|type|area|zone|region|owner|substation"
    r"|note|readme|info|summary|config|parameter|cost|time)s?|说明|备注|区域|分区|变电站|厂站"
)
# Words that may stand beside either, as in `switched_shunts` or `line_types`.
_NEUTRAL = re.compile(
    r"(?:bus|buses|node|line|transformer|trafo|data|table|list|fixed|switched|existing|bank"
    r"|impedance|global|investment|std)s?|母线|节点|并联|数据|表"
)
FACTS = re.compile(
    r"(?<![a-z])(?:sv[cg]|statcom|tcsc|sssc|upfc|facts|continuous)(?![a-z])", re.IGNORECASE
)
_BUS_TITLE = re.compile(r"bus|node|terminal|^(?:from|to)$|母线|节点", re.IGNORECASE)


@dataclass
class Sorted:
    """`unread` holds, by name, the other tables that are not known to be passive."""

    format: str = "tables"
    tables: dict[str, list[Table]] = field(default_factory=lambda: defaultdict(list))
    unread: dict[str, Table] = field(default_factory=dict)
    complete: bool = False  # the tool writes every device, so a missing table is an empty one
    dc_buses: int = 0


def bus_columns(table: Table) -> list[int]:
    found = {table.columns[end] for end in ("at", "from", "to", "third") if table.has(end)}
    return sorted(found | {at for at, title in enumerate(table.titles) if _BUS_TITLE.search(title)})


def sort_tables(sheets: Sheets, problems: Problems) -> Sorted:
    """A table's name decides, and its headers do where the name says nothing."""
    found = Sorted()
    tables = found.tables
    named = {name: kind for name in sheets if (kind := kind_named(name))}
    for name, load in sheets.items():
        if name not in named and _is_time_series(name, sheets):
            continue
        table, kind = load(), named.get(name) or kind_hinted(name)
        joins = table.has("from", "to")
        if kind and not (table.rows or (table.header[1] and kind not in _ALWAYS_THERE)):
            message = f"the table {quote(name)} is empty"
            remedy = "export it again or, if it is not needed, remove it"
            problems.warn("empty-table", message, remedy, table.place(table.header[0]))
        if name not in named:
            kind = kind or (
                LINES if joins else BUSES if table.has("id") and not tables[BUSES] else None
            )
            is_second = kind in named.values() and not (kind in DEVICES and table.has("at"))
            if is_second or (kind in JOINING and not joins and len(sheets) > 2):
                kind = None
                if joins:
                    message = f"the table {quote(name)} has the ends of circuits, but is not read"
                    remedy = "if its rows are in service, move them to the table of lines"
                    problems.warn("unread-table", message, remedy, table.place(table.header[0]))
        if (kind and (table.header[1] or kind == LINES)) or not name:
            tables[kind or LINES].append(table)
        lacks_buses = (kind in DEVICES and not table.has("at")) or (kind == PROCESSES and not joins)
        if name and (not kind or lacks_buses) and not _is_passive(name, table):
            found.unread[name] = table
        elif not kind and bus_columns(table):
            # A list of shunts may hold SVCs.
            rows = [row for row in table.rows if any(map(FACTS.search, row[1]))]
            if rows:
                found.unread[name] = replace(table, rows=rows)
    if "" in sheets and not tables[LINES]:
        tables[LINES] = tables.pop(BUSES)
    return found


def _is_time_series(name: str, sheets: Sheets) -> bool:
    """Such as PyPSA's `lines-p0`. Beside its `snapshots` they are not even opened."""
    component, dash, _ = name.partition("-")
    if not dash or component not in sheets:
        return False
    return "snapshots" in sheets or component == "buses" or not bus_columns(sheets[name]())


def _is_passive(name: str, table: Table) -> bool:
    """Every word of the name must say so: `battery_costs` is not known to be passive."""
    words = words_in(name.replace("sub_network", "subnetwork"))
    words += _NEUTRAL.sub(" ", re.sub(r"[\W\da-zA-Z_]", " ", name)).split()
    words = [word for word in words if not _NEUTRAL.fullmatch(word)]
    return bool(words) and all(
        _PASSIVE.fullmatch(word) or (_DESCRIPTIVE.fullmatch(word) and not bus_columns(table))
        for word in words
    )
