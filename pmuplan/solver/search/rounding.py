"""A start for the search: the relaxation's solution, with its fractions chosen afresh."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.solver.clock import Clock
from pmuplan.solver.engine import solve_program
from pmuplan.solver.part import Part
from pmuplan.solver.problem.merge import Merge

# A smaller part is searched whole in about the same time.
_FEWEST_ITEMS = 300
# Nodes are counted and not timed, so that the start, and so each tie, is always the same.
_OPTIONS = {"mip_max_nodes": 100}


def rounded_start(part: Part, clock: Clock) -> Flags | None:
    """Holds each variable that is whole and shares no row with a fraction."""
    program = part.program
    if part.values is None or len(part.values) < _FEWEST_ITEMS or clock.solver:
        return None
    values = np.pad(part.values, (0, program.width - len(part.values)), constant_values=0.5)
    is_open = abs(values - values.round()) > 1e-6
    is_open |= program.rows.holding(is_open) @ abs(program.rows.matrix) > 0
    rest = part.subproblem.fixing(~is_open & (values > 0.5), ~is_open & (values < 0.5))
    if not 0 < rest.program.width < program.width / 2:
        return None
    found = solve_program(
        rest.program, Merge(rest.program.scores).objective, clock, _OPTIONS
    ).values
    return None if found is None else rest.completed(found > 0.5)
