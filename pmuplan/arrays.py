"""Array types, and the few sparse-matrix moves that several layers need."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.floating[Any]]
Matrix: TypeAlias = Any  # scipy.sparse.csr_array, which ships no types


def matrix_of(
    rows: Ints, columns: Ints, shape: tuple[int, int], values: Ints | None = None
) -> Matrix:
    """A sparse matrix with the given entries (ones by default); repeated entries add up."""
    entries = np.ones(len(rows), dtype=np.int64) if values is None else values
    matrix = sparse.csr_array((entries, (rows, columns)), shape=shape)
    matrix.sum_duplicates()
    return matrix


def widened(matrix: Matrix, width: int) -> Matrix:
    """With empty columns added on the right."""
    if matrix.shape[1] == width:
        return matrix
    shape = (matrix.shape[0], width)
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape)


def row_of_entries(matrix: Matrix) -> Ints:
    """For each stored entry, its row."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def first_columns(matrix: Matrix) -> Ints:
    """For each row, the column of its first entry. No row may be empty."""
    columns: Ints = matrix.indices[matrix.indptr[:-1]]
    return columns


def over_rows(operation: np.ufunc, matrix: Matrix, values: NDArray[Any]) -> NDArray[Any]:
    """For each row, the values at its columns reduced to one. No row may be empty."""
    return operation.reduceat(values[matrix.indices], matrix.indptr[:-1])


def spans(starts: Ints, lengths: Ints) -> Ints:
    """The ranges `start, ..., start + length - 1`, one after another."""
    ends = np.cumsum(lengths)
    total = int(ends[-1]) if len(ends) else 0
    positions: Ints = np.repeat(starts - (ends - lengths), lengths) + np.arange(total)
    return positions


def flags_at(indices: Ints | list[int], size: int) -> Flags:
    flags = np.zeros(size, dtype=bool)
    flags[indices] = True
    return flags


def distinct_rows(table: Ints) -> tuple[Ints, Ints]:
    """Each row once, and for each row which it is. `np.unique` is slower at this."""
    order = np.lexsort(table.T)
    is_first = np.append(True, np.diff(table[order], axis=0).any(axis=1))
    which = np.empty(len(table), dtype=np.int64)
    which[order] = np.cumsum(is_first) - 1
    return table[order[is_first]], which


def lists_of(matrix: Matrix) -> list[list[int]]:
    """Each row's columns as a plain list, for code that walks a few buses at a time."""
    columns, bounds = matrix.indices.tolist(), matrix.indptr.tolist()
    return [columns[start:end] for start, end in pairwise(bounds)]


def entries_among(matrix: Matrix, among: Flags) -> dict[int, list[int]]:
    """For each row that has any of these columns, those that it has."""
    chosen = among[matrix.indices]
    rows, columns = row_of_entries(matrix)[chosen], matrix.indices[chosen]
    found: dict[int, list[int]] = {}
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        found.setdefault(row, []).append(column)
    return found


def component_labels(size: int, first: Ints, second: Ints) -> Ints:
    """For each of `size` nodes, the number of its connected component under the given edges."""
    from scipy.sparse.csgraph import connected_components

    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    labels: Ints = connected_components(graph, directed=False)[1]
    return labels
