"""The cells of one row of a table, read as ids, numbers and flags."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from pmuplan.diagnostics import InputError, Place, quote, refuse
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import simplified

_YES = (
    "1 true t yes y on in closed active inservice online live "
    "wahr vrai ja oui 是 运行 投运 在运 投入 合 闭合"
)
_NO = (
    "0 false f no n off out open inactive outofservice offline "
    "falsch faux nein non 否 停运 退运 退出 检修 分 断开"
)
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_MISSING = ("", "na", "n/a", "nan", "null", "none", "-", "#n/a")
TOTALS = ("total", "totals", "sum", "合计", "总计")
_WHOLE = re.compile(r"(-?[0-9]+)[.,]0{1,2}|(-?[0-9]+)\.0+")
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]{1,15})?E\+0[0-9]")
_ZERO = re.compile(r"[-+−–—/]?[0０.,]*+(?:e[-+]?0+)? ?(?:[mk](?:w|var?))?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]([.,])[0-9]{3}")


def plain_text(value: str) -> str:
    """A whole number that a spreadsheet wrote as `101.0` or `1.01E+02` is `101`."""
    if value.isascii() and value.isalnum():
        return value
    if "E+" in value and _EXPONENT.fullmatch(value):
        value = f"{Decimal(value):f}"
    value = unicodedata.normalize("NFKC", value) if value.isdecimal() else value
    whole = _WHOLE.fullmatch(value) if value[-1:] == "0" else None
    return whole[1] or whole[2] if whole else value


@dataclass(frozen=True, slots=True)
class Cells:
    table: Table
    line: int
    values: list[str]

    @property
    def place(self) -> Place:
        return self.table.place(self.line)

    def text(self, field: str) -> str:
        if (position := self.table.columns.get(field)) is None:
            return ""
        is_plain = not self.table.hidden and position < len(self.values)  # for speed
        return plain_text(self.values[position] if is_plain else self.typed(field))

    def bus(self, field: str) -> str:
        if not (value := self.text(field)):
            raise self._fault(
                field, "is empty", "name a bus, or delete the row; unmerge any merged cells"
            )
        return value

    def number(self, field: str) -> float:
        if not (typed := self.typed(field)):
            return math.nan
        value = re.sub(
            r"(?<=\d)\s*(?:kv|千伏|回|台|°)$|\s", "", unicodedata.normalize("NFKC", typed).lower()
        )
        if value in _MISSING:
            return math.nan
        if field == "kv" and (mark := _THOUSANDS_OR_DECIMALS.fullmatch(value)):
            if self.table.separator == "," and mark[1] == ",":
                value = value.replace(",", "")
            elif mark[1] == "," or self.table.separator == ";":
                raise self._fault(
                    field,
                    f"is {quote(typed)}, which may be thousands or decimals",
                    "write it as 1000 or 1.0",
                )
        try:
            return float(value.replace("−", "-").replace(",", "." if "." not in value else ""))
        except ValueError:
            raise self._fault(
                field, f"is {quote(typed)}, not a number", "write a plain number"
            ) from None

    def flag(self, field: str, default: bool) -> bool:
        if not (typed := self.text(field)):
            return default
        if (answer := self._yes_or_no(field)) is None:
            raise self._fault(
                field, f"is {quote(typed)}, which is neither yes nor no", "write 1 or 0"
            )
        return answer

    @property
    def in_service(self) -> bool:
        is_off = self._yes_or_no("on") is False or self._yes_or_no("off")
        return self.flag("status", True) and not is_off

    def has_something(self, field: str) -> bool:
        return field in self.table.columns and not self.is_nothing(self.table.columns[field])

    def is_nothing(self, position: int) -> bool:
        """Whether the cell at this position is blank, zero or a no."""
        typed = "".join(self.values[position : position + 1]).lower()
        return typed in _MISSING or FLAGS.get(typed) is False or bool(_ZERO.fullmatch(typed))

    def _yes_or_no(self, field: str) -> bool | None:
        if not (typed := self.text(field)):
            return None
        return FLAGS.get(typed if typed[:1] in "-.0123456789" else simplified(typed))

    def typed(self, field: str) -> str:
        position = self.table.columns.get(field)
        if position is None:
            return ""
        # A merged amount may be each row's or their sum, and two merged ends may be one circuit.
        is_counted = field in ("cost", "circuits") or (field == "to" and self._is_merged("from"))
        return self.at(position, shared=not is_counted)

    def at(self, position: int, shared: bool = True) -> str:
        """`shared` is whether a cell that is merged with the one above has its value."""
        hidden = self.table.hidden and self.table.hidden.get((self.line, position))
        if hidden and not (shared and hidden.kind == "above") and not self._is_total():
            raise hidden.refusal(self.place)
        return self.values[position] if position < len(self.values) else ""

    def _is_merged(self, field: str) -> bool:
        return (self.line, self.table.columns.get(field)) in self.table.hidden

    def _is_total(self) -> bool:
        return simplified(next(filter(None, self.values), "")) in TOTALS

    def _fault(self, field: str, problem: str, remedy: str) -> InputError:
        title = self.table.header[1][self.table.columns[field]]
        return refuse("bad-cell", f"column {quote(title)} {problem}", remedy, self.place)
