"""A scenario that a program holds, as the same tree of nodes that YAML gives."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Set
from datetime import date
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np

from pmuplan.diagnostics import InputError, Place, Problems, quote, refuse
from pmuplan.grid.model import Grid
from pmuplan.grid.order import natural_key
from pmuplan.grid.readers.live import is_network, read_network
from pmuplan.scenario.model import MAX_DECIMALS, Scenario
from pmuplan.scenario.syntax.nodes import MAX_TEXT_LENGTH, MAX_VALUES, Node, scalar_value
from pmuplan.scenario.syntax.schema import FORMAT_VERSION, NodePath, load_schema
from pmuplan.scenario.syntax.yaml_errors import MAX_DEPTH

_AMOUNT_KEYS = {"costs", "budget", "weight"}
_FLOAT_DIGITS = 15
_LARGEST = 10**60


class KeyPaths:
    """Where a mapping's nodes are: a node's `line` is the number of its key path."""

    def __init__(self) -> None:
        self.paths: list[NodePath] = []

    def place(self, line: int, column: int | None = None) -> Place:
        return _place_of(self.paths[line - 1])


class MappingReader:
    """Copies a mapping, so that later changes to it, or to a network in it, change nothing."""

    def __init__(self, problems: Problems) -> None:
        self.networks: dict[Node, Grid] = {}
        self.base: Scenario | None = None
        self._problems = problems
        self._source = KeyPaths()

    def read(self, mapping: Mapping[str, Any]) -> Node:
        sections = {"version": FORMAT_VERSION, **mapping}
        if isinstance(sections.get("extends"), Scenario):
            self.base = sections["extends"]
            sections["extends"] = repr(self.base)
        if _is_grid(sections.get("grid")):
            # Like any value that is no mapping, it replaces the inherited section whole.
            keys = load_schema("scenario")["$defs"]["grid"]["properties"]
            sections["grid"] = dict.fromkeys(keys) | {"file": sections["grid"]}
        return self._node(sections, ())

    def _node(self, value: Any, path: NodePath) -> Node:
        self._source.paths.append(path)
        node = Node(None, "", self._source, len(self._source.paths), 0)
        if node.line > MAX_VALUES:
            message = f"the mapping holds more than {MAX_VALUES:,} values"
            raise refuse("too-large", message, "keep so large a grid in a case file", node.place)
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value[()]
        if (scalar := _scalar(value, path)) is not None:
            node.value, node.text = scalar
        elif len(path) >= MAX_DEPTH:
            message = f"lists and mappings are nested more than {MAX_DEPTH} deep"
            raise refuse("too-deep", message, "check that none holds itself", _place_of(path[:4]))
        elif type(value) not in (dict, list, tuple) and _is_grid(value):
            self._read_grid(value, node, path)
        elif isinstance(value, Mapping) or (_is_series(value) and path[:1] == ("costs",)):
            node.value = self._fields(value.items(), path)
        elif isinstance(value, Iterable) and not _is_frame_or_bytes(value):
            if isinstance(value, Set):
                value = sorted(value, key=lambda entry: natural_key(str(entry)))
            node.value = [self._node(entry, (*path, n)) for n, entry in enumerate(value)]
        else:
            raise _unusable(value, path)
        return node

    def _fields(self, items: Iterable[tuple[Any, Any]], path: NodePath) -> dict[str, Node]:
        fields: dict[str, Node] = {}
        for key, value in items:
            if (scalar := _scalar(key, ())) is None:
                message = f"a key must be text or a number, not {quote(key)}"
                raise refuse("bad-key", message, "name one key, or one bus", _place_of(path))
            name = scalar[1]
            if name in fields:
                message = f"the key {quote(name)} is repeated, as text and as a number"
                self._problems.error("repeated-key", message, "keep one", fields[name].place)
            fields[name] = self._node(value, (*path, name))
        return fields

    def _read_grid(self, network: Any, node: Node, path: NodePath) -> None:
        if path != ("grid", "file"):
            message = "a network cannot stand here"
            raise refuse("wrong-type", message, "give it as `grid` or `grid.file`", node.place)
        node.value = node.text = "a network"
        if not isinstance(network, Grid):
            network = read_network(network, self._problems, Place("grid"))
        self.networks[node] = network


def _scalar(value: Any, path: NodePath) -> tuple[Any, str] | None:
    """The value and the text of a node, unless this is no single value."""
    if value is None:
        return None, "None"
    if isinstance(value, Enum | date):
        value = str(value)
    if isinstance(value, str | os.PathLike):
        text = str(value) if isinstance(value, str) else os.fsdecode(value)
        if len(text) > MAX_TEXT_LENGTH:
            message = f"this text is longer than {MAX_TEXT_LENGTH:,} characters"
            raise refuse("too-large", message, "shorten it", _place_of(path))
        return text, text
    if isinstance(value, bool | np.bool_):
        return bool(value), str(value).lower()
    if isinstance(value, int | np.integer):
        if abs(int(value)) > _LARGEST:
            raise refuse("out-of-range", "this number is too large", "check it", _place_of(path))
        return int(value), str(value)
    if isinstance(value, Decimal):
        return scalar_value(str(value)), str(value)
    if isinstance(value, Real):
        text = _digits(value, path)
        number = scalar_value(text)
        return number, str(number) if isinstance(number, int) else text
    return None


def _digits(number: Real, path: NodePath) -> str:
    """The shortest digits of a float. Amounts lose the noise of arithmetic: 0.1 * 3 is 0.3."""
    shortest = float(str(number) if isinstance(number, np.floating) else number)
    if path[-1:] == ("budget",):
        shortest = round(shortest, MAX_DECIMALS)
    return f"{shortest:.{_FLOAT_DIGITS}g}" if _AMOUNT_KEYS & set(path) else repr(shortest)


def _is_grid(value: object) -> bool:
    return isinstance(value, Grid) or is_network(value)


def _is_series(value: object) -> bool:
    return hasattr(value, "items") and getattr(value, "ndim", 0) == 1


def _is_frame_or_bytes(value: object) -> bool:
    """These can be iterated, but give column names or small numbers."""
    return isinstance(value, bytes | bytearray) or hasattr(value, "columns")


def _unusable(value: object, path: NodePath) -> InputError:
    remedy = "give text, a number, a list or a mapping"
    if hasattr(value, "columns"):
        remedy = 'give one of its columns, or its rows with .to_dict("records")'
    message = f"a scenario cannot hold a {type(value).__name__}"
    return refuse("wrong-type", message, remedy, _place_of(path))


def _place_of(path: NodePath) -> Place:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return Place("".join(steps).removeprefix(".") or "the mapping")
