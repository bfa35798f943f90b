"""A table's column of prices, whose decimal mark, currency and unit hold for all its rows."""

from __future__ import annotations

import re
from decimal import Decimal

from pmuplan.diagnostics import InputError, quote, refuse
from pmuplan.grid.readers.tables.cells import Cells
from pmuplan.grid.readers.tables.files import Table
from pmuplan.scenario.model import EXACT
from pmuplan.scenario.syntax.numbers import Amount, Currency, read_amount
from pmuplan.scenario.tables.price_column import multiple_of

# A spreadsheet's own numbers carry the noise of floating point beyond this.
_DIGITS = 15


def bad_cell(row: Cells, field: str, problem: str, remedy: str) -> InputError:
    title = row.table.header[1][row.table.columns[field]]
    return refuse("bad-cell", f"column {quote(title)} {problem}", remedy, row.place)


class Amounts:
    def __init__(self, table: Table, field: str, currency: Currency) -> None:
        self._field = field
        self._currency = currency
        self.multiple, self.unit = multiple_of(table, field)
        at = table.columns[field]
        cells = ("".join(values[at : at + 1]) for _, values in table.rows)
        typed = (cell for cell in cells if not _is_stored_number(cell, table))
        readings = (amount.readings for cell in typed if (amount := read_amount(cell)))
        self._marks = {mark for found in readings if len(found) == 1 for mark in found}

    def of(self, row: Cells) -> Decimal:
        typed = row.typed(self._field)
        amount = read_amount(typed)
        if amount is None:
            problem = f"is {quote(typed)}, not an amount" if typed else "is empty"
            raise bad_cell(row, self._field, problem, "write a number, or delete the row")
        self._currency.check(amount, typed, row.place)
        value = self._reading(amount, typed, row)
        if len(value.as_tuple().digits) > _DIGITS and value % 1:
            value = Decimal(f"{value:.{_DIGITS}g}")
        return value if amount.has_multiple else EXACT.multiply(value, self.multiple)

    def _reading(self, amount: Amount, typed: str, row: Cells) -> Decimal:
        if not amount.is_ambiguous or _is_stored_number(typed, row.table):
            return next(iter(amount.readings.values()))
        if len(self._marks) == 1:
            return amount.readings[min(self._marks)]
        # Where commas are decimal marks, spreadsheets part cells with semicolons.
        is_plain = "," in typed or re.fullmatch(r"[0-9.]+[1-9]", typed) or self.multiple > 1
        if not self._marks and row.table.separator != ";" and is_plain:
            return amount.readings["."]
        low, high = (f"{value.normalize():f}" for value in sorted(amount.readings.values()))
        problem = f"is {quote(typed)}, which may be thousands or decimals"
        raise bad_cell(row, self._field, problem, f"write {high} if you mean that, and not {low}")


def _is_stored_number(cell: str, table: Table) -> bool:
    """A workbook's numeric cells always come with a decimal dot, whatever its text cells use."""
    return not table.separator and bool(re.fullmatch(r"[0-9]+\.(?:0|[0-9]*[1-9])", cell))
