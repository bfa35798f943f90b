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
    standing = Earlier.of(today, today.fleet).placement(sites).only(visited) | sites.fleet
    grown = (standing.sites & ~sites.existing) | (standing.wired_at > sites.fleet.wired_at)
    paid = np.minimum(prices.by_bus(standing), prices.by_bus(plan.placement))[grown].sum()
    spent = prices.unit.amount(int(paid) + prices.opening * prices.openings(standing))
    return sites.grid.ids_of(grown), spent
