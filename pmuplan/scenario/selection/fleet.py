"""Turns the entries of `sites.existing` into the devices at each bus, and their wires."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, cycle, islice

from pmuplan.diagnostics import plural, quote, some
from pmuplan.grid.order import natural_key
from pmuplan.scenario.model import ExistingPmu
from pmuplan.scenario.selection.buses import Selection, Selector
from pmuplan.scenario.selection.circuits import Tally
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.tables.wiring import FROM_PLAN, MAY_BE_COUNTED


@dataclass(frozen=True)
class _Listed:
    """What one entry says of one device."""

    selection: Selection
    wired: Counter[int] | None = None  # by pair; None for every circuit
    named: frozenset[int] = frozenset()  # the circuits that it gives by `ckt`
    spare: int = 0

    def text(self, key: str) -> str | None:
        return (self.selection.entry.text_of(key) or "").strip() or None

    def has(self, key: str) -> bool:
        return self.selection.entry.get(key) is not None

    @property
    def rank(self) -> tuple[float, int, bool, int, tuple[bool, str]]:
        wires = math.inf if self.wired is None else self.wired.total()
        return wires, self.spare, self.has("model"), len(self.named), self.selection.rank


def read_fleet(root: Node, selector: Selector) -> dict[int, tuple[ExistingPmu, ...]]:
    """The devices of each existing site, in natural order of name."""
    listed = _settle(selector.select(root, "sites", "existing"), selector)
    ends = [end for bus, pmus in listed.items() for end in _ends(bus, pmus, selector)]
    for end in ends:
        end.report_counts()
    wires: dict[tuple[int, int], dict[int, bool]] = defaultdict(dict)
    for end in ends:
        for number, circuit, is_known in end.wires():
            wires[end.bus, number][circuit] = is_known

    def device(pmu: _Listed, known: dict[int, bool]) -> ExistingPmu:
        circuits = None if pmu.wired is None else tuple(sorted(known))
        counted = frozenset(circuit for circuit in known if not known[circuit])
        facts = pmu.text("device"), pmu.text("model"), circuits, counted, pmu.spare
        return ExistingPmu(*facts, pmu.selection.origin)

    return {
        bus: tuple(device(pmu, wires[bus, number]) for number, pmu in enumerate(pmus))
        for bus, pmus in sorted(listed.items())
    }


def _settle(selections: list[Selection], selector: Selector) -> dict[int, list[_Listed]]:
    """An id beats a filter, and equals that are about the same device must agree."""
    listed: dict[int, dict[str, list[_Listed]]] = defaultdict(lambda: defaultdict(list))
    by_id = {selection.buses[0] for selection in selections if selection.by_id}
    for selection in selections:
        for bus in selection.buses:
            if selection.by_id or bus not in by_id:
                if (pmu := _read_entry(bus, selection, selector)) is None:
                    break
                listed[bus][pmu.text("device") or ""].append(pmu)
    fleet: dict[int, list[_Listed]] = defaultdict(list)
    clashes: dict[tuple[Node, Node, str], list[int]] = defaultdict(list)
    for bus, by_name in listed.items():
        for name in sorted(by_name, key=natural_key):
            pmus = by_name[name]
            # In a grid that grows, a plan may add to a PMU that has all of today's circuits.
            if selector.grid.years and any(pmu.has(FROM_PLAN) for pmu in pmus):
                pmus = [pmu for pmu in pmus if pmu.wired is not None] or pmus
            fleet[bus].append(kept := max(pmus, key=lambda pmu: pmu.rank))
            for other in pmus:
                if other is not kept and (clash := _clash(kept, other, selector)):
                    clashes[kept.selection.entry, other.selection.entry, clash].append(bus)
        unnamed, *named = fleet[bus]
        # A bus that is merely listed has a PMU, but not one more than those with names.
        if named and not any(map(unnamed.has, ("device", "model", "measures"))):
            fleet[bus] = named
            wired = sum(pmu.rank[0] for pmu in named)
            if wired < selector.grid.degree_in(selector.grid.today)[bus]:
                clashes[named[0].selection.entry, unnamed.selection.entry, "wirings"].append(bus)
    for (*entries, clash), buses in clashes.items():
        first, second = sorted(entries, key=lambda entry: (entry.line, entry.column))
        ids = selector.grid.ids_of(buses)
        selector.problems.error(
            "wiring-clash",
            f"the existing PMU at bus {some(list(map(quote, ids)))} is given two different {clash}",
            "keep one entry, with all that it measures and all its spare channels, or give each "
            f"PMU a `device` name of its own; the other is at {first.place}",
            second.place,
            ids,
        )
    return fleet


def _clash(kept: _Listed, other: _Listed, selector: Selector) -> str | None:
    """Nothing, if the other is the same, or is this device before a plan added wires to it."""
    if other.has("model") and other.text("model") != kept.text("model"):
        return "models"
    if kept.wired is None:
        agrees = other.wired is None or kept.has(FROM_PLAN)
    elif other.wired is None or any(
        kept.wired[pair] < selector.grid.parallel[pair]
        for pair in selector.grid.pair_of[list(other.named - kept.named)].tolist()
    ):
        agrees = False
    elif kept.wired == other.wired:
        agrees = kept.spare == other.spare
    else:
        agrees = kept.wired > other.wired and kept.has(FROM_PLAN)
    return None if agrees else "wirings"


def _read_entry(bus: int, selection: Selection, selector: Selector) -> _Listed | None:
    entry, grid, errors = selection.entry, selector.grid, selector.problems.errors
    measures, spare = entry.get("measures"), entry.get("spare")
    if measures is None:
        # Only a circuit that comes later can take a spare channel here.
        return _Listed(selection, spare=spare.value if spare and grid.years else 0)
    tally, named = Tally(selector, "measure"), []
    for wire in measures.entries():
        far_end, ckts = (wire.value["to"], wire.ckts()) if wire.is_mapping else (wire, [])
        if (neighbour := selector.bus(far_end.text, far_end)) is not None:
            # The tally tells a pair apart as soon as it hears a `ckt`.
            tally.take(bus, neighbour, 1, wire.place, () if entry.get(MAY_BE_COUNTED) else ckts)
            named += [(grid.pair_index(bus, neighbour) or 0, ckt.text.strip()) for ckt in ckts]
    if selector.problems.errors > errors:
        return None
    found = (grid.circuit_named(*wire) for wire in named)
    circuits = frozenset(circuit for circuit in found if circuit is not None)
    is_whole = tally.by_pair.total() == grid.degree[bus] and not grid.years
    wired = None if is_whole else tally.by_pair
    return _Listed(selection, wired, circuits, spare.value if spare else 0)


def _ends(bus: int, pmus: list[_Listed], selector: Selector) -> Iterator[_End]:
    """One for each pair of which a device at this bus lists wires."""
    for pair in sorted({pair for pmu in pmus for pair in pmu.wired or ()}):
        yield _End(bus, pair, pmus, selector)


class _End:
    """The wires that the devices of one bus have to one neighbour. They add up."""

    def __init__(self, bus: int, pair: int, pmus: list[_Listed], selector: Selector) -> None:
        self.bus, self._pair, self._selector = bus, pair, selector
        circuits = selector.grid.circuits_of(pair)
        self._pmus = {n: pmu for n, pmu in enumerate(pmus) if pmu.wired and pmu.wired[pair]}
        self._counts = {n: pmu.wired[pair] for n, pmu in self._pmus.items() if pmu.wired}
        self._named = {n: pmu.named.intersection(circuits) for n, pmu in self._pmus.items()}
        self._taken = sorted(set().union(*self._named.values()))
        unnamed = (n for n in self._pmus if self._counts[n] > len(self._named[n]))
        self._counting = {n: self._counts[n] - len(self._named[n]) for n in unnamed}
        self._wired = len(self._taken) + sum(self._counting.values())
        # A count is of today's circuits, unless it takes more than those.
        there = [n for n in circuits if selector.grid.today.circuits[n] or n in self._taken]
        self._all = there if self._wired <= len(there) else list(circuits)
        has_all = any(pmu.wired is None for pmu in pmus) and not selector.grid.years
        self._is_complete = has_all or self._wired >= len(self._all)

    def report_counts(self) -> None:
        selector, grid = self._selector, self._selector.grid
        if self._counting and not self._is_complete:
            place = self._pmus[min(self._counting)].selection.entry.place
            selector.naming.count_some(grid, self._pair, place)
        listed, distinct = sum(self._counts.values()), min(self._wired, len(self._all))
        if listed > distinct:
            far_end = int(grid.pairs[self._pair].sum()) - self.bus
            ids = grid.ids_of([self.bus, far_end])
            selector.problems.warn(
                "shared-circuit",
                f"the PMUs at bus {quote(ids[0])} have {listed} wires to {quote(ids[1])}, "
                f"which count as {plural(distinct, 'circuit')}",
                "this is right if two of them measure the same circuit; otherwise correct one",
                self._pmus[max(self._pmus)].selection.entry.place,
                ids,
            )

    def wires(self) -> Iterator[tuple[int, int, bool]]:
        """Each wire's device and circuit, and whether that circuit is known or a stand-in."""
        named, counting, taken = self._named, self._counting, self._taken
        if taken and not self._keeps_names():
            named, counting, taken = dict.fromkeys(named, frozenset()), self._counts, []
        free = [circuit for circuit in self._all if circuit not in taken]
        stand_ins = chain(free, cycle(self._all))
        for number, circuits in named.items():
            others = (circuit for circuit in stand_ins if circuit not in circuits)
            counted = list(islice(others, counting.get(number, 0)))
            is_known = self._counts[number] == len(self._all) or (
                len(counting) == 1 and counted == free
            )
            yield from ((number, circuit, True) for circuit in circuits)
            yield from ((number, circuit, is_known) for circuit in counted)

    def _keeps_names(self) -> bool:
        """Ids that `MAY_BE_COUNTED` give way to any entry that only counts the pair's circuits."""
        naming, grid = self._selector.naming, self._selector.grid
        entries = [pmu.selection.entry for n, pmu in self._pmus.items() if self._named[n]]
        # Counted circuits stand for a pair's first, so those can keep their ids either way.
        if self._is_complete or (not self._counting and self._taken == [*self._all[: self._wired]]):
            naming.name_unless_counted(grid, self._pair)
        elif naming.is_counted(grid, self._pair) and all(e.get(MAY_BE_COUNTED) for e in entries):
            return False
        else:
            naming.name(grid, self._pair, entries[0].place)
        return True
