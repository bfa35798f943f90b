"""Reductions for items that need others, as a wire needs its site and a channel.

The cover must have no helpers.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at, lists_of, matrix_of, row_of_entries
from pmuplan.solver.problem.capacities import are_capacities, capacities, implications, needs_of
from pmuplan.solver.problem.cover import NO_GROUP, Cover, Inequalities
from pmuplan.solver.problem.merge import LARGEST_COEFFICIENT


@dataclass(frozen=True)
class OneEach:
    """Of the chosen ids that share a row, only the first stays."""

    ids: Ints
    rows: Ints

    def applied_to(self, chosen: Ints) -> Ints:
        among = np.flatnonzero(np.isin(self.ids, chosen))
        further = among[1:][np.diff(self.rows[among]) == 0]
        return chosen[~np.isin(chosen, self.ids[further])]


@dataclass(frozen=True)
class Along:
    """Each id is chosen if its root is."""

    ids: Ints
    roots: Ints

    def applied_to(self, chosen: Ints) -> Ints:
        return np.append(chosen, self.ids[np.isin(self.roots, chosen)])


def with_rows_prepaid(cover: Cover) -> tuple[Cover, OneEach]:
    """A row that asks for one item, where all but one are in no other row and score alike.

    It never takes two, so their score is paid whatever is chosen, and is taken off each item.
    That is the price of a wire to a bus that needs one view: such wires are then free.
    """
    rows, items = cover.rows, cover.items
    row, item = row_of_entries(rows.matrix), rows.matrix.indices
    is_own = _are_leaves(cover) & (np.bincount(item, minlength=len(items)) == 1)
    own = (is_own & items.scores.any(axis=0) & ~items.rewarding)[item]
    score = np.zeros((len(items.scores), len(rows)), dtype=np.int64)
    score[:, row[own]] = items.scores[:, item[own]]
    own &= (items.scores[:, item] == score[:, row]).all(axis=0)
    prepaid = (rows.least == 1) & (rows.sums(~own) <= 1) & score.any(axis=0)
    entries = np.flatnonzero(prepaid[row])
    entries = entries[np.lexsort((own[entries], row[entries]))]
    scores = items.scores.copy()
    np.subtract.at(scores.T, item[entries], score.T[row[entries]])
    if abs(scores).max() > max(abs(items.scores).max(), LARGEST_COEFFICIENT):
        scores, entries = items.scores, entries[:0]
    decided = OneEach(items.ids[item[entries]], row[entries])
    return replace(cover, items=replace(items, scores=scores)), decided


def with_free_items_merged(cover: Cover) -> tuple[Cover, Along]:
    """An item that scores nothing, and only needs one other, comes with that other."""
    items, count = cover.items, len(cover.items)
    item, root = implications(cover.conditions)
    is_free = _are_leaves(cover) & ~items.scores.any(axis=0) & (cover.conditions_on == 1)
    merged = is_free[item]
    item, root, into = item[merged], root[merged], np.arange(count)
    into[item] = root
    matrix = cover.rows.matrix @ matrix_of(np.arange(count), into, (count, count))
    rest = replace(cover, rows=Inequalities(matrix.sorted_indices(), cover.rows.least))
    rest = rest.after_choosing(np.zeros(count, dtype=bool), flags_at(item, count))
    return rest, Along(items.ids[item], items.ids[root])


def outdone_by_a_taker(cover: Cover) -> Flags:
    """An item can go if a taker, with what it needs, is in all its rows and scores no worse.

    So a site at the end of a spur goes, if the next bus can always wire the spur for no more.
    """
    items, rows = cover.items, cover.rows
    can_go = ~(cover.dependent | cover.supporting | items.rewarding)
    can_go[rows.matrix.indices[rows.least[row_of_entries(rows.matrix)] > 1]] = False
    rows_of, items_in = lists_of(rows.matrix.T.tocsr()), lists_of(rows.matrix)
    scores, alone, group = items.scores.T.tolist(), items.scores_alone.T.tolist(), items.group
    outdone = np.zeros(len(items), dtype=bool)
    for taker, root, steps in _takers(cover):
        covered = {*rows_of[taker], *(() if root is None else rows_of[root])}
        for rival in (n for row in rows_of[taker] for n in items_in[row] if can_go[n]):
            if covered.issuperset(rows_of[rival]):
                # It takes its root or, where that is chosen already, at most one more step.
                extras = [[0] * len(scores[taker]), *(alone[step] for step in steps)]
                if root is not None:
                    extras.append((scores if group[root] == group[rival] else alone)[root])
                outdone[rival] |= np.add(max(extras), scores[taker]).tolist() <= scores[rival]
    return outdone


def _takers(cover: Cover) -> Iterator[tuple[int, int | None, list[int]]]:
    """Each taker whose only conditions are a ladder of steps and its root, if that is open."""
    conditions, counts = cover.conditions, cover.conditions_on.tolist()
    needs = needs_of(conditions)
    is_leaf = _are_leaves(cover).tolist()
    for capacity in capacities(conditions.only(are_capacities(conditions))):
        takers, steps = capacity.takers, list(capacity.steps)
        is_ladder = capacity.is_ladder(needs) and all(counts[step] == 1 for step in steps[1:])
        if not (steps and is_ladder and counts[steps[0]] == 0):
            continue
        for taker in (taker for taker in takers if is_leaf[taker]):
            if counts[taker] == 1:
                yield taker, None, steps
            elif counts[taker] == 2 and needs.get(taker) == steps[0]:
                yield taker, steps[0], steps[1:]


def _are_leaves(cover: Cover) -> Flags:
    """The items that need others, and that none needs."""
    items = cover.items
    return cover.dependent & ~cover.supporting & (items.group == NO_GROUP)
