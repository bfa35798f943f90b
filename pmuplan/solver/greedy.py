"""Quick choices without a solver: first incumbents, repairs and an order."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import (
    Flags,
    Floats,
    Ints,
    Matrix,
    flags_at,
    matrix_of,
    row_of_entries,
)
from pmuplan.solver.problem.cover import Cover, Inequalities, Items

# A chain of rising merits allows only one pick a round, so later rounds pick in a fixed order.
_PATIENCE = 60


def greedy_order(matrix: Matrix, demand: Ints, worth: Floats, price: Floats) -> Ints:
    """Items in the order of "most worth of unmet rows for the price", until none adds any.

    An item that beats every item it shares a row with would be picked before them anyway, so all
    of those are picked in one round.
    """
    rows, items, counts = row_of_entries(matrix), matrix.indices, matrix.data
    width = matrix.shape[1]
    demand, taken = demand.astype(float), np.zeros(width, dtype=bool)
    merit_when_taken, tie = np.zeros(width), _scatter(width)
    rounds = 0
    while (live := (demand[rows] > 0) & ~taken[items]).any():
        rows, items, counts = rows[live], items[live], counts[live]
        merit = np.bincount(items, worth[rows], width) / price * (1 + 1e-9 * tie)
        rounds += 1
        winners = _local_best(rows, items, merit if rounds < _PATIENCE else tie, len(demand))
        taken |= winners
        merit_when_taken[winners] = merit[winners]
        demand -= np.bincount(rows, counts * winners[items], len(demand))
    picked = np.flatnonzero(taken)
    return picked[np.argsort(-merit_when_taken[picked], kind="stable")]


def quick_cover(cover: Cover, hint: Floats | None = None) -> Flags:
    """A cover with no item to spare, which leans towards the items with a high `hint`."""
    price = rough_prices(cover.items)
    leaning = price if hint is None else price / (hint.clip(0, 1) + 0.01) ** 3
    rows = cover.rows.only(~cover.rows.holding(cover.items.helper))
    if len(cover.conditions):
        leaning = np.where(_beside_good_roots(cover, rows, leaning), 1e-9, 1) * leaning
    chosen = _with_conditions_met(cover, _greedy_cover(rows, leaning), price)
    return _with_rewards(cover, without_spares(cover, chosen))


def _greedy_cover(rows: Inequalities, price: Floats) -> Flags:
    return flags_at(greedy_order(rows.matrix, rows.least, np.ones(len(rows)), price), len(price))


def _beside_good_roots(cover: Cover, rows: Inequalities, price: Floats) -> Flags:
    """An item that needs another looks cheap by itself, so first choose as if it came with it."""
    matrix, root = cover.conditions.matrix, np.arange(len(price))
    pairs = matrix[(np.diff(matrix.indptr) == 2) & (cover.conditions.sums(matrix.data) == 0)]
    root[pairs.indices[pairs.data < 0]] = pairs.indices[pairs.data > 0]
    for _ in range(len(root).bit_length()):
        root = root[root]
    bundled = rows.matrix @ matrix_of(np.arange(len(root)), root, (len(root),) * 2)
    return _greedy_cover(Inequalities(bundled, rows.least), price)[root]


def _with_conditions_met(cover: Cover, chosen: Flags, price: Floats) -> Flags:
    """Add, for each condition that is broken, its cheapest item, until none is."""
    binding = cover.binding
    while len(cover.conditions) and (broken := binding.slack(chosen) < 0).any():
        matrix = binding.matrix[broken]
        useful = np.flatnonzero((matrix.data > 0) & ~chosen[matrix.indices])
        if not len(useful):
            break
        useful = useful[np.argsort(price[matrix.indices[useful]], kind="stable")]
        _, cheapest = np.unique(row_of_entries(matrix)[useful], return_index=True)
        chosen = chosen | flags_at(matrix.indices[useful[cheapest]], len(chosen))
    return chosen


def _with_rewards(cover: Cover, chosen: Flags) -> Flags:
    """Add each rewarding item for which the conditions leave room."""
    binding, tie = cover.binding, _scatter(len(chosen))
    rows, items, entries = (
        row_of_entries(binding.matrix),
        binding.matrix.indices,
        binding.matrix.data,
    )
    while len(cover.conditions):
        blocked = flags_at(items[-entries > binding.slack(chosen)[rows]], len(chosen))
        welcome = cover.items.rewarding & cover.dependent & ~chosen & ~blocked
        if not welcome.any():
            break
        live = welcome[items] & (entries < 0)
        chosen = chosen | _local_best(rows[live], items[live], tie, len(binding))
    return chosen


def spread_helpers(cover: Cover) -> Flags:
    """As many helpers as it soon finds of which no two share a row or a condition."""
    matrix, tie = (cover.rows & cover.conditions).matrix, _scatter(len(cover.items))
    rows, items, chosen = row_of_entries(matrix), matrix.indices, np.zeros(len(tie), dtype=bool)
    is_open = cover.items.helper[items]
    while is_open.any():
        chosen |= _local_best(rows[is_open], items[is_open], tie, matrix.shape[0])
        is_taken = flags_at(rows[chosen[items]], matrix.shape[0])
        is_open &= ~flags_at(items[is_taken[rows]], len(tie))[items]
    return chosen


def without_spares(cover: Cover, chosen: Flags) -> Flags:
    """Drop, dearest first, each item that no row needs."""
    binding = cover.binding
    rows, items, counts = (
        row_of_entries(binding.matrix),
        binding.matrix.indices,
        binding.matrix.data,
    )
    keep = cover.items.rewarding & ~cover.dependent
    chosen, tie = chosen.copy(), _scatter(len(chosen))
    price = rough_prices(cover.items) * (1 + 1e-9 * tie)
    rounds = 0
    while True:
        slack = binding.slack(chosen)
        spare = chosen & ~keep & ~flags_at(items[counts > slack[rows]], len(chosen))
        if not spare.any():
            return chosen
        rounds += 1
        live = spare[items] & (counts > 0)
        in_no_row = spare & ~flags_at(items[live], len(chosen))
        chosen &= ~(
            in_no_row
            | _local_best(rows[live], items[live], price if rounds < _PATIENCE else tie, len(slack))
        )


def rough_prices(items: Items) -> Floats:
    """One positive number for each item, in which each step far outweighs the next."""
    price = np.zeros(len(items))
    for step in items.scores_alone:
        if step.any():
            price = price * 100 + step / abs(step).max()
    return np.maximum(price, 1e-6)


def _local_best(rows: Ints, items: Ints, merit: Floats, row_count: int) -> Flags:
    """The items that have the highest merit in each of their rows."""
    highest = np.zeros(row_count)
    np.maximum.at(highest, rows, merit[items])
    return flags_at(items, len(merit)) & ~flags_at(items[merit[items] < highest[rows]], len(merit))


def _scatter(count: int) -> Floats:
    """Fixed, evenly scattered numbers in (0, 1), to break ties."""
    return (np.arange(1, count + 1) * 0.6180339887498949) % 1
