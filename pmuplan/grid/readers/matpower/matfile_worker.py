"""Run as a script: reads a MAT-file on stdin, and writes the named tables as NumPy's `.npz`.

The first argument matches the fields to skip; of each other field it gives the cells.
A damaged file can crash SciPy's reader or make it ask for gigabytes, so it runs apart.
"""

import io
import json
import re
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabOpaque
from scipy.sparse import issparse

_MOST_MEMORY = 4 << 30
_MOST_COLUMNS = 100


def _case_in(variables: dict[str, Any]) -> dict[str, Any]:
    """The first struct with a bus table; a version 1 case has its tables at the top."""
    for value in variables.values():
        if isinstance(value, np.ndarray) and "bus" in (value.dtype.names or ()):
            return {name: value[name].flat[0] for name in value.dtype.names or ()}
    return variables


def _columns(value: Any) -> list[list[float | str]]:
    """The texts and whole numbers in each column. Raises TypeError for what is not plain data."""
    if issparse(value):
        value = value.data
    if isinstance(value, MatlabOpaque | MatlabFunction) or not isinstance(value, np.ndarray):
        raise TypeError
    if value.dtype.names:
        value = np.array([value[name].ravel() for name in value.dtype.names], dtype=object)
    is_table = value.ndim == 2 and value.shape[1] <= _MOST_COLUMNS
    return [_cells(column) for column in (value.T if is_table else [value.ravel()])]


def _cells(column: Any) -> list[float | str]:
    if column.dtype.kind == "O":
        return [cell for inner in column for cells in _columns(inner) for cell in cells]
    if column.dtype.kind == "U":
        return [text.strip() for text in column.tolist()]
    numbers = column.real[np.isfinite(column)].astype(float)
    return list(np.unique(numbers[numbers % 1 == 0]).tolist())


def _others(case: dict[str, Any], skipped: str) -> dict[str, Any]:
    found = dict.fromkeys(name for name in case if not re.fullmatch(f"{skipped}|__.*", name))
    for name in found:
        with suppress(TypeError):
            found[name] = _columns(case[name])
    return found


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    case = _case_in(loadmat(io.BytesIO(sys.stdin.buffer.read())))
    passive, *wanted = sys.argv[1:]
    tables: dict[str, Any] = {
        name: np.atleast_2d(case[name].real).astype(float) for name in wanted if name in case
    }
    names = ["".join(np.ravel(name)).strip() for name in np.ravel(case.get("bus_name", []))]
    base = float("nan")
    with suppress(KeyError, TypeError, ValueError):
        base = float(case["baseMVA"].item())
    rest = json.dumps([names, base, _others(case, "|".join([passive, *wanted]))])
    stream = io.BytesIO()
    np.savez(stream, rest=np.frombuffer(rest.encode(), np.uint8), **tables)
    sys.stdout.buffer.write(stream.getvalue())
