"""The tables of a DGS file: one for each class, with a row for each object."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass

from pmuplan.diagnostics import Place, quote, refuse
from pmuplan.files import Text
from pmuplan.grid.readers.source import bad_field, cut_short, last_place, wrong_kind
from pmuplan.grid.readers.values import number_in

MAX_FOLDER_DEPTH = 50
_FORMAT = "a PowerFactory DGS file in text form"
# An element's own pointers to its cubicles, which some exports give in place of `obj_id`.
SIDE_COLUMNS = (
    "bus1",
    "bus2",
    "bushv",
    "busmv",
    "buslv",
    "busac",
    "bush0",
    "busl1",
    "busl2",
    "busl3",
)
_WANTED = {
    *("id", "fid", "op", "loc_name", "for_name", "fold_id", "typ_id", "outserv", "on_off"),
    *("isclosed", "obj_id", "obj_bus", "cterm", "iusage", "uknom", "systype", "systp", "i_mot"),
    *("gpslat", "gpslon", "cparea", "cpzone", "nlnum", "ntnum", "nt3nm", *SIDE_COLUMNS),
    *("dline", "rline", "xline", "rrea", "xrea", "gcap", "bcap", "r_pu", "x_pu", "sn", "iequalz"),
    *("strn", "utrn_l", "uktr", "uktrr", "pcutr", "pmax_uc", "pgini", "ngnum", "sgn", "cosn"),
    *(f"{name}3_{side}" for name in ("strn", "utrn", "uktr", "uktrr", "pcut") for side in "hml"),
}


@dataclass(frozen=True, eq=False, slots=True)
class Object:
    kind: str
    id: str
    line: int
    values: dict[str, str]  # those that we use and that are not blank

    @property
    def name(self) -> str:
        return self.values.get("loc_name", self.id)


class Objects:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.by_id: dict[str, Object] = {}
        self.last_kind = ""
        for found in self._rows():
            first = self.by_id.setdefault(found.id, found)
            if first is not found:
                message = f"the id {quote(found.id)} is also used on line {first.line}"
                raise refuse("bad-field", message, "export the file again", self.place(found))
        self._by_key = {
            f"##{found.values['for_name']}": found
            for found in self.by_id.values()
            if "for_name" in found.values
        }
        self._refuse_pointers_past_the_end()

    @property
    def end(self) -> Place:
        return last_place(self.text)

    def place(self, found: Object) -> Place:
        return self.text.place(found.line)

    def of(self, *kinds: str) -> list[Object]:
        return [found for found in self.by_id.values() if found.kind in kinds]

    def follow(self, found: Object, column: str) -> Object | None:
        """A pointer is an id in the file, or `##` and a foreign key."""
        pointer = found.values.get(column, "")
        return self.by_id.get(pointer) or self._by_key.get(pointer)

    def folders(self, found: Object) -> list[Object]:
        """What holds an object, from the inside out."""
        chain: list[Object] = []
        while folder := self.follow(chain[-1] if chain else found, "fold_id"):
            chain.append(folder)
            if len(chain) > MAX_FOLDER_DEPTH:
                message = f"its folders form a circle, or are more than {MAX_FOLDER_DEPTH} deep"
                raise refuse("bad-field", message, "export the file again", self.place(found))
        return chain

    def number(self, found: Object, column: str, default: float = math.nan) -> float:
        cell = found.values.get(column)
        if cell is None:
            return default
        number = number_in(cell.replace(",", "."))
        if number is None or not math.isfinite(number):
            raise bad_field(self.place(found), f"a number, as {column} must be", cell)
        return number

    def _rows(self) -> Iterator[Object]:
        columns: dict[str, int] = {}
        width = rows = 0
        cells: list[str] = []
        for number, line in enumerate(self.text.lines, 1):
            if not line.strip("; \t") or line.lstrip().startswith("*"):
                continue
            cells = self._split(line.strip(), number)
            if cells[0].startswith("$$"):
                self.last_kind, rows = cells[0][2:], 0
                names = [cell.partition("(")[0].strip().lower() for cell in cells[1:] if cell]
                columns = {name: at for at, name in enumerate(names) if name in _WANTED}
                width = len(names)
            elif self.last_kind:
                rows += 1
                values = {name: cells[at] for name, at in columns.items() if at < len(cells)}
                yield from self._object(
                    {name: cell for name, cell in values.items() if cell}, number
                )
        if not self.last_kind:
            raise wrong_kind(self.text.place(1), _FORMAT, "it has no table that starts with $$")
        if not self.text.content.rstrip(" \t").endswith("\n") and (not rows or len(cells) < width):
            raise cut_short(self.end, "its last line is not whole")

    def _split(self, line: str, number: int) -> list[str]:
        try:
            cells = next(csv.reader([line], delimiter=";")) if '"' in line else line.split(";")
        except csv.Error:
            raise bad_field(self.text.place(number), "a row of a table", line) from None
        return [cell.strip() for cell in cells]

    def _object(self, values: dict[str, str], line: int) -> Iterator[Object]:
        key = values.get("fid") or values.get("id")
        operation = values.get("op", "C").upper()
        is_network = self.last_kind.startswith(("Elm", "Sta"))
        if is_network and operation != "I" and not key:
            raise bad_field(
                self.text.place(line), "a row with an ID or FID", self.text.lines[line - 1]
            )
        if is_network and (operation in ("U", "D") or (key or "").startswith("##")):
            raise refuse(
                "change-file",
                "this row changes an object of a PowerFactory project that is not in the file",
                "apply the file in PowerFactory, and export the whole grid",
                self.text.place(line),
            )
        # The settings, and the rows of version 7's vectors and matrices, are no objects.
        if key and operation != "I" and not self.last_kind.startswith(("General", "Matrix", "Vec")):
            yield Object(self.last_kind, key, line, values)

    def _refuse_pointers_past_the_end(self) -> None:
        """DGS has no end mark, but PowerFactory numbers objects in order and writes types last."""
        numbers = [int(key) for key in self.by_id if _is_number(key)]
        highest = max(numbers, default=0)
        for found in self.by_id.values():
            # A folder need not be exported, but the holder of a cubicle or switch must be.
            holder = ["fold_id"] if found.kind in ("StaCubic", "StaSwitch") else []
            for column in ("typ_id", "obj_id", *holder, *SIDE_COLUMNS):
                pointer = found.values.get(column, "")
                if _is_number(pointer) and int(pointer) > highest:
                    evidence = f"line {found.line} points at object {pointer}, which is not in it"
                    raise cut_short(self.end, evidence)


def _is_number(key: str) -> bool:
    return key.isascii() and key.isdigit() and len(key) < 19
