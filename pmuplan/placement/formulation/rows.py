"""Cover rows: "this need is met" as "at least one (or two) of these variables is 1"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pmuplan.arrays import Flags, Ints, Matrix, matrix_of, widened
from pmuplan.solver import Inequalities


@dataclass(frozen=True)
class Rows:
    """Row r says `matrix[r] @ x >= least[r]`. Without it, each need in `serves[r]` is short.

    `least` is 1 or 2: the solver's reductions and a budget's shortfalls hold for no more.
    """

    matrix: Matrix
    least: Ints
    serves: Matrix

    def __post_init__(self) -> None:
        assert self.least.max(initial=0) <= 2, (
            "the solver's reductions know no row that asks for more"
        )

    @classmethod
    def one_each(cls, matrix: Matrix, least: int, needs: Ints) -> Rows:
        """Each row serves the one need that is given for it."""
        count, width = len(needs), int(needs.max(initial=0)) + 1
        ones = np.ones(count, dtype=np.int64)
        serves = sparse.csr_array((ones, needs, np.arange(count + 1)), shape=(count, width))
        return cls(matrix, least * ones, serves)

    def __len__(self) -> int:
        return len(self.least)

    @property
    def inequalities(self) -> Inequalities:
        return Inequalities(self.matrix, self.least)

    def only(self, chosen: Flags | Ints) -> Rows:
        return Rows(self.matrix[chosen], self.least[chosen], self.serves[chosen])

    def serving(self, needs: Flags) -> Rows:
        """The rows without which one of these needs is short."""
        return self.only(np.flatnonzero(self.serves @ needs[: self.serves.shape[1]]))

    def from_need(self, first: int) -> Rows:
        """With the needs numbered from `first`, and not from 0."""
        serves, (count, width) = self.serves, self.serves.shape
        entries = serves.data, serves.indices + first, serves.indptr
        return replace(self, serves=sparse.csr_array(entries, shape=(count, first + width)))


def stack(parts: Sequence[Rows]) -> Rows:
    filled = [part for part in parts if len(part)]
    if len(filled) < 2:
        return filled[0] if filled else no_rows()

    def stacked(matrices: list[Matrix]) -> Matrix:
        width = max(matrix.shape[1] for matrix in matrices)
        return sparse.vstack([widened(matrix, width) for matrix in matrices], format="csr")

    return Rows(
        stacked([part.matrix for part in filled]),
        np.concatenate([part.least for part in filled]),
        stacked([part.serves for part in filled]),
    )


def no_rows() -> Rows:
    nothing = np.zeros(0, dtype=np.int64)
    return Rows(matrix_of(nothing, nothing, (0, 0)), nothing, matrix_of(nothing, nothing, (0, 0)))
