"""Warnings about a placement that is sound in the model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.diagnostics import Diagnostic, plural, some, warning
from pmuplan.grid.model import FICTITIOUS
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.check.inaccuracy import inaccurate_inference
from pmuplan.solver import Clock

SOLVER_CLAIM = "solver-claim"


def solver_claims(clock: Clock) -> Iterator[Diagnostic]:
    if clock.claimed.is_set():
        yield warning(
            SOLVER_CLAIM,
            f"{clock.solver} calls its answer optimal. That claim is its own: pmuplan has verified "
            "the plan, but does not know that this solver tells such close prices apart",
            "for a proof, leave out --solver",
        )


def cautions(simulation: Simulation) -> Iterator[Diagnostic]:
    """What a sound placement rests on that the real grid may not bear out."""
    scenario, grid = simulation.scenario, simulation.grid
    if scenario.inference.together and simulation.equations:
        alike = Simulator(scenario, simulation.topology, alike=True).simulate(simulation.placement)
        levels = simulation.requirements.levels
        claimed = np.minimum(simulation.reached, levels)
        if ids := grid.ids_of(alike.reached_as_far_as(levels) < claimed):
            yield warning(
                "symmetric-equations",
                f"{plural(len(ids), 'bus')} would fall short if twin branches made joint "
                f"equations the same: {some(ids, 12)}",
                "check their admittances, or set inference.equations to one-by-one",
                scenario.source.grid_place,
                ids,
            )
    yield from inaccurate_inference(simulation)
    new = np.flatnonzero(simulation.placement.sites & ~scenario.sites.existing).tolist()
    if ids := grid.ids_of([bus for bus in new if FICTITIOUS in grid.tags[bus]]):
        yield warning(
            "fictitious-site",
            f"the plan puts a PMU on {plural(len(ids), 'bus')} that the grid file marks as "
            f"an equivalent or a dummy: {some(ids)}",
            f"if there is no substation there, add {{tag: {FICTITIOUS}}} to sites.forbidden",
            scenario.source.grid_place,
            ids,
        )
