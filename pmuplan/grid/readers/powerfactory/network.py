"""From the elements of a DGS file to a grid."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

from pmuplan.diagnostics import quote
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.model import Grid
from pmuplan.grid.order import natural_key
from pmuplan.grid.readers.groups import groups_of
from pmuplan.grid.readers.powerfactory.objects import Object, Objects
from pmuplan.grid.readers.powerfactory.ratings import Ratings
from pmuplan.grid.readers.powerfactory.wiring import CONVERTERS, LINES, SWITCHES, Wiring
from pmuplan.grid.readers.source import Source, cut_short

_SIDES = dict.fromkeys((*LINES, "ElmTr2", "ElmVoltreg"), 2) | {"ElmTr3": 3, "ElmTr4": 4}
_PARALLEL = {"ElmLne": "nlnum", "ElmTr2": "ntnum", "ElmTr3": "nt3nm"}
_PASSIVE = ("ElmGndswt", "ElmNec", "ElmShnt", "StaSua")
_MACHINES = ("ElmAsm", "ElmAsmsc", "ElmSym")
_INJECTIONS = (
    dict.fromkeys((*_MACHINES, "ElmGenstat", "ElmPvsys", "ElmXnet"), Injection.GENERATOR)
    | dict.fromkeys(("ElmLod", "ElmLodlv", "ElmLodlvp", "ElmLodmv"), Injection.LOAD)
    | dict.fromkeys((*CONVERTERS, "ElmIac", "ElmSvs", "ElmVac"), Injection.OTHER)
)
_BUSBAR, _INTERNAL_NODE = 0, 2  # values of iUsage; 1 is a junction
_SITES = ("ElmSite", "ElmSubstat", "ElmTrfstat")


def read(source: Source) -> Grid:
    objects = Objects(source.text)
    wiring = Wiring(objects)
    _refuse_missing_cubicles(wiring)
    draft = Draft(source.label, "PowerFactory DGS", source.text.place)
    buses = _Buses(wiring)
    buses.add_to(draft)
    ratings = Ratings(objects)
    _add_circuits(draft, wiring, buses, ratings)
    _add_injections(draft, wiring, buses, ratings)
    return draft.finish(source.problems)


def _refuse_missing_cubicles(wiring: Wiring) -> None:
    objects = wiring.objects
    if not wiring.ends:
        raise cut_short(objects.end, "it has no cubicles (StaCubic), which connect the elements")
    if objects.last_kind == "StaCubic":
        for element in objects.of(*_SIDES, "ElmCoup", *_INJECTIONS):
            sides = 2 if element.kind == "ElmCoup" else _SIDES.get(element.kind, 1)
            if len(wiring.ends.get(element, ())) < sides and element.kind != "ElmLodlvp":
                raise cut_short(objects.end, f"a cubicle of {quote(element.name)} is missing")


class _Buses:
    """Tells buses from DC terminals, and from the dead stretches between open switches."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.objects = wiring, wiring.objects
        self.terminals = self.objects.of("ElmTerm")
        self.ids = _ids_of(self.objects, self.terminals)
        self.direct_current = wiring.direct_current
        self.closed: dict[Object, list[Object]] = {}
        opened = []
        for switch in self.objects.of(*SWITCHES):
            live = wiring.live_terminals(switch, 2)
            if len(live) == 2 and wiring.is_closed(switch):
                self.closed[switch] = live
            else:
                opened.append(wiring.terminals_of(switch))
        self.group = groups_of(self.terminals, self.closed.values())
        self.live, self.fed = self._live({self.group[end] for ends in opened for end in ends})
        self._near = self._fed_neighbours(opened)

    def near(self, terminal: Object) -> list[str]:
        """Itself and, if no circuit feeds it, each bus that closing switches would feed it from."""
        return [self.ids[bus] for bus in (terminal, *self._near.get(terminal, ()))]

    def add_to(self, draft: Draft) -> None:
        facts = _facts_of(self.objects, self.terminals)
        # Joined terminals keep the first id, so busbars come before the nodes of their bays.
        for terminal in sorted(
            self.terminals, key=lambda found: (self._usage(found), natural_key(self.ids[found]))
        ):
            bus, live = self.ids[terminal], terminal in self.live
            if terminal in self.direct_current:
                draft.dc_buses += 1
            elif live or self._usage(terminal) != _INTERNAL_NODE:
                draft.add_bus(bus, terminal.line, in_service=live, **facts[terminal])
                draft.add_alias(terminal.values.get("for_name", bus), bus)
        for switch, (one, other) in self.closed.items():
            if one in self.live:
                draft.switches.add(self.ids[one], self.ids[other], switch.line)

    def _usage(self, terminal: Object) -> float:
        return self.objects.number(terminal, "iusage", _BUSBAR)

    def _live(self, beside_open_switch: set[int]) -> tuple[set[Object], set[Object]]:
        """The terminals that are buses, and those of them that have a circuit.

        A busbar is a bus if anything is connected to it; the bay of an open breaker is not.
        """
        feeders: Counter[int] = Counter()
        fed: set[int] = set()
        for element, ends in self.wiring.ends.items():
            if element.kind not in SWITCHES:
                sides = _SIDES.get(element.kind, len(ends) + 3)
                groups = [self.group[end] for end in self.wiring.live_terminals(element, sides)]
                feeders.update(groups)
                fed.update(groups if element.kind in _SIDES else ())
        buses = set()
        for terminal, group in self.group.items():
            usage = self._usage(terminal)
            is_bay = usage == _INTERNAL_NODE or group in beside_open_switch
            if feeders[group] if usage == _BUSBAR else group in fed and feeders[group] > is_bay:
                buses.add(group)
        live = {terminal for terminal, group in self.group.items() if group in buses}
        live -= self.direct_current
        return live, {terminal for terminal in live if self.group[terminal] in fed}

    def _fed_neighbours(self, opened: list[list[Object]]) -> dict[Object, set[Object]]:
        """For each terminal in service that is not fed, the fed ones around its dead stretch."""
        branches = self.objects.of(*_SIDES)
        links = [
            [end for end in link if end not in self.direct_current and self.wiring.in_service(end)]
            for link in (
                *opened,
                *self.closed.values(),
                *(self.wiring.live_terminals(each, _SIDES[each.kind]) for each in branches),
            )
        ]
        dead_ends = [[end for end in link if end not in self.fed] for link in links]
        stretch = groups_of(self.terminals, dead_ends)
        around = defaultdict(set)
        for link, dead in zip(links, dead_ends, strict=True):
            if dead:
                around[stretch[dead[0]]].update(self.fed.intersection(link))
        return {terminal: around[at] for terminal, at in stretch.items() if at in around}


def _add_circuits(draft: Draft, wiring: Wiring, buses: _Buses, ratings: Ratings) -> None:
    for element in wiring.objects.of(*_SIDES):
        sides = _SIDES[element.kind]
        if any(end.terminal in buses.direct_current for end in wiring.main_ends(element, sides)):
            draft.dc_links += 1
            continue
        live = [end for end in wiring.live_ends(element, sides) if end.terminal in buses.live]
        ends, ckt = [buses.ids[end.terminal] for end in live], element.values.get("loc_name")
        parallel = wiring.objects.number(element, _PARALLEL.get(element.kind, ""), 1)
        if sides > 2:
            legs = [ratings.leg(element, end) for end in live]
            draft.add_three_winding(ends, element.line, ckt, legs, parallel)
        else:
            start, end, *_ = *ends, "", ""
            draft.add_circuit(
                start,
                end,
                element.line,
                in_service=len(ends) > 1,
                transformer=element.kind not in LINES,
                ckt=ckt,
                z=ratings.impedance(element, live),
                parallel=parallel,
            )
        # An end that the export left out leads to a grid that we know nothing of.
        if len(wiring.main_ends(element, sides)) < sides:
            draft.unaccounted("a circuit with an end missing", *ends)


def _add_injections(draft: Draft, wiring: Wiring, buses: _Buses, ratings: Ratings) -> None:
    objects = wiring.objects
    for terminal in wiring.in_doubt:
        draft.unaccounted("a cubicle with no element", *buses.near(terminal))
    for element in objects.by_id.values():
        kind, ends = _INJECTIONS.get(element.kind), wiring.ends.get(element)
        if kind and not ends:  # a load may be placed along a line, or within another load
            ends = wiring.ends.get(objects.follow(element, "fold_id") or element)
        if not ends or element.kind in (*_SIDES, *_PASSIVE):
            continue
        if element.kind in SWITCHES and (len(ends) > 1 or not wiring.is_closed(element)):
            continue
        found = [bus for end in ends for bus in buses.near(end.terminal)]
        if element.kind in _MACHINES and objects.number(element, "i_mot", 0) == 1:
            kind = Injection.LOAD  # a motor
        if kind == Injection.GENERATOR:
            draft.generates(found, *ratings.generation(element))
        if kind:
            draft.inject(kind, *found)
        else:
            draft.leave_out(element.kind[:40], "left out")
            draft.unaccounted(element.kind[:40], *found)


def _ids_of(objects: Objects, found: list[Object]) -> dict[Object, str]:
    """Paths of names, such as `North/BB1`, since each export numbers its objects afresh."""
    choices = {}
    for each in found:
        path = [*reversed(objects.folders(each)), each]
        local = "/".join(step.name for step in path if step.kind != "ElmNet")
        choices[each] = local, "/".join(step.name for step in path), f"{local}#{each.id}"
    uses = Counter(choice for options in choices.values() for choice in set(options))
    return {
        each: next((choice for choice in options if uses[choice] == 1), options[-1])
        for each, options in choices.items()
    }


def _facts_of(objects: Objects, terminals: list[Object]) -> dict[Object, dict[str, Any]]:
    """The arguments of `Draft.add_bus` for each terminal."""
    sites = _ids_of(objects, objects.of(*_SITES))
    several_grids = len(objects.of("ElmNet")) > 1
    facts = {}
    for terminal in terminals:
        holders = [terminal, *objects.folders(terminal)]
        areas = [objects.follow(terminal, column) for column in ("cparea", "cpzone")]
        areas += [holder for holder in holders if several_grids and holder.kind == "ElmNet"]
        points = [
            (objects.number(holder, "gpslat", 0), objects.number(holder, "gpslon", 0))
            for holder in holders
        ]
        lat, lon = next(filter(any, points), (0, 0))
        facts[terminal] = {
            "name": terminal.values.get("loc_name"),
            "kv": objects.number(terminal, "uknom"),
            "area": next((area.name for area in areas if area), None),
            "substation": next((sites[site] for site in holders[::-1] if site in sites), None),
            "lat": lat,
            "lon": lon,
        }
    return facts
