"""Where each element of a pypowsybl network is connected, and what we call each bus."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Set
from typing import Any, NamedTuple

from pmuplan.grid.draft import Injection
from pmuplan.grid.order import natural_key

BUSBARS = "busbar_sections"
BORDER_LINES = "boundary_lines"
BRANCH_SIDES = {"lines": "12", "2_windings_transformers": "12", "3_windings_transformers": "123"}
INJECTIONS = {
    "generators": Injection.GENERATOR,
    "loads": Injection.LOAD,
    "batteries": Injection.OTHER,
    "static_var_compensators": Injection.OTHER,
    "lcc_converter_stations": Injection.OTHER,
    "vsc_converter_stations": Injection.OTHER,
}
_ONE_SIDED = (BUSBARS, BORDER_LINES, *INJECTIONS, "shunt_compensators", "grounds")


class Spot(NamedTuple):
    """A numbered node of a node-breaker voltage level, or a bus of a bus-breaker one."""

    level: str
    node: int | str


class End(NamedTuple):
    element: str
    table: str
    side: str
    spot: Spot
    joined: str  # pypowsybl's name for all that closed switches join here; empty if it is dead
    numbered: str  # its id for the bus, in which a node-breaker level has a node's number

    @property
    def is_circuit(self) -> bool:
        return self.table in BRANCH_SIDES or self.table == BORDER_LINES


def table(network: Any, name: str, *columns: str) -> dict[str, dict[str, Any]]:
    """Rows by id, with every column unless some are named. Older releases lack some tables."""
    if name == BORDER_LINES and not hasattr(network, f"get_{name}"):
        name = "dangling_lines"
    getter = getattr(network, f"get_{name}", None)
    if getter is None:
        return {}
    frame = getter(attributes=list(columns)) if columns else getter(all_attributes=True)
    rows: dict[str, dict[str, Any]] = frame.to_dict("index")
    return rows


class Topology:
    """pypowsybl numbers nodes in the order of the file, so no id of ours is made from one."""

    def __init__(self, network: Any, out_of_service: Set[str] = frozenset()) -> None:
        self.network = network
        self.out_of_service = out_of_service
        self.levels = table(network, "voltage_levels")
        # Ids that came from UCTE files end in a space, which nobody would type.
        buses = table(network, "bus_breaker_view_buses")
        self.buses = {bus.strip(): row for bus, row in buses.items()}
        self.switches = table(network, "switches")
        self.ends: dict[str, list[End]] = defaultdict(list)
        for name, sides in (BRANCH_SIDES | dict.fromkeys(_ONE_SIDED, "")).items():
            for side in sides or [""]:
                for end in self._read_ends(name, side):
                    self.ends[end.element].append(end)
        self._joined_at = {end.spot: end.joined for end in self.every_end() if end.joined}
        self._fed = {end.joined for end in self.every_end() if end.joined and end.is_circuit}
        self.members = self._members()
        self._links: dict[Spot, list[tuple[Spot, bool]]] = defaultdict(list)
        self._wired_levels: set[str] = set()
        for switch, row in self.switches.items():
            self._link(*self.spots_of(switch), closed=not row["open"])
        self._link_dead_ends()

    def every_end(self) -> Iterator[End]:
        return (end for ends in self.ends.values() for end in ends)

    def has_nodes(self, level: str) -> bool:
        return bool(self.levels[level]["topology_kind"] == "NODE_BREAKER")

    def spots_of(self, element: str) -> list[Spot]:
        """In the order of the element's sides."""
        row = self.switches.get(element)
        if row is None:
            return [end.spot for end in self.ends.get(element, ())]
        return [self._spot(row["voltage_level_id"], row, side) for side in "12"]

    def bus_at(self, end: End) -> str | None:
        """The bus that this end is connected to today."""
        if not end.joined or end.element in self.out_of_service:
            return None
        return end.spot.node if isinstance(end.spot.node, str) else self.members[end.joined][0]

    def buses_near(self, spot: Spot) -> set[str]:
        """The bus at a spot and, if no circuit feeds it, each that switches could join it to."""
        found: set[str] = set()
        waiting, seen = [spot], set[Spot]()
        while waiting:
            start = waiting.pop()
            if start in seen:
                continue
            joined, beyond = self._explore(start, seen)
            found.update(self.members.get(joined, ())[:1])
            if joined not in self._fed:
                waiting += beyond
        return found

    def _explore(self, start: Spot, seen: set[Spot]) -> tuple[str, list[Spot]]:
        """Follow closed switches: the live bus that they reach, and what is behind open ones."""
        if self._joined_at.get(start) in self._fed:
            return self._joined_at[start], []
        self._add_wires(start.level)
        joined, beyond, waiting = "", [], [start]
        seen.add(start)
        while waiting:
            spot = waiting.pop()
            joined = joined or self._joined_at.get(spot, "")
            for other, closed in self._links[spot]:
                if not closed:
                    beyond.append(other)
                elif other not in seen:
                    seen.add(other)
                    waiting.append(other)
        return joined, beyond

    def _link_dead_ends(self) -> None:
        """A branch that leads to no bus still feeds whatever may be switched on at its far end."""
        for ends in self.ends.values():
            for dead in ends:
                if self.has_nodes(dead.spot.level) and not dead.joined:
                    live = [end for end in ends if self.bus_at(end)]
                    self._links[dead.spot] += [(end.spot, False) for end in live]

    def _add_wires(self, level: str) -> None:
        # Only when needed, since it takes a call for each voltage level.
        if level not in self._wired_levels and self.has_nodes(level):
            self._wired_levels.add(level)
            wires = self.network.get_node_breaker_topology(level).internal_connections
            for one, other in zip(wires.node1, wires.node2, strict=True):
                self._link(Spot(level, one), Spot(level, other), closed=True)

    def _link(self, *spots: Spot, closed: bool) -> None:
        one, other = spots
        self._links[one].append((other, closed))
        self._links[other].append((one, closed))

    def _read_ends(self, name: str, side: str) -> Iterator[End]:
        level, joined = f"voltage_level{side}_id", f"bus{side}_id"
        bus = f"bus_breaker_bus{side}_id"
        for element, row in table(self.network, name, level, joined, bus, f"node{side}").items():
            spot = self._spot(row[level], row, side)
            yield End(element, name, side, spot, row[joined], row[bus])

    def _spot(self, level: str, row: dict[str, Any], side: str) -> Spot:
        if self.has_nodes(level):
            return Spot(level, row[f"node{side}"])
        return Spot(level, row[f"bus_breaker_bus{side}_id"].strip())

    def _members(self) -> dict[str, list[str]]:
        """For each live bus, the ids in the model that it is made of. It keeps the first."""
        named: dict[str, list[str]] = defaultdict(list)
        for bus, row in self.buses.items():
            if row["bus_id"] and not self.has_nodes(row["voltage_level_id"]):
                named[row["bus_id"]].append(bus)
        ends: dict[str, list[str]] = defaultdict(list)
        for end in self.every_end():
            if end.joined and end.table == BUSBARS:
                named[end.joined].append(end.element)
            elif end.joined and end.is_circuit:
                ends[end.joined].append(f"{end.element}-end{end.side or 1}")
        return {
            joined: sorted(ids, key=lambda bus: (bus in self.out_of_service, natural_key(bus)))
            for joined, ids in (ends | named).items()
        }
