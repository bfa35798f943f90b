"""The 0/1 program, equation (15), as plain arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pmuplan.arrays import Flags, Floats, Ints, matrix_of, row_of_entries
from pmuplan.solver.cover import NO_GROUP, Cover, Inequalities, Score

# A solver's tolerance of 1e-6 cannot hide a whole unit in a row whose coefficients are below this.
_DIGIT = 10_000


@dataclass(frozen=True)
class Limit:
    """`amounts @ x <= most`, to the last unit."""

    amounts: Ints
    most: int

    def left(self, chosen: Flags) -> int:
        return self.most - int(self.amounts[chosen].sum())

    def allows(self, chosen: Flags) -> bool:
        return self.left(chosen) >= 0


@dataclass(frozen=True)
class Program:
    """Minimise each row of `scores @ x` in turn, within the rows and the limits."""

    rows: Inequalities
    scores: Ints
    fractional: Flags
    limits: tuple[Limit, ...] = ()

    @property
    def width(self) -> int:
        return len(self.fractional)

    def score(self, chosen: Flags) -> Score:
        return tuple((self.scores @ chosen).tolist())

    def with_rows(self, rows: Inequalities) -> Program:
        return replace(self, rows=self.rows & rows)

    def allows(self, chosen: Flags) -> bool:
        """Rows with fractional variables are left aside."""
        met = (self.rows.slack(chosen) >= 0) | self.rows.holding(self.fractional)
        return bool(met.all()) and all(limit.allows(chosen) for limit in self.limits)

    def limits_as_rows(self) -> Inequalities:
        amounts = np.array([limit.amounts for limit in self.limits], dtype=np.int64)
        most = np.array([limit.most for limit in self.limits], dtype=np.int64)
        return Inequalities(sparse.csr_array(-amounts.reshape(len(most), self.width)), -most)

    def after_choosing(self, chosen: Flags, kept: Flags) -> Program:
        """Over the kept variables, once the chosen ones are 1 and all others 0."""
        limits = (Limit(limit.amounts[kept], limit.left(chosen)) for limit in self.limits)
        return Program(
            self.rows.after_choosing(chosen, kept),
            self.scores[:, kept],
            self.fractional[kept],
            tuple(limit for limit in limits if limit.amounts.clip(min=0).sum() > limit.most),
        )

    def with_exact_limits(self) -> tuple[Inequalities, Floats]:
        """All rows, and each variable's upper bound.

        Left as one row, a budget of 3,000,000 lets HiGHS spend 3,000,000.04. So a limit is written
        as long addition is: a row for each group of digits, and a whole-number carry to the next.
        """
        if not self.limits:
            return self.rows, np.ones(self.width)
        rows: list[tuple[Ints, int, dict[int, int]]] = []
        carries = 0
        for limit in self.limits:
            divisor = int(np.gcd.reduce(limit.amounts)) or 1
            amounts = limit.amounts // divisor
            most = min(limit.most, int(abs(limit.amounts).sum())) // divisor
            carried_in: dict[int, int] = {}
            while abs(amounts).max() > 10 * _DIGIT:
                amounts, digits = np.divmod(amounts, _DIGIT)
                most, allowed = divmod(most, _DIGIT)
                rows.append((digits, allowed, carried_in | {carries: -_DIGIT}))
                carried_in = {carries: 1}
                carries += 1
            rows.append((amounts, most, carried_in))
        dense = [np.append(row, [c.get(n, 0) for n in range(carries)]) for row, _, c in rows]
        least = np.array([-most for _, most, _ in rows])
        upper = np.append(np.ones(self.width), np.full(carries, self.width + 1))
        return self.rows & Inequalities(sparse.csr_array(-np.array(dense)), least), upper


@dataclass
class Run:
    """The state of one solve, while it runs and when it has ended."""

    values: Floats | None = None
    bound: float = -np.inf
    duals: Floats | None = None
    # Of a relaxed solve: goes on from where it ended, with some more rows.
    resume: Callable[[Inequalities], Run] | None = None
    finished: bool = False  # optimal or infeasible, and not stopped
    claimed: bool = False  # optimal only by the word of a named solver, which gives no bound


def program_of(cover: Cover) -> tuple[Program, Ints]:
    """A variable for each item, then one for each shared group. Also an item for each variable."""
    items, rows = cover.items, cover.rows & cover.conditions
    sharing = np.flatnonzero(items.group != NO_GROUP)
    if not len(sharing):
        return Program(rows, items.scores, items.helper), np.arange(len(items))
    _, first, which = np.unique(items.group[sharing], return_index=True, return_inverse=True)
    openings = np.ones(len(first), dtype=np.int64)
    stand_ins = np.arange(len(items))
    stand_ins[sharing] = len(items) + which
    rows &= _over_groups(cover.rows, stand_ins, len(items) + len(first))
    program = Program(
        rows & Inequalities.implying(sharing, len(items) + which, len(items) + len(first)),
        np.hstack([items.scores, np.outer(items.opening, openings)]),
        np.append(items.helper, openings == 0),
    )
    return program, np.append(np.arange(len(items)), sharing[first])


def _over_groups(rows: Inequalities, stand_ins: Ints, width: int) -> Inequalities:
    """ "One of these items" as "one of these groups", where that is tighter for fractions."""
    rows = rows.only(rows.least == 1)
    matrix = matrix_of(
        row_of_entries(rows.matrix), stand_ins[rows.matrix.indices], (len(rows), width)
    )
    matrix.data[:] = 1
    return Inequalities(matrix, rows.least).only(
        np.diff(matrix.indptr) < np.diff(rows.matrix.indptr)
    )
