"""A grid as tables: a lone one of lines, or a folder or workbook of buses, lines and more."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import nan

from pmuplan.diagnostics import InputError, Place, Problems, quote, refuse, some
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.repeats import Listing, standing
from pmuplan.grid.readers.source import Source
from pmuplan.grid.readers.tables import andes, injections, pandapower_sheets, pypsa_rules, totals
from pmuplan.grid.readers.tables.bus_names import BusNames
from pmuplan.grid.readers.tables.cells import Cells
from pmuplan.grid.readers.tables.files import Sheets, Table, sheets_of
from pmuplan.grid.readers.tables.headers import (
    BUSES,
    DC_LINKS,
    LINES,
    PROCESSES,
    SWITCHES,
    TRANSFORMERS,
    find_columns,
)
from pmuplan.grid.readers.tables.implied_buses import add_implied_buses
from pmuplan.grid.readers.tables.parallel import add_circuits
from pmuplan.grid.readers.tables.ratings import ANDES, PYPSA, Ratings
from pmuplan.grid.readers.tables.sorting import FACTS, JOINING, sort_tables
from pmuplan.grid.readers.tables.statuses import with_one_status
from pmuplan.grid.readers.values import figure

_SYNONYMS = {"bus": "id", "in_service": "status"}
_SWITCH = re.compile(r"(?:circuit )?breaker|(?:load break |ground )?disconnect(?:or)?|switch|fuse")
# Why a bus is left out.
_DC, _OTHER_CARRIER, _UNBUILT = "DC", "of another carrier", "under construction"


@dataclass(frozen=True)
class Origin:
    """Where tables come from, which need not be a file."""

    label: str
    problems: Problems
    format: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    asked_at: Place | None = None
    unopened: tuple[str, ...] = ()  # files of devices that lie beside the tables


def stated_columns(source: Source) -> dict[str, str]:
    return {_SYNONYMS.get(key, key): title for key, title in source.columns.items()}


def read(source: Source) -> Grid:
    stated = stated_columns(source)
    sheets = sheets_of(replace(source, columns=stated))
    if not stated and pandapower_sheets.is_pandapower(sheets):
        return pandapower_sheets.read_sheets(sheets, source)
    if {"ElmTerm", "StaCubic"} <= sheets.keys():
        message = "these are the tables of PowerFactory's DGS, of which only the text form is read"
        remedy = "in PowerFactory, export the grid as DGS (ASCII)"
        raise refuse("wrong-format", message, remedy, Place(source.label, 1))
    unopened = injections.unopened_devices(source, sheets)
    origin = Origin(source.label, source.problems, None, stated, source.asked_at, unopened)
    return read_tables(sheets, origin)


def read_tables(sheets: Sheets, origin: Origin) -> Grid:
    return _Reader(sheets, origin).read()


class _Reader:
    def __init__(self, sheets: Sheets, origin: Origin) -> None:
        self._origin = origin
        self._found = (
            andes.sort_models(sheets, origin.columns)
            if andes.is_andes(sheets)
            else sort_tables(sheets, origin.problems)
        )
        self._tables = self._found.tables
        is_pypsa = pypsa_rules.is_pypsa(sheets, origin.format)
        for tables in self._tables.values():
            if is_pypsa:
                tables[:] = (
                    pypsa_rules.as_pypsa_reads(table, origin.columns, origin.problems)
                    for table in tables
                )
            elif "status" not in origin.columns:
                tables[:] = map(with_one_status, tables)
        tool = PYPSA if is_pypsa else ANDES if self._found.format == ANDES else None
        self._ratings = Ratings(sheets, tool, origin.columns, origin.problems)
        self._sized: set[str] = set()  # buses whose own row gives their generation
        self._year = pypsa_rules.first_period(sheets)
        self._cells: list[Cells] = []
        format = origin.format or self._found.format
        self._draft = Draft(origin.label, format, lambda row: self._cells[row].place)
        self._left_out: dict[str, str] = {}  # for each such bus, why
        self._tags: dict[str, frozenset[str]] = {}
        self._kv: dict[str, float] = {}
        self._names = BusNames(self._draft.buses)

    def read(self) -> Grid:
        draft, problems = self._draft, self._origin.problems
        self._check_headers()
        ends = self._ends_in(*JOINING)
        uses = Counter(end.casefold() for end in ends)
        self._add_buses(uses)
        uses.update(bus.casefold() for bus in draft.buses.ids)
        for kind in JOINING:
            for table in self._tables[kind]:
                rows = [
                    (row, cells)
                    for row, cells in self._rows(table)
                    if not totals.is_total_of_circuits(cells, uses, problems)
                ]
                if table.has("ckt") and kind not in (DC_LINKS, PROCESSES):
                    rows = standing(draft, rows, self._listing)
                for row, cells in rows:
                    self._add_link(kind, row, cells)
        if not self._tables[BUSES]:
            add_implied_buses(draft, self._cells, problems)
            self._names = BusNames(draft.buses)
            unused = set(ends) - set(draft.buses.ids)
            self._left_out = dict.fromkeys(unused, "out of service")
        draft.tells_injections = injections.tells_injections(self._found)
        injections.add_devices(
            draft, self._found, self._names, self._left_out, problems, self._add_size
        )
        for name in self._origin.unopened:
            draft.unaccounted_anywhere(f"the unread file {quote(name)}")
        grid = draft.finish(problems)
        if not self._tags:
            return grid
        tags = [
            found | self._tags.get(bus, frozenset())
            for bus, found in zip(grid.ids, grid.tags, strict=True)
        ]
        return replace(grid, tags=tuple(tags))

    def _check_headers(self) -> None:
        origin, tables = self._origin, self._tables
        if not tables[LINES] and not tables[TRANSFORMERS]:
            remedy = "name it `lines`, with the columns `from` and `to`"
            raise refuse(
                "missing-table", "there is no table of lines", remedy, Place(origin.label, 1)
            )
        for table in (table for kind in JOINING if kind != PROCESSES for table in tables[kind]):
            if not table.has("from", "to") and (table.rows or table in tables[LINES]):
                raise _no_header(table, "the two ends of a circuit", "{from: HEADER, to: HEADER}")
        for table in tables[BUSES]:
            if not table.has("id") and not table.has("name"):
                raise _no_header(table, "the id of a bus", "{id: HEADER}")
        everything = [table for found in tables.values() for table in found]
        titles = list(
            dict.fromkeys(title for table in everything for title in table.header[1] if title)
        )
        for key, title in origin.columns.items():
            if not any(
                find_columns(table.header[1], {"stated": title}).get("stated") is not None
                for table in everything
            ):
                message = f"grid.columns.{key} is {quote(title)}, but no table has that header"
                raise refuse(
                    "unknown-column",
                    message,
                    f"the headers are {some(titles, 20)}",
                    origin.asked_at,
                )

    def _rows(self, table: Table) -> Iterator[tuple[int, Cells]]:
        for line, values in table.rows:
            self._cells.append(Cells(table, line, values))
            yield len(self._cells) - 1, self._cells[-1]

    def _ends_in(self, *kinds: str) -> list[str]:
        tables = (table for kind in kinds for table in self._tables[kind])
        rows = (Cells(table, *row) for table in tables for row in table.rows)
        return [cells.text(end) for cells in rows for end in ("from", "to")]

    def _listing(self, numbered: tuple[int, Cells]) -> Listing:
        row, cells = numbered
        ends = [self._bus(cells.text(end)) for end in ("from", "to", "third")]
        return Listing(ends, cells.text("ckt").upper() or None, row, cells.in_service)

    def _add_buses(self, ends: Counter[str]) -> None:
        draft = self._draft
        draft.dc_buses = self._found.dc_buses
        for table in self._tables[BUSES]:
            powers = injections.power_columns(table)
            wired = set(self._ends_in(LINES, TRANSFORMERS) if table.has("carrier") else ())
            for row, cells in self._rows(table):
                if totals.is_total_of_buses(cells, ends, self._origin.problems):
                    draft.leave_out("row", "of totals left out")
                    continue
                bus, carrier = cells.bus("id" if table.has("id") else "name"), cells.text("carrier")
                if pypsa_rules.is_dc(carrier) or cells.flag("dc", False):
                    self._left_out[bus] = _DC
                    draft.dc_buses += 1
                elif not pypsa_rules.is_ac(carrier, bus in wired):
                    self._left_out[bus] = _OTHER_CARRIER
                    draft.leave_out("bus", _OTHER_CARRIER)
                elif cells.has_something("unbuilt"):
                    self._left_out[bus] = _UNBUILT
                    draft.leave_out("bus", _UNBUILT)
                else:
                    self._add_bus(bus, row, cells)
                    injections.add_bus_injections(draft, bus, cells, powers)
        self._kv = dict(zip(draft.buses.ids, draft.buses.kv, strict=True))
        self._names = BusNames(draft.buses)

    def _add_bus(self, bus: str, row: int, cells: Cells) -> None:
        self._draft.add_bus(
            bus,
            row,
            name=cells.text("name") or None if cells.table.has("id") else None,
            area=cells.text("area") or None,
            substation=cells.text("substation") or None,
            kv=cells.number("kv"),
            lat=cells.number("lat"),
            lon=cells.number("lon"),
            virtual=cells.flag("virtual", False),
            in_service=cells.in_service and cells.text("type").lower() not in ("4", "isolated"),
        )
        if cells.has_something("mw"):
            self._add_size(bus, cells)
            self._sized.add(bus)
        typed = cells.text("tags")
        # PyPSA-Eur keeps the notes of its source there, as `"key"=>"value"`.
        if typed and "=>" not in typed:
            self._tags[bus] = frozenset(filter(None, re.split(r"\s*[,;|，；、]\s*", typed)))

    def _add_size(self, bus: str, cells: Cells) -> None:
        if bus not in self._sized:
            self._draft.generates((bus,), *self._ratings.generation(cells))

    def _bus(self, typed: str) -> str:
        return typed if typed in self._left_out else self._names.find(typed) or typed

    def _add_link(self, kind: str, row: int, cells: Cells) -> None:
        draft = self._draft
        ends = [self._bus(cells.text(end)) for end in ("from", "to")]
        missing = {self._left_out.get(bus) for bus in ends}
        unbuilt = cells.has_something("unbuilt")
        if (
            kind in (DC_LINKS, PROCESSES)
            or missing & {_DC, _OTHER_CARRIER}
            or cells.flag("dc", False)
        ):
            self._add_converter(kind, ends, cells)
        elif unbuilt or _UNBUILT in missing:
            draft.leave_out("switch" if kind == SWITCHES else "circuit", _UNBUILT)
            if not unbuilt:
                draft.unaccounted("a circuit to a bus under construction", *ends)
        elif pypsa_rules.is_absent(cells, self._year):
            draft.leave_out("circuit", f"not there in {self._year:g}")
        elif not all(ends) and not cells.in_service:
            draft.circuits_out += 1
        else:
            self._add_circuit(kind, row, cells)

    def _add_converter(self, kind: str, ends: list[str], cells: Cells) -> None:
        """Power enters or leaves the AC grid at each of its ends."""
        if kind != PROCESSES and cells.in_service:
            ends = [self._bus(cells.bus(end)) for end in ("from", "to")]  # neither may be blank
        ends = [*ends, *map(self._bus, pypsa_rules.further_ends(cells))]
        for end in ends:
            if end not in self._left_out:
                self._draft.inject(Injection.OTHER, end, *self._names.candidates(end))
        if kind == PROCESSES:
            self._draft.leave_out("process", "left out")
        elif any(self._left_out.get(bus) == _OTHER_CARRIER for bus in ends):
            self._draft.leave_out("link", "to another carrier")
        else:
            self._draft.dc_links += 1

    def _add_circuit(self, kind: str, row: int, cells: Cells) -> None:
        draft, in_service = self._draft, cells.in_service
        start, end = self._bus(cells.bus("from")), self._bus(cells.bus("to"))
        device = (cells.text("device") or cells.text("type")).lower()
        if FACTS.search(device):
            draft.unaccounted("a FACTS device", start, end)
        if kind == SWITCHES or _SWITCH.fullmatch(device):
            if in_service:
                draft.switches.add(start, end, row)
        elif cells.text("third") not in ("", "0"):
            third = self._bus(cells.bus("third"))
            draft.add_three_winding(
                [start, third, end] * in_service, row, cells.text("ckt") or None
            )
        else:
            own_kv = nan if self._tables[BUSES] else figure(cells.text("kv"))
            kv = self._kv.get(start, own_kv), self._kv.get(end, own_kv)
            steps = kv[0] > 0 and kv[1] > 0 and kv[0] != kv[1]
            transformer = kind == TRANSFORMERS or steps or device.startswith("transformer")
            z = self._ratings.impedances(cells, kind == TRANSFORMERS, kv)
            add_circuits(draft, (start, end, row), cells, transformer, z, self._origin.problems)


def _no_header(table: Table, what: str, example: str) -> InputError:
    return refuse(
        "unknown-column",
        f"no header in this table names {what}",
        f"add a row of headers, or name yours with `grid.columns: {example}`{table.header_limit}",
        table.place(table.header[0]),
    )
