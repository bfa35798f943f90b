"""The entries of `grid.lines`: how they are read, written by `show` and compared by `diff`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.diagnostics import Problems, plural, quote
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import Grid
from pmuplan.scenario.changes import Change, buses_of, describe_pairs
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import read_line
from pmuplan.scenario.syntax.nodes import Node

_FACTS = {"transformer": False, "r": np.nan, "x": np.nan}  # each with its value where not given
# Formats round impedances differently, which is no change.
_SAME_IMPEDANCE = 1e-4


def read_lines(entries: Iterable[Node], selector: Selector) -> Circuits:
    """The circuits that the entries add to the selector's grid."""
    grid, problems = selector.grid, selector.problems
    ends: list[int] = []
    ckts: list[str | None] = []
    facts: dict[str, list[Any]] = {key: [] for key in _FACTS}
    named: set[tuple[int, int, str]] = set()
    for entry in entries:
        if (line := read_line(entry, selector)) is None:
            continue
        start, end, count = line
        if start == end:
            message = f"the circuit {quote(entry)} joins a bus to itself, and is dropped"
            problems.warn("self-loop", message, "check its ends", entry.place, [grid.ids[start]])
            continue
        given = {key: node for key, node in entry.fields().items() if key in ("ckt", *_FACTS)}
        if given and not entry.get("circuits"):
            count = max(count, *(len(node.entries()) for node in given.values()))
        ends += [start, end] * count
        for key, unknown in _FACTS.items():
            nodes = _one_each(given[key], count, problems) if key in given else [None] * count
            facts[key] += [unknown if not n or n.value is None else n.value for n in nodes]
        ids = _one_each(given["ckt"], count, problems) if "ckt" in given else entry.ckts()
        for node in ids or [None] * count:
            ckts.append(ckt := (node.text.strip() if node and node.value is not None else None))
            if node and ckt:
                _warn_of_repeat(node, (min(start, end), max(start, end), ckt), named, selector)
    return Circuits.between(np.array(ends), 1, ckt=ckts, **facts)


def _one_each(node: Node, count: int, problems: Problems) -> list[Node | None]:
    if not node.is_list:
        return [node] * count
    if len(node.value) == count:
        return list(node.value)
    message = f"{quote(node)} has {plural(len(node.value), 'value')} for {plural(count, 'circuit')}"
    problems.error("wrong-length", message, "give one for each circuit, or one for all", node.place)
    return [None] * count


def _warn_of_repeat(
    node: Node, circuit: tuple[int, int, str], named: set[tuple[int, int, str]], selector: Selector
) -> None:
    grid, (start, end, ckt) = selector.grid, circuit
    pair = grid.pair_index(start, end)
    if circuit in named or (pair is not None and grid.circuit_named(pair, ckt) is not None):
        ids = grid.ids_of([start, end])
        selector.problems.warn(
            "repeated-circuit",
            f"buses {quote(ids[0])} and {quote(ids[1])} already have a circuit {quote(ckt)}, so "
            f"this is a further one, with an id such as {quote(f'{ckt}-2')}",
            "give it an id of its own, or remove it if it is the same circuit",
            node.place,
            ids,
        )
    named.add(circuit)


def line_entries(grid: Grid, chosen: Flags | None = None) -> list[dict[str, Any]]:
    """One for each pair, of all circuits or just the chosen ones."""
    table = grid.circuits if chosen is None else grid.circuits.only(chosen)
    starts = np.flatnonzero(np.diff(table.ends @ [len(grid), 1], prepend=-1, append=-1)).tolist()
    ends, columns = table.ends.tolist(), {"ckt": table.ckt.tolist()}
    columns["transformer"] = table.transformer.tolist()
    for key, values in (("r", table.r), ("x", table.x)):
        columns[key] = np.where(np.isnan(values), np.array(None), values).tolist()
    if chosen is None and _is_only_counts(grid):
        columns = {}
    entries = []
    for first, after in pairwise(starts):
        start, end = ends[first]
        entry = {"from": grid.ids[start], "to": grid.ids[end], "circuits": after - first}
        for key, column in columns.items():
            one, values = column[first], column[first:after]
            if values.count(one) < len(values):
                entry[key] = values
            elif one is not None and one is not False:
                entry[key] = one
        entries.append(entry)
    return entries


def _is_only_counts(grid: Grid) -> bool:
    """Whether the number of circuits in each pair says all that is known of them."""
    table = grid.circuits
    if table.transformer.any() or not np.isnan([table.r, table.x]).all():
        return False
    numbers = np.arange(len(table)) - grid.first_circuit[grid.pair_of] + 1
    return table.ckt.tolist() == list(map(str, numbers.tolist()))


def circuit_changes(matching: Matching) -> Iterator[Change]:
    """Of circuits that both grids have. A fact that one of them does not know is no change."""
    grid, kept = matching.new, np.flatnonzero(matching.circuit_was >= 0)
    old, new = matching.old.circuits.only(matching.circuit_was[kept]), grid.circuits.only(kept)
    knows_kinds = old.transformer.any() and new.transformer.any()
    was, now = old.r + 1j * old.x, new.r + 1j * new.x
    same_count = matching.by_pair(matching.old.parallel, 0 * grid.parallel) == grid.parallel
    renamed = same_count[grid.pair_of] & ~flags_at(kept[old.ckt == new.ckt], len(grid.circuits))
    for fact, circuits in (
        ("id", np.flatnonzero(renamed)),
        ("kind", kept[(old.transformer != new.transformer) & knows_kinds]),
        ("impedance", kept[abs(was - now) > _SAME_IMPEDANCE * abs(was)]),
    ):
        if len(circuits):
            ends = Counter(tuple(grid.ids_of(grid.circuits.ends[n])) for n in circuits)
            subject = f"{fact} of {plural(len(circuits), 'circuit')} ({describe_pairs(ends)})"
            yield Change("grid", subject, "", "changed", buses_of(ends))
