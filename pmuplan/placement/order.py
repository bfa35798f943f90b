"""An order of building that brings coverage early."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from pmuplan.arrays import Flags, Floats, Ints, Matrix, flags_at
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
    sites, before = np.flatnonzero(group), _views(built)
    views, had = (_views(after) - before)[sites].T.tocsr(), before.sum(axis=0)  # bus by site
    first = np.flatnonzero((requirements.levels >= Level.NORMAL) & (had < 1))
    second = np.flatnonzero((requirements.levels > Level.NORMAL) & (had < 2))
    worth = np.append(requirements.weights[first], requirements.weights[second] * _SECOND_VIEW)
    demand = np.append(np.ones(len(first), dtype=np.int64), 2 - had[second])
    matrix = sparse.vstack([views[first], views[second]], format="csr")
    useful = greedy_order(matrix, demand, worth, divisor[sites])
    return np.append(sites[useful], sites[~flags_at(useful, len(sites))])


def _views(placement: Placement) -> Matrix:
    """Site by bus."""
    own = sparse.diags_array(placement.sites, dtype=np.int64, format="csr")
    return placement.wiring.sign() + own
