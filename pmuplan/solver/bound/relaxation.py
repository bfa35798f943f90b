"""The linear relaxation: its lower bound, the cuts that raise it, and the variables it fixes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints, Matrix, over_rows
from pmuplan.solver.bound.capacity import capacity_cuts
from pmuplan.solver.bound.parity import parity_cuts
from pmuplan.solver.clock import Clock
from pmuplan.solver.engine import solve_program
from pmuplan.solver.problem.capacities import are_capacities
from pmuplan.solver.problem.cover import Inequalities
from pmuplan.solver.problem.program import IntegerProgram

_NEGLIGIBLE = 1e-7
# Cuts stop when they add less than this share. A search gains more from those of capacities.
_LEAST_PROGRESS, _LEAST_WITH_CAPACITIES = 0.03, 0.003
_PRICING_ROUNDS = 8


@dataclass(frozen=True)
class Relaxation:
    """Any `duals` of the rows give a true bound, so no solver's tolerance enters it."""

    rows: Inequalities  # the program's limits, its rows, and then the cuts
    first_cut: int
    objective: Ints
    duals: Floats
    values: Floats | None  # None if time ran out first

    @property
    def cuts(self) -> Inequalities:
        """Those that the bound rests on."""
        return self.rows.only(
            self.first_cut + np.flatnonzero(self.duals[self.first_cut :] > _NEGLIGIBLE)
        )

    @cached_property
    def reduced_costs(self) -> Floats:
        """What it adds to the bound to raise each variable to 1 or, if negative, lower it to 0."""
        return self.objective - self.duals @ self.rows.matrix

    @cached_property
    def bound(self) -> float:
        exact = self.duals @ self.rows.least + self.reduced_costs.clip(max=0).sum()
        # Less what rounding may have added, as large terms cancel in both sums.
        sizes = self.duals @ (abs(self.rows.least) + self.rows.sums(abs(self.rows.matrix.data)))
        return float(exact - 1e-13 * sizes)

    def fixed_by_reduced_cost(self, most: int) -> tuple[Flags, Flags]:
        """The variables that are 1, and those that are 0, if the objective is at most `most`."""
        room = most - self.bound + 1e-4
        costs = self.reduced_costs
        return costs < -room, costs > room


def relax(
    program: IntegerProgram,
    objective: Ints,
    clock: Clock,
    rounds: int = 0,
    enough: float = np.inf,
) -> Relaxation:
    """Solve, and add cuts for so many `rounds`, or until the bound passes `enough`."""
    rows = program.limits & program.rows
    given, plain = len(rows), replace(program, rows=rows, limits=Inequalities.none(program.width))
    run = solve_program(plain, objective, clock, {"presolve": "off"}, relaxed=True)
    local = program.rows
    whole = local.only(~local.holding(program.fractional))
    has_capacities = are_capacities(whole).any()
    progress = _LEAST_WITH_CAPACITIES if has_capacities else _LEAST_PROGRESS
    found = None
    bounds: list[float] = []
    while run.duals is not None and run.values is not None and run.resume:
        duals = run.duals.clip(min=0)
        found = Relaxation(rows, given, objective, duals, run.values)
        bounds.append(found.bound)
        is_done = len(bounds) > rounds or found.bound > enough or _tails_off(bounds, progress)
        if is_done or clock.is_up:
            break
        cuts = parity_cuts(local, run.values, program.fractional)
        if has_capacities:
            cuts = capacity_cuts(whole, run.values) & cuts
        if not len(cuts):
            break
        rows, local, run = rows & cuts, local & cuts, run.resume(cuts)
    if found:
        return found
    duals = _quick_duals(rows.matrix, rows.least, objective).clip(min=0)
    return Relaxation(rows, given, objective, duals, None)


def _tails_off(bounds: list[float], progress: float) -> bool:
    """Whether the last rounds added little to what the first ones did."""
    return len(bounds) > 3 and bounds[-1] - bounds[-3] <= progress * (bounds[-1] - bounds[0])


def _quick_duals(matrix: Matrix, demand: Ints, objective: Ints) -> Floats:
    """Duals without a solver: each variable shares what is left of its cost among its rows."""
    duals = np.zeros(len(demand))
    if not len(demand) or not np.diff(matrix.indptr).all():
        return duals
    negligible = 1e-6 * abs(objective).max()
    for _ in range(_PRICING_ROUNDS):
        left = objective - duals @ matrix
        rising = (demand > 0) & (over_rows(np.minimum, matrix, left) > negligible)
        duals += rising * over_rows(np.minimum, matrix, left / np.maximum(rising @ matrix, 1))
    return duals
