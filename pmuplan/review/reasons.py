"""Why each PMU is in a plan, and what each bus rests on."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from pmuplan.arrays import Flags, Ints, entries_among, flags_at, matrix_of, row_of_entries
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements.levels import Levels
from pmuplan.review.measured import Measured
from pmuplan.scenario.model import Level, State

JOINT = 5  # in place of a rule's number: several equations, solved together


@dataclass(frozen=True)
class Reasons:
    """By site: what would be lost without it or, if it exists and gets work, without that work."""

    only_view: dict[int, list[int]]  # buses that go dark
    backup: dict[int, list[int]]  # buses that miss a higher level
    measured: dict[int, list[int]]  # pairs that must be measured
    # For a site with none of those: a state or a phase that needs it, and the reasons there.
    elsewhere: dict[int, tuple[str, Reasons]] = field(default_factory=dict)


@dataclass(frozen=True)
class Inference:
    """Rule 3 at the zero-injection bus `through[0]`, or rule 4 on the circuit `through`.

    For `JOINT`, the equations of the zero-injection buses `through` and of the circuits `meters`.
    """

    rule: int
    through: tuple[int, ...]
    meters: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True)
class Sighting:
    """So many `circuits` from a `site` to the bus `to` are wired at the site."""

    site: int
    to: int
    circuits: int


def pmu_reasons(simulation: Simulation) -> Reasons:
    """For all PMUs at once. Under inference, `backup` lists only buses that no equation holds."""
    scenario, grid = simulation.scenario, simulation.grid
    visits = cache(lambda: Variables(scenario, simulation.placement))
    reasons = _reasons_in(simulation, simulation.reached, visits)
    left = simulation.placement.beyond(scenario.sites.fleet) & ~scenario.sites.required
    left[[*reasons.only_view, *reasons.backup, *reasons.measured]] = False
    for where, plain, state, highest in _other_grids(simulation) if left.any() else ():
        near = plain.simulator.states[state].touched if state and not plain.equations else left
        if (left & (near | (grid.adjacency @ near > 0))).any():
            there = _reasons_in(plain.in_state(state), np.minimum(plain.reached, highest), visits)
            for site in (site for site in (*there.only_view, *there.backup) if left[site]):
                reasons.elsewhere[site], left[site] = (where, there), False
    return reasons


def _other_grids(simulation: Simulation) -> Iterator[tuple[str, Simulation, State | None, Level]]:
    """Each state, and each grid on which a phase must reach a level, with that level."""
    scenario = simulation.scenario
    for state in scenario.states:
        yield f"in state {state.name}", simulation, state, Level.PMU_N_1
    for rule in scenario.phase_rules:
        topology = scenario.topology_of(rule.name)
        if rule.reach and topology is not simulation.topology:
            then = simulation.on(simulation.simulator.elsewhere(topology))
            yield f"in phase {rule.name}", then, None, rule.reach
            for state in scenario.states:
                yield f"in phase {rule.name}, state {state.name}", then, state, rule.reach


def _reasons_in(simulation: Simulation, reached: Ints, visits: Callable[[], Variables]) -> Reasons:
    sites, levels = simulation.scenario.sites, np.minimum(simulation.requirements.levels, reached)
    extended = simulation.placement.beyond(sites.fleet) & sites.existing
    only_view = {
        site: _dark_without_work(simulation, site, dark) if extended[site] else dark
        for site, dark in simulation.darkened_by(Failure.SITE, levels > Level.NONE).items()
    }
    return Reasons(
        {site: dark for site, dark in only_view.items() if dark},
        _backups(simulation, levels, extended, visits) if levels.max() > Level.NORMAL else {},
        Measured.of(simulation).sole_sites(extended),
    )


def _backups(
    simulation: Simulation, levels: Ints, extended: Flags, made: Callable[[], Variables]
) -> dict[int, list[int]]:
    """By site, the buses above `normal` that have a row with nothing to spare without it."""
    requirement, equations, visits = Levels(simulation.simulator), simulation.equations, made()
    direct = (levels > Level.NORMAL) & (~equations.inferable if equations else True)
    if not direct.any():
        return {}
    rows = requirement.rows_in(simulation.simulator, levels * direct, visits, False)
    variable, row = rows.matrix.indices, row_of_entries(rows.matrix)
    slack = rows.matrix.sum(axis=1) - rows.least
    needed = (rows.matrix.data > slack[row]) & (visits.offered | ~extended[visits.bus])[variable]
    buses = requirement.bus[rows.serves.indices[row[needed]]]
    return entries_among(matrix_of(visits.bus[variable[needed]], buses, (len(levels),) * 2), direct)


def _dark_without_work(simulation: Simulation, site: int, dark_without_pmu: list[int]) -> list[int]:
    placement, fleet = simulation.placement, simulation.scenario.sites.fleet
    newly_seen = set(placement.measures(site)).difference(fleet.measures(site))
    if not simulation.equations:
        return [bus for bus in dark_without_pmu if bus in newly_seen]
    if all(simulation.sightings[bus] > 1 for bus in newly_seen):
        return []
    undone = placement.only(~flags_at([site], len(simulation.grid))) | fleet
    observed = simulation.simulator.simulate(undone).observed
    return [bus for bus in dark_without_pmu if not observed[bus]]


def inferences(simulation: Simulation) -> dict[int, Inference]:
    """The real buses that no PMU sees but the rules, or joint equations, observe."""
    equations, found = simulation.equations, {}
    if equations is None:
        return {}
    for bus, equation in simulation.inferred.items():
        centre = equations.centre_of(equation)
        found[bus] = (
            Inference(4, tuple(equations.members[equation]))
            if centre is None
            else Inference(3, (centre,))
        )
    for block in simulation.blocks:
        centres = {equation: equations.centre_of(equation) for equation in block.equations}
        joint = Inference(
            JOINT,
            tuple(centre for centre in centres.values() if centre is not None),
            tuple(tuple(equations.members[n]) for n, centre in centres.items() if centre is None),
        )
        found.update(dict.fromkeys(block.buses, joint))
    return {bus: found[bus] for bus in sorted(found) if simulation.grid.real[bus]}


def wires_behind(simulation: Simulation, bus: int) -> list[Sighting]:
    """The wires that see a bus or, if it is inferred, the buses that it is inferred from."""
    placement = simulation.working
    known = [
        other
        for other in _derivation(simulation, bus)
        if other == bus or not placement.sites[other]
    ]
    wiring = placement.wiring[:, known].tocoo()
    entries = zip(wiring.row.tolist(), wiring.col.tolist(), wiring.data.tolist(), strict=True)
    return [Sighting(site, known[column], count) for site, column, count in sorted(entries)]


def _derivation(simulation: Simulation, bus: int) -> list[int]:
    """The bus, and each one in the equations that lead to it."""
    if simulation.equations is None:
        return [bus]
    used = {other: [equation] for other, equation in simulation.inferred.items()}
    used |= {other: block.equations for block in simulation.blocks for other in block.buses}
    waiting, found = [bus], {bus}
    for current in waiting:
        for equation in used.get(current, ()):
            members = set(simulation.equations.members[equation]) - found
            waiting += members
            found |= members
    return sorted(found)
