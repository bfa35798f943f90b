"""The buses that a study is about: one area of a large grid, or else all of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import Summary, summarise
from pmuplan.scenario.model import Level, Scenario


@dataclass(frozen=True, eq=False)
class Study:
    buses: Flags
    is_whole: bool


def study_of(scenario: Scenario) -> Study:
    """A study is about one area if most buses need nothing and can take nothing."""
    grid = scenario.grid
    inside = (scenario.requirements.levels > Level.NONE) | scenario.sites.workable
    if not 0 < 2 * inside.sum() < grid.bus_count:
        return Study(np.ones_like(inside), is_whole=True)
    # A transformer's star point belongs with its windings, so that the area does not end at it.
    inside |= grid.virtual & (grid.adjacency @ inside > 0)
    return Study(inside, is_whole=False)


def figures_of(simulation: Simulation) -> Summary:
    """The summary, with the buses, PMUs and measurements counted within the study."""
    scenario, inside = simulation.scenario, study_of(simulation.scenario).buses
    inside = inside & simulation.topology.buses
    own = simulation.working.only(inside)
    return replace(
        summarise(simulation),
        buses=int((inside & scenario.grid.real).sum()),
        sites=int(own.sites.sum()),
        pmus=int(scenario.sites.pmus(simulation.placement)[inside].sum()),
        measurements=own.measurements,
        sori=own.sori,
    )


def neighbours_in_use(scenario: Scenario) -> Flags:
    """The existing sites outside the study that see a bus within it."""
    inside = study_of(scenario).buses
    seeing: Flags = scenario.sites.fleet.wiring @ inside > 0
    return seeing & ~inside
