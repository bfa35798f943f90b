"""The sections that hold one value: `budget` and `objective`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from decimal import Decimal
from operator import attrgetter
from typing import Any

from pmuplan.scenario.changes import Change, single
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, exact_amount
from pmuplan.scenario.words import price


def _strategy_section(
    key: str, read: Callable[[Loading], Any], word: Callable[[Scenario, Any], str]
) -> Section[Any]:
    """The section for the field of `Strategy` with this name. `word` puts it in a report."""
    value_in = attrgetter(f"strategy.{key}")

    def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
        return single(key, key, value_in(old), value_in(new))

    def describe(scenario: Scenario) -> Iterator[Assumption]:
        if (value := value_in(scenario)) is not None:
            yield key.capitalize(), word(scenario, value)

    return Section(key, f"strategy.{key}", read, value_in, compare, describe=describe)


def _read_budget(loading: Loading) -> Decimal | None:
    budget = loading.root.get("budget")
    return exact_amount(budget, loading.problems) if budget else None


def _read_objective(loading: Loading) -> str:
    root = loading.root
    objective = root.get("objective")
    if objective is None:
        return "lexicographic"
    wiring = {
        "channels": root.get("channels"),
        "devices": root.get("devices"),
        "measures": any(entry.get("measures") for entry in root.entries("sites", "existing")),
        "measured": root.entries("requirements", "measured"),
    }
    used = " or ".join(f"`{key}`" for key, value in wiring.items() if value)
    if used and objective.text == "weighted":
        message = f"`objective: weighted` cannot plan with {used}: the paper's sum has no wiring"
        remedy = "remove `objective`, to get the exact default"
        loading.problems.error("weighted-wiring", message, remedy, objective.place)
    return objective.text


BUDGET = _strategy_section("budget", _read_budget, price)
OBJECTIVE = _strategy_section("objective", _read_objective, lambda scenario, name: name)
