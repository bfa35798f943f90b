"""Solvers other than our HiGHS: which of them prove an optimum, and what the rest may claim."""

from dataclasses import replace

import numpy as np
import pytest
from covers import answers_of, best_of, odd_cover, rows_of
from support import SEED_FACTOR

from pmuplan import InputError
from pmuplan.solver import Clock, Cover, Inequalities, Items, Limit, choose_solver, engine, solve


def clock_of(solver):
    try:
        return Clock.start(600, solver=choose_solver(solver.lower()))
    except InputError:
        pytest.skip(f"needs {solver}")


def near_equal_cover(seed, width=14):
    """A ring with chords, at prices of 10 thousand to 100 million that differ in the last digit."""
    rng = np.random.default_rng(seed)
    matrix = sum(np.roll(np.eye(width, dtype=int), shift, axis=1) for shift in (-1, 0, 1))
    first, second = rng.permutation(width).reshape(2, -1)
    matrix[first, second] = matrix[second, first] = 1
    prices = (10**4, 4 * 10**6, 3 * 10**7, 10**8)[seed % 4] + rng.integers(0, 10, width)
    items = Items.plain(np.array([prices, -rng.integers(1, 4, width)]))
    return Cover(items, rows_of(matrix, [1] * width), Inequalities.none(width))


def under_a_budget(cover):
    """The second step comes first, and the budget allows the cheapest answer and a few more."""
    prices, start = cover.items.scores[0], best_of(cover)
    cover = replace(cover, items=Items.plain(cover.items.scores[::-1]))
    limit = Limit(prices, 0, int(prices @ start + prices.min() + 6))
    answers = answers_of(cover)
    best = best_of(cover, answers[answers @ prices <= limit.most])
    return cover, limit, start, cover.items.score(best)


@pytest.mark.parametrize("solver", engine.TESTED_SOLVERS)
@pytest.mark.slow
def test_a_tested_solver_tells_near_equal_prices_apart(monkeypatch, solver):
    monkeypatch.setattr("pmuplan.solver.highs.SteeredHighs", None)
    clock = clock_of(solver)
    for seed in range(12 * SEED_FACTOR):
        cover = near_equal_cover(seed)
        answer = solve(cover, clock)
        assert (answer.proven, answer.score) == (True, cover.items.score(best_of(cover))), seed
        cover, limit, start, optimum = under_a_budget(cover)
        answer = solve(cover, clock, [limit], start)
        assert (answer.proven, answer.score) == (True, optimum), seed
    # A later step can mend a loose first one by chance, so the price is also minimised alone.
    for cover in map(near_equal_cover, range(60)):
        cover = replace(cover, items=Items.plain(cover.items.scores[:1]))
        assert solve(cover, clock).score == cover.items.score(best_of(cover))
    assert not clock.claimed.is_set()


@pytest.mark.parametrize("solver", ["GLPK_MI", "XPRESS"])
def test_glpk_and_xpress_find_the_cheapest_at_usual_prices_but_prove_nothing(solver):
    clock = clock_of(solver)
    for cover in map(near_equal_cover, range(1, 80, 4)):
        answer = solve(cover, clock)
        assert (answer.proven, answer.score[0]) == (False, cover.items.score(best_of(cover))[0])
    assert clock.claimed.is_set()


@pytest.mark.parametrize("untested", [{"TESTED_SOLVERS": ()}, {"_LARGEST_PROVABLE": 0}])
@pytest.mark.parametrize("seed", range(4))
def test_any_other_optimum_is_only_a_claim_but_goes_through_every_step(monkeypatch, seed, untested):
    monkeypatch.setattr(engine, *untested.copy().popitem())
    cover = near_equal_cover(seed)
    limited, limit, start, limited_optimum = under_a_budget(cover)
    for problem, limits, optimum in (
        (cover, (), cover.items.score(best_of(cover))),
        (limited, ([limit], start), limited_optimum),
    ):
        clock = clock_of("SCIPY")
        answer = solve(problem, clock.share(0.5), *limits)
        assert (answer.proven, answer.score, clock.claimed.is_set()) == (False, optimum, True)
        assert answer.bound[0] < optimum[0]


def test_a_false_claim_never_enters_the_bound(monkeypatch):
    monkeypatch.setattr(engine, "TESTED_SOLVERS", ())
    monkeypatch.setitem(engine._SETTINGS, "SCIPY", lambda _: {"scipy_options": {"mip_rel_gap": 1}})
    wrong = 0
    for cover in map(odd_cover, range(12)):
        answer, optimum = solve(cover, clock_of("SCIPY")), cover.items.score(best_of(cover))
        assert not answer.proven
        assert answer.bound <= optimum
        wrong += answer.score > optimum
    assert wrong


@pytest.mark.parametrize("name", ["CLARABEL", "gurobbi", ""])
def test_only_an_integer_solver_is_taken(name):
    with pytest.raises(InputError, match="not an integer solver"):
        choose_solver(name)
