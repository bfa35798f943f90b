"""Writes a document as YAML."""

from __future__ import annotations

import json
import re
from decimal import Decimal
from typing import Any

_PLAIN = re.compile(r"[^\W\d][\w\-./]*(?: [\w\-./]+)*|[1-9][0-9]{0,14}")
# Words that YAML 1.1 or 1.2 would not read as text.
_RESERVED = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}
_LINE_WIDTH = 100


def to_yaml(document: dict[str, Any], indent: str = "") -> str:
    """Block style down to the lists, then one entry on a line, which suits `git diff`.

    `yaml.dump` quotes by YAML 1.1, so it would write the id `1e3` as a number.
    """
    lines = []
    for key, value in document.items():
        head = f"{indent}{flow(key)}:"
        if isinstance(value, dict) and value:
            lines.append(f"{head}\n{to_yaml(value, indent + '  ')}")
        elif isinstance(value, list) and value and not _fits_a_line(value):
            lines.append(head + "\n" + "".join(f"{indent}  - {flow(entry)}\n" for entry in value))
        else:
            lines.append(f"{head} {flow(value)}\n")
    return "".join(lines)


def _fits_a_line(entries: list[Any]) -> bool:
    scalars = len(entries) < _LINE_WIDTH and all(isinstance(entry, str) for entry in entries)
    return scalars and len(flow(entries)) < _LINE_WIDTH - 20


def flow(value: Any) -> str:
    """One value in YAML's flow style. Text reads back as the same text in any YAML."""
    if isinstance(value, str):
        if _PLAIN.fullmatch(value) and value.lower() not in _RESERVED:
            return value
        quoted = json.dumps(value, ensure_ascii=False)
        return quoted if quoted.isprintable() else "".join(map(_escaped, quoted))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(child)}" for key, child in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, float):
        value = Decimal(repr(value))
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value)


def _escaped(character: str) -> str:
    if character.isprintable():
        return character
    code = ord(character)
    return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"
