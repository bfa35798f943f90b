"""A covering problem in plain arrays, and an answer to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b

import numpy as np
from scipy import sparse

from pmuplan.arrays import Flags, Ints, Matrix, flags_at, matrix_of, row_of_entries, widened

NO_GROUP = -1

Score = tuple[int, ...]


@dataclass(frozen=True)
class Items:
    """The things to choose from. `scores` has a row for each step of the objective, lowest best.

    An item in a `group` also pays `opening`, once for all the items of that group. A `helper`
    scores nothing and may be a fraction. Rows with helpers only tighten the bound, and an answer
    that is not proven may ignore them.
    """

    ids: Ints
    scores: Ints
    group: Ints
    opening: Ints
    helper: Flags

    @classmethod
    def plain(cls, scores: Ints) -> Items:
        count, no_opening = scores.shape[1], np.zeros(len(scores), dtype=np.int64)
        no_helpers = np.zeros(count, dtype=bool)
        return cls(np.arange(count), scores, np.full(count, NO_GROUP), no_opening, no_helpers)

    def __len__(self) -> int:
        return len(self.ids)

    def only(self, kept: Flags | Ints) -> Items:
        kept = np.flatnonzero(kept) if kept.dtype == bool else kept
        ids, scores, group = self.ids[kept], self.scores.take(kept, axis=1), self.group[kept]
        return Items(ids, scores, group, self.opening, self.helper[kept])

    def with_helpers(self, count: int) -> Items:
        return self._padded(count, helper=True)

    def with_steps_in_front(self, scores: Ints) -> Items:
        """`scores` may be wider, for further items that score nothing in the present steps."""
        wide = self._padded(scores.shape[1] - len(self), helper=False)
        opening = np.append(np.zeros(len(scores), dtype=np.int64), self.opening)
        return replace(wide, scores=np.vstack([scores, wide.scores]), opening=opening)

    def _padded(self, count: int, helper: bool) -> Items:
        return Items(
            np.append(self.ids, len(self) + np.arange(count)),
            np.pad(self.scores, ((0, 0), (0, count))),
            np.append(self.group, np.full(count, NO_GROUP)),
            self.opening,
            np.append(self.helper, np.full(count, helper)),
        )

    def score(self, chosen: Flags) -> Score:
        opened = np.unique(self.group[chosen & (self.group != NO_GROUP)])
        return tuple((self.scores @ chosen + len(opened) * self.opening).tolist())

    def after_choosing(self, chosen: Flags, kept: Flags) -> Items:
        """The kept items, of which those beside a chosen one no longer pay the opening."""
        if not self.opening.any():
            return self.only(kept)
        opened = np.isin(self.group, self.group[chosen])
        left = replace(self, group=np.where(opened, NO_GROUP, self.group)).only(kept)
        # For an item alone in its group, the opening is just part of its score.
        _, which, sharing = np.unique(left.group, return_inverse=True, return_counts=True)
        alone = (sharing[which] == 1) & (left.group != NO_GROUP)
        group = np.where(alone, NO_GROUP, left.group)
        return replace(left, scores=left.scores + np.outer(self.opening, alone), group=group)

    @property
    def lowest_score(self) -> Score:
        """A lower bound that holds whatever the rows are."""
        return tuple(self.scores.clip(max=0).sum(axis=1).tolist())

    @property
    def scores_alone(self) -> Ints:
        """Each item's scores if no other item of its group is chosen."""
        return self.scores + np.outer(self.opening, self.group != NO_GROUP)

    @cached_property
    def rewarding(self) -> Flags:
        """Items that improve the score by themselves."""
        first_nonzero = (self.scores != 0).argmax(axis=0)
        rewarding: Flags = self.scores[first_nonzero, np.arange(len(self))] < 0
        return rewarding


@dataclass(frozen=True)
class Inequalities:
    """`matrix @ x >= least`."""

    matrix: Matrix
    least: Ints

    @classmethod
    def none(cls, width: int) -> Inequalities:
        return cls(sparse.csr_array((0, width), dtype=np.int64), np.zeros(0, dtype=np.int64))

    @classmethod
    def implying(cls, premises: Ints, consequences: Ints, width: int) -> Inequalities:
        """Each premise is chosen only with its consequence."""
        rows, ones = np.arange(len(premises)), np.ones(len(premises), dtype=np.int64)
        columns, signs = np.append(consequences, premises), np.append(ones, -ones)
        return cls(matrix_of(np.tile(rows, 2), columns, (len(rows), width), signs), 0 * ones)

    def __len__(self) -> int:
        return len(self.least)

    def __and__(self, other: Inequalities) -> Inequalities:
        """Both, as wide as the wider."""
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        if not len(self) or not len(other):
            filled = self if len(self) else other
            return Inequalities(widened(filled.matrix, width), filled.least)
        both = [widened(rows.matrix, width) for rows in (self, other)]
        return Inequalities(sparse.vstack(both, format="csr"), np.append(self.least, other.least))

    def only(self, rows: Flags | Ints) -> Inequalities:
        return Inequalities(self.matrix[rows], self.least[rows])

    def over(self, columns: Ints) -> Inequalities:
        return Inequalities(self.matrix[:, columns], self.least)

    def slack(self, chosen: Flags) -> Ints:
        return self.matrix @ chosen.astype(np.int64) - self.least

    def holding(self, items: Flags) -> Flags:
        """The rows that have any of these items."""
        return flags_at(row_of_entries(self.matrix)[items[self.matrix.indices]], len(self))

    def sums(self, entries: Ints) -> Ints:
        """For each row, the sum of a value for each of its entries."""
        return np.bincount(row_of_entries(self.matrix), entries, len(self)).astype(np.int64)

    def after_choosing(self, chosen: Flags, kept: Flags) -> Inequalities:
        """Over the kept items, without the rows that can no longer be broken."""
        if not len(self):
            return Inequalities.none(int(kept.sum()))
        least, matrix = -self.slack(chosen), self.matrix
        lowest = 0
        if matrix.data.min(initial=0) < 0:
            lowest = self.sums(matrix.data.clip(max=0) * kept[matrix.indices])  # type: ignore[assignment]
        open_rows = least > lowest
        matrix = matrix if open_rows.all() else matrix[open_rows]
        return Inequalities(matrix[:, np.flatnonzero(kept)], least[open_rows])


@dataclass(frozen=True)
class Cover:
    """Choose the items with the lowest score that meet the rows and the conditions.

    A row has no negative entry: it asks for at least one (or two) of some items. A condition may
    have any, but choosing every item that is no helper must meet it.
    """

    items: Items
    rows: Inequalities
    conditions: Inequalities

    def after_choosing(self, chosen: Flags, dropped: Flags | None = None) -> Cover:
        """What is left to decide once some items are chosen and others are ruled out."""
        kept = ~chosen if dropped is None else ~(chosen | dropped)
        rows = self.rows.after_choosing(chosen, kept)
        if rows.matrix.data.max(initial=0) > 1:
            rows.matrix.data = np.minimum(rows.matrix.data, rows.least[row_of_entries(rows.matrix)])
        conditions = self.conditions.after_choosing(chosen, kept)
        return Cover(self.items.after_choosing(chosen, kept), rows, conditions)

    @cached_property
    def conditions_on(self) -> Ints:
        """For each item, the number of conditions that choosing it can break."""
        matrix = self.conditions.matrix
        return np.bincount(matrix.indices[matrix.data < 0], minlength=len(self.items))

    @cached_property
    def dependent(self) -> Flags:
        return self.conditions_on > 0

    @cached_property
    def supporting(self) -> Flags:
        """The items that help to meet a condition."""
        matrix = self.conditions.matrix
        return flags_at(matrix.indices[matrix.data > 0], len(self.items))

    @cached_property
    def binding(self) -> Inequalities:
        """All that every answer must meet."""
        both = self.rows & self.conditions
        return both.only(~both.holding(self.items.helper)) if self.items.helper.any() else both

    @cached_property
    def fingerprint(self) -> bytes:
        """The same for covers that ask the same, whatever their ids."""
        items, digest = self.items, blake2b()
        arrays = [items.scores, items.group, items.opening, items.helper]
        for rows in (self.rows, self.conditions):
            arrays += [rows.matrix.indptr, rows.matrix.indices, rows.matrix.data, rows.least]
        for array in arrays:
            digest.update(str(array.shape).encode() + array.astype(np.int64).tobytes())
        return digest.digest()


@dataclass(frozen=True)
class Limit:
    """The chosen items' `amounts`, with `opening` for each group, may add up to `most`."""

    amounts: Ints
    opening: int
    most: int


@dataclass(frozen=True)
class Answer:
    """The ids of the items chosen, their score, and a lower bound on the score of any answer."""

    ids: Ints
    score: Score
    bound: Score
    proven: bool
    meshed: bool = False  # some part suits core-guided search, which helpers would rule out


# Is handed, from time to time, a function that works out the incumbent.
Watcher = Callable[[Callable[[], Answer]], None]
