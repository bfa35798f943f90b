"""Takers that improve the score fill every capacity, so their reward can go to its steps.

Free wires are such takers: a PMU wires as many circuits as it has channels. The search then
chooses only the wires that some row needs, and the others are added afterwards.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.solver.problem.capacities import Capacity, are_capacities, capacities, needs_of
from pmuplan.solver.problem.cover import NO_GROUP, Cover


@dataclass(frozen=True)
class Filled:
    """Each capacity, by ids, gets its first takers that are not chosen yet, until it is full."""

    capacities: list[Capacity]

    def applied_to(self, chosen: Ints) -> Ints:
        has, added = set(chosen.tolist()), list[int]()
        for takers, steps, free in self.capacities:
            left = [taker for taker in takers if taker not in has]
            room = free + sum(size for step, size in steps.items() if step in has)
            added += left[: room - len(takers) + len(left)]
        return np.append(chosen, np.array(added, dtype=np.int64))


def with_capacities_filled(cover: Cover) -> tuple[Cover, Filled]:
    items, conditions = cover.items, cover.conditions
    needs = needs_of(conditions)
    rows, breaks = conditions.only(are_capacities(conditions)), cover.conditions_on.tolist()
    takes = flags_at(rows.matrix.indices[rows.matrix.data < 0], len(items)).tolist()
    is_welcome = (items.rewarding & (items.group == NO_GROUP)).tolist()
    scores, ids, filled = items.scores.T.tolist(), items.ids.tolist(), []
    shift = np.zeros_like(items.scores.T)
    for capacity in capacities(rows):
        takers, sizes, free = capacity
        steps, inside = list(sizes), set(takers)
        root = steps[0] if steps and not free else None
        is_ladder = capacity.is_ladder(needs) and not any(takes[step] for step in steps)
        # Nothing but the capacity may keep a taker out, once the takers before it are in.
        are_welcome = all(
            is_welcome[taker]
            and breaks[taker] == 1 + (taker in needs)
            and (taker not in needs or needs[taker] == root or taker > needs[taker] in inside)
            for taker in takers
        )
        if is_ladder and are_welcome and free + sum(sizes.values()) <= len(takers):
            reward = max(scores[taker] for taker in takers)
            shift[takers] -= reward
            shift[steps] += np.outer(list(sizes.values()), reward).astype(np.int64)
            takers.sort(key=lambda taker: needs.get(taker) in inside)
            by_id = {ids[step]: size for step, size in sizes.items()}
            filled.append(Capacity([ids[taker] for taker in takers], by_id, free))
    return replace(cover, items=replace(items, scores=items.scores + shift.T)), Filled(filled)
