"""How much of an old plan has been built since, and what that cost."""

from __future__ import annotations

from decimal import Decimal

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.results import Plan
from pmuplan.scenario.model import Sites


def work_done(plan: Plan, today: Sites) -> tuple[list[str], Decimal]:
    """The plan's sites at which the fleet has grown, and the price of that work in the plan.

    A site that was built in part counts in part, and none counts for more than was planned.
    """
    sites, prices = plan.scenario.sites, plan.scenario.prices
    visited = flags_at(list(plan.visits), len(sites.grid))
    standing = Earlier.of(today, today.fleet).placement(plan.scenario).only(visited) | sites.fleet
    # Where all the planned circuits are wired, so are the planned models.
    planned = plan.placement
    is_done = standing.sites & (standing.wired_at >= planned.wired_at)
    grown = (standing.sites & ~sites.existing) | (standing.wired_at > sites.fleet.wired_at)
    in_full = prices.by_bus(planned)
    paid = np.where(is_done, in_full, np.minimum(prices.by_bus(standing), in_full))[grown].sum()
    spent = prices.unit.amount(int(paid) + prices.opening * prices.openings(standing))
    return sites.grid.ids_of(grown), spent
