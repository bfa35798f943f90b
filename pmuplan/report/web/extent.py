"""The part of the grid that the map draws: all of it, or a study's area and what that rests on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.grid.circuits import Circuits
from pmuplan.grid.model import Grid
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation
from pmuplan.report.views.study import study_of
from pmuplan.report.web.scenes import Scene
from pmuplan.review.measured import Measured
from pmuplan.review.reasons import inferences


@dataclass(frozen=True, eq=False)
class Extent:
    """`whole` is the scenario's grid, followed in a diff by the buses and pairs that are gone.

    `buses` and `pairs` list what is drawn of it. The map numbers them in that order.
    """

    whole: Grid
    buses: Ints
    pairs: Ints
    studied: Flags  # by bus of `whole`

    @cached_property
    def grid(self) -> Grid:
        facts = self.whole.facts_of(self.buses)
        ends = np.searchsorted(self.buses, self.whole.pairs[self.pairs])
        return Grid(**facts, circuits=Circuits.between(ends, self.whole.parallel[self.pairs]))

    @cached_property
    def bus_number(self) -> dict[int, int]:
        """The map's number for each of the scenario's buses that it draws."""
        return {bus: number for number, bus in enumerate(self.buses.tolist())}

    @cached_property
    def pair_number(self) -> dict[int, int]:
        return {pair: number for number, pair in enumerate(self.pairs.tolist())}

    def at_buses(self, values: NDArray[Any]) -> NDArray[Any]:
        """A column of the scenario, for the buses that are drawn. Those that are gone have 0."""
        return _padded(values, len(self.whole))[self.buses]

    def at_pairs(self, values: NDArray[Any]) -> NDArray[Any]:
        return _padded(values, len(self.whole.pairs))[self.pairs]


def extent_of(scene: Scene) -> Extent:
    whole, studied = scene.last.grid, study_of(scene.last.scenario).buses
    if scene.before:
        earlier = scene.before.grid
        whole = _with_gone_buses(whole, earlier)
        were = [whole.index[bus] for bus in earlier.ids_of(study_of(scene.before).buses)]
        studied = _padded(studied, len(whole)) | flags_at(were, len(whole))
    drawn = studied | (whole.adjacency @ studied > 0)
    if not drawn.all():
        drawn[whole.pairs[np.flatnonzero(Measured.of(scene.last).required)]] = True
        drawn[[whole.index[bus] for bus in scene.marks]] = True
        for frame in scene.frames:
            drawn[_far_supports(frame.simulation, studied, drawn)] = True
    pairs = np.flatnonzero(drawn[whole.pairs].all(axis=1))
    return Extent(whole, np.flatnonzero(drawn), pairs, studied)


def _far_supports(simulation: Simulation, studied: Flags, drawn: Flags) -> list[int]:
    """Inference can rest on PMUs and circuits past the border: those, and what they observe."""
    outages, inferred, found = simulation.outages, inferences(simulation), []
    for number in simulation.darkened(studied[: len(simulation.grid)]):
        if outages.kinds[number] in (Failure.CIRCUIT, Failure.SITE):
            outage = outages[number]
            buses = [
                *outage.sites,
                *simulation.grid.circuits.ends[outage.circuits].ravel().tolist(),
            ]
            if not drawn[buses].all():
                dark = simulation.dark[[number]].indices.tolist()
                found += buses + dark
                found += [via for bus in dark if bus in inferred for via in inferred[bus].through]
    return found


def _padded(values: NDArray[Any], size: int) -> NDArray[Any]:
    return np.concatenate([values, np.zeros((size - len(values), *values.shape[1:]), values.dtype)])


def _with_gone_buses(grid: Grid, before: Grid) -> Grid:
    """The new grid in its own order, then the buses and circuits that only the old one has."""
    index = dict(zip(grid.ids, range(len(grid)), strict=True))
    gone = [bus for bus, name in enumerate(before.ids) if name not in index]
    index |= {before.ids[bus]: position for position, bus in enumerate(gone, len(grid))}
    old_pairs = np.sort(np.array([index[name] for name in before.ids])[before.pairs], axis=1)
    lost = ~np.isin(old_pairs @ [len(index), 1], grid.pairs @ [len(index), 1])
    facts = before.facts_of(np.array(gone, dtype=np.int64))
    for name, more in facts.items():
        had = getattr(grid, name)
        facts[name] = (*had, *more) if isinstance(more, tuple) else np.append(had, more)
    circuits = grid.circuits + Circuits.between(old_pairs[lost], before.parallel[lost])
    return replace(grid, circuits=circuits, **facts)
