"""Just enough of MATLAB's syntax to part a case file into statements without running it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pmuplan.diagnostics import InputError, Place, refuse
from pmuplan.files import Text
from pmuplan.grid.readers.source import cut_short

STRING = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
_NOT_CODE = rf"""[%#].*|(?<![\w\])}}.'"])(?:{STRING})|\.\.\..*\n?"""
_BLOCK_START = re.compile(r"\{(?<=[%#]\{)")  # the rarer character first is quicker
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_TOKEN = re.compile(rf"{_NOT_CODE}|(?P<end>[;,\n])|(?P<open>[\[{{(])|(?P<close>[\]}})])")
_CELLS = re.compile(r"""(?:[^'"%#{}]++|'[^'\n]*+'|"[^"\n]*+"|[%#].*+)*+""")
_BLANK = re.compile(r"(?:\s++|\.\.\..*+)*+")
_TABLE_START = re.compile(r"([A-Za-z][\w.]*+)[ \t]*+=[ \t]*+(?=[\[{])")
_ASSIGNMENT = re.compile(r"\n[ \t]*+[A-Za-z][\w.]*+[ \t]*+=")
EQUALS = re.compile(r"(?<![<>~!=])=(?!=)")

OPENING = ("if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect")
CLOSING = (
    *("end", "endif", "endfor", "endparfor", "endwhile", "endswitch", "endfunction", "until"),
    *("end_try_catch", "end_unwind_protect"),
)
_OTHER_KEYWORDS = (
    *("function", "global", "persistent", "return", "break", "continue"),
    *("else", "elseif", "case", "otherwise", "catch", "unwind_protect_cleanup"),
)
_KEYWORD = re.compile(rf"(?:{'|'.join(OPENING + CLOSING + _OTHER_KEYWORDS)})\b")
_TAKES_EXPRESSION = ("if", "elseif", "for", "parfor", "while", "switch", "case", "until")
_TAKES_THE_REST = ("function", "global", "persistent")
# No operator between two operands: the second starts another statement, as in `if (x) y = 1`.
_NEXT_STATEMENT = re.compile(r"""(?<=[\w'"])\s++(?=[A-Za-z\[])|(?<=[)\]}'"])\s*+(?=[A-Za-z\[])""")
_IN_PARENTHESES = re.compile(r"\s*+\((_*+)\)\s*+")
_CAUGHT = re.compile(r"\s*\w+\s*\Z")


@dataclass(frozen=True)
class Statement:
    """`keyword target = value`, of which any part may be empty."""

    text: Text
    keyword: str
    target: str
    value: str  # as written, with its comments
    start: int
    value_start: int

    @property
    def place(self) -> Place:
        return self.text.place(self.text.content.count("\n", 0, self.start) + 1)

    @property
    def line_of_value(self) -> int:
        return self.text.content.count("\n", 0, self.value_start) + 1

    @property
    def line_above(self) -> str:
        content = self.text.content
        end = max(0, content.rfind("\n", 0, self.start))
        return content[content.rfind("\n", 0, end) + 1 : end]

    @cached_property
    def is_written_out(self) -> bool:
        """Whether the value is one pair of brackets or braces, with nothing around it."""
        if not self.value.startswith(("[", "{")):
            return False
        return _end_of_plain_table(self.value, 0) == len(self.value) or bool(
            re.fullmatch(r"[\[{]_*+[\]}]", outline(self.value))
        )


def statements(text: Text) -> Iterator[Statement]:
    code = _without_block_comments(text.content)
    for start, end in _spans(text, code):
        table = _TABLE_START.match(code, start, end)
        if table and not _KEYWORD.match(code, start):
            value = code[table.end() : end].rstrip()
            yield Statement(text, "", table[1], value, start, table.end())
        else:
            yield from _parts(text, code[start:end], start)


def without_comments(code: str) -> str:
    """Comments and continuations become blanks, so every offset stays."""
    return re.sub(
        _NOT_CODE, lambda found: found[0] if found[0][0] in "'\"" else " " * len(found[0]), code
    )


def without_text(code: str) -> str:
    """Strings are emptied too, into underscores between quotes."""

    def emptied(found: re.Match[str]) -> str:
        length = len(found[0])
        return f'"{"_" * (length - 2)}"' if found[0][0] in "'\"" else " " * length

    return re.sub(_NOT_CODE, emptied, code)


def outline(code: str) -> str:
    """What is inside brackets becomes underscores too, which leaves the outermost level."""
    code = without_text(code)
    pieces, depth, copied = [], 0, 0
    for bracket in re.finditer(r"[\[\]{}()]", code):
        if bracket[0] in "[{(":
            depth += 1
            if depth == 1:
                pieces.append(code[copied : bracket.end()])
                copied = bracket.end()
        elif depth:
            depth -= 1
            if not depth:
                pieces.append("_" * (bracket.start() - copied))
                copied = bracket.start()
    return "".join(pieces) + code[copied:]


def split(code: str, separator: str) -> list[str]:
    """The pieces between the matches of a pattern at the outermost level."""
    gaps = [gap.span() for gap in re.finditer(separator, outline(code))]
    starts, ends = [0, *(end for _, end in gaps)], [*(start for start, _ in gaps), len(code)]
    return [code[start:end].strip() for start, end in zip(starts, ends, strict=True)]


def _spans(text: Text, code: str) -> Iterator[tuple[int, int]]:
    """Where each stretch of code between commas, semicolons and line ends lies."""
    position = first = 0
    opened: list[int] = []
    while True:
        token = _TOKEN.search(code, position)
        if token is None and opened:
            raise _never_closed(text, code, first, opened[0])
        start, position = token.span() if token else (len(code), len(code))
        kind = token.lastgroup if token else "end"
        if kind == "open":
            closed = None if opened else _end_of_plain_table(code, start)
            if closed is None:
                opened.append(start)
            position = closed or position
        elif kind == "close":
            del opened[-1:]
        elif opened:
            continue
        elif kind == "end" or code[start] in "%#":
            if (first := _past_blanks(code, first, start)) < start:
                yield first, start
            first = position
        elif code[start] == "'" and _transposes(code[max(first, start - 200) : start]):
            position = start + 1
        if token is None:
            return


def _never_closed(text: Text, code: str, statement: int, bracket: int) -> InputError:
    """A file is cut short only if it ends within a table, or within a line."""
    place, evidence = text.place_at(bracket), "this bracket is never closed"
    is_table = _TABLE_START.match(code, _past_blanks(code, statement, bracket))
    if code.find("\n", bracket) < 0 or (is_table and not _ASSIGNMENT.search(code, bracket)):
        return cut_short(place, evidence)
    return refuse("bad-syntax", evidence, "close it, or delete what is not MATLAB code", place)


def _transposes(before: str) -> bool:
    """In `x = y '` the quote starts no string, as it does in `disp 'y'` and `case 'y'`."""
    return "=" in before and bool(re.match(r"[\w)\]}]", before.rstrip()[-1:]))


def _past_blanks(code: str, start: int, end: int) -> int:
    blanks = _BLANK.match(code, start, end)
    return blanks.end() if blanks else start


def _parts(text: Text, code: str, offset: int) -> Iterator[Statement]:
    """After a keyword, another statement may follow without a comma."""
    shape, start = outline(code), 0
    while start < len(code):
        found = _KEYWORD.match(shape, start)
        keyword, body, end = found[0] if found else "", found.end() if found else start, len(code)
        if keyword in _TAKES_EXPRESSION:
            following = _NEXT_STATEMENT.search(shape, _past_blanks(shape, body, end) + 1)
            end = following.start() if following else end
        elif keyword == "catch" and _CAUGHT.match(shape, body):
            body = end
        elif keyword and keyword not in _TAKES_THE_REST:
            end = body
        following_start = _past_blanks(shape, end, len(code))
        if keyword.endswith("for") and (header := _IN_PARENTHESES.fullmatch(shape, body, end)):
            body, end = header.span(1)
            equals = EQUALS.search(code, body, end)
        else:
            equals = EQUALS.search(shape, body, end)
        target = without_comments(code[body : equals.start()]).strip() if equals else ""
        value = _past_blanks(code, equals.end() if equals else body, end)
        yield Statement(
            text, keyword, target, code[value:end].rstrip(), offset + start, offset + value
        )
        start = following_start


def _end_of_plain_table(code: str, start: int) -> int | None:
    """Skips a table at once: token by token, a large one would take seconds."""
    if code[start] == "{":
        cells = _CELLS.match(code, start + 1)
        return cells.end() + 1 if cells and code.startswith("}", cells.end()) else None
    end = code.find("]", start) if code[start] == "[" else -1
    if end < 0 or code.find("[", start + 1, end) >= 0:
        return None
    last_line = code[max(start, code.rfind("\n", start, end)) : end]
    return None if any(mark in last_line for mark in "%#'\"") else end + 1


def _without_block_comments(content: str) -> str:
    """Blank out `%{ ... %}`, keeping every offset."""
    if "{" not in content or not _BLOCK_START.search(content, content.index("{") - 1):
        return content
    pieces, depth, copied = [], 0, 0
    for mark in _BLOCK_MARK.finditer(content):
        if mark[1] == "{":
            if not depth:
                pieces.append(content[copied : mark.start()])
                copied = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            pieces.append(re.sub(r"[^\n]", " ", content[copied : mark.end()]))
            copied = mark.end()
    return "".join(pieces) + ("" if depth else content[copied:])
