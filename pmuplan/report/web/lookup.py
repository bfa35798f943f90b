"""What the page's script looks up: facts, wiring, and what each outage darkens in each frame.

Buses and pairs go by the map's numbers.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from pmuplan.diagnostics import plural
from pmuplan.grid.model import Grid
from pmuplan.observability.outages import Failure
from pmuplan.report.web.extent import Extent
from pmuplan.report.web.scenes import Frame, Scene
from pmuplan.report.web.wires import Wires
from pmuplan.report.words import printable, voltage
from pmuplan.review.measured import Measured
from pmuplan.scenario.model import LEVEL_NAMES, Level, Site


def lookup_tables(scene: Scene, extent: Extent, wires: Wires) -> dict[str, Any]:
    scenario, grid = scene.last.scenario, extent.grid
    outages = _outages(scene, extent)
    outage_number = {outage: number for number, outage in enumerate(outages)}
    present = extent.pairs < len(scenario.grid.pairs)
    return {
        "ids": list(map(printable, grid.ids)),
        "names": [printable(name or "") for name in grid.names],
        "facts": [_facts(grid, bus) for bus in range(len(grid))],
        "levels": extent.at_buses(scenario.requirements.levels).tolist(),
        "levelNames": LEVEL_NAMES,
        "notes": _notes(scene, extent),
        "existing": np.flatnonzero(extent.at_buses(scenario.sites.existing)).tolist(),
        "pairs": np.column_stack([grid.pairs, grid.parallel])[present].tolist(),
        "measured": {
            extent.pair_number[pair.pair]: printable(pair.reason or "")
            for pair in Measured.of(scene.last).pairs()
        },
        "showsWiring": scene.shows_wiring,
        "wires": np.column_stack([wires.pairs, wires.sites, wires.others, wires.before]).tolist(),
        "outages": list(outages.values()),
        "frames": [
            _frame(frame, extent, outage_number)
            | {"wired": wires.by_frame[index].tolist(), "wireStyles": wires.style(index)}
            for index, frame in enumerate(scene.frames)
        ],
    }


def _outages(scene: Scene, extent: Extent) -> dict[int, list[Any]]:
    """Those that take out something on the map: kind, level, name, circuits by pair, and sites."""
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
        ]
    return found


def _frame(frame: Frame, extent: Extent, outage_number: dict[int, int]) -> dict[str, Any]:
    simulation = frame.simulation
    scenario, placement = simulation.scenario, simulation.placement
    pmus = extent.at_buses(scenario.sites.pmus(placement))
    unmeasured = extent.at_pairs(Measured.of(simulation).unmet)
    watched = extent.studied[: len(simulation.grid)] & simulation.grid.real
    return {
        "title": printable(frame.title),
        "caption": printable(frame.caption),
        "visited": [extent.bus_number[bus] for bus in frame.visited],
        "notes": {
            extent.grid.index[bus]: printable(note)
            for bus, note in frame.notes.items()
            if bus in extent.grid.index
        },
        "outageCounts": {
            kind.name.lower(): len(simulation.outages.of_kind(kind)) for kind in Failure
        },
        "pmus": {bus: int(pmus[bus]) for bus in np.flatnonzero(pmus).tolist()},
        "reached": "".join(map(str, extent.at_buses(simulation.reached).tolist())),
        "unmeasured": np.flatnonzero(unmeasured).tolist(),
        "dark": {
            outage_number[outage]: [extent.bus_number[bus] for bus in buses]
            for outage, buses in simulation.darkened(watched).items()
            if outage in outage_number
        },
    }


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
        if sites.spare[bus]:
            notes[number].append(f"{plural(int(sites.spare[bus]), 'spare channel')} today.")
        if reason := requirements.reason(bus):
            notes[number].append(f"Needs {Level(requirements.levels[bus])}: {reason}")
    return {bus: list(map(printable, lines)) for bus, lines in notes.items()}
