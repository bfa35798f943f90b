"""The IEEE Common Data Format."""

from __future__ import annotations

import math
import re
from itertools import pairwise

from pmuplan.diagnostics import quote
from pmuplan.files import Text
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.impedances import from_base
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.source import Source, bad_field, cut_short, last_place, wrong_kind
from pmuplan.grid.readers.values import figure, number_in

# Where each field after the name starts: area, zone, type, voltage, angle, load (P, Q),
# generation (P, Q), base kV, and the next.
_BUS_COLUMNS = (18, 20, 23, 26, 33, 40, 49, 59, 67, 75, 83)
_BUS_FIELDS = 16
# From, to, area, zone, circuit, type, R.
_BRANCH_COLUMNS = (0, 4, 9, 12, 15, 17, 19)
_BRANCH_FIELDS = 21
_R, _X, _TURNS_RATIO = slice(19, 29), slice(29, 40), slice(75, 82)
# In the title, it starts in column 32, though edited files drift.
_BASE_MVA = re.compile(r".{28,36}?(?<![\w./])(\d+\.\d*)(?!\S)")
_HEADING = re.compile(r"\s*+([A-Z][A-Z /-]{0,40}?) +(?:DATA|FOLLOWS?)\b", re.IGNORECASE)


def read(source: Source) -> Grid:
    text = source.text
    draft = Draft(source.label, "IEEE Common Data Format", text.place)
    for row, line in _section(text, "BUS"):
        area, _, kind, _, _, *flows, kv = _numbers(text, row, _BUS_COLUMNS, _BUS_FIELDS)[:10]
        bus = _bus_number(text, row, line[:5])
        draft.add_bus(bus, row, name=" ".join(line[5:17].split()) or None, area=f"{area:g}", kv=kv)
        if any(flows[:2]):
            draft.inject(Injection.LOAD, bus)
        if any(flows[2:]) or kind >= 1:
            draft.inject(Injection.GENERATOR, bus)
            draft.generates((bus,), math.nan, flows[2])
    title = _BASE_MVA.match(next((line for line in text.lines if line.strip()), ""))
    mva = figure(title and title[1])
    for row, line in _section(text, "BRANCH"):
        start, end, _, _, circuit, kind = _numbers(text, row, _BRANCH_COLUMNS, _BRANCH_FIELDS)[:6]
        fields = line.split()
        by_blanks = len(fields) == _BRANCH_FIELDS
        ratio = fields[14] if by_blanks else line[_TURNS_RATIO]
        r, x = fields[6:8] if by_blanks else (line[_R], line[_X])
        z = from_base(complex(figure(r, 0), figure(x)), mva)
        # The published test cases give their transformers a ratio, but type 0.
        transformer = bool(kind or re.search("[1-9]", ratio))
        one, other = (_bus_number(text, row, f"{bus:.15g}") for bus in (start, end))
        ckt = f"{circuit:g}" if circuit else None
        draft.add_circuit(one, other, row, transformer=transformer, ckt=ckt, z=z)
    _other_sections(draft, text)
    return draft.finish(source.problems)


def _other_sections(draft: Draft, text: Text) -> None:
    read = {*draft.buses.rows, *draft.circuits.rows}
    joined = {frozenset(ends) for *ends, _ in draft.links()}
    section = None  # the title comes before the first
    for row, line in enumerate(text.lines, 1):
        cells = line.split()
        if row in read or not cells or cells[0].startswith("-9"):
            continue
        if heading := _HEADING.match(line):
            section = heading[1].upper()
            if section == "END OF" and row > max(read, default=0):
                return
        elif section == "INTERCHANGE":
            draft.unaccounted("an area's slack bus", *cells[1:2])
        elif section == "TIE LINES":
            if frozenset(cells[0:3:2]) not in joined:
                draft.unaccounted("a tie line that is not among the branches", *cells[0:3:2])
        elif section and section != "LOSS ZONES" and row > min(read, default=0):
            draft.unaccounted(f"the section {quote(section)}", *cells)


def _section(text: Text, name: str) -> list[tuple[int, str]]:
    """The count of items in a section's heading is often wrong, so only its end mark counts."""
    heading = re.search(rf"^[ \t]*{name} DATA", text.content, re.MULTILINE | re.IGNORECASE)
    last = last_place(text)
    if heading is None and name == "BUS":
        raise wrong_kind(text.place(1), "the IEEE Common Data Format", "it has no BUS DATA FOLLOWS")
    if heading is None:
        raise cut_short(last, "it has no BRANCH DATA FOLLOWS")
    first = text.content.count("\n", 0, heading.start()) + 1
    records: list[tuple[int, str]] = []
    for row, line in enumerate(text.lines[first:], first + 1):
        if line.lstrip().startswith("-99"):
            return records
        if line.strip():
            records.append((row, line))
    raise cut_short(last, f"the {name.lower()} data does not end with -999")


def _numbers(text: Text, row: int, columns: tuple[int, ...], expected: int) -> list[float]:
    """By blanks where that gives every field, as edited files drift; else by columns."""
    line = text.lines[row - 1]
    fields = line[columns[0] :].split()
    if len(fields) != expected:
        fields = [line[start:end].strip() or "0" for start, end in pairwise(columns)]
    numbers = []
    for field in fields[: len(columns) - 1]:
        if (number := number_in(field)) is None or not math.isfinite(number):
            raise bad_field(text.place(row), "a number in its columns", field)
        numbers.append(number)
    return numbers


def _bus_number(text: Text, row: int, field: str) -> str:
    if not re.fullmatch(r"\s*[0-9]+\s*", field):
        raise bad_field(text.place(row), "a bus number", field)
    return str(int(field))
