"""Turns lines and pairs into the circuits of the grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import chain

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.diagnostics import Place, plural, quote, some
from pmuplan.scenario.model import Origin
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.syntax.nodes import Node


def read_line(entry: Node, selector: Selector) -> tuple[int, int, int] | None:
    """The two buses of a line entry, and its number of circuits."""
    start, end = (selector.bus(node.text, node) for node in entry.ends())
    if start is None or end is None:
        return None
    circuits = entry.get("circuits")
    return start, end, circuits.value if circuits else 1


class Tally:
    """Counts the circuits that entries name, and refuses more than the grid has."""

    def __init__(self, selector: Selector, purpose: str) -> None:
        self.by_pair: Counter[int] = Counter()
        self._selector = selector
        self._purpose = purpose

    def take(self, start: int, end: int, circuits: int, place: Place) -> None:
        grid = self._selector.grid
        pair = _find_pair(start, end, self._purpose, place, self._selector)
        if pair is None:
            return
        if self.by_pair[pair] + circuits <= grid.parallel[pair]:
            self.by_pair[pair] += circuits
            return
        ids, there = grid.ids_of([start, end]), plural(grid.parallel[pair], "circuit")
        message = f"{_between(ids)} have only {there} to {self._purpose}"
        remedy = "each entry stands for one circuit: remove this one"
        self._selector.problems.error("unknown-circuit", message, remedy, place, ids)


def count_circuits(entries: Iterable[Node], purpose: str, selector: Selector) -> Flags:
    """The circuits that these line entries count, which are taken to be each pair's first."""
    tally, grid = Tally(selector, purpose), selector.grid
    for entry in entries:
        if line := read_line(entry, selector):
            tally.take(*line, entry.place)
    counted = (grid.circuits_of(pair)[:count] for pair, count in tally.by_pair.items())
    return flags_at(list(chain.from_iterable(counted)), len(grid.circuits))


def select_pairs(
    entries: Iterable[Node], purpose: str, selector: Selector
) -> tuple[Flags, dict[int, Origin]]:
    """The pairs that the entries select, and the entry behind each."""

    # Ids beat filters, and the reason breaks ties, so the order of entries does not matter.
    def strength(entry: Node) -> tuple[int, str]:
        return sum(not end.is_mapping for end in entry.ends()), entry.text_of("reason") or ""

    origins: dict[int, Origin] = {}
    for entry in sorted(entries, key=strength):
        origin = Origin(entry.place, entry.text_of("reason"))
        origins |= dict.fromkeys(_pairs_of(entry, purpose, selector), origin)
    return flags_at(list(origins), len(selector.grid.pairs)), origins


def _pairs_of(entry: Node, purpose: str, selector: Selector) -> list[int]:
    grid, ends = selector.grid, entry.ends()
    if len(ends) == 2 and not any(end.is_mapping for end in ends):
        line = read_line(entry, selector)
        pair = _find_pair(*line[:2], purpose, entry.place, selector) if line else None
        return [] if pair is None else [pair]
    sides = [side for end in ends if (side := selector.end(end)) is not None]
    if len(sides) < len(ends):
        return []
    joins = sides[0][grid.pairs]
    if len(sides) == 2:
        joins &= sides[1][grid.pairs[:, ::-1]]
    if not joins.any():
        remedy = "each end matches buses, but no circuit joins them: loosen an end, or remove it"
        message = f"{quote(entry)} matches no circuit to {purpose}"
        selector.problems.error("unknown-circuit", message, remedy, entry.place)
    return np.flatnonzero(joins.any(axis=1)).tolist()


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


def _between(ids: list[str]) -> str:
    return f"buses {quote(ids[0])} and {quote(ids[1])}"
