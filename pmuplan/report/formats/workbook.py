"""Writes sheets as an Excel workbook."""

from __future__ import annotations

import errno
import io
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from rich.cells import cell_len

from pmuplan.report.records import Cell, Sheet
from pmuplan.report.words import printable

_MEASURED_ROWS = 300
_WIDEST_COLUMN = 70
_LONGEST_CELL = 32_767
_END_OF_SHEET = b"</worksheet>"


def to_workbook(sheets: Sequence[Sheet]) -> bytes:
    """Raises `OSError` if the temporary folder, where openpyxl drafts each sheet, fails."""
    book = Workbook(write_only=True)
    try:
        return _filled(book, sheets)
    except BaseException as fault:
        _abandon(book)
        # The second is lxml's word for a failed write; openpyxl uses lxml only if it is there.
        if isinstance(fault, OSError) or type(fault).__name__ == "SerialisationError":
            cause = getattr(fault, "strerror", None) or fault
            where = "in the temporary folder, where its sheets are drafted (TMPDIR names another)"
            raise OSError(errno.EIO, f"{cause}, {where}") from None
        raise


def _abandon(book: Workbook) -> None:
    """openpyxl has no way to give up, and its open drafts print tracebacks when collected."""
    for page in book.worksheets:
        for part, end in (("_rows", "close"), ("_writer", "close"), ("_writer", "cleanup")):
            with suppress(Exception):
                getattr(getattr(page, part), end)()


def _filled(book: Workbook, sheets: Sequence[Sheet]) -> bytes:
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.titles))}{len(sheet.rows) + 1}"
        for number, column in enumerate(
            zip(sheet.titles, *sheet.rows[:_MEASURED_ROWS], strict=True), 1
        ):
            widest = max(cell_len(str(cell or "")) for cell in column)
            page.column_dimensions[get_column_letter(number)].width = min(
                widest + 5, _WIDEST_COLUMN
            )
        header = [WriteOnlyCell(page, title) for title in sheet.titles]
        for cell in header:
            cell.font, cell.fill = (
                Font(bold=True, color="FFFFFF"),
                PatternFill("solid", fgColor="1F3A5F"),
            )
        page.append(header)
        for row in sheet.rows:
            page.append([_cell(page, value) for value in row])
        page.close()
        _check_whole(page)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _check_whole(page: Any) -> None:
    """lxml does not tell when the last write to a draft fails."""
    with Path(page._writer.out).open("rb") as draft:
        draft.seek(max(0, draft.seek(0, io.SEEK_END) - len(_END_OF_SHEET)))
        if draft.read() != _END_OF_SHEET:
            raise OSError(errno.ENOSPC, "No room")


def _cell(page: Any, value: Cell) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(page, printable(value)[:_LONGEST_CELL])
        cell.data_type = "s"  # or `=1+1` would be a formula, and `#N/A` an error
        return cell
    if isinstance(value, Decimal):
        cell = WriteOnlyCell(page, value)
        cell.number_format = "#,##0.00#######" if value % 1 else "#,##0"
        return cell
    return value
