"""The list `requirements.measured`: how it is read, written, carried, compared and described."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from pmuplan.grid.model import Grid
from pmuplan.scenario.changes import Change, Ends, per_pair
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model.measured import EITHER, Measurement, Measurements
from pmuplan.scenario.model.origin import Origin
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import select_ends
from pmuplan.scenario.syntax.nodes import Node


def read_measured(
    entries: Iterable[Node], selector: Selector
) -> tuple[Measurements, dict[str, Measurements]]:
    """All that is asked, and the same by rule. Entries with one reason are one rule."""
    asked: list[tuple[tuple[int, str], list[Measurement]]] = []
    rules: dict[str, list[Measurement]] = defaultdict(list)
    for found in select_ends(entries, "measure", selector, "measured"):
        entry, ends = found.entry, found.entry.text_of("ends") or "either"
        circuits: dict[tuple[int, int], set[int]] = defaultdict(set)
        pairs = selector.grid.pair_of[found.circuits].tolist()
        for pair, circuit, start in zip(pairs, found.circuits.tolist(), found.sides, strict=True):
            for side in {"either": [EITHER], "both": [0, 1], "from": [int(start)]}[ends]:
                circuits[pair, side].add(circuit)
        origin = Origin(entry.place, entry.text_of("reason"))
        own = [Measurement(*key, tuple(sorted(some)), origin) for key, some in circuits.items()]
        ids = sum(not end.is_mapping for end in entry.ends())
        asked.append(((ids, origin.reason or ""), own))
        rules[origin.reason or ("Listed circuits" if ids == 2 else str(entry))] += own
    # Ids beat filters, and the reason breaks ties, so the order of entries does not matter.
    asked.sort(key=lambda ranked: ranked[0])
    everything = Measurements.joined(one for _, own in asked for one in own)
    return everything, {name: Measurements.joined(rules[name]) for name in sorted(rules)}


def measured_entries(grid: Grid, measured: Measurements) -> list[Any]:
    entries: list[Any] = []
    for one in measured.each:
        start, end, *ckts = _ends_of(grid, one)
        for ckt in ckts or [""]:
            keys = {"ends": "from" * (one.side != EITHER), "reason": one.origin.reason}
            if any(keys.values()):
                keys = {"from": start, "to": end, "ckt": ckt} | keys
                entries.append({key: value for key, value in keys.items() if value})
            else:
                entries.append([start, end, ckt] if ckt else [start, end])
    return entries


def carry_measured(old: Measurements, new: Measurements, matching: Matching) -> Measurements:
    """What was asked of all of a pair's circuits is asked of those that it gains too."""
    grid, now = matching.new, {was: pair for pair, was in enumerate(matching.pair_was.tolist())}
    carried = [one for one in new.each if matching.pair_was[one.pair] < 0]
    for one in (one for one in old.each if one.pair in now):
        pair, side = now[one.pair], one.side
        is_whole = len(one.circuits) == matching.old.parallel[one.pair]
        circuits = grid.circuits_of(pair) if is_whole else matching.circuits(one.circuits, ())
        if side != EITHER:
            side = int(matching.bus_was[grid.pairs[pair, 1]] == matching.old.pairs[one.pair, side])
        carried += [Measurement(pair, side, tuple(circuits), one.origin)] * bool(circuits)
    return Measurements.joined(carried)


def measured_changes(grid: Grid, old: Measurements, new: Measurements) -> Iterator[Change]:
    for what, at_either, where in (("pair", True, ""), ("end", False, " at the first bus")):
        was, now = (
            Counter(_ends_of(grid, one) for one in side.each if (one.side == EITHER) == at_either)
            for side in (old, new)
        )
        verbs = f"must now be measured{where}", f"need no longer be measured{where}"
        yield from per_pair("requirements", what, was, now, verbs)


def _ends_of(grid: Grid, one: Measurement) -> Ends:
    """The end that must wire comes first. The circuits' ids follow if they are not all."""
    ids = grid.ids_of(grid.pairs[one.pair])[:: -1 if one.side == 1 else 1]
    is_whole = len(one.circuits) == grid.parallel[one.pair]
    return *ids, *(() if is_whole else grid.circuits.ckt[list(one.circuits)])
