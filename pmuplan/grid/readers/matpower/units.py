"""What code does to the numbers that do not shape the grid, such as turning ohms into per unit."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Mapping

import numpy as np

from pmuplan.arrays import Floats
from pmuplan.grid.readers.matpower.changes import rows_and_columns, scaling_of
from pmuplan.grid.readers.matpower.matlab import without_comments
from pmuplan.grid.readers.matpower.workspace import Case, Write

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
# What Python would not read as MATLAB does: they group a chain of powers from opposite ends.
_READ_OTHERWISE = re.compile(r"[^\w .()*/^,+-]|\^[\w .-]*\^|\b0[box]")
_LONGEST_FORMULA = 200
_MOST_NESTING = 4


class Arithmetic:
    """Works out formulas of plain numbers, and gives NaN for any other."""

    def __init__(self, case: Case, kv: Floats) -> None:
        self._case, self._kv = case, kv
        self._known: dict[Write, float] = {}
        self._nesting = 0

    def value_of(self, write: Write | None, before: float = math.inf) -> float:
        """Only a last write is known, so it must come `before` the statement that uses it."""
        if not write or write.part or not write.is_certain or write.statement.start >= before:
            return math.nan
        if write not in self._known and self._nesting < _MOST_NESTING:
            self._nesting += 1
            self._known[write] = self._evaluate(write.statement.value, write.statement.start)
            self._nesting -= 1
        return self._known.get(write, math.nan)

    def apply_changes(self, last: Write, columns: Mapping[int, Floats]) -> None:
        """Scale whole `columns`, counted from 1, as the code does. Other changes leave NaN."""
        indices, factors = self._case.indices, dict.fromkeys(columns, 1.0)
        for write in last.history():
            index = rows_and_columns(write.part)
            if index and (changed := columns.keys() & (indices.numbers(index[1]) or ())):
                rows = indices.numbers(index[0])
                # A name that is set more than once may stand for other columns here.
                is_plain = index[0] == ":" and write.is_certain and indices.is_fixed(index[1])
                scaling = scaling_of(write.statement) if is_plain else None
                factor = self._evaluate(scaling or "nan", write.statement.start)
                for column in changed:
                    values = columns[column]
                    if rows:
                        values[[row - 1 for row in rows if 0 < row <= len(values)]] = math.nan
                    else:
                        factors[column] *= factor
        with np.errstate(all="ignore"):
            for column, values in columns.items():
                values *= factors[column]

    def _evaluate(self, formula: str, position: int) -> float:
        code = " ".join(without_comments(formula[: 10 * _LONGEST_FORMULA]).split())
        if len(code) > _LONGEST_FORMULA or _READ_OTHERWISE.search(code):
            return math.nan
        try:
            python = re.sub(r"\.(?=[*/^])", "", code).replace("^", "**")
            return float(self._number(ast.parse(python, mode="eval").body, position))
        except (SyntaxError, ValueError, ArithmeticError, RecursionError):
            return math.nan

    def _number(self, node: ast.expr, position: int) -> float:
        case = self._case
        match node:
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                operands = self._number(left, position), self._number(right, position)
                return float(_OPERATORS[type(sign)](*operands))
            case ast.Name(name):
                return self.value_of(case.variables.get(name), position)
            case ast.Attribute(ast.Name(case.name), name):
                return self.value_of(case.fields.get(name), position)
            case ast.Call(table, [ast.Constant(int(row)), column]):
                is_bus = ast.unparse(table) == f"{case.name}.bus".lstrip(".")
                is_kv = case.indices.numbers(ast.unparse(column)) == {10}
                if is_bus and is_kv and 0 < row <= len(self._kv):
                    return float(self._kv[row - 1])
        return math.nan
