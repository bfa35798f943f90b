"""An old scenario's assumptions, restated on a new scenario's grid."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmuplan.arrays import Ints
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import (
    CostTable,
    InferenceRules,
    OutageGroup,
    OutageRules,
    Placement,
    Requirements,
    Scenario,
    Sites,
)

# The sections of a scenario, in the order that a diff applies them, with the fields of each.
SECTIONS = {
    "grid": (),
    "requirements": (("requirements", "levels"), ("requirements", "measured")),
    "outages": (("outages",),),
    "sites": (("sites", "fleet"), ("sites", "spare"), ("sites", "rules")),
    "channels": (("sites", "device"),),
    "costs": (("costs",),),
    "budget": (("strategy", "budget"),),
    "priorities": (("requirements", "priorities"),),
    "inference": (("inference",),),
    "phases": (("strategy", "phases"),),
    "objective": (("strategy", "objective"),),
}


def counterparts(old: Grid, new: Grid) -> Ints:
    """For each bus of the new grid, the bus of the old one with the same id, or -1."""
    index = dict(zip(old.ids, range(len(old)), strict=True))
    return np.array([index.get(bus, -1) for bus in new.ids], dtype=np.int64)


def carried_over(old: Scenario, new: Scenario) -> Scenario:
    """The new grid under the old rules. What the old grid lacks takes the new scenario's."""
    carrier = _Carrier(old.grid, new.grid)
    return replace(
        new,
        requirements=carrier.requirements(old.requirements, new.requirements),
        outages=carrier.outages(old.outages, new.outages),
        sites=carrier.sites(old.sites, new.sites),
        costs=_filled(old.costs, new.costs, new.grid),
        inference=carrier.inference(old.inference, new.inference),
        strategy=old.strategy,
    )


def blended(carried: Scenario, new: Scenario, sections: Iterable[str]) -> Scenario:
    for section in sections:
        for path in SECTIONS[section]:
            carried = _with_field(carried, new, path)
    return carried


def _with_field(whole: Any, donor: Any, path: tuple[str, ...]) -> Any:
    name, value = path[0], getattr(donor, path[0])
    if path[1:]:
        value = _with_field(getattr(whole, name), value, path[1:])
    return replace(whole, **{name: value})


class _Carrier:
    """Each method takes one part of the old scenario and of the new, and gives it carried over."""

    def __init__(self, old: Grid, new: Grid) -> None:
        self._old, self._new = old, new
        self._bus_was = was = counterparts(old, new)
        self._common = (was >= 0) & (old.virtual[was] == new.virtual)
        # Both grids are in natural order, so the ends of a pair keep their order.
        old_pairs = {(start, end): pair for pair, (start, end) in enumerate(old.pairs.tolist())}
        found = [old_pairs.get((start, end), -1) for start, end in was[new.pairs].tolist()]
        self._pair_was = np.array(found, dtype=np.int64)
        self._old_circuits = self._by_pair(old.parallel, np.zeros_like(new.parallel))

    def _by_bus(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        return np.where(self._common, old[self._bus_was], new)

    def _by_pair(self, old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
        carried, kept = new.copy(), self._pair_was >= 0
        carried[kept] = old[self._pair_was[kept]]
        return carried

    def requirements(self, old: Requirements, new: Requirements) -> Requirements:
        common = np.flatnonzero(self._common)
        now = dict(zip(self._bus_was[common].tolist(), common.tolist(), strict=True))
        priorities = {bus: p for bus, p in new.priorities.items() if not self._common[bus]}
        priorities |= {now[bus]: p for bus, p in old.priorities.items() if bus in now}
        return replace(
            new,
            levels=self._by_bus(old.levels, new.levels),
            measured=self._by_pair(old.measured, new.measured),
            priorities=priorities,
        )

    def outages(self, old: OutageRules, new: OutageRules) -> OutageRules:
        was, circuits = self._pair_was.tolist(), self._new.parallel.tolist()
        now = {old_pair: pair for pair, old_pair in enumerate(was)}
        namesakes = {group.name: self._new.pairs_among(group.circuits) for group in new.groups}
        groups = []
        for group in old.groups:
            lost = {pair: n for pair, n in namesakes.get(group.name, {}).items() if was[pair] < 0}
            kept = {
                now[pair]: n
                for pair, n in self._old.pairs_among(group.circuits).items()
                if pair in now
            }
            lost |= {pair: min(n, circuits[pair]) for pair, n in kept.items()}
            if lost:
                taken = (c for p in sorted(lost) for c in self._new.circuits_of(p)[: lost[p]])
                groups.append(OutageGroup(group.name, tuple(taken)))
        # Of a single circuit, the old scenario had nothing to say.
        was_parallel = self._by_pair(old.parallel, new.parallel)
        parallel = np.where(self._old_circuits > 1, was_parallel, new.parallel)
        return OutageRules(parallel, tuple(groups), old.substations)

    def sites(self, old: Sites, new: Sites) -> Sites:
        grid, wired_now = self._new, new.fleet.wired_by_pair
        existing = self._by_bus(old.existing, new.existing)
        circuits = grid.parallel[:, None]
        added = (circuits - self._old_circuits[:, None]).clip(min=0)
        wired = np.minimum(
            self._by_pair(old.fleet.wired_by_pair, np.zeros_like(wired_now)), circuits
        )
        # An added circuit is wired as the new scenario says or, if that has no PMU there, as
        # the others were.
        as_others = (old.unwired[self._bus_was] == 0)[grid.pairs] * added
        as_stated = (wired_now - wired).clip(0, added)
        wired += np.where(new.existing[grid.pairs], as_stated, as_others)
        wired = np.where(self._common[grid.pairs], wired, wired_now) * existing[grid.pairs]
        return replace(
            new,
            fleet=Placement.counted(grid, existing, wired),
            spare=self._by_bus(old.spare, new.spare),
            rules=self._by_bus(old.rules, new.rules),
            device=old.device,
        )

    def inference(self, old: InferenceRules, new: InferenceRules) -> InferenceRules:
        meters = self._old.count_by_pair(old.flow_meters), self._new.count_by_pair(new.flow_meters)
        return InferenceRules(
            self._by_bus(old.zero_injection, new.zero_injection),
            self._new.first_circuits(self._by_pair(*meters)),
            old.together,
        )


def _filled(old: CostTable, new: CostTable, grid: Grid) -> CostTable:
    """The old prices, and the new ones where it has none."""
    if old.pmu is not None:
        return old
    quotes = {
        bus: quote
        for bus, quote in new.by_bus.items()
        if bus in grid.index and grid.kv[grid.index[bus]] not in old.by_kv
    }
    by_kv, by_bus = {**new.by_kv, **old.by_kv}, {**quotes, **old.by_bus}
    return replace(old, pmu=new.pmu, by_kv=by_kv, by_bus=by_bus)
