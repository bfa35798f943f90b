"""Lists of buses and quotes from CSV and XLSX tables, as the entries that YAML would give."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pmuplan.diagnostics import InputError, Place, Problems, plural, quote, refuse, some
from pmuplan.files import Files
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.source import Source
from pmuplan.grid.readers.tables.cells import TOTALS, Cells
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import simplified
from pmuplan.scenario.model import TableReading
from pmuplan.scenario.syntax.document import Document
from pmuplan.scenario.syntax.nodes import Node, read_encoding
from pmuplan.scenario.syntax.numbers import Currency, whole_if_so
from pmuplan.scenario.tables.amounts import Amounts, bad_cell
from pmuplan.scenario.tables.circuit_rows import CIRCUIT_FIELDS, check_units, facts_of
from pmuplan.scenario.tables.columns import (
    DETAILS,
    NAMING,
    find_table,
    ignored_columns,
    used_columns,
)
from pmuplan.scenario.tables.names import RowNames, unescaped
from pmuplan.scenario.tables.own_sheets import devices_in
from pmuplan.scenario.tables.status import Statuses
from pmuplan.scenario.tables.wiring import (
    FROM_PLAN,
    MAY_BE_COUNTED,
    Facts,
    is_own_sheet,
    join_channels,
    lists_channels,
    measured,
    names_circuits,
    respell_devices,
    warn_of_unnamed_devices,
    warn_of_unread_wiring,
    wires_in,
    wiring_field,
)

_LARGEST = {"spare": 10**6, "feeders": 1000, "weight": 10**6, "cost": 10**15}
_COUNTS = ("spare", "feeders")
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

    def for_grid(self, grid: Grid) -> Tables:
        """The same record of readings, with rows that name the buses of another grid."""
        tables = Tables(self._document, self._files, grid, self._problems)
        tables.readings = self.readings
        return tables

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
        shared = {
            key: entry.get(key)
            for key in ("reason", "ends", "transformer", *DETAILS.get(purpose, ()))
        }
        source = _Rows(table)
        entries = [_node(facts, source, row.line) for row, facts in rows]
        for node in entries:
            node.value = {key: one for key, one in shared.items() if one} | node.value
        return entries

    def _rows(self, table: Table, purpose: str, entry: Node) -> list[tuple[Cells, Facts]]:
        currency = Currency(self._document.root.text_of("costs", "currency"), self._problems)
        fields = [field for field in DETAILS.get(purpose, ()) if table.has(field)]
        numbers = {field: Amounts(table, field, currency) for field in fields if field in _LARGEST}
        is_fleet, statuses = purpose == "existing", Statuses(table)
        rows: list[tuple[Cells, Facts]] = []
        doubted: dict[int, str] = {}
        switched_out = 0
        check_units(table, entry.fields("columns"))
        for line, cells in table.rows:
            row = Cells(table, line, [_GUARD.sub("", cell) for cell in cells])
            if self._is_total(row):
                continue
            try:
                if purpose.startswith("grid.") and not row.in_service:
                    switched_out += 1
                    continue
                if state := statuses.against(row, strict=is_fleet):
                    doubted[line] = state
                if not (state and is_fleet):
                    rows += [(row, facts) for facts in self._facts(row, purpose, numbers)]
            except InputError as fault:
                self._problems.add(*fault.diagnostics)
        self._warn_of_states(table, doubted, is_fleet)
        used = used_columns(table, purpose)
        used |= dict.fromkeys(statuses.positions if is_fleet else (), "status")
        ignored = ignored_columns(table, used)
        count = len({row.line for row, _ in rows}) + len(doubted) * is_fleet
        notes = [
            f"{field} × {amounts.multiple:,}, from {quote(amounts.unit)}"
            for field, amounts in numbers.items()
            if amounts.multiple > 1
        ]
        notes += [f"{switched_out:,} more out of service"] * bool(switched_out)
        if is_fleet:
            notes += [f"{len(doubted):,} left out by status"] * bool(doubted)
            if not is_own_sheet(table):
                respell_devices(rows)
                warn_of_unnamed_devices(rows, self._problems)
            if lists_channels(table):
                rows = join_channels(rows, self._problems)
                buses = len({facts["bus"] for _, facts in rows})
                pmus = f"of {len(rows):,} PMUs " * (len(rows) > buses)
                notes.append(f"a row for each channel, {pmus}at {plural(buses, 'bus')}")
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
        """Only a fleet loses such rows, since elsewhere the state may be of the bus or the rule."""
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
        return find_table(source, entry, purpose, stated)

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

    def _facts(self, row: Cells, purpose: str, numbers: Mapping[str, Amounts]) -> list[Facts]:
        if purpose in CIRCUIT_FIELDS:
            facts = facts_of(row, purpose)
            # Where the grid is known, its buses may be named as loosely as in any other list.
            for end in () if purpose.startswith("grid.") else ("from", "to"):
                typed = row.typed(end) if row.typed(end) in self._grid.index else facts[end]
                facts[end] = self._grid.ids[self._names.bus(row, {"bus": typed})]
            return [facts]
        bus = self._bus(row)
        facts = {"bus": self._grid.ids[bus]}
        if reason := _reason(row, purpose):
            facts["reason"] = reason
        for field, amounts in numbers.items():
            if field == "cost" or row.typed(field) not in ("", "-"):
                facts[field] = _in_range(whole_if_so(amounts.of(row)), row, field)
        return self._devices(row, bus, facts) if purpose == "existing" else [facts]

    def _devices(self, row: Cells, bus: int, facts: Facts) -> list[Facts]:
        table, names = row.table, self._names
        if wiring := wiring_field(table):
            if (wires := measured(row, wiring, bus, names)) is not None:
                facts["measures"] = wires
                if not names_circuits(table):
                    facts[MAY_BE_COUNTED] = True
            if table.has("earlier") or (table.has("phase") and not lists_channels(table)):
                facts[FROM_PLAN] = True
        if table.has("wires"):
            return devices_in(row, facts, bus, names)
        if lists_channels(table) and (wires := wires_in(row.typed("earlier"), row, bus, names)):
            facts["earlier"] = wires
        for field in filter(row.typed, ("device", "model")):
            facts[field] = unescaped(row.typed(field)) if is_own_sheet(table) else row.text(field)
        return [facts]

    def _bus(self, row: Cells) -> int:
        fields = [field for field in NAMING if row.table.has(field)]
        texts = {field: text for field in fields if (text := row.typed(field))}
        if not texts:
            remedy = "name a bus, or delete the row; unmerge any merged cells"
            raise bad_cell(row, fields[0], "is empty", remedy)
        return self._names.bus(row, texts)


def _is_from_plan(table: Table) -> bool:
    return table.has("earlier") or {"site", "phase", "order"} <= set(table.titles)


def _reason(row: Cells, purpose: str) -> str:
    """In a plan's own table the column says why work was planned, which is stale once it stands."""
    reason = row.typed("reason")
    if purpose != "existing" or not _is_from_plan(row.table):
        return reason
    if phase := row.typed("phase"):
        return f"Built in phase {phase}"
    return re.sub(r"^existing(?:: |$)", "", reason)


def _in_range(number: Any, row: Cells, field: str) -> Any:
    if 0 <= number <= _LARGEST[field] and (field not in _COUNTS or isinstance(number, int)):
        return number
    kind = "a whole number" if field in _COUNTS else "a number"
    remedy = f"write {kind} from 0 to {_LARGEST[field]:,}"
    raise bad_cell(row, field, f"is {quote(row.typed(field))}", remedy)


def _node(value: Any, source: _Rows, line: int) -> Node:
    if isinstance(value, dict):
        value = {key: _node(child, source, line) for key, child in value.items()}
    elif isinstance(value, list):
        value = [_node(child, source, line) for child in value]
    return Node(value, "" if isinstance(value, dict | list) else str(value), source, line, 0)
