"""The fourth stage: large neighbourhood search, which improves the incumbent of a hard part.

What it finds depends on timing, so it is used only if no proof comes.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, flags_at, spans
from pmuplan.solver.bound.relaxation import relax
from pmuplan.solver.clock import Clock
from pmuplan.solver.engine import solve_program
from pmuplan.solver.part import Part
from pmuplan.solver.problem.cover import Score
from pmuplan.solver.problem.subproblem import Subproblem
from pmuplan.solver.search.steps import StepSearch

_SECONDS_EACH = 1.0
# Neighbourhoods grow while one is solved in less time than this, and otherwise shrink.
_QUICK_SECONDS, _QUICK_SECONDS_UNDER_LIMITS = 0.06, 0.3
_FIRST_SIZE, _SMALLEST_SIZE, _LARGEST_SIZE = 400, 200, 3000
# Under limits a neighbourhood is several patches, so that what one saves another can spend.
_PATCH_SIZES = (8, 20, 50, 120)
# Under limits, the next step has its turn after this many neighbourhoods that gain nothing.
_PATIENCE = 12
_ROUNDS_OF_CUTS = 4
_OPTIONS = {"mip_pscost_minreliable": 0, "mip_allow_restart": False, "mip_max_nodes": 200}
# Without limits, the steps up to and including cost are worked on, and the later ones break ties.
_COST_STEP = 1


class NeighbourhoodSearch:
    """Sweeps over a part again and again, and solves each neighbourhood with all else held.

    It keeps a solution of its own, which it ranks by its `guide`: the steps up to the one that it
    works on, and then a way to break ties. The guide changes when it stops gaining.
    """

    def __init__(self, part: Part) -> None:
        self._part, self._has_limits = part, len(part.program.limits) > 0
        self._random = np.random.default_rng(0)
        self._variables: Ints | None = None
        self._current: Flags
        self._unvisited: Flags  # in this sweep
        self._size = _FIRST_SIZE
        self._idle = 0  # neighbourhoods since the last gain
        self._turns = 0  # through all steps under limits, and otherwise sweeps that gained nothing

    def improve(self, clock: Clock) -> None:
        """Solves the next neighbourhood, and offers the result to the part."""
        subproblem = self._part.subproblem
        incumbent = self._part.incumbent[subproblem.variables]
        if not len(incumbent):
            return
        if subproblem.variables is not self._variables:
            self._restart(subproblem, incumbent, clock)
        if self._has_limits and self._idle > self._patience(subproblem):
            self._work_on(subproblem, self._next_step(subproblem), clock)
        if not self._unvisited.any():
            self._start_sweep(subproblem.program.scores)
        through = self._step + 1
        if self._rank(incumbent)[:through] < self._rank(self._current)[:through]:
            self._current = incumbent
        found = self._solve(subproblem, self._neighbourhood(), clock.at_most(_SECONDS_EACH))
        before, after = self._rank(self._current), self._rank(found)
        self._idle += 1
        if after <= before and subproblem.program.allows(found):
            self._current = found
            self._part.offer(subproblem.completed(found))
            if after[:through] < before[:through] or (self._has_limits and after < before):
                self._idle = 0

    def _rank(self, solution: Flags) -> Score:
        return tuple((self._guide @ solution).tolist())

    def _restart(self, subproblem: Subproblem, incumbent: Flags, clock: Clock) -> None:
        self._variables, self._current = subproblem.variables, incumbent
        self._surroundings = _Surroundings(subproblem.program.rows.matrix, self._random)
        self._unvisited = np.ones(len(incumbent), dtype=bool)
        self._relaxed = {subproblem.step: subproblem.values}  # by step
        self._work_on(subproblem, subproblem.step if self._has_limits else _COST_STEP, clock)

    def _work_on(self, subproblem: Subproblem, step: int, clock: Clock) -> None:
        """Under limits, ties go to the solution that leaves most of the first limit to spare."""
        program = subproblem.program
        self._step, self._idle, self._guide = step, 0, program.scores
        if self._has_limits:
            amounts = program.limit(0)[0] if len(program.limits) else 0 * program.scores[0]
            self._guide = np.vstack([program.scores[: step + 1], amounts])
            if step not in self._relaxed:
                held = program.holding(slice(subproblem.step, step), self._current)
                objective = program.scores[step]
                self._relaxed[step] = relax(held, objective, clock, _ROUNDS_OF_CUTS).values

    def _patience(self, subproblem: Subproblem) -> int:
        is_leading = self._step <= subproblem.step + 1
        return (_PATIENCE if is_leading else _PATIENCE // 4) * (1 + self._turns)

    def _next_step(self, subproblem: Subproblem) -> int:
        scoring = np.flatnonzero(subproblem.program.scores.any(axis=1))
        later = scoring[scoring > self._step]
        self._turns += not len(later)
        return int(later[0]) if len(later) else subproblem.step

    def _start_sweep(self, scores: Ints) -> None:
        """Random ties wander among equally cheap solutions, some of them near a cheaper one."""
        self._unvisited[:] = True
        if not self._has_limits:
            self._turns = self._turns + 1 if self._idle * self._size >= scores.shape[1] else 0
            ties = self._random.integers(0, 8, scores.shape[1])
            self._guide = np.vstack([scores[: self._step + 1], ties]) if self._turns % 4 else scores

    def _neighbourhood(self) -> Flags:
        """One patch or, under limits, several, of which half lie where the relaxation disagrees."""
        size = self._random.choice(_PATCH_SIZES) if self._has_limits else self._size
        seeds = self._random.choice(np.flatnonzero(self._unvisited), self._size // size)
        if (relaxed := self._relaxed.get(self._step)) is not None:
            doubtful = np.flatnonzero(abs(relaxed - self._current) > 0.1)
            if len(doubtful):
                seeds[: len(seeds) // 2] = self._random.choice(doubtful, len(seeds) // 2)
        patches = [self._surroundings.of(seed, size) for seed in seeds.tolist()]
        for patch in patches:
            self._unvisited[patch[: len(patch) * 3 // 4 + 1]] = False
        return flags_at(np.concatenate(patches), len(self._current))

    def _solve(self, subproblem: Subproblem, free: Flags, clock: Clock) -> Flags:
        """Also sets the size of the next neighbourhood by how long this one took."""
        found, guide = self._current.copy(), self._guide[:, free]
        held = slice(subproblem.step, self._step if self._has_limits else 0)
        local = subproblem.program.holding(held, found).after_choosing(found & ~free, free)
        if self._has_limits:
            # The step comes first, but sparing the amounts of a few items counts nearly as much.
            step, amounts = guide[-2:]
            unit = abs(step[step != 0]).min() if step.any() else 1
            objective = step + amounts * (0.3 * unit / max(abs(amounts).max(), 1))
            values = solve_program(local, objective, clock, _OPTIONS, found[free]).values
            found[free] = found[free] if values is None else values[: local.width] > 0.5
        else:
            search = StepSearch(replace(local, scores=guide), clock, _OPTIONS, best=found[free])
            found[free] = search.run().best
        quick = _QUICK_SECONDS_UNDER_LIMITS if self._has_limits else _QUICK_SECONDS
        growth = 1.15 if _SECONDS_EACH - clock.seconds_left < quick else 0.85
        self._size = int(np.clip(self._size * growth, _SMALLEST_SIZE, _LARGEST_SIZE))
        return found


class _Surroundings:
    """The variables near one another, by the rows that they share."""

    def __init__(self, rows: Matrix, random: np.random.Generator) -> None:
        self._rows, self._by_variable, self._random = rows, rows.T.tocsr(), random

    def of(self, seed: int, size: int) -> Ints:
        """So many of the variables nearest to the seed, nearest first."""
        layers = [np.array([seed])]
        reached = flags_at(layers[0], self._rows.shape[1])
        while len(layers[-1]) and sum(map(len, layers)) < size:
            beside = _entries(self._rows, _entries(self._by_variable, layers[-1]))
            layers.append(self._random.permutation(beside[~reached[beside]]))
            reached[beside] = True
        return np.concatenate(layers)[:size]


def _entries(matrix: Matrix, rows: Ints) -> Ints:
    starts = matrix.indptr[rows]
    return np.unique(matrix.indices[spans(starts, matrix.indptr[rows + 1] - starts)])
