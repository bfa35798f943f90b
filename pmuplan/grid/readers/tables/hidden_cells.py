"""Cells of a workbook that look blank to a program and are not: merged ones, and formulas."""

from __future__ import annotations

import io
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal
from xml.etree.ElementTree import iterparse

from pmuplan.diagnostics import InputError, Place, refuse

_MAX_COVERED = 5_000_000
_ANY_HIDDEN = re.compile(rb"[<:](?:f|mergeCell)[\s>/]")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=.(?:1|true)")


@dataclass(frozen=True, slots=True)
class Hidden:
    """A formula with no value, or a cell that is merged with one `above` or `beside` it."""

    kind: Literal["formula", "above", "beside"]
    cells: str  # as in B2:B4
    top: int  # the line of the first of them

    def refusal(self, place: Place) -> InputError:
        if self.kind == "formula":
            message = f"cell {self.cells} holds a formula whose value was never saved"
            remedy = "open the workbook in a spreadsheet, recalculate and save it"
        else:
            message = f"the merged cells {self.cells} leave this row's value in doubt"
            remedy = "unmerge them, and give each cell its own value"
        return refuse("bad-cell", message, remedy, place)


def fill_hidden(
    sheet: Any, rows: dict[int, list[str]], width: int
) -> dict[tuple[int, int], Hidden]:
    """Writes into `rows` what a person sees there, and returns those lines and positions."""
    from openpyxl.utils import range_boundaries

    hidden: dict[tuple[int, int], Hidden] = {}

    def put(line: int, position: int, text: str, why: Hidden) -> None:
        cells = rows.setdefault(line, [])
        cells += [""] * (position + 1 - len(cells))
        cells[position], hidden[line, position] = text, why

    formulas, merges = _scan(sheet)
    for name, formula in formulas:
        column, line, *_ = range_boundaries(name)
        if column <= width:
            put(line, column - 1, f"={formula}", Hidden("formula", name, line))
    # A row with nothing of its own only makes the row above it taller.
    lines, covered = sorted(line for line, cells in rows.items() if any(cells)), 0
    for name in merges:
        left, top, right, bottom = range_boundaries(name)
        if not (text := "".join(rows.get(top, [])[left - 1 : left])):
            continue
        above = hidden.get((top, left - 1)) or Hidden("above", name, top)
        beside = Hidden("beside", name, top)
        for line in lines[bisect_right(lines, top - 1) : bisect_right(lines, bottom)]:
            if (covered := covered + min(right, width) - left + 1) > _MAX_COVERED:
                raise ValueError(f"more than {_MAX_COVERED:,} cells are merged")
            if line > top:
                put(line, left - 1, text, above)
            hidden.update(((line, position), beside) for position in range(left, min(right, width)))
    return hidden


def _scan(sheet: Any) -> tuple[list[tuple[str, str]], list[str]]:
    """Openpyxl tells of neither while it streams values, so this reads the sheet's own XML."""
    with sheet._get_source() as stream:
        xml = stream.read()
    formulas: list[tuple[str, str]] = []
    merges: list[str] = []
    if not _ANY_HIDDEN.search(xml):
        return formulas, merges
    # Some writers store 0 for every formula, and ask the spreadsheet to work them out.
    archive = sheet.parent._archive
    books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    blanks = ("", "0") if any(map(_AWAITS_CALCULATION.search, books)) else ("",)
    line = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merges.append(element.attrib["ref"])
        elif tag == "row":
            line = int(float(element.get("r", line + 1)))
            formulas += _without_value(element, line, blanks)
            element.clear()
    return formulas, merges


def _without_value(row: Any, line: int, blanks: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    from openpyxl.utils import get_column_letter

    for column, cell in enumerate(row, 1):
        if (formula := cell.findtext("{*}f")) is not None:
            value = cell.findtext("{*}v")
            is_text = cell.get("t") in ("str", "inlineStr") and len(cell) > 1
            if not is_text and (value or "") in blanks:
                yield cell.get("r") or f"{get_column_letter(column)}{line}", formula
