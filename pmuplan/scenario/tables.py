"""Lists of buses and quotes from CSV and XLSX tables, as the entries that YAML would give."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pmuplan.diagnostics import InputError, Place, Problems, plural, quote, refuse, some, suggest
from pmuplan.files import Files
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.source import Source
from pmuplan.grid.readers.tables.cells import TOTALS, Cells
from pmuplan.grid.readers.tables.files import Sheets, Table, sheets_of
from pmuplan.grid.readers.tables.headers import GRID_HEADERS, simplified
from pmuplan.scenario.document import Document
from pmuplan.scenario.model import TableReading
from pmuplan.scenario.nodes import Node, read_encoding
from pmuplan.scenario.numbers import Currency, whole_if_so
from pmuplan.scenario.price_column import price_columns
from pmuplan.scenario.row_amounts import Amounts, bad_cell
from pmuplan.scenario.row_names import RowNames
from pmuplan.scenario.row_status import Statuses
from pmuplan.scenario.row_wiring import (
    Facts,
    join_channels,
    lists_channels,
    measured,
    warn_of_unread_wiring,
    wiring_field,
)

# Marks the entry for a row of a plan's own table, where a site may be listed before and after work.
FROM_PLAN = "from plan"

_COUNTERS = ("id", "number", "编号")  # these may just count the rows
_SYNONYMS = {
    "reason": "reason why comment comments note notes remark remarks 原因 理由 备注 说明",
    "weight": "weight priority 权重 优先级",
    "measures": "measures measured measuredcircuits wiredto 测量线路 量测线路 接入线路 测量 量测",
    "spare": "spare sparechannels freechannels 备用通道 空余通道 剩余通道 备用通道数 备用",
    "cost": "cost price quote quotation amount 报价 价格 费用 造价 成本 金额 单价",
    "phase": "phase",
}
_HEADERS = {
    "bus": [title for title in GRID_HEADERS["id"] if title not in (*_COUNTERS, "no")]
    + ["所在母线"],
    "name": GRID_HEADERS["name"],
    "substation": [*GRID_HEADERS["substation"], "变电站名称", "站点", "location"],
    "number": _COUNTERS,
    "kv": GRID_HEADERS["kv"],
    **{field: titles.split() for field, titles in _SYNONYMS.items()},
}
_FAR_ENDS = (
    "tobus to tobusid tobusnumber tobusno tobusname remotebus remoteend farend 对侧母线 对侧"
)
_FLEET_HEADERS = _HEADERS | {
    "bus": [*_HEADERS["bus"], "frombus", "frombusnumber", "frombusno"],
    "to": _FAR_ENDS.split(),
    "circuit": ["ckt", "cktid", "circuit", "circuitid", "circuitno", "回路号"],
}
_NAMING = ("bus", "name", "substation")
_DETAILS = {"existing": ("measures", "spare"), "priorities": ("weight",), "by_bus": ("cost",)}
_LARGEST = {"spare": 10**6, "weight": 10**6, "cost": 10**15}
# What keeps a spreadsheet from running a cell as a formula.
_GUARD = re.compile(r"^'(?=\s*[=+\-@＝＋－＠])")


@dataclass(frozen=True, eq=False)
class _Rows:
    """Where the nodes from a table are: a node's `line` is its row."""

    table: Table

    def place(self, line: int, column: int | None = None) -> Place:
        return self.table.place(line)


class Tables:
    def __init__(self, document: Document, files: Files, grid: Grid, problems: Problems) -> None:
        self._document = document
        self._files = files
        self._grid = grid
        self._problems = problems
        self._names = RowNames(grid, problems)
        self.readings: list[TableReading] = []

    def entries(self, entry: Node, purpose: str) -> list[Node]:
        """An entry for each row of `entry`'s file. `purpose` is the key of the list it is in."""
        options = [entry.get(key) for key in ("file", "sheet", "encoding")]
        key = (purpose, *options, *entry.fields("columns").items())
        try:
            table = self._document.once(
                key, self._problems, lambda p: self._read(entry, purpose, p)
            )
            table = self._with_ids(table)
            rows = self._rows(table, purpose, entry)
        except InputError as fault:
            self._problems.add(*fault.diagnostics)
            return []
        shared = {key: entry.get(key) for key in ("reason", *_DETAILS.get(purpose, ()))}
        source = _Rows(table)
        entries = [_node(facts, source, row.line) for row, facts in rows]
        for node in entries:
            node.value = {key: one for key, one in shared.items() if one} | node.value
        return entries

    def _rows(self, table: Table, purpose: str, entry: Node) -> list[tuple[Cells, Facts]]:
        currency = Currency(self._document.root.text_of("costs", "currency"), self._problems)
        fields = [field for field in _DETAILS.get(purpose, ()) if table.has(field)]
        numbers = {field: Amounts(table, field, currency) for field in fields if field in _LARGEST}
        is_fleet, statuses = purpose == "existing", Statuses(table)
        rows: list[tuple[Cells, Facts]] = []
        doubted: dict[int, str] = {}
        for line, cells in table.rows:
            row = Cells(table, line, [_GUARD.sub("", cell) for cell in cells])
            if self._is_total(row):
                continue
            try:
                if state := statuses.against(row, strict=is_fleet):
                    doubted[line] = state
                if not (state and is_fleet):
                    rows.append((row, self._facts(row, purpose, numbers)))
            except InputError as fault:
                self._problems.add(*fault.diagnostics)
        self._warn_of_states(table, doubted, is_fleet)
        used = _used_columns(table, purpose)
        used |= dict.fromkeys(statuses.positions if is_fleet else (), "status")
        ignored = _ignored_columns(table, used)
        count = len(rows) + len(doubted) * is_fleet
        notes = [
            f"{field} × {amounts.multiple:,}, from {quote(amounts.unit)}"
            for field, amounts in numbers.items()
            if amounts.multiple > 1
        ]
        if is_fleet:
            notes += [f"{len(doubted):,} left out by status"] * bool(doubted)
            if lists_channels(table):
                rows = join_channels(rows, self._problems)
                notes.append(f"a row for each channel, at {plural(len(rows), 'bus')}")
            if not entry.get("measures"):
                if not wiring_field(table):
                    warn_of_unread_wiring(table, ignored, self._problems)
                if whole := sum("measures" not in facts for _, facts in rows):
                    notes.append(f"{whole:,} taken to measure every circuit")
        file = entry.value["file"].text.replace("\\", "/").rpartition("/")[2]
        file += f", sheet {table.sheet}" * bool(table.sheet)
        titles = tuple((used[at], table.header[1][at]) for at in sorted(used))
        self.readings.append(TableReading(file, purpose, count, titles, ignored, tuple(notes)))
        return rows

    def _warn_of_states(self, table: Table, doubted: dict[int, str], is_fleet: bool) -> None:
        """Only a fleet is thinned: elsewhere the state may be the bus's, or the rule's."""
        if doubted:
            states = some([f"{n:,} with {state}" for state, n in Counter(doubted.values()).items()])
            outcome = "left out of the existing PMUs" if is_fleet else "read like any other"
            remedy = "check their status" if is_fleet else "delete the rows that should not count"
            message = f"{plural(len(doubted), 'row')} {outcome}: {states}"
            self._problems.warn("row-status", message, remedy, table.place(min(doubted)))

    def _read(self, entry: Node, purpose: str, problems: Problems) -> Table:
        file = entry.value["file"]
        stated = {key: node for key, node in entry.fields("columns").items() if node.text}
        path, encoding = self._document.path_from(file), read_encoding(entry.get("encoding"))
        columns = {field: node.text for field, node in stated.items()}
        source = Source(path, self._files, problems, file.place, encoding, columns)
        if not source.data.strip():
            remedy = "check that it was saved; a table of no buses still needs its header"
            raise refuse("empty-file", "the file is empty", remedy, Place(source.label, 1))
        known = _FLEET_HEADERS if purpose == "existing" else _HEADERS
        if stated.keys() & set(_NAMING):  # then no other column may overrule it
            known = {
                key: titles for key, titles in known.items() if key not in ("bus", "name", "number")
            }
        table = _pick_sheet(sheets_of(source, known), entry, purpose)
        titles = some([quote(title) for title in table.header[1] if title], 12) or "none"
        for field, node in stated.items():
            if not table.has(field):
                message = f"'{source.label}' has no column {quote(node)}"
                raise refuse("missing-column", message, f"its headers are {titles}", node.place)
        if purpose == "by_bus" and "cost" not in stated:
            table = _with_cost_column(table)
        if lacking := _lacks(table, purpose):
            remedy = (
                f"its headers are {titles}: head one `{lacking}`, or name it beside `file`, "
                f"as in `columns: {{{lacking}: HEADER}}`{table.header_limit}"
            )
            place = table.place(table.header[0])
            raise refuse("missing-column", f"no column gives the {lacking}", remedy, place)
        return table

    def _with_ids(self, table: Table) -> Table:
        if table.has("bus") or not table.has("number"):
            return table
        rows = [
            row
            for line, cells in table.rows
            if not self._is_total(row := Cells(table, line, cells))
        ]
        if (table.has("name") or table.has("substation")) and not self._names.numbers_are_ids(rows):
            return table
        return replace(table, columns=table.columns | {"bus": table.columns["number"]})

    def _is_total(self, row: Cells) -> bool:
        first = next(filter(None, row.values), "")
        return simplified(first) in TOTALS and first not in self._grid.index

    def _facts(self, row: Cells, purpose: str, numbers: Mapping[str, Amounts]) -> Facts:
        bus = self._bus(row)
        facts: Facts = {"bus": self._grid.ids[bus]}
        if reason := _reason(row, purpose):
            facts["reason"] = reason
        for field, amounts in numbers.items():
            if field == "cost" or row.typed(field) not in ("", "-"):
                facts[field] = _in_range(whole_if_so(amounts.of(row)), row, field)
        if purpose == "existing" and (wiring := wiring_field(row.table)):
            if (ends := measured(row, wiring, bus, self._grid, self._names)) is not None:
                facts["measures"] = ends
            if row.table.has("phase") and not lists_channels(row.table):
                facts[FROM_PLAN] = True
        return facts

    def _bus(self, row: Cells) -> int:
        fields = [field for field in _NAMING if row.table.has(field)]
        texts = {field: text for field in fields if (text := row.typed(field))}
        if not texts:
            remedy = "name a bus, or delete the row; unmerge any merged cells"
            raise bad_cell(row, fields[0], "is empty", remedy)
        return self._names.bus(row, texts)


def _pick_sheet(sheets: Sheets, entry: Node, purpose: str) -> Table:
    names = {name.strip().casefold(): name for name in sheets}
    if (stated := entry.get("sheet")) and "" not in sheets:
        if stated.text.strip().casefold() not in names:
            message = f"the workbook has no sheet {quote(stated)}"
            raise refuse("unknown-sheet", message, suggest(stated.text, list(sheets)), stated.place)
        return sheets[names[stated.text.strip().casefold()]]()
    for name in {"existing": ("existing", "pmus"), "by_bus": ("quotes",)}.get(purpose, (purpose,)):
        if name in names:
            return sheets[names[name]]()
    fitting = [name for name, table in sheets.items() if not _lacks(table(), purpose)]
    if len(fitting) > 1 or not sheets:
        message = f"{len(fitting)} sheets of {quote(entry.value['file'])} could be meant"
        remedy = f"add `sheet` beside `file`, with one of: {some(fitting, 14)}"
        raise refuse("which-sheet", message, remedy, entry.place)
    return sheets[next(iter(fitting or sheets))]()


def _lacks(table: Table, purpose: str) -> str | None:
    if not any(map(table.has, (*_NAMING, "number"))):
        return "bus"
    return (
        "cost" if purpose == "by_bus" and not (table.has("cost") or price_columns(table)) else None
    )


def _with_cost_column(table: Table) -> Table:
    found = price_columns(table)
    if len(found) > 1 or (not found and table.has("cost")):
        titles = [quote(table.header[1][at]) for at in found or [table.columns["cost"]]]
        doubt = f"any of the columns {some(titles)} may" if found else f"column {titles[0]} may not"
        remedy = "name the right one beside `file`, as in `columns: {cost: HEADER}`"
        place = table.place(table.header[0])
        raise refuse("which-column", f"{doubt} hold the prices", remedy, place)
    return replace(table, columns=table.columns | {"cost": found[0]}) if found else table


def _used_columns(table: Table, purpose: str) -> dict[int, str]:
    fields = [*_NAMING, "kv", *_DETAILS.get(purpose, ()), *["reason"] * (purpose != "by_bus")]
    if purpose == "existing" and (wiring := wiring_field(table)):
        fields += [wiring, "circuit" if lists_channels(table) else "phase"]
    return {table.columns[field]: field for field in reversed(fields) if table.has(field)}


def _ignored_columns(table: Table, used: Mapping[int, str]) -> tuple[str, ...]:
    titles = dict(enumerate(table.header[1]))
    filled = {at for _, cells in table.rows for at, cell in enumerate(cells) if cell}
    unused = sorted((filled | {at for at in titles if titles[at]}) - used.keys())
    return tuple(titles.get(at) or f"unheaded {at + 1}" for at in unused)


def _reason(row: Cells, purpose: str) -> str:
    """In a plan's own table the column says why work was planned, which is stale once it stands."""
    reason = row.typed("reason")
    if purpose != "existing" or not {"site", "phase", "order"} <= set(row.table.titles):
        return reason
    if phase := row.typed("phase"):
        return f"Built in phase {phase}"
    return re.sub(r"^existing(?:: |$)", "", reason)


def _in_range(number: Any, row: Cells, field: str) -> Any:
    if 0 <= number <= _LARGEST[field] and (field != "spare" or isinstance(number, int)):
        return number
    kind = "a whole number" if field == "spare" else "a number"
    remedy = f"write {kind} from 0 to {_LARGEST[field]:,}"
    raise bad_cell(row, field, f"is {quote(row.typed(field))}", remedy)


def _node(value: Any, source: _Rows, line: int) -> Node:
    if isinstance(value, dict):
        value = {key: _node(child, source, line) for key, child in value.items()}
    elif isinstance(value, list):
        value = [_node(child, source, line) for child in value]
    return Node(value, "" if isinstance(value, dict | list) else str(value), source, line, 0)
