"""What PSS/E's records mean for the topology, whether they come from RAW or from RAWX."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import Any, NamedTuple

from pmuplan.diagnostics import InputError, Place, Problems, quote, refuse, some
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.impedances import BASE_MVA, UNKNOWN, from_base
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.psse.impedances import transformer_impedances
from pmuplan.grid.readers.psse.substations import End, Substation, Terminal, Wiring
from pmuplan.grid.readers.repeats import Listing, standing
from pmuplan.grid.readers.source import bad_field
from pmuplan.grid.readers.values import (
    Values,
    circuit_id,
    distinct_names,
    figure,
    number_in,
    text_of,
)
from pmuplan.grid.readers.windings import WINDINGS

_SWING, _ISOLATED = 3, 4
_CONTINUOUS = 2  # the MODSW of a switched shunt that stands for an SVC or a STATCOM
_EXTENDED_NAME = re.compile(r"""\s*(?:['"].{1,40}['"]|.{1,20}\s\d{1,4}\.?\d{0,6})\s*""")
LINE, SWITCH, _TRANSFORMER = "line", "switch", "transformer"


class _Branch(NamedTuple):
    kind: str
    buses: tuple[str, ...]
    connected: tuple[str, ...]  # those of its buses where it is in service
    ckt: str | None
    row: int
    z: tuple[complex, ...]  # between two buses; of three, the leg to each that is `connected`

    @property
    def ends(self) -> list[End]:
        buses, circuit = frozenset(self.buses), circuit_id(self.ckt)
        return [(bus, buses, circuit) for bus in self.connected]

    def listing(self) -> Listing:
        circuit = self.kind, (self.ckt or "1").upper()
        return Listing(self.buses, circuit, self.row, self.connected == self.buses)


class Case:
    """Takes fields as the file has them. Equipment reaches the draft once breakers are known."""

    def __init__(self, file: str, format: str, locate: Callable[[int], Place], mva: Any) -> None:
        self._mva = figure(mva, BASE_MVA)
        self._to_our_base = from_base(1, self._mva)
        self.draft = Draft(file, format, locate)
        self.values = Values(locate)
        self.substations: dict[int, Substation] = {}
        self._branches: list[_Branch] = []
        self._generators: list[tuple[str, Any, float, float]] = []
        self._injections: dict[Injection, list[str]] = defaultdict(list)
        self._unaccounted: dict[str, set[str]] = defaultdict(set)

    def bus_id(self, value: Any, row: int, default: int | None = None) -> str:
        try:
            # A minus sign only marks the metered end.
            return str(abs(self.values.whole(value, row, default)))
        except InputError:
            if not _EXTENDED_NAME.fullmatch(str(value)):
                raise
        raise refuse(
            "extended-bus-names",
            f"this case gives buses by their extended names, as in {quote(text_of(value) or '')}, "
            "and only bus numbers are read",
            "set PSS/E's bus output option to numbers, and save the case again",
            self.draft.locate(row),
        )

    def bus(self, row: int, number: Any, name: Any, kv: Any, kind: Any, area: Any) -> None:
        bus, code = self.bus_id(number, row), self.values.whole(kind, row, 1)
        if not 1 <= abs(code) <= 7:
            raise bad_field(self.draft.locate(row), "a bus type", kind)
        if code == _SWING:
            self.draft.unaccounted("a swing bus with no generator", bus)
        self.draft.add_bus(
            bus,
            row,
            name=text_of(name),
            kv=self.values.number(kv, row),
            area=str(self.values.whole(area, row, 1)),
            in_service=code != _ISOLATED,
        )

    def inject(self, kind: Injection, row: int, *buses: Any) -> None:
        self._injections[kind] += [self.bus_id(bus, row, 0) for bus in buses]

    def generator(self, row: int, bus: Any, machine: Any, limit: Any, output: Any) -> None:
        found = self.bus_id(bus, row, 0)
        self._injections[Injection.GENERATOR].append(found)
        self._generators.append((found, machine, figure(limit), figure(output)))

    def unaccounted(self, what: str, cells: Iterable[Any]) -> None:
        self._unaccounted[what].update(
            str(cell).strip().lstrip("-0").removesuffix(".0") for cell in cells
        )

    def switched_shunt(self, bus: Any, mode: Any) -> None:
        if number_in(str(mode)) == _CONTINUOUS:
            self.unaccounted("an SVC", [bus])

    def adds_to_another(self) -> None:
        self.draft.unaccounted_anywhere("a header that adds this case to another (IC is 1)")

    def branch(self, row: int, *fields: Any, kind: str | None = None) -> None:
        """Takes two buses, the circuit id, the status and, unless it is a `SWITCH`, R and X."""
        start, end, circuit, status, *series = fields
        ckt = text_of(circuit)
        # Before switching devices had a section of their own, they were branches named so.
        kind = kind or (SWITCH if ckt and ckt[0] in "@*" else LINE)
        buses = self.bus_id(start, row), self.bus_id(end, row)
        highest = 2 if kind == SWITCH else 1  # a switch of status 2 is stuck closed
        connected = buses if self.values.status(status, row, highest) else ()
        z = complex(figure(series[0], 0), figure(series[1])) if series else UNKNOWN
        self._branches.append(_Branch(kind, buses, connected, ckt, row, (z * self._to_our_base,)))

    def transformer(self, row: int, *fields: Any, impedances: Sequence[Any]) -> int:
        """Takes three buses, the circuit id, the status and CZ. Returns the number of windings."""
        first, second, third, circuit, status, code = fields
        buses: tuple[str, ...] = self.bus_id(first, row), self.bus_id(second, row)
        state = self.values.status(status, row, 4)
        connected = buses if state else ()
        if (tertiary := self.bus_id(third, row, 0)) != "0":
            buses += (tertiary,)
        z = transformer_impedances(len(buses), code, impedances, self._mva)
        if len(buses) == 3:
            connected = tuple(buses[winding] for winding in WINDINGS[state])
            z = tuple(z[winding] for winding in WINDINGS[state])
        self._branches.append(_Branch(_TRANSFORMER, buses, connected, text_of(circuit), row, z))
        return len(buses)

    def line_group(self, row: int, dummy_buses: Iterable[Any]) -> None:
        """The buses between the sections of one line are points on it, not sites."""
        self.draft.mark_fictitious(*(self.bus_id(bus, row, 0) for bus in dummy_buses))

    def substation(self, row: int, number: Any, name: Any, lat: Any, lon: Any) -> Substation:
        found = Substation(
            text_of(name), self.values.number(lat, row, 0), self.values.number(lon, row, 0), row
        )
        key = self.values.whole(number, row)
        if self.substations.setdefault(key, found) is not found:
            message, remedy = f"substation {key} is listed twice", "give each a number of its own"
            raise refuse("bad-field", message, remedy, self.draft.locate(row))
        return found

    def node(self, substation: Substation, row: int, node: Any, bus: Any, status: Any) -> None:
        number = self.values.whole(node, row)
        substation.nodes[number] = self.bus_id(bus, row)
        if not self.values.status(status, row, 1):
            substation.nodes_out.add(number)

    def breaker(self, substation: Substation, row: int, start: Any, end: Any, status: Any) -> None:
        if self.values.status(status, row, 2):
            substation.closed.append((self.values.whole(start, row), self.values.whole(end, row)))

    def terminal(self, substation: Substation, row: int, *fields: Any) -> None:
        """Takes the bus, the node, the kind of device, its id and any far buses."""
        bus, node, kind, device, *far = fields
        number = self.values.whole(node, row)
        near = substation.nodes.get(number, "0") if bus is None else self.bus_id(bus, row)
        buses = frozenset([near, *(self.bus_id(other, row, 0) for other in far)]) - {"0"}
        kind = (text_of(kind) or "").upper()
        substation.terminals.append(Terminal(near, number, kind, circuit_id(device), buses))

    def finish(self, problems: Problems) -> Grid:
        self._branches = standing(self.draft, self._branches, _Branch.listing)
        wiring = self._rewire(problems) if self.substations else None
        draft = self.draft
        for kind, buses, connected, ckt, row, z in self._branches:
            is_closed = len(connected) > 1
            start, end = (connected if is_closed else buses)[:2]
            if len(buses) == 3:
                draft.add_three_winding(connected, row, ckt, z)
            elif kind != SWITCH:
                draft.circuits.add(start, end, row, is_closed, kind != LINE, ckt, z[0])
            elif is_closed:
                draft.switches.add(start, end, row)
        for bus, machine, limit, output in self._generators:
            parts = wiring.parts_with_generator(bus, circuit_id(machine)) if wiring else [bus]
            draft.generates(parts, limit, output)
        for injection, ids in self._injections.items():
            draft.inject(injection, *ids)
        for what, cells in self._unaccounted.items():
            draft.unaccounted(what, *cells)
        return draft.finish(problems)

    def _rewire(self, problems: Problems) -> Wiring:
        """Move all equipment from the file's buses to the parts that breakers make of them."""
        in_service = {end for branch in self._branches for end in branch.ends}
        wiring = Wiring(self.substations.values(), in_service)
        self._add_parts(wiring, problems)
        listed = set(self.draft.buses.ids)
        for start, end, row in wiring.joins:
            if start in listed and end in listed:
                self.draft.switches.add(start, end, row)
        placed = []
        for branch in self._branches:
            ends = branch.ends
            if any(map(wiring.is_unplaced, ends)):
                self.draft.leave_out("branch", "with no terminal at a split bus")
                self.unaccounted("a branch with no terminal", branch.connected)
            else:
                parts = [wiring.ends.get(end, end[0]) for end in ends]
                z = tuple(compress(branch.z, parts)) if len(branch.buses) == 3 else branch.z
                placed.append(branch._replace(connected=tuple(filter(None, parts)), z=z))
        self._branches = placed
        for kind, buses in self._injections.items():
            self._injections[kind] = wiring.place_devices(kind, buses)
        for cells in self._unaccounted.values():
            cells.update([part for cell in cells for part in wiring.parts_of(cell)])
        self.draft.unaccounted("a terminal with no record", *wiring.parts_with_devices())
        return wiring

    def _add_parts(self, wiring: Wiring, problems: Problems) -> None:
        buses = self.draft.buses
        position = {bus: index for index, bus in enumerate(buses.ids)}
        names = distinct_names({key: found.name for key, found in self.substations.items()})
        for number, substation in self.substations.items():
            name, lat, lon = names[number], substation.lat, substation.lon
            for bus in dict.fromkeys(substation.nodes.values()):
                if (index := position.pop(bus, None)) is None:
                    continue
                buses.substations[index], buses.lat[index], buses.lon[index] = name, lat, lon
                parts = wiring.parts_of(bus)
                for part in parts[1:]:
                    self.draft.add_bus(
                        part,
                        substation.row,
                        area=buses.areas[index],
                        substation=name,
                        kv=buses.kv[index],
                        lat=lat,
                        lon=lon,
                        in_service=buses.in_service[index],
                    )
                if len(parts) > 1 and buses.in_service[index]:
                    problems.warn(
                        "split-bus",
                        f"open breakers in substation {name} split bus {bus} into {some(parts)}",
                        f"check which part a scenario means by {bus}: it is the one with the "
                        "lowest node",
                        self.draft.locate(substation.row),
                        parts,
                    )
