"""Cards with fixed columns. A bus is its name and voltage: its id is `NAME-KV`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from pmuplan.diagnostics import Place
from pmuplan.files import choose_encoding
from pmuplan.grid.readers.source import Source, bad_field
from pmuplan.grid.readers.values import figure

CIRCUIT = re.compile(r"[LE] |T[ P]")
_FILLER = "\0"
_LAST_COLUMN = 132


@dataclass(frozen=True)
class Card:
    """`text` has one character for each column, which is a byte of the original file."""

    text: str
    row: int
    file: CardFile

    @property
    def kind(self) -> str:
        return self.text[:2].upper()

    @property
    def place(self) -> Place:
        return self.file.place(self.row)

    def field(self, start: int, end: int) -> str:
        return self.file.decode(self.text[start:end]).strip()

    def kv(self, start: int) -> float:
        kv = _voltage(self.text[start : start + 4])
        if math.isnan(kv):
            raise bad_field(
                self.place,
                f"a voltage in columns {start + 1} to {start + 4}",
                self.field(start, start + 4),
            )
        return kv

    def number(self, start: int, end: int, decimals: int = 0) -> float:
        """Fortran implies the point. Without one, programs differ on blanks after the digits."""
        field = self.text[start:end]
        if "." in field or not field.strip():
            return figure(field, 0)
        return figure(field) / 10.0**decimals if field[-1] != " " else math.nan

    def bus(self, start: int) -> str:
        return f"{self.field(start, start + 8)}-{self.kv(start + 8):g}"

    def possible_buses(self) -> list[str]:
        """The ids that a name and a voltage would give, in whatever columns they stand."""
        return [
            self.bus(start)
            for start in range(1, min(len(self.text.rstrip()), _LAST_COLUMN) - 8)
            if not math.isnan(_voltage(self.text[start + 8 : start + 12]))
        ]


class CardFile:
    """Cuts fields by bytes, before decoding them."""

    def __init__(self, source: Source) -> None:
        self.source = source
        raw = re.split("\r\n|\r|\n", source.data.decode("latin-1").rstrip("\x1a"))
        names = [
            line[6:14].encode("latin-1")
            for line in raw
            if line[:1] == "B" and not line[6:14].isascii()
        ]
        # A name cut in the middle of a character must not spoil the guess for the whole file.
        sample = b"\n".join(name.decode("gb18030", "ignore").encode("gb18030") for name in names)
        encoding = choose_encoding(
            source.data, source.label, source.problems, source.encoding, sample
        )
        self.decode: Callable[[str], str]
        if encoding.lower().startswith("utf"):
            self.lines = _in_columns(source.text.lines)
            self.decode = lambda field: field.replace(_FILLER, "")
        else:
            self.lines = raw
            self.decode = lambda field: field.encode("latin-1").decode(encoding, "replace")

    def place(self, row: int) -> Place:
        return Place(self.source.label, row, None, self.decode(self.lines[row - 1]))


def _in_columns(lines: list[str]) -> list[str]:
    """For a file saved again as Unicode: pad each character to the bytes that it once took."""
    widths: list[Callable[[str], int]] = [
        lambda _: 2,
        lambda _: 1,
        lambda character: len(character.encode()),
    ]

    def padded(line: str, width: Callable[[str], int]) -> str:
        return (
            line
            if line.isascii()
            else "".join(c if c.isascii() else c.ljust(width(c), _FILLER) for c in line)
        )

    def misfits(width: Callable[[str], int]) -> int:
        buses = {padded(line, width)[6:18] for line in lines if line[:1] == "B"}
        branches = [padded(line, width) for line in lines if CIRCUIT.match(line)]
        known = {(bus[:8].strip(), _voltage(bus[8:])) for bus in buses}
        ends = [
            (line[at : at + 8].strip(), _voltage(line[at + 8 : at + 12]))
            for line in branches
            for at in (6, 19)
        ]
        return sum(math.isnan(kv) or (name, kv) not in known for name, kv in ends)

    best = widths[0] if all(map(str.isascii, lines)) else min(widths, key=misfits)
    return [padded(line, best) for line in lines]


def _voltage(field: str) -> float:
    return float(field) if re.fullmatch(r" *(?:[0-9]+\.?[0-9]*|\.[0-9]+) *", field) else math.nan
