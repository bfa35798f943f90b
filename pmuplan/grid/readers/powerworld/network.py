"""What the objects of a PowerWorld case mean for the topology."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from pmuplan.diagnostics import Place, plural, quote, refuse
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.powerworld import objects
from pmuplan.grid.readers.powerworld.branches import Branches
from pmuplan.grid.readers.powerworld.impedances import system_base
from pmuplan.grid.readers.powerworld.objects import (
    BusKeys,
    Record,
    name_and_kv,
    records_of,
)
from pmuplan.grid.readers.powerworld.scripts import check_script
from pmuplan.grid.readers.powerworld.sections import SCRIPT, Section, read_sections, unquoted
from pmuplan.grid.readers.source import Source, bad_field, cut_short, last_place
from pmuplan.grid.readers.values import Values, distinct_names, figure, number_in
from pmuplan.grid.readers.windings import wire_stars

_BRANCHES = ("branch", "transformer")
_DEVICES = {
    "gen": Injection.GENERATOR,
    "load": Injection.LOAD,
    "gemotor": Injection.LOAD,
    "mtdcconverter": Injection.OTHER,  # its second bus is a DC bus
}
_POWERS = {
    **dict.fromkeys(("load", "reactive load", "apparent load"), Injection.LOAD),
    **dict.fromkeys(("generation", "reactive generation"), Injection.GENERATOR),
}
_STEPPED_SHUNTS = ("fixed", "discrete", "bus shunt")
_DC_LINES = ("dctransmissionline", "vscdcline")
_WHOLE_CASE = "in Simulator, save the complete case as an auxiliary file"


def read(source: Source) -> Grid:
    return _Case(source).read()


class _Case:
    def __init__(self, source: Source) -> None:
        self._text, self._problems = source.text, source.problems
        self._sections = read_sections(source.text)
        self._draft = Draft(source.label, "PowerWorld AUX", source.text.place)
        self._values, self._keys = Values(source.text.place), BusKeys()
        self._branches = Branches(self._keys, self._draft, system_base(self._sections))
        self._buses: list[tuple[str, int, Record]] = []
        self._has_devices: set[str] = set()
        self._generators: dict[tuple[str, str], Record] = defaultdict(dict)  # by bus and id

    def read(self) -> Grid:
        self._read_buses()
        follows_buses = False
        for section in self._sections:
            follows_buses = follows_buses or section.kind == "bus"
            if section.kind == SCRIPT:
                check_script(section, follows_buses)
            elif section.kind in _BRANCHES:
                self._branches.read(section)
            elif section.kind == "3wxformer":
                self._branches.read_three_windings(section)
            elif section.kind in _DEVICES:
                self._read_devices(section)
            elif section.kind == "shunt":
                self._read_shunts(section)
            elif section.kind not in ("bus", "substation"):
                self._read_other(section)
        lines = _multi_section_lines(self._all("multisectionline"), self._keys)
        self._draft.mark_fictitious(*(bus for line in lines for bus in line.dummies))
        self._branches.open_at({bus for line in lines if line.opened_at for bus in line.dummies})
        for (bus, _), machine in self._generators.items():
            self._draft.generates((bus,), *map(figure, map(machine.get, ("limit", "output"))))
        self._check_end()
        spare = self._branches.connect_switches(self._has_devices)
        star_stays = wire_stars(self._draft, self._branches.connect_circuits(self._has_devices))
        substations = self._substations()
        for bus, row, record in self._buses:
            if star_stays.get(bus, True) and bus not in spare:
                self._add_bus(bus, row, record, substations, virtual=bus in star_stays)
        self._draft.dc_buses = self._count("mtdcbus")
        self._draft.dc_links = sum(map(self._count, (*_DC_LINES, "mtdcrecord")))
        return self._draft.finish(self._problems)

    def _all(self, *kinds: str) -> list[Section]:
        return [section for section in self._sections if section.kind in kinds]

    def _lists(self, *kinds: str) -> bool:
        return not all(section.only_updates for section in self._all(*kinds))

    def _count(self, kind: str) -> int:
        """Later sections add fields to the same objects."""
        return max((len(list(section.records())) for section in self._all(kind)), default=0)

    def _read_buses(self) -> None:
        known: dict[str, Record] = {}
        for section in self._all("bus"):
            new: dict[str, Record] = {}
            for row, record in records_of(section, objects.BUS):
                bus = self._bus_id(section, row, record)
                if bus in known:
                    known[bus].update(record)
                elif section.only_updates:
                    self._draft.leave_out("bus", "named only by an update")
                    continue
                else:
                    new[bus] = record
                    self._buses.append((bus, row, record))
                self._keys.add(bus, known.get(bus, record))
            known |= new
        for bus, _, record in self._buses:
            flags = record.get("star", "").lower(), record.get("node type", "").lower()
            if flags[0] == "yes" or flags[1] == "internal_3wnd":
                self._branches.stars.add(bus)
            if record.get("slack", "").lower() == "yes":
                self._draft.unaccounted("a slack bus with no generator", bus)
            for power, kind in _POWERS.items():
                if number_in(record.get(power, "")):
                    self._inject(kind, bus)
        if not self._buses:
            message = "this auxiliary file lists no buses, so it is not a whole case"
            raise refuse("no-buses", message, _WHOLE_CASE, self._text.place(1))

    def _bus_id(self, section: Section, row: int, record: Record) -> str:
        key = record.get("number") or record.get("key")
        if key is None and "name" in record and "kv" in record:
            key = f"{record['name']}_{round(self._values.number(record['kv'], row), 3):g}"
        if key is None:
            message = "this bus has no number, nor a name and a voltage"
            raise refuse("bad-row", message, _WHOLE_CASE, self._text.place(row))
        bus = self._keys.find(key, section, row)
        is_named = bus in self._keys or "number" not in record
        return bus if is_named else str(self._values.whole(key, row))

    def _inject(self, kind: Injection, bus: str) -> None:
        self._draft.inject(kind, bus)
        self._has_devices.add(bus)

    def _read_devices(self, section: Section) -> None:
        is_generator, seen = section.kind == "gen", Counter[str]()
        for row, record in records_of(
            section, objects.GENERATOR if is_generator else objects.DEVICE
        ):
            bus = self._keys.find(record.get("bus", ""), section, row)
            if bus in self._keys or bus.isdigit():
                self._inject(_DEVICES[section.kind], bus)
                seen[bus] += 1
                key = bus, record.get("id", str(seen[bus])).upper()
                if is_generator and (key in self._generators or not section.only_updates):
                    self._generators[key].update(record)
            else:
                self._draft.unaccounted_anywhere(f"a {section.title} whose bus is not known")

    def _read_shunts(self, section: Section) -> None:
        for row, record in records_of(section, objects.SHUNT):
            is_stepped = record.get("mode", "fixed").lower().startswith(_STEPPED_SHUNTS)
            if is_stepped and record.get("svc", "none").lower() == "none":
                continue
            bus = self._keys.find(record.get("bus", ""), section, row)
            if bus in self._keys:
                self._draft.unaccounted("an SVC", bus)
                self._has_devices.add(bus)
            else:
                self._draft.unaccounted_anywhere("an SVC whose bus is not known")

    def _read_other(self, section: Section) -> None:
        columns = [at for at, name in enumerate(section.fields) if objects.NAMES_A_BUS.match(name)]
        is_dc = section.kind in _DC_LINES
        if objects.PASSIVE.fullmatch(section.kind) or not (columns or is_dc):
            return
        what = f"section {quote(section.title)}"
        for row, values in section.records():
            buses = [self._keys.find(unquoted(values[at]), section, row) for at in columns]
            self._has_devices.update(buses)
            if not is_dc:
                self._draft.unaccounted(what, *buses)
            elif sum(bus in self._keys for bus in buses) >= 2:
                self._draft.inject(Injection.OTHER, *buses)
            else:
                self._draft.unaccounted_anywhere(what)

    def _check_end(self) -> None:
        """The format has no end mark, but a whole case has branches, generators and loads."""
        place = last_place(self._text)
        if not self._lists(*_BRANCHES, "3wxformer"):
            raise cut_short(place, "it lists buses and no branches")
        if missing := [kind for kind in ("Gen", "Load") if not self._lists(kind.lower())]:
            self._draft.unaccounted_anywhere(f"no {' or '.join(missing)} section")
        if self._sections[-1].kind not in (*_BRANCHES, "gen", "load"):
            return
        # Simulator writes lines and transformers in sections of their own, and others after them.
        reached = self._branches.buses(with_switches=True)
        alone = [bus for bus, _, record in self._buses if bus not in reached and _is_live(record)]
        evidence = f"no branch reaches {plural(len(alone), 'bus')}, such as {next(iter(alone), '')}"
        if len(alone) > max(2, len(self._buses) // 20):
            raise cut_short(place, evidence)
        if alone:
            self._problems.warn(
                "early-end", f"the file may be cut short: {evidence}", _WHOLE_CASE, place
            )

    def _substations(self) -> dict[str, Record]:
        """By number, each with a name of its own."""
        found: dict[str, Record] = defaultdict(dict)
        for section in self._all("substation"):
            for _, record in records_of(section, objects.SUBSTATION):
                found[record.get("number") or record.get("name", "")].update(record)
        for _, _, bus in self._buses:
            if key := _substation_key(bus):
                found[key].setdefault("name", bus.get("substation name", ""))
        names = distinct_names({key: record.get("name") for key, record in found.items()})
        return {key: record | {"name": names[key]} for key, record in found.items()}

    def _add_bus(
        self, bus: str, row: int, record: Record, substations: dict[str, Record], virtual: bool
    ) -> None:
        key = _substation_key(record)
        substation = substations[key] if key else {}
        places = (
            (record.get("lat"), record.get("lon")),
            (substation.get("lat"), substation.get("lon")),
            (record.get("substation lat"), record.get("substation lon")),
        )
        degrees = ([number_in(value or "") for value in place] for place in places)
        lat, lon = next((pair for pair in degrees if None not in pair and any(pair)), (0, 0))
        name, kv = name_and_kv(record)
        self._draft.add_bus(
            bus,
            row,
            name=name,
            # Voltages are stored in single precision, so 13.8 is written as 13.80000019.
            kv=round(self._values.number(record.get("kv", kv), row), 4),
            area=record.get("area"),
            substation=substation.get("name"),
            lat=lat or 0,
            lon=lon or 0,
            virtual=virtual,
            in_service=_is_live(record),
        )


def _is_live(bus: Record) -> bool:
    return bus.get("status", "").lower() not in ("disconnected", "open")


def _substation_key(bus: Record) -> str | None:
    key = bus.get("substation") or bus.get("substation name")
    return None if key == "0" else key


@dataclass
class _MultiSectionLine:
    """A chain of branches through dummy buses, which open together."""

    dummies: set[str] = field(default_factory=set)
    opened_at: Place | None = None


def _multi_section_lines(sections: Iterable[Section], keys: BusKeys) -> list[_MultiSectionLine]:
    lines: dict[tuple[str, ...], _MultiSectionLine] = defaultdict(_MultiSectionLine)
    for section in sections:
        inner = {name: name for name in section.fields if name.startswith("busint")}
        records = list(records_of(section, objects.MULTI_SECTION | inner))
        rows = [row for row, _ in records] + [section.last_row]
        for (row, record), next_row in zip(records, rows[1:], strict=True):
            ends = sorted(keys.find(record.get(end, ""), section, row) for end in ("from", "to"))
            key = (*ends, record.get("circuit", "&1").upper() if all(ends) else str(row))
            if section.only_updates and all(ends) and key not in lines:
                continue
            listed = [bus for name, bus in record.items() if name.startswith("busint")]
            listed += section.subdata("bus", row, next_row)
            found = (keys.find(bus, section, row) for bus in listed)
            lines[key].dummies.update(bus for bus in found if bus in keys and bus not in ends)
            place, status = section.text.place(row), record.get("status", "").lower()
            if status not in ("", "open", "closed", "mixed"):
                raise bad_field(place, "a status: Closed, Open or Mixed", record["status"])
            if status:
                lines[key].opened_at = place if status == "open" else None
    for line in lines.values():
        if line.opened_at and not line.dummies:
            raise refuse(
                "bad-row",
                "this multi-section line is open, but the file does not say which branches it has",
                "save it with its key fields and BusInt, or open its branches one by one",
                line.opened_at,
            )
    return list(lines.values())
