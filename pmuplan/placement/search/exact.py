"""The best solution of a goal, with its proof if time allows.

Rounds of lazy rows are slow under a budget, on a meshed grid, and with channels if equations are
used one by one. There the later steps of the objective wait until the cost is proven, and without
a budget each round's answer is repaired at once. With channels, rough rounds first find the small
forts, without which the first search may never end.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.placement.formulation.objective import Progress
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.search.goal import Goal
from pmuplan.placement.search.program import Program
from pmuplan.placement.search.repair import cautious_start, patch_up, repair
from pmuplan.placement.search.rounds import Rounds, Solution
from pmuplan.scenario.model import Level
from pmuplan.solver import Answer, Clock, Cover, Score, solve

# The rest of the time is left for repairing the last placement.
_SEARCH_SHARE = 0.9
# About what it takes to find all the rows that a placement breaks, without which repair is poor.
_OVERTIME_SECONDS, _OVERTIME_PER_VARIABLE = 0.3, 1e-5
# The start needs no proof, so it gets about as long as a good answer of its size takes.
_START_SHARE, _START_SECONDS, _START_SECONDS_PER_VARIABLE = 0.1, 0.5, 1e-4
# How many circuits away from a broken row the variables are chosen afresh.
_MENDING_STEPS = 2
# Past this share of the variables, a round of the whole grid costs no more and raises the bound.
_MENDING_SHARE = 0.5
# Lazy rows reduce better without a tightening, and mostly need fewer rounds than this.
_ROUNDS_BEFORE_TIGHTENING = 4
# A need that takes so many mends gets a tightening of its own, if there are few such needs.
_MENDS_BEFORE_TIGHTENING, _MOST_STUBBORN = 3, 10
# With wires, the tightening is slow to solve until some rounds have found the small forts.
_ROUGH_ROUNDS = 3


def best_solution(goal: Goal, clock: Clock) -> Solution:
    """Always answers, however little time there is. Without an allowance, one must exist."""
    clock.tell(lambda: Progress(goal.name))
    return _Search(goal, clock).run()


class _Search:
    def __init__(self, goal: Goal, clock: Clock) -> None:
        self._goal, self._program = goal, Program(goal)
        self._rounds = Rounds(self._program)
        self._clock = clock.share(_SEARCH_SHARE) if self._rounds.may_fail else clock
        self._whole_clock = clock
        self._bound: Score = ()
        self._free = np.zeros(len(goal.variables), dtype=bool)  # those that mending may change
        self._attempts: list[Flags] = []  # the answers for the whole grid
        self._is_exact = True  # whether every solve so far ran to its end
        self._is_meshed = False
        self._mends = np.zeros(len(goal.wanted), dtype=np.int64)  # for each need, so far
        self._optima: dict[bytes, Flags] = {}

    def run(self) -> Solution:
        goal, program, rounds = self._goal, self._program, self._rounds
        if program.is_limited:
            least = goal.variables.equipped(goal.built)
            first, is_built = goal.variables.placement(least), np.array_equal(least, goal.built)
            rounds.offer(first, program.short_at_start if is_built else goal.short(first))
        if rounds.incumbent and not (goal.variables.offered & ~goal.built).any():
            return replace(rounds.incumbent, bound=rounds.incumbent.score, proven=True)
        # The start depends on timing, so it is offered only if no proof comes.
        start = self._start() if rounds.may_fail else None
        settled = 0
        while settled < len(program.sunk):
            depth = next(depth for depth in self._depths() if depth > settled)
            if self._round(depth):
                settled = depth
            if self._clock.is_up:
                break
        proven = self._is_exact and self._is_at_bound(len(program.sunk))
        if start is not None and not proven:
            seconds = _OVERTIME_SECONDS + _OVERTIME_PER_VARIABLE * len(goal.variables)
            repair(rounds, start, self._attempts, self._whole_clock.overtime(seconds))
        assert rounds.incumbent
        return replace(rounds.incumbent, bound=self._bound, proven=proven)

    def _start(self) -> Flags:
        """Prepares for lazy rows, and returns variables that should do without them."""
        variables = self._goal.variables
        seconds = _START_SECONDS + _START_SECONDS_PER_VARIABLE * len(variables)
        start = cautious_start(self._program, self._clock.share(_START_SHARE).at_most(seconds))
        together = variables.scenario.inference.together
        # Forts of joint equations are slow to find, and the tightening leaves few of them.
        if self._chooses_wires and not together:
            for _ in range(_ROUGH_ROUNDS):
                self._rough_round()
        # Few sites, few wires or joint equations leave large forts, whose rows are weak.
        if (variables.are_visits or together or self._chooses_wires) and not self._clock.is_up:
            self._program.tighten()
        return start

    @property
    def _chooses_wires(self) -> bool:
        variables = self._goal.variables
        return not (variables.are_visits or variables.sites.are_ideal)

    @property
    def _has_slow_rounds(self) -> bool:
        together = self._goal.variables.scenario.inference.together
        return self._program.is_limited or self._is_meshed or (self._chooses_wires and not together)

    def _rough_round(self) -> None:
        """Finds rows, a bound and an incumbent without a search."""
        if not self._clock.is_up:
            answer = solve(self._program.cover(), self._clock, rough=True)
            self._bound = max(self._bound, self._absolute(answer.bound))
            self._attempts.append(self._program.chosen_by(answer.ids))
            self._patch_up()

    def _patch_up(self) -> None:
        """Gets a valid placement from the last answer now, as the next round may never end."""
        patch_up(self._rounds, self._attempts[-1], self._clock)
        self._is_exact &= not self._clock.is_up

    def _depths(self) -> list[int]:
        """How many steps to solve at a time. Where rounds are slow, later steps wait for rows."""
        steps = len(self._program.sunk)
        if not (self._has_slow_rounds and self._goal.requirements.is_lazy):
            return [steps]
        return [*np.flatnonzero(self._program.items().scores_alone.any(axis=1))[1:].tolist(), steps]

    def _round(self, depth: int) -> bool:
        """Solves the first steps for the whole grid. Returns whether another round is needless."""
        program, answer = self._program, self._solve(depth)
        chosen = program.chosen_by(answer.ids)
        self._is_exact &= answer.proven
        self._is_meshed |= answer.meshed
        # An answer below the bound was cut short, and would take the repair from a better one.
        if not self._attempts or self._absolute(answer.score) >= self._bound[:depth]:
            self._attempts.append(chosen)
        self._free[:] = False
        promised = program.promised_by(answer.ids)
        valid = self._rounds.until_valid(
            chosen, partial(self._mended, depth), self._clock, promised
        )
        if valid is None and self._rounds.may_fail and self._has_slow_rounds:
            self._patch_up()
        if valid is chosen or self._is_at_bound(depth):
            return True
        is_slow = len(self._attempts) >= _ROUNDS_BEFORE_TIGHTENING
        if is_slow and not (self._is_meshed or self._clock.is_up):
            program.tighten()
        return False

    def _solve(self, depth: int) -> Answer:
        program, incumbent = self._program, self._rounds.incumbent
        cover = program.cover(tightened=True)
        limits, items, start = program.limits_of(cover), cover.items, None
        if incumbent and limits:
            chosen = self._goal.variables.chosen_by(incumbent.placement)
            start = program.columns_of(chosen, self._goal.wanted & ~incumbent.promised)[items.ids]
        lowest = tuple(items.scores.clip(max=0).sum(axis=1).tolist())
        known = tuple(part - sunk for part, sunk in zip(self._bound, program.sunk, strict=False))
        answer = solve(
            _first_steps(cover, depth),
            self._clock,
            limits,
            start,
            max(known, lowest)[:depth] if limits else (),
            lambda best: self._clock.tell(lambda: self._progress(best)),
            optima=self._optima,
        )
        self._bound = max(self._bound, self._absolute(answer.bound + lowest[depth:]))
        return answer

    def _mended(self, depth: int, chosen: Flags, broken: Rows) -> Flags | None:
        """Solves again just the variables near the broken rows.

        These small rounds find the rows that would otherwise each take a round of the whole grid.
        """
        goal, variables = self._goal, self._goal.variables
        near = flags_at(variables.bus[broken.matrix.indices], len(variables.grid))
        for _ in range(_MENDING_STEPS):
            near |= variables.grid.adjacency @ near > 0
        self._free |= near[variables.bus] & variables.offered & ~goal.built
        if self._program.is_limited or self._free.sum() > _MENDING_SHARE * variables.offered.sum():
            return None
        held = chosen & ~self._free
        # Only an answer that was searched to its end is sure to meet the tightening elsewhere.
        tightened = self._chooses_wires and self._is_exact
        if tightened and self._tightened_further(broken):
            return None
        cover = self._program.cover(held, self._free, tightened=tightened)
        answer = solve(_first_steps(cover, depth), self._clock, optima=self._optima)
        self._is_exact &= answer.proven
        return held | self._program.chosen_by(answer.ids)

    def _tightened_further(self, broken: Rows) -> bool:
        """A bus can fail one outage in thousands of ways, which only a count of equations ends."""
        before = self._mends >= _MENDS_BEFORE_TIGHTENING
        self._mends[broken.serves.indices] += 1
        self._mends[self._goal.requirements.needs.level != Level.LINE_N_1] = 0
        stubborn = self._mends >= _MENDS_BEFORE_TIGHTENING
        if is_worth_it := before.sum() < stubborn.sum() <= _MOST_STUBBORN:
            self._program.tighten(stubborn)
        return bool(is_worth_it)

    def _is_at_bound(self, depth: int) -> bool:
        incumbent = self._rounds.incumbent
        return incumbent is not None and incumbent.score[:depth] == self._bound[:depth]

    def _absolute(self, score: Score) -> Score:
        return tuple(part + sunk for part, sunk in zip(score, self._program.sunk, strict=False))

    def _progress(self, best: Callable[[], Answer]) -> Progress:
        incumbent, answer = self._rounds.incumbent, best()
        bound = max(self._bound, self._absolute(answer.bound))
        if not self._goal.requirements.is_lazy:
            return self._goal.progress(self._absolute(answer.score), bound)
        # The solver's own answer may yet fail the simulation.
        return (
            self._goal.progress(incumbent.score, bound) if incumbent else Progress(self._goal.name)
        )


def _first_steps(cover: Cover, depth: int) -> Cover:
    items = cover.items
    first = replace(items, scores=items.scores[:depth], opening=items.opening[:depth])
    return replace(cover, items=first)
