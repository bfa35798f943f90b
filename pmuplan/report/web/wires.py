"""The ends of circuits that the map marks as wired."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pmuplan.arrays import Ints
from pmuplan.report.web.extent import Extent
from pmuplan.report.web.layout import Layout
from pmuplan.report.web.scenes import Scene

# A mark runs from the site along its line, and stops short of the mark from the other end.
_LENGTH = 34
_MOST_OF_LINE = 0.44


@dataclass(frozen=True, eq=False)
class Wires:
    """One entry for each end that is wired at some time. There are none if all PMUs are ideal."""

    pairs: Ints
    sites: Ints
    others: Ints
    before: Ints  # how many circuits it has wired today or, in a diff, in the old plan
    by_frame: list[Ints]
    circuits: Ints

    def style(self, frame: int) -> list[str]:
        """Each one's classes. One that is not wired yet has none."""
        now = self.by_frame[frame]
        change = np.select(
            [now > self.before, now < self.before, now > 0], ["fresh", "dropped", "kept"], ""
        )
        partly = (now > 0) & (now < self.circuits)
        return [
            f"{word} partly" if is_partial else word
            for word, is_partial in zip(change.tolist(), partly.tolist(), strict=True)
        ]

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
    wired = [extent.at_pairs(frame.simulation.placement.wired_by_pair) for frame in scene.frames]
    before = extent.at_pairs(scene.last.scenario.sites.fleet.wired_by_pair)
    if scene.before:
        before = wired[-1] if scene.old_plan is None else scene.old_plan.wired_by_pair(grid)
    pairs, ends = np.nonzero((sum(wired) + before) * scene.shows_wiring)
    return Wires(
        pairs,
        grid.pairs[pairs, ends],
        grid.pairs[pairs, 1 - ends],
        before[pairs, ends],
        [counts[pairs, ends] for counts in wired],
        grid.parallel[pairs],
    )
