"""What the rows of a fleet measure, whether each is a site or one channel of it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pmuplan.diagnostics import Problems, quote, some
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.tables.cells import Cells, plain_text
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import simplified
from pmuplan.scenario.tables.names import RowNames, loose

VOLTAGE_ONLY = "voltage only"
_VOLTAGE_ALONE = {VOLTAGE_ONLY, "voltage", "none", "[]", "-", "–", "—", "无", "仅电压"}
_ALL_CIRCUITS = {"", "all", "全部"}
_LISTED = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;，；、\n]+))')
# Any other column that is not read may hold the wiring.
_NOT_WIRING = re.compile(
    r"(?:pmu|device|asset|serial|row)?(?:id|no|name|number|type|tag|)|.*(?:date|year|日期|时间|年份)"
    r"|vendor|manufacturer|make|model|firmware|owner|ip(?:address)?|area|region|zone|site|order"
    r"|lat(?:itude)?|lon(?:gitude)?|cost|price|weight|priority|序号|编号|厂[家商]|型号|地区|区域"
    r"|(?:设备|装置)(?:名称|编号|型号)"
)

Facts = dict[str, Any]


def wiring_field(table: Table) -> str | None:
    return next(filter(table.has, ("measures", "to")), None)


def lists_channels(table: Table) -> bool:
    field = wiring_field(table)
    return field == "to" or bool(field and table.has("circuit"))


def measured(row: Cells, field: str, bus: int, grid: Grid, names: RowNames) -> list[str] | None:
    """The far ends that the row names, or None for every circuit."""
    cell = row.typed(field)
    if cell in grid.index and cell != VOLTAGE_ONLY:
        return [cell]
    if cell.lower() in _VOLTAGE_ALONE or (not cell and lists_channels(row.table)):
        return []
    if cell.lower() in _ALL_CIRCUITS:
        return None
    texts = (quoted.replace('""', '"') or bare.strip() for quoted, bare in _LISTED.findall(cell))
    return [
        names.neighbour(row, bus, text if text in grid.index else plain_text(text))
        for text in texts
        if text
    ]


def join_channels(rows: list[tuple[Cells, Facts]], problems: Problems) -> list[tuple[Cells, Facts]]:
    """One entry for each bus. Rows that repeat a circuit, as its three phases do, count once."""
    by_bus = defaultdict(list)
    for row, facts in rows:
        by_bus[facts["bus"]].append((row, facts))
    joined = []
    for bus, channels in by_bus.items():
        site: Facts = {}
        circuits: dict[tuple[str, str], int] = {}
        for row, facts in channels:
            site = facts | site
            ends = facts.get("measures", [])
            for end in dict.fromkeys(ends):
                circuit = end, loose(row.text("circuit")) or "1"
                if circuit in circuits and not row.text("circuit"):
                    problems.warn(
                        "repeated-channel",
                        f"an earlier row also wires {quote(bus)} to {quote(end)}: they count once",
                        "if they are parallel circuits, number them in a column `circuit`",
                        row.place,
                    )
                circuits[circuit] = max(circuits.get(circuit, 0), ends.count(end))
        site["measures"] = [end for (end, _), count in circuits.items() for _ in range(count)]
        if any("measures" not in facts for _, facts in channels):
            del site["measures"]
        if "spare" in site:
            site["spare"] = min(facts["spare"] for _, facts in channels if "spare" in facts)
        joined.append((channels[0][0], site))
    return joined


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
