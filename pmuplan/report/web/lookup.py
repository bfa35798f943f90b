"""What the page's script looks up: the facts that hold in every frame, and then the frames.

Buses and pairs go by the map's numbers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.grid.model import Grid
from pmuplan.observability.simulation import Simulation
from pmuplan.report.web.devices import device_lines
from pmuplan.report.web.extent import Extent
from pmuplan.report.web.frames import frame_table
from pmuplan.report.web.scenes import Scene
from pmuplan.report.web.wires import Wires
from pmuplan.report.words import printable, voltage
from pmuplan.review.measured import Measured
from pmuplan.scenario.model import LEVEL_NAMES, Level, Site


def lookup_tables(scene: Scene, extent: Extent, wires: Wires) -> dict[str, Any]:
    scenario, grid = scene.last.scenario, extent.grid
    outages = _outages(scene, extent)
    devices = device_lines(scene, extent)
    present = extent.pairs < len(scenario.grid.pairs)
    return {
        "ids": list(map(printable, grid.ids)),
        "names": [printable(name or "") for name in grid.names],
        "facts": [_facts(grid, bus) for bus in range(len(grid))],
        "levels": extent.at_buses(scenario.requirements.levels).tolist(),
        "levelNames": LEVEL_NAMES,
        "notes": _notes(scene, extent),
        "pairs": np.column_stack([grid.pairs, grid.parallel])[present].tolist(),
        "pairNotes": _pair_notes(scene, extent),
        "measured": _measured(scene, extent),
        "states": [printable(state.name) for state in scenario.states],
        "critical": {
            extent.bus_number[bus]: printable(words)
            for bus, words in _critical(scene.last).items()
            if bus in extent.bus_number
        },
        "showsWiring": scene.shows_wiring,
        "wires": np.column_stack([wires.pairs, wires.sites, wires.others]).tolist(),
        "outages": list(outages.values()),
        "frames": [
            frame_table(frame, extent, list(outages)) | wires.table(index) | {"devices": lines}
            for index, (frame, lines) in enumerate(zip(scene.frames, devices, strict=True))
        ],
    }


def _outages(scene: Scene, extent: Extent) -> dict[int, list[Any]]:
    """Those that take out something on the map: kind, level, name, pairs, sites and ckts."""
    outages, grid = scene.last.outages, scene.last.grid
    sites = np.zeros(len(grid), dtype=bool)
    sites[extent.buses[extent.at_buses(scene.ever_built)]] = True
    pairs = np.isin(np.arange(len(grid.pairs)), extent.pairs)
    circuits, lost_sites = outages.circuits, outages.sites
    found = {}
    for number in np.flatnonzero(circuits @ pairs[grid.pair_of] + lost_sites @ sites).tolist():
        outage = outages[number]
        found[number] = [
            outage.kind.name.lower(),
            int(outages.levels[number]),
            printable(outages.name(number)),
            [
                [extent.pair_number[p], count]
                for p, count in grid.pairs_among(outage.circuits).items()
                if pairs[p]
            ],
            [extent.bus_number[bus] for bus in outage.sites if sites[bus]],
            printable(", ".join(filter(None, map(scene.last.scenario.named, outage.circuits)))),
        ]
    return found


def _measured(scene: Scene, extent: Extent) -> dict[int, str]:
    """By pair, what is asked of it."""
    grid, asked = scene.last.grid, defaultdict(list)
    for one in Measured.of(scene.last).pairs():
        ckts = [
            grid.circuits.ckt[row] for row in one.rows if one.circuits < grid.parallel[one.pair]
        ]
        asked[extent.pair_number[one.pair]].append(
            f" on ckt {', '.join(ckts)}" * bool(ckts)
            + ("" if one.at is None else f" at {grid.short_labels[one.at]}")
            + f" ({one.reason})" * bool(one.reason)
        )
    return {pair: printable(f"Must be measured{' and'.join(ways)}") for pair, ways in asked.items()}


def _pair_notes(scene: Scene, extent: Extent) -> dict[int, list[str]]:
    """The ids of circuits that are told apart, and the phases that bring or retire any."""
    scenario, grid, notes = scene.last.scenario, scene.last.grid, defaultdict(list)
    for pair in np.flatnonzero(scenario.told_apart & (grid.parallel > 1)).tolist():
        first = grid.first_circuit[pair]
        ckts = grid.circuits.ckt[first : first + grid.parallel[pair]]
        notes[pair].append(f"By ckt: {', '.join(ckts)}.")
    for circuit, event in _events(grid, [year.circuits for year in grid.years]):
        pair = int(grid.pair_of[circuit])
        which = "It" if grid.parallel[pair] == 1 else f"Circuit {grid.circuits.ckt[circuit]}"
        notes[pair].append(f"{which} {event}.")
    return {
        extent.pair_number[pair]: list(map(printable, lines))
        for pair, lines in notes.items()
        if pair in extent.pair_number
    }


def _events(grid: Grid, there: list[Flags]) -> Iterator[tuple[int, str]]:
    """`there` says which buses, or circuits, each of the grid's years has."""
    for year, (before, now) in zip(grid.years[1:], pairwise(there), strict=True):
        for number in np.flatnonzero(before != now).tolist():
            yield number, f"{'comes with' if now[number] else 'is retired in'} phase {year.phase}"


def _critical(simulation: Simulation) -> dict[int, str]:
    """By site, the phasors whose errors no estimator would notice."""
    far_buses, notes = defaultdict(list), {}
    for one in simulation.critical_measurements if simulation.scenario.accuracy else ():
        far_buses[one.bus].append(one.to)
    for bus, ends in far_buses.items():
        currents = [simulation.grid.short_labels[end] for end in ends if end is not None]
        parts = ["its voltage"] * (None in ends)
        parts += [f"the current to {', '.join(currents)}"] * bool(currents)
        notes[bus] = f"Critical: {' and '.join(parts)}."
    return notes


def _facts(grid: Grid, bus: int) -> str:
    area = grid.areas[bus]
    facts = [
        voltage(grid, bus) and f"{voltage(grid, bus)} kV",
        area and "area " * area.isdigit() + area,
        "virtual" * bool(grid.virtual[bus]),
    ]
    return printable(" · ".join(filter(None, facts)))


def _notes(scene: Scene, extent: Extent) -> dict[int, list[str]]:
    sites, requirements = scene.last.scenario.sites, scene.last.scenario.requirements
    notes = defaultdict(list)
    for number, bus in enumerate(extent.buses.tolist()):
        if (name := extent.whole.ids[bus]) in scene.notes:
            notes[number].append(scene.notes[name])
        if bus >= len(sites.kinds):
            continue
        if sites.kinds[bus] and (extent.studied[bus] or sites.existing[bus]):
            reason = sites.reason(bus)
            notes[number].append(f"Site {Site(sites.kinds[bus])}" + f": {reason}" * bool(reason))
        if reason := requirements.reason(bus):
            notes[number].append(f"Needs {Level(requirements.levels[bus])}: {reason}")
    grid = scene.last.grid
    for bus, event in _events(grid, [year.buses for year in grid.years]):
        if bus in extent.bus_number:
            notes[extent.bus_number[bus]].append(f"It {event}.")
    return {bus: list(map(printable, lines)) for bus, lines in notes.items()}
