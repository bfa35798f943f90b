"""Small covering problems with no grid behind them, and their answers by enumeration."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pmuplan.solver import Cover, Inequalities, Items, Limit


def rows_of(matrix, least):
    return Inequalities(sparse.csr_array(np.asarray(matrix, dtype=int)), np.asarray(least))


def random_cover(seed):
    """Rows for one or two items, some weighted, with free items, groups and four steps."""
    rng = np.random.default_rng(seed)
    width, height = rng.integers(3, 10, 2)
    matrix = (rng.random((height, width)) < 0.4) * rng.choice([1, 1, 1, 1, 1, 2], (height, width))
    matrix[np.arange(height), rng.integers(0, width, height)] = 1
    least = np.minimum(rng.choice([1, 1, 2], height), matrix.sum(axis=1))
    scores = np.array(
        [
            rng.random(width) < 0.15,
            rng.integers(0, 3, width),
            -rng.integers(1, 3, width),
            rng.choice([-1, 1], width),
        ]
    )
    opening = np.array([0, seed % 3, 0, 0])
    group = rng.integers(-1, 2, width) if opening.any() else np.full(width, -1)
    items = replace(Items.plain(scores), group=group, opening=opening)
    return Cover(
        items, rows_of(np.minimum(matrix, least[:, None]), least), Inequalities.none(width)
    )


def tree_cover(seed):
    """A row for each edge of a tree and one row more, so that spurs fold one after another."""
    cover, rng = random_cover(seed), np.random.default_rng(seed)
    width = len(cover.items)
    matrix = np.eye(width, dtype=int)
    for item in range(width):
        matrix[item, rng.integers(0, item) if item else rng.integers(0, width, 3)] = 1
    scores = cover.items.scores * [[1], [10 ** (11 * (seed % 5 == 0))], [1], [1]]
    return Cover(
        replace(cover.items, scores=scores), rows_of(matrix, [1] * width), cover.conditions
    )


def conditional_cover(seed):
    """Some items need another, and the last three share a capacity that the first two give."""
    cover, rng = (tree_cover if seed % 5 == 1 else random_cover)(seed), np.random.default_rng(seed)
    width = len(cover.items)
    dependent = rng.integers(1, width, 2)
    conditions = Inequalities.implying(dependent, rng.integers(0, dependent), width)
    if width > 4:
        conditions &= rows_of([[2, 1, *[0] * (width - 5), -1, -1, -1]], [0])
    return replace(cover, conditions=conditions)


def odd_cover(seed, width=13):
    """Rows of two or three items at like prices, which a relaxation meets with fractions."""
    rng = np.random.default_rng(seed)
    matrix = np.zeros((2 * width, width), dtype=int)
    for row in matrix:
        row[rng.choice(width, rng.integers(2, 4), replace=False)] = 1
    scores = np.array([rng.integers(5, 8, width), -rng.integers(1, 4, width)])
    return Cover(Items.plain(scores), rows_of(matrix, [1] * len(matrix)), Inequalities.none(width))


KINDS = [random_cover, tree_cover, conditional_cover]


def limited_cover(seed):
    """A cover whose first steps want many items, its limits, a start, and all its answers."""
    cover = (random_cover, conditional_cover, lambda seed: odd_cover(seed, 11))[seed % 3](seed)
    rng, width = np.random.default_rng(seed), len(cover.items)
    cover = replace(cover, items=cover.items.with_steps_in_front(-rng.integers(0, 4, (2, width))))
    amounts, answers = rng.integers(1, 30, width), answers_of(cover)
    spent = answers @ amounts + [7 * len(set(cover.items.group[x]) - {-1}) for x in answers]
    start = answers[spent.argmin()]
    money, count = Limit(amounts, 7, spent.min() + 25), Limit(0 * amounts + 1, 0, start.sum() + 2)
    within = (spent <= money.most) & (answers.sum(axis=1) <= count.most)
    return cover, [money, count], start, answers[within]


def choices(width):
    return (np.arange(2**width)[:, None] >> np.arange(width)[::-1]) % 2 == 1


def answers_of(cover):
    options, rows = choices(len(cover.items)), cover.rows & cover.conditions
    return options[(options @ rows.matrix.toarray().T >= rows.least).all(axis=1)]


def best_of(cover, answers=None):
    items, answers = cover.items, answers_of(cover) if answers is None else answers
    groups = set(items.group) - {-1}
    opened = sum((answers[:, items.group == group].any(axis=1) for group in groups), 0)
    scores = answers @ items.scores.T + np.outer(opened, items.opening)
    return answers[np.lexsort(scores.T[::-1])[0]]


def meets(cover, chosen):
    """Rows with helpers are left aside."""
    return (cover.binding.slack(chosen) >= 0).all()
