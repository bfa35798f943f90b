"""The rules for pandapower's tables, whether they come from JSON, a workbook or a live net."""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from pmuplan.diagnostics import InputError, Place, Problems, quote
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.json_file import Record
from pmuplan.grid.readers.pandapower_impedances import impedance_of, legs_of, number_of
from pmuplan.grid.readers.source import bad_field

INDEX = "(index)"
# Each table of circuits, with its two ends and the `et` of its switches.
_CIRCUITS = {
    "line": ("from_bus", "to_bus", "l"),
    "trafo": ("hv_bus", "lv_bus", "t"),
    "impedance": ("from_bus", "to_bus", None),
    "tcsc": ("from_bus", "to_bus", None),
}
_INJECTIONS = {
    Injection.GENERATOR: "gen sgen ext_grid asymmetric_sgen",
    Injection.LOAD: "load motor asymmetric_load",
    Injection.OTHER: "storage ward xward svc ssc vsc vsc_stacked vsc_bipolar b2b_vsc",
}
READ = {"bus", "switch", "trafo3w", "dcline", "bus_dc", "line_dc", *_CIRCUITS}
READ.update(*map(str.split, _INJECTIONS.values()))
_PASSIVE = re.compile(
    r"_.*|res_.*|.*(?:_geodata|std_types|profiles|_cost|characteristic(?:_table|_spline)?)"
    r"|(?:load|source)_dc|shunt|measurement|controller|group|protection|output_writer"
    r"|dtypes|parameters|user_pf_options"
)
_BUS_FIELD = re.compile(r"bus(?!_dc)|node")


@dataclass
class Net:
    """`records` gives a table's rows, each with its `INDEX`, and `place` finds one by position."""

    label: str
    names: Collection[str]
    records: Callable[[str], list[Record]]
    place: Callable[[str, int], Place]
    complete: bool = True  # a table that is not there is empty, not forgotten
    _rows: list[tuple[str, int]] = field(default_factory=list)

    def table(self, name: str) -> list[tuple[int, Record]]:
        records, first = self.records(name) if name in self.names else [], len(self._rows)
        self._rows += [(name, position) for position in range(len(records))]
        return list(enumerate(records, first))

    def locate(self, row: int) -> Place:
        return self.place(*self._rows[row])

    def key(self, record: Record, field: str, row: int) -> str:
        """An index of some table. Records refer to it, never to a row's position."""
        text = _text(record.get(field))
        if text is None:
            raise bad_field(self.locate(row), f"an index for {field}", record.get(field))
        return text

    def flag(self, record: Record, field: str, row: int) -> bool:
        value = record.get(field, True)
        if str(value).lower() not in ("true", "1", "1.0", "false", "0", "0.0"):
            raise bad_field(self.locate(row), f"true or false, for {field}", value)
        return str(value).lower() in ("true", "1", "1.0")


def read_net(net: Net, problems: Problems) -> Grid:
    draft = Draft(net.label, "pandapower", net.locate)
    _add_buses(net, draft)
    kv = defaultdict(lambda: math.nan, zip(draft.buses.ids, draft.buses.kv, strict=True))
    _add_circuits(net, draft, kv, _add_switches(net, draft, kv))
    _add_devices(net, draft)
    for name in net.names:
        if name not in READ and not _PASSIVE.fullmatch(name):
            _add_unknown(net, draft, name)
    return draft.finish(problems)


def _add_buses(net: Net, draft: Draft) -> None:
    drawn = {
        net.key(point, INDEX, row): [point.get("x"), point.get("y")]
        for row, point in net.table("bus_geodata")
    }
    for row, bus in net.table("bus"):
        index = net.key(bus, INDEX, row)
        point = _coordinates(bus.get("geo")) or drawn.get(index)
        lon, lat = point[:2] if isinstance(point, list | tuple) and len(point) > 1 else (None, None)
        draft.add_bus(
            index,
            row,
            name=_text(bus.get("name")),
            area=_text(bus.get("zone")),
            kv=number_of(bus.get("vn_kv")),
            lat=number_of(lat),
            lon=number_of(lon),
            in_service=net.flag(bus, "in_service", row),
        )


def _add_switches(
    net: Net, draft: Draft, kv: Mapping[str, float]
) -> set[tuple[str | None, str, str | None]]:
    """Returns the open ones: the kind and index of the element, with and without the bus."""
    opened: set[tuple[str | None, str, str | None]] = set()
    for row, switch in net.table("switch"):
        bus, element = net.key(switch, "bus", row), net.key(switch, "element", row)
        kind = str(switch.get("et")).lower()
        if not net.flag(switch, "closed", row):
            opened |= {(kind, element, None), (kind, element, bus)}
        elif kind == "b" and number_of(switch.get("z_ohm")) > 0:
            z = impedance_of("switch", switch, kv[bus], kv[element])  # it is a branch then
            draft.add_circuit(bus, element, row, ckt=_text(switch.get("name")), z=z)
        elif kind == "b":
            draft.switches.add(bus, element, row)
    return opened


def _add_circuits(
    net: Net, draft: Draft, kv: Mapping[str, float], opened: Collection[tuple[str | None, ...]]
) -> None:
    for name, (start, end, kind) in _CIRCUITS.items():
        for row, circuit in net.table(name):
            is_open = (kind, net.key(circuit, INDEX, row), None) in opened
            one, other = net.key(circuit, start, row), net.key(circuit, end, row)
            draft.add_circuit(
                one,
                other,
                row,
                in_service=net.flag(circuit, "in_service", row) and not is_open,
                transformer=kind == "t",
                ckt=_text(circuit.get("name")),
                z=impedance_of(name, circuit, kv[one], kv[other]),
                parallel=number_of(circuit.get("parallel")),
            )
    for row, transformer in net.table("trafo3w"):
        index = net.key(transformer, INDEX, row)
        buses = [net.key(transformer, side, row) for side in ("hv_bus", "mv_bus", "lv_bus")]
        in_service = net.flag(transformer, "in_service", row)
        closed = [in_service and ("t3", index, bus) not in opened for bus in buses]
        legs = list(compress(legs_of(transformer, [kv[bus] for bus in buses]), closed))
        ckt = _text(transformer.get("name"))
        draft.add_three_winding(list(compress(buses, closed)), row, ckt, legs)


def _add_devices(net: Net, draft: Draft) -> None:
    draft.tells_injections = net.complete
    for injection, names in _INJECTIONS.items():
        for name in names.split():
            for row, device in net.table(name):
                draft.inject(injection, bus := net.key(device, "bus", row))
                if injection == Injection.GENERATOR:
                    draft.generates((bus,), *map(number_of, map(device.get, ("max_p_mw", "p_mw"))))
    for row, device in net.table("tcsc"):
        draft.unaccounted("a TCSC", *(net.key(device, end, row) for end in ("from_bus", "to_bus")))
    links = net.table("dcline")
    for row, link in links:
        draft.inject(Injection.OTHER, net.key(link, "from_bus", row), net.key(link, "to_bus", row))
    draft.dc_buses, draft.dc_links = len(net.table("bus_dc")), len(links + net.table("line_dc"))


def _add_unknown(net: Net, draft: Draft, name: str) -> None:
    try:
        records = net.records(name)
    except InputError:
        draft.unaccounted_anywhere(f"table {quote(name)}")
    else:
        named = (bus for record in records for bus in _buses_in(record))
        draft.unaccounted(f"table {quote(name)}", *named)


def _buses_in(record: Record) -> list[str]:
    """The buses that a row of an unknown table may name."""
    is_at_bus = str(record.get("et") or record.get("element_type")) in ("b", "bus")
    cells = [
        str(value)
        for title, value in record.items()
        if _BUS_FIELD.search(title.lower()) or (is_at_bus and title.startswith("element"))
    ]
    return [number for cell in cells for number in re.findall(r"[0-9]+(?:\.[0-9]+)?", cell)]


def _coordinates(geo: Any) -> Any:
    """Of a GeoJSON point, which may be wrapped, and written as a string more than once."""
    for _ in range(4):
        if isinstance(geo, str):
            try:
                geo = json.loads(geo)
            except (ValueError, RecursionError):
                return None
        elif isinstance(geo, dict) and "_object" in geo:
            geo = geo["_object"]
    return geo.get("coordinates") if isinstance(geo, dict) else None


def _text(value: Any) -> str | None:
    if isinstance(value, float):
        return None if math.isnan(value) else repr(value).removesuffix(".0")
    return str(value).strip() or None if isinstance(value, str | int) else None
