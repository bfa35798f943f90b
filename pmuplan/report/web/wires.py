"""The ends of circuits that the map marks as wired."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pmuplan.arrays import Ints
from pmuplan.observability.simulation import Simulation
from pmuplan.report.web.extent import Extent
from pmuplan.report.web.layout import Layout
from pmuplan.report.web.scenes import Scene
from pmuplan.scenario.model import Placement

# A mark runs from the site along its line, and stops short of the mark from the other end.
_LENGTH = 34
_MOST_OF_LINE = 0.44


class Counts(NamedTuple):
    """In one frame, for each end: how many circuits."""

    there: Ints
    wired: Ints  # of those that are there
    before: Ints  # wired today or, in a diff, in the old plan
    waiting: Ints  # wired, though a later phase brings them


@dataclass(frozen=True, eq=False)
class Wires:
    """One entry for each end that is wired at some time. Ideal PMUs have only those that wait."""

    pairs: Ints
    sites: Ints
    others: Ints
    by_frame: list[Counts]
    are_ideal: bool

    def style(self, frame: int) -> list[str]:
        """Each one's classes. One that is not wired yet has none."""
        there, now, before, waiting = self.by_frame[frame]
        change = np.select(
            [waiting > 0, np.full(len(now), self.are_ideal), now > before, now < before, now > 0],
            ["waiting", "", "fresh", "dropped", "kept"],
            "",
        )
        partly = (now > 0) & (now < there) & (waiting == 0) & (not self.are_ideal)
        return [
            f"{word} partly" if is_partial else word
            for word, is_partial in zip(change.tolist(), partly.tolist(), strict=True)
        ]

    def table(self, frame: int) -> dict[str, Any]:
        """For the page's script."""
        _, wired, before, _ = self.by_frame[frame]
        return {"wired": wired.tolist(), "before": before.tolist(), "wireStyles": self.style(frame)}

    def marks(self, layout: Layout) -> list[dict[str, Any]]:
        start = layout.points[self.sites]
        along = layout.points[self.others] - start
        length = np.hypot(*along.T).clip(min=1e-9)
        share = np.minimum(_LENGTH * layout.scale / length, _MOST_OF_LINE)
        ends = np.column_stack([start, start + along * share[:, None]]).round(2).tolist()
        return [
            {"ends": at, "style": style} for at, style in zip(ends, self.style(-1), strict=True)
        ]


def wires_of(scene: Scene, extent: Extent) -> Wires:
    grid = extent.grid
    frames = [_counts(scene, extent, frame.simulation) for frame in scene.frames]
    marked = [(each.wired + each.before) * scene.shows_wiring + each.waiting for each in frames]
    pairs, ends = np.nonzero(np.sum(marked, axis=0))
    return Wires(
        pairs,
        grid.pairs[pairs, ends],
        grid.pairs[pairs, 1 - ends],
        [Counts(*(column[pairs, ends] for column in each)) for each in frames],
        not scene.shows_wiring,
    )


def _counts(scene: Scene, extent: Extent, simulation: Simulation) -> Counts:
    """In the shape of the map's pairs."""
    grid, placement, topology = simulation.grid, simulation.placement, simulation.topology
    fleet = simulation.scenario.sites.fleet
    there, wired, before, all_wired, fleet_wired = (
        extent.at_pairs(each.wired_by_pair)
        for each in (
            Placement.fully_wired(grid, topology.buses, topology),
            simulation.working,
            fleet.within(topology),
            placement,
            fleet,
        )
    )
    retired = fleet_wired - before
    if scene.old_plan:
        before = (scene.old_plan.wired_by_pair(extent.grid) - retired).clip(min=0)
    elif scene.before:
        before = wired
    return Counts(there, wired, before, all_wired - wired - retired)
