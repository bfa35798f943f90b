"""How money and buses are written, in a scenario's assumptions and in every report."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pmuplan.diagnostics import some
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import UNIT_COSTS, Scenario


def amount(value: Decimal, signed: bool = False) -> str:
    whole, _, cents = f"{value:{'+' if signed and value else ''},f}".partition(".")
    cents = cents.rstrip("0")
    return f"{whole}.{cents:0<2}" if cents else whole


def money(value: Decimal, currency: str | None, signed: bool = False) -> str:
    return f"{amount(value, signed)} {currency}" if currency else amount(value, signed)


def has_prices(scenario: Scenario) -> bool:
    """Without them a cost only repeats the number of new PMUs, and reports leave it out."""
    return scenario.costs != UNIT_COSTS


def price(scenario: Scenario, value: Decimal) -> str:
    """Money or, without prices, the PMUs that it stands for."""
    if has_prices(scenario):
        return money(value, scenario.costs.currency)
    return f"{amount(value)} PMU{'s' * (value != 1)}"


def percent(error: float | np.floating[Any]) -> str:
    return f"{error:,.0f}%".replace("inf", "∞") if error >= 99.5 else f"{error:#.3g}%"


def named(grid: Grid, buses: Sequence[int], most: int | None = 6) -> str:
    return some([grid.short_labels[bus] for bus in buses], most or len(buses))
