"""The reductions and cuts for steps of capacity, against enumeration."""

from dataclasses import replace

import numpy as np
from checks import seeds
from covers import answers_of, best_of, meets, rows_of

from pmuplan.solver import Cover, Inequalities, Items
from pmuplan.solver.bound.capacity import capacity_cuts
from pmuplan.solver.reduce.rules import reduce_cover


def star_cover(seed):
    """Sites 0 to 3 of a star. The hub has steps 4 and 5 and wires 6 to 8; 9 to 11 look back."""
    rng = np.random.default_rng(seed)
    rows = np.zeros((5, 12), dtype=int)
    rows[0, [0, 9, 10, 11]] = 1
    for spur in (1, 2, 3):
        rows[spur, [spur, 5 + spur]] = 1
    rows[4, rng.choice(12, 2) if seed % 3 == 0 else [0, 9, 10, 11]] = 1
    least = [rng.choice([1, 1, 2]), 1, 1, rng.choice([1, 1, 2]), 1]
    wires = rng.integers(0, 3, 6) if seed % 4 == 0 else [rng.integers(0, 3) * (seed % 4 > 1)] * 6
    prices = [*rng.integers(3, 7, 4), *rng.integers(0, 6, 2), *wires]
    measurements = [-1] * 4 + [0, 0] + [-1] * 6
    items = Items.plain(np.array([prices, measurements, rng.integers(-1, 2, 12)]))
    items = replace(items, scores=items.scores * [[1], [1], [seed % 7 < 3]])
    group = np.append(rng.integers(-1, 2, 4), [-1] * 8)
    items = replace(items, group=group, opening=np.array([seed % 2 * 3, 0, 0]))
    needed = np.array([0, 4, 0, 0, 7 * (seed % 11 < 3), 1, 2, 3])
    first = rng.integers(0, 3)
    channels = rows_of(
        [[first, 0, 0, 0, 1, 2 - first // 2, -1, -1, -1, 0, 0, 0]], [-(seed % 5 == 0)]
    )
    conditions = Inequalities.implying(np.arange(4, 12), needed, 12) & channels
    return Cover(items, rows_of(rows, least), conditions)


@seeds(200)
def test_the_reductions_keep_the_optimum(seed):
    cover = star_cover(seed)
    reduction = reduce_cover(cover)
    ids = reduction.completed(reduction.rest.items.ids[best_of(reduction.rest)])
    chosen = np.isin(cover.items.ids, ids)
    assert meets(cover, chosen)
    assert cover.items.score(chosen) == cover.items.score(best_of(cover))


def test_free_wires_that_no_row_needs_are_left_to_the_filling():
    """A site with a channel for two of three wires, a step for the third, and a row for one."""
    items = Items.plain(np.array([[1, 1, 0, 0, 0], [-1, 0, -1, -1, -1]]))
    conditions = Inequalities.implying(np.arange(1, 5), np.zeros(4, dtype=int), 5)
    conditions &= rows_of([[2, 1, -1, -1, -1]], [0])
    reduction = reduce_cover(Cover(items, rows_of([[0, 0, 0, 0, 1]], [1]), conditions))
    assert len(reduction.rest.items) == 0
    assert sorted(reduction.completed(reduction.rest.items.ids)) == [0, 2, 4]


def test_cuts_hold_for_every_answer_and_cut_off_the_fractions():
    found = 0
    for seed in range(60):
        cover, values = star_cover(seed), np.random.default_rng(seed).random(12)
        cuts = capacity_cuts(cover.conditions, values)
        assert (answers_of(cover) @ cuts.matrix.toarray().T >= cuts.least).all()
        assert (cuts.matrix @ values < cuts.least).all()
        found += len(cuts)
    assert found > 10
