"""Searches a part that has no limits, with as many steps in one objective as stay exact."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.solver.bound.relaxation import relax
from pmuplan.solver.clock import Clock
from pmuplan.solver.engine import solve_program
from pmuplan.solver.part import Part
from pmuplan.solver.problem.cover import Score
from pmuplan.solver.problem.merge import Merge, counts_items
from pmuplan.solver.problem.program import IntegerProgram
from pmuplan.solver.search.steps import StepSearch

# A smaller part is searched whole in about the time that a rounded start takes.
_FEWEST_TO_ROUND = 300
# Nodes are counted and not timed, so that the start, and so each tie, is always the same.
_ROUNDING = {"mip_max_nodes": 100}
# On a smaller cover that is reduced already, HiGHS's presolve costs more than it saves.
_FEWEST_TO_PRESOLVE = 600
# Where proving the bound is the work, HiGHS's heuristics and strong branching only cost time.
_LEAN = {
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# On a meshed part, HiGHS's own cuts cost more than they gain, and it finds the optimum
# late unless it searches near its incumbents.
_BRANCHING = {"mip_pool_soft_limit": 1, "mip_heuristic_run_rins": True}
_FURTHER_ROUNDS = 12


def search_without_limits(part: Part, clock: Clock, start: Flags | None = None) -> None:
    def watch(chosen: Flags | None, bound: Score) -> None:
        part.raise_bound(bound)
        if part.has_incumbent:  # a quick proof spares the work of a greedy one
            part.offer(chosen)

    cover, search = part.cover, StepSearch(part.program, clock, watch=watch, best=start)
    if not (cover.dependent & ~cover.items.helper).any():
        presolve = len(cover.items) >= _FEWEST_TO_PRESOLVE or len(cover.conditions)
        search.options = _LEAN | {"presolve": "on" if presolve else "off"}
        if part.is_meshed:
            search.options |= _BRANCHING
            search.program = _with_further_cuts(part.program, clock)
    elif counts_items(part.program.scores):
        # Where capacities are counted, only a solve of that step alone rounds its lower bound up.
        search.first_alone = True
    else:
        search.best = _rounded_start(part, clock)
    search.run()
    part.raise_bound(search.bound)
    if search.proven and search.best is not None:
        part.prove(search.best)
    else:
        part.offer(search.best)


def _with_further_cuts(program: IntegerProgram, clock: Clock) -> IntegerProgram:
    """Those of `settle` end when all components together gain little, which is early for this."""
    objective = Merge(program.scores).objective
    return program.with_rows(relax(program, objective, clock, _FURTHER_ROUNDS).cuts)


def _rounded_start(part: Part, clock: Clock) -> Flags | None:
    """The relaxation's solution, with all that shares a row with a fraction chosen afresh."""
    program = part.program
    if part.values is None or len(part.values) < _FEWEST_TO_ROUND or clock.solver:
        return None
    values = np.pad(part.values, (0, program.width - len(part.values)), constant_values=0.5)
    is_open = abs(values - values.round()) > 1e-6
    is_open |= program.rows.holding(is_open) @ abs(program.rows.matrix) > 0
    rest = part.subproblem.fixing(~is_open & (values > 0.5), ~is_open & (values < 0.5))
    if not 0 < rest.program.width < program.width / 2:
        return None
    objective = Merge(rest.program.scores).objective
    found = solve_program(rest.program, objective, clock, _ROUNDING).values
    return None if found is None else rest.completed(found > 0.5)
