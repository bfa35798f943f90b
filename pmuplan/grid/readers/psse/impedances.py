"""The impedances of a PSS/E transformer, in the units that its code CZ names."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan
from typing import Any

from pmuplan.grid.impedances import UNKNOWN, from_base, star_legs, with_magnitude
from pmuplan.grid.readers.values import figure

_SYSTEM_BASE, _OWN_BASE, _LOAD_LOSS = 1, 2, 3


def transformer_impedances(
    windings: int, code: Any, fields: Sequence[Any], system_mva: float
) -> tuple[complex, ...]:
    """One for two windings, or each leg of the star. `fields` are R, X and SBASE of each pair."""
    unit = figure(code, _SYSTEM_BASE)
    if windings == 2:
        return (_between(unit, fields[:3], system_mva),)
    return star_legs(*(_between(unit, fields[at : at + 3], system_mva) for at in (0, 3, 6)))


def _between(unit: float, fields: Sequence[Any], system_mva: float) -> complex:
    r, x = figure(fields[0], 0), figure(fields[1], nan)
    if unit == _SYSTEM_BASE:
        return from_base(complex(r, x), system_mva)
    mva = figure(fields[2], system_mva)
    if unit == _OWN_BASE:
        return from_base(complex(r, x), mva)
    if unit == _LOAD_LOSS and mva > 0:  # the loss in watts, and the magnitude
        return from_base(with_magnitude(x, r / 1e6 / mva), mva)
    return UNKNOWN
