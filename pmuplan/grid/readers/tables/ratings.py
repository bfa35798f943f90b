"""The impedances and generators' sizes in tables, whose units depend on who wrote them."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping
from math import nan

from pmuplan.diagnostics import InputError, Problems, quote
from pmuplan.grid.impedances import BASE_MVA, UNKNOWN, from_base, from_ohms, with_magnitude
from pmuplan.grid.readers.tables.cells import Cells, plain_text
from pmuplan.grid.readers.tables.files import Sheets, Table
from pmuplan.grid.readers.tables.pypsa_types import LINE_TYPES, TRANSFORMER_TYPES
from pmuplan.grid.readers.values import figure, number_in

PYPSA, ANDES = "PyPSA", "ANDES"
PER_UNIT, _OHMS, _MW = "per unit on 100 MVA", "ohms", "MW"
_IN_BRACKETS = re.compile(r"[(\[（]([^)\]）]*)")
_NAMES_OHMS = re.compile(r"ohms?|ω|欧姆?")
_NAMES_PER_UNIT = re.compile(
    r"(?:p\.? ?u\.?|per.unit|标幺值?)?[ ,]*(?:(?:on |@ ?)?100 ?mva)?|[-–—/]*"
)
_OTHER_UNIT = re.compile(r"%|percent|km|mile|/ ?m|per.length|公里|千米|有名|[mk]ω|[mk]ohm")
_NOT_MW = re.compile(r"[kg]w|[mk]va|千瓦|(?<![a-z])p\.?u(?![a-z])")
_ANDES_NO_LIMIT, _ANDES_KV = 999, 110


class Ratings:
    """`tool` wrote the tables, and decides the units of columns that the scenario has not named."""

    def __init__(
        self, sheets: Sheets, tool: str | None, stated: Container[str], problems: Problems
    ) -> None:
        self._tool, self._stated, self._problems = tool, stated, problems
        self._units: dict[tuple[int, str], str | None] = {}  # by table and field
        self._warned: set[tuple[int, str]] = set()
        self._line_types: dict[str, tuple[float, ...]] = dict(LINE_TYPES)
        self._transformer_types: dict[str, tuple[float, ...]] = dict(TRANSFORMER_TYPES)
        if tool == PYPSA:
            self._line_types |= _types(sheets, "line_types", "r_per_length", "x_per_length")
            self._transformer_types |= _types(sheets, "transformer_types", "s_nom", "vsc", "vscr")

    def impedances(
        self, cells: Cells, is_transformer: bool, kv: tuple[float, float]
    ) -> list[complex]:
        """One for all of the row's circuits, or one for each. `kv` are those of its ends."""
        if self._tool and "x" not in self._stated:
            if self._tool == ANDES:
                z = complex(_named(cells, "r", 0), _named(cells, "x"))
                rating = _named(cells, "sn", BASE_MVA), _named(cells, "vn1", _ANDES_KV)
                return [from_base(z, *rating, kv[0])]
            return [self._as_pypsa(cells, is_transformer, kv[0])]
        r, x = self._per_unit(cells, "r", kv), self._per_unit(cells, "x", kv)
        if len(r) == len(x) == 1:
            return [complex(r[0], x[0])]
        r, x = r * len(x) if len(r) == 1 else r, x * len(r) if len(x) == 1 else x
        return list(map(complex, r, x)) if len(r) == len(x) else [UNKNOWN] * max(len(r), len(x))

    def generation(self, cells: Cells) -> tuple[float, float]:
        """The limit of a generator or of a bus's, and what to take where that is a placeholder."""
        if self._tool == ANDES and "mw" not in self._stated:
            limit = _named(cells, "pmax")
            return BASE_MVA * (limit if limit < _ANDES_NO_LIMIT else nan), BASE_MVA * _named(
                cells, "p0"
            )
        if not cells.table.has("mw"):
            return nan, nan
        if not is_in_mw(cells.table):
            return self._unknown(cells, "mw", "is not in MW", _MW), nan
        mw = self._numbers(cells, "mw")
        return sum(mw), sum(mw)

    def _per_unit(self, cells: Cells, field: str, kv: tuple[float, float]) -> list[float]:
        if field not in cells.table.columns:
            return [nan]
        if (key := (id(cells.table), field)) not in self._units:
            self._units[key] = self._unit_of(cells, field)
        if self._units[key] == PER_UNIT:
            return self._numbers(cells, field)
        # Across a transformer, ohms do not say which side they are on.
        if self._units[key] == _OHMS and kv[0] == kv[1]:
            return [from_ohms(value, kv[0]).real for value in self._numbers(cells, field)]
        return [nan]

    def _unit_of(self, cells: Cells, field: str) -> str | None:
        if (unit := impedance_unit(cells.table, field, self._stated)) is None:
            self._unknown(cells, field, "is in a unit that is not read", f"{PER_UNIT}, or {_OHMS}")
        return unit

    def _numbers(self, cells: Cells, field: str) -> list[float]:
        try:
            typed = cells.typed(field)
            if (number := number_in(typed)) is not None:
                return [number]
            before = [""] * cells.table.columns[field]
            parts = (Cells(cells.table, cells.line, [*before, part]) for part in listed(typed))
            return [part.number(field) for part in parts]
        except InputError:
            unit = _MW if field == "mw" else "the column's unit"
            return [self._unknown(cells, field, "has a cell that is no plain number", unit)]

    def _unknown(self, cells: Cells, field: str, fault: str, unit: str) -> float:
        """A plan may not need the value, so this is no error."""
        table = cells.table
        if (id(table), field) not in self._warned:
            self._warned.add((id(table), field))
            title = table.header[1][table.columns[field]]
            message = f"column {quote(title)} {fault}, first here, so its value is unknown"
            self._problems.warn("unread-value", message, f"write numbers in {unit}", cells.place)
        return nan

    def _as_pypsa(self, cells: Cells, is_transformer: bool, kv: float) -> complex:
        kind, z = cells.text("type"), complex(_named(cells, "r", 0), _named(cells, "x", 0))
        if kind and is_transformer:
            mva, magnitude, r = self._transformer_types.get(kind, (nan, nan, nan))
            return from_base(with_magnitude(magnitude, r) / 100, mva)
        if kind:
            z = complex(*self._line_types.get(kind, (nan, nan))) * _named(cells, "length", 0)
        if not z:
            return UNKNOWN  # PyPSA's default, which no power flow can use
        return from_base(z, _named(cells, "s_nom")) if is_transformer else from_ohms(z, kv)


def listed(cell: str) -> list[str]:
    """The values of `A; B`, `A|B` or `[A, B]`. Elsewhere a comma may be a decimal one."""
    if not cell or cell.isalnum():
        return [cell]
    if cell.startswith("[") and cell.endswith("]"):
        cell = cell[1:-1].replace(",", ";")
    return [plain_text(part.strip()) for part in re.split("[;|；]", cell)]


def _heading(table: Table, field: str) -> str:
    """A column's header, with any unit from the row below it."""
    position = table.columns[field]
    unit = "".join(table.units[position : position + 1]).strip("()[]")
    return f"{table.header[1][position][:200]} ({unit})".lower()


def impedance_unit(table: Table, field: str, stated: Container[str]) -> str | None:
    """Empty if it cannot be told, and None for one that cannot be converted."""
    heading = _heading(table, field)
    named = [unit.strip() for unit in _IN_BRACKETS.findall(heading)]
    known = (_NAMES_OHMS.fullmatch(unit) or _NAMES_PER_UNIT.fullmatch(unit) for unit in named)
    if _OTHER_UNIT.search(heading) or not all(known):
        return None
    if _NAMES_OHMS.search(heading):
        return _OHMS
    # Tables that borrow PyPSA's headers may or may not have its ohms.
    is_plain = field in stated or "bus0" not in table.titles
    return PER_UNIT if is_plain or re.search(r"p\.? ?u|per.unit|标幺", heading) else ""


def is_in_mw(table: Table) -> bool:
    return not _NOT_MW.search(_heading(table, "mw"))


def _named(cells: Cells, title: str, default: float = nan) -> float:
    titles = cells.table.titles
    cell = "".join(cells.values[titles.index(title) :][:1]) if title in titles else ""
    return figure(cell.replace(",", "."), default)


def _types(sheets: Sheets, name: str, *titles: str) -> Mapping[str, tuple[float, ...]]:
    """A network's own types."""
    if name not in sheets:
        return {}
    rows = [Cells(sheets[name](), *row) for row in sheets[name]().rows]
    return {
        cells.text("name") or plain_text(cells.values[0]): tuple(
            _named(cells, t, 0) for t in titles
        )
        for cells in rows
    }
