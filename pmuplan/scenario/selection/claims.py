"""Settles which entry has the say over a bus that several entries select."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from pmuplan.arrays import Ints
from pmuplan.diagnostics import quote, some
from pmuplan.scenario.model import Origin
from pmuplan.scenario.selection.buses import Selection, Selector

# What an entry says of its buses (a level, a site rule or a weight), and the entry.
Claim = tuple[Any, Selection]


def _both_by_id(one: Claim, other: Claim) -> bool:
    return one[1].by_id and other[1].by_id


def settle(
    claims: list[Claim], selector: Selector, clash: Callable[[Claim, Claim], bool] = _both_by_id
) -> dict[int, Claim]:
    """An id beats a filter. Among equals the higher value wins, unless the two `clash`."""
    clashes: dict[tuple[int, int], list[int]] = defaultdict(list)
    strongest: dict[int, int] = {}  # by bus, the rank of the claim that wins it
    ranked = sorted(claims, key=lambda c: (c[1].by_id, c[0], c[1].rank), reverse=True)
    for rank, claim in enumerate(ranked):
        value, selection = claim
        for bus in selection.buses:
            held = ranked[strongest.setdefault(bus, rank)]
            rivals = held[0] != value and held[1].by_id == selection.by_id
            if rivals and clash(held, claim):
                clashes[strongest[bus], rank].append(bus)
    for ranks, buses in clashes.items():
        first, second = sorted((ranked[rank] for rank in ranks), key=lambda c: c[1].entry.line)
        ids = selector.grid.ids_of(buses)
        subject = f"bus {quote(ids[0])} is" if len(ids) == 1 else f"buses {some(ids)} are"
        remedy = (
            "remove one of the two" if first[1].by_id else "narrow a filter, or name the bus by id"
        )
        selector.problems.error(
            "rule-clash",
            f"{subject} given both {quote(first[0])} and {quote(second[0])}",
            f"{remedy}; the other entry is at {first[1].entry.place}",
            second[1].entry.place,
            ids,
        )
    return {bus: ranked[rank] for bus, rank in strongest.items()}


def apply_claims(winners: dict[int, Claim], values: Ints) -> tuple[Ints, dict[int, Origin]]:
    values[list(winners)] = [value for value, _ in winners.values()]
    values.flags.writeable = False
    return values, {bus: selection.origin for bus, (_, selection) in winners.items()}
