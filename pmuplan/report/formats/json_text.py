"""Writes JSON with one record on a line, exact amounts, and no raw control characters."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from json.encoder import encode_basestring
from typing import Any

import numpy as np

from pmuplan.arrays import Ints, spans
from pmuplan.report.records import Column, Records
from pmuplan.report.words import UNPRINTABLE

# What `json` leaves unescaped of the characters that must not reach a terminal.
_STILL_RAW = re.compile(f"(?!\n){UNPRINTABLE.pattern}")
_encode = json.JSONEncoder(ensure_ascii=False).encode
_NEXT_RECORD = ",\n    "
_FEW = 1000

_Spelt = dict[int, np.ndarray]  # a column's values as JSON, by their `id`: columns share bus ids


def to_json(document: dict[str, Any]) -> str:
    spelt: _Spelt = {}
    pieces: list[str] = []
    for key, value in document.items():
        pieces += [",\n  " if pieces else "{\n  ", f"{_encode(key)}: "]
        if isinstance(value, Records):
            pieces += ["[\n    ", _records(value, spelt), "\n  ]"] if value.size else ["[]"]
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            pieces += ["[\n    ", _NEXT_RECORD.join(map(_value, value)), "\n  ]"]
        else:
            pieces.append(_value(value))
    text = "".join([*pieces, "\n}\n"])
    if text.isascii() and "\x7f" not in text:
        return text
    return _STILL_RAW.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _value(value: Any) -> str:
    if isinstance(value, Decimal):
        digits = f"{value:f}"  # a float would round an amount of more than 15 digits
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    try:
        return _encode(value)
    except TypeError:
        if isinstance(value, dict):
            return (
                "{"
                + ", ".join(f"{_encode(key)}: {_value(child)}" for key, child in value.items())
                + "}"
            )
        return f"[{', '.join(map(_value, value))}]"


def _records(records: Records, spelt: _Spelt) -> str:
    """Lays all pieces of text out in one array, in which what is not filled in is a comma."""
    columns = list(records.columns.values())
    widths = [_width(column) for column in columns]
    lengths = np.sum(widths, axis=0)
    at = np.cumsum(lengths) - lengths
    pieces = np.array([", "], dtype=object).repeat(lengths.sum())
    end = "}" if columns[-1].counts is None else "]}"
    lead = f"{end}{_NEXT_RECORD}{{"
    for key, column, width in zip(records.columns, columns, widths, strict=True):
        if id(column.values) not in spelt:
            spelt[id(column.values)] = _spell(column.values, spelt)
        texts, opening = spelt[id(column.values)], f"{lead}{_encode(key)}: "
        if column.counts is not None:
            nth = spans(np.zeros_like(at), column.counts)
            pieces[at] = f"{opening}["
            pieces[at.repeat(column.counts) + 2 * nth + 1] = texts[column.picks]
        elif len(texts) <= _FEW:
            pieces[at] = (opening + texts)[column.picks]
        else:
            pieces[at], pieces[at + 1] = opening, texts[column.picks]
        lead = ", " if column.counts is None else "], "
        at += width
    pieces[0] = pieces[0].removeprefix(end + _NEXT_RECORD)
    pieces[-1] += end
    return "".join(pieces.tolist())


def _width(column: Column) -> Ints:
    """For each record, its pieces in this column. A few values each take their key along."""
    if column.counts is not None:
        return np.maximum(2 * column.counts, 1)
    return np.full(len(column.picks), 1 if len(column.values) <= _FEW else 2)


def _spell(values: Sequence[Any] | Records, spelt: _Spelt) -> np.ndarray:
    if isinstance(values, Records):
        return np.array(_records(values, spelt).split(_NEXT_RECORD) if values else [], dtype=object)
    try:
        return np.fromiter(map(encode_basestring, values), object, len(values))
    except TypeError:
        return np.fromiter(map(_value, values), object, len(values))
