"""Rewrites a scenario as people type it into the one form that the schema takes.

Only what could mean nothing else is rewritten. The rest is left for the schema to explain, and
ids are never touched.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from pmuplan.diagnostics import Problems, quote
from pmuplan.scenario.syntax.nodes import Node, Piece, scalar_value
from pmuplan.scenario.syntax.numbers import Currency, read_amount, read_kv, whole_if_so
from pmuplan.scenario.syntax.schema import Rule, load_schema, types_of

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")

_SELECTIONS = ("selection", "existing", "required", "priority")
_WIDE_COMMAS = re.compile(r"[，、]")
_COMMAS = re.compile(r"[,;，；、]")
# Few people write 40.000 for forty, and in much of the world it is forty thousand.
_DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{2}0")
_MONEY = 10**15  # the schema's maximum for an amount
# These lists make ids and tags, which may hold any punctuation.
_DEFINITIONS = {("buses",), ("grid", "buses"), ("phases", "grid", "buses")}


def respell(root: Node, schema_name: str, problems: Problems) -> Node:
    schema = load_schema(schema_name)
    currency = Currency(root.text_of("costs", "currency"), problems)
    return _Speller(schema["$defs"], problems, currency).visit(root, schema, ())


@dataclass
class _Speller:
    """Gives new nodes for those that change, since aliases share their children."""

    definitions: dict[str, Rule]
    problems: Problems
    currency: Currency

    def visit(self, node: Node, rule: Rule, path: tuple[str, ...]) -> Node:
        if "$ref" in rule:
            rule = self.definitions[rule["$ref"].rpartition("/")[2]]
        if "then" in rule and node.is_mapping:
            return self.visit(node, rule["then"], path)
        if node.value is None:
            return node
        if "items" in rule:
            node = _as_list(node, rule, path)
        if node.is_list:
            return self._list(node, rule, path)
        if node.is_mapping:
            return self._mapping(node, rule, path)
        if "enum" in rule:
            choice = matching_choice(node.text, rule["enum"])
            return replace(node, value=choice, text=choice) if choice else node
        return self._number(node, rule, path) if "maximum" in rule else node

    def _list(self, node: Node, rule: Rule, path: tuple[str, ...]) -> Node:
        if "items" not in rule:
            return node
        entries = node.value
        is_whole_line = "maxItems" in rule and len(entries) >= rule["minItems"]
        if is_whole_line and _is_plain(entries[0], rule["items"]):
            return node
        if not (is_whole_line or _DEFINITIONS & {path[:1], path[:2], path[:3]}):
            entries = [piece for entry in entries for piece in _pieces(entry, _WIDE_COMMAS)]
        entries = [self.visit(entry, rule["items"], path) for entry in entries]
        return node if entries == node.value else replace(node, value=entries)

    def _mapping(self, node: Node, rule: Rule, path: tuple[str, ...]) -> Node:
        known, others = rule.get("properties", {}), rule.get("additionalProperties")
        fields: dict[str, Node] = {}
        for typed, child in node.value.items():
            key = typed
            if path[-1:] == ("by_kv",) and isinstance(scalar_value(typed), str):
                key = str(read_kv(typed) or typed)
            elif typed not in known and not others:
                key = matching_choice(typed, known) or typed
            if key != typed and (key in node.value or key in fields):
                message = f"the key {quote(typed)} repeats {quote(key)}"
                self.problems.error("repeated-key", message, "keep one", child.key_place)
                continue
            inner = known.get(key, others)
            is_plain = not inner or _is_plain(child, inner)
            fields[key] = child if is_plain else self.visit(child, inner, (*path, key))
        return node if fields == node.value else replace(node, value=fields)

    def _number(self, node: Node, rule: Rule, path: tuple[str, ...]) -> Node:
        is_money = rule["maximum"] == _MONEY
        if is_money and _DOTTED_THOUSANDS.fullmatch(node.text) and not node.is_quoted:
            self.problems.warn(
                "dot-in-number",
                f"{quote(node)} is read as {Decimal(node.text).normalize():f}",
                f"if the dot parts thousands, write {node.text.replace('.', '')}; "
                "if not, drop the last zero",
                node.place,
            )
        if not isinstance(node.value, str) or "string" in types_of(rule):
            return node
        if not is_money and path[-1].endswith("kv"):
            number = read_kv(node.text)
        else:
            number = self._amount(node, is_money)
        return node if number is None else replace(node, value=whole_if_so(number))

    def _amount(self, node: Node, is_money: bool) -> Decimal | None:
        amount = read_amount(node.text)
        if amount is None or (not is_money and (amount.currency or amount.has_multiple)):
            return None
        if amount.is_ambiguous and "." in node.text:
            return None
        self.currency.check(amount, node.text, node.place)
        # YAML's decimal mark is the dot, so 1,5 is refused, while 1.234,50 can be nothing else.
        return amount.readings.get(".", amount.readings.get(",") if "." in node.text else None)


def _is_plain(node: Node, rule: Rule) -> bool:
    """Free text, or a number that is no amount: nearly all of a large grid."""
    if "$ref" in rule:
        return rule["$ref"].endswith(("/text", "/optionalText"))
    return rule.get("maximum", _MONEY) < _MONEY and not isinstance(node.value, str)


def _as_list(node: Node, rule: Rule, path: tuple[str, ...]) -> Node:
    """A lone entry stands for the list of it, and the name of a table for its rows."""
    takes_it = "string" in types_of(rule) or "number" in types_of(rule)
    if node.is_list or takes_it or "maxItems" in rule or isinstance(node.value, bool):
        return node
    if node.is_mapping:
        is_edit = not node.value or any(
            matching_choice(key, ["add", "remove"]) for key in node.value
        )
        return node if is_edit else replace(node, value=[node])
    entry_kind = rule["items"].get("$ref", "").rpartition("/")[2]
    if node.text.lower().endswith(TABLE_SUFFIXES):
        if entry_kind in (*_SELECTIONS, "bus", "line", "circuit", "pair", "measurement"):
            return replace(node, value=[replace(node, value={"file": node})])
    elif entry_kind in (*_SELECTIONS, "text", "wire") or path[-1:] == ("remove",):
        return replace(node, value=_pieces(node, _COMMAS))
    return node


def _pieces(node: Node, commas: re.Pattern[str]) -> list[Node]:
    if not isinstance(node.value, str) or not commas.search(node.text) or node.is_quoted:
        return [node]
    texts = filter(None, map(str.strip, commas.split(node.text)))
    place = (node.source, node.line, node.column)
    return [Piece(text, text, *place, whole=node.text) for text in texts] or [node]


def matching_choice(typed: str, choices: Iterable[Any]) -> str | None:
    """The choice that differs only in letter case, width, and how its words are parted."""
    words = _words(typed)
    texts = (one for one in choices if isinstance(one, str))
    return next((one for one in texts if _words(one) in (words, ["".join(words)])), None)


def _words(text: str) -> list[str]:
    return re.split(r"[\s_\-‐–—−]+", unicodedata.normalize("NFKC", text).casefold().strip())
