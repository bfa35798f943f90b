"""Whole covers, with limits and without, with time and without, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from covers import KINDS, best_of, limited_cover, meets, odd_cover

from pmuplan.solver import Clock, solve
from pmuplan.solver.bound import settling
from pmuplan.solver.search import under_limits


def check_answers(cover, answers, limits=(), start=None):
    """With time the answer is the optimum, and with none it claims no more than is true."""
    optimum = cover.items.score(best_of(cover, answers))
    unhurried, hurried = (solve(cover, Clock.start(s), limits, start) for s in (600, 0))
    assert unhurried.proven
    for answer in (unhurried, hurried):
        chosen = np.isin(cover.items.ids, answer.ids)
        assert meets(cover, chosen)
        assert answers is None or (answers == chosen).all(axis=1).any()
        assert answer.score == cover.items.score(chosen)
        assert answer.bound <= optimum
        assert not answer.proven or answer.bound == answer.score == optimum


@pytest.mark.parametrize("make_cover", KINDS)
@pytest.mark.parametrize("seed", range(40))
def test_a_cover_gets_its_optimum(seed, make_cover):
    check_answers(make_cover(seed), None)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_a_cover_gets_its_optimum_within_limits(seed):
    cover, limits, start, answers = limited_cover(seed)
    check_answers(cover, answers, limits, start)


@pytest.mark.parametrize(("solver", "rounds"), [(None, 0), (None, 1), (None, 9), ("SCIPY", 0)])
@pytest.mark.parametrize("seed", range(6))
def test_a_search_finishes_what_the_cuts_leave(monkeypatch, seed, solver, rounds):
    monkeypatch.setattr(settling, "_ROUNDS_OF_CUTS", rounds)
    cover = odd_cover(seed)
    answer = solve(cover, Clock.start(600, solver=solver))
    assert (answer.proven, answer.score) == (True, cover.items.score(best_of(cover)))


@pytest.mark.parametrize("seed", range(20))
def test_further_cuts_on_a_meshed_part_keep_its_optimum(monkeypatch, seed):
    monkeypatch.setattr(settling, "_ROUNDS_OF_CUTS", 0)
    monkeypatch.setattr("pmuplan.solver.part._FEWEST_FRACTIONS", 0)
    cover = odd_cover(seed)
    group, opening = np.arange(len(cover.items)) // 2, np.array([3, 0])
    items = replace(cover.items, group=group, opening=opening) if seed % 2 else cover.items
    check_answers(replace(cover, items=items), None)


@pytest.mark.parametrize("seed", range(2, 30, 3))
def test_steps_that_a_known_bound_proves_are_held_without_a_search(monkeypatch, seed):
    cover, limits, start, answers = limited_cover(seed)
    items, optimum = cover.items, cover.items.score(best_of(cover, answers))
    first_two = replace(items, scores=items.scores[:2], opening=items.opening[:2])
    leading = solve(replace(cover, items=first_two), Clock.start(600), limits, start)
    searched, search = [], under_limits.SearchUnderLimits._search

    def spy(self):
        searched.append(self._part.subproblem.step)
        return search(self)

    monkeypatch.setattr(under_limits.SearchUnderLimits, "_search", spy)
    monkeypatch.setattr(under_limits, "_ROUNDS_OF_CUTS", 0)
    start = np.isin(items.ids, leading.ids)
    answer = solve(cover, Clock.start(600), limits, start, leading.bound)
    assert (answer.proven, answer.score) == (True, optimum)
    assert not {0, 1} & set(searched)


def test_a_start_at_its_bound_is_proven_with_no_time_and_any_start_is_kept_unless_beaten():
    improved = 0
    for cover in map(odd_cover, range(10)):
        best = best_of(cover)
        optimum = cover.items.score(best)
        assert solve(cover, Clock.start(0), start=best, bound=optimum).proven
        assert solve(cover, Clock.start(0), start=best).score == optimum
        improved += solve(cover, Clock.start(0)).score > optimum
    assert improved
