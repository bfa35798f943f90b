"""How users' text, costs and circuits are written in reports, beyond `scenario.words`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from pmuplan.grid.model import Grid
from pmuplan.observability.outages import Failure, Outages
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.words import amount, has_prices, money

# Control characters, line separators, lone surrogates, and the marks that reorder text.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Users' text with nothing in it that a terminal or a file format would act on."""
    return UNPRINTABLE.sub(lambda found: " " if found[0] in "\t\n\r" else "\ufffd", text)


def priced(value: Decimal, currency: str | None) -> str:
    """An amount that reads as one even without a currency."""
    return money(value, currency) if currency else f"cost {amount(value)}"


def outlay(scenario: Scenario, value: Decimal) -> str:
    """What follows a count of PMUs."""
    return f", cost {money(value, scenario.costs.currency)}" if has_prices(scenario) else ""


def voltage(grid: Grid, bus: int) -> str:
    return f"{grid.kv[bus]:g}" if grid.kv[bus] > 0 else ""


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def failing(outages: Outages, number: int) -> str:
    """To follow "dark if"."""
    return f"{outages.name(number)} fail{'s' * int(outages.kinds[number] != Failure.PARALLEL)}"


def circuit(grid: Grid, ends: Sequence[int]) -> str:
    return " – ".join(grid.short_labels[end] for end in ends)


def far_ends(grid: Grid, buses: Sequence[int]) -> str:
    """Each bus is given once for each circuit, and is named once, with their number."""
    counts = Counter(buses).items()
    return ", ".join(grid.short_labels[bus] + f" ×{count}" * (count > 1) for bus, count in counts)
