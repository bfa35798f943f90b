"""The immutable grid: buses in natural order of id, and the circuits between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints, Matrix, matrix_of
from pmuplan.diagnostics import plural
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.order import natural_order
from pmuplan.grid.topology import Topology

FICTITIOUS = "fictitious"  # in the model only, such as an equivalent: there is no yard to go to
GENERATOR = "generator"
LOAD = "load"
ZERO_INJECTION = "zero-injection"

MAX_BUSES = 1_000_000
MAX_CIRCUITS = 5_000_000
MAX_KV = 10_000
MAX_PARALLEL_CIRCUITS = 1000

_TEXT_FACTS = ("ids", "names", "areas", "substations", "tags")
_ARRAY_FACTS = ("kv", "lat", "lon", "mw", "virtual")


@dataclass(frozen=True)
class Reading:
    """What was found in a grid file. `left_out` holds phrases such as "3 merged by switches"."""

    file: str
    format: str
    buses: int
    circuits: int
    left_out: tuple[str, ...] = ()

    def __str__(self) -> str:
        found = f"{plural(self.buses, 'bus')}, {plural(self.circuits, 'circuit')}"
        return f"{found}; {', '.join(self.left_out)}" if self.left_out else found


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """One entry per bus in each column; everywhere else a bus is its index here.

    Unknown facts are None or NaN. Build one with `tidy`, which sorts the buses and the circuits:
    that fixed order is what makes a plan independent of the order of the files.

    If phases change the grid, it holds all that is ever there, and `years` says what is there when.
    """

    ids: Sequence[str]
    names: Sequence[str | None]
    areas: Sequence[str | None]
    substations: Sequence[str | None]
    tags: Sequence[frozenset[str]]
    kv: Floats
    lat: Floats
    lon: Floats
    mw: Floats  # the most that a bus's generators give
    virtual: Flags
    circuits: Circuits
    aliases: Mapping[str, str] = field(default_factory=dict)  # a further id -> the id of its bus
    reading: Reading | None = None
    years: tuple[Topology, ...] = ()  # today's and then each changed one; none if nothing changes

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Grid: {self.size}>"

    @cached_property
    def index(self) -> dict[str, int]:
        """The bus that answers to each id, its further ids included."""
        index = dict(zip(self.ids, range(len(self)), strict=True))
        merged = {alias: index[kept] for alias, kept in self.aliases.items() if kept in index}
        return {**merged, **index} if merged else index

    @cached_property
    def today(self) -> Topology:
        everything = np.ones(len(self), dtype=bool), np.ones(len(self.circuits), dtype=bool)
        return self.years[0] if self.years else Topology(*everything)

    @property
    def last(self) -> Topology:
        """The grid that the plan is for."""
        return self.years[-1] if self.years else self.today

    def connected_as(self, topology: Topology) -> Grid:
        """With just the circuits in service. Buses keep their indices, and circuits their order."""
        if topology.circuits.all():
            return self
        return replace(self, circuits=self.circuits.only(topology.circuits), years=())

    def as_of(self, topology: Topology) -> Grid:
        """As a grid by itself, with indices of its own: for its size, or to write it."""
        if not self.years:
            return self
        return replace(self.connected_as(topology), years=()).tidy(topology.buses)

    def degree_in(self, topology: Topology) -> Ints:
        return np.bincount(self.circuits.ends[topology.circuits].ravel(), minlength=len(self))

    @cached_property
    def real(self) -> Flags:
        return ~self.virtual

    @cached_property
    def bus_count(self) -> int:
        """The paper's n: virtual buses do not count."""
        return int(self.real.sum())

    @property
    def size(self) -> str:
        return f"{plural(self.bus_count, 'bus')}, {plural(len(self.circuits), 'circuit')}"

    @cached_property
    def first_circuit(self) -> Ints:
        """For each pair, the first of its circuits. The others follow it in the table."""
        return np.flatnonzero(np.diff(self.circuits.ends @ [len(self), 1], prepend=-1))

    @cached_property
    def pairs(self) -> Ints:
        """Each two buses that circuits join, once."""
        return self.circuits.ends[self.first_circuit]

    @cached_property
    def parallel(self) -> Ints:
        """For each pair, its number of circuits."""
        return np.diff(self.first_circuit, append=len(self.circuits))

    @cached_property
    def pair_of(self) -> Ints:
        """For each circuit, its pair."""
        return np.repeat(np.arange(len(self.pairs)), self.parallel)

    def circuits_of(self, pair: int) -> range:
        return range(self.first_circuit[pair], self.first_circuit[pair] + self.parallel[pair])

    def circuit_named(self, pair: int, ckt: str) -> int | None:
        return next((n for n in self.circuits_of(pair) if self.circuits.ckt[n] == ckt), None)

    def count_by_pair(self, circuits: Flags) -> Ints:
        return np.bincount(self.pair_of[circuits], minlength=len(self.pairs))

    def pairs_in_part(self, circuits: Flags) -> list[int]:
        """The pairs of which these are some circuits, but not all."""
        counts = self.count_by_pair(circuits)
        return np.flatnonzero((counts > 0) & (counts < self.parallel)).tolist()

    def pairs_among(self, circuits: Iterable[int]) -> Counter[int]:
        """For a few circuits: how many of them each pair has."""
        return Counter(self.pair_of[list(circuits)].tolist())

    def first_circuits(self, counts: Ints) -> Flags:
        """The first circuits of each pair, given how many to take of each."""
        position = np.arange(len(self.circuits)) - self.first_circuit[self.pair_of]
        return position < counts[self.pair_of]

    @cached_property
    def adjacency(self) -> Matrix:
        """Symmetric; an entry is the number of circuits between two buses."""
        low, high = self.pairs.T
        both = np.concatenate
        shape = (len(self), len(self))
        return matrix_of(both([high, low]), both([low, high]), shape, np.tile(self.parallel, 2))

    @cached_property
    def degree(self) -> Ints:
        """The paper's d(i): circuits at each bus, parallel ones one by one."""
        return np.asarray(self.adjacency.sum(axis=1), dtype=np.int64)

    @cached_property
    def final_degree(self) -> Ints:
        """Each bus's circuits in the last grid that has the bus."""
        degree = self.degree
        for year in self.years:
            degree = np.where(year.buses, self.degree_in(year), degree)
        return degree

    @cached_property
    def neighbour_count(self) -> Ints:
        return np.diff(self.adjacency.indptr).astype(np.int64)

    @cached_property
    def substation_index(self) -> Ints:
        """For each bus, the first bus of its substation. One without a substation is its own."""
        first: dict[str, int] = {}
        return np.array(
            [
                bus if name is None else first.setdefault(name, bus)
                for bus, name in enumerate(self.substations)
            ],
            dtype=np.int64,
        )

    @cached_property
    def _pair_keys(self) -> Ints:
        return self.pairs[:, 0] * len(self) + self.pairs[:, 1]

    def pair_index(self, one: int, other: int) -> int | None:
        key = min(one, other) * len(self) + max(one, other)
        found = int(np.searchsorted(self._pair_keys, key))
        return found if found < len(self.pairs) and self._pair_keys[found] == key else None

    def ids_of(self, buses: Flags | Ints | Sequence[int]) -> list[str]:
        chosen = np.asarray(buses)
        indices = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return list(map(self.ids.__getitem__, indices.tolist()))

    def label(self, bus: int) -> str:
        """The id, with the name if that says more."""
        name, text = self.names[bus], self.ids[bus]
        return text if name is None or f"{text}-".startswith(f"{name}-") else f"{text} {name}"

    @cached_property
    def short_labels(self) -> list[str]:
        """For each bus its name, if a scenario could call it by that; otherwise its id."""
        uses = Counter(self.names)
        return [
            name if name and uses[name] == 1 and name not in self.index else bus
            for bus, name in zip(self.ids, self.names, strict=True)
        ]

    def tidy(self, keep: Flags | None = None) -> Grid:
        """The kept buses in natural order, with the circuits between them."""
        order = natural_order(self.ids)
        if keep is not None:
            order = order[keep[order]]
        renumbered = np.full(len(self), -1, dtype=np.int64)
        renumbered[order] = np.arange(len(order))
        return replace(self, circuits=self.circuits.renumbered(renumbered), **self.facts_of(order))

    def facts_of(self, buses: Ints) -> dict[str, Any]:
        """Each column of facts, for these buses."""
        unmoved = len(buses) == len(self) and bool((np.diff(buses) > 0).all())
        picks = buses.tolist()
        facts: dict[str, Any] = {name: getattr(self, name)[buses] for name in _ARRAY_FACTS}
        for column in facts.values():
            column.flags.writeable = False
        for name in _TEXT_FACTS:
            column = getattr(self, name)
            facts[name] = tuple(column if unmoved else map(column.__getitem__, picks))
        return facts


def empty_grid() -> Grid:
    unknown = np.zeros(0)
    circuits = Circuits.between(np.zeros(0, dtype=np.int64))
    return Grid((), (), (), (), (), unknown, unknown, unknown, unknown, unknown > 0, circuits)
