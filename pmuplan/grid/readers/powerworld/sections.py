"""The DATA and SCRIPT sections of an auxiliary file, under the old and the concise headers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pmuplan.diagnostics import InputError, plural, refuse
from pmuplan.files import Text
from pmuplan.grid.readers.source import cut_short, last_place, wrong_kind

SCRIPT = "script"
_MAX_HEADER = 200_000  # characters; every field of the widest object takes about a tenth

_QUOTED = r'"(?:[^"]++|"")*+"?'
_CODE = re.compile(rf'(?:{_QUOTED}|[^"/{{}}]++|/(?!/))*+')  # up to a comment or a brace
_BLANK_PARTED = re.compile(rf'{_QUOTED}|[^\s"]++')
_COMMA_PARTED = re.compile(rf"\s*+({_QUOTED}|[^,]*+)\s*+,?")
_OLD_HEADER = re.compile(r"DATA\b[^(]*+\(\s*+(\w++)\s*+,\s*+\[([^\]]*+)\]([^)]*+)\)", re.IGNORECASE)
_CONCISE_HEADER = re.compile(r"(\w++)[^()]*+\(([^()]*+)\)()")
_SCRIPT_HEADER = re.compile(r"SCRIPT\b[^()]*+", re.IGNORECASE)
_SUBDATA = re.compile(r"\s*+<(/?)SUBDATA\b", re.IGNORECASE)


@dataclass
class Section:
    """Its values are parted only on request, since most of a file is of no use here."""

    text: Text
    title: str  # the type of object as the file spells it
    row: int
    fields: list[str] = field(default_factory=list)  # in lower case
    has_commas: bool = False
    only_updates: bool = False  # its header says not to create an object that is not found
    last_row: int = 0
    lines: list[tuple[int, str]] = field(default_factory=list)  # without comments and SUBDATA

    @property
    def kind(self) -> str:
        return self.title.lower()

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Each starts on a new line and runs on until it has a value for each field."""
        values: list[str] = []
        first, width = 0, len(self.fields)
        for row, line in self.lines:
            first = first if values else row
            values += self._split(line, width - len(values))
            if len(values) > width:
                raise self._misfit(first)
            if len(values) == width:
                yield first, values
                values = []
        if values:
            raise self._misfit(first)

    def subdata(self, name: str, row: int, next_row: int) -> list[str]:
        """The first value of each line in the SUBDATA of this name, between two records."""
        values, is_inside = [], False
        for line in self.text.lines[row : next_row - 1]:
            if tag := _SUBDATA.match(line):
                is_inside = not tag[1] and line[tag.end() :].split(">")[0].strip().lower() == name
            elif is_inside:
                values += _BLANK_PARTED.findall(line.partition("//")[0])[:1]
        return list(map(unquoted, values))

    def _split(self, line: str, wanted: int) -> list[str]:
        if not self.has_commas:
            return _BLANK_PARTED.findall(line)
        *values, _ = _COMMA_PARTED.findall(line)
        # A comma at the end of a line comes before a blank value, or before the next line.
        return [*values, ""] if line.endswith(",") and len(values) + 1 == wanted else values

    def _misfit(self, row: int) -> InputError:
        return refuse(
            "bad-row",
            f"this {self.title} does not have the {plural(len(self.fields), 'value')} "
            f"that the header at line {self.row} lists",
            'give one value for each field, with "" for a blank and quotes around text',
            self.text.place(row),
        )


def unquoted(value: str) -> str:
    is_quoted = value.startswith('"')
    return (value[1:].removesuffix('"').replace('""', '"') if is_quoted else value).strip()


def read_sections(text: Text) -> list[Section]:
    sections: list[Section] = []
    header, header_row, current = "", 0, None
    for row, piece in _pieces(text):
        if current is not None:
            if piece == "}":
                current.last_row, current = row, None
            elif piece == "{":
                raise cut_short(text.place(row), f"the {current.title} section above has no end")
            else:
                current.lines.append((row, piece))
        elif piece == "{":
            current = _section(text, header.strip(), header_row or row)
            sections.append(current)
            header, header_row = "", 0
        elif piece == "}" or len(header) > _MAX_HEADER:
            raise _no_header(text, header_row or row)
        else:
            header, header_row = f"{header} {piece}", header_row or row
    last = last_place(text)
    if current is not None:
        raise cut_short(last, f"the {current.title} section has no end")
    if header:
        if not (sections or "(" in header):
            raise _no_header(text, header_row)
        raise cut_short(last, "it ends within the header of a section")
    return sections


def _pieces(text: Text) -> Iterator[tuple[int, str]]:
    """Each line without its comment, and each brace on its own. SUBDATA may hold any text."""
    in_subdata = False
    for row, line in enumerate(text.lines, 1):
        if in_subdata or "<" in line:
            tag = _SUBDATA.match(line)
            if in_subdata or tag:
                in_subdata = "</SUBDATA" not in line.upper()
                continue
        if not ("//" in line or "{" in line or "}" in line):
            if piece := line.strip():
                yield row, piece
            continue
        start = 0
        while code := _CODE.match(line, start):
            if piece := code[0].strip():
                yield row, piece
            start = code.end() + 1
            if (brace := line[code.end() : start]) not in ("{", "}"):
                break
            yield row, brace


def _section(text: Text, header: str, row: int) -> Section:
    if _SCRIPT_HEADER.fullmatch(header):
        return Section(text, SCRIPT, row)
    found = _OLD_HEADER.fullmatch(header) or _CONCISE_HEADER.fullmatch(header)
    if found is None:
        raise _no_header(text, row)
    fields = [name.lower().removesuffix(":0") for name in re.findall(r"[^\s,]+", found[2])]
    options = re.findall(r"\w+", found[3].upper())
    return Section(text, found[1], row, fields, "CSV" in found[3].upper(), "NO" in options)


def _no_header(text: Text, row: int) -> InputError:
    evidence = "no section starts here, as in `DATA (Bus, [BusNum]) {` or `Bus (Number) {`"
    return wrong_kind(text.place(row), "a PowerWorld auxiliary file", evidence)
