"""The lines and fields of a RAW file."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pmuplan.files import Text

_PLAIN_LINE = re.compile(r"""(?: *+(?:'[^',]*+'|[^\s,'"/]*+) *+(?:,|$))*+""")
_FIELD = re.compile(
    r"""
    (?P<after_comma>(?<=,))?+ \s*+
    (?P<field>
        [-+.\d]++(?=,) |  # the usual case first, for speed
        # A name may hold its own kind of quote, so it ends at one that a new field follows.
        '[^,]{12}'(?=\s*,)
      | (?P<quote>['"]).{0,80}?(?P=quote)(?=\s*(?:[,/]|$)|\s+[-+\d.'"])
      | (?P<other>['"]).{0,80}?(?P=other)
        # Words between two commas are a name that lacks its quotes, unless they end in figures.
      | (?(after_comma)|(?!)) (?=[^\W\d]|\d[\w-]{0,20}+\ +[^\W\d])
        (?![^,]{0,60}\s[-+]?\d{0,9}\.\d[-+\d.eE\s]{0,60}+,) [^,"]{1,60}+(?=,)(?<!')
      | [^\s,/]*+
    )
    \s*+ (?P<comma>,?)
    """,
    re.VERBOSE,
)
_END = re.compile(r"\s*+(?:0|'0')\s*+(?:/|$)")
_WIDEST = 32

Fields = list[str]
BLANKS = [""] * _WIDEST


def split_fields(line: str) -> Fields:
    """Fields are parted by commas, blanks or both; a slash starts a comment. Quotes are kept."""
    if _PLAIN_LINE.fullmatch(line):
        return line.split(",")
    fields: Fields = []
    for found in _FIELD.finditer(line):
        field = found["field"]
        if not (field or found["comma"]) or len(fields) == _WIDEST:
            break
        fields.append(field)
    return fields


def width_of(fields: Fields) -> int:
    """The number of fields, but for blank ones at the end."""
    return max((count for count, field in enumerate(fields, 1) if field.strip()), default=0)


def is_lone_zero(fields: Fields) -> bool:
    # Some writers put it in quotes where a record would start with a name.
    return fields[0].strip() in ("0", "'0'") and not fields[1].strip()


class Lines:
    """The file's records in turn, without blank lines and comments."""

    def __init__(self, text: Text, row: int = 0) -> None:
        self.text = text
        self.row = row  # of the line last taken, from 1

    @property
    def line(self) -> str:
        return self.text.lines[self.row - 1]

    def take_line(self) -> str | None:
        lines = self.text.lines
        while self.row < len(lines):
            self.row += 1
            if not (line := lines[self.row - 1]).lstrip().startswith("@!"):
                return line
        return None

    def take(self) -> Fields | None:
        """Padded with blanks, since trailing fields may be left out."""
        while (line := self.take_line()) is not None:
            if line.strip() and (fields := split_fields(line)):
                return fields + BLANKS
        return None

    def peek(self) -> Fields | None:
        row, fields = self.row, self.take()
        self.row = row
        return fields

    def ends_ahead(self) -> Iterator[Lines]:
        """A reader placed on each later line that looks like the end of a section."""
        for row in range(self.row, len(self.text.lines)):
            if _END.match(self.text.lines[row]):
                yield Lines(self.text, row + 1)
