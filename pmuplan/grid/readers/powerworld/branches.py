"""PowerWorld's branches: lines, transformers, the windings of three-winding ones, and switches."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from pmuplan.diagnostics import InputError, refuse
from pmuplan.grid.draft import Draft
from pmuplan.grid.impedances import UNKNOWN
from pmuplan.grid.readers.groups import groups_of
from pmuplan.grid.readers.powerworld.impedances import impedance_of, update_impedance
from pmuplan.grid.readers.powerworld.objects import (
    BRANCH,
    THREE_WINDING,
    BusKeys,
    Record,
    records_of,
)
from pmuplan.grid.readers.powerworld.sections import Section
from pmuplan.grid.readers.source import bad_field
from pmuplan.grid.readers.windings import Star

_SWITCHES = ("breaker", "disconnect", "loadbreakdisconnect", "grounddisconnect", "fuse")
_WINDING = "transformerwinding"
_ONLY_UPDATED = "named only by an update"
_STATUSES = {"closed": True, "1": True, "yes": True, "open": False, "0": False, "no": False}
_STATUSES |= {"open from": False, "open to": False}  # only a derived status has these
_IMPEDANCE = re.compile(r"(?:line|xf)?[rx](?::\d+|xfbase)?")
_LISTED_KEY = re.compile(r"'([^']*)'|(\S+)")


@dataclass
class Branch:
    start: str
    end: str
    circuit: str
    row: int
    closed: bool = True
    device: str = "line"
    energized: bool = True  # by its derived status, which follows the breakers around it
    ckt: str | None = None  # as the file writes it
    # The row and the fields of impedance of each parallel circuit that has this id.
    records: list[tuple[int, Record]] = field(default_factory=list)

    @property
    def in_service(self) -> bool:
        return self.closed and self.energized

    @property
    def is_switch(self) -> bool:
        return self.device in _SWITCHES

    def far_from(self, bus: str) -> str:
        return self.end if bus == self.start else self.start


@dataclass
class _ThreeWinding:
    closed: dict[str, bool]  # by the bus of each winding
    ckt: str | None
    row: int
    star: str | None = None


class Branches:
    """Several sections may describe one object, and the later ones update it."""

    def __init__(self, keys: BusKeys, draft: Draft, mva: float) -> None:
        self._keys, self._draft, self._mva = keys, draft, mva
        self._branches: dict[tuple[str, ...], Branch] = {}
        self._three_windings: dict[tuple[str, ...], _ThreeWinding] = {}
        self._with_impedances: set[str] = set()  # types of object
        self.stars: set[str] = set()

    def buses(self, with_switches: bool) -> set[str]:
        """Those that a branch reaches, whether or not it is in service."""
        branches = [
            found for found in self._branches.values() if with_switches or not found.is_switch
        ]
        buses = {bus for branch in branches for bus in (branch.start, branch.end)}
        for found in self._three_windings.values():
            buses.update(found.closed, [found.star] if found.star else [])
        return buses

    def read(self, section: Section) -> None:
        seen: Counter[tuple[str, ...]] = Counter()
        creates = self._creates(section)
        for row, record in records_of(section, BRANCH):
            if not ("from" in record and "to" in record):
                if record.keys() - {"circuit"}:
                    raise _no_buses(section, row)
                continue
            start, far = (self._keys.find(record[end], section, row) for end in ("from", "to"))
            ends = sorted((start, far))
            seen[(*ends,)] += 1
            circuit = record.get("circuit", str(seen[(*ends,)])).upper()
            key = (*ends, circuit)
            if key not in self._branches and not creates:
                self._draft.leave_out("branch", _ONLY_UPDATED)
                continue
            branch = self._branches.setdefault(key, Branch(ends[0], ends[1], circuit, row))
            was_in_service = branch.in_service
            self._set_status(branch, record, row)
            seen[key] += 1
            if seen[key] > 1 and branch.row >= section.row:
                self._draft.repeats.append(row)
                if not (was_in_service and branch.in_service):
                    del branch.records[:-1]
                else:
                    branch.records.append((row, {}))
            if not branch.records:
                branch.ckt, branch.records = record.get("circuit"), [(row, {})]
            update_impedance(branch.records[-1][1], record, self._keys.kv.get(far))
            branch.device = record.get("type", branch.device).lower().replace(" ", "")
            is_transformer = record.get("transformer", "").lower() == "yes"
            if branch.device == "line" and (is_transformer or section.kind == "transformer"):
                branch.device = "transformer"

    def _creates(self, section: Section) -> bool:
        """Simulator makes no branch without its impedance, so such a section only adds fields."""
        has_impedances = any(map(_IMPEDANCE.fullmatch, section.fields))
        adds_fields = section.kind in self._with_impedances and not has_impedances
        if has_impedances:
            self._with_impedances.add(section.kind)
        may_list_switches = "branchdevicetype" in section.fields
        return not section.only_updates and (may_list_switches or not adds_fields)

    def _set_status(self, branch: Branch, record: Record, row: int) -> None:
        branch.closed = self._is_closed(record.get("status"), row, branch.closed)
        if derived := [record[name] for name in ("derived", "online") if name in record]:
            branch.energized = all(self._is_closed(status, row, True) for status in derived)

    def open_at(self, dummy_buses: set[str]) -> None:
        for branch in self._branches.values():
            if branch.start in dummy_buses or branch.end in dummy_buses:
                branch.closed = False

    def read_three_windings(self, section: Section) -> None:
        for row, record in records_of(section, THREE_WINDING):
            ends = [self._keys.find(key, section, row) for key in _winding_keys(record)]
            star = self._keys.find(record.get("star", ""), section, row)
            if len(ends) != 3:
                raise _no_buses(section, row)
            circuit = record.get("circuit", "1").upper()
            if section.only_updates and (*sorted(ends), circuit) not in self._three_windings:
                self._draft.leave_out("transformer", _ONLY_UPDATED)
                continue
            new = _ThreeWinding(dict.fromkeys(ends, True), record.get("circuit"), row)
            found = self._three_windings.setdefault((*sorted(ends), circuit), new)
            for end, winding in zip(ends, ("pri", "sec", "ter"), strict=True):
                status = record.get(f"{winding} status")
                found.closed[end] = self._is_closed(status, row, found.closed[end])
            if star in self._keys and star not in ends:
                found.star = star

    def connect_switches(self, has_devices: set[str]) -> set[str]:
        """Returns the nodes that are no bus: only switches reach them, and they lead nowhere."""
        switches = [branch for branch in self._branches.values() if branch.is_switch]
        links = [(switch.start, switch.end) for switch in switches]
        closed = [(switch.start, switch.end) for switch in switches if switch.in_service]
        group = groups_of((bus for link in links for bus in link), closed)
        wired = {group[bus] for bus in self.buses(with_switches=False) & group.keys()}
        dead = {bus for bus in group if group[bus] not in wired}
        # A device counts though it is switched off, and it may be behind several open switches.
        bay = groups_of(dead, filter(dead.issuperset, links))
        fed_bays = {bay[bus] for bus in dead & has_devices}
        for link in links:
            if any(bay.get(bus) in fed_bays for bus in link):
                self._draft.unaccounted("a device behind an open switch", *link)
        in_use = {group[bus] for bus in dead & has_devices}
        spare = {bus for bus in dead if group[bus] not in in_use and bus in self._keys}
        self._draft.leave_out("node", "with nothing but switches", len(spare))
        for switch in switches:
            if switch.in_service and spare.isdisjoint((switch.start, switch.end)):
                self._draft.switches.add(switch.start, switch.end, switch.row)
        return spare

    def connect_circuits(self, has_devices: set[str]) -> list[Star]:
        """Returns the windings at the star buses that the file lists, to be connected last."""
        at_bus: dict[str, list[Branch]] = defaultdict(list)
        for branch in self._branches.values():
            for bus in (branch.start, branch.end):
                at_bus[bus].append(branch)
        windings = self._windings(at_bus, has_devices)
        legs: dict[tuple[str, str], complex] = {}
        for branch in self._branches.values():
            start, end = branch.start, branch.end
            star, far = (start, end) if end in windings.get(start, ()) else (end, start)
            circuits = [(row, impedance_of(fields, self._mva)) for row, fields in branch.records]
            if far in windings.get(star, ()):
                windings[star][far] &= branch.in_service
                is_alone = (star, far) not in legs and len(circuits) == 1
                legs[star, far] = circuits[0][1] if is_alone else UNKNOWN
            elif not branch.is_switch:
                facts = branch.in_service, branch.device.startswith("transformer"), branch.ckt
                for row, z in circuits:
                    self._draft.circuits.add(start, end, row, *facts, z)
        listed = {found.star: found for found in self._three_windings.values()}
        stars = []
        for star, closed in windings.items():
            source, ends = listed.get(star) or at_bus[star][0], _in_service(closed)
            impedances = [legs.get((star, far), UNKNOWN) for far in ends]
            stars.append(Star(star, ends, source.row, source.ckt, impedances))
        return stars

    def _windings(
        self, at_bus: dict[str, list[Branch]], has_devices: set[str]
    ) -> dict[str, dict[str, bool]]:
        """For each star bus that the file lists, whether the winding to each bus is closed."""
        hubs = {
            (*sorted(branch.far_from(bus) for branch in branches), branches[0].circuit): bus
            for bus, branches in at_bus.items()
            if len(branches) == 3
            and len({branch.circuit for branch in branches}) == 1
            and all(branch.device.startswith("transformer") for branch in branches)
        }
        windings: dict[str, dict[str, bool]] = {}
        for key, found in self._three_windings.items():
            found.star = found.star or hubs.get(key)
            if found.star:
                windings[found.star] = found.closed
            else:
                self._draft.add_three_winding(_in_service(found.closed), found.row, found.ckt)
        # An export of the branches alone has the windings without their transformer.
        alone = {
            bus
            for bus in hubs.values()
            if bus not in has_devices and all(branch.device == _WINDING for branch in at_bus[bus])
        }
        ends = {end for closed in windings.values() for end in closed}
        for star in sorted((alone - ends | self.stars & at_bus.keys()) - windings.keys()):
            far = [branch.far_from(star) for branch in at_bus[star] if not branch.is_switch]
            if far and (star in self.stars or alone.isdisjoint(far)):
                windings[star] = dict.fromkeys(far, True)
        return windings

    def _is_closed(self, status: str | None, row: int, default: bool) -> bool:
        if status is not None and status.lower() not in _STATUSES:
            raise bad_field(self._draft.locate(row), "a status: Closed or Open", status)
        return default if status is None else _STATUSES[status.lower()]


def _in_service(closed: dict[str, bool]) -> list[str]:
    return [bus for bus, is_closed in closed.items() if is_closed]


def _winding_keys(record: Record) -> list[str]:
    keys = [record[winding] for winding in ("pri", "sec", "ter") if winding in record]
    listed = ["".join(key) for key in _LISTED_KEY.findall(record.get("all", ""))]
    return keys if len(keys) == 3 else listed


def _no_buses(section: Section, row: int) -> InputError:
    return refuse(
        "bad-row",
        f"this {section.title} gives its buses neither by number nor by name and voltage",
        "save the file with bus numbers as its key fields",
        section.text.place(row),
    )
