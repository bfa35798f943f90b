"""The `objective` section: what makes one placement better than another."""

from __future__ import annotations

from collections.abc import Iterator

from pmuplan.scenario.changes import Change, single
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.section import Assumption, Loading, Section


def read(loading: Loading) -> str:
    root = loading.root
    objective = root.get("objective")
    if objective is None:
        return "lexicographic"
    wiring = {
        "channels": root.get("channels"),
        "measures": any(entry.get("measures") for entry in root.entries("sites", "existing")),
        "measured": root.entries("requirements", "measured"),
    }
    used = " or ".join(f"`{key}`" for key, value in wiring.items() if value)
    if used and objective.text == "weighted":
        message = f"`objective: weighted` cannot plan with {used}: the paper's sum has no wiring"
        remedy = "remove `objective`, to get the exact default"
        loading.problems.error("weighted-wiring", message, remedy, objective.place)
    return objective.text


def write(scenario: Scenario) -> str:
    return scenario.strategy.objective


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    return single("objective", "objective", old.strategy.objective, new.strategy.objective)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    yield "Objective", scenario.strategy.objective


SECTION = Section("objective", "strategy.objective", read, write, compare, describe=describe)
