"""CGMES, through pypowsybl."""

from __future__ import annotations

from typing import Any

from pmuplan.diagnostics import InputError, Place, plural, quote, refuse
from pmuplan.grid.draft import Draft
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.powsybl import inventory as cim
from pmuplan.grid.readers.powsybl import xiidm
from pmuplan.grid.readers.powsybl.inventory import Inventory, bare
from pmuplan.grid.readers.powsybl.network import fill, import_pypowsybl, summary
from pmuplan.grid.readers.powsybl.profiles import Profile, find_profiles, packed
from pmuplan.grid.readers.powsybl.skipped import Locator, account_for_skipped
from pmuplan.grid.readers.powsybl.topology import Topology, table
from pmuplan.grid.readers.source import Source

_OPTIONS = {"iidm.import.cgmes.post-processors": "cgmesGLImport"}  # the substations' coordinates
_NAMESPACES = ("http://iec.ch/TC57/2013/CIM-schema-cim16#", "http://iec.ch/TC57/CIM100#")
_TOGETHER = "to the same zip or folder"
_ADD_BOUNDARY_SET = f"add the boundary set (EQ_BD, and TP_BD if there is one) {_TOGETHER}"


def read(source: Source) -> Grid:
    place = Place(source.label, 1)
    profiles = find_profiles(source)
    if not profiles:
        remedy = "if it holds a grid in another format, unpack it and name that file"
        raise refuse("wrong-format", "this is not CGMES: it holds no XML profile", remedy, place)
    if len(profiles) == 1 and xiidm.NAMESPACE.search(profiles[0].xml, 0, 4096):
        return xiidm.read_xml(profiles[0].xml, source)
    pypowsybl = import_pypowsybl(source, "CGMES")
    inventory = Inventory()
    for profile in profiles:
        inventory.add(profile)
    network = _load(pypowsybl, profiles, inventory, place)

    ids = {bare(element): element for element in network.get_identifiables().index}
    unusable = inventory.out_of_service | inventory.tapped_lines
    out_of_service = {ids[element] for element in unusable & ids.keys()}
    switches = sorted(out_of_service.intersection(table(network, "switches", "open")))
    if switches:
        network.update_switches(id=switches, open=[True] * len(switches))
    topology = Topology(network, out_of_service)
    _check_states(source, inventory, topology)
    _check_nodes(source, inventory)
    draft = Draft(source.label, "CGMES", lambda _: place)
    borders = fill(draft, topology, inventory.direct_current_nodes)
    account_for_skipped(draft, inventory, Locator(inventory, topology, ids, borders))
    return draft.finish(source.problems)


def _load(pypowsybl: Any, profiles: list[Profile], inventory: Inventory, place: Place) -> Any:
    if not inventory.terminal_files:
        raise _other_cim(inventory) or _missing("equipment profile (EQ)", place)
    for label, terminals in inventory.terminal_files.items():
        if not any(map(inventory.nodes_of, terminals)):
            raise _other_cim(inventory) or _missing("topology profile (TP)", Place(label, 1))
    try:
        network = pypowsybl.network.load_from_binary_buffer(packed(profiles), _OPTIONS)
    except pypowsybl.PyPowsyblError as fault:
        raise _cause(inventory, place, summary(fault)) from None
    # It passes over any profile in a namespace that it does not know.
    if len(inventory.namespaces) > 1 and (other := _other_cim(inventory)):
        raise other
    return network


def _missing(profile: str, place: Place) -> InputError:
    message = f"the {profile} of this CGMES model is missing"
    remedy = f"add it {_TOGETHER}, and name that as the grid's file"
    return refuse("missing-profile", message, remedy, place)


def _no_boundary_set(undefined: str, place: Place) -> InputError:
    message = (
        "the boundary set of this CGMES model is missing, or is of another date: no file "
        f"defines its {undefined}"
    )
    return refuse("missing-boundary-set", message, _ADD_BOUNDARY_SET, place)


def _other_cim(inventory: Inventory) -> InputError | None:
    for namespace, label in sorted(inventory.namespaces.items()):
        if namespace not in _NAMESPACES:
            return refuse(
                "unsupported-version",
                f"this is CIM in the namespace {quote(namespace)}, which pypowsybl does not read",
                "export the model as CGMES 2.4.15 (the namespace of 2013) or CGMES 3",
                Place(label, 1),
            )
    return None


def _cause(inventory: Inventory, place: Place, fault: str) -> InputError:
    """Why pypowsybl failed. Its own words name only the first thing that it could not find."""
    if other := _other_cim(inventory):
        return other
    if voltages := inventory.undefined(cim.BASE_VOLTAGE):
        return _no_boundary_set(f"base voltage {quote(min(voltages))}", place)
    if not (inventory.facts[cim.TOPOLOGICAL_NODE] or inventory.facts[cim.NODE_OF_NODE]):
        message = f"the topology profile (TP) may be missing, as pypowsybl says: {fault}"
        return refuse("missing-profile", message, f"add it {_TOGETHER}", place)
    if nodes := inventory.undefined(cim.CONNECTIVITY_NODE, cim.TOPOLOGICAL_NODE):
        return _no_boundary_set(f"node {quote(min(nodes))} (pypowsybl says: {fault})", place)
    if containers := inventory.undefined(cim.CONTAINER):
        return _no_boundary_set(f"line or voltage level {quote(min(containers))}", place)
    remedy = "export it again with its EQ, TP and SSH profiles and any boundary set in one zip"
    return refuse("damaged-file", f"pypowsybl cannot read this as CGMES: {fault}", remedy, place)


def _check_states(source: Source, inventory: Inventory, topology: Topology) -> None:
    """Without SSH, pypowsybl takes switches as they normally are, and a bus-branch grid as off."""
    live = {bare(end.element) for end in topology.every_end() if end.joined}
    for label, terminals in inventory.terminal_files.items():
        if not inventory.facts[cim.CONNECTED].keys().isdisjoint(terminals):
            continue
        if live.isdisjoint(inventory.facts[cim.EQUIPMENT][terminal] for terminal in terminals):
            raise _missing("steady state hypothesis (SSH)", Place(label, 1))
        source.problems.warn(
            "missing-profile",
            "no SSH profile gives this equipment's state, so its normal state is assumed",
            f"add the steady state hypothesis (SSH) {_TOGETHER}",
            Place(label, 1),
        )


def _check_nodes(source: Source, inventory: Inventory) -> None:
    undefined = inventory.undefined(cim.CONNECTIVITY_NODE, cim.TOPOLOGICAL_NODE)
    ends = (inventory.nodes_of(terminal) for terminal in inventory.facts[cim.EQUIPMENT])
    if nodes := {found[0] for found in ends if found and undefined.issuperset(found)}:
        source.problems.warn(
            "missing-boundary-set",
            f"no file defines {plural(len(nodes), 'node')} of the model, taken to be on the border",
            _ADD_BOUNDARY_SET,
            Place(source.label, 1),
        )
