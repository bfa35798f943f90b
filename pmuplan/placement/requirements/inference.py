"""Each bus reaches its level, with the help of zero injections and flow meters.

No formula of the size of (8) is exact for that, so the rows of the buses in an equation are lazy.
"""

from __future__ import annotations

from contextlib import closing

from pmuplan.arrays import Flags
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements.forts import FortFinder
from pmuplan.placement.requirements.levels import Levels
from pmuplan.placement.requirements.matching import matching
from pmuplan.placement.requirements.protocol import Tightening
from pmuplan.scenario.model import Level
from pmuplan.solver import Clock


class InferredLevels(Levels):
    is_lazy = True

    def __init__(self, simulator: Simulator) -> None:
        super().__init__(simulator)
        assert simulator.equations
        self._inferable = simulator.equations.inferable[self.bus]  # by need

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        return super().rows(variables, wanted & ~self._inferable, may_fall_short)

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
        finder, forts = FortFinder(variables, simulation), []
        with closing(finder.find(self.highest(wanted), each)) as found:
            for fort in found:
                forts.append(fort)
                if clock.is_up:
                    break
        return finder.rows(forts, self.need)

    def tightening(self, variables: Variables, wanted: Flags, may_fall_short: bool) -> Tightening:
        observed, needs = self.highest(wanted) >= Level.NORMAL, self.need[Level.NORMAL]
        return matching(variables, self.simulator, observed, needs, may_fall_short)
