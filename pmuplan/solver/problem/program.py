"""A cover as a 0/1 program, equation (15), and the state of one solve of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pmuplan.arrays import Flags, Floats, Ints, matrix_of, row_of_entries
from pmuplan.solver.problem.cover import NO_GROUP, Cover, Inequalities, Items, Limit, Score

# A solver's tolerance of 1e-6 cannot hide a whole unit in a row whose coefficients are below this.
_DIGIT = 10_000


@dataclass(frozen=True)
class IntegerProgram:
    """Minimise each row of `scores @ x` in turn, within the rows and the limits.

    The limits are the rows that span the whole program, and may have large coefficients.
    """

    rows: Inequalities
    scores: Ints
    fractional: Flags
    limits: Inequalities

    @property
    def width(self) -> int:
        return len(self.fractional)

    def score(self, chosen: Flags) -> Score:
        return tuple((self.scores @ chosen).tolist())

    def with_rows(self, rows: Inequalities) -> IntegerProgram:
        return replace(self, rows=self.rows & rows)

    def limit(self, number: int) -> tuple[Ints, int]:
        """The amounts of one limit, and the most that they may add up to."""
        return -self.limits.matrix[[number]].toarray()[0], -int(self.limits.least[number])

    def with_limit(self, amounts: Ints, most: int) -> IntegerProgram:
        """With `amounts @ x <= most`, which takes the place of any limit on the same amounts."""
        same = (self.limits.matrix.toarray() == -amounts).all(axis=1)
        if same.any():
            limits = replace(self.limits, least=np.where(same, -most, self.limits.least))
        else:
            limits = self.limits & Inequalities(sparse.csr_array([-amounts]), np.array([-most]))
        return replace(self, limits=limits)

    def holding(self, steps: slice, solution: Flags) -> IntegerProgram:
        """With these steps limited to what the solution scores in them."""
        program = self
        for step in self.scores[steps]:
            if step.any():
                program = program.with_limit(step, int(step @ solution))
        return program

    def is_within_limits(self, chosen: Flags) -> bool:
        return bool((self.limits.slack(chosen) >= 0).all())

    def allows(self, chosen: Flags) -> bool:
        """Rows with fractional variables are left aside."""
        met = (self.rows.slack(chosen) >= 0) | self.rows.holding(self.fractional)
        return bool(met.all()) and self.is_within_limits(chosen)

    def after_choosing(self, chosen: Flags, kept: Flags) -> IntegerProgram:
        """Over the kept variables, once the chosen ones are 1 and all others 0."""
        rows, limits = (each.after_choosing(chosen, kept) for each in (self.rows, self.limits))
        return IntegerProgram(rows, self.scores[:, kept], self.fractional[kept], limits)

    def with_exact_limits(self) -> tuple[Inequalities, Floats]:
        """All rows, and each variable's upper bound.

        Left as one row, a budget of 3,000,000 lets HiGHS spend 3,000,000.04. So a limit is written
        as long addition is: a row for each group of digits, and a whole-number carry to the next.
        """
        if not self.limits:
            return self.rows, np.ones(self.width)
        rows: list[tuple[Ints, int, dict[int, int]]] = []
        carries = 0
        for amounts, most in map(self.limit, range(len(self.limits))):
            divisor = int(np.gcd.reduce(amounts)) or 1
            amounts, most = amounts // divisor, min(most, int(abs(amounts).sum())) // divisor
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


def program_of(cover: Cover, limits: Sequence[Limit] = ()) -> IntegerProgram:
    """A variable for each item, and then one for each group, which pays the opening."""
    items, rows = cover.items, cover.rows & cover.conditions
    sharing = np.flatnonzero(items.group != NO_GROUP)
    groups, which = np.unique(items.group[sharing], return_inverse=True)
    width, openings = len(items) + len(groups), np.ones(len(groups), dtype=np.int64)
    if len(groups):
        stand_ins = np.arange(len(items))
        stand_ins[sharing] = len(items) + which
        rows &= _over_groups(cover.rows, stand_ins, width)
        rows &= Inequalities.implying(sharing, len(items) + which, width)
    amounts = [np.append(limit.amounts, limit.opening * openings) for limit in limits]
    matrix = sparse.csr_array(-np.array(amounts, dtype=np.int64).reshape(len(limits), width))
    return IntegerProgram(
        rows,
        np.hstack([items.scores, np.outer(items.opening, openings)]),
        np.append(items.helper, openings == 0),
        Inequalities(matrix, np.array([-limit.most for limit in limits], dtype=np.int64)),
    )


def item_of_variables(items: Items) -> Ints:
    """For each variable its item, or the first item of its group."""
    groups, first = np.unique(items.group, return_index=True)
    return np.append(np.arange(len(items)), first[groups != NO_GROUP])


def with_groups(items: Items, chosen: Flags) -> Flags:
    """A choice of items, as the values of all variables."""
    groups = np.unique(items.group[items.group != NO_GROUP])
    return np.append(chosen, np.isin(groups, items.group[chosen]))


def _over_groups(rows: Inequalities, stand_ins: Ints, width: int) -> Inequalities:
    """Each row that asks for one item, restated over groups where that tightens the relaxation."""
    rows = rows.only(rows.least == 1)
    matrix = matrix_of(
        row_of_entries(rows.matrix), stand_ins[rows.matrix.indices], (len(rows), width)
    )
    matrix.data[:] = 1
    return Inequalities(matrix, rows.least).only(
        np.diff(matrix.indptr) < np.diff(rows.matrix.indptr)
    )
