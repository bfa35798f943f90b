"""A result as sheets of real numbers and text, for CSV and for workbooks."""

from __future__ import annotations

from decimal import Decimal

import numpy as np

from pmuplan.arrays import lists_of
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import standings
from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import Equipment, shows_wiring
from pmuplan.report.records import Cell, Sheet
from pmuplan.report.views.accuracy import critical_sheets, rounded, summary_facts
from pmuplan.report.views.cells import (
    BUS_TITLES,
    DEVICE_TITLES,
    SITE_TITLES,
    bus_cells,
    device_cells,
    ids_cell,
    number,
    site_cells,
)
from pmuplan.report.views.claims import leftover_of
from pmuplan.report.views.common import area_studied, grid_read, shared_outages, through, unmet
from pmuplan.report.views.materials import materials_sheets
from pmuplan.report.views.proof import proof
from pmuplan.report.views.study import figures_of, study_of
from pmuplan.report.views.telemetry import telemetry_sheets
from pmuplan.report.views.wiring_sheet import wiring_sheet
from pmuplan.report.views.work import site_rule, why
from pmuplan.report.views.years import grid_changes, stages_of, state_sheets
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.reasons import inferences, pmu_reasons
from pmuplan.scenario.model import LEVEL_NAMES, OBSERVED_LEVELS, SITE_NAMES
from pmuplan.scenario.words import has_prices


def plan_sheets(plan: Plan) -> list[Sheet]:
    sheets = [_summary_sheet(plan), _phase_sheet(plan), pmu_sheet(plan), bus_sheet(plan.simulation)]
    sheets += critical_sheets(plan.simulation)
    sheets += [wiring_sheet(plan)] if shows_wiring(plan.scenario) else []
    sheets += state_sheets(stages_of(plan))
    return [*sheets, *materials_sheets(plan), *telemetry_sheets(plan)]


def audit_sheets(audit: Audit) -> list[Sheet]:
    simulation, grid = audit.simulation, audit.scenario.grid
    outages: list[list[Cell]] = [
        [simulation.outages.name(outage), len(dark), ids_cell(grid, dark)]
        for outage, dark in simulation.darkened(study_of(audit.scenario).buses & grid.real).items()
    ]
    pairs = [
        [*grid.ids_of(pair.ends), *(grid.names[end] for end in pair.ends), pair.circuits]
        for pair in audit.unmeasured
    ]
    sheets = [bus_sheet(simulation), *critical_sheets(simulation)]
    sheets += state_sheets({"(today)": simulation})
    if shared_outages(simulation):
        sheets.append(Sheet("Outages", ("loss of", "buses darkened", "dark"), outages))
    if pairs:
        titles = ("from", "to", "from name", "to name", "circuits")
        sheets.append(Sheet("Unmeasured", titles, pairs))
    return sheets + telemetry_sheets(audit.scenario)


def _summary_sheet(plan: Plan) -> Sheet:
    scenario, figures = plan.scenario, figures_of(plan.simulation)
    is_priced, is_wired = has_prices(scenario), shows_wiring(scenario)
    facts: list[tuple[str, Cell]] = [
        ("scenario", scenario.name),
        ("description", scenario.description),
        ("grid", grid_read(scenario.grid)),
        *(("grid", change) for change in grid_changes(scenario)),
        *(("table", str(table)) for table in scenario.tables),
        ("study", None if study_of(scenario).is_whole else area_studied(scenario)),
        ("status", plan.status),
        ("proof", None if plan.placement_proven else proof(plan.steps, scenario)),
        ("requirements met", figures.requirements_met),
        ("not met", unmet(figures) or None),
        *_leftover_facts(plan),
        ("buses", figures.buses),
        ("sites", figures.sites if is_wired else None),
        ("PMUs", figures.pmus),
        ("new PMUs", figures.new_pmus),
        ("circuits to wire", figures.new_wires if is_wired else None),
        ("cost", figures.cost if is_priced else None),
        ("cost bound", plan.cost_bound if is_priced else None),
        ("budget", scenario.strategy.budget),
        ("currency", figures.currency),
        ("measurements", figures.measurements),
        ("redundancy", round(figures.redundancy, 4)),
        ("SORI", figures.sori),
        *summary_facts(plan.simulation),
    ]
    return Sheet("Summary", ("item", "value"), [fact for fact in facts if fact[1] is not None])


def _leftover_facts(plan: Plan) -> list[tuple[str, Cell]]:
    """The other figures count the phase `later` as built, so the sheet must say what it holds."""
    if not (left := leftover_of(plan)):
        return []
    return [
        (f"{left.state} PMUs", left.phase.new_pmus),
        (f"{left.state} cost", left.phase.cost if has_prices(plan.scenario) else None),
        (f"not met without the {left.state} work", unmet(left.before) or None),
    ]


def _phase_sheet(plan: Plan) -> Sheet:
    levels = (f"buses at {level}" for level in OBSERVED_LEVELS)
    titles = ("phase", "new PMUs", "cost", "budget", *levels, "sites", "circuits to wire", "proven")
    rows: list[list[Cell]] = [
        [
            phase.name,
            phase.new_pmus,
            phase.cost,
            phase.rule.budget,
            *(standing.met for standing in standings(phase.after)),
            len(phase.add),
            phase.new_wires,
            phase.proven,
        ]
        for phase in plan.phases
    ]
    return Sheet("Phases", titles, rows)


def pmu_sheet(plan: Plan) -> Sheet:
    """The existing sites as they are today, and then each visit, in the order of building.

    So an existing site with work has two rows, and deleting the work that is not done yet
    leaves a true list of existing PMUs. Only its last row has a `count`, so that they add up.
    """
    sites, grid, reasons = plan.scenario.sites, plan.scenario.grid, pmu_reasons(plan.simulation)
    fleet = Equipment(sites, sites.fleet)

    def row(bus: int, work: list[Cell], equipment: list[Cell]) -> list[Cell]:
        place = number(grid.lat[bus]), number(grid.lon[bus])
        return [*bus_cells(grid, bus), SITE_NAMES[sites.kinds[bus]], *work, *place, *equipment]

    rows = []
    for bus in np.flatnonzero(sites.existing).tolist():
        count, *wiring = *site_cells(grid, fleet, bus), *device_cells(grid, fleet, bus)
        work: list[Cell] = [None, None, Decimal(0), site_rule(sites, bus)]
        rows.append(row(bus, work, [None if bus in plan.visits else count, *wiring]))
    for bus, visit in plan.visits.items():
        work = [visit.phase, visit.order, visit.cost, why(plan, reasons, bus, room=200)]
        after = site_cells(grid, plan.equipment, bus) + device_cells(grid, plan.equipment, bus)
        rows.append(row(bus, work, after))
    titles = (*BUS_TITLES, "site", "phase", "order", "cost", "reason", "lat", "lon")
    return Sheet("PMUs", (*titles, *SITE_TITLES, *DEVICE_TITLES), rows)


def bus_sheet(simulation: Simulation) -> Sheet:
    scenario, grid, study = simulation.scenario, simulation.grid, study_of(simulation.scenario)
    seen_by, inferred = lists_of(simulation.seen_by), inferences(simulation)
    errors = {"error %": rounded(simulation.errors)} if scenario.accuracy else {}
    equipment, has_pmu = (
        Equipment(scenario.sites, simulation.placement),
        simulation.placement.sites.tolist(),
    )
    rows: list[list[Cell]] = [
        [
            *bus_cells(grid, bus),
            SITE_NAMES[scenario.sites.kinds[bus]],
            has_pmu[bus],
            LEVEL_NAMES[simulation.requirements.levels[bus]],
            LEVEL_NAMES[simulation.reached[bus]],
            ", ".join(grid.ids[pmu] for pmu in seen_by[bus]),
            through(grid, inferred[bus]) if bus in inferred else None,
            *(column[bus] for column in errors.values()),
            *(site_cells(grid, equipment, bus) if has_pmu[bus] else [0, None, None]),
            *[bool(study.buses[bus])] * (not study.is_whole),
            *(device_cells(grid, equipment, bus) if has_pmu[bus] else [None] * len(DEVICE_TITLES)),
        ]
        for bus in np.flatnonzero(simulation.real).tolist()
    ]
    state = ("site", "has PMU", "required", "reached", "observed by", "inferred through")
    titles = (*BUS_TITLES, *state, *errors, *SITE_TITLES, *["in study"] * (not study.is_whole))
    return Sheet("Buses", (*titles, *DEVICE_TITLES), rows)


def curve_sheet(curve: Curve) -> Sheet:
    rows: list[list[Cell]] = [
        [
            point.budget,
            point.summary.cost,
            point.summary.pmus,
            point.summary.new_pmus,
            *(standing.priority_met for standing in point.standings),
            point.proven,
        ]
        for point in curve.points
    ]
    titles = ("budget", "cost", "pmus", "new_pmus", *map(str, OBSERVED_LEVELS), "proven")
    return Sheet("Curve", titles, rows)
