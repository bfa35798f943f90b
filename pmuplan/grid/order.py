"""The natural order of ids, in which `2` comes before `10`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pmuplan.arrays import Ints

_DIGITS = re.compile(r"([0-9]+)")


def natural_key(text: str) -> tuple[list[Any], str]:
    """Sorts `2` before `10` and `B2` before `B10`. No two texts tie."""
    parts: list[Any] = _DIGITS.split(text)
    parts[1::2] = [(len(digits.lstrip("0")), digits.lstrip("0")) for digits in parts[1::2]]
    return parts, text


def natural_order(ids: Sequence[str]) -> Ints:
    joined = "".join(ids)
    if joined.isascii() and joined.isdigit() and all(ids) and max(map(len, ids)) < 18:
        numbers = np.fromiter(map(int, ids), dtype=np.int64, count=len(ids))
        order = np.argsort(numbers, kind="stable")
        if np.diff(numbers[order]).all():
            return order
    keys = [natural_key(bus) for bus in ids]
    return np.array(sorted(range(len(ids)), key=keys.__getitem__), dtype=np.int64)
