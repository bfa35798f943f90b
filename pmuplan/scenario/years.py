"""A phase's `grid`: how its edits are read, written by `show`, compared and put into words."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.diagnostics import Place, Problems, plural, quote, refuse, some
from pmuplan.grid.circuits import Circuits, unique_ids
from pmuplan.grid.model import ZERO_INJECTION, Grid
from pmuplan.grid.topology import Topology
from pmuplan.grid.years import Year, joined
from pmuplan.scenario.changes import (
    Change,
    Ends,
    describe_buses,
    describe_pairs,
    per_pair,
    turned_as,
)
from pmuplan.scenario.matching import counterparts
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import exact_tally
from pmuplan.scenario.syntax.nodes import Node


class Edits(NamedTuple):
    """What a phase does to the grid before it. Circuits go with a bus that is retired."""

    new_buses: Flags
    new_circuits: Flags
    retired_buses: Flags
    retired_circuits: Flags

    @classmethod
    def between(cls, before: Topology, after: Topology) -> Edits:
        new = after.buses & ~before.buses, after.circuits & ~before.circuits
        return cls(*new, before.buses & ~after.buses, before.circuits & ~after.circuits)


def edits_of(grid: Grid) -> dict[str, Edits]:
    """For each phase that has a `grid`."""
    return {str(now.phase): Edits.between(was, now) for was, now in pairwise(grid.years)}


def after_retiring(section: Node, selector: Selector) -> Grid:
    """The selector's grid without what a phase retires. No power flows to that any more."""
    grid = selector.grid
    cut = exact_tally(section.entries("without", "lines"), "retire", selector).circuits()
    chosen = selector.select(section, "without", "buses", virtual=True)
    gone = flags_at([bus for selection in chosen for bus in selection.buses], len(grid))
    circuits = grid.circuits.only(~flags_at(cut, len(grid.circuits)))
    return replace(grid, circuits=circuits).tidy(~gone)


def numbered(earlier: Sequence[Year], grid: Grid, added: Circuits) -> Circuits:
    """A new circuit takes no retired one's id, or it would take over that one's wires too."""
    by_pair, ckt = defaultdict(list), added.ckt.copy()
    for row, ends in enumerate(np.sort(added.ends, axis=1).tolist()):
        by_pair[tuple(grid.ids_of(ends))].append(row)
    for ids, rows in by_pair.items():
        taken = {ckt for year in earlier for ckt in _ckts_between(year.grid, ids)}
        taken -= set(added.ckt[rows])
        ckt[rows] = unique_ids([*taken, *added.ckt[rows]])[len(taken) :]
    return replace(added, ckt=ckt)


def _ckts_between(grid: Grid, ids: tuple[str, ...]) -> list[str]:
    one, other = (grid.index.get(bus) for bus in ids)
    pair = None if one is None or other is None else grid.pair_index(one, other)
    return [] if pair is None else grid.circuits.ckt[grid.circuits_of(pair)].tolist()


def matched_year(before: Grid, grid: Grid, phase: str, place: Place, problems: Problems) -> Year:
    """A planning case as the next year. Another grid's, or a renumbered one, must not pass."""
    twins, title = counterparts(before, grid), f"the grid of phase {quote(phase)}"
    both = np.flatnonzero((twins >= 0) & grid.real).tolist()
    if 2 * len(both) < min(before.bus_count, grid.bus_count):
        raise refuse(
            "unmatched-grid",
            f"only {len(both):,} of the {plural(grid.bus_count, 'bus')} in {title} match the "
            f"{before.bus_count:,} before it",
            f"buses are matched by id, and it has {some(list(grid.ids), 3)} for "
            f"{some(list(before.ids), 3)}: give a case of the same grid, with the same numbers",
            place,
        )
    was, now = joined([Year(before), Year(grid)]).years
    if 2 * (kept := int((was.circuits & now.circuits).sum())) < len(before.circuits):
        message = f"{title} keeps only {kept:,} of the {len(before.circuits):,} circuits before it"
        remedy = "they match by their buses' ids and `ckt`: check that both files agree on those"
        problems.warn("unmatched-circuits", message, remedy, place)
    differ = [
        bus
        for bus in both
        if abs(grid.kv[bus] - before.kv[twins[bus]]) > 0
        or len({grid.names[bus], before.names[twins[bus]]} - {None}) > 1
    ]
    if ids := grid.ids_of(differ):
        message = f"{title} gives {plural(len(ids), 'bus')} another name or voltage: {some(ids)}"
        remedy = "each is taken as the same bus, with the later facts: check for renumbering"
        problems.warn("changed-bus", message, remedy, place, ids)
    notes = [f"read from {grid.reading.file} ({grid.reading.format})"] if grid.reading else []
    tags = ((bus, grid.tags[bus] ^ before.tags[twins[bus]]) for bus in both)
    if ids := [grid.ids[bus] for bus, in_one in tags if ZERO_INJECTION in in_one]:
        notes.append(f"the tag {ZERO_INJECTION} is dropped where the files differ: {some(ids)}")
    return Year(grid, phase, tuple(notes))


def year_notes(grid: Grid) -> Iterator[tuple[str, str]]:
    """For each phase that has a `grid`, its name and what differs from the grid before."""
    for year, (phase, edits) in zip(grid.years[1:], edits_of(grid).items(), strict=True):
        parts = [
            f"{verb} {things}"
            for verb, buses, circuits in (("adds", *edits[:2]), ("retires", *edits[2:]))
            if (things := _things(grid, buses, circuits))
        ]
        yield phase, "; ".join([*(parts or ["the same buses and circuits"]), *year.notes])


def _things(grid: Grid, buses: Flags, circuits: Flags) -> str:
    labels = [grid.label(bus) for bus in np.flatnonzero(buses & grid.real).tolist()]
    named = _by_ends(grid, circuits)
    parts = [f"{plural(len(labels), 'bus')} ({some(labels)})"] * bool(labels)
    parts += [f"{plural(named.total(), 'circuit')} ({describe_pairs(named)})"] * bool(named)
    return " and ".join(parts)


def _by_ends(grid: Grid, circuits: Flags) -> Counter[Ends]:
    """With each circuit's id, unless all of its pair are among them."""
    is_part = (grid.count_by_pair(circuits) < grid.parallel)[grid.pair_of]
    return Counter(
        (*grid.ids_of(grid.circuits.ends[n]), *[grid.circuits.ckt[n]] * int(is_part[n]))
        for n in np.flatnonzero(circuits).tolist()
    )


def year_changes(old: Grid, new: Grid) -> Iterator[Change]:
    """What each phase brings and retires that it did not, and the reverse."""
    before, after = edits_of(old), edits_of(new)
    for phase in before | after:
        sides: list[tuple[Grid, Any]] = [(old, before.get(phase)), (new, after.get(phase))]
        for at, verb in ((0, "added"), (2, "retired")):
            verbs = f"{verb} in phase {phase}", f"no longer {verb} in phase {phase}"
            was, now = (set(grid.ids_of(edits[at])) if edits else set() for grid, edits in sides)
            for grid, ids, words, (had, has) in (
                (new, now - was, verbs[0], (None, "")),
                (old, was - now, verbs[1], ("", None)),
            ):
                if buses := sorted(grid.index[bus] for bus in ids):
                    subject = f"{describe_buses(grid, buses)} {words}"
                    yield Change("grid", subject, had, has, tuple(grid.ids_of(buses)))
            old_lines, new_lines = (
                _by_ends(grid, edits[at + 1]) if edits else Counter[Ends]() for grid, edits in sides
            )
            yield from per_pair(
                "grid", "circuit", turned_as(new_lines, old_lines), new_lines, verbs
            )
