"""Each bus reaches its level, with the help of zero injections and flow meters.

No formula of the size of (8) is exact for that, so the rows of the buses in an equation are lazy.
"""

from __future__ import annotations

from contextlib import closing

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.formulation.rows import Rows, no_rows, stack
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements.forts import FortFinder
from pmuplan.placement.requirements.levels import Levels
from pmuplan.placement.requirements.matching import Matchings
from pmuplan.placement.requirements.protocol import NO_NEED, Tightening
from pmuplan.scenario.model import Level
from pmuplan.solver import Clock


class InferredLevels(Levels):
    is_lazy = True

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        return stack(
            [
                self.rows_in(simulator, targets * ~_inferable(simulator), variables, may_fall_short)
                for simulator, targets in self._targets(wanted)
            ]
        )

    def sufficient_rows(self, variables: Variables, wanted: Flags) -> Rows:
        return super().rows(variables, wanted)

    def broken_rows(
        self,
        variables: Variables,
        simulation: Simulation,
        wanted: Flags,
        each: bool,
        clock: Clock,
    ) -> Rows:
        plain, targets = simulation.on(self.simulator), self.highest(wanted)
        parts = [self._fort_rows(variables, plain, targets, each, clock)]
        # A fort of the plain grid is mostly one of each state too, and once is enough.
        highest = Level(targets.max())
        reached = plain.reached_in(None, highest)
        for state, simulator in self.simulator.states.items():
            if clock.is_up and any(map(len, parts)):
                break
            left = np.minimum(np.minimum(targets, reached), simulator.bears_on)
            near = plain.near(state, min(highest, state.up_to))
            parts.append(self._fort_rows(variables, near, left, each, clock))
        return stack(parts)

    def _fort_rows(
        self, variables: Variables, simulation: Simulation, targets: Ints, each: bool, clock: Clock
    ) -> Rows:
        finder, forts = FortFinder(variables, simulation), []
        with closing(finder.find(targets, each)) as found:
            for fort in found:
                forts.append(fort)
                if clock.is_up:
                    break
        is_borne = np.arange(len(Level))[:, None] <= simulation.simulator.bears_on
        return finder.rows(forts, np.where(is_borne, self.need, NO_NEED)) if forts else no_rows()

    def tightening(
        self, variables: Variables, wanted: Flags, may_fall_short: bool, stubborn: Flags
    ) -> Tightening:
        observed = self.highest(wanted) >= Level.NORMAL
        matchings = Matchings(variables, self.simulator, observed, may_fall_short)
        matchings.add_for_all(self.need[Level.NORMAL])
        for need in np.flatnonzero(stubborn & _inferable(self.simulator)[self.bus]).tolist():
            matchings.add_for_outages(int(self.bus[need]), need)
        return matchings.tightening


def _inferable(simulator: Simulator) -> Flags:
    assert simulator.equations
    return simulator.equations.inferable
