"""Ranked objectives and limits, to the last unit."""

import numpy as np
import pytest
from covers import choices, rows_of

from pmuplan.solver import Clock, Inequalities
from pmuplan.solver.problem.merge import Merge
from pmuplan.solver.problem.program import IntegerProgram
from pmuplan.solver.search.steps import StepSearch


def program_over(rows, scores):
    width = scores.shape[1]
    return IntegerProgram(rows, scores, np.zeros(width, dtype=bool), Inequalities.none(width))


@pytest.mark.parametrize("seed", range(40))
def test_a_bound_on_the_merged_objective_gives_a_true_bound_on_each_step(seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(-3, 4, (3, 5)) * rng.choice([0, 1, 6], (3, 1))
    merge, options = Merge(scores, largest=int(rng.choice([0, 50, 10**9]))), choices(5)
    for bound in rng.integers(-2000, 2000, 20) / rng.choice([1, 10, 100], 20):
        lowest = tuple(merge.lower_bounds(np.array([bound]))[:, 0])
        assert all(lowest <= tuple(scores @ x) for x in options if merge.objective @ x >= bound)


@pytest.mark.parametrize("largest", [0, 10**4, 10**11])
@pytest.mark.parametrize("seed", range(8))
def test_steps_and_limits_are_exact_to_the_last_unit(seed, largest):
    rng = np.random.default_rng(seed)
    prices = 10 ** (seed + 4) + rng.integers(0, 3, 8)
    scores = np.array([-rng.integers(1, 4, 8), prices, -rng.integers(1, 9, 8)])
    program = program_over(rows_of([[-1] * 8], [-4]), scores)
    allowed = [x for x in choices(8) if x.sum() <= 4]
    if seed % 2:
        budget = 4 * 10 ** (seed + 4) + 2
        program = program.with_limit(prices, budget)
        allowed = [x for x in allowed if prices @ x <= budget]
    search = StepSearch(program, Clock.start(600), largest=largest).run()
    assert (search.proven, program.score(search.best)) == (True, min(map(program.score, allowed)))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("gain", [7, 8, 9])
def test_a_later_step_never_buys_its_way_past_an_earlier_one(gain, order):
    """One item covers all; sixteen others cost one unit more, and gain in both later steps."""
    rows = np.hstack([np.ones((16, 1), dtype=int), np.eye(16, 56, dtype=int)])
    scores = np.zeros((3, 57), dtype=int)
    scores[:, 0], scores[0, 1:] = (1599, 0, 100_001), 100
    scores[1, 1 : gain + 1], scores[1, 17:], scores[2, 1:17] = -1, 1, -1
    program = program_over(rows_of(rows[:, ::order], [1] * 16), scores[:, ::order])
    search = StepSearch(program, Clock.start(600), largest=40_000).run()
    assert (search.proven, program.score(search.best)) == (True, (1599, 0, 100_001))
