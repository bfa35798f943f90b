"""The assumptions that differ between two scenarios, by meaning and not by wording."""

from __future__ import annotations

from pmuplan.review.changes import rules
from pmuplan.review.changes.costs import cost_changes
from pmuplan.review.changes.grid import grid_changes
from pmuplan.review.changes.lines import Change, single
from pmuplan.scenario.model import Scenario

__all__ = ["Change", "find_changes"]


def find_changes(old: Scenario, carried: Scenario, new: Scenario) -> list[Change]:
    """`carried` is the old scenario on the new grid."""
    grid = new.grid
    channels = (side.sites.device.channels or "unlimited" for side in (old, new))
    return [
        *grid_changes(old.grid, grid),
        *rules.requirement_changes(carried.requirements, new.requirements, grid),
        *rules.outage_changes(carried.outages, new.outages, grid),
        *rules.site_changes(carried.sites, new.sites),
        *single("channels", "currents that a new PMU measures", *channels),
        *cost_changes(old, carried, new),
        *single("budget", "budget", old.strategy.budget, new.strategy.budget),
        *rules.priority_changes(carried.requirements, new.requirements, grid),
        *rules.inference_changes(carried.inference, new.inference, grid),
        *rules.phase_changes(carried, new),
        *single("objective", "objective", old.strategy.objective, new.strategy.objective),
    ]
