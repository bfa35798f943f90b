"""What a reader found in a file, and the rules that turn it into a grid for every format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from pmuplan.arrays import Flags, Ints, component_labels
from pmuplan.diagnostics import Place, Problems, plural, quote, refuse
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import (
    MAX_BUSES,
    MAX_CIRCUITS,
    MAX_KV,
    MAX_PARALLEL_CIRCUITS,
    Grid,
    Reading,
    natural_order,
)
from pmuplan.grid.spellings import warn_of_spellings
from pmuplan.grid.tagging import Injection, Tagging, look_up

__all__ = ["Buses", "Draft", "Injection", "Links"]


@dataclass
class Buses:
    """Columns of equal length. `rows` are whatever `Draft.locate` takes, usually line numbers."""

    ids: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    names: list[str | None] = field(default_factory=list)
    areas: list[str | None] = field(default_factory=list)
    substations: list[str | None] = field(default_factory=list)
    kv: list[float] = field(default_factory=list)
    lat: list[float] = field(default_factory=list)
    lon: list[float] = field(default_factory=list)
    virtual: list[bool] = field(default_factory=list)
    in_service: list[bool] = field(default_factory=list)

    def by_name(self) -> dict[str | None, list[str]]:
        named: dict[str | None, list[str]] = {}
        for bus, name in zip(self.ids, self.names, strict=True):
            named.setdefault(name, []).append(bus)
        return named


@dataclass
class Links:
    """Columns of equal length, one entry for each circuit or closed switch in service."""

    starts: list[str] = field(default_factory=list)
    ends: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    transformer: list[bool] = field(default_factory=list)

    def add(self, start: str, end: str, row: int, transformer: bool = False) -> None:
        self.starts.append(start)
        self.ends.append(end)
        self.rows.append(row)
        self.transformer.append(transformer)


@dataclass
class Draft(Tagging):
    """A reader fills this, row by row or a column at a time, and calls `finish`."""

    file: str
    format: str
    locate: Callable[[int], Place]
    buses: Buses = field(default_factory=Buses)
    circuits: Links = field(default_factory=Links)
    switches: Links = field(default_factory=Links)
    windings: list[tuple[list[str], int]] = field(default_factory=list)
    repeats: list[int] = field(default_factory=list)  # rows with an earlier row's circuit id
    circuits_out: int = 0
    dc_buses: int = 0
    dc_links: int = 0
    _aliases: dict[str, str | None] = field(default_factory=dict)
    _left_out: Counter[tuple[str, str]] = field(default_factory=Counter)

    def add_bus(
        self,
        bus: str,
        row: int,
        *,
        name: str | None = None,
        area: str | None = None,
        substation: str | None = None,
        kv: float = np.nan,
        lat: float = np.nan,
        lon: float = np.nan,
        virtual: bool = False,
        in_service: bool = True,
        fictitious: bool = False,
    ) -> None:
        values = (bus, row, name, area, substation, kv, lat, lon, virtual, in_service)
        for column, value in zip(vars(self.buses).values(), values, strict=True):
            column.append(value)
        if fictitious:
            self.mark_fictitious(bus)

    def add_alias(self, other_id: str, bus: str) -> None:
        """A further id for a bus. A real id wins over it, and one given to two buses is dropped."""
        if self._aliases.setdefault(other_id, bus) != bus:
            self._aliases[other_id] = None

    def add_circuit(
        self,
        start: str,
        end: str,
        row: int,
        *,
        in_service: bool = True,
        transformer: bool = False,
        parallel: float = 1,
    ) -> None:
        if parallel > MAX_PARALLEL_CIRCUITS:
            message = (
                f"{quote(f'{parallel:g}')} parallel circuits are "
                f"more than {MAX_PARALLEL_CIRCUITS:,}"
            )
            raise refuse("too-large", message, "check that this is a count", self.locate(row))
        if parallel <= 0:
            self.leave_out("circuit", "with a count of 0")
            return
        # Rounded down, since overcounting would claim safety that is not there.
        for _ in range(int(parallel) if parallel >= 1 else 1):
            if in_service:
                self.circuits.add(start, end, row, transformer)
            self.circuits_out += not in_service
        if len(self.circuits.rows) > MAX_CIRCUITS:
            message = f"the file has more than {MAX_CIRCUITS:,} circuits"
            raise refuse(
                "too-large", message, "export only the grid to be planned", self.locate(row)
            )

    def add_three_winding(self, buses_in_service: list[str], row: int) -> None:
        self.windings.append((buses_in_service, row))

    def links(self) -> Iterator[tuple[str, str, int]]:
        """The two buses and the row of each circuit and closed switch so far."""
        for links in (self.circuits, self.switches):
            yield from zip(links.starts, links.ends, links.rows, strict=True)

    def leave_out(self, what: str, why: str, count: int = 1) -> None:
        """For the report's line about the grid: ("circuit", "under construction")."""
        self._left_out[what, why] += count

    def finish(self, problems: Problems) -> Grid:
        buses = self.buses
        self._add_stars()
        index = self._index(problems)
        ends = self._ends(self.circuits, index, "circuit", problems)
        switched = self._ends(self.switches, index, "switch", problems)
        problems.raise_errors()
        self._warn_of_repeats(problems)
        warn_of_spellings(buses.substations, lambda bus: self.locate(buses.rows[bus]), problems)

        live = np.array(buses.in_service, dtype=bool)
        virtual = np.array(buses.virtual, dtype=bool)
        kept = _merge(switched[live[switched].all(axis=1)], virtual)
        stays = live & (kept == np.arange(len(kept)))
        merged = np.flatnonzero(live & ~stays).tolist()
        working = live[ends].all(axis=1)
        transformer = np.array(self.circuits.transformer, dtype=bool)[working]
        pairs = kept[ends[working]]

        substations = buses.substations
        if not any(substations):
            substations = _share_substations(buses.ids, pairs[transformer], virtual)
        left_out = Counter(
            {
                ("bus", "out of service"): int((~live).sum()),
                ("circuit", "out of service"): self.circuits_out + int((~working).sum()),
                ("bus", "merged by switches"): len(merged),
                ("circuit", "from a bus to itself"): int((pairs[:, 0] == pairs[:, 1]).sum()),
                ("DC bus", "left out"): self.dc_buses,
                ("DC link", "left out"): self.dc_links,
            }
        )
        left_out.update(self._left_out)
        phrases = [f"{plural(count, what)} {why}" for (what, why), count in (+left_out).items()]
        injections = self._injections(index, kept, virtual)
        phrases += self._withhold(injections, index, kept, virtual, stays)
        aliases = {
            other: buses.ids[kept[index[bus]]]
            for other, bus in self._aliases.items()
            if bus in index and other not in index
        }
        reading = Reading(
            self.file,
            self.format,
            int((stays & ~virtual).sum()),
            int((pairs[:, 0] != pairs[:, 1]).sum()),
            tuple(phrases),
        )
        lat, lon = np.array(buses.lat, dtype=float), np.array(buses.lon, dtype=float)
        # Files write 0 for what they do not know, and some hold a drawing's x and y, not degrees.
        located = np.isfinite(lat) & np.isfinite(lon) & ((lat != 0) | (lon != 0))
        located &= not ((abs(lat[located]) > 90) | (abs(lon[located]) > 180)).any()
        kv = np.array(buses.kv, dtype=float)
        return Grid(
            ids=buses.ids,
            names=buses.names,
            areas=buses.areas,
            substations=substations,
            tags=self._tags(injections, index, kept, live & ~virtual),
            kv=np.where((kv > 0) & (kv <= MAX_KV), kv, np.nan),
            lat=np.where(located, lat, np.nan),
            lon=np.where(located, lon, np.nan),
            mw=np.full(len(kv), np.nan),
            virtual=virtual,
            circuits=Circuits.between(pairs, transformer=transformer),
            aliases=aliases | {buses.ids[bus]: buses.ids[kept[bus]] for bus in merged},
            reading=reading,
        ).tidy(stays)

    def _warn_of_repeats(self, problems: Problems) -> None:
        if self.repeats:
            problems.warn(
                "repeated-circuit",
                f"the buses and circuit id of an earlier record are repeated by "
                f"{plural(len(self.repeats), 'record')}, first here; two in service are read as "
                "parallel circuits, and otherwise the later one stands",
                "give each parallel circuit an id of its own, and delete any other repeat",
                self.locate(min(self.repeats)),
            )

    def _add_stars(self) -> None:
        if not self.windings:
            return
        in_service = dict(zip(self.buses.ids, self.buses.in_service, strict=True))
        for ends, row in self.windings:
            live = [bus for bus in ends if in_service.get(bus, True)]
            if len(live) < 3:
                self.circuits_out += len(live) < 2
                if len(live) == 2:
                    self.circuits.add(live[0], live[1], row, transformer=True)
                continue
            names = (f"star-{'-'.join(live)}" + f"-{copy}" * (copy > 1) for copy in count(1))
            star = next(name for name in names if name not in in_service)
            in_service[star] = True
            self.add_bus(star, row, virtual=True)
            for bus in live:
                self.circuits.add(bus, star, row, transformer=True)

    def _index(self, problems: Problems) -> dict[str, int]:
        ids = self.buses.ids
        if not 0 < len(ids) <= MAX_BUSES:
            raise refuse(
                "too-large" if ids else "no-buses",
                f"the file has {plural(len(ids), 'bus')}; a grid has 1 to {MAX_BUSES:,}",
                "check that this is the right file, and export it again",
                Place(self.file, 1),
            )
        index = dict(zip(ids, range(len(ids)), strict=True))
        if len(index) < len(ids):
            first: dict[str, int] = {}
            for position, (bus, row) in enumerate(zip(ids, self.buses.rows, strict=True)):
                if first.setdefault(bus, position) != position:
                    earlier = self.locate(self.buses.rows[first[bus]])
                    problems.error(
                        "repeated-bus",
                        f"bus {quote(bus)} is listed twice",
                        f"give each bus an id of its own; the first is at {earlier}",
                        self.locate(row),
                        [bus],
                    )
        return index

    def _ends(self, links: Links, index: dict[str, int], what: str, problems: Problems) -> Ints:
        sides = (links.starts, links.ends)
        ends = np.column_stack([look_up(side, index) for side in sides])
        for link, side in np.argwhere(ends < 0).tolist():
            bus = sides[side][link]
            problems.error(
                "unknown-bus",
                f"a {what} in service ends at bus {quote(bus)}, which the file does not list",
                f"add the bus, correct the id, or take the {what} out of service",
                self.locate(links.rows[link]),
                [bus],
            )
        return ends


def _merge(switched: Ints, virtual: Flags) -> Ints:
    """For each bus, the first real bus among those that closed switches join it to."""
    if not len(switched):
        return np.arange(len(virtual))
    labels = component_labels(len(virtual), switched[:, 0], switched[:, 1])
    real_first = np.argsort(virtual, kind="stable")
    _, first = np.unique(labels[real_first], return_index=True)
    kept: Ints = real_first[first][labels]
    return kept


def _share_substations(ids: list[str], transformers: Ints, virtual: Flags) -> list[str | None]:
    """Buses joined by transformers share a substation, named after the lowest of their ids."""
    names: list[str | None] = [None] * len(ids)
    if not len(transformers):
        return names
    labels = component_labels(len(ids), transformers[:, 0], transformers[:, 1])
    members = np.flatnonzero((np.bincount(labels)[labels] > 1) & ~virtual)
    members = members[natural_order([ids[bus] for bus in members.tolist()])]
    lowest: dict[int, str] = {}
    for bus, label in zip(members.tolist(), labels[members].tolist(), strict=True):
        names[bus] = lowest.setdefault(label, ids[bus])
    return names
