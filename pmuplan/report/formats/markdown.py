"""Draws blocks as GitHub-flavoured Markdown, in which users' text stays text."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from pmuplan.report.blocks import Bars, Block, Heading, Headline, Marked, Paragraph, Table
from pmuplan.report.words import printable

# Markup anywhere in a line, and what would make a link, an emoji or a list.
_ACTIVE = re.compile(r"[\\`*_\[\]|~#$@!]|:(?=\S)|(?<=www)\.|^[-+=]")
_LIST_NUMBER = re.compile(r"^[0-9]+(?=[.)])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})

_LONGEST = 65_000  # GitHub takes 65,536 characters, and a workflow may add a line of its own
_LONGEST_CUT_TEXT = 1000
_MOST_ROWS = _LONGEST // 8  # no row is shorter
_CUT = (
    "\n**Lists were cut to fit the 65,536 characters of a GitHub comment{}.** "
    "The text, JSON and HTML reports have all of it.\n"
)


def to_markdown(blocks: Iterable[Block]) -> str:
    """Always short enough for a comment on GitHub. The longest lists give way first."""
    blocks = list(blocks)
    if len(whole := _joined(blocks)) <= _LONGEST:
        return whole
    room = _LONGEST - len(_CUT)

    def is_too_long(rows: int) -> bool:
        return len(_joined(part for block in blocks for part in _cut(block, rows))) > room

    rows = bisect_left(range(_MOST_ROWS), True, lo=2, key=is_too_long) - 1
    parts = [part for block in blocks for part in _cut(block, rows)]
    # With very many phases even one row of each is too much, and the last ones go.
    lengths = accumulate(len(_block(part)) + 2 for part in parts)
    fit = sum(length <= room for length in lengths)
    return _joined(parts[:fit]) + _CUT.format(", and so was the end" * (fit < len(parts)))


def _cut(block: Block, most: int) -> Iterator[Block]:
    hidden = 0
    if isinstance(block, Table):
        hidden = len(block.rows) - most
        yield replace(block, rows=[list(map(_clipped, row)) for row in block.rows[:most]])
    elif isinstance(block, Marked):
        hidden = len(block.lines) - most
        yield Marked([(mark, _clipped(text)) for mark, text in block.lines[:most]])
    else:
        yield block if isinstance(block, Bars) else replace(block, text=_clipped(block.text))
    if hidden > 0:
        yield Paragraph(f"… and {hidden:,} more, cut for length.")


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_CUT_TEXT else f"{text[:_LONGEST_CUT_TEXT]}… (cut)"


def _joined(blocks: Iterable[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks))) + "\n"


def _block(block: Block) -> str:
    if isinstance(block, Table):
        return _table(block.filled())
    if isinstance(block, Bars):
        return ""  # the table beside it has the same figures
    if isinstance(block, Marked):
        return "\n".join(f"- `{mark}` {_escape(text)}" for mark, text in block.lines)
    prefix = "## " if isinstance(block, Headline) else "### " if isinstance(block, Heading) else ""
    return prefix + _escape(block.text)


def _table(table: Table) -> str:
    def row(cells: Sequence[str]) -> str:
        return f"| {' | '.join(_escape(' ' + cell).strip() for cell in cells)} |"

    rule = (
        "".join("| ---: " if title in table.numeric else "| --- " for title in table.titles) + "|"
    )
    return "\n".join([row(table.titles), rule, *map(row, table.rows)])


def _escape(text: str) -> str:
    plain = re.sub(r"^ {2,}", "", printable(text))
    return _LIST_NUMBER.sub(r"\g<0>\\", _ACTIVE.sub(r"\\\g<0>", plain)).translate(_ENTITIES)
