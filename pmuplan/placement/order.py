"""An order of building that brings coverage early."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints, flags_at
from pmuplan.observability.simulation import Simulator
from pmuplan.scenario.model import Level, Placement, Requirements
from pmuplan.solver import greedy_order

# A first view of a bus is worth far more than a second.
_SECOND_VIEW = 1e-4


def build_order(
    simulator: Simulator, built: Placement, final: Placement, for_money: bool = False
) -> Ints:
    """The buses to visit: required sites first, then each time the one that sees most that is new.

    `for_money` weighs that against each visit's price, as a budget must.
    """
    scenario, topology = simulator.scenario, simulator.topology
    parts, visits, required = [], final.beyond(built), scenario.sites.required
    price = scenario.prices.by_bus(final) + scenario.prices.opening + 1e-6
    divisor = price if for_money else 1 + 1e-6 * price / price.max()
    for group in (visits & required, visits & ~required):
        if group.any():
            after = built | final.only(group)
            at_work = built.within(topology), after.within(topology)
            parts.append(_by_gain(simulator.requirements, *at_work, group, divisor))
            built = after
    return np.concatenate(parts) if parts else np.zeros(0, dtype=np.int64)


def _by_gain(
    requirements: Requirements, built: Placement, after: Placement, group: Flags, divisor: Floats
) -> Ints:
    sites, had = np.flatnonzero(group), np.diff(built.seen_by.indptr)
    first = np.flatnonzero((requirements.levels >= Level.NORMAL) & (had < 1))
    second = np.flatnonzero((requirements.levels > Level.NORMAL) & (had < 2))
    worth = np.append(requirements.weights[first], requirements.weights[second] * _SECOND_VIEW)
    demand = np.append(np.ones(len(first), dtype=np.int64), 2 - had[second])
    matrix = (after.seen_by - built.seen_by)[:, sites][np.append(first, second)]
    useful = greedy_order(matrix, demand, worth, divisor[sites])
    return np.append(sites[useful], sites[~flags_at(useful, len(sites))])
