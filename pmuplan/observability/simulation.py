"""The levels that a placement gives, in the plain grid and in each state."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pmuplan.arrays import (
    Flags,
    Floats,
    Ints,
    flags_at,
    row_of_entries,
)
from pmuplan.grid.topology import Topology
from pmuplan.observability.critical import Phasor, critical_measurements
from pmuplan.observability.estimator import Estimate, Estimator
from pmuplan.observability.inference import Equations
from pmuplan.observability.observation import Observation
from pmuplan.observability.outages import Outages
from pmuplan.scenario.model import Level, Placement, Requirements, Scenario, State


class Simulator:
    """What all simulations share of one grid: the last, or another `topology`.

    Each state has a simulator of its own, which `states` makes. For `alike`, see `Equations`.
    A `focused` one tells only whether each bus reaches its own level, and not how far beyond.
    """

    def __init__(
        self,
        scenario: Scenario,
        topology: Topology | None = None,
        alike: bool = False,
        state: State | None = None,
        focused: bool = False,
    ) -> None:
        self.scenario, self.state, self._alike, self.focused = scenario, state, alike, focused
        self.year = topology or scenario.grid.last  # without regard to the state
        self.topology = self.year.without(state.open) if state else self.year
        self._last_area: Simulation | None = None

    @cached_property
    def equations(self) -> Equations | None:
        grid, rules = self.scenario.grid, self.scenario.inference
        return Equations(grid, self.topology, rules, self._alike) if rules.apply else None

    @cached_property
    def estimator(self) -> Estimator:
        return Estimator(self.scenario, self.topology)

    @cached_property
    def outages(self) -> Outages:
        """The same on every grid and in every state. To lose what is out changes nothing."""
        return Outages(self.scenario)

    @cached_property
    def states(self) -> dict[State, Simulator]:
        found = {}
        for state in () if self.state else self.scenario.states:
            found[state] = Simulator(self.scenario, self.year, self._alike, state, self.focused)
            found[state].outages = self.outages
        return found

    @cached_property
    def bears_on(self) -> Ints:
        """For each bus, the highest level on which this grid, or this state, has a say."""
        if self.state is None:
            return self.topology.buses * np.int8(Level.PMU_N_1)
        return (self.scenario.grid.degree_in(self.topology) > 0) * np.int8(self.state.up_to)

    @cached_property
    def touched(self) -> Flags:
        """The buses at which the state opens a circuit. No other loses a sighting by it."""
        grid = self.scenario.grid
        opened = np.flatnonzero(self.year.circuits & ~self.topology.circuits)
        return flags_at(grid.circuits.ends[opened].ravel(), len(grid))

    @cached_property
    def requirements(self) -> Requirements:
        """The scenario's, as far as they hold on this grid and in this state."""
        asked, grid = self.scenario.requirements, self.scenario.grid
        if grid.years and not self.state:
            asked = asked.measuring(self.year.circuits & grid.last.circuits)
        if grid.years or self.state:
            asked = replace(asked, levels=np.minimum(asked.levels, self.bears_on))
        return asked

    def simulate(self, placement: Placement) -> Simulation:
        return Simulation(self, placement)

    def simulate_area(self, placement: Placement, area: Flags) -> Simulation:
        """From one round of a search to the next, most areas keep their sightings."""
        seen = placement.grid.circuits.ends[:, ::-1]
        inside = Placement(placement.grid, placement.sites & area, placement.wired & area[seen])
        last = self._last_area
        if last and np.all(last.area == area) and last.placement.same_as(inside):
            return last
        found = Simulation(self, inside, area)
        self._last_area = found if self.equations else None
        return found

    def elsewhere(self, topology: Topology) -> Simulator:
        return self if topology is self.topology else Simulator(self.scenario, topology)

    @cached_property
    def at_most(self) -> Simulation:
        """More PMUs never hurt, so nothing observes more than all that may be built."""
        return Simulation(self, self.scenario.sites.everything)


class Simulation(Observation):
    """The level and the error that a placement gives each bus.

    `reached` takes every state into account. All else speaks of one `topology`: the plain grid,
    or the state that `in_state` was asked for.
    """

    def __init__(
        self, simulator: Simulator, placement: Placement, area: Flags | None = None
    ) -> None:
        super().__init__(placement.within(simulator.topology), simulator.equations, area)
        self.simulator, self.placement = simulator, placement
        self.scenario, self.topology = simulator.scenario, simulator.topology
        self._elsewhere: dict[Topology, Simulation] = {}
        self._clusters: dict[Level, Ints] = {}
        self._least: dict[Level, Ints] = {}  # by the highest level that was simulated

    @property
    def outages(self) -> Outages:
        return self.simulator.outages

    @property
    def watched(self) -> Ints | None:
        return self.scenario.requirements.levels if self.simulator.focused else None

    @property
    def requirements(self) -> Requirements:
        return self.simulator.requirements

    @cached_property
    def real(self) -> Flags:
        """The real buses that are there."""
        return self.grid.real & self.topology.buses

    def on(self, simulator: Simulator) -> Simulation:
        """The same placement on that simulator's grid."""
        if simulator.topology is self.topology:
            return self
        if simulator.topology not in self._elsewhere:
            self._elsewhere[simulator.topology] = simulator.simulate(self.placement)
        return self._elsewhere[simulator.topology]

    def in_state(self, state: State | None) -> Simulation:
        """The same placement on the same grid, with the state's circuits open."""
        if state is None:
            return self
        # Only errors take long enough to be worth the memory that keeping each state takes.
        simulator = self.simulator.states[state]
        return (
            self.on(simulator) if self.scenario.error_limit else simulator.simulate(self.placement)
        )

    def in_each_state(self) -> Iterator[tuple[Simulation, Flags]]:
        """The plain grid and then each state, with the buses that must be observed in it too."""
        for there in map(self.in_state, (None, *self.simulator.states)):
            yield there, there.simulator.bears_on >= Level.NORMAL

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate(self.simulator.estimator, self.placement)

    @cached_property
    def errors(self) -> Floats:
        """Each bus's in percent, the largest over the states; infinite if it is undetermined."""
        each = [there.estimate.errors(buses) for there, buses in self.in_each_state()]
        return np.where(self.topology.buses, np.max(each, axis=0), np.inf)

    @cached_property
    def critical_measurements(self) -> list[Phasor]:
        return critical_measurements(self.estimate)

    @cached_property
    def inaccurate(self) -> Flags:
        """The buses that the rules observe, but that are over the limit and so reach no level."""
        if not (self.equations and (limit := self.scenario.error_limit)):
            return np.zeros_like(self.observed)
        return self.estimate.errors(self.observed & ~self.estimate.seen) > limit

    @cached_property
    def reached_here(self) -> Ints:
        """The highest level that each bus has in this one topology."""
        reached = np.full(len(self.grid), Level.PMU_N_1, dtype=np.int8)
        levels = self.outages.levels[row_of_entries(self.dark)]
        for level in (Level.PMU_N_1, Level.LINE_N_1):
            reached[self.dark.indices[levels == level]] = level - 1
        reached[~self.observed | self.inaccurate] = Level.NONE
        return reached

    @cached_property
    def reached(self) -> Ints:
        """The highest level that each bus has, in the plain grid and in each state."""
        return self._least_over_states(Level.PMU_N_1)

    def reached_as_far_as(self, targets: Ints) -> Ints:
        """Enough to compare with the targets: outages are simulated only if one asks for that."""
        highest = Level(targets.max(initial=Level.NORMAL))
        return self._least_over_states(highest)

    def reached_in(self, state: State | None, highest: Level = Level.PMU_N_1) -> Ints:
        """Each bus's level in one state, or in the plain grid. It may stop at the `highest`."""
        if state is None:
            if highest > Level.NORMAL:
                return self.reached_here
            return (self.observed & ~self.inaccurate).astype(np.int8)
        near = self.near(state, highest)
        there = np.minimum(near.reached_in(None, highest), np.int8(highest))
        return (
            there
            if near.area is None
            else np.where(near.area, there, self.reached_in(None, highest))
        )

    def near(self, state: State, highest: Level) -> Simulation:
        """In a state, for just the `area` whose levels it can change, up to the `highest`.

        A bus that PMUs see through every outage needs no equation, so no change passes through it.
        """
        simulator = self.simulator.states[state]
        if not self.equations:
            return simulator.simulate_area(self.placement, simulator.touched)
        if self.scenario.error_limit:  # an error depends on the whole grid
            return self.in_state(state)
        if highest not in self._clusters:
            exposed = ~self._is_seen
            if highest > Level.NORMAL:
                counts = self.outages.levels[row_of_entries(self._unseen)] <= highest
                exposed[self._unseen.indices[counts]] = True
            self._clusters[highest] = self.equations.clusters(exposed)
        clusters, touched = self._clusters[highest], np.flatnonzero(simulator.touched).tolist()
        members, of_bus = self.equations.members, self.equations.of_bus
        linked = clusters[[bus for at in touched for n in of_bus[at] for bus in members[n]]]
        area = simulator.touched | np.isin(clusters, linked[linked >= 0])
        return simulator.simulate_area(self.placement, area)

    @cached_property
    def limiting_states(self) -> dict[int, State]:
        """For each bus that has more in the plain grid than it `reached`, a state to blame."""
        found: dict[int, State] = {}
        unexplained = self.reached < self.reached_here
        for state, simulator in self.simulator.states.items() if unexplained.any() else ():
            there = self.reached_in(state, state.up_to)
            blamed = unexplained & (there == self.reached) & (there < simulator.bears_on)
            found |= dict.fromkeys(np.flatnonzero(blamed).tolist(), state)
            unexplained &= ~blamed
        return found

    def _least_over_states(self, highest: Level) -> Ints:
        if highest not in self._least:
            least = self.reached_in(None, highest)
            for state, simulator in self.simulator.states.items():
                there = self.reached_in(state, min(highest, state.up_to))
                least = np.where(there < simulator.bears_on, np.minimum(least, there), least)
            self._least[highest] = least
        return self._least[highest]


def simulate(
    scenario: Scenario,
    placement: Placement,
    topology: Topology | None = None,
    state: State | None = None,
) -> Simulation:
    """On the last grid, or on `scenario.grid.today` or `scenario.topology_of(phase_name)`.

    A plan has these already: `plan.today`, each phase's `after`, and `plan.simulation`. Each of
    them gives a state's by `in_state(state)`, for a state of `scenario.states`.
    """
    return Simulator(scenario, topology).simulate(placement).in_state(state)
