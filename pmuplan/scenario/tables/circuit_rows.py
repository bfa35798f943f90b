"""Lists of circuits and pairs, and a grid's own buses and lines, from tables."""

from __future__ import annotations

import math
import re
from collections.abc import Container
from typing import Any

from pmuplan.diagnostics import quote, refuse, some
from pmuplan.grid.model import MAX_KV, MAX_PARALLEL_CIRCUITS
from pmuplan.grid.readers.tables.cells import Cells
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import GRID_HEADERS, Headers
from pmuplan.grid.readers.tables.ratings import PER_UNIT, impedance_unit, is_in_mw
from pmuplan.scenario.syntax.spelling import matching_choice
from pmuplan.scenario.tables.amounts import bad_cell

# For each kind of list, the fields that its table needs and those that it may have.
CIRCUIT_FIELDS = {
    "lines": (("from", "to"), ("ckt", "circuits")),
    "pairs": (("from", "to"), ("ckt", "reason")),
    "measured": (("from", "to"), ("ckt", "ends", "reason")),
    "grid.lines": (("from", "to"), ("ckt", "circuits", "transformer", "r", "x", "status")),
    "grid.buses": (
        ("id",),
        ("name", "kv", "area", "substation", "lat", "lon", "mw", "tags", "virtual", "status"),
    ),
}
CIRCUIT_HEADERS: Headers = {
    **GRID_HEADERS,
    "from": [*GRID_HEADERS["from"], "bus", "母线", "本侧母线"],
    "to": [*GRID_HEADERS["to"], "farbus", "farend", "remotebus", "remoteend", "对侧母线"],
    "ckt": ["ckt", *GRID_HEADERS["ckt"], "circuitno", "回路号"],
    "transformer": [*GRID_HEADERS["transformer"], "变压器"],
    "mw": ["mw", "genmw", *GRID_HEADERS["mw"], "generation"],
    "ends": ["ends"],
}
_RANGES = {
    "kv": (0, MAX_KV),
    "lat": (-90, 90),
    "lon": (-180, 180),
    "mw": (0, 10**9),
    "r": (-(10**9), 10**9),
    "x": (-(10**9), 10**9),
    "circuits": (1, MAX_PARALLEL_CIRCUITS),
}


def check_units(table: Table, stated: Container[str]) -> None:
    for field in filter(table.has, ("r", "x", "mw")):
        unit = "MW" if field == "mw" else PER_UNIT
        if not (is_in_mw(table) if field == "mw" else impedance_unit(table, field, stated) == unit):
            title, place = table.header[1][table.columns[field]], table.place(table.header[0])
            message = f"column {quote(title)} is not {unit}, or does not say so"
            raise refuse("bad-cell", message, f"convert it, and head it '{field} ({unit})'", place)


def facts_of(row: Cells, kind: str) -> dict[str, Any]:
    """The row, as the entry that YAML would give."""
    needed, optional = CIRCUIT_FIELDS[kind]
    facts: dict[str, Any] = {field: row.bus(field) for field in needed}
    for field in (field for field in optional if field != "status" and row.typed(field)):
        if field in _RANGES:
            if not math.isnan(number := row.number(field)):
                facts[field] = _in_range(number, row, field)
        elif field in ("transformer", "virtual"):
            facts[field] = row.flag(field, False)
        elif field == "tags":
            facts[field] = re.findall(r"[^,;，；、\s]+", row.typed(field))
        elif field == "ends":
            facts[field] = _ends(row)
        elif field == "reason":
            # Rows with one reason are one rule, so a stray blank must not make two of them.
            facts[field] = " ".join(row.text(field).split())
        else:
            facts[field] = row.text(field)
    return facts


def _in_range(number: float, row: Cells, field: str) -> float:
    (least, most), is_count = _RANGES[field], field == "circuits"
    if least <= number <= most and (number.is_integer() or not is_count):
        return int(number) if is_count else number
    remedy = f"write a {'whole ' * is_count}number from {least:,} to {most:,}"
    raise bad_cell(row, field, f"is {quote(row.typed(field))}", remedy)


def _ends(row: Cells) -> str:
    choices = ("either", "both", "from")
    if choice := matching_choice(row.typed("ends"), choices):
        return choice
    raise bad_cell(row, "ends", f"is {quote(row.typed('ends'))}", f"write one of {some(choices)}")
