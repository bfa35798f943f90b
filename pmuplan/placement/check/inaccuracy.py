"""The warning for a placement that infers buses badly, where no limit forbids that."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.diagnostics import Diagnostic, plural, some, warning
from pmuplan.observability.simulation import Simulation
from pmuplan.scenario.model import USABLE_ERROR, Accuracy, Level
from pmuplan.scenario.words import percent


def inaccurate_inference(simulation: Simulation) -> Iterator[Diagnostic]:
    scenario, grid = simulation.scenario, simulation.grid
    if scenario.error_limit or not simulation.equations or np.isnan(grid.circuits.x).all():
        return
    errors, asked = np.zeros(len(grid)), scenario.requirements.levels >= Level.NORMAL
    for there, buses in simulation.in_each_state():
        if (inferred := asked & buses & there.observed & (there.sightings == 0)).any():
            # Where an impedance is unknown, so is the error of what is inferred across it.
            inferred &= there.estimate.may_exceed(USABLE_ERROR)
            errors = np.maximum(errors, there.estimate.errors(inferred))
    worst_first = np.argsort(-errors, kind="stable")[: (errors > USABLE_ERROR).sum()].tolist()
    if not worst_first:
        return
    named = [f"{grid.ids[bus]} ({percent(errors[bus])})" for bus in worst_first]
    limit = (scenario.accuracy or Accuracy()).suggested_limit
    yield warning(
        "inaccurate-inference",
        f"{plural(len(named), 'bus')} {'is' if len(named) == 1 else 'are'} observed only by "
        f"inference, with an error above {USABLE_ERROR}%: {some(named)}",
        f"add `accuracy: {{limit: {limit}}}`, so that a bus counts as observed only within that",
        scenario.source.grid_place,
        grid.ids_of(sorted(worst_first)),
    )
