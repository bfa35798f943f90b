"""A renumbered grid is the same grid: its buses are known by their names and voltages."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

import numpy as np

from pmuplan.diagnostics import some
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import Scenario

Marks = Mapping[str, Hashable | None]  # by id: what else a bus is known by, if anything


@dataclass(frozen=True)
class Renumbering:
    """`moved` maps old ids to new. The ids of `displaced` buses now belong to others."""

    moved: Mapping[str, str] = field(default_factory=dict)
    displaced: frozenset[str] = frozenset()
    reuses_ids: bool = False

    @classmethod
    def of(cls, was: Marks, now: Marks) -> Renumbering:
        """Buses match by a mark that is unique on both sides, and the rest keep their ids."""
        holders = _holders(now)
        matched = {bus: holders[mark] for mark, bus in _holders(was).items() if mark in holders}
        moved = {old: new for old, new in matched.items() if old != new}
        if not moved:
            return cls()
        reuses_ids = any(old in now or new in was for old, new in moved.items())
        taken = set(matched.values())
        displaced = frozenset(
            bus
            for bus in was.keys() & now.keys() - matched.keys()
            if bus in taken or (reuses_ids and was[bus] != now[bus])
        )
        return cls(moved, displaced, reuses_ids)

    @classmethod
    def between(cls, old: Grid, new: Grid) -> Renumbering:
        if old.ids == new.ids and old.names == new.names:
            return cls()
        was, now = _marks(old), _marks(new)
        found = cls.of(was, now)
        if not found.moved:
            return found
        found = cls.of(was | _star_points(old, found), now | _star_points(new, cls()))
        # Two names that were mixed up, and are put right, leave the circuits where they were.
        pairs = _pairs(new, cls())
        is_better = len(_pairs(old, found) & pairs) >= len(_pairs(old, cls()) & pairs)
        return found if is_better else cls()

    def __call__(self, bus: str) -> str:
        """The id that an old bus goes by beside the new grid."""
        return f"{bus} (old)" if bus in self.displaced else self.moved.get(bus, bus)

    def __str__(self) -> str:
        return some([f"{old} → {new}" for old, new in self.moved.items()], 4)

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The buses keep their order, so the scenario keeps its plan."""
        grid = scenario.grid
        quotes = {
            self(grid.ids[grid.index[bus]]): quote
            for bus, quote in scenario.costs.by_bus.items()
            if bus in grid.index
        }
        quoted = replace(scenario, costs=replace(scenario.costs, by_bus=quotes))
        renamed: Scenario = self._renamed(quoted, {})
        return renamed

    def _renamed(self, part: Any, grids: dict[Grid, Grid]) -> Any:
        """Several parts of a scenario hold its grid, and each must get the same new one."""
        if isinstance(part, Grid):
            if part not in grids:
                grids[part] = replace(part, ids=tuple(map(self, part.ids)), aliases={})
            return grids[part]
        if type(part) is tuple:
            items = tuple(self._renamed(item, grids) for item in part)
            return part if all(a is b for a, b in zip(items, part, strict=True)) else items
        if isinstance(part, type) or not is_dataclass(part):
            return part
        values = {column.name: getattr(part, column.name) for column in fields(part) if column.init}
        changed = {
            name: new
            for name, value in values.items()
            if (new := self._renamed(value, grids)) is not value
        }
        whole: Any = part
        return replace(whole, **changed) if changed else part


def _holders(marks: Marks) -> dict[Hashable, str]:
    uses = Counter(marks.values())
    return {mark: bus for bus, mark in marks.items() if mark is not None and uses[mark] == 1}


def _marks(grid: Grid) -> dict[str, Hashable | None]:
    columns = grid.ids, grid.names, np.nan_to_num(grid.kv).tolist()
    return {bus: (name, kv) if name else None for bus, name, kv in zip(*columns, strict=True)}


def _star_points(grid: Grid, renamed: Renumbering) -> dict[str, Hashable | None]:
    """A reader makes up their ids and names, so they are known by their windings.

    Those of twin transformers are told apart by their order.
    """
    found: dict[str, Hashable | None] = {}
    twins = Counter[frozenset[str]]()
    starts, neighbours = grid.adjacency.indptr, grid.adjacency.indices
    for bus in np.flatnonzero(grid.virtual).tolist():
        windings = frozenset(map(renamed, grid.ids_of(neighbours[starts[bus] : starts[bus + 1]])))
        twins[windings] += 1
        found[grid.ids[bus]] = windings, twins[windings]
    return found


def _pairs(grid: Grid, renamed: Renumbering) -> set[frozenset[str]]:
    ids = list(map(renamed, grid.ids))
    return {frozenset((ids[start], ids[end])) for start, end in grid.pairs.tolist()}
