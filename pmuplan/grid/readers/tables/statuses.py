"""Tables with more than one column that says whether a row is in service."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from pmuplan.grid.readers.tables.cells import Cells
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import GRID_HEADERS, simplified

STATUS_FIELDS = ("status", "on", "off")


def taken_out(table: Table, skipped: Collection[int | None]) -> dict[int, str]:
    """By line, the rows that a column of status plainly takes out, with that column's header."""
    found = {}
    for position, title in enumerate(table.header[1]):
        field = next((one for one in STATUS_FIELDS if simplified(title) in GRID_HEADERS[one]), None)
        if field is None or position in skipped:
            continue
        column = replace(table, columns={"off" if field == "off" else "on": position})
        for line, values in table.rows:
            cells = Cells(column, line, values)
            if not cells.in_service or simplified(cells.text("on")) in ("openfrom", "opento"):
                found[line] = title
    return found


def with_one_status(table: Table) -> Table:
    """A row is out of service if any of the columns says so."""
    out = taken_out(table, [table.columns.get("status")])
    if not out:
        return table
    line, titles = table.header
    at = table.columns.get("status", len(titles))
    rows = [
        (row, [*(values + [""] * at)[:at], "0", *values[at + 1 :]] if row in out else values)
        for row, values in table.rows
    ]
    header = line, titles if table.has("status") else [*titles, "status"]
    return replace(table, header=header, rows=rows, columns=table.columns | {"status": at})
