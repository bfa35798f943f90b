"""Joins the grids of several years into one, which holds all that is ever there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import ZERO_INJECTION, Grid
from pmuplan.grid.order import natural_order
from pmuplan.grid.topology import Topology


class Year(NamedTuple):
    """One grid by itself. `phase` and `notes` are as in `Topology`."""

    grid: Grid
    phase: str | None = None
    notes: tuple[str, ...] = ()


def joined(years: Sequence[Year]) -> Grid:
    """Buses match by id, and circuits by their ends and `ckt`. The latest known fact stands."""
    grids = [year.grid for year in years]
    ids = list(dict.fromkeys(chain.from_iterable(grid.ids for grid in grids)))
    ids = [ids[bus] for bus in natural_order(ids).tolist()]
    index = dict(zip(ids, range(len(ids)), strict=True))
    buses = [np.array([index[bus] for bus in grid.ids], dtype=np.int64) for grid in grids]
    tables = [
        replace(g.circuits, ends=at[g.circuits.ends]) for g, at in zip(grids, buses, strict=True)
    ]
    circuits, rows = _joined_circuits(tables, len(ids))
    topologies = (
        Topology(flags_at(its_buses, len(ids)), flags_at(its_rows, len(circuits)), *year[1:])
        for year, its_buses, its_rows in zip(years, buses, rows, strict=True)
    )
    return replace(
        grids[0],
        ids=tuple(ids),
        circuits=circuits,
        aliases={alias: bus for grid in grids for alias, bus in grid.aliases.items()},
        years=tuple(topologies),
        **_joined_facts(grids, buses, len(ids)),
    )


def _joined_facts(grids: list[Grid], buses: Sequence[Ints], size: int) -> dict[str, Any]:
    texts = {name: np.full(size, None) for name in ("names", "areas", "substations")}
    numbers = {name: np.full(size, np.nan) for name in ("kv", "lat", "lon", "mw")}
    virtual, injects = np.zeros((2, size), dtype=bool)
    tags: list[frozenset[str]] = [frozenset()] * size
    for grid, at in zip(grids, buses, strict=True):
        for name, column in texts.items():
            values = np.array(getattr(grid, name), dtype=object)
            column[at] = np.where(np.equal(values, np.array(None)), column[at], values)
        for name, column in numbers.items():
            column[at] = np.where(np.isnan(getattr(grid, name)), column[at], getattr(grid, name))
        virtual[at] = grid.virtual
        injects[at] |= [ZERO_INJECTION not in its for its in grid.tags]
        for bus, its in zip(at.tolist(), grid.tags, strict=True):
            tags[bus] = its if tags[bus] <= its else tags[bus] | its
    # An equation that fails in any year is not relied on in any.
    for bus in np.flatnonzero(injects).tolist():
        if ZERO_INJECTION in tags[bus]:
            tags[bus] -= {ZERO_INJECTION}
    facts: dict[str, Any] = {name: tuple(column) for name, column in texts.items()}
    return facts | numbers | {"virtual": virtual, "tags": tuple(tags)}


def _joined_circuits(tables: list[Circuits], size: int) -> tuple[Circuits, Sequence[Ints]]:
    """All circuits once, and the rows that each table's have among them."""
    names = (column.name for column in fields(Circuits))
    every = Circuits(*(np.concatenate([getattr(t, name) for t in tables]) for name in names))
    ckts = list(dict.fromkeys(every.ckt.tolist()))
    rank = {ckts[at]: number for number, at in enumerate(natural_order(ckts).tolist())}
    pair = np.unique(every.ends @ [size, 1], return_inverse=True)[1]
    keys = pair * len(ckts) + np.array([rank[ckt] for ckt in every.ckt.tolist()], dtype=np.int64)
    _, first, row = np.unique(keys, return_index=True, return_inverse=True)
    rows = np.split(row, np.cumsum([len(table) for table in tables[:-1]]))
    circuits = every.only(first)
    for table, at in zip(tables, rows, strict=True):
        known = ~np.isnan(table.x)
        circuits.r[at[known]], circuits.x[at[known]] = table.r[known], table.x[known]
        circuits.transformer[at] |= table.transformer
    return circuits, rows
