"""UCTE-DEF, the exchange format of continental Europe's operators."""

from __future__ import annotations

import math
import re

from pmuplan.diagnostics import quote
from pmuplan.files import Text
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.impedances import from_ohms
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.repeats import Listing, standing
from pmuplan.grid.readers.source import Source, bad_field, cut_short, last_place, wrong_kind
from pmuplan.grid.readers.values import figure

# By the seventh character of a node's code.
_VOLTAGES = dict(zip("0123456789", (750, 380, 220, 150, 120, 110, 70, 27, 330, 500), strict=True))
_IN_SERVICE, _OUT_OF_SERVICE, _CLOSED_COUPLER, _OPEN_COUPLER = "01", "89", "2", "7"
# The column at which the fields that a record must have end.
_SHORTEST_RECORD = {"L": 44, "T": 69}
# Comments, nodes, lines, transformers with their taps, and exchanges between countries.
_KNOWN_BLOCKS = ("C", "N", "L", "T", "R", "TT", "E")
_EQUIVALENT = "1"


def read(source: Source) -> Grid:
    text = source.text
    draft = Draft(source.label, "UCTE-DEF", text.place)
    blocks: list[str] = []
    elements: list[tuple[int, bool]] = []  # the line of each, and whether it is a transformer
    country = None
    for row, line in enumerate(text.lines, 1):
        if line.startswith("##"):
            kind = (re.findall("[A-Z]+", line.upper()) or [""])[0]
            country = line[3:5].strip().upper() or None if kind[:1] == "Z" else country
            blocks.append("N" if kind[:1] == "Z" else kind)
        elif line.strip() and blocks[-1:] == ["N"]:
            _node(draft, text, row, country)
        elif line.strip() and blocks[-1:] in (["L"], ["T"]):
            if row == len(text.lines) and len(line) < _SHORTEST_RECORD[blocks[-1]]:
                raise cut_short(text.place(row), "it ends within this record")
            elements.append((row, blocks[-1] == "T"))
        elif blocks and blocks[-1] not in _KNOWN_BLOCKS:
            # A node's code may hold blanks.
            codes = (line[word.start() : word.start() + 8] for word in re.finditer(r"\S+", line))
            draft.unaccounted(f"the block {quote('##' + blocks[-1])}", *codes, *line.split())
    if "N" not in blocks:
        raise wrong_kind(text.place(1), "UCTE-DEF", "it has no ##N block")
    named: set[str] = set()
    for row, transformer in standing(draft, elements, lambda found: _listing(text, found[0])):
        named.update(_element(draft, text, row, transformer))
    _check_end(source, draft, blocks, named)
    draft.unaccounted("the missing far side of an X-node", *_open_borders(draft))
    return draft.finish(source.problems)


def _open_borders(draft: Draft) -> list[str]:
    """X-nodes with fewer than two neighbours: power comes from a grid that the file lacks."""
    neighbours: dict[str, set[str]] = {node: set() for node in draft.buses.ids if node[0] == "X"}
    for start, end, _ in draft.links():
        for node, other in ((start, end), (end, start)):
            if node in neighbours and other != node:
                neighbours[node].add(other)
    return [node for node, others in neighbours.items() if len(others) < 2]


def _node(draft: Draft, text: Text, row: int, country: str | None) -> None:
    line = text.lines[row - 1]
    node = line[:8].rstrip()
    if not node or line[8:9].strip():
        raise bad_field(text.place(row), "a node code of eight characters", line[:9])
    kv = _VOLTAGES.get(line[6:7], math.nan)
    draft.add_bus(
        node,
        row,
        name=line[9:21].strip() or None,
        area=country,
        kv=kv,
        virtual=node[0] == "X",
        fictitious=line[22:23] == _EQUIVALENT and node[0] != "X",
    )
    # Load, then generation and its limits; a plant that is off still has limits.
    if re.search("[1-9]", line[33:48]):
        draft.inject(Injection.LOAD, node)
    if re.search("[1-9]", line[49:80]) or line[24:25] in ("2", "3"):
        draft.inject(Injection.GENERATOR, node)
        draft.generates((node,), abs(figure(line[73:80])) or math.nan, -figure(line[49:56]))
    # Reactive limits, a type of power plant, or an angle that is held.
    if re.search("[1-9]", line[81:96]) or line[127:128].isalpha() or line[24:25] == "1":
        draft.inject(Injection.OTHER, node)


def _listing(text: Text, row: int) -> Listing:
    line = text.lines[row - 1]
    in_service = line[20:21] not in _OUT_OF_SERVICE + _OPEN_COUPLER
    return Listing((line[:8], line[9:17]), line[18:19], row, in_service)


def _element(draft: Draft, text: Text, row: int, transformer: bool) -> tuple[str, str]:
    line = text.lines[row - 1]
    ends, status = (line[:8].rstrip(), line[9:17].rstrip()), line[20:21] or " "
    if status == _CLOSED_COUPLER:
        draft.switches.add(*ends, row)
    elif status in _IN_SERVICE + _OUT_OF_SERVICE:
        # A transformer's ohms are those of its first node's side.
        r, x = (line[40:46], line[47:53]) if transformer else (line[22:28], line[29:35])
        draft.add_circuit(
            *ends,
            row,
            in_service=status in _IN_SERVICE,
            transformer=transformer,
            ckt=line[18:19].strip() or None,
            z=from_ohms(complex(figure(r), figure(x)), _VOLTAGES.get(line[6:7], math.nan)),
        )
    elif status != _OPEN_COUPLER:
        raise bad_field(text.place(row, 21), "a status (0, 1, 2, 7, 8 or 9)", status)
    return ends


def _check_end(source: Source, draft: Draft, blocks: list[str], named: set[str]) -> None:
    """The format has no end mark, so a cut between two records shows only by what is missing."""
    text = source.text
    place = last_place(text)
    if not {"L", "T"} & set(blocks) or blocks[-1] == "":
        raise cut_short(place, "it ends before its lines and transformers")
    if blocks[-1] not in ("L", "T"):
        return
    if unnamed := [node for node in draft.buses.ids if node not in named and node[0] != "X"]:
        if "T" not in blocks and len({node[6:7] for node in draft.buses.ids}) > 1:
            raise cut_short(place, f"it has no ##T block, and no line reaches node '{unnamed[0]}'")
        message = f"the file may be cut short: no record reaches node '{unnamed[0]}'"
    elif "T" not in blocks:
        message = "the file may be cut short: it ends in its lines, with no ##T block"
    else:
        return
    source.problems.warn(
        "early-end", message, "compare the counts in the report with the source", place
    )
