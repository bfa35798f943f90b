"""CVXPY's interface to HiGHS, with what it lacks: a starting point, progress and Ctrl-C."""

from __future__ import annotations

from _thread import LockType
from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import highspy
import numpy as np
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

from pmuplan.arrays import Floats
from pmuplan.diagnostics import solver_failure
from pmuplan.solver.clock import Clock
from pmuplan.solver.problem.cover import Inequalities
from pmuplan.solver.problem.program import Run

_STATUS = highspy.HighsModelStatus
_STOPPED = (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,  # the default, 1e-4, loses redundancy
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class SteeredHighs(HIGHS):  # type: ignore[misc]
    """Solves one problem, and leaves the answer in `run`. Gives up the `lock` while HiGHS works.

    `start` is NaN for the variables that HiGHS should work out from the others.
    """

    def __init__(
        self,
        clock: Clock,
        options: dict[str, Any],
        lock: LockType,
        start: Floats | None = None,
        watch: Callable[[Run], object] | None = None,
    ) -> None:
        super().__init__()
        self.run = Run()
        self._clock, self._options, self._start, self._watch = clock, options, start, watch
        self._lock = lock
        self._next_report = clock.now() + clock.poll_seconds

    def name(self) -> str:
        return "PMUPLAN_HIGHS"

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> None:
        highs, is_integer = _load(data)
        for option, value in (_OPTIONS | self._options).items():
            highs.setOptionValue(option, value)
        highs.setOptionValue("time_limit", self._clock.seconds_left)
        if is_integer:
            highs.cbMipImprovingSolution += self._improved
            highs.cbMipInterrupt += self._checked_in
            if self._start is not None:
                columns = np.flatnonzero(~np.isnan(self._start)).astype(np.int32)
                highs.setSolution(len(columns), columns, self._start[columns])
        self._lock.release()
        try:
            highs.run()
        finally:
            self._lock.acquire()
        self._collect(highs, is_integer)

    def invert(self, *_: Any) -> Any:
        # Callers read `run`: CVXPY's own status can claim a solution where HiGHS has none.
        if self.run.values is None:
            return failure_solution(cp.settings.INFEASIBLE)
        return Solution(
            cp.settings.OPTIMAL, self.run.bound, {self.VAR_ID: self.run.values}, None, {}
        )

    def _improved(self, event: Any) -> None:
        self.run.values = np.array(event.data_out.mip_solution)

    def _checked_in(self, event: Any) -> None:
        event.interrupt(self._clock.is_up)
        if self._watch and self._clock.now() >= self._next_report:
            self._next_report = self._clock.now() + self._clock.poll_seconds
            self.run.bound = event.data_out.mip_dual_bound
            self._watch(self.run)

    def _collect(self, highs: Any, is_integer: bool) -> None:
        status, info, run = highs.getModelStatus(), highs.getInfo(), self.run
        run.finished = status in (_STATUS.kOptimal, _STATUS.kInfeasible)
        if is_integer and not run.finished and status not in _STOPPED:
            raise solver_failure(
                "solver-failed", f"HiGHS stopped with '{highs.modelStatusToString(status)}'"
            )
        solution = highs.getSolution()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        run.values = np.array(solution.col_value) if found else None
        if is_integer:
            run.bound = info.mip_dual_bound
        elif run.finished:
            run.duals = -np.array(solution.row_dual)
            run.resume = partial(self._resume, highs)

    def _resume(self, highs: Any, rows: Inequalities) -> Run:
        matrix, unbounded = -rows.matrix, np.full(len(rows), -np.inf)
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        highs.addRows(len(rows), unbounded, -rows.least, *entries)
        # HiGHS counts its time limit over all runs of one model.
        highs.setOptionValue("time_limit", highs.getRunTime() + self._clock.seconds_left)
        highs.run()
        self.run = Run()
        self._collect(highs, is_integer=False)
        return self.run


def _load(data: dict[str, Any]) -> tuple[Any, bool]:
    """CVXPY's data, `A x <= b`, as a HiGHS model."""
    matrix, settings = data[cp.settings.A].tocsc(), cp.settings
    rows, columns = matrix.shape
    whole = np.zeros(columns, dtype=np.int32)
    whole[data[settings.INT_IDX]] = 1
    upper = data[settings.UPPER_BOUNDS]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(
        columns, rows, matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0,
        data[settings.C], np.zeros(columns), upper, np.full(rows, -np.inf), data[settings.B],
        matrix.indptr, matrix.indices, matrix.data, whole,
    )  # fmt: skip
    return highs, bool(whole.any())
