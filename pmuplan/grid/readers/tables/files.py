"""CSV, TSV and XLSX files as tables with a known header, however a spreadsheet saved them.

Nothing here is about grids but the default headers, so other lists are read the same way.
"""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from pmuplan.diagnostics import Place, refuse
from pmuplan.files import MAX_FILE_BYTES, Text
from pmuplan.grid.readers.archives import damaged, open_zip
from pmuplan.grid.readers.source import Source, cut_short
from pmuplan.grid.readers.tables.delimited import Row, split_rows
from pmuplan.grid.readers.tables.headers import GRID_HEADERS, Headers, find_columns
from pmuplan.grid.readers.tables.hidden_cells import Hidden, fill_hidden

MAX_COLUMNS = 500
_EXCEL_ROWS = 1_048_576
_TITLE_ROWS = 30
_SEPARATORS = ",;\t|，"
# A row of these under the header gives units.
_UNIT = re.compile(
    r"[-–—/]*|[(\[].{0,12}[)\]]|k[VAm]|M(?:W|VAr?|var)|p\.?u\.?|ohm|Ω|deg|°|%|千伏|回"
    r"|k?(?:[$€£¥]|EUR|USD|CNY)|[千万]?元",
    re.IGNORECASE,
)

_Find = Callable[[Sequence[str]], dict[str, int]]  # the fields in a row of headers


@dataclass(frozen=True)
class Table:
    header: Row
    columns: dict[str, int]
    rows: list[Row]
    place: Callable[[int], Place]
    separator: str = ""
    above: Sequence[Row] = ()  # the rows before the header
    units: Sequence[str] = ()  # the row under the header, if it gives them
    comments: Sequence[Row] = ()  # those between the header and the first row
    hidden: Mapping[tuple[int, int], Hidden] = field(default_factory=dict)  # by line and position
    sheet: str = ""

    @property
    def header_limit(self) -> str:
        """To end the remedy for a header that was not found."""
        is_long = bool(self.rows) and self.rows[-1][0] > _TITLE_ROWS
        return f"; the header must be within the first {_TITLE_ROWS} rows with text" * is_long

    @property
    def titles(self) -> list[str]:
        return [title.lower() for title in self.header[1]]

    def has(self, *fields: str) -> bool:
        return all(field in self.columns for field in fields)


Sheets = dict[str, Callable[[], Table]]  # by name; each is read only when needed


def sheets_of(source: Source, known: Headers = GRID_HEADERS) -> Sheets:
    """The tables of a folder, a workbook or, under the name "", a lone text file."""
    find = partial(find_columns, stated=source.columns, known=known)
    if source.files.is_folder(source.path):
        sheets: Sheets = {}
        for name in source.files.names_in(source.path):
            if name.lower().endswith((".csv", ".tsv")) and not name.startswith((".", "~$")):
                file, stem = replace(source, path=source.path / name), Path(name).stem
                sheets[name if stem in sheets else stem] = cache(partial(_text_table, file, find))
        return sheets
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "this is an .xls workbook, or one with a password"
        raise refuse(
            "wrong-format", message, "save it as .xlsx without a password", Place(source.label, 1)
        )
    if is_workbook(source.data):
        return _workbook_sheets(source, find)
    return {"": cache(partial(_text_table, source, find))}


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK") and b"\0" in data[:64]


def table_of(
    header: Sequence[str],
    values: Iterable[Iterable[object]],
    place: Callable[[int], Place],
    stated: Mapping[str, str],
) -> Table:
    """A table that a program holds. Its rows count from 1, and its header is row 0."""
    rows = [(line, list(map(_cell, row))) for line, row in enumerate(values, 1)]
    return Table((0, list(header)), find_columns(header, stated), rows, place)


def _cell(value: object) -> str:
    missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if missing else str(value).strip()


def _text_table(source: Source, find: _Find) -> Table:
    text = source.text
    head = Text(text.label, "\n".join(text.lines[: 4 * _TITLE_ROWS]))
    separator = max(_SEPARATORS, key=lambda one: _fit(_header(split_rows(head, one, False), find)))
    table = _table(split_rows(text, separator, True), find, text.place, separator)
    width = len(table.header[1])
    for line, cells in table.rows if table.columns else ():
        if any(cells[width:]):
            message = f"this row has {len(cells)} cells, and the header only {width}"
            raise refuse(
                "bad-row",
                message,
                f"put quotes around values that hold {separator!r}",
                text.place(line),
            )
    if (
        table.rows
        and table.rows[-1][0] == len(text.lines)
        and len(table.rows[-1][1])
        < min(len(cells) for _, cells in [table.header, *table.rows[:-1]])
    ):
        raise cut_short(text.place(len(text.lines)), "its last row lacks cells")
    return table


def _header(rows: list[Row], find: _Find) -> tuple[Row, dict[str, int]]:
    """Among the first rows, the one with the most known headers. Those above it are titles."""
    candidates = islice((row for row in rows if any(row[1])), _TITLE_ROWS)
    found = [(row, find(row[1][:MAX_COLUMNS])) for row in candidates]
    return max(found, key=lambda candidate: len(set(candidate[1].values())), default=((1, []), {}))


def _fit(header: tuple[Row, dict[str, int]]) -> tuple[int, int]:
    return len(set(header[1].values())), len(header[0][1])


def _table(
    rows: list[Row], find: _Find, place: Callable[[int], Place], separator: str = ""
) -> Table:
    header, columns = _header(rows, find)
    body = [
        (line, cells)
        for line, cells in rows
        if line > header[0] and any(cells) and cells != header[1] and not _is_comment(cells)
    ]
    units = body.pop(0)[1] if body and all(map(_UNIT.fullmatch, body[0][1])) else []
    above = [row for row in rows if row[0] < header[0]]
    first = body[0][0] if body else 0
    comments = [row for row in rows if header[0] < row[0] < first and _is_comment(row[1] or [""])]
    return Table(header, columns, body, place, separator, above, units, comments)


def _is_comment(cells: list[str]) -> bool:
    """Chinese names such as `#1母线` start with a hash too."""
    return bool(re.match(r"#(\s|$)", cells[0]))


def _workbook_sheets(source: Source, find: _Find) -> Sheets:
    from openpyxl import load_workbook

    with open_zip(source.data, source.label, MAX_FILE_BYTES), _reading_workbook(source):
        sheets = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets
    return {sheet.title: cache(partial(_sheet_table, source, sheet, find)) for sheet in sheets}


def _sheet_table(source: Source, sheet: Any, find: _Find) -> Table:
    rows: dict[int, list[str]] = {}
    with _reading_workbook(source):
        sheet.reset_dimensions()  # some writers state a wrong size, which would drop rows
        for line, values in enumerate(islice(sheet.iter_rows(values_only=True), _EXCEL_ROWS), 1):
            if values:
                rows[line] = list(map(_cell, values[:MAX_COLUMNS]))
        hidden = fill_hidden(sheet, rows, MAX_COLUMNS)

    def place(line: int) -> Place:
        return Place(
            source.label, line, None, f"sheet {sheet.title}: {' | '.join(rows.get(line, []))}"
        )

    (header, _), columns = _header(sorted(rows.items()), find)
    for (line, position), cell in list(hidden.items()):
        if columns and line == header and cell.kind == "formula":
            raise cell.refusal(place(line))
        if cell.top <= header < line:  # a header that is two rows tall is no value
            del hidden[line, position]
            if cell.kind != "beside":
                rows[line][position] = ""
    return replace(_table(sorted(rows.items()), find, place), hidden=hidden, sheet=sheet.title)


@contextmanager
def _reading_workbook(source: Source) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that we do not read
        try:
            yield
        except Exception as fault:  # openpyxl has no error type of its own for a bad file
            raise damaged(source.label, "Excel workbook", fault) from None
