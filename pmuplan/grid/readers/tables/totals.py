"""Rows of sums, which spreadsheets put under and between their rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container

from pmuplan.diagnostics import Problems
from pmuplan.grid.readers.tables.cells import Cells

_WORD = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt|average|合 ?计|总 ?计|小 ?计|共计|汇总"
_LABEL = re.compile(rf"(?:{_WORD})(?:\W.*)?|.*\s(?:total|subtotal)|.*[合总小]计", re.IGNORECASE)


def is_total_label(text: str) -> bool:
    return len(text) < 80 and bool(_LABEL.fullmatch(text))


def _first_cell(cells: Cells) -> str:
    return next(filter(None, cells.values), "")


def is_total_of_buses(cells: Cells, ends: Container[str], problems: Problems) -> bool:
    """A bus may be called Total, and then a circuit reaches it. `ends` are in lower case."""
    bus, name = cells.text("id"), cells.text("name")
    if not any(map(is_total_label, (_first_cell(cells), bus, name))):
        return False
    if any(text and text.casefold() in ends for text in (bus, name)):
        return False
    if bus and not is_total_label(bus):
        _warn(cells, "bus", problems)
    return True


def is_total_of_circuits(cells: Cells, uses: Counter[str], problems: Problems) -> bool:
    """It may add up the numbers of the buses too. `uses` counts the ends at each bus."""
    label, ends = _first_cell(cells), (cells.text("from"), cells.text("to"))
    if not is_total_label(label):
        return False
    if not all(ends):
        return True
    is_last = cells.line == cells.table.rows[-1][0]
    sums = all(end.isdecimal() or (end == label and uses[end.casefold()] == 1) for end in ends)
    # Higher up, it is a circuit with such a name if others meet it at both ends.
    if sums and (is_last or any(uses[end.casefold()] == 1 for end in ends)):
        _warn(cells, "circuit", problems)
        return True
    return False


def _warn(cells: Cells, what: str, problems: Problems) -> None:
    remedy = f"delete it or, if it is a {what}, give it another name"
    problems.warn("total-row", "this row looks like a total, and is not read", remedy, cells.place)
