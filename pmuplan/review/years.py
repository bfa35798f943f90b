"""How a placement fares in each state, and which of its wires wait for their circuits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pmuplan.observability.simulation import Simulation
from pmuplan.placement.results import Plan
from pmuplan.scenario.model import Level, State


@dataclass(frozen=True)
class StateStanding:
    """How many buses have their level in one state, as far as it bears on them."""

    state: State | None  # None for the plain grid
    needed: int
    short: list[int]

    @property
    def met(self) -> int:
        return self.needed - len(self.short)


def state_standings(simulation: Simulation) -> list[StateStanding]:
    """The plain grid and then each state; nothing for a scenario without states."""
    states, found = simulation.simulator.states, []
    for state, simulator in [(None, simulation.simulator), *states.items()] if states else ():
        levels = simulator.requirements.levels
        short = simulation.reached_in(state, Level(levels.max())) < levels
        found.append(StateStanding(state, int((levels > 0).sum()), np.flatnonzero(short).tolist()))
    return found


@dataclass(frozen=True)
class WaitingWire:
    """It is wired and paid for at the crew's one visit, before its circuit is there."""

    bus: int
    to: int
    circuit: int
    wired_in: str
    observes_from: str


def waiting_wires(plan: Plan) -> list[WaitingWire]:
    """In the order of building."""
    grid, found = plan.scenario.grid, []
    new = plan.placement.wired & ~plan.scenario.sites.fleet.wired
    for number, phase in enumerate(plan.phases if grid.years else ()):
        is_early = new & ~phase.after.topology.circuits[:, None]
        is_early &= np.isin(grid.circuits.ends, phase.buses)
        for circuit, side in np.argwhere(is_early).tolist():
            later = plan.phases[number:]
            brings = next(other for other in later if other.after.topology.circuits[circuit])
            bus, to = grid.circuits.ends[circuit, [side, 1 - side]].tolist()
            found.append(WaitingWire(bus, to, circuit, phase.name, brings.name))
    return sorted(found, key=lambda wire: plan.visits[wire.bus].order)
