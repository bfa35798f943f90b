"""YAML as a tree of nodes that know their line and keep scalars as typed.

The tree is built from PyYAML's events, since its loader follows YAML 1.1, lets a repeated key win,
and recurses.
"""

from __future__ import annotations

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Protocol

import yaml

from pmuplan.diagnostics import InputError, Place, Problems, quote, refuse
from pmuplan.files import MEGABYTE, Text
from pmuplan.scenario.syntax.numbers import whole_if_so
from pmuplan.scenario.syntax.yaml_errors import MAX_DEPTH, syntax_error, too_deep

MAX_YAML_BYTES = 64 * MEGABYTE
MAX_TEXT_LENGTH = 10_000
MAX_VALUES = 5_000_000
# What aliases may add: this many values, and ten times those written out.
ALIAS_ALLOWANCE = 100_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CORE = "tag:yaml.org,2002:"
_TAGS = {None, "!", *(_CORE + tag for tag in ("str", "int", "float", "bool", "null", "map", "seq"))}
_WORDS: dict[str, bool | None] = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
}
_NUMBER = re.compile(
    r"[-+]?(?:\.[0-9]{1,60}|[0-9]{1,60}(?:\.[0-9]{0,60})?)(?:[eE][-+]?[0-9]{1,3})?"
)
_OTHER_BASE = re.compile(r"0x[0-9a-fA-F]{1,15}|0o[0-7]{1,20}")
_WITH_COMMAS = re.compile(r"(?<![0-9,])[0-9]{1,3}(?:,[0-9]{2,3})+(?:\.[0-9]+)?")
_CONFLICT = re.compile(r"^(?:<{7}|>{7})(?: |$)", re.MULTILINE)
_TAB_INDENT = re.compile(r"^ *\t[ \t]*(?=[^\s#])", re.MULTILINE)


class Locator(Protocol):
    """What nodes come from: a text, a table or a mapping."""

    def place(self, line: int, column: int | None = None) -> Place: ...


@dataclass(slots=True, eq=False)
class Node:
    """`value` is a dict or list of nodes, or a scalar read as YAML 1.2 does."""

    value: Any
    text: str  # a scalar as typed: this is what an id or a name is
    source: Locator
    line: int
    column: int
    key_line: int = 0
    key_column: int = 0

    @property
    def place(self) -> Place:
        return self.source.place(self.line, self.column)

    @property
    def key_place(self) -> Place:
        return self.source.place(self.key_line, self.key_column) if self.key_line else self.place

    @property
    def is_mapping(self) -> bool:
        return type(self.value) is dict

    @property
    def is_list(self) -> bool:
        return type(self.value) is list

    @property
    def is_quoted(self) -> bool:
        """Whether this is text beyond doubt, as all text in a table or a mapping is."""
        if not isinstance(self.source, Text):
            return True
        return (self.place.text or "")[self.column - 1 : self.column] in ("'", '"')

    def ends(self) -> list[Node]:
        """Both ends of a line or a pair, or just the first where `to` is left open."""
        keys = ("from", "to")
        return self.entries()[:2] or [self.value[key] for key in keys if key in self.value]

    def ckts(self) -> list[Node]:
        """The ids that a line or a pair gives its circuits."""
        if ckt := self.get("ckt"):
            return ckt.entries() or [ckt]
        return self.entries()[2:]

    def get(self, *keys: str) -> Node | None:
        """The node under these keys, unless it is missing or null."""
        node = self
        for key in keys:
            if type(node.value) is not dict or key not in node.value:
                return None
            node = node.value[key]
        return None if node.value is None else node

    def text_of(self, *keys: str) -> str | None:
        node = self.get(*keys)
        return node.text if node else None

    def entries(self, *keys: str) -> list[Node]:
        node = self.get(*keys)
        return node.value if node and node.is_list else []

    def fields(self, *keys: str) -> dict[str, Node]:
        node = self.get(*keys)
        return node.value if node and node.is_mapping else {}

    def plain(self) -> Any:
        if type(self.value) is dict:
            return {key: child.plain() for key, child in self.value.items()}
        if type(self.value) is list:
            return [child.plain() for child in self.value]
        return self.value

    def __str__(self) -> str:
        """In YAML's flow style, for messages."""
        if self.is_mapping:
            return "{" + ", ".join(f"{key}: {child}" for key, child in self.value.items()) + "}"
        return f"[{', '.join(map(str, self.value[:20]))}]" if self.is_list else self.text


@dataclass(slots=True, eq=False)
class Piece(Node):
    """A part of a text that was split at commas. If `whole` names a bus, that bus is meant."""

    whole: str = ""


@contextmanager
def collector_paused() -> Iterator[None]:
    """Nodes hold no cycles, so the garbage collector's repeated scans of them only cost time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def read_encoding(node: Node | None) -> str | None:
    if node is None:
        return None
    try:
        "x".encode(node.text)
    except (LookupError, ValueError):
        remedy = "use a name such as utf-8, gb18030, big5 or cp1252"
        raise refuse(
            "unknown-encoding", f"unknown encoding {quote(node)}", remedy, node.place
        ) from None
    return node.text


def scalar_value(text: str) -> bool | int | Decimal | str | None:
    """An unquoted scalar under YAML 1.2. NaN and infinity stay text, so no number accepts them."""
    if text in _WORDS:
        return _WORDS[text]
    if text[0] not in "0123456789+-.":
        return text
    if _NUMBER.fullmatch(text):
        if text.isdigit():
            return int(text)
        return whole_if_so(Decimal(text))
    return int(text, 0) if _OTHER_BASE.fullmatch(text) else text


def parse_yaml(text: Text, problems: Problems) -> Node:
    found = Problems()
    try:
        root = _Composer(text, found).compose(text.content)
    except yaml.YAMLError as fault:
        found = Problems()
        root = _recover(text, fault, found)
    problems.add(*found.sorted())
    if root is None or root.value is None:
        remedy = "check that it was saved; `pmuplan init` prints a scenario to start from"
        raise refuse("empty-file", "the file is empty", remedy, text.place(1))
    return root


def _recover(text: Text, fault: yaml.YAMLError, problems: Problems) -> Node | None:
    """Report a syntax error. After tabs, read on, so that other mistakes show in the same run."""
    if conflict := _CONFLICT.search(text.content):
        raise refuse(
            "merge-conflict",
            "the file holds an unresolved merge conflict",
            "keep one side and delete the <<<<<<<, ======= and >>>>>>> lines",
            text.place_at(conflict.start()),
        )
    for number, line in enumerate(text.lines, 1):
        if _TAB_INDENT.match(line):
            place = text.place(number, line.index("\t") + 1)
            problems.error("tab", "a tab indents this line", "indent with spaces", place)
    if not problems.errors:
        raise syntax_error(text, fault)
    spaced = _TAB_INDENT.sub(lambda indent: indent[0].replace("\t", "  "), text.content)
    try:
        return _Composer(text, problems).compose(spaced)
    except yaml.YAMLError:
        raise InputError(problems.sorted()) from None


@dataclass(slots=True)
class _Open:
    """A list or mapping whose end has not come yet."""

    node: Node
    anchor: str | None
    size_before: int
    key: Node | None = None
    merged: list[Node] = field(default_factory=list)
    height: int = 1


class _Composer:
    """Like `yaml.compose`, but without recursion, so that limits apply before any harm is done."""

    def __init__(self, text: Text, problems: Problems) -> None:
        self.text = text
        self.problems = problems
        self.stack: list[_Open] = []
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # the node, its size and its height
        self.written = 0
        self.aliased = 0
        self.root: Node | None = None

    def compose(self, content: str) -> Node | None:
        event: Any
        for event in yaml.parse(content, Loader=_LOADER):
            kind = type(event)
            if kind is yaml.ScalarEvent:
                self._scalar(event)
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                node = self._node(event, {} if kind is yaml.MappingStartEvent else [], "")
                self._check_depth(1, node)
                self.anchors.pop(event.anchor, None)
                self.stack.append(_Open(node, event.anchor, self.written + self.aliased))
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                self._close()
            elif kind is yaml.AliasEvent:
                self._alias(event)
        return self.root

    def _node(self, event: Any, value: Any, text: str) -> Node:
        mark = event.start_mark
        node = Node(value, text, self.text, mark.line + 1, mark.column + 1)
        self.written += 1
        if event.tag not in _TAGS:
            message = f"the tag {quote(event.tag.replace(_CORE, '!!'))} is not allowed"
            raise refuse("yaml-tag", message, "write a plain value, or quote this one", node.place)
        if self.written > MAX_VALUES:
            message = f"the file holds more than {MAX_VALUES:,} values"
            raise refuse("too-large", message, "keep so large a grid in a case file", node.place)
        return node

    def _scalar(self, event: Any) -> None:
        text = event.value
        typed = event.tag not in ("!", _CORE + "str") if event.tag else not event.style
        node = self._node(event, scalar_value(text) if typed else text, text)
        if len(text) > MAX_TEXT_LENGTH:
            message = f"this text is longer than {MAX_TEXT_LENGTH:,} characters"
            raise refuse("too-large", message, "shorten it, or check its quotes", node.place)
        if event.anchor:
            self.anchors[event.anchor] = node, 1 + len(text) // 32, 0
        self.written += len(text) // 32
        self._attach(node, 0)

    def _alias(self, event: Any) -> None:
        place = self.text.place(event.start_mark.line + 1, event.start_mark.column + 1)
        name = quote("*" + event.anchor)
        if event.anchor not in self.anchors:
            if any(outer.anchor == event.anchor for outer in self.stack):
                raise refuse("alias-cycle", f"{name} is inside its own anchor", "remove it", place)
            remedy = "define it above with &, or put quotes around text that starts with *"
            raise refuse("unknown-alias", f"the alias {name} has no anchor", remedy, place)
        node, size, height = self.anchors[event.anchor]
        self.aliased += size
        if self.aliased > min(ALIAS_ALLOWANCE + 10 * self.written, MAX_VALUES):
            message = f"with {name}, aliases repeat more than {self.aliased - 1:,} values"
            raise refuse("alias-explosion", message, "use fewer aliases of aliases", place)
        self._check_depth(height, node)
        self._attach(replace(node), height)

    def _check_depth(self, height: int, node: Node) -> None:
        if len(self.stack) + height > MAX_DEPTH:
            raise too_deep(node.place)

    def _close(self) -> None:
        closed = self.stack.pop()
        for other in closed.merged:
            if not other.is_mapping:
                message = f"`<<` merges mappings, not {quote(other)}"
                raise refuse("bad-merge", message, "name the anchor of a mapping", other.place)
            for key, child in other.value.items():
                closed.node.value.setdefault(key, child)
        if closed.anchor:
            size = 1 + self.written + self.aliased - closed.size_before
            self.anchors[closed.anchor] = closed.node, size, closed.height
        self._attach(closed.node, closed.height)

    def _split_number(self, key: Node) -> re.Match[str] | None:
        """The number that this key is the tail of, as `000` is in `{132: 450,000}`."""
        start = max(0, key.column - 40)
        numbers = _WITH_COMMAS.finditer(key.place.text or "", start, key.column + 40)
        return next((found for found in numbers if found.start() < key.column <= found.end()), None)

    def _attach(self, node: Node, height: int) -> None:
        if not self.stack:
            if self.root is not None and self.root.value is not None and node.value is not None:
                message = "a second YAML document starts here"
                raise refuse("many-documents", message, "keep one document in a file", node.place)
            self.root = self.root if node.value is None else node
            return
        parent = self.stack[-1]
        if height >= parent.height:
            parent.height = height + 1
        children, key = parent.node.value, parent.key
        if type(children) is list:
            children.append(node)
        elif key is None:
            if height:
                message = f"a key must be plain text, not {quote(node)}"
                raise refuse("bad-key", message, "remove the extra brackets", node.place)
            parent.key = node
        else:
            parent.key = None
            if key.text == "<<":
                parent.merged += node.value if node.is_list else [node]
            elif node.value is None and not node.text and (number := self._split_number(key)):
                self.problems.error(
                    "comma-in-number",
                    f"between braces a comma ends an entry, so it splits {quote(number[0])}",
                    f"write {number[0].replace(',', '')}",
                    self.text.place(key.line, number.start() + 1),
                )
            elif key.text in children:
                self.problems.error(
                    "repeated-key",
                    f"the key {quote(key.text)} is repeated",
                    f"keep one, or join it with the first, on line {children[key.text].key_line}",
                    key.place,
                )
            else:
                node.key_line, node.key_column = key.line, key.column
                children[key.text] = node
