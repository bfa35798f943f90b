"""JSON grid files: parsed as plain data, with a line for each table and row."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from pmuplan.diagnostics import Place, refuse
from pmuplan.files import Text

_NEXT_ROW = re.compile(r"[\s,]*+(\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\])")

Record = dict[str, Any]


def parse_json(content: str, text: Text, within: Callable[[], Place] | None = None) -> Any:
    """`within` gives the place of JSON that the file holds inside a string."""
    try:
        return json.loads(content, strict=False)
    except (ValueError, RecursionError) as fault:
        place = (
            within()
            if within
            else text.place(getattr(fault, "lineno", 1), getattr(fault, "colno", None))
        )
        reason = (
            "it is nested too deeply"
            if isinstance(fault, RecursionError)
            else getattr(fault, "msg", "a number is too long")
        )
        remedy = "the file may be cut short or of another kind: export it again"
        raise refuse("bad-json", f"this is not valid JSON: {reason}", remedy, place) from None


def records_of(fields: Any, rows: Any) -> list[Record] | None:
    """None unless this is a list of names and a list of rows."""
    if not (
        isinstance(fields, list)
        and isinstance(rows, list)
        and all(isinstance(row, list) for row in rows)
    ):
        return None
    names = [str(name).lower() for name in fields]
    return [dict(zip(names, row, strict=False)) for row in rows]


class Rows:
    """Numbers the records of all tables, so that a `Draft` can point back at one."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._records: list[tuple[str, int]] = []

    def numbered(self, table: str, records: Sequence[Record]) -> list[tuple[int, Record]]:
        first = len(self._records)
        self._records += [(table, position) for position in range(len(records))]
        return list(enumerate(records, first))

    def place_of_table(self, table: str) -> Place:
        return self._text.place(self._text.content.count("\n", 0, self._start_of(table)) + 1)

    def locate(self, row: int) -> Place:
        return self.place(*self._records[row])

    def place(self, table: str, position: int) -> Place:
        content = self._text.content
        rows = re.compile(r'data\\*"\s*:\s*\[').search(content, self._start_of(table))
        offset = rows.end() if rows else -1
        for _ in range(position + 1):
            found = _NEXT_ROW.match(content, offset) if offset >= 0 else None
            if found is None:
                return self.place_of_table(table)
            start, offset = found.start(1), found.end()
        return self._text.place_at(start)

    def _start_of(self, table: str) -> int:
        found = re.search(rf'"{re.escape(table)}\\?"\s*:\s*\{{', self._text.content)
        return found.start() if found else 0
