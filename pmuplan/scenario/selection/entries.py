"""The entries that select given buses, pairs or circuits, as `show` writes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import Origin, Scenario


def bus_entries(
    grid: Grid,
    buses: Flags,
    origins: Mapping[int, Origin],
    details: Callable[[int], dict[str, Any]] = lambda _: {},
) -> list[Any]:
    entries: list[Any] = []
    for bus in np.flatnonzero(buses).tolist():
        facts = details(bus) | _reason(origins.get(bus))
        entries.append({"bus": grid.ids[bus], **facts} if facts else grid.ids[bus])
    return entries


def circuit_entries(scenario: Scenario, circuits: Iterable[int]) -> list[list[str]]:
    """One for each circuit, with its id where the scenario tells it apart."""
    grid = scenario.grid
    return [
        [*grid.ids_of(grid.circuits.ends[circuit]), *filter(None, [scenario.named(circuit)])]
        for circuit in circuits
    ]


def whole_pair_entries(scenario: Scenario, circuits: Iterable[int]) -> list[list[str]]:
    """For a list of pairs, in which an entry without an id stands for all of a pair's circuits."""
    entries = circuit_entries(scenario, circuits)
    return list(map(list, dict.fromkeys(map(tuple, entries))))


def _reason(origin: Origin | None) -> dict[str, Any]:
    return {"reason": origin.reason} if origin and origin.reason else {}
