"""The data that views fill and formats write, for all that is not read as prose."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from pmuplan.arrays import Ints
from pmuplan.placement.listing import Row, Terms

Cell = str | int | float | Decimal | bool | None


@dataclass(frozen=True)
class Sheet:
    name: str
    titles: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Column:
    """Record `n` has `values[picks[n]]`. With `counts`, it has a list of the next so many picks."""

    values: Sequence[object] | Records
    picks: Ints
    counts: Ints | None = None


@dataclass(frozen=True)
class Records:
    """A list of JSON objects. For 70,000 buses, dicts would take longer than the solver."""

    size: int
    columns: Mapping[str, Column]

    def __len__(self) -> int:
        return self.size


@dataclass(frozen=True)
class Feature:
    """A point or a line. Each place is a longitude and a latitude, which are NaN if unknown."""

    places: Sequence[tuple[float, float]]
    facts: Mapping[str, Cell]


@dataclass(frozen=True)
class LpModel:
    """To be minimised, over variables that are 0 or 1. `buses` has each one's id and label."""

    notes: Sequence[str]
    buses: Mapping[str, str]
    objective_name: str
    objective: Terms
    rows: Sequence[Row]
