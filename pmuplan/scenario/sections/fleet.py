"""The existing PMUs, and how each is wired."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import quote, some
from pmuplan.scenario.model import Device, Placement, Sites
from pmuplan.scenario.selection.buses import Selection, Selector
from pmuplan.scenario.selection.circuits import Tally
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.tables.reader import FROM_PLAN


@dataclass(frozen=True)
class _Existing:
    selection: Selection
    wired: Counter[int] | None  # by pair; None for every circuit
    spare: int

    @property
    def rank(self) -> tuple[float, int, tuple[bool, str]]:
        wires = math.inf if self.wired is None else self.wired.total()
        return wires, self.spare, self.selection.rank

    def stands_for(self, other: _Existing) -> bool:
        """Whether the other is the same, or is this site before a plan added wires to it."""
        if self.wired == other.wired:
            return self.spare == other.spare or self.wired is None
        has_grown = other.wired is not None and (self.wired is None or self.wired > other.wired)
        return has_grown and bool(self.selection.entry.get(FROM_PLAN))


def read_fleet(root: Node, selector: Selector) -> Sites:
    """The sites before any rule."""
    grid = selector.grid
    fleet = _settle(selector.select(root, "sites", "existing"), selector)
    whole = flags_at([bus for bus, pmu in fleet.items() if pmu.wired is None], len(grid))
    wired, spare = (
        Placement.fully_wired(grid, whole).wired_by_pair,
        np.zeros(len(grid), dtype=np.int64),
    )
    for bus, pmu in fleet.items():
        spare[bus] = pmu.spare
        for pair, circuits in (pmu.wired or {}).items():
            wired[pair, int(grid.pairs[pair, 1] == bus)] = circuits
    channels = root.get("channels")
    return Sites(
        fleet=Placement.counted(grid, flags_at(list(fleet), len(grid)), wired),
        spare=spare,
        rules=np.zeros(len(grid), dtype=np.int8),
        device=Device(channels.value if channels else None),
        fleet_origins={bus: pmu.selection.origin for bus, pmu in fleet.items()},
    )


def _settle(selections: list[Selection], selector: Selector) -> dict[int, _Existing]:
    """An id beats a filter, and equals must agree."""
    listed: dict[int, list[_Existing]] = defaultdict(list)
    named = {selection.buses[0] for selection in selections if selection.by_id}
    for selection in selections:
        for bus in selection.buses:
            if selection.by_id or bus not in named:
                if (pmu := _read(bus, selection, selector)) is None:
                    break
                listed[bus].append(pmu)
    fleet = {bus: max(pmus, key=lambda pmu: pmu.rank) for bus, pmus in listed.items()}
    clashes: dict[tuple[Node, Node], list[int]] = defaultdict(list)
    for bus, pmus in listed.items():
        for other in pmus:
            if not fleet[bus].stands_for(other):
                clashes[fleet[bus].selection.entry, other.selection.entry].append(bus)
    for entries, buses in clashes.items():
        first, second = sorted(entries, key=lambda entry: (entry.line, entry.column))
        ids = selector.grid.ids_of(buses)
        selector.problems.error(
            "wiring-clash",
            f"the existing PMU at bus {some(list(map(quote, ids)))} is given two different wirings",
            "keep one entry, with all that the site measures and all its spare channels; "
            f"the other is at {first.place}",
            second.place,
            ids,
        )
    return fleet


def _read(bus: int, selection: Selection, selector: Selector) -> _Existing | None:
    measures, spare = selection.entry.get("measures"), selection.entry.get("spare")
    if measures is None:
        return _Existing(selection, None, 0)
    errors = selector.problems.errors
    tally = Tally(selector, "measure")
    for node in measures.entries():
        if (neighbour := selector.bus(node.text, node)) is not None:
            tally.take(bus, neighbour, 1, node.place)
    if selector.problems.errors > errors:
        return None
    is_whole = tally.by_pair.total() == selector.grid.degree[bus]
    return _Existing(selection, None if is_whole else tally.by_pair, spare.value if spare else 0)
