"""Lines to the border, each of which ends at a virtual bus, like UCTE's X-nodes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Set
from typing import Any

from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.readers.groups import groups_of
from pmuplan.grid.readers.powsybl.impedances import ckt_of, impedances_of
from pmuplan.grid.readers.powsybl.topology import BORDER_LINES, Topology, table

_NODE_PROPERTIES = ("CGMES.TopologicalNode_Boundary", "CGMES.ConnectivityNode_Boundary")
_NO_KEY = ("", "XnodeCode-unknown")  # the second is pypowsybl's, for want of a boundary set

Half = dict[str, Any]


def add_borders(draft: Draft, topology: Topology, direct_current: Set[str]) -> dict[str, set[str]]:
    """Gives the buses at each CGMES border node. No AC path crosses a `direct_current` node."""
    halves = [row | {"id": half} for half, row in table(topology.network, BORDER_LINES).items()]
    groups = _meeting(halves, direct_current)
    claims = Counter(key for group in groups for key in _keys(group))
    node_claims = Counter(node for group in groups for node in _nodes(group))
    at_node = defaultdict(set)
    for group in groups:
        names = [key for key in _keys(group) if claims[key] == 1]
        names += [node for node in _nodes(group) if node_claims[node] == 1]
        border = f"border-{names[0] if names else min(half['id'] for half in group)}"
        buses = [topology.bus_at(topology.ends[half["id"]][0]) for half in group]
        live = [bus for bus in buses if bus]
        draft.circuits_out += len(buses) - len(live)
        for node in _nodes(group):
            at_node[node].add(border)
        if not live:
            continue
        draft.add_bus(border, 0, virtual=True)
        for half, bus in zip(group, buses, strict=True):
            if bus:
                [z] = impedances_of(topology, topology.ends[half["id"]], half)
                draft.add_circuit(bus, border, 0, ckt=ckt_of(half["id"], half), z=z)
        # Only the halves of two countries show that nothing else is beyond the border.
        # pypowsybl pairs those, unless the two have different names for the node.
        is_whole = all(half["paired"] for half in group) or len(_keys(group)) > 1
        if len(live) < 2 or not is_whole:
            draft.inject(Injection.OTHER, border)
        for half in group:
            draft.add_alias(f"border-{half['pairing_key'] or half['id']}", border)
    return dict(at_node)


def _keys(group: list[Half]) -> list[str]:
    return sorted({half["pairing_key"] for half in group}.difference(_NO_KEY))


def _nodes(group: list[Half]) -> list[str]:
    return sorted({half[name] for half in group for name in _NODE_PROPERTIES if half.get(name)})


def _meeting(halves: list[Half], direct_current: Set[str]) -> list[list[Half]]:
    """The halves that end at each border node.

    pypowsybl's pairing key is the node's name, which two countries may spell in two ways and two
    nodes may share, so the node's id decides where there is one.
    """
    first: dict[tuple[str, str], int] = {}
    links = []
    for number, half in enumerate(halves):
        nodes = _nodes([half])
        marks = [("node", node) for node in nodes] or [("key", key) for key in _keys([half])]
        if half["tie_line_id"] and (_keys([half]) or not nodes):
            marks.append(("tie", half["tie_line_id"]))
        if direct_current.isdisjoint(nodes):
            links += [(first.setdefault(mark, number), number) for mark in marks]
    groups = defaultdict(list)
    for number, label in groups_of(range(len(halves)), links).items():
        groups[label].append(halves[number])
    return list(groups.values())
