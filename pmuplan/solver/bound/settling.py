"""One relaxation of all components, which proves those that come out whole: most of them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.arrays import Ints, first_columns
from pmuplan.solver.bound.relaxation import relax
from pmuplan.solver.clock import Clock
from pmuplan.solver.part import Part
from pmuplan.solver.problem.merge import Merge
from pmuplan.solver.problem.program import item_of_variables, program_of
from pmuplan.solver.reduce.components import Components

# A call through CVXPY costs about as much as solving this many items.
_BATCH_ITEMS = 150
_ROUGH_ROUNDS, _ROUNDS_OF_CUTS, _ROUNDS_WITH_CONDITIONS = 2, 12, 30


def settle(components: Components, clock: Clock, rough: bool = False) -> tuple[Ints, list[Part]]:
    """The ids chosen in the proven components, and the others as parts, from the smallest up."""
    program, items = program_of(components.cover), components.cover.items
    label = components.of_item[item_of_variables(items)]
    merge = Merge(program.scores, label)
    rounds = _ROUNDS_WITH_CONDITIONS if len(components.cover.conditions) else _ROUNDS_OF_CUTS
    relaxation = relax(program, merge.objective, clock, _ROUGH_ROUNDS if rough else rounds)
    rows, values, cuts = relaxation.rows, relaxation.values, relaxation.cuts
    row_label, cut_label = label[first_columns(rows.matrix)], label[first_columns(cuts.matrix)]
    bound = np.bincount(label, relaxation.reduced_costs.clip(max=0)).astype(float)
    bound += np.bincount(row_label, relaxation.duals * rows.least, len(components))
    chosen, settled = np.zeros(program.width, dtype=bool), np.zeros(len(components), dtype=bool)
    if values is not None and not clock.is_up:
        chosen = values > 0.5
        settled = merge.per_component(np.add, merge.objective * chosen) - bound < 0.5
        settled &= merge.depth == len(program.scores)
        settled[row_label[rows.slack(chosen) < 0]] = False
    bounds = merge.lower_bounds(bound)
    parts = []
    for batch in _in_batches(np.flatnonzero(~settled), components.sizes):
        cover, members = components.only(batch)
        own_cuts = cuts.only(np.isin(cut_label, batch)).over(np.flatnonzero(np.isin(label, batch)))
        own_bound = tuple(bounds[:, batch].sum(axis=1).tolist())
        own_values = None if values is None else values[members]
        own_program = program_of(cover).with_rows(own_cuts)
        parts.append(Part(cover, own_program, own_bound, values=own_values))
    return items.ids[chosen[: len(items)] & settled[components.of_item]], parts


def _in_batches(components: Ints, sizes: Ints) -> Iterator[Ints]:
    first = total = 0
    for position, size in enumerate(sizes[components].tolist()):
        if total and total + size > _BATCH_ITEMS:
            yield components[first:position]
            first, total = position, 0
        total += size
    if total:
        yield components[first:]
