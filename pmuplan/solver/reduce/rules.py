"""Shrinks a cover without changing its best score, whatever the prices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pmuplan.arrays import (
    Flags,
    Ints,
    Matrix,
    first_columns,
    flags_at,
    over_rows,
    row_of_entries,
    spans,
)
from pmuplan.solver.problem.cover import NO_GROUP, Cover
from pmuplan.solver.problem.merge import LARGEST_COEFFICIENT
from pmuplan.solver.reduce.dependents import (
    Along,
    OneEach,
    outdone_by_a_taker,
    with_free_items_merged,
    with_rows_prepaid,
)
from pmuplan.solver.reduce.filling import Filled, with_capacities_filled

# A long chain yields an item or two in each pass; the solver's own presolve is better at those.
_LEAST_PROGRESS = 0.005
# Beyond this many candidates for one set, the search for supersets would grow quadratically.
_MOST_CANDIDATES = 200


@dataclass(frozen=True)
class Decided:
    """These ids are chosen; where `unless` is given, each only if its id there is not."""

    ids: Ints
    unless: Ints | None = None

    def applied_to(self, chosen: Ints) -> Ints:
        if self.unless is None:
            return np.append(chosen, self.ids)
        return np.append(chosen, self.ids[~np.isin(self.unless, chosen, kind="table")])


Decision = Decided | OneEach | Along | Filled


@dataclass(frozen=True)
class Reduction:
    """The cover that is left, and the decisions that led to it, in order."""

    rest: Cover
    decisions: tuple[Decision, ...] = ()

    def completed(self, ids: Ints) -> Ints:
        """From the ids chosen in the rest, those chosen in the whole cover."""
        for decided in reversed(self.decisions):
            ids = decided.applied_to(ids)
        return ids


def reduce_cover(cover: Cover) -> Reduction:
    decisions: list[Decision] = []
    if len(cover.conditions):
        cover, filled = with_capacities_filled(cover)
        decisions.append(filled)
    while len(cover.items):
        size = cover.rows.matrix.nnz + len(cover.items)
        while (forced := forced_items(cover)).any():
            decisions.append(Decided(cover.items.ids[forced]))
            cover = cover.after_choosing(forced)
            if not len(cover.conditions):  # only conditions pass a choice on to other items
                break
        cover = with_certain_openings(_without_rows(cover, dominated_rows(cover)))
        cover = _without_items(cover, dominated_items(cover))
        if len(cover.conditions) and not cover.items.helper.any():
            cover, prepaid = with_rows_prepaid(cover)
            cover, merged = with_free_items_merged(cover)
            cover = _without_items(cover, outdone_by_a_taker(cover))
            decisions += [prepaid, merged]
        folded = with_stand_ins_folded(cover)
        cover = folded.rest
        decisions += folded.decisions
        if cover.rows.matrix.nnz + len(cover.items) >= size * (1 - _LEAST_PROGRESS):
            break
    return Reduction(cover, tuple(decisions))


def forced_items(cover: Cover) -> Flags:
    """Items that some row cannot do without, and those that improve the score anyway."""
    items, rows = cover.items, cover.rows & cover.conditions
    entries = rows.matrix.data
    spare = rows.sums(entries.clip(min=0)) - rows.least
    needed = rows.matrix.indices[entries > spare[row_of_entries(rows.matrix)]]
    welcome = items.helper | replace(items, scores=items.scores_alone).rewarding
    return flags_at(needed, len(items)) | (welcome & ~cover.dependent)


def dominated_rows(cover: Cover) -> Flags:
    """A row is met whenever one with fewer of its items, and no lower demand, is."""
    matrix, demand = cover.rows.matrix, cover.rows.least
    inner, outer = _subsets(matrix, matrix.T.tocsr())
    size = np.diff(matrix.indptr)
    weighted = flags_at(row_of_entries(matrix)[matrix.data > 1], len(demand))
    # Of two rows that are alike, only the later one may go.
    stronger = (size[inner] < size[outer]) | (demand[inner] > demand[outer]) | (inner < outer)
    implies = ~weighted[inner] & (demand[inner] >= demand[outer]) & stronger
    return flags_at(outer[implies], len(demand))


def dominated_items(cover: Cover) -> Flags:
    """An item can go if others are in all its rows and score no worse.

    One such rival is enough where every row asks for one item; a row that asks for two takes two.
    """
    matrix, items = cover.rows.matrix, cover.items
    by_item = matrix.T.tocsr()
    item, rival = _subsets(by_item, matrix)
    reach = np.diff(by_item.indptr)
    rank = np.empty(len(items), dtype=np.int64)
    rank[np.lexsort((-reach, *items.scores[::-1]))] = np.arange(len(items))
    group = items.group
    no_dearer = (group[rival] == NO_GROUP) | (group[rival] == group[item])
    better = (rank[rival] < rank[item]) & no_dearer & ~cover.dependent[rival]
    rivals = np.bincount(item[better], minlength=len(items))

    in_double_row = flags_at(
        matrix.indices[cover.rows.least[row_of_entries(matrix)] > 1], len(items)
    )
    counts_twice = flags_at(matrix.indices[matrix.data > 1], len(items))
    replaceable: Flags = (reach == 0) | ((rivals > in_double_row) & ~counts_twice)
    return replaceable & ~items.rewarding & ~cover.supporting


def with_certain_openings(cover: Cover) -> Cover:
    """A row that lies within one group opens it, whichever of its items is chosen."""
    matrix, items = cover.rows.matrix, cover.items
    if not (items.opening.any() and matrix.nnz):
        return cover
    group = items.group
    within = over_rows(np.minimum, matrix, group) == over_rows(np.maximum, matrix, group)
    inside = flags_at(first_columns(matrix)[within], len(items))
    return replace(cover, items=items.after_choosing(inside, np.ones_like(inside)))


def with_stand_ins_folded(cover: Cover) -> Reduction:
    """If an item's only row asks for it or one other item, the pair becomes a single choice.

    The item goes with its row, and its score is taken off the other's. This removes the ends of
    spurs, which no other item dominates when an item in fewer rows costs less.
    """
    matrix, items = cover.rows.matrix, cover.items
    rows = np.flatnonzero((np.diff(matrix.indptr) == 2) & (cover.rows.least == 1))
    first, second = matrix.indices[matrix.indptr[rows]], matrix.indices[matrix.indptr[rows] + 1]
    can_go = np.bincount(matrix.indices, minlength=len(items)) == 1
    can_go &= (items.group == NO_GROUP) & ~(items.rewarding | items.helper)
    can_go &= ~(cover.dependent | cover.supporting)
    stand_in, other = np.where(can_go[first], [first, second], [second, first])
    found = can_go[stand_in] & ~items.helper[other]
    if not found.any():
        return Reduction(cover)
    scores = items.scores.copy()
    np.subtract.at(scores.T, other[found], items.scores.T[stand_in[found]])
    fits = abs(scores).max(axis=0) <= abs(items.scores).max(axis=0).clip(min=LARGEST_COEFFICIENT)
    found &= fits[other]
    credited = replace(items, scores=np.where(fits, scores, items.scores))
    rest = _without_rows(
        replace(cover, items=credited), flags_at(rows[found], len(cover.rows.least))
    )
    gone = flags_at(stand_in[found], len(items))
    decided = Decided(items.ids[stand_in[found]], unless=items.ids[other[found]])
    return Reduction(_without_items(rest, gone), (decided,))


def _without_rows(cover: Cover, dropped: Flags) -> Cover:
    if not dropped.any():
        return cover
    return replace(cover, rows=cover.rows.only(~dropped))


def _without_items(cover: Cover, dropped: Flags) -> Cover:
    if not dropped.any():
        return cover
    return cover.after_choosing(np.zeros_like(dropped), dropped)


def _subsets(sets: Matrix, holders: Matrix) -> tuple[Ints, Ints]:
    """Pairs of different rows of `sets` where the first's entries are all in the second.

    `holders` is the transpose. A superset must hold the set's rarest element, so only those are
    tried, and a 64-bit fingerprint rules out nearly all the wrong ones before the exact test.
    """
    sets.sort_indices()
    size, popularity = np.diff(sets.indptr), np.diff(holders.indptr)
    filled = np.flatnonzero(size)
    if not len(filled):
        return filled, filled
    elements, starts, width = sets.indices.astype(np.int64), sets.indptr[filled], sets.shape[1]
    rarest = (
        np.minimum.reduceat((popularity.astype(np.int64) * width)[elements] + elements, starts)
        % width
    )
    fingerprint = np.zeros(len(size), dtype=np.int64)
    fingerprint[filled] = np.bitwise_or.reduceat(1 << (elements * 2654435761 >> 11 & 63), starts)

    tries = np.minimum(popularity[rarest], _MOST_CANDIDATES)
    inner = np.repeat(filled, tries)
    outer = holders.indices[spans(holders.indptr[rarest], tries)].astype(np.int64)
    likely = np.flatnonzero(fingerprint[inner] & ~fingerprint[outer] == 0)
    inner, outer = inner[likely], outer[likely]
    likely = np.flatnonzero((inner != outer) & (size[inner] <= size[outer]))
    inner, outer = inner[likely], outer[likely]

    present = row_of_entries(sets) * width + elements
    wanted = (
        np.repeat(outer * width, size[inner]) + elements[spans(sets.indptr[inner], size[inner])]
    )
    missing = present[np.searchsorted(present, wanted).clip(max=len(present) - 1)] != wanted
    exact = ~flags_at(np.repeat(np.arange(len(inner)), size[inner])[missing], len(inner))
    return inner[exact], outer[exact]
