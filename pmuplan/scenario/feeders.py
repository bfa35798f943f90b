"""The `feeders` of required sites: currents that are no circuit, such as generators'."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import Site, Sites
from pmuplan.scenario.selection.buses import Selection, Selector
from pmuplan.scenario.selection.claims import settle
from pmuplan.scenario.selection.entries import bus_entries


def with_feeders(sites: Sites, required: list[Selection], selector: Selector) -> Sites:
    """An id beats a filter, and among filters the most feeders win."""
    claims = [(node.value, found) for found in required if (node := found.entry.get("feeders"))]
    winners = {bus: claim for bus, claim in sorted(settle(claims, selector).items()) if claim[0]}
    # An existing site has no rule `required`, but its feeders keep their reason.
    origins = {bus: found.origin for bus, (_, found) in winners.items() if sites.existing[bus]}
    feeders = {bus: count for bus, (count, _) in winners.items()}
    return replace(sites, feeders=feeders, rule_origins={**origins, **sites.rule_origins})


def required_entries(sites: Sites) -> list[Any]:
    """An existing site meets its rule, so it is listed only for its feeders."""

    def feeders(bus: int) -> dict[str, Any]:
        return {"feeders": sites.feeders[bus]} if bus in sites.feeders else {}

    listed = (sites.kinds == Site.REQUIRED) | flags_at(list(sites.feeders), len(sites.grid))
    return bus_entries(sites.grid, listed, sites.rule_origins, feeders)


def feeders_by_bus(sites: Sites) -> list[int]:
    return [sites.feeders.get(bus, 0) for bus in range(len(sites.grid))]


def carry_feeders(old: Sites, new: Sites, matching: Matching) -> dict[int, int]:
    counts = matching.by_bus(np.array(feeders_by_bus(old)), np.array(feeders_by_bus(new)))
    return {bus: count for bus, count in enumerate(counts.tolist()) if count}
