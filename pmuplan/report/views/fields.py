"""The parts that the JSON documents are made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.grid.model import Grid
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import Summary, standings
from pmuplan.placement.formulation.objective import Step
from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import Equipment
from pmuplan.report.records import Column, Records
from pmuplan.report.views.accuracy import rounded
from pmuplan.report.views.common import joint_blocks
from pmuplan.report.views.study import figures_of, study_of
from pmuplan.review.measured import MeasuredPair
from pmuplan.review.reasons import JOINT, inferences
from pmuplan.scenario.model import LEVEL_NAMES, SITE_NAMES, Sites

Document = dict[str, Any]


def summary_of(summary: Summary, cost_bound: Decimal | None) -> Document:
    return {
        "buses": summary.buses,
        "sites": summary.sites,
        "pmus": summary.pmus,
        "new_pmus": summary.new_pmus,
        "cost": summary.cost,
        "cost_bound": cost_bound,
        "currency": summary.currency,
        "measurements": summary.measurements,
        "redundancy": round(summary.redundancy, 4),
        "sori": summary.sori,
        "verified": True,  # a placement that fails its check raises, and has no summary
        "requirements_met": summary.requirements_met,
    }


def steps_of(steps: Iterable[Step]) -> list[Document]:
    return [vars(step) for step in steps]


def buses_of(simulation: Simulation) -> Records:
    grid, levels = simulation.grid, simulation.requirements.levels
    real = np.flatnonzero(simulation.real)
    seen_by = simulation.seen_by[real]
    columns = {
        "id": Column(grid.ids, real),
        "required": Column(LEVEL_NAMES, levels[real]),
        "reached": Column(LEVEL_NAMES, simulation.reached[real]),
        "observed_by": Column(grid.ids, seen_by.indices, np.diff(seen_by.indptr)),
    }
    if simulation.scenario.accuracy:
        columns["error"] = Column(rounded(simulation.errors), real)
    return Records(len(real), columns)


def sites_of(plan: Plan) -> Records:
    scenario, placement = plan.scenario, plan.placement
    ids, sites = scenario.grid.ids, np.flatnonzero(placement.sites)
    charges, phases = np.zeros((2, len(ids)), dtype=np.int64)
    for number, phase in enumerate(plan.phases, 1):
        charges[phase.buses], phases[phase.buses] = phase.charges, number
    distinct, which = np.unique(charges[sites], return_inverse=True)
    columns = {
        "bus": Column(ids, sites),
        "site": Column(SITE_NAMES, scenario.sites.kinds[sites]),
        "cost": Column(list(map(scenario.prices.unit.amount, distinct.tolist())), which),
        "phase": Column([None, *(phase.name for phase in plan.phases)], phases[sites]),
        "count": _numbers(plan.equipment.pmus[sites]),
        "measures": Column(ids, plan.equipment.far_buses, plan.equipment.wire_counts[sites]),
        "devices": _devices(plan.equipment, ids, sites),
    }
    return Records(len(sites), columns)


def fleet_of(sites: Sites) -> Records:
    buses, fleet = np.flatnonzero(sites.existing), Equipment(sites, sites.fleet)
    columns = {
        "bus": Column(sites.grid.ids, buses),
        "measures": Column(sites.grid.ids, fleet.far_buses, fleet.wire_counts[buses]),
        "spare": _numbers(sites.spare[buses]),
        "devices": _devices(fleet, sites.grid.ids, buses),
    }
    return Records(len(buses), columns)


def _devices(equipment: Equipment, ids: Sequence[str], buses: Ints) -> Column:
    table = equipment.table(buses)
    wires = {"to": Column(ids, table.far_buses), "ckt": _each(table.ckts)}
    columns = {
        "name": Column(table.names, np.arange(len(table.names))),
        "model": _each(table.models),
        "new": _numbers(table.new),
        "wires": Column(Records(len(table.ckts), wires), np.arange(len(table.ckts)), table.wires),
        "feeders": _numbers(table.feeders),
    }
    by_site = np.argsort(table.buses, kind="stable")
    return Column(Records(len(table.buses), columns), by_site, equipment.pmus[buses])


def _each(values: Sequence[str | None]) -> Column:
    distinct = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return Column(list(distinct), np.fromiter(map(distinct.__getitem__, values), int, len(values)))


def _numbers(numbers: Ints | Flags) -> Column:
    distinct, which = np.unique(numbers, return_inverse=True)
    return Column(distinct.tolist(), which)


def pairs_of(grid: Grid, pairs: Sequence[int]) -> list[list[str]]:
    return [grid.ids_of(grid.pairs[pair]) for pair in pairs]


def ends_of(grid: Grid, pairs: Iterable[MeasuredPair]) -> list[list[str]]:
    return list({pair.pair: grid.ids_of(pair.ends) for pair in pairs}.values())


def outage_of(simulation: Simulation, number: int) -> Document:
    outages, grid = simulation.outages, simulation.grid
    outage = outages[number]
    return {
        "kind": outage.kind.name.lower(),
        "name": outages.name(number),
        "level": LEVEL_NAMES[outages.levels[number]],
        "lines": pairs_of(grid, grid.pair_of[outage.circuits].tolist()),
        "pmus": [grid.ids[bus] for bus in outage.sites if simulation.placement.sites[bus]],
    }


def study_figures(simulation: Simulation) -> Document | None:
    if study_of(simulation.scenario).is_whole:
        return None
    figures = summary_of(figures_of(simulation), None)
    counted = ("buses", "sites", "pmus", "measurements", "redundancy", "sori")
    return {key: figures[key] for key in counted}


def grid_of(simulation: Simulation) -> Document:
    grid = simulation.grid.as_of(simulation.topology)
    reading = grid.reading
    return {
        "file": reading and reading.file,
        "format": reading and reading.format,
        "buses": grid.bus_count,
        "virtual": len(grid) - grid.bus_count,
        "circuits": len(grid.circuits),
        "left_out": reading.left_out if reading else [],
    }


def buses_at_each_level(simulation: Simulation) -> dict[str, int]:
    return {str(standing.level): standing.met for standing in standings(simulation)}


def inference_of(simulation: Simulation, only: int | None = None) -> Document:
    """What rests on one rule, and what on joint equations: all of it, or that of one bus."""
    grid, found = simulation.grid, inferences(simulation)
    inferred = [
        {"bus": grid.ids[bus], "rule": inference.rule, "through": grid.ids_of(inference.through)}
        for bus, inference in found.items()
        if inference.rule != JOINT and only in (None, bus)
    ]
    joint = [
        {
            "buses": grid.ids_of(buses),
            "zero_injection": grid.ids_of(inference.through),
            "flow_meters": list(map(grid.ids_of, inference.meters)),
        }
        for buses, inference in joint_blocks(found)
        if only is None or only in buses
    ]
    return {"inferred": inferred, "joint": joint}
