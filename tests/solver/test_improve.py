"""Greedy incumbents, and the neighbourhood search that improves them."""

import numpy as np
import pytest
from covers import KINDS, best_of, meets, odd_cover, rows_of

from pmuplan.solver import Clock, Cover, Inequalities, Items, Limit, quick_cover
from pmuplan.solver.improve import NeighbourhoodSearch
from pmuplan.solver.part import Part
from pmuplan.solver.problem.program import program_of


def improved(cover, tries, limits=(), start=None):
    part = Part(cover, program_of(cover, limits), cover.items.lowest_score, start)
    search = NeighbourhoodSearch(part)
    for _ in range(tries):
        search.improve(Clock.start(600))
    return part.answer()


@pytest.mark.parametrize("make_cover", [*KINDS, odd_cover])
@pytest.mark.parametrize("seed", range(8))
def test_a_sweep_takes_a_small_cover_from_its_worst_answer_to_its_best(seed, make_cover):
    cover = make_cover(seed)
    assert meets(cover, quick_cover(cover))
    everything = np.ones(len(cover.items), dtype=bool)
    start = everything if meets(cover, everything) else None
    assert improved(cover, len(everything), start=start).score == cover.items.score(best_of(cover))


def test_money_moves_from_one_component_to_another():
    """Twenty separate pairs, with the budget spent in the ten where it gains less."""
    items = Items.plain(np.array([[0, -1] * 10 + [0, -3] * 10]))
    pairs = rows_of(np.repeat(np.eye(20), 2, axis=1), [1] * 20)
    cover, budget = Cover(items, pairs, Inequalities.none(40)), Limit(np.array([0, 1] * 20), 0, 10)
    start = np.array([0, 1] * 10 + [1, 0] * 10, dtype=bool)
    answer = improved(cover, 40, [budget], start)
    assert (answer.score, budget.amounts[answer.ids].sum()) == ((-30,), 10)
