"""What the page's script looks up for each position of the slider, and for each state in it.

Buses, pairs and outages go by the map's numbers. A state holds only what differs from its frame.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.diagnostics import plural
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation
from pmuplan.report.web.extent import Extent
from pmuplan.report.web.scenes import Frame
from pmuplan.report.words import printable
from pmuplan.review.measured import Measured
from pmuplan.scenario.model import USABLE_ERROR, Scenario
from pmuplan.scenario.words import percent

_ERROR_BANDS = (0.1, 0.3, 1, 10)  # their upper edges, in multiples of the limit


def error_bands(scenario: Scenario) -> list[float]:
    return [share * (scenario.error_limit or USABLE_ERROR) for share in _ERROR_BANDS]


def frame_table(frame: Frame, extent: Extent, outages: list[int]) -> dict[str, Any]:
    """`outages` lists those that the map has."""
    simulation, index = frame.simulation, extent.grid.index
    scenario, pairs = simulation.scenario, Measured.of(simulation)
    pmus = extent.at_buses(scenario.sites.pmus(simulation.placement) * simulation.topology.buses)
    circuits = extent.at_pairs(simulation.grid.count_by_pair(simulation.topology.circuits))
    dark = _dark(simulation, extent, outages)
    states = [None, *scenario.states] if scenario.states else []
    return {
        "title": printable(frame.title),
        "caption": printable(frame.caption),
        "visited": [extent.bus_number[bus] for bus in frame.visited],
        "notes": {index[bus]: printable(note) for bus, note in frame.notes.items() if bus in index},
        "absent": _listed(extent.at_buses(~simulation.topology.buses)),
        "circuits": _changes(circuits, extent.at_pairs(simulation.grid.parallel)),
        "pmus": _changes(pmus, 0),
        "reached": "".join(map(str, extent.at_buses(simulation.reached).tolist())),
        "limitedBy": {
            extent.bus_number[bus]: printable(state.name)
            for bus, state in simulation.limiting_states.items()
            if bus in extent.bus_number
        },
        "toMeasure": _listed(extent.at_pairs(pairs.required)),
        "unmeasured": _listed(extent.at_pairs(pairs.unmet)),
        "outageCounts": {
            kind.name.lower(): len(simulation.outages.of_kind(kind)) for kind in Failure
        },
        "idle": _idle(simulation, outages),
        "dark": dark,
        "errors": _errors(simulation, extent) if scenario.accuracy else None,
        "states": [
            _state_table(simulation, simulation.in_state(state), extent, outages, dark)
            for state in states
        ],
    }


def _state_table(
    plain: Simulation,
    there: Simulation,
    extent: Extent,
    outages: list[int],
    plain_dark: dict[int, list[int]],
) -> dict[str, Any]:
    grid, state, at = plain.grid, there.simulator.state, extent.at_buses
    short = int((there.reached_here < there.requirements.levels).sum())
    where = f"In {state.name}" if state else "In the plain grid"
    standing = f"{plural(short, 'bus')} short" if short else "every bus at its level"
    dark = _dark(there, extent, outages)
    opened: dict[int, list[str]] = {}
    for circuit in _listed(plain.topology.circuits & ~there.topology.circuits):
        if (pair := int(grid.pair_of[circuit])) in extent.pair_number:
            ckt = printable(plain.scenario.named(circuit) or "")
            opened.setdefault(extent.pair_number[pair], []).append(ckt)
    return {
        "caption": printable(f"{where}: {standing}."),
        "open": opened,
        "levels": _changes(at(there.requirements.levels), at(plain.requirements.levels)),
        "reached": _changes(at(there.reached_here), at(plain.reached)),
        "idle": _idle(there, outages),
        "dark": {
            outage: dark.get(outage, [])
            for outage in dark | plain_dark
            if dark.get(outage) != plain_dark.get(outage)
        },
    }


def _dark(simulation: Simulation, extent: Extent, outages: list[int]) -> dict[int, list[int]]:
    """The buses that each outage darkens."""
    dark = simulation.darkened(extent.studied[: len(simulation.grid)] & simulation.grid.real)
    return {
        number: [extent.bus_number[bus] for bus in dark[outage]]
        for number, outage in enumerate(outages)
        if outage in dark
    }


def _idle(simulation: Simulation, outages: list[int]) -> list[int]:
    """The outages whose circuits are all out already."""
    taken, in_service = simulation.outages.circuits, simulation.topology.circuits
    return _listed(((np.diff(taken.indptr) > 0) & (taken @ in_service == 0))[outages])


def _errors(simulation: Simulation, extent: Extent) -> list[tuple[int, str] | None]:
    """Each bus's band, and its error in words. An undetermined bus has neither."""
    errors = np.where(
        extent.buses < len(simulation.grid), extent.at_buses(simulation.errors), np.inf
    )
    bands = np.searchsorted(error_bands(simulation.scenario), errors).tolist()
    return [
        (band, percent(error)) if error < np.inf else None
        for band, error in zip(bands, errors.tolist(), strict=True)
    ]


def _listed(flags: Flags) -> list[int]:
    numbers: list[int] = np.flatnonzero(flags).tolist()
    return numbers


def _changes(values: Ints, usual: Ints | int) -> dict[int, int]:
    return {number: int(values[number]) for number in _listed(values != usual)}
