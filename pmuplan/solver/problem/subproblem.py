"""What is left of an integer program once some of its variables are fixed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints
from pmuplan.solver.problem.program import IntegerProgram


@dataclass(frozen=True)
class Subproblem:
    """The program over the open `variables`, with the `ones` set to 1 and all others to 0."""

    program: IntegerProgram
    variables: Ints
    ones: Flags
    step: int = 0  # the first that is not yet held at its optimum
    values: Floats | None = None  # of the latest relaxation

    @classmethod
    def of(cls, program: IntegerProgram) -> Subproblem:
        return cls(program, np.arange(program.width), np.zeros(program.width, dtype=bool))

    def completed(self, chosen: Flags) -> Flags:
        everything = self.ones.copy()
        everything[self.variables] = chosen
        return everything

    def fixing(self, ones: Flags, zeros: Flags) -> Subproblem:
        ones, zeros = ones & ~self.program.fractional, zeros & ~self.program.fractional
        kept = ~(ones | zeros)
        program = self.program.after_choosing(ones, kept)
        values = None if self.values is None else self.values[kept]
        return Subproblem(program, self.variables[kept], self.completed(ones), self.step, values)
