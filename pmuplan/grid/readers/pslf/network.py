"""What the records of a PSLF case mean for the topology."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from math import nan

from pmuplan.diagnostics import quote, refuse
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.impedances import UNKNOWN
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.pslf.epc import Record, read_sections
from pmuplan.grid.readers.pslf.impedances import section_impedance, system_base, winding_impedances
from pmuplan.grid.readers.repeats import Listing, standing
from pmuplan.grid.readers.source import Source
from pmuplan.grid.readers.values import (
    Values,
    circuit_id,
    distinct_names,
    figure,
    is_quoted,
    number_in,
    text_of,
)
from pmuplan.grid.readers.windings import WINDINGS, Star, wire_stars

_SWING = (0, 3)  # PSLF's code, and PSS/E's, which some converters keep
_ISOLATED = 4
_INJECTIONS = {
    "generator": Injection.GENERATOR,
    "load": Injection.LOAD,
    "motor": Injection.LOAD,
    "dc converter": Injection.OTHER,
    "vs converter": Injection.OTHER,
}
_STEPPED_SHUNTS = (None, 0, 1, 3, 4)  # the other types of SVD are SVCs and STATCOMs
_SHORTEST_CUT = 7  # a name cut to 8 characters, of which the last is a blank
_TOPOLOGY = ("bus", "branch", "transformer", "breaker", "substation", "dc bus", "dc line")
_PASSIVE = (
    *("shunt", "svd", "area", "zone", "owner", "ba", "interface", "interface branch"),
    *("z table", "qtable", "transaction", "injgroup", "injgrpelem"),
)


def read(source: Source) -> Grid:
    return _Case(source).read()


class _Case:
    def __init__(self, source: Source) -> None:
        self._problems = source.problems
        self._sections = defaultdict(list, read_sections(source))
        self._draft = Draft(source.label, "PSLF EPC", source.text.place)
        self._values = Values(source.text.place)
        self._mva = system_base(source.text.content)
        self._kv: dict[str, float] = {}
        self._names: dict[str, str | None] = {}
        self._by_name: dict[tuple[str | None, float | None], list[str]] = defaultdict(list)
        for record in self._sections["bus"]:
            self._require(record, "bus", keys=3, data=1)
            bus = str(self._values.whole(record.key(0), record.row))
            self._names[bus], self._kv[bus] = text_of(record.key(1)), figure(record.key(2))
            self._by_name[self._names[bus], number_in(record.key(2))].append(bus)

    def read(self) -> Grid:
        draft, sections = self._draft, self._sections
        self._add_lines()
        for record in standing(draft, sections["breaker"], self._breaker_listing):
            self._add_breaker(record)
        for record in sections["svd"]:
            if number_in(record.value(1)) not in _STEPPED_SHUNTS:
                draft.unaccounted("an SVC", self._bus(record.keys, record.row))
        for name, records in sections.items():
            if name in _INJECTIONS:
                for record in records:
                    self._add_device(_INJECTIONS[name], record)
            elif name not in _TOPOLOGY and name not in _PASSIVE:
                for record in records:
                    self._doubt(f"section {quote(name)}", record)
        transformers = standing(draft, sections["transformer"], self._transformer_listing)
        stars = [star for star in map(self._add_transformer, transformers) if star]
        self._add_buses(wire_stars(draft, stars))
        draft.dc_buses, draft.dc_links = len(sections["dc bus"]), len(sections["dc line"])
        return draft.finish(self._problems)

    def _require(self, record: Record, what: str, keys: int, data: int) -> None:
        if len(record.keys) < keys or len(record.data) < data:
            raise refuse(
                "bad-row",
                f"this {what} has {len(record.keys)} fields before its colon and "
                f"{len(record.data)} after it, and needs at least {keys} and {data}",
                "check its quotes, and that a continued line ends in a slash",
                self._draft.locate(record.row),
            )

    def _bus(self, fields: list[str], row: int) -> str | None:
        """From a number, a name and a voltage. With no number the other two decide."""
        number, name, kv = [*fields, "", "", ""][:3]
        if (whole := self._values.whole(number, row)) > 0:
            return str(whole)
        if text_of(name) is None or not number_in(kv):
            return None
        found = self._by_name.get((text_of(name), number_in(kv)), [])
        return found[0] if len(found) == 1 else f"{text_of(name)} {kv}"

    def _ends(self, record: Record) -> list[str]:
        return [self._bus(record.keys[at : at + 3], record.row) or record.key(at) for at in (0, 3)]

    def _named_buses(self, fields: list[str]) -> list[str]:
        """The buses whose number and name stand side by side, wherever that is."""
        return [
            number
            for number, name in pairwise(fields)
            if is_quoted(name)
            and number in self._names
            and _agree(self._names[number], text_of(name))
        ]

    def _add_lines(self) -> None:
        """The sections of a line are one circuit, which is out of service if any of them is."""
        lines: dict[tuple[str, ...], list[Record]] = defaultdict(list)
        for record in standing(self._draft, self._sections["branch"], self._section_listing):
            lines[(*sorted(self._ends(record)), circuit_id(record.key(6)))].append(record)
        for (start, end, _), records in lines.items():
            sections = defaultdict(list)
            for record in records:
                sections[record.key(7)].append(record)
            in_service = all(map(self._is_closed, records))
            # A line is parallel only where each of its sections is repeated.
            is_even = len(set(map(len, sections.values()))) == 1
            for line in zip(*sections.values(), strict=False):
                z = sum(section_impedance(section, self._mva) for section in line)
                self._draft.add_circuit(
                    start,
                    end,
                    line[0].row,
                    in_service=in_service,
                    ckt=text_of(line[0].key(6)),
                    z=z if is_even else UNKNOWN,
                )

    def _is_closed(self, section: Record) -> bool:
        """Status 2 is a series capacitor that is bypassed."""
        return bool(self._values.status(section.value(0), section.row, 2))

    def _section_listing(self, record: Record) -> Listing:
        self._require(record, "branch", keys=7, data=1)
        circuit = circuit_id(record.key(6)), record.key(7)
        return Listing(self._ends(record), circuit, record.row, self._is_closed(record))

    def _breaker_listing(self, record: Record) -> Listing:
        ends = self._named_buses(record.keys)
        circuit = circuit_id(record.key(6)) if len(ends) == 2 else None
        return Listing(ends, circuit, record.row, record.value(0) == "1")

    def _transformer_listing(self, record: Record) -> Listing:
        self._require(record, "transformer", keys=6, data=1)
        tertiary = self._inner_bus(record, 9)
        ends = self._ends(record) + ([tertiary] if tertiary else [])
        status = self._values.status(record.value(0), record.row, 4)
        return Listing(ends, circuit_id(record.key(6)), record.row, status == 1)

    def _inner_bus(self, record: Record, at: int) -> str | None:
        return self._bus(record.data[at : at + 3], record.row) if record.value(at) else None

    def _add_breaker(self, record: Record) -> None:
        ends = self._named_buses(record.keys)
        if len(ends) != 2 or record.value(0) not in ("0", "1"):
            self._doubt("a breaker record that is not understood", record)
        elif record.value(0) == "1":
            self._draft.switches.add(ends[0], ends[1], record.row)

    def _add_transformer(self, record: Record) -> Star | None:
        """One that lists its star bus is returned, to be connected last."""
        ends, _, row, _ = self._transformer_listing(record)
        star = self._inner_bus(record, 6)
        windings = WINDINGS[self._values.status(record.value(0), row, 4)]
        ckt = text_of(record.key(6))
        impedances = winding_impedances(record, [self._kv.get(bus, nan) for bus in ends])
        connected = [ends[winding] for winding in windings if winding < len(ends)]
        legs = [impedances[winding] for winding in windings if winding < len(ends)]
        if star in self._names and star not in ends:
            return Star(star, connected, row, ckt, legs)
        if len(ends) == 3:
            self._draft.add_three_winding(connected, row, ckt, legs)
        else:
            in_service, z = len(connected) == 2, impedances[1]
            self._draft.circuits.add(ends[0], ends[1], row, in_service, True, ckt, z)
        return None

    def _add_device(self, kind: Injection, record: Record) -> None:
        bus = self._bus(record.keys, record.row)
        if bus is None or not (bus in self._names or bus.isdigit()):
            self._draft.unaccounted_anywhere("a device at a bus that is not known")
        else:
            self._draft.inject(kind, bus, *self._named_buses(record.keys))
            if kind == Injection.GENERATOR:
                self._draft.generates((bus,), figure(record.value(9)), figure(record.value(8)))

    def _doubt(self, what: str, record: Record) -> None:
        numbers = filter(str.isdigit, record.keys)
        self._draft.unaccounted(what, *numbers, *self._named_buses(record.data))

    def _add_buses(self, star_stays: dict[str, bool]) -> None:
        draft, values = self._draft, self._values
        connected = {bus for link in draft.links() for bus in link[:2]}
        connected.update(bus for found in draft.windings for bus in found.buses)
        buses = self._sections["bus"]
        for record, (substation, position) in zip(buses, self._substations(), strict=True):
            row, bus = record.row, str(values.whole(record.key(0), record.row))
            if not star_stays.get(bus, True):
                continue
            kind = values.whole(record.value(0), row)
            is_isolated = bool(number_in(record.value(13))) and bus not in connected
            own = [number_in(record.value(at)) or 0 for at in (14, 15)]
            lat, lon = own if any(own) else position
            draft.add_bus(
                bus,
                row,
                name=self._names[bus],
                kv=values.number(record.key(2), row),
                area=str(values.whole(record.value(4), row, 1)),
                substation=substation,
                lat=lat,
                lon=lon,
                virtual=bus in star_stays,
                in_service=abs(kind) != _ISOLATED and not is_isolated,
            )
            if kind in _SWING:
                draft.unaccounted("a swing bus with no generator", bus)

    def _substations(self) -> list[tuple[str | None, list[float]]]:
        """For each bus, the name of its substation and where that lies."""
        listed = {record.key(0): record for record in self._sections["substation"]}
        names = {key: text_of(record.key(1)) for key, record in listed.items()}
        keys = []
        for record in self._sections["bus"]:
            # Versions differ in where they put the substation's number and name.
            pairs = pairwise(record.keys[3:] + record.data[16:])
            named = ((key, text_of(name)) for key, name in pairs if key in listed)
            key, name = next((one for one in named if _agree(names[one[0]], one[1])), ("", None))
            if name and len(name) > len(names[key] or ""):
                names[key] = name
            keys.append(key)
        found = {
            key: (name, [number_in(listed[key].value(at)) or 0 for at in (0, 1)])
            for key, name in distinct_names(names).items()
        }
        return [found.get(key, (None, [0, 0])) for key in keys]


def _agree(one: str | None, other: str | None) -> bool:
    """Tables differ in how much of a name they keep."""
    short, long = sorted((one or "", other or ""), key=len)
    return short == long or (len(short) >= _SHORTEST_CUT and long.startswith(short))
