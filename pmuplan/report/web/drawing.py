"""What the map's template draws, as plain data. The last frame is the one in the picture."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.grid.model import Grid
from pmuplan.report.web.extent import Extent, extent_of
from pmuplan.report.web.frames import error_bands
from pmuplan.report.web.labels import place_labels
from pmuplan.report.web.layout import WIDTH, Layout, lay_out
from pmuplan.report.web.lookup import lookup_tables
from pmuplan.report.web.scenes import Scene
from pmuplan.report.web.wires import Wires, wires_of
from pmuplan.report.words import printable
from pmuplan.review.measured import Measured
from pmuplan.scenario.model import LEVEL_NAMES, SITE_NAMES, Site

_VOLTAGE_CLASSES = 5
_LONGEST_LABEL = 18


@dataclass(frozen=True, eq=False)
class Drawing:
    """Each part is worked out when the template asks, so a picture skips the script's data."""

    scene: Scene
    extent: Extent
    layout: Layout
    width: int = WIDTH

    @cached_property
    def buses(self) -> list[dict[str, Any]]:
        """Those with a PMU come last, to lie on top."""
        last, extent = self.scene.last, self.extent
        sites, at = last.scenario.sites, extent.at_buses
        levels, reached, pmus = map(
            at, (last.scenario.requirements.levels, last.reached, sites.pmus(last.placement))
        )
        # Outside a study no bus may take a PMU, which is not worth a mark at each.
        kinds = np.where(self._outside & ~at(sites.existing), Site.FREE, at(sites.kinds))
        flags = {
            "virtual": extent.grid.virtual,
            "gone": extent.grid.real & (extent.buses >= len(last.grid)),
            "absent": self._absent,
            "outside": self._outside,
            "pmu": pmus > 0,
            **{SITE_NAMES[kind]: kinds == kind for kind in Site if kind},
            "dark": (levels > 0) & (reached == 0) & ~self._absent,
            "short": (reached > 0) & (reached < levels),
        }
        classes: list[list[str]] = [[] for _ in extent.buses]
        for word, chosen in flags.items():
            for bus in np.flatnonzero(chosen).tolist():
                classes[bus].append(word)
        for name, mark in self.scene.marks.items():
            classes[extent.grid.index[name]].append(mark)
        most = np.max([at(sites.pmus(f.simulation.placement)) for f in self.scene.frames], axis=0)
        return [
            {
                "index": bus,
                "at": self._points[bus],
                "level": int(levels[bus]),
                "large": bool(self._large[bus]),
                "count": int(max(pmus[bus], 2)) if most[bus] > 1 else None,
                "classes": classes[bus],
            }
            for bus in np.argsort(self._large, kind="stable").tolist()
        ]

    @cached_property
    def lines(self) -> list[dict[str, Any]]:
        """The highest voltages come last."""
        last, extent, grid = self.scene.last, self.extent, self.extent.grid
        styles, _ = self._voltages
        pairs = Measured.of(last)
        required, unmet = (
            extent.at_pairs(flags).tolist() for flags in (pairs.required, pairs.unmet)
        )
        gone = (extent.pairs >= len(last.grid.pairs)).tolist()
        outside = np.all(self._outside[grid.pairs], axis=1).tolist()
        in_service = extent.at_pairs(last.grid.count_by_pair(last.topology.circuits))
        circuits, most = np.where(gone, grid.parallel, in_service).tolist(), grid.parallel.tolist()
        lines = [
            {
                "index": pair,
                "ends": self._points[a] + self._points[b],
                "class": styles[pair],
                "circuits": circuits[pair],
                "ever_double": most[pair] > 1,
                "gone": gone[pair],
                "outside": outside[pair],
                "measured": required[pair],
                "unmet": unmet[pair],
            }
            for pair, (a, b) in enumerate(grid.pairs.tolist())
        ]
        return sorted(lines, key=lambda line: -styles[line["index"]])

    @property
    def wires(self) -> list[dict[str, Any]]:
        return self._wires.marks(self.layout)

    @property
    def labels(self) -> list[dict[str, Any]]:
        """Those of a still picture."""
        counted = {bus["index"] for bus in self.buses if bus["count"]}
        wires = zip(self._wires.sites.tolist(), self._wires.others.tolist(), strict=True)
        texts = {bus: text for bus, text in self._texts.items() if not self._absent[bus]}
        starts = place_labels(self.layout, texts, self._large.tolist(), counted, wires)
        return [
            {"at": start, "text": self._texts[bus], "large": self._large[bus]}
            for bus, start in starts.items()
        ]

    @cached_property
    def legend(self) -> dict[str, Any]:
        """What any frame shows."""
        scenario, extent = self.scene.last.scenario, self.extent
        placements = [frame.simulation.placement for frame in self.scene.frames]
        pairs = [Measured.of(frame.simulation) for frame in self.scene.frames]
        watched = extent.studied[: len(scenario.grid)] & scenario.grid.real
        required = watched & scenario.sites.required
        styles = {style for frame in range(len(placements)) for style in self._wires.style(frame)}
        return {
            "voltages": self._voltages[1],
            "double": bool((extent.grid.parallel > 1).any()),
            "levels": [
                (level, LEVEL_NAMES[level])
                for level in np.unique(scenario.requirements.levels[watched]).tolist()
            ],
            "shown": {word for bus in self.buses for word in bus["classes"]},
            "has_new": (self.scene.ever_built & ~scenario.sites.existing).any(),
            "visited": any(frame.visited for frame in self.scene.frames),
            "required_built": any(each.sites[required].any() for each in placements),
            "required_unbuilt": any(not each.sites[required].all() for each in placements),
            "has_existing": (scenario.sites.existing & watched).any(),
            "neighbours": (self._large & self._outside).any(),
            "several": any(bus["count"] for bus in self.buses),
            "wires": {word for style in styles for word in style.split()},
            "measured": pairs[-1].needed > 0,
            "unmet": any(each.met < each.needed for each in pairs),
            "states": [state.name for state in scenario.states],
            "errors": [f"{edge:g}%" for edge in error_bands(scenario) if scenario.accuracy],
            "is_diff": self.scene.before is not None,
        }

    @cached_property
    def data(self) -> dict[str, Any]:
        """For the page's script."""
        return {
            "spacing": round((WIDTH * self.layout.height / len(self._points)) ** 0.5, 2),
            "points": self._points,
            "labels": list(self._texts.items()),
            **lookup_tables(self.scene, self.extent, self._wires),
        }

    @cached_property
    def _points(self) -> list[list[float]]:
        points: list[list[float]] = self.layout.points.round(2).tolist()
        return points

    @cached_property
    def _absent(self) -> Flags:
        """The buses that the last frame's grid lacks, though another phase has them."""
        return self.extent.at_buses(~self.scene.last.topology.buses)

    @cached_property
    def _outside(self) -> Flags:
        return ~self.extent.studied[self.extent.buses]

    @cached_property
    def _large(self) -> Flags:
        """The buses that have a PMU's symbol in some frame."""
        removed = [bus for bus, mark in self.scene.marks.items() if mark == "removed"]
        large: Flags = self.extent.at_buses(self.scene.ever_built) | np.isin(
            self.extent.grid.ids, removed
        )
        return large

    @cached_property
    def _wires(self) -> Wires:
        return wires_of(self.scene, self.extent)

    @cached_property
    def _voltages(self) -> tuple[list[int], list[tuple[int, str]]]:
        return _voltage_classes(self.extent.grid)

    @cached_property
    def _texts(self) -> dict[int, str]:
        """The real buses' labels, the most important first."""
        grid, labels = self.extent.grid, self.extent.whole.short_labels
        ruled = self.extent.at_buses(self.scene.last.scenario.sites.kinds) > 0
        notable = self._large | (ruled & ~self._outside)
        marked = np.isin(grid.ids, list(self.scene.marks))
        order = np.lexsort((-grid.degree, -np.nan_to_num(grid.kv), ~notable, ~marked))
        return {
            bus: _clipped(printable(labels[self.extent.buses[bus]]))
            for bus in order[grid.real[order]].tolist()
        }


def draw(scene: Scene) -> Drawing:
    extent = extent_of(scene)
    return Drawing(scene, extent, lay_out(extent.grid, extent.studied[extent.buses]))


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _voltage_classes(grid: Grid) -> tuple[list[int], list[tuple[int, str]]]:
    """Each pair's style (0 is boldest), and the legend. A transformer takes its lower side."""
    kv = np.nan_to_num(np.fmin(*grid.kv[grid.pairs].T))
    found = np.unique(kv)[::-1]
    count = min(len(found), _VOLTAGE_CLASSES)
    # The commonest of a few voltages should be the quietest line, not a bold one.
    styles = {1: [3], 2: [1, 3], 3: [0, 1, 3], 4: [0, 1, 3, 4]}.get(count, [0, 1, 2, 3, 4])[:count]
    names = [f"{value:g} kV" if value else "circuit" for value in found[:count]]
    if len(found) > count:
        names[-1] += " or less"
    rank = np.minimum(np.searchsorted(-found, -kv), count - 1).tolist()
    return [styles[position] for position in rank], list(zip(styles, names, strict=True))
