"""Whole covers, with time and without, against enumeration."""

import numpy as np
import pytest
from covers import KINDS, best_of, odd_cover

from pmuplan.solver import Clock, by_parts, quick_cover, solve_cover
from pmuplan.solver.neighbourhoods import Neighbourhoods


@pytest.mark.parametrize("make_cover", KINDS)
@pytest.mark.parametrize("seed", range(40))
def test_the_answer_is_the_best_and_with_no_time_its_floor_is_true(seed, make_cover):
    cover = make_cover(seed)
    optimum = cover.items.score(best_of(cover))
    unhurried, hurried = (solve_cover(cover, Clock.start(seconds)) for seconds in (600, 0))
    assert (unhurried.proven, unhurried.score, unhurried.floor) == (True, optimum, optimum)
    assert hurried.floor <= optimum <= hurried.score
    for answer in (unhurried, hurried):
        assert cover.is_met_by(np.isin(cover.items.ids, answer.ids))


@pytest.mark.parametrize(("solver", "rounds"), [(None, 0), (None, 1), (None, 9), ("SCIPY", 0)])
@pytest.mark.parametrize("seed", range(6))
def test_a_search_finishes_what_the_cuts_leave(monkeypatch, seed, solver, rounds):
    monkeypatch.setattr(by_parts, "_ROUNDS_OF_CUTS", rounds)
    cover = odd_cover(seed)
    answer = solve_cover(cover, Clock.start(600, solver=solver))
    assert (answer.proven, answer.score) == (True, cover.items.score(best_of(cover)))


@pytest.mark.parametrize("make_cover", KINDS)
@pytest.mark.parametrize("seed", range(15))
def test_quick_covers_are_valid_and_neighbourhoods_improve_them(seed, make_cover):
    cover = make_cover(seed)
    chosen = quick_cover(cover)
    assert cover.is_met_by(chosen)
    improved = Neighbourhoods(cover, chosen).improve(chosen, Clock.start(600))
    assert cover.is_met_by(improved)
    assert cover.items.score(improved) <= cover.items.score(chosen)
