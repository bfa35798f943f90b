"""Judges the code that writes to a table that we read."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pmuplan.grid.readers.matpower.indices import NUMBER, Indices
from pmuplan.grid.readers.matpower.matlab import Statement, outline, split, without_comments
from pmuplan.grid.readers.matpower.workspace import Write, may_change_grid

LOAD_COLUMNS = {3, 4}  # of the bus table, counted from 1

_EMPTY = re.compile(r"""[(\s]*+(?:\[[\s,;]*+\]|''|"")[)\s]*+""")
_FACTOR = rf"-?(?:{NUMBER}|[A-Za-z](?:\w|\.(?=[A-Za-z]))*+(?:\(_*+\))?|\(_*+\))"
_ON_THE_LEFT = re.compile(rf"-?|{_FACTOR}\.\*|(?P<scalar>[\w.+-]++)\*")
_ON_THE_RIGHT = re.compile(rf"(?:\.?[*/]{_FACTOR}(?:\.?\^{_FACTOR})?)*+")


def table_as_written(last: Write, fixed: set[int], indices: Indices) -> Statement:
    """The statement that writes the table out. Later ones may only set columns not in `fixed`."""
    *later, first = last.history()
    statement = first.statement
    is_computed = not statement.is_written_out or re.match(r"\{|\[\s*[A-Za-z]", statement.value)
    if first.part or not first.is_certain or is_computed:
        raise may_change_grid(statement)
    for write in reversed(later):
        index = rows_and_columns(write.part)
        columns = indices.numbers(index[1]) if index else None
        deletes = _EMPTY.fullmatch(without_comments(write.statement.value))
        if deletes or not columns or columns & fixed:
            raise may_change_grid(write.statement)
    return statement


def load_changes(last: Write, indices: Indices) -> Iterator[tuple[Statement, set[int] | None]]:
    """Each statement that may give a bus a load, with its rows if we can tell them."""
    for write in last.history():
        index = rows_and_columns(write.part)
        sets_load = index and (indices.numbers(index[1]) or set()) & LOAD_COLUMNS
        if index and sets_load and not _keeps_zeros(write.statement, index[0], indices):
            yield write.statement, indices.numbers(index[0])


def rows_and_columns(part: str) -> list[str] | None:
    index = split(part[1:-1], ",") if re.fullmatch(r"\(_*+\)", outline(part)) else []
    return index if len(index) == 2 else None


def scaling_of(statement: Statement) -> str | None:
    """`1/k`, if the statement sets its target to itself over `k`; likewise for a product."""
    value, target = _compact(statement.value), _compact(statement.target)
    rest = value.removeprefix(target)
    return f"1{rest}" if rest != value and _ON_THE_RIGHT.fullmatch(outline(rest)) else None


def _keeps_zeros(statement: Statement, rows: str, indices: Indices) -> bool:
    """Whether the value is 0, or the loads of the same rows times something."""
    value, target = _compact(statement.value), _compact(statement.target)
    shape, table = outline(value), outline(target).rstrip("_)")
    own = re.search(rf"(?<![\w.]){re.escape(table)}(_*+)\)", shape)
    if own is None:
        return value == "0"
    left = _ON_THE_LEFT.fullmatch(shape, 0, own.start())
    if not (left and _ON_THE_RIGHT.fullmatch(shape, own.end())):
        return False
    # A matrix on the left would mix the rows.
    if left["scalar"] and not indices.is_scalar(left["scalar"]):
        return False
    index = split(value[own.start(1) : own.end(1)], ",")
    columns = indices.numbers(index[-1])
    same_rows = len(index) == 2 and index[0] == _compact(rows)
    return same_rows and columns is not None and columns <= LOAD_COLUMNS


def _compact(code: str) -> str:
    return re.sub(r" ?(\.?[*/^]|[(),]) ?", r"\1", " ".join(without_comments(code).split()))
