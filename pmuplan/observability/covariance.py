"""The covariance of a least-squares estimate under exact constraints, by a sparse factorisation."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pmuplan.arrays import Floats, Ints, Matrix
from pmuplan.diagnostics import solver_failure

# Twin branches can make two equations the same. A faint weight on each unknown keeps the system
# solvable then. The first is too small to show in any other result, but rounding can swallow it.
_FAINT_WEIGHTS = (1e-20, 1e-14, 1e-8)
_SLACK = 1e-30  # the variance of a constraint, for one in which admittances cancel
_COLUMNS_AT_A_TIME = 128
_SAMPLES = 16


class Covariance:
    """Of `v`, where each entry of `readings @ v` has variance 1 and `constraints @ v` is 0.

    It is the first block of the inverse of [[gain, constraints*], [constraints, 0]]. A `prior`
    is a weight on each unknown, for where the equations may not determine them all.
    """

    def __init__(self, readings: Matrix, constraints: Matrix, prior: float = 0) -> None:
        from scipy.sparse.linalg import splu

        count, self._size = constraints.shape
        gain, laws = (readings.T @ readings).tocoo(), constraints.tocoo()
        below, diagonal = laws.row + self._size, np.arange(self._size + count)
        rows = np.concatenate([gain.row, below, laws.col, diagonal])
        columns = np.concatenate([gain.col, laws.col, below, diagonal])
        for weight in _FAINT_WEIGHTS:
            faint = prior + weight * (1 + gain.diagonal())
            values = np.concatenate(
                [gain.data, laws.data, laws.data.conj(), faint, [-_SLACK] * count]
            )
            system = _for_superlu(sparse.coo_array((values, (rows, columns))))
            with suppress(RuntimeError):  # exactly singular
                # A grid has too few dense blocks for SuperLU's supernodes to pay.
                self._factors = splu(system, relax=1, panel_size=1)
                self._readings, self._faint = readings, faint
                return
        raise solver_failure("verification-failed", "the buses' errors could not be computed")

    def column(self, unknown: int) -> NDArray[Any]:
        unit = np.zeros(self._factors.shape[0], dtype=complex)
        unit[unknown] = 1
        return self._factors.solve(unit)[: self._size]

    def sampled_variances(self) -> Floats:
        """Of all unknowns, from a few estimates with random noise, which is far quicker.

        One is below a twenty-fifth of the true variance with a chance under 1e-16.
        """
        sources = sparse.hstack([self._readings.T, sparse.diags_array(np.sqrt(self._faint))])
        shape = sources.shape[1], _SAMPLES, 2
        noise = np.random.default_rng(0).normal(scale=0.5**0.5, size=shape) @ [1, 1j]
        right = np.zeros((self._factors.shape[0], _SAMPLES), dtype=complex)
        right[: self._size] = sources @ noise
        variances: Floats = (abs(self._factors.solve(right)[: self._size]) ** 2).mean(axis=1)
        return variances

    def variances(self, unknowns: Ints) -> Floats:
        """Each is a row of the inverse of U times a column of that of L, and both are sparse."""
        factors = self._factors
        lower, upper = sparse.csc_array(factors.L), sparse.csc_array(factors.U.T)
        rows, columns = factors.perm_r[unknowns], factors.perm_c[unknowns]
        variances, order = np.zeros(len(unknowns)), np.argsort(columns)
        for start in range(0, len(order), _COLUMNS_AT_A_TIME):
            some = order[start : start + _COLUMNS_AT_A_TIME]
            (at, left), (to, right) = _inverse(upper, columns[some]), _inverse(lower, rows[some])
            _, in_left, in_right = np.intersect1d(at, to, assume_unique=True, return_indices=True)
            variances[some] = abs(np.einsum("ij,ij->j", left[in_left], right[in_right]))
        return variances


def _inverse(triangle: Matrix, columns: Ints) -> tuple[Ints, NDArray[Any]]:
    """These columns of a lower triangle's inverse: the rows that can be nonzero, and the values."""
    from scipy.sparse.csgraph import breadth_first_order
    from scipy.sparse.linalg import spsolve_triangular

    size, entries = triangle.shape[0], np.append(triangle.indices, columns).astype(np.int32)
    starts = np.append(triangle.indptr, len(entries)).astype(np.int32)
    leads_to = sparse.csr_array((np.ones(len(entries)), entries, starts), shape=(size + 1,) * 2)
    rows = np.sort(breadth_first_order(leads_to, size, return_predecessors=False)[1:])
    units = np.equal.outer(rows, columns).astype(complex)
    return rows, spsolve_triangular(_for_superlu(triangle[:, rows][rows]), units)


def _for_superlu(matrix: Matrix) -> Matrix:
    matrix = sparse.csc_array(matrix, dtype=complex)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix
