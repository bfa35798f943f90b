"""The one way in to the solver."""

from __future__ import annotations

from collections.abc import Sequence

from pmuplan.arrays import Flags
from pmuplan.solver.by_parts import solve_cover
from pmuplan.solver.clock import Clock
from pmuplan.solver.cover import Answer, Cover, Score, Watcher
from pmuplan.solver.within_limits import Cap, solve_within


def solve(
    cover: Cover,
    clock: Clock,
    limits: Sequence[Cap] = (),
    start: Flags | None = None,
    bound: Score = (),
    watch: Watcher | None = None,
) -> Answer:
    """The best answer that the time allows. The cover must have one.

    With `limits`, `start` must be an answer, if a poor one. `bound` is a lower bound that is
    known already, with a number for each step, so that the steps it proves are not proven again.
    """
    if not limits:
        return solve_cover(cover, clock, watch)
    assert start is not None
    return solve_within(cover, limits, start, clock, None, watch, bound)
