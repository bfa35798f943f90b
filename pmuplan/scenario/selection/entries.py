"""The entries that select given buses, pairs or circuits, as `show` writes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import Origin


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


def pair_entries(grid: Grid, pairs: Flags, origins: Mapping[int, Origin]) -> list[Any]:
    entries: list[Any] = []
    for pair in np.flatnonzero(pairs).tolist():
        ends, reason = grid.ids_of(grid.pairs[pair]), _reason(origins.get(pair))
        entries.append({"from": ends[0], "to": ends[1], **reason} if reason else ends)
    return entries


def circuit_entries(grid: Grid, circuits: Iterable[int]) -> list[list[str]]:
    return [grid.ids_of(grid.circuits.ends[circuit]) for circuit in circuits]


def _reason(origin: Origin | None) -> dict[str, Any]:
    return {"reason": origin.reason} if origin and origin.reason else {}
