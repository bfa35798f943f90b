"""Settles which entry gives each bus its level, site rule and priority."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from pmuplan.arrays import Ints
from pmuplan.diagnostics import Problems, quote, some
from pmuplan.scenario.model import LEVEL_NAMES, Level, Origin, Site, Sites
from pmuplan.scenario.sections.costs import exact_amount
from pmuplan.scenario.sections.fleet import read_fleet
from pmuplan.scenario.selection.buses import Selection, Selector
from pmuplan.scenario.syntax.nodes import Node

_PRIORITY_DECIMALS = 4

# What an entry says of its buses (a level, a site rule or a weight), and the entry.
Claim = tuple[Any, Selection]


def resolve_levels(
    root: Node, default: Level, selector: Selector, problems: Problems
) -> tuple[Ints, dict[int, Origin]]:
    claims = [
        (level, selection)
        for level in Level
        for selection in selector.select(root, "requirements", LEVEL_NAMES[level])
    ]
    winners = _settle(claims, _both_by_id, selector, problems)
    levels = np.where(selector.grid.real, default, Level.NONE).astype(np.int8)
    return _apply(winners, levels)


def resolve_sites(root: Node, selector: Selector, problems: Problems) -> Sites:
    sites = read_fleet(root, selector)
    # An existing PMU meets `required`, and the other rules govern what can still be added to it.
    complete = sites.existing & (sites.unwired == 0)
    claims: list[Claim] = []
    for rule in (Site.DISCOURAGED, Site.FORBIDDEN, Site.REQUIRED):
        exempt = (sites.existing if rule == Site.REQUIRED else complete).tolist()
        claims += [
            (rule, replace(found, buses=[bus for bus in found.buses if not exempt[bus]]))
            for found in selector.select(root, "sites", str(rule))
        ]
    winners = _settle(claims, _one_requires, selector, problems)
    rules, origins = _apply(winners, np.zeros(len(selector.grid), dtype=np.int8))
    return replace(sites, rules=rules, rule_origins=origins)


def resolve_priorities(root: Node, selector: Selector, problems: Problems) -> dict[int, Decimal]:
    claims = []
    for selection in selector.select(root, "priorities"):
        weight = selection.entry.get("weight")
        claims.append(
            (
                exact_amount(weight, problems, _PRIORITY_DECIMALS) if weight else Decimal(1),
                selection,
            )
        )
    winners = _settle(claims, _both_by_id, selector, problems)
    return {bus: weight for bus, (weight, _) in sorted(winners.items()) if weight != 1}


def _both_by_id(one: Claim, other: Claim) -> bool:
    return one[1].by_id and other[1].by_id


def _one_requires(one: Claim, other: Claim) -> bool:
    return Site.REQUIRED in (one[0], other[0])


def _settle(
    claims: list[Claim],
    clash: Callable[[Claim, Claim], bool],
    selector: Selector,
    problems: Problems,
) -> dict[int, Claim]:
    """An id beats a filter. Among equals the higher value wins, unless the two `clash`."""
    winners: dict[int, Claim] = {}
    clashes: dict[tuple[int, int], list[int]] = defaultdict(list)
    strongest: dict[int, int] = {}
    ranked = sorted(claims, key=lambda c: (c[1].by_id, c[0], c[1].rank), reverse=True)
    for rank, claim in enumerate(ranked):
        value, selection = claim
        for bus in selection.buses:
            held = winners.setdefault(bus, claim)
            if held is claim:
                strongest[bus] = rank
                continue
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
        problems.error(
            "rule-clash",
            f"{subject} given both {quote(first[0])} and {quote(second[0])}",
            f"{remedy}; the other entry is at {first[1].entry.place}",
            second[1].entry.place,
            ids,
        )
    return winners


def _apply(winners: dict[int, Claim], values: Ints) -> tuple[Ints, dict[int, Origin]]:
    values[list(winners)] = [value for value, _ in winners.values()]
    values.flags.writeable = False
    return values, {bus: selection.origin for bus, (_, selection) in winners.items()}
