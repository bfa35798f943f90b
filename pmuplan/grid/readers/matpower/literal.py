"""The numbers and strings that a MATLAB statement writes out."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from pmuplan.arrays import Floats
from pmuplan.diagnostics import Place, quote, refuse
from pmuplan.grid.readers.matpower.matlab import STRING, Statement, without_comments

Cell = float | str

_TEXT_CELL = re.compile(rf"[%#].*|({STRING})")
_ANY_CELL = re.compile(rf"""{STRING}|[^\s,;\[\]{{}}']+|[;\n]""")
_COMMENT = re.compile(r"[%#].*")
_CONTINUATION = re.compile(r"\.\.\.")
_PAGE_CHARACTERS = 30_000
_TO_ROWS = str.maketrans(";,", "\n ")
_QUOTIENT = re.compile(r"([\d.]+)([*/])(?:sqrt\(([\d.]+)\)|([\d.]+))")
_NO_BUS_NUMBER = ("nan", "true", "false")


@dataclass(frozen=True)
class Literal:
    statement: Statement

    def strings(self) -> list[str]:
        value = self.statement.value
        if not any(mark in value for mark in ("''", "%", "#", '"')):
            return list(map(str.strip, value.rstrip("'").split("'")[1::2]))
        return list(map(_unquoted, filter(None, _TEXT_CELL.findall(value))))

    def cells(self) -> list[list[Cell]] | None:
        """The rows of any table, cell array or single value. None if a cell is computed."""
        rows: list[list[Cell]] = [[]]
        for cell in _ANY_CELL.findall(without_comments(self.statement.value)):
            if cell in (";", "\n"):
                rows.append([])
            elif cell[0] in "'\"":
                rows[-1].append(_unquoted(cell))
            elif math.isnan(number := _number(cell)) and cell.lower() not in _NO_BUS_NUMBER:
                return None
            else:
                rows[-1].append(number)
        return [row for row in rows if row]

    def columns(
        self, needed: Sequence[int], optional: Sequence[int] = (), whole: Collection[int] = ()
    ) -> Floats:
        """Those columns of a numeric table. An `optional` one is NaN where it has no number.

        Those that are expected to be `whole` numbers are read faster if they are.
        """
        wanted = [*needed, *optional]
        floats = dict.fromkeys(wanted, "f8")
        for kinds in (floats | dict.fromkeys(whole, "i8"), floats) if whole else (floats,):
            with suppress(ValueError):
                table = self._parsed(kinds, max(needed) + 1)
                if np.isfinite(table[:, : len(needed)]).all():
                    return table
        return np.array(
            [
                self._numbers(row, needed) + [_number("".join(row[1][n : n + 1])) for n in optional]
                for row in self._rows
            ]
        ).reshape(-1, len(wanted))

    def place_of_row(self, row: int) -> Place:
        return self.statement.text.place(self._rows[row][0])

    def _parsed(self, kinds: Mapping[int, str], least_width: int) -> Floats:
        """The quick reading, of the columns in `kinds`. Raises `ValueError` where it cannot."""
        rows = chain.from_iterable(self._pages())
        if not (first := next(filter(str.strip, rows), None)):
            return np.zeros((0, len(kinds)))
        # A type for every column makes NumPy notice a row with a value too few or too many.
        width = max(len(first.split()), least_width)
        types = [(str(n), kinds.get(n, "S1")) for n in range(width)]
        # Before 2.3, NumPy only warns when it cuts a fraction down to a whole number.
        with warnings.catch_warnings(action="error", category=DeprecationWarning):
            records = np.loadtxt(chain([first], rows), dtype=types, ndmin=1, comments=None)
        absent = np.full(len(records), np.nan)
        return np.array([records[str(n)] if n < width else absent for n in kinds], float).T

    def _pages(self) -> Iterator[list[str]]:
        """Some rows at a time, since whole copies of a large table cost as much as parsing it."""
        value, end = self.statement.value, 1
        while (start := end) < len(value) - 1:
            newline = value.find("\n", start + _PAGE_CHARACTERS)
            end = len(value) - 1 if newline < 0 else newline
            page = value[start:end]
            if "%" in page or "#" in page:
                page = _COMMENT.sub("", page)
            if _CONTINUATION.search(page):
                raise ValueError("only the slow reading joins lines")
            yield page.translate(_TO_ROWS).split("\n")

    @cached_property
    def _rows(self) -> list[tuple[int, list[str]]]:
        """The slow reading, which knows each row's line."""
        first = self.statement.line_of_value
        rows, carried = [], ""
        for line, content in enumerate(self.statement.value[1:-1].split("\n"), first):
            code, continued, _ = _COMMENT.sub("", content).partition("...")
            carried += " " + code
            if not continued:
                rows += [(line, row.split()) for row in carried.translate(_TO_ROWS).split("\n")]
                carried = ""
        return [row for row in rows if row[1]]

    def _numbers(self, row: tuple[int, list[str]], wanted: Sequence[int]) -> list[float]:
        line, cells = row
        width = max(len(self._rows[0][1]), max(wanted) + 1)
        if len(cells) != width:
            raise refuse(
                "bad-row",
                f"this row of {self.statement.target} has {len(cells)} values, not {width}",
                "give every row all its columns, or export the case again",
                self.statement.text.place(line),
            )
        numbers = [_number(cells[column]) for column in wanted]
        for column, number in zip(wanted, numbers, strict=True):
            if not np.isfinite(number):
                raise refuse(
                    "bad-number",
                    f"{quote(cells[column])} in column {column + 1} "
                    f"of {self.statement.target} is not a number",
                    "write a plain number: the file is read, never run",
                    self.statement.text.place(line),
                )
        return numbers


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace(cell[0] * 2, cell[0]).strip()


def _number(cell: str) -> float:
    """A number, or the `135/sqrt(3)` that some distribution cases write; NaN for anything else."""
    try:
        if parts := _QUOTIENT.fullmatch(cell):
            operand = float(parts[4]) if parts[4] else float(parts[3]) ** 0.5
            return float(float(parts[1]) * (operand if parts[2] == "*" else 1 / operand))
        return float(cell.lower().replace("d", "e"))
    except (ValueError, ZeroDivisionError):
        return np.nan
