"""Core-guided search against enumeration, and when it is stopped."""

from itertools import product

import numpy as np
import pytest
from covers import meets
from scipy import sparse

from pmuplan.solver import Clock, Cover, Inequalities, Items
from pmuplan.solver.part import Part
from pmuplan.solver.problem.program import program_of
from pmuplan.solver.search import cores, search_part

WIDTH = 12
CHOICES = np.array(list(product([0, 1], repeat=WIDTH)))


def meshed_part(seed):
    """Rows for one or two items, some of which count twice, and the best score of all choices."""
    rng = np.random.default_rng(seed)
    least, matrix = rng.integers(1, 3, 14), np.zeros((14, WIDTH), dtype=np.int64)
    for row, demand in zip(matrix, least, strict=True):
        row[rng.choice(WIDTH, 4, replace=False)] = [demand, 1, 1, 1]
    scores = np.array([rng.choice([-1, 1, 1, 1, 2], WIDTH), rng.integers(-5, 3, WIDTH)])
    rows = Inequalities(sparse.csr_array(matrix), least)
    cover = Cover(Items.plain(scores), rows, Inequalities.none(WIDTH))
    answers = CHOICES[(least <= CHOICES @ matrix.T).all(axis=1)]
    part = Part(cover, program_of(cover), cover.items.lowest_score, values=np.full(WIDTH, 0.5))
    return part, min(map(tuple, (answers @ scores.T).tolist()))


@pytest.mark.parametrize("seed", range(40))
def test_cores_prove_the_optimum(seed):
    part, optimum = meshed_part(seed)
    cores.search_by_cores(part, Clock.start(600))
    assert (part.proven, part.answer().score) == (True, optimum)
    assert meets(part.cover, part.incumbent)


@pytest.mark.parametrize("readings", range(0, 40, 3))
def test_a_stopped_search_claims_no_more_than_is_true(readings):
    part, optimum = meshed_part(readings)
    cores.search_by_cores(part, Clock(readings, now=iter(range(1000)).__next__))
    assert part.bound <= optimum <= part.answer().score
    assert not part.proven or (readings and part.answer().score == optimum)


@pytest.mark.parametrize("effort", ["_EFFORT_FOR_FIRST_STEP", "_EFFORT_FOR_ALL_STEPS"])
def test_highs_takes_over_when_the_effort_is_spent(monkeypatch, effort):
    monkeypatch.setattr("pmuplan.solver.part._FEWEST_FRACTIONS", 0)
    monkeypatch.setattr(cores, effort, -1)
    part, optimum = meshed_part(1)
    assert cores.suits_cores(part)
    search_part(part, Clock.start(600))
    assert (part.proven, part.answer().score) == (True, optimum)
