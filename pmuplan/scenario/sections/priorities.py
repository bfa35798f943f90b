"""The `priorities` section: which buses come first when money is short."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmuplan.diagnostics import plural, some
from pmuplan.grid.model import Grid
from pmuplan.scenario.changes import Change, as_text, per_bus
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, exact_amount
from pmuplan.scenario.selection.claims import settle

_DECIMALS = 4
_USUAL = Decimal(1)

Priorities = Mapping[int, Decimal]


def read(loading: Loading) -> Priorities:
    claims = []
    for selection in loading.selector.select(loading.root, "priorities"):
        node = selection.entry.get("weight")
        claims.append(
            (exact_amount(node, loading.problems, _DECIMALS) if node else _USUAL, selection)
        )
    winners = settle(claims, loading.selector)
    return {bus: weight for bus, (weight, _) in sorted(winners.items()) if weight != _USUAL}


def write(scenario: Scenario) -> list[dict[str, Any]]:
    priorities = scenario.requirements.priorities
    return [{"bus": scenario.grid.ids[bus], "weight": weight} for bus, weight in priorities.items()]


def carry(old: Priorities, new: Priorities, matching: Matching) -> Priorities:
    weights = matching.by_bus(_weights(old, matching.old), _weights(new, matching.new))
    return {bus: weight for bus, weight in enumerate(weights) if weight != _USUAL}


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    was, now = (_weights(side.requirements.priorities, new.grid).tolist() for side in (old, new))
    return per_bus("priorities", new.grid, was, now, lambda weight: f"weight {as_text(weight)}")


def _weights(priorities: Priorities, grid: Grid) -> NDArray[Any]:
    weights = np.full(len(grid), _USUAL)
    weights[list(priorities)] = list(priorities.values())
    return weights


def describe(scenario: Scenario) -> Iterator[Assumption]:
    if counts := sorted(Counter(scenario.requirements.priorities.values()).items(), reverse=True):
        weights = [f"weight {weight:g} for {plural(count, 'bus')}" for weight, count in counts]
        yield "Priorities", some(weights)


SECTION = Section("priorities", "requirements.priorities", read, write, compare, carry, describe)
