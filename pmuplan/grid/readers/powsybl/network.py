"""Imports pypowsybl, which is an extra, and turns its networks into grids."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Set
from itertools import compress
from typing import Any

from pmuplan.diagnostics import Place, Problems, missing_extra
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.powsybl.borders import add_borders
from pmuplan.grid.readers.powsybl.impedances import branch_rows, ckt_of, impedances_of
from pmuplan.grid.readers.powsybl.topology import BUSBARS, INJECTIONS, Topology, table
from pmuplan.grid.readers.source import Source


def read_network(network: Any, problems: Problems, place: Place) -> Grid:
    """The grid of a network's working variant. The network is not changed."""
    draft = Draft(place.file or "network", "pypowsybl", lambda _: place)
    fill(draft, Topology(network))
    return draft.finish(problems)


def fill(
    draft: Draft, topology: Topology, direct_current: Set[str] = frozenset()
) -> dict[str, set[str]]:
    """Put the network in the draft. Gives the virtual buses at each CGMES border node."""
    _add_buses(draft, topology)
    _add_numbered_aliases(draft, topology)
    _add_circuits(draft, topology)
    _add_injections(draft, topology)
    network = topology.network
    draft.dc_links += sum(len(table(network, name, "name")) for name in ("hvdc_lines", "dc_lines"))
    draft.dc_buses += len(table(network, "dc_nodes", "name"))
    return add_borders(draft, topology, direct_current)


def _level_facts(topology: Topology) -> dict[str, dict[str, Any]]:
    """What the buses of each voltage level share, as arguments of `Draft.add_bus`."""
    substations = table(topology.network, "substations")
    uses = Counter(row["name"] for row in substations.values())
    names = {
        substation: row["name"] if row["name"] and uses[row["name"]] == 1 else substation
        for substation, row in substations.items()
    }
    positions = topology.network.get_extensions("substationPosition").to_dict("index")
    facts = {}
    for level, row in topology.levels.items():
        substation = row["substation_id"]
        position = positions.get(substation, {})
        facts[level] = {
            "kv": row["nominal_v"],
            "area": substations.get(substation, {}).get("country") or None,
            "substation": names.get(substation),
            "lat": position.get("latitude", math.nan),
            "lon": position.get("longitude", math.nan),
            "fictitious": row["fictitious"] or substations.get(substation, {}).get("fictitious"),
        }
    return facts


def _add_buses(draft: Draft, topology: Topology) -> None:
    """The model's own buses and busbars, and each junction of circuits that has neither."""
    found: dict[str, tuple[str, str, str]] = {}  # name, voltage level and what it is joined to
    for bus, row in topology.buses.items():
        if not topology.has_nodes(row["voltage_level_id"]):
            found[bus] = row["name"].strip(), row["voltage_level_id"], row["bus_id"]
    busbars = table(topology.network, BUSBARS)
    uses = Counter(row["name"] for row in busbars.values())
    for busbar, row in busbars.items():
        name, level = row["name"], row["voltage_level_id"]
        if uses[name] > 1:
            name = f"{topology.levels[level]['name']} {name}"
        found[busbar] = name.strip(), level, row["bus_id"]
    for end in topology.every_end():
        first, *others = topology.members.get(end.joined, [""])
        if first and first not in found:
            found[first] = topology.levels[end.spot.level]["name"], end.spot.level, end.joined
            for other in others:
                draft.add_alias(other, first)

    for rows in (topology.buses, busbars):
        draft.mark_fictitious(*(bus for bus in found if rows.get(bus, {}).get("fictitious")))
    facts = _level_facts(topology)
    kept = {members[0] for members in topology.members.values()}
    for bus in sorted(found, key=lambda bus: bus not in kept):
        name, level, joined = found[bus]
        in_service = bool(joined) and bus not in topology.out_of_service
        draft.add_bus(bus, 0, name=name or None, in_service=in_service, **facts[level])
        if in_service and bus not in kept:
            draft.switches.add(topology.members[joined][0], bus, 0)


def _add_numbered_aliases(draft: Draft, topology: Topology) -> None:
    """Scenarios may still call a node-breaker bus by pypowsybl's numbered id or name."""
    for bus, row in topology.buses.items():
        if row["bus_id"] in topology.members and topology.has_nodes(row["voltage_level_id"]):
            for other in {bus, row["name"].strip() or bus}:
                draft.add_alias(other, topology.members[row["bus_id"]][0])


def _add_circuits(draft: Draft, topology: Topology) -> None:
    stars: Counter[str] = Counter()

    def star(ends: list[str], kind: str) -> str:
        name = f"star-{'-'.join(ends)}"
        stars[kind + name] += 1
        return name if stars[kind + name] == 1 else f"{name}-{stars[kind + name]}"

    rows = branch_rows(topology)
    # By id, so that the order of the XML does not decide which of two namesakes is renamed.
    for element in sorted(rows, key=lambda element: element * (len(topology.ends[element]) < 3)):
        ends = topology.ends[element]
        buses = list(map(topology.bus_at, ends))
        live = [bus for bus in buses if bus]
        ckt, z = ckt_of(element, rows[element]), impedances_of(topology, ends, rows[element])
        if len(ends) == 3:
            draft.add_three_winding(live, 0, ckt, list(compress(z, buses)))
        elif len(live) == 2:
            transformer = ends[0].table != "lines"
            draft.add_circuit(live[0], live[1], 0, transformer=transformer, ckt=ckt, z=z[0])
        else:
            draft.circuits_out += 1
        if len(live) == 3:
            draft.add_alias(star([end.numbered for end in ends], "numbered"), star(live, "ours"))


def _add_injections(draft: Draft, topology: Topology) -> None:
    generators = table(topology.network, "generators", "max_p", "target_p")
    for end in topology.every_end():
        if end.table in INJECTIONS:
            draft.inject(INJECTIONS[end.table], *(buses := topology.buses_near(end.spot)))
            if machine := generators.get(end.element):
                draft.generates(buses, machine["max_p"], machine["target_p"])
    # A state estimator's residue, which pypowsybl keeps on the bus itself.
    for row in topology.buses.values():
        powers = (row.get(name, 0) for name in ("fictitious_p0", "fictitious_q0"))
        if any(abs(power) > 0 for power in powers):
            draft.inject(Injection.OTHER, *topology.members.get(row["bus_id"], ()))
    # Equipment that pypowsybl has no table for, such as the converters of a detailed DC model.
    levels_in_doubt = set()
    for terminal in topology.network.get_terminals().itertuples():
        if terminal.Index in topology.ends:
            continue
        if terminal.bus_id:
            draft.unaccounted("other equipment", *topology.members.get(terminal.bus_id, ()))
        else:
            levels_in_doubt.add(terminal.voltage_level_id)
    for row in topology.buses.values():
        if row["voltage_level_id"] in levels_in_doubt:
            draft.unaccounted("other equipment", *topology.members.get(row["bus_id"], ()))


def import_pypowsybl(source: Source, format: str) -> Any:
    # Its import logs a warning about features that we do not use.
    disabled = logging.root.manager.disable
    logging.disable(max(disabled, logging.WARNING))
    try:
        import pypowsybl
    except ImportError:
        place = source.asked_at or Place(source.label)
        raise missing_extra(f"reading {format}", "powsybl", place) from None
    finally:
        logging.disable(disabled)
    return pypowsybl


def summary(fault: Exception) -> str:
    return " ".join(str(fault).split())[:200]
