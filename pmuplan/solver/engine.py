"""One solve of a program through CVXPY, by HiGHS or by the solver that the user names."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints
from pmuplan.diagnostics import quote, refuse, solver_failure, suggest
from pmuplan.solver.clock import Clock
from pmuplan.solver.problem.program import IntegerProgram, Run

# CVXPY makes no promise of thread safety, so only HiGHS itself runs outside this lock.
_CVXPY_LOCK = threading.Lock()

# How to ask each solver for an exact optimum, and to stop after so many seconds.
_SETTINGS: dict[str, Callable[[float], dict[str, Any]]] = {
    "CBC": lambda s: {"allowableFractionGap": 0.0, "maximumSeconds": s},
    "COPT": lambda s: {"RelGap": 0.0, "TimeLimit": s},
    "CPLEX": lambda s: {"cplex_params": {"mip.tolerances.mipgap": 0.0, "timelimit": s}},
    "GLPK_MI": lambda s: {"tol_obj": 1e-10, "tm_lim": int(1000 * s) + 1},
    "GUROBI": lambda s: {"MIPGap": 0.0, "IntFeasTol": 1e-9, "NumericFocus": 3, "TimeLimit": s},
    "MOSEK": lambda s: {
        "mosek_params": {"MSK_DPAR_MIO_TOL_REL_GAP": 0.0, "MSK_DPAR_OPTIMIZER_MAX_TIME": s},
        "accept_unknown": True,
    },
    "SCIP": lambda s: {"scip_params": {"limits/gap": 0.0, "limits/time": s}},
    "SCIPY": lambda s: {"scipy_options": {"mip_rel_gap": 0.0, "time_limit": s}},
    "XPRESS": lambda s: {
        "miprelstop": 0.0,
        "miprelcutoff": 0.0,
        "miptol": 1e-9,
        "maxtime": -int(s) - 1,
    },
}
# A test holds the settings of these solvers against near-equal prices, so their optima are proofs.
# GLPK and Xpress still go wrong now and then at prices of nine digits.
TESTED_SOLVERS = ("CPLEX", "GUROBI", "SCIP", "SCIPY")
_LONGEST_SECONDS = 1e6
# Other solvers compare objectives to about nine digits, so a larger one proves nothing.
_LARGEST_PROVABLE = 10**9


def choose_solver(name: str | None) -> str | None:
    """The value for `Clock.solver`. Raises `InputError` unless CVXPY has this integer solver."""
    if name is None or name.strip().upper() == "HIGHS":
        return None
    import cvxpy as cp
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

    capable = {key for key, solver in SOLVER_MAP_CONIC.items() if solver.MIP_CAPABLE}
    installed, wanted = sorted(capable.intersection(cp.installed_solvers())), name.strip().upper()
    if wanted in installed:
        return wanted
    if wanted in capable:
        remedy = f"install its Python package, or use one of: {', '.join(installed)}"
        raise refuse("unknown-solver", f"the solver {wanted} is not installed", remedy)
    message = f"{quote(name)} is not an integer solver that CVXPY knows"
    raise refuse("unknown-solver", message, suggest(name, installed))


def solve_program(
    program: IntegerProgram,
    objective: Ints | Floats,
    clock: Clock,
    options: dict[str, Any],
    start: Flags | None = None,
    watch: Callable[[Run], object] | None = None,
    relaxed: bool = False,
) -> Run:
    """`options`, `start` and `watch` are for HiGHS, as is a `relaxed` solve, with fractions."""
    if clock.is_up or (relaxed and (clock.solver or not program.width)):
        return Run()
    import cvxpy as cp  # most of a second, which commands that solve nothing must not pay

    from pmuplan.solver.highs import SteeredHighs

    rows, upper = program.with_exact_limits()
    carries = len(upper) - program.width
    whole = np.append(~program.fractional, np.ones(carries, dtype=bool)) & (not relaxed)
    with _CVXPY_LOCK:
        integer = bool(whole.all()) or (bool(whole.any()) and (np.flatnonzero(whole),))
        x = cp.Variable(len(upper), integer=integer, bounds=[np.zeros(len(upper)), upper])
        constraints = [rows.matrix.astype(float) @ x >= rows.least] if len(rows) else []
        problem = cp.Problem(cp.Minimize(np.append(objective, [0.0] * carries) @ x), constraints)
        if clock.solver:
            return _solve_by_name(problem, x, clock)
        given = None if start is None else np.where(program.fractional, np.nan, start)
        highs = SteeredHighs(clock, options, _CVXPY_LOCK, given, watch)
        problem.solve(solver=highs)
    return highs.run


def _solve_by_name(problem: Any, x: Any, clock: Clock) -> Run:
    import cvxpy as cp

    settings = _SETTINGS.get(str(clock.solver))
    seconds = min(clock.seconds_left, _LONGEST_SECONDS)
    try:
        with warnings.catch_warnings(action="ignore"):  # CVXPY warns of every time limit
            problem.solve(solver=clock.solver, **(settings(seconds) if settings else {}))
    except Exception as failure:  # each solver has its own, for a lapsed licence for one
        if clock.is_up:
            return Run()
        raise solver_failure("solver-failed", f"{clock.solver} failed: {failure}") from None
    if x.value is not None and any(np.max(row.violation()) > 1e-4 for row in problem.constraints):
        return Run()  # a solver that is stopped early may hand back a point that is no solution
    if problem.status not in (cp.OPTIMAL, cp.INFEASIBLE) or clock.is_up:
        return Run(x.value)
    # Every program has a solution, so "infeasible" only says that the solver has none better.
    if clock.solver in TESTED_SOLVERS and abs(problem.value) <= _LARGEST_PROVABLE:
        return Run(x.value, problem.value, finished=True)
    clock.claimed.set()
    return Run(x.value, finished=True, claimed=True)
