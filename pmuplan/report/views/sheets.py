"""A result as sheets of real numbers and text, for CSV and for workbooks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from pmuplan.arrays import lists_of
from pmuplan.grid.model import Grid
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import standings
from pmuplan.placement.results import Plan
from pmuplan.report.records import Cell, Sheet
from pmuplan.report.views.common import area_studied, grid_read, shared_outages, through, unmet
from pmuplan.report.views.proof import proof
from pmuplan.report.views.study import figures_of, study_of
from pmuplan.report.views.work import site_rule, why, wires_in
from pmuplan.report.words import UNPRINTABLE, has_prices
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.reasons import inferences, pmu_reasons
from pmuplan.scenario.model import LEVEL_NAMES, OBSERVED_LEVELS, SITE_NAMES, Placement, Sites
from pmuplan.scenario.tables.wiring import VOLTAGE_ONLY

_FACTS = ("bus", "name", "kv", "area", "substation")
_EQUIPMENT = ("count", "measures", "spare")
_SEPARATORS = frozenset(',;，；、"')


def plan_sheets(plan: Plan) -> list[Sheet]:
    sheets = [_summary_sheet(plan), _phase_sheet(plan), pmu_sheet(plan), bus_sheet(plan.simulation)]
    return sheets if plan.scenario.sites.are_ideal else [*sheets, _wiring_sheet(plan)]


def audit_sheets(audit: Audit) -> list[Sheet]:
    simulation, grid = audit.simulation, audit.scenario.grid
    outages: list[list[Cell]] = [
        [simulation.outages.name(number), len(dark), _ids(grid, dark)]
        for number, dark in simulation.darkened(study_of(audit.scenario).buses & grid.real).items()
    ]
    pairs = [
        [*grid.ids_of(ends), *(grid.names[end] for end in ends), int(grid.parallel[pair])]
        for pair, ends in zip(audit.unmeasured, grid.pairs[audit.unmeasured].tolist(), strict=True)
    ]
    sheets = [bus_sheet(simulation)]
    if shared_outages(simulation):
        sheets.append(Sheet("Outages", ("loss of", "buses darkened", "dark"), outages))
    if pairs:
        titles = ("from", "to", "from name", "to name", "circuits")
        sheets.append(Sheet("Unmeasured", titles, pairs))
    return sheets


def _summary_sheet(plan: Plan) -> Sheet:
    scenario, figures = plan.scenario, figures_of(plan.simulation)
    is_priced, is_wired = has_prices(scenario), not scenario.sites.are_ideal
    facts: list[tuple[str, Cell]] = [
        ("scenario", scenario.name),
        ("description", scenario.description),
        ("grid", grid_read(scenario.grid)),
        *(("table", str(table)) for table in scenario.tables),
        ("study", None if study_of(scenario).is_whole else area_studied(scenario)),
        ("status", plan.status),
        ("proof", None if plan.placement_proven else proof(plan.steps, scenario)),
        ("requirements met", figures.requirements_met),
        ("not met", unmet(figures) or None),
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
    ]
    return Sheet("Summary", ("item", "value"), [fact for fact in facts if fact[1] is not None])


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
            wires_in(phase),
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
    today, planned = _equipment(sites, sites.fleet), _equipment(sites, plan.placement)

    def row(bus: int, work: list[Cell], equipment: list[Cell]) -> list[Cell]:
        place = _number(grid.lat[bus]), _number(grid.lon[bus])
        return [*_facts(grid, bus), SITE_NAMES[sites.kinds[bus]], *work, *place, *equipment]

    rows = []
    for bus in np.flatnonzero(sites.existing).tolist():
        count, *wiring = today[bus]
        work: list[Cell] = [None, None, Decimal(0), site_rule(sites, bus)]
        rows.append(row(bus, work, [None if bus in plan.cost_of_pmu else count, *wiring]))
    for order, phase, bus in _visits(plan):
        work = [phase, order, plan.cost_of_pmu[bus], why(plan, reasons, bus, room=200)]
        rows.append(row(bus, work, planned[bus]))
    titles = (*_FACTS, "site", "phase", "order", "cost", "reason", "lat", "lon", *_EQUIPMENT)
    return Sheet("PMUs", titles, rows)


def _wiring_sheet(plan: Plan) -> Sheet:
    """Each circuit to wire and each PMU with none, in order. Spare channels are used up first."""
    scenario, grid, sites = plan.scenario, plan.scenario.grid, plan.scenario.sites
    origins, rows = scenario.requirements.measured_origins, []
    for order, phase, bus in _visits(plan):
        spare, numbered = int(sites.spare[bus]), Counter(sites.fleet.measures(bus))
        added = Counter(plan.placement.measures(bus)) - numbered
        if not added:
            voltage: list[Cell] = ["new 1", *[None] * 6, False, VOLTAGE_ONLY]
            rows.append([phase, order, *_facts(grid, bus), *voltage])
        for used, end in enumerate(added.elements(), -spare):
            pmu, channel = divmod(used, sites.device.channels or added.total())
            pair = grid.pair_index(bus, end) or 0
            numbered[end] += 1
            row: list[Cell] = [phase, order, *_facts(grid, bus)]
            row += ["existing", None] if used < 0 else [f"new {pmu + 1}", channel + 1]
            row += [*_facts(grid, end)[:3], numbered[end], int(grid.parallel[pair])]
            row += [bool(scenario.requirements.measured[pair])]
            rows.append([*row, origins[pair].reason if pair in origins else None])
    far_end = ("to bus", "to name", "to kv", "circuit", "of circuits")
    titles = ("phase", "order", *_FACTS, "PMU", "channel", *far_end, "must be measured", "reason")
    return Sheet("Wiring", titles, rows)


def bus_sheet(simulation: Simulation) -> Sheet:
    scenario, grid, study = simulation.scenario, simulation.grid, study_of(simulation.scenario)
    seen_by, inferred = lists_of(simulation.seen_by), inferences(simulation)
    equipment = _equipment(scenario.sites, simulation.placement)
    rows: list[list[Cell]] = [
        [
            *_facts(grid, bus),
            SITE_NAMES[scenario.sites.kinds[bus]],
            bus in equipment,
            LEVEL_NAMES[scenario.requirements.levels[bus]],
            LEVEL_NAMES[simulation.reached[bus]],
            ", ".join(grid.ids[pmu] for pmu in seen_by[bus]),
            through(grid, inferred[bus]) if bus in inferred else None,
            *equipment.get(bus, [0, None, None]),
            *[bool(study.buses[bus])] * (not study.is_whole),
        ]
        for bus in np.flatnonzero(grid.real).tolist()
    ]
    state = ("site", "has PMU", "required", "reached", "observed by", "inferred through")
    titles = (*_FACTS, *state, *_EQUIPMENT, *["in study"] * (not study.is_whole))
    return Sheet("Buses", titles, rows)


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


def _visits(plan: Plan) -> Iterator[tuple[int, str, int]]:
    """Each one's number, phase and bus."""
    visits = ((phase.name, bus) for phase in plan.phases for bus in phase.buses.tolist())
    return ((order, *visit) for order, visit in enumerate(visits, 1))


def _equipment(sites: Sites, placement: Placement) -> dict[int, list[Cell]]:
    """For each site its PMUs, wiring and free channels, as `sites.existing` reads them."""
    grid, counts = placement.grid, sites.pmus(placement).tolist()
    channels = sites.spare + sites.new_pmus(placement) * (sites.device.channels or 0)
    spare = (channels - placement.wired_at + sites.fleet.wired_at).clip(min=0).tolist()
    return {
        bus: [counts[bus], _ids(grid, placement.measures(bus)) or VOLTAGE_ONLY, spare[bus]]
        for bus in np.flatnonzero(placement.sites).tolist()
    }


def _ids(grid: Grid, buses: Sequence[int]) -> str:
    """An id that holds a separator, or would read as no circuit, goes in quotes as in CSV."""
    ids = (_id(grid, bus) for bus in buses)
    return "; ".join(
        '"' + text.replace('"', '""') + '"'
        if _SEPARATORS & set(text) or text == VOLTAGE_ONLY
        else text
        for text in ids
    )


def _id(grid: Grid, bus: int) -> str:
    """With escapes for what a sheet cannot hold, so that a list reads the same id back."""
    return UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", grid.ids[bus])


def _facts(grid: Grid, bus: int) -> list[Cell]:
    return [
        _id(grid, bus),
        grid.names[bus],
        _number(grid.kv[bus]),
        grid.areas[bus],
        grid.substations[bus],
    ]


def _number(value: float) -> Cell:
    return None if np.isnan(value) else int(value) if value.is_integer() else float(value)
