"""The `budget` section: the most that the whole plan may cost."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from pmuplan.scenario.changes import Change, single
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, exact_amount
from pmuplan.scenario.words import price


def read(loading: Loading) -> Decimal | None:
    budget = loading.root.get("budget")
    return exact_amount(budget, loading.problems) if budget else None


def write(scenario: Scenario) -> Decimal | None:
    return scenario.strategy.budget


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    return single("budget", "budget", old.strategy.budget, new.strategy.budget)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    if scenario.strategy.budget is not None:
        yield "Budget", price(scenario, scenario.strategy.budget)


SECTION = Section("budget", "strategy.budget", read, write, compare, describe=describe)
