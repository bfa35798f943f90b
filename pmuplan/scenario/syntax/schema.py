"""Checks a YAML tree against a JSON schema, and words the errors for planners."""

from __future__ import annotations

import json
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from pmuplan.diagnostics import Diagnostic, Problems, error, quote, refuse, suggest
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.syntax.numbers import read_amount

FORMAT_VERSION = 1

_LONG = 200
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
}
_TYPE_NAMES = {
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "array": "a list",
    "object": "a mapping",
}

NodePath = tuple[str | int, ...]
Rule = dict[str, Any]


@cache
def load_schema(name: str) -> dict[str, Any]:
    package = Path(__file__).parents[2]
    # A wheel holds the schemas inside the package; a checkout keeps them beside it.
    folder = package / "schemas" if (package / "schemas").is_dir() else package.parent / "schemas"
    schema: dict[str, Any] = json.loads((folder / f"{name}.schema.json").read_text("utf-8"))
    return schema


def types_of(rule: Rule) -> list[str]:
    types = rule.get("type", [])
    return [types] if isinstance(types, str) else types


def check_version(root: Node) -> None:
    """Stop at a newer format, whose other errors would only mislead."""
    version = root.get("version")
    if version and type(version.value) is int and version.value > FORMAT_VERSION:
        raise refuse(
            "newer-version",
            f"version {quote(version)} is newer than this pmuplan reads (up to {FORMAT_VERSION})",
            f"upgrade pmuplan, or write `version: {FORMAT_VERSION}`",
            version.place,
        )


def check_schema(root: Node, name: str, problems: Problems) -> tuple[Node, set[NodePath]]:
    """Report what breaks the schema. Returns the tree without it, and the paths removed."""
    validator = Draft202012Validator(load_schema(name))
    document = root.plain()
    if validator.is_valid(_thinned(document, _number_bounds(name))):
        return root, set()
    faulty: set[NodePath] = set()
    for fault in validator.iter_errors(document):
        for path, diagnostic in _explain(fault, root, load_schema(name)):
            problems.add(diagnostic)
            faulty.add(_removable(path))
    if not root.is_mapping:
        problems.raise_errors()
    above = {path[:depth] for path in faulty for depth in range(len(path))}
    return _without(root, (), faulty, above), faulty


@cache
def _number_bounds(name: str) -> list[int]:
    def walk(part: Any) -> Iterator[int]:
        if isinstance(part, dict):
            yield from (part[key] for key in _BOUNDS if key in part)
            for child in part.values():
                yield from walk(child)

    return sorted(set(walk(load_schema(name))))


def _thinned(value: Any, bounds: list[int], key: str = "") -> Any:
    """The document with one sample of each kind of entry in its long lists.

    jsonschema takes about 0.2 ms for an entry, which is too slow for 70,000 buses. Entries of
    one `_shape` pass or fail together, since the schemas ask only for types and ranges there.
    """
    if isinstance(value, dict):
        if key == "by_bus" and len(value) > _LONG and "file" not in value:
            return dict(
                {_shape(price, bounds): (bus, price) for bus, price in value.items()}.values()
            )
        return {
            name: _thinned(child, bounds, key if name == "add" else name)
            for name, child in value.items()
        }
    if isinstance(value, list) and len(value) > _LONG and key not in ("phases", "remove"):
        return list({_shape(entry, bounds): entry for entry in value}.values())
    return value


def _shape(value: Any, bounds: list[int]) -> tuple[Any, ...]:
    kind = type(value)
    if kind is dict:
        return (
            "{",
            *[(key, _shape(child, bounds)) for key, child in value.items()],
            str(value.get("ends")),
        )
    if kind is list:
        return "[", *[_shape(child, bounds) for child in value]
    if kind is int or kind is Decimal:
        return kind, bisect_left(bounds, value), bisect_right(bounds, value)
    return kind, kind is str and not value.strip()


def _removable(path: NodePath) -> NodePath:
    """What to drop so that the rest still means the same: a whole entry, or one fact of a bus."""
    for depth, step in enumerate(path):
        if isinstance(step, int):
            is_bus = path[:1] == ("buses",) or path[:2] == ("grid", "buses")
            keeps_bus = is_bus and path[depth + 1 : depth + 2] != ("id",)
            return path[: depth + 1 + keeps_bus]
    return path


def _without(node: Node, path: NodePath, faulty: set[NodePath], above: set[NodePath]) -> Node:
    if path not in above:
        return node
    children = node.value.items() if node.is_mapping else enumerate(node.value)
    kept = {
        step: _without(child, (*path, step), faulty, above)
        for step, child in children
        if (*path, step) not in faulty
    }
    return replace(node, value=kept if node.is_mapping else list(kept.values()))


def _explain(
    fault: ValidationError, root: Node, schema: dict[str, Any]
) -> Iterator[tuple[NodePath, Diagnostic]]:
    path: NodePath = tuple(fault.absolute_path)
    node = root
    for step in path:
        node = node.value[step]
    rule: Any = fault.schema
    known = list(rule.get("properties", {}))
    if fault.validator == "additionalProperties" and known != ["add", "remove"]:
        for key in [key for key in node.value if key not in known]:
            remedy = _suggest(key, known)
            if ":" in key or "：" in key:
                remedy = "write `key: value`, with a plain colon and a space after it"
            message = f"unknown key {quote(key)}" + (f" in {_name(path)}" if path else "")
            yield (*path, key), error("unknown-key", message, remedy, node.value[key].key_place)
    elif fault.validator == "required":
        # Keys that are required only without `extends` or `file` are described one level up.
        holders = (
            part for part in (schema, *schema.get("$defs", {}).values()) if part.get("else") is rule
        )
        holder = next(holders, rule)
        for key in [key for key in rule["required"] if key not in node.value]:
            example = _example(holder["properties"][key])
            message = f"{_name(path)} lacks {quote(key)}"
            yield path, error("missing-key", message, f"add `{key}: {example}`", node.place)
    else:
        code, message, remedy = _describe(fault, node, path, schema)
        yield path, error(code, message, remedy, node.place if node.text else node.key_place)


def _describe(
    fault: ValidationError, node: Node, path: NodePath, schema: dict[str, Any]
) -> tuple[str, str, str]:
    name, typed, keyword = _name(path), quote(node), str(fault.validator)
    wanted: Any = fault.validator_value
    example = f"for example: {_example_at(path, schema)}"
    if keyword == "enum":
        choices = [str(choice) for choice in wanted if choice]
        return "unknown-value", f"{name} cannot be {typed}", _suggest(str(node), choices)
    if keyword == "const":
        return "unknown-value", f"{name} cannot be {typed}", f"write `{path[-1]}: {wanted}`"
    if keyword in _BOUNDS:
        bound = f"{_BOUNDS[keyword]} {wanted:,}"
        return (
            "out-of-range",
            f"{name} is {typed}, but must be {bound}",
            f"write a number {bound.replace('at ', 'of at ')}",
        )
    if keyword == "minItems" and wanted == 1:
        return "missing-value", f"{name} is an empty list", f"fill it or delete it; {example}"
    if keyword in ("minItems", "maxItems"):
        return "bad-line", f"{typed} does not name two buses", "write [FROM, TO] or [FROM, TO, CKT]"
    if node.value is None or keyword == "pattern":
        return "missing-value", f"{name} has no value", f"give it one or delete it; {example}"

    rule: Any = fault.schema
    types = types_of(rule)
    if "add" in rule.get("properties", {}):
        return "wrong-type", f"{name} must be a list, not {typed}", example
    if "maxItems" in rule:
        return "bad-line", f"{typed} does not name two buses", "write each circuit as [FROM, TO]"
    if "string" in types:
        types = [kind for kind in types if kind not in ("number", "boolean")]
    elif {"number", "integer"} & set(types) and isinstance(node.value, str):
        example = _number_remedy(node.text)
    expected = " or ".join(_TYPE_NAMES[kind] for kind in types if kind != "null")
    return "wrong-type", f"{name} must be {expected}, not {typed}", example


def _suggest(typed: str, choices: list[str]) -> str:
    if "line-n-1" in choices and re.fullmatch(r"n\W*_?1", typed.strip(), re.IGNORECASE):
        return "say which: 'line-n-1' (any one circuit out) or 'pmu-n-1' (also any one PMU out)"
    return suggest(typed, choices)


def _number_remedy(text: str) -> str:
    amount = read_amount(text)
    if amount and amount.is_ambiguous:
        low, high = (f"{value.normalize():f}" for value in sorted(amount.readings.values()))
        return f"the dot may mark decimals or part thousands: write {low} or {high}"
    if amount and "." not in amount.readings:
        return f"a comma is no decimal mark here: write {amount.readings[',']:f}"
    return "write plain digits, as in 300000 or 1.5e6"


def _name(path: Sequence[str | int]) -> str:
    keys = ".".join(step for step in path if isinstance(step, str))
    if not path:
        return "the file"
    return f"an entry of {keys}" if isinstance(path[-1], int) else keys


def _example(rule: dict[str, Any]) -> str:
    return json.dumps(rule["examples"][0], ensure_ascii=False).replace('"', "")


def _example_at(path: NodePath, schema: dict[str, Any]) -> str:
    """The example of the innermost key on this path that has one."""
    rule, example = schema, "see `pmuplan init`"
    for step in path:
        if "$ref" in rule:
            rule = schema["$defs"][rule["$ref"].rpartition("/")[2]]
        rule = (
            rule.get("items", {})
            if isinstance(step, int)
            else rule.get("properties", {}).get(step, {})
        )
        if "examples" in rule:
            example = f"`{step}: {_example(rule)}`"
    return example
