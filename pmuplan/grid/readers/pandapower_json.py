"""pandapower's JSON, old and new. Its own loader is not used: that imports what a file names."""

from __future__ import annotations

import re
from typing import Any

from pmuplan.grid.model import Grid
from pmuplan.grid.order import natural_key
from pmuplan.grid.readers.json_file import Record, Rows, parse_json, records_of
from pmuplan.grid.readers.pandapower_net import INDEX, READ, Net, read_net
from pmuplan.grid.readers.source import Source, wrong_kind
from pmuplan.grid.readers.tables.files import is_workbook, sheets_of
from pmuplan.grid.readers.tables.pandapower_sheets import read_sheets

_FORMAT = "a pandapower network"


def read(source: Source) -> Grid:
    if source.files.is_folder(source.path) or is_workbook(source.data):
        return read_sheets(sheets_of(source), source)
    frames = _Frames(source)
    net = Net(source.label, frames.names, frames.records, frames.rows.place)
    return read_net(net, source.problems)


class _Frames:
    def __init__(self, source: Source) -> None:
        self._text, self.rows = source.text, Rows(source.text)
        self._tables = self._unwrapped(parse_json(source.text.content, source.text), "")
        if not isinstance(self._tables, dict) or "bus" not in self._tables:
            raise wrong_kind(source.text.place(1), _FORMAT, "it has no `bus` table")
        self.names = [
            name for name, value in self._tables.items() if name in READ or _is_frame(value)
        ]

    def records(self, name: str) -> list[Record]:
        frame = self._unwrapped(self._tables[name] or {}, name)
        records = index = None
        if isinstance(frame, dict) and "columns" in frame:
            records, index = records_of(frame["columns"], frame.get("data")), frame.get("index")
        elif _is_columns(frame):
            index = sorted({key for column in frame.values() for key in column}, key=natural_key)
            records = [{field: column.get(key) for field, column in frame.items()} for key in index]
        if records is None or not isinstance(index, list) or len(index) != len(records):
            raise wrong_kind(self.rows.place_of_table(name), _FORMAT, f"`{name}` is not a table")
        return [record | {INDEX: key} for key, record in zip(index, records, strict=True)]

    def _unwrapped(self, value: Any, table: str) -> Any:
        """Some versions wrap an object, and some write it as a string."""
        for _ in range(3):
            if isinstance(value, dict) and "_object" in value:
                value = value["_object"]
            elif isinstance(value, str):
                value = parse_json(value, self._text, lambda: self.rows.place_of_table(table))
        return value


def _is_columns(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(column, dict) for column in value.values())


def _is_frame(value: Any) -> bool:
    """A net also holds names, numbers and options."""
    if isinstance(value, dict):
        return "DataFrame" in str(value.get("_class")) or "columns" in value or _is_columns(value)
    return isinstance(value, str) and bool(re.match(r'\s*\{\s*"columns"', value))
