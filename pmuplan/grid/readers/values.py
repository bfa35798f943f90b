"""Numbers and names in the records of PSS/E, PSLF and PowerWorld files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from math import nan
from typing import Any, TypeVar

from pmuplan.diagnostics import Place
from pmuplan.grid.readers.source import bad_field

Key = TypeVar("Key")


class Values:
    """Takes a field as the file has it: text or a JSON value, blank or None for the default."""

    def __init__(self, locate: Callable[[int], Place]) -> None:
        self.locate = locate

    def whole(self, value: Any, row: int, default: int | None = None) -> int:
        try:
            return int(value) if type(value) is str else int(str(value))
        except ValueError:
            number = self.number(value, row, nan if default is None else default)
        if not number.is_integer():
            raise bad_field(self.locate(row), "a whole number", value)
        return int(number)

    def number(self, value: Any, row: int, default: float = nan) -> float:
        try:
            return float(default if value is None or not str(value).strip() else str(value))
        except ValueError:
            raise bad_field(self.locate(row), "a number", value) from None

    def status(self, value: Any, row: int, highest: int) -> int:
        status = self.whole(value, row, 1)
        if not 0 <= status <= highest:
            raise bad_field(self.locate(row), f"a status from 0 to {highest}", value)
        return status


def text_of(value: Any) -> str | None:
    text = "" if value is None else str(value).strip()
    return (text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] in "'\"" else text) or None


def circuit_id(value: Any) -> str:
    return (text_of(value) or "1").upper()


def number_in(field: str) -> float | None:
    try:
        return float(field)
    except ValueError:
        return None


def figure(value: Any, default: float = nan) -> float:
    """A number that the grid can do without: `default` if it is blank, and NaN if it is bad."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return default if text_of(value) is None else nan


def is_quoted(field: str) -> bool:
    return field.lstrip().startswith(("'", '"'))


def distinct_names(names: Mapping[Key, str | None]) -> dict[Key, str]:
    """Substations go by name, so namesakes get their number too."""
    uses = Counter(names.values())
    return {
        key: name if name and uses[name] == 1 else f"{name or ''} {key}".lstrip()
        for key, name in names.items()
    }
