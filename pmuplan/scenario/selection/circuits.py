"""Turns lines and pairs into the circuits of the grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.diagnostics import Place, plural, quote, some
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.naming import circuit_ids
from pmuplan.scenario.syntax.extends import TABLE_KEYS
from pmuplan.scenario.syntax.nodes import Node


def read_line(entry: Node, selector: Selector) -> tuple[int, int, int] | None:
    """The two buses of a line entry, and its number of circuits."""
    start, end = (selector.bus(node.text, node) for node in entry.ends())
    if start is None or end is None:
        return None
    circuits = entry.get("circuits")
    return start, end, circuits.value if circuits else len(entry.ckts()) or 1


def with_rows(entries: Iterable[Node], kind: str, selector: Selector) -> Iterator[Node]:
    """The entries, with each table replaced by its rows. `kind` says what the rows may hold."""
    for entry in entries:
        if entry.get("file"):
            yield from selector.rows(entry, kind)
        elif stray := [key for key in TABLE_KEYS if entry.get(key)]:
            message = f"`{stray[0]}` is for a table, but this entry has no `file`"
            selector.problems.error("bad-selection", message, "remove it", entry.place)
        else:
            yield entry


class Tally:
    """Collects the circuits that entries name or count, and refuses more than the grid has."""

    def __init__(self, selector: Selector, purpose: str) -> None:
        self.by_pair: Counter[int] = Counter()
        self._named: set[int] = set()
        self._counted_at: dict[int, Place] = {}  # by pair
        self._selector, self._purpose = selector, purpose

    def take(
        self, start: int, end: int, count: int, place: Place, ckts: Iterable[Node] = ()
    ) -> None:
        """So many circuits between two buses, of which the `ckts` name some or all."""
        selector, grid = self._selector, self._selector.grid
        pair = _find_pair(start, end, self._purpose, place, selector)
        if pair is None:
            return
        ids = grid.ids_of([start, end])
        for ckt in ckts:
            count -= 1
            if (circuit := _find_circuit(pair, ckt, selector)) in self._named:
                message = f"circuit {quote(ckt)} between {_between(ids)} is listed twice"
                selector.problems.error("repeated-circuit", message, "keep one", ckt.place, ids)
            elif circuit is not None:
                self._named.add(circuit)
                self.by_pair[pair] += 1
        if self.by_pair[pair] + max(count, 0) > grid.parallel[pair]:
            there = plural(grid.parallel[pair], "circuit")
            message = f"{_between(ids)} have only {there} to {self._purpose}"
            remedy = "each entry stands for one circuit: remove this one"
            selector.problems.error("unknown-circuit", message, remedy, place, ids)
        elif count > 0:
            self.by_pair[pair] += count
            self._counted_at.setdefault(pair, place)

    def name_todays(self) -> None:
        """For what is in the field: as many circuits as a pair has today are those very ones."""
        grid = self._selector.grid
        for pair in self.only_counted() if grid.years else ():
            there = {
                n for n in grid.circuits_of(pair) if grid.today.circuits[n] or n in self._named
            }
            if len(there) == self.by_pair[pair]:
                self._named |= there
                del self._counted_at[pair]

    def only_counted(self) -> dict[int, Place]:
        """The pairs of which some circuits are counted, with no way to tell which."""
        parallel = self._selector.grid.parallel
        return {n: at for n, at in self._counted_at.items() if self.by_pair[n] < parallel[n]}

    def circuits(self) -> list[int]:
        """Call it after the last entry. Those that are only counted are taken to be the first."""
        grid, found = self._selector.grid, set(self._named)
        for pair, place in self.only_counted().items():
            self._selector.naming.count_some(grid, pair, place)
        for pair in self._counted_at:
            free = [circuit for circuit in grid.circuits_of(pair) if circuit not in self._named]
            found.update(free[: self.by_pair[pair] - (grid.parallel[pair] - len(free))])
        return sorted(found)


def tally_of(entries: Iterable[Node], purpose: str, selector: Selector) -> Tally:
    tally = Tally(selector, purpose)
    for entry in with_rows(entries, "lines", selector):
        if line := read_line(entry, selector):
            tally.take(*line, entry.place, entry.ckts())
    return tally


def count_circuits(entries: Iterable[Node], purpose: str, selector: Selector) -> Flags:
    """The circuits that these line entries name or count."""
    return flags_at(tally_of(entries, purpose, selector).circuits(), len(selector.grid.circuits))


def exact_tally(entries: Iterable[Node], purpose: str, selector: Selector) -> Tally:
    """For switching, where no circuit is the worst: an entry may count only all of a pair's."""
    tally, grid = tally_of(entries, purpose, selector), selector.grid
    for pair, place in tally.only_counted().items():
        ids, ckts = grid.ids_of(grid.pairs[pair]), list(map(quote, circuit_ids(grid, pair)))
        selector.problems.error(
            "unnamed-circuit",
            f"this does not say which circuit between {_between(ids)} to {purpose}",
            f"give its `ckt`, of {some(ckts, 20)}; for them all, write "
            f"{{from: {ids[0]}, to: {ids[1]}, circuits: {len(ckts)}}}",
            place,
            ids,
        )
    return Tally(selector, purpose) if tally.only_counted() else tally


@dataclass(frozen=True)
class Ends:
    """The circuits that an entry selects, each with the side that matches `from`: 0 or 1.

    A circuit is there twice if both of its ends match.
    """

    entry: Node
    circuits: Ints
    sides: Ints


def select_ends(
    entries: Iterable[Node], purpose: str, selector: Selector, kind: str = "pairs"
) -> list[Ends]:
    """What each entry of a list of pairs selects, a table's row by row."""
    found = (_ends_of(entry, purpose, selector) for entry in with_rows(entries, kind, selector))
    return [ends for ends in found if ends]


def _ends_of(entry: Node, purpose: str, selector: Selector) -> Ends | None:
    grid, nodes = selector.grid, entry.ends()
    if len(nodes) == 2 and not any(node.is_mapping for node in nodes):
        line = read_line(entry, selector)
        pair = _find_pair(*line[:2], purpose, entry.place, selector) if line else None
        if not line or pair is None:
            return None
        if None in [_find_circuit(pair, ckt, selector) for ckt in entry.ckts()]:
            return None
        circuits = np.array(grid.circuits_of(pair))
        sides = np.full(len(circuits), int(line[0] > line[1]))
    else:
        matches = [buses for node in nodes if (buses := selector.end(node)) is not None]
        if len(matches) < len(nodes):
            return None
        joins = matches[0][grid.circuits.ends]
        if len(matches) == 2:
            joins &= matches[1][grid.circuits.ends[:, ::-1]]
        circuits, sides = np.nonzero(joins)
    return _narrowed(Ends(entry, circuits, sides), purpose, selector)


def _narrowed(ends: Ends, purpose: str, selector: Selector) -> Ends | None:
    """To the circuits with the entry's `ckt` and of its kind, which tells them from the others."""
    grid, entry, circuits = selector.grid, ends.entry, ends.circuits
    kept = np.ones(len(circuits), dtype=bool)
    if ckts := entry.ckts():
        kept &= np.isin(grid.circuits.ckt[circuits], [ckt.text.strip() for ckt in ckts])
    if kind := entry.get("transformer"):
        kept &= grid.circuits.transformer[circuits] == kind.value
    if not kept.any():
        remedy = "each end matches buses, but no circuit joins them: loosen an end, or remove it"
        if len(circuits):
            remedy = "circuits join its ends, but none has that `ckt` and `transformer`"
            if kind and not grid.circuits.transformer.any():
                remedy = "the grid marks no transformers: give its lines `transformer: true`"
        message = f"{quote(entry)} matches no circuit to {purpose}"
        selector.problems.error("unknown-circuit", message, remedy, entry.place)
        return None
    for pair in np.intersect1d(grid.pair_of[circuits[kept]], grid.pair_of[circuits[~kept]]):
        selector.naming.name(grid, pair, entry.place)
    return Ends(entry, circuits[kept], ends.sides[kept])


def _find_pair(start: int, end: int, purpose: str, place: Place, selector: Selector) -> int | None:
    grid = selector.grid
    pair = grid.pair_index(start, end)
    if pair is None:
        ids = grid.ids_of([start, end])
        neighbours = some([grid.label(bus) for bus in grid.adjacency[[start]].indices]) or "no bus"
        message = f"there is no circuit between {_between(ids)} to {purpose}"
        remedy = f"check the ids: {ids[0]} is joined to {neighbours}"
        selector.problems.error("unknown-circuit", message, remedy, place, ids)
    return pair


def _find_circuit(pair: int, ckt: Node, selector: Selector) -> int | None:
    grid = selector.grid
    circuit = grid.circuit_named(pair, ckt.text.strip())
    if circuit is None:
        ids, known = grid.ids_of(grid.pairs[pair]), list(map(quote, circuit_ids(grid, pair)))
        message = f"there is no circuit {quote(ckt)} between {_between(ids)}"
        remedy = f"the pair's circuits in service are {some(known, 20)}"
        selector.problems.error("unknown-circuit", message, remedy, ckt.place, ids)
    else:
        selector.naming.name(grid, pair, ckt.place)
    return circuit


def _between(ids: list[str]) -> str:
    return f"buses {quote(ids[0])} and {quote(ids[1])}"
