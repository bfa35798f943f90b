"""Solves a cover under caps, which tie all of its parts together.

The steps are solved one at a time, since merging them ruins the bound. Each step that is proven
leaves less of the cap to spare, which settles more of the variables for the next.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import wait
from dataclasses import dataclass, replace

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.solver.clock import Clock, workers
from pmuplan.solver.core import Core
from pmuplan.solver.cover import Answer, Cover, Inequalities, Score, Watcher
from pmuplan.solver.exchanges import Exchanges
from pmuplan.solver.program import Limit, Program, program_of
from pmuplan.solver.relaxation import Relaxation, relax
from pmuplan.solver.steps import Refiner, StepSearch

_ROUNDS_OF_CUTS = 8
_HEAD_START_SECONDS = 2.0


@dataclass(frozen=True)
class Cap:
    """The chosen items' `amounts`, with `opening` for each group, may add up to `most`."""

    amounts: Ints
    opening: int
    most: int


def solve_within(
    cover: Cover,
    caps: Sequence[Cap],
    start: Flags,
    clock: Clock,
    refine: Refiner | None = None,
    watch: Watcher | None = None,
    bound: Score = (),
) -> Answer:
    """`start` must be an answer, if a poor one. `refine` checks each, and gives rows it breaks."""
    items, count = cover.items, len(cover.items)
    program, item_of = program_of(cover)
    limits = tuple(
        Limit(np.append(cap.amounts, np.full(program.width - count, cap.opening)), cap.most)
        for cap in caps
    )
    opened = np.isin(items.group[item_of[count:]], items.group[start])
    on_items = (lambda chosen: refine(chosen[:count])) if refine else None
    proof = _Proof(replace(program, limits=limits), np.append(start, opened), on_items, bound)

    def standing() -> Answer:
        chosen, floor, proven = proof.state()
        return Answer(items.ids[chosen[:count]], items.score(chosen[:count]), floor, proven)

    with workers(clock) as pool:
        running, began = [pool.submit(proof.run, clock)], clock.now()
        while wait(running[:1], clock.poll_seconds).not_done:
            if watch:
                watch(standing)
            head_start = min(_HEAD_START_SECONDS, clock.seconds_left / 4)
            # Another solver may have one licence, and `refine` must see the proof's answers alone.
            may_improve = len(running) == 1 and not (clock.solver or refine)
            if may_improve and clock.now() - began > head_start:
                running.append(pool.submit(proof.improve_meanwhile, clock))
        for future in running:
            future.result()
    return standing()


class _Proof:
    """Uses nothing that depends on timing, so a proven answer is always the same."""

    def __init__(
        self, program: Program, start: Flags, refine: Refiner | None, bound: Score
    ) -> None:
        self._whole, self._refine = program, refine
        self._core, self._step = Core.of(program), 0
        self._own = self._best = start  # the proof's own, and the best that anyone has found
        self._floor: Score = max(bound, tuple(program.scores.clip(max=0).sum(axis=1).tolist()))
        self._proven = self._ended = self._claimed = False
        self._lock = threading.Lock()

    def state(self) -> tuple[Flags, Score, bool]:
        with self._lock:
            return self._best, self._floor, self._proven

    def run(self, clock: Clock) -> None:
        try:
            for step in range(len(self._whole.scores)):
                self._step = step
                # Past the limit the relaxations are cut short, which could change a tie.
                if not self._prove_step(clock) or clock.is_up:
                    return
            if self._claimed:
                return
            with self._lock:
                self._best, self._floor, self._proven = (
                    self._own,
                    self._whole.score(self._own),
                    True,
                )
        finally:
            self._ended = True

    def improve_meanwhile(self, clock: Clock) -> None:
        exchanges = Exchanges()
        while not (self._ended or clock.is_up):
            # Read in this order, as the best answer is in every core that came before it.
            step, core = self._step, self._core
            if core.program.width:
                self._offer(exchanges.improve(core, step, self._best, clock))

    def _prove_step(self, clock: Clock) -> bool:
        objective = self._core.program.scores[self._step]
        if not objective.any():
            self._raise_floor(0)
            return True
        relaxation = self._relax(self._core.program, objective, clock, self._value() - 0.99)
        self._raise_floor(relaxation.bound)
        self._core = self._core.narrowed(relaxation, self._value())
        through = self._step + 1
        if self._whole.score(self._own)[:through] > self._floor[:through] and not self._search(
            clock
        ):
            return False
        self._pin(clock)
        return True

    def _search(self, clock: Clock) -> bool:
        core = self._core

        def watch(chosen: Flags | None, floor: Score) -> None:
            self._raise_floor(floor[0])
            if chosen is not None and not self._refine and core.program.allows(chosen):
                self._offer(core.completed(chosen))

        search = StepSearch(
            replace(core.program, scores=core.program.scores[[self._step]]),
            clock,
            largest=0,
            refine=self._broken_by,
            watch=watch,
            best=self._own[core.variables],
        ).run()
        assert search.best is not None
        self._adopt(search.best)
        self._raise_floor(search.floor[0])
        self._core = replace(core, program=replace(core.program, rows=search.program.rows))
        self._claimed |= search.claimed
        return search.finished

    def _pin(self, clock: Clock) -> None:
        """Hold this step at its best, and settle what the first cap then leaves no room for."""
        program = self._core.program
        pin = Limit(program.scores[self._step], self._value())
        limits = [
            pin if np.array_equal(pin.amounts, old.amounts) else old for old in program.limits
        ]
        if pin.amounts.any() and not any(limit is pin for limit in limits):
            limits.append(pin)
        self._core = replace(self._core, program=replace(program, limits=tuple(limits)))
        if limits and program.scores[self._step + 1 :].any():
            cap, others = limits[0], replace(program, limits=tuple(limits[1:]))
            self._core = self._core.narrowed(self._relax(others, cap.amounts, clock), cap.most)

    def _relax(
        self, program: Program, objective: Ints, clock: Clock, enough: float = np.inf
    ) -> Relaxation:
        """Also takes the relaxation's own solution, if that is whole and the best so far."""
        relaxation = relax(program, objective, clock, _ROUNDS_OF_CUTS, enough)
        if relaxation.values is not None:
            chosen, program = relaxation.values > 0.5, self._core.program
            better = program.score(chosen) < program.score(self._own[self._core.variables])
            if better and program.allows(chosen) and self._broken_by(chosen) is None:
                self._adopt(chosen)
        return relaxation

    def _value(self) -> int:
        """The open variables' part in the present step of the proof's own answer."""
        return int(self._core.program.scores[self._step] @ self._own[self._core.variables])

    def _broken_by(self, chosen: Flags) -> Inequalities | None:
        rows = self._refine(self._core.completed(chosen)) if self._refine else None
        return None if rows is None else self._core.restated(rows)

    def _adopt(self, chosen: Flags) -> None:
        self._own = self._core.completed(chosen)
        self._offer(self._own)

    def _offer(self, chosen: Flags) -> None:
        with self._lock:
            if not self._proven and self._whole.score(chosen) < self._whole.score(self._best):
                self._best = chosen

    def _raise_floor(self, bound: float) -> None:
        """From a bound on the open variables' part in the present step."""
        if self._claimed:
            return
        step, core = self._step, self._core
        lowest = core.program.scores.clip(max=0).sum(axis=1)
        lowest[step] = max(lowest[step], np.ceil(bound - 1e-3 - abs(bound) * 1e-12))
        lowest += self._whole.scores @ core.ones
        floor = (*self._whole.score(self._own)[:step], *lowest[step:].tolist())
        with self._lock:
            self._floor = max(self._floor, floor)
