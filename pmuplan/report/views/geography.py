"""The buses and lines of a placement, with their places and what a GIS should show of each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.diagnostics import Diagnostic, plural, refuse, some, warning
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.results import Plan
from pmuplan.report.records import Cell, Feature
from pmuplan.report.views.sheets import bus_sheet
from pmuplan.review.measured import Measured
from pmuplan.scenario.model import Scenario


def check_coordinates(scenario: Scenario) -> tuple[Diagnostic, ...]:
    """Refuses a grid with no coordinates, and warns of one with only some."""
    grid, place = scenario.grid, scenario.source.grid_place
    unplaced = grid.ids_of(np.isnan(grid.lat + grid.lon) & grid.real)
    remedy = "give the buses `lat` and `lon` under grid.buses; .html and .svg need no coordinates"
    if len(unplaced) == grid.bus_count:
        raise refuse(
            "no-coordinates", "GeoJSON needs coordinates, and this grid has none", remedy, place
        )
    message = f"GeoJSON has no position for {plural(len(unplaced), 'bus')}: {some(unplaced)}"
    return (warning("no-coordinates", message, remedy, place, unplaced),) if unplaced else ()


def features(simulation: Simulation, plan: Plan | None = None) -> Iterator[Feature]:
    grid, sheet = simulation.grid, bus_sheet(simulation)
    places = list(zip(grid.lon.tolist(), grid.lat.tolist(), strict=True))
    keys = [title.lower().replace(" ", "_") for title in sheet.titles]
    for bus, row in zip(np.flatnonzero(simulation.real).tolist(), sheet.rows, strict=True):
        facts: dict[str, Cell] = {"kind": "bus", **dict(zip(keys, row, strict=True))}
        if plan:
            visit = plan.visits.get(bus)
            facts["phase"], facts["cost"] = (visit.phase, visit.cost) if visit else (None, None)
        yield Feature([places[bus]], facts)

    scenario, placement = simulation.scenario, simulation.working
    pairs = Measured.of(simulation)
    groups: dict[int, list[str]] = {}
    for group in scenario.outages.groups:
        for pair in grid.pairs_among(group.circuits):
            groups.setdefault(pair, []).append(group.name)
    there = grid.count_by_pair(simulation.topology.circuits)
    for pair in np.flatnonzero(there).tolist():
        start, end = grid.pairs[pair].tolist()
        facts = {
            "kind": "line",
            "from": grid.ids[start],
            "to": grid.ids[end],
            "circuits": int(there[pair]),
            "wired_at_from": int(placement.wired_by_pair[pair, 0]),
            "wired_at_to": int(placement.wired_by_pair[pair, 1]),
            "must_be_measured": bool(pairs.required[pair]),
            "measured": bool(pairs.wired[pair]),
            "fail_together": bool(scenario.outages.parallel[grid.circuits_of(pair)].sum() > 1),
            "outage_groups": "; ".join(groups.get(pair, ())) or None,
        }
        yield Feature([places[start], places[end]], facts)
