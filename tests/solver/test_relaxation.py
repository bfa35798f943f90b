"""Cuts, bounds and fixed variables, against enumeration."""

import numpy as np
import pytest
from covers import KINDS, answers_of, odd_cover, rows_of

from pmuplan.solver import Clock
from pmuplan.solver.bound.parity import parity_cuts
from pmuplan.solver.bound.relaxation import relax
from pmuplan.solver.problem.program import program_of


@pytest.mark.parametrize("length", [3, 5, 9])
def test_an_odd_ring_gets_the_cut_that_rounds_it_up(length):
    ring = np.eye(length, dtype=int) + np.roll(np.eye(length, dtype=int), 1, axis=1)
    cuts = parity_cuts(rows_of(ring, [1] * length), np.full(length, 0.5), np.zeros(length, bool))
    assert cuts.matrix.toarray().tolist() == [[1] * length]
    assert cuts.least.tolist() == [(length + 1) // 2]


def test_cuts_break_the_fractions_and_no_answer():
    found = 0
    for seed in range(600):
        cover = [*KINDS, lambda seed: odd_cover(seed, 8)][seed % 4](seed)
        width = len(cover.items)
        values = np.random.default_rng(seed).choice([0, 0.3, 0.5, 0.5, 0.5, 0.8, 1], width)
        cuts = parity_cuts(cover.rows & cover.conditions, values, cover.items.helper)
        assert (answers_of(cover) @ cuts.matrix.toarray().T >= cuts.least).all()
        assert (cuts.matrix @ values < cuts.least).all()
        found += len(cuts)
    assert found > 100


def test_bounds_are_true_and_nothing_good_enough_is_ruled_out():
    raised = fixed = 0
    for cover in map(odd_cover, range(25)):
        program, prices = program_of(cover), cover.items.scores[0]
        answers = answers_of(cover)
        costs = answers @ prices
        plain, cut = (relax(program, prices, Clock.start(600), rounds) for rounds in (0, 5))
        assert plain.bound - 1e-6 <= cut.bound <= costs.min() + 1e-6
        ones, zeros = cut.fixed_by_reduced_cost(costs.min() + 1)
        good = answers[costs <= costs.min() + 1]
        assert good[:, ones].all()
        assert not good[:, zeros].any()
        raised, fixed = raised + (cut.bound > plain.bound + 0.1), fixed + (ones | zeros).sum()
    assert raised > 10
    assert fixed > 10
