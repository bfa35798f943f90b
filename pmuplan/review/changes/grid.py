"""The buses, circuits and facts that differ between two grids."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pmuplan.grid.model import Grid
from pmuplan.review.carry import counterparts
from pmuplan.review.changes.lines import Change, by_ends, describe_buses, per_bus, per_pair


def grid_changes(old: Grid, new: Grid) -> Iterator[Change]:
    was = counterparts(old, new)
    for grid, others, verb, marks in (
        (new, was, "added", (None, "")),
        (old, counterparts(new, old), "removed", ("", None)),
    ):
        if buses := np.flatnonzero(others < 0).tolist():
            yield Change(
                "grid",
                f"{describe_buses(grid, buses)} {verb}",
                marks[0],
                marks[1],
                tuple(grid.ids_of(buses)),
            )
    yield from per_pair("grid", "circuit", by_ends(old, old.parallel), by_ends(new, new.parallel))
    old_facts = _facts(old)
    for fact, after in _facts(new).items():
        before = [
            after[bus] if twin < 0 else old_facts[fact][twin]
            for bus, twin in enumerate(was.tolist())
        ]
        yield from per_bus("grid", new, before, after, fact=f"{fact} of ")


def _facts(grid: Grid) -> dict[str, Sequence[Any]]:
    kv, lat, lon = (
        [None if np.isnan(x) else x for x in column.tolist()]
        for column in (grid.kv, grid.lat, grid.lon)
    )
    virtual = grid.virtual.tolist()
    return {
        "kind": ["virtual" if flag else "real" for flag in virtual],
        "voltage": kv,
        "name": grid.names,
        "area": grid.areas,
        "substation": grid.substations,
        "tags": [None if flag else tags for tags, flag in zip(grid.tags, virtual, strict=True)],
        "position": [
            None if north is None else f"{north} N {east} E"
            for north, east in zip(lat, lon, strict=True)
        ],
    }
