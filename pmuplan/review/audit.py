"""Judges the PMUs in the field, as they are wired, by simulation alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import Diagnostic, plural, refuse, some, warning
from pmuplan.observability.algebraic import Rank, measurement_rank
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.check.cautions import cautions
from pmuplan.placement.check.summary import Summary, summarise
from pmuplan.placement.requirements.required_sites import RequiredSites
from pmuplan.review.measured import Measured, MeasuredPair
from pmuplan.scenario.model import Placement, Scenario
from pmuplan.scenario.selection.buses import find_buses


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """Each critical thing comes with the real buses that its loss darkens."""

    simulation: Simulation
    summary: Summary
    critical_pmus: dict[int, list[int]]  # by bus
    critical_circuits: dict[int, list[int]]  # by pair
    critical_groups: dict[int, list[int]]  # by outage: parallel circuits, groups and substations
    unmeasured: list[MeasuredPair]
    rank: Rank
    diagnostics: tuple[Diagnostic, ...]

    @property
    def scenario(self) -> Scenario:
        return self.simulation.scenario

    @property
    def requirements_met(self) -> bool:
        return self.summary.requirements_met


def audit_fleet(scenario: Scenario, pmus: Sequence[str] | None = None) -> Audit:
    """`pmus`, if given, take the place of the existing ones."""
    warnings: tuple[Diagnostic, ...] = ()
    if pmus is not None:
        scenario, warnings = _with_fleet(scenario, pmus)
    fleet, real = scenario.sites.fleet, scenario.grid.real
    simulation = _today(scenario).simulate(fleet)
    summary, pair_of = summarise(simulation), scenario.grid.pair_of
    kinds, single = simulation.outages.kinds, (Failure.CIRCUIT, Failure.SITE)
    return Audit(
        simulation,
        # Site rules bind plans. The PMUs in the field answer only to the requirements.
        replace(
            summary, unmet={k: n for k, n in summary.unmet.items() if k != RequiredSites.shortfall}
        ),
        simulation.darkened_by(Failure.SITE, real),
        {
            int(pair_of[n]): dark
            for n, dark in simulation.darkened_by(Failure.CIRCUIT, real).items()
        },
        {n: dark for n, dark in simulation.darkened(real).items() if kinds[n] not in single},
        Measured.of(simulation).unmet_pairs(),
        measurement_rank(simulation),
        (*scenario.warnings, *warnings, *cautions(simulation)),
    )


def _today(scenario: Scenario) -> Simulator:
    """Unlike a plan, the fleet also answers for the circuits that a phase will retire."""
    today = scenario.grid.today
    simulator, asked = Simulator(scenario, today), scenario.requirements.measuring(today.circuits)
    simulator.requirements = replace(asked, levels=simulator.requirements.levels)
    return simulator


def _with_fleet(scenario: Scenario, pmus: Sequence[str]) -> tuple[Scenario, tuple[Diagnostic, ...]]:
    """A PMU that exists keeps its wiring. Any other is taken to be ideal."""
    grid, sites = scenario.grid, scenario.sites
    buses, warnings = find_buses(grid, pmus)
    chosen = flags_at(buses, len(grid))
    if ids := grid.ids_of(chosen & ~grid.today.buses):
        message = f"an audit judges today's grid, which lacks bus {some(ids)}"
        raise refuse("not-there-yet", message, "name buses that are there today")
    assumed = chosen & ~sites.existing
    fleet = sites.fleet.only(chosen) | Placement.fully_wired(grid, assumed, grid.today)
    channels = min((model.channels for model in sites.catalogue if model.channels), default=0)
    if channels and (ids := grid.ids_of(assumed)):
        message = (
            f"the wiring at {plural(len(ids), 'bus')} is not stated, so every circuit there is "
            f"taken as measured, though a PMU has {plural(channels, 'channel')}: {some(ids)}"
        )
        remedy = "list them under sites.existing, each with its `measures`"
        warnings += (warning("assumed-wiring", message, remedy, buses=ids),)
    sites = replace(sites, fleet=fleet, spare=sites.spare * chosen)
    return replace(scenario, sites=sites), warnings
