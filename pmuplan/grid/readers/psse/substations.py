"""Nodes and breakers: closed breakers join buses, and open ones split them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pmuplan.grid.draft import Injection
from pmuplan.grid.readers.groups import groups_of

# A branch's end: its bus, all the branch's buses, and its circuit id.
End = tuple[str, frozenset[str], str]
_Group = int  # nodes that closed breakers hold together

_BRANCHES = ("B", "2", "3")
_SHUNTS = ("F", "S")
_INJECTIONS = {"L": Injection.LOAD, "I": Injection.LOAD, "M": Injection.GENERATOR}


class Terminal(NamedTuple):
    bus: str
    node: int
    kind: str
    device: str
    buses: frozenset[str]

    @property
    def end(self) -> End | None:
        return (self.bus, self.buses, self.device) if self.kind in _BRANCHES else None

    @property
    def injection(self) -> Injection | None:
        is_passive = self.kind in _BRANCHES or self.kind in _SHUNTS
        return None if is_passive else _INJECTIONS.get(self.kind, Injection.OTHER)


@dataclass
class Substation:
    name: str | None
    lat: float
    lon: float
    row: int
    nodes: dict[int, str] = field(default_factory=dict)  # node -> its bus
    nodes_out: set[int] = field(default_factory=set)
    closed: list[tuple[int, int]] = field(default_factory=list)
    terminals: list[Terminal] = field(default_factory=list)


class Wiring:
    """The parts into which breakers divide each bus, and what is connected to each.

    A part is a group of nodes that a branch in service reaches. The one with the lowest node keeps
    the bus's number and the others are named after their lowest node, whatever the file's order.
    """

    def __init__(self, substations: Collection[Substation], in_service: set[End]) -> None:
        self.parts: dict[str, dict[_Group, str]] = {}
        self.joins: list[tuple[str, str, int]] = []
        self.ends: dict[End, str | None] = {}  # None where the branch is open
        self._devices: dict[tuple[str, Injection], dict[Terminal, str | None]] = defaultdict(dict)
        groups = _node_groups(substations)
        for substation in substations:
            self._add(substation, groups, in_service)

    def _add(
        self, substation: Substation, groups: dict[tuple[int, int], _Group], in_service: set[End]
    ) -> None:
        nodes = sorted(substation.nodes.keys() - substation.nodes_out)
        group_of = {node: groups[substation.row, node] for node in nodes}
        terminals = [terminal for terminal in substation.terminals if terminal.node in group_of]
        live = {group_of[terminal.node] for terminal in terminals if terminal.end in in_service}
        used = {(terminal.bus, group_of[terminal.node]) for terminal in terminals}
        lowest: dict[str, dict[_Group, int]] = defaultdict(dict)
        for node in nodes:
            lowest[substation.nodes[node]].setdefault(group_of[node], node)
        size = Counter(group_of[terminal.node] for terminal in terminals)
        first_in: dict[_Group, str] = {}
        for bus, found in lowest.items():
            equipped = [group for group in found if (bus, group) in used]
            reached = [group for group in equipped if group in live]
            if any(size[group] > 1 for group in equipped):
                # Cut off from a busbar, a lone terminal is the open end of its branch. Files do
                # not mark busbars, but they number them first.
                first = next(iter(found))
                reached = [group for group in reached if size[group] > 1 or group == first]
            chosen = reached or (sorted(equipped, key=lambda group: -size[group]) or [*found])[:1]
            self.parts[bus] = {group: f"{bus}-n{found[group]}" for group in chosen}
            self.parts[bus][chosen[0]] = bus
            for group, part in self.parts[bus].items():
                if first_in.setdefault(group, part) != part:
                    self.joins.append((first_in[group], part, substation.row))
        for terminal in substation.terminals:
            part_at = self.parts.get(terminal.bus, {}).get(group_of.get(terminal.node, -1))
            if terminal.injection:
                self._devices[terminal.bus, terminal.injection][terminal._replace(node=0)] = part_at
            elif terminal.end and substation.nodes.get(terminal.node) == terminal.bus:
                self.ends[terminal.end] = part_at

    def parts_of(self, bus: str) -> list[str]:
        return list(self.parts[bus].values()) if bus in self.parts else [bus]

    def is_unplaced(self, end: End) -> bool:
        return end not in self.ends and len(self.parts.get(end[0], ())) > 1

    def place_devices(self, kind: Injection, buses: Iterable[str]) -> list[str]:
        """The parts that hold one device for each of `buses`. One not found may be at any part."""
        found: list[str] = []
        for bus, count in Counter(buses).items():
            known = [part for part in self._devices.get((bus, kind), {}).values() if part]
            found += known if len(known) >= count else self.parts_of(bus)
        return found

    def parts_with_generator(self, bus: str, machine: str) -> list[str]:
        terminal = Terminal(bus, 0, "M", machine, frozenset([bus]))
        part = self._devices.get((bus, Injection.GENERATOR), {}).get(terminal)
        return [part] if part else self.parts_of(bus)

    def parts_with_devices(self) -> list[str]:
        return [
            part or bus for (bus, _), devices in self._devices.items() for part in devices.values()
        ]


def _node_groups(substations: Iterable[Substation]) -> dict[tuple[int, int], _Group]:
    """The group of each node in service, by its substation's row and its number."""
    nodes, closed = [], []
    for substation in substations:
        row, live = substation.row, substation.nodes.keys() - substation.nodes_out
        nodes += [(row, node) for node in live]
        closed += [
            ((row, one), (row, other)) for one, other in substation.closed if {one, other} <= live
        ]
    return groups_of(nodes, closed)
