"""What a reader found in a file, and the rules that turn it into a grid for every format."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, count

import numpy as np

from pmuplan.arrays import Flags, Ints, component_labels
from pmuplan.diagnostics import Place, Problems, plural, quote, refuse
from pmuplan.grid.impedances import UNKNOWN
from pmuplan.grid.links import Links, Windings
from pmuplan.grid.model import MAX_BUSES, MAX_CIRCUITS, MAX_KV, MAX_PARALLEL_CIRCUITS, Grid, Reading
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
class Draft(Tagging):
    """A reader fills this, row by row or a column at a time, and calls `finish`."""

    file: str
    format: str
    locate: Callable[[int], Place]
    buses: Buses = field(default_factory=Buses)
    circuits: Links = field(default_factory=Links)
    switches: Links = field(default_factory=Links)
    windings: list[Windings] = field(default_factory=list)
    repeats: list[int] = field(default_factory=list)  # rows with an earlier row's circuit id
    circuits_out: int = 0  # besides those that `circuits` lists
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
        ckt: str | None = None,
        z: complex = UNKNOWN,
        parallel: float = 1,
    ) -> None:
        """`z` is that of one of the `parallel` circuits, per unit on 100 MVA."""
        for ckt_of_copy, share in self._copies(ckt, parallel, row):
            z_of_copy = z if share == 1 else z / share
            self.circuits.add(start, end, row, in_service, transformer, ckt_of_copy, z_of_copy)

    def add_three_winding(
        self,
        buses_in_service: Sequence[str],
        row: int,
        ckt: str | None = None,
        legs: Sequence[complex] = (),
        parallel: float = 1,
    ) -> None:
        """`legs` are the impedances from those buses to the star point."""
        for ckt_of_copy, share in self._copies(ckt, parallel, row):
            shared = [leg / share for leg in legs] or [UNKNOWN] * len(buses_in_service)
            self.windings.append(Windings(buses_in_service, row, ckt_of_copy, shared))

    def _copies(self, ckt: str | None, parallel: float, row: int) -> list[tuple[str | None, float]]:
        """The id of each circuit of a count, and how many of the counted ones it stands for."""
        if len(self.circuits.rows) + len(self.windings) >= MAX_CIRCUITS:
            message = f"the file has more than {MAX_CIRCUITS:,} circuits"
            raise refuse(
                "too-large", message, "export only the grid to be planned", self.locate(row)
            )
        if parallel == 1 or math.isnan(parallel):
            return [(ckt, 1)]
        if parallel > MAX_PARALLEL_CIRCUITS:
            message = (
                f"{quote(f'{parallel:g}')} parallel circuits are "
                f"more than {MAX_PARALLEL_CIRCUITS:,}"
            )
            raise refuse("too-large", message, "check that this is a count", self.locate(row))
        if parallel <= 0:
            self.leave_out("circuit", "with a count of 0")
            return []
        # Rounded down, since overcounting would claim safety that is not there.
        copies = max(1, int(parallel))
        ids = [ckt, *(ckt and f"{ckt}-{copy}" for copy in range(2, copies + 1))]
        return [(each, parallel / copies) for each in ids]

    def links(self) -> Iterator[tuple[str, str, int]]:
        """The two buses and the row of each circuit in service and closed switch so far."""
        for links in (self.circuits, self.switches):
            listed = zip(links.starts, links.ends, links.rows, strict=True)
            yield from compress(listed, links.in_service)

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
        warn_of_spellings(buses.substations, lambda bus: self.locate(buses.rows[bus]), problems)

        live = np.array(buses.in_service, dtype=bool)
        virtual = np.array(buses.virtual, dtype=bool)
        kept = _first_joined(switched[live[switched].all(axis=1)], virtual)
        stays = live & (kept == np.arange(len(kept)))
        merged = np.flatnonzero(live & ~stays).tolist()
        working = np.array(self.circuits.in_service, dtype=bool) & live[ends].all(axis=1)
        circuits, renamed = self.circuits.as_circuits(np.where(ends < 0, -1, kept[ends]), working)
        self._warn_of_repeats(renamed, problems)
        pairs = circuits.ends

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
        grid = Grid(
            ids=buses.ids,
            names=buses.names,
            areas=buses.areas,
            substations=buses.substations,
            tags=self._tags(injections, index, kept, live & ~virtual),
            kv=np.where((kv > 0) & (kv <= MAX_KV), kv, np.nan),
            lat=np.where(located, lat, np.nan),
            lon=np.where(located, lon, np.nan),
            mw=self._generation(index, kept),
            virtual=virtual,
            circuits=circuits,
            aliases=aliases | {buses.ids[bus]: buses.ids[kept[bus]] for bus in merged},
            reading=reading,
        ).tidy(stays)
        return grid if any(buses.substations) else _with_shared_substations(grid)

    def _warn_of_repeats(self, renamed: list[tuple[int, str]], problems: Problems) -> None:
        repeats = set(self.repeats)
        if others := [found for found in renamed if found[0] not in repeats]:
            row, ckt = min(others)
            problems.warn(
                "repeated-circuit",
                f"an id that its two buses already have is made unique for "
                f"{plural(len(others), 'circuit')}, first this one, which is now {quote(ckt)}",
                "call it so in scenarios, or give each parallel circuit an id of its own",
                self.locate(row),
            )
        if self.repeats:
            problems.warn(
                "repeated-circuit",
                f"the buses and circuit id of an earlier record are repeated by "
                f"{plural(len(self.repeats), 'record')}, first here; two in service are read as "
                "parallel circuits, with ids such as 1 and 1-2, and otherwise the later one stands",
                "give each parallel circuit an id of its own, and delete any other repeat",
                self.locate(min(self.repeats)),
            )

    def _add_stars(self) -> None:
        if not self.windings:
            return
        in_service = dict(zip(self.buses.ids, self.buses.in_service, strict=True))
        for buses, row, ckt, impedances in self.windings:
            listed = zip(buses, impedances, strict=True)
            legs = [(bus, z) for bus, z in listed if in_service.get(bus, True)]
            live = [bus for bus, _ in legs]
            if len(live) < 3:
                self.circuits_out += len(live) < 2
                if len(live) == 2:
                    z = legs[0][1] + legs[1][1]
                    self.circuits.add(live[0], live[1], row, transformer=True, ckt=ckt, z=z)
                continue
            names = (f"star-{'-'.join(live)}" + f"-{copy}" * (copy > 1) for copy in count(1))
            star = next(name for name in names if name not in in_service)
            in_service[star] = True
            self.add_bus(star, row, virtual=True)
            for bus, z in legs:
                self.circuits.add(bus, star, row, transformer=True, ckt=ckt, z=z)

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
            if not links.in_service[link]:
                continue
            bus = sides[side][link]
            problems.error(
                "unknown-bus",
                f"a {what} in service ends at bus {quote(bus)}, which the file does not list",
                f"add the bus, correct the id, or take the {what} out of service",
                self.locate(links.rows[link]),
                [bus],
            )
        return ends


def _first_joined(links: Ints, virtual: Flags) -> Ints:
    """For each bus, the first real bus among those that these links join it to."""
    if not len(links):
        return np.arange(len(virtual))
    labels = component_labels(len(virtual), links[:, 0], links[:, 1])
    real_first = np.argsort(virtual, kind="stable")
    _, first = np.unique(labels[real_first], return_index=True)
    joined: Ints = real_first[first][labels]
    return joined


def _with_shared_substations(grid: Grid) -> Grid:
    """Buses joined by transformers share a substation, named after the lowest of their ids."""
    lowest = _first_joined(grid.circuits.ends[grid.circuits.transformer], grid.virtual)
    is_shared = (np.bincount(lowest)[lowest] > 1) & grid.real
    names = np.where(is_shared, np.array(grid.ids, dtype=object)[lowest], np.array(None))
    return replace(grid, substations=tuple(names.tolist()))
