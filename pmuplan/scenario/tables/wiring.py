"""What the rows of a fleet measure, whether each is a device or one channel of it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pmuplan.diagnostics import Problems, quote, some
from pmuplan.grid.readers.tables.cells import Cells, plain_text
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import simplified
from pmuplan.scenario.tables.names import RowNames, loose

# Marks the entry for a row of a plan's own table, where a PMU may be listed before and after work.
FROM_PLAN = "from plan"
# Marks an entry whose `ckt`s must not stop the scenario from only counting the same circuits.
MAY_BE_COUNTED = "may be counted"

VOLTAGE_ONLY = "voltage only"
NOT_YET_WIRED = "the one not yet wired"
_VOLTAGE_ALONE = {VOLTAGE_ONLY, "voltage", "none", "[]", "-", "–", "—", "无", "仅电压"}
_ALL_CIRCUITS = {"", "all", "全部"}
_LISTED = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;，；、\n]+))')
_WITH_CKT = re.compile(r"(.*?\S)\s+ckt\s+(.+)", re.IGNORECASE)
# Any other column that is not read may hold the wiring.
_NOT_WIRING = re.compile(
    r"(?:pmu|device|asset|serial|row)?(?:id|no|name|number|type|tag|)|.*(?:date|year|日期|时间|年份)"
    r"|vendor|manufacturer|make|model|firmware|owner|ip(?:address)?|area|region|zone|site|order"
    r"|lat(?:itude)?|lon(?:gitude)?|cost|price|weight|priority|序号|编号|厂[家商]|型号|地区|区域"
    r"|(?:设备|装置)(?:名称|编号|型号)"
)

Facts = dict[str, Any]
Wire = str | dict[str, str]  # as in `measures`: a neighbour, or `to` and `ckt`


def wiring_field(table: Table) -> str | None:
    return next(filter(table.has, ("measures", "to")), None)


def lists_channels(table: Table) -> bool:
    field = wiring_field(table)
    return field == "to" or bool(field and table.has("circuit"))


def is_own_sheet(table: Table) -> bool:
    """Whether a plan or an audit wrote it."""
    return table.has("wires") or table.has("earlier")


def names_circuits(table: Table) -> bool:
    """Without devices, or headed `Circuit`, a column may just number the parallel circuits."""
    if not table.has("circuit"):
        return table.has("device") and not is_own_sheet(table)
    return table.has("device") and "ckt" in table.titles[table.columns["circuit"]]


def far_end(wire: Wire) -> str:
    return wire if isinstance(wire, str) else wire["to"]


def measured(row: Cells, field: str, bus: int, names: RowNames) -> list[Wire] | None:
    """The wires that the row lists, or None for every circuit."""
    if not (cell := row.typed(field)) and lists_channels(row.table):
        return []
    wires, ckt = wires_in(cell, row, bus, names), row.text("circuit")
    if not wires or ckt in ("", "-", NOT_YET_WIRED):
        return wires
    is_strict = names_circuits(row.table) or is_own_sheet(row.table)
    return [
        _named(wire, names.ckt(row, bus, wire, row.typed("circuit"), is_strict))
        if isinstance(wire, str) and wires.index(wire) == position
        else wire
        for position, wire in enumerate(wires)
    ]


def wires_in(cell: str, row: Cells, bus: int, names: RowNames) -> list[Wire] | None:
    """What a cell such as `6; 4 ckt 2` lists, or None for every circuit."""
    if names.is_id(cell) and cell != VOLTAGE_ONLY:
        return [cell]
    if cell.lower() in _VOLTAGE_ALONE:
        return []
    if cell.lower() in _ALL_CIRCUITS:
        return None
    texts = (quoted.replace('""', '"') or bare.strip() for quoted, bare in _LISTED.findall(cell))
    return [_wire(text, row, bus, names) for text in texts if text]


def _wire(text: str, row: Cells, bus: int, names: RowNames) -> Wire:
    parts = None if names.is_id(text) else _WITH_CKT.fullmatch(text)
    text = parts[1] if parts else text
    end = names.neighbour(row, bus, text if names.is_id(text) else plain_text(text))
    return _named(end, parts and names.ckt(row, bus, end, parts[2], True))


def _named(end: str, ckt: str | None) -> Wire:
    return {"to": end, "ckt": ckt} if ckt else end


def join_channels(rows: list[tuple[Cells, Facts]], problems: Problems) -> list[tuple[Cells, Facts]]:
    """One entry for each device, with the first of its rows."""
    by_device = defaultdict(list)
    for row, facts in rows:
        by_device[facts["bus"], facts.get("device")].append((row, facts))
    joined = []
    for channels in by_device.values():
        first, pmu = channels[0][0], Facts()
        for _, facts in channels:
            pmu = facts | pmu
        pmu["measures"] = pmu.pop("earlier", []) + _distinct_wires(channels, problems)
        if any("measures" not in facts for _, facts in channels):
            del pmu["measures"]
        if "spare" in pmu:
            pmu["spare"] = min(facts["spare"] for _, facts in channels if "spare" in facts)
        joined.append((first, pmu))
    return joined


def _distinct_wires(channels: list[tuple[Cells, Facts]], problems: Problems) -> list[Wire]:
    """Rows that repeat a circuit, as its three phases do, count once."""
    circuits: dict[tuple[str, str | int], list[Wire]] = {}
    for row, facts in channels:
        wires, typed = facts.get("measures", []), row.text("circuit")
        for end in dict.fromkeys(map(far_end, wires)):
            here = [wire for wire in wires if far_end(wire) == end]
            # An id of the grid is exact, since a pair may have both `1` and `01`.
            ckt = loose(typed) if isinstance(here[0], str) else here[0]["ckt"]
            circuit = end, row.line if typed == NOT_YET_WIRED else ckt or "1"
            if circuit in circuits and not ckt:
                problems.warn(
                    "repeated-channel",
                    f"an earlier row also wires {quote(facts['bus'])} to {quote(end)}: "
                    "they count once",
                    "if they are parallel circuits, give their ids in a column `ckt`",
                    row.place,
                )
            circuits[circuit] = max(circuits.get(circuit, []), here, key=len)
    return [wire for wires in circuits.values() for wire in wires]


def respell_devices(rows: list[tuple[Cells, Facts]]) -> None:
    """Names at one bus that differ only in letter case, width or blanks are one device's."""
    spellings: dict[tuple[str, str], str] = {}
    for facts in (facts for _, facts in rows if "device" in facts):
        name = facts["device"]
        facts["device"] = spellings.setdefault((facts["bus"], loose(name)), name)


def warn_of_unnamed_devices(rows: list[tuple[Cells, Facts]], problems: Problems) -> None:
    """A name that was typed only in a device's first row would make two PMUs of it."""
    named = {facts["bus"] for _, facts in rows if "device" in facts}
    for row, facts in rows:
        if facts["bus"] in named and "device" not in facts and "measures" in facts:
            message = f"this row names no device, so it is one more PMU at {quote(facts['bus'])}"
            remedy = "give every row of that bus its device's name"
            problems.warn("unnamed-device", message, remedy, row.place, [facts["bus"]])


def warn_of_unread_wiring(table: Table, ignored: Sequence[str], problems: Problems) -> None:
    """Ignoring a column of wiring would credit the PMUs with circuits they do not measure."""
    assumed = "each PMU is taken to measure all its circuits"
    if titles := [title for title in ignored if not _NOT_WIRING.fullmatch(simplified(title))]:
        message = f"column {some(list(map(quote, titles)))} is not read, so {assumed}"
        remedy = (
            f"if it lists neighbours, add `columns: {{measures: {titles[0]}}}` beside `file`; "
            "if each PMU does measure all, add a blank column `measures`"
        )
    elif table.has("spare"):
        message = (
            f"no column says what is measured, so {assumed}, and its spare channels play no part"
        )
        remedy = "head the column of neighbours `measures`, or name it in `columns` beside `file`"
    else:
        return
    problems.warn("unread-column", message, remedy, table.place(table.header[0]))
