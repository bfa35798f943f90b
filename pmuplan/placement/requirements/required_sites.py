"""The sites that must have a PMU."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements.protocol import Name, Needs, Requirement


class RequiredSites(Requirement):
    fault = "lacks required sites"
    shortfall = ("required site", "unbuilt")

    def __init__(self, simulator: Simulator) -> None:
        self._buses = np.flatnonzero(simulator.scenario.sites.required & simulator.topology.buses)
        self.needs = Needs.before_levels(len(self._buses))

    def name(self, need: int) -> Name:
        return Name("required", (int(self._buses[need]),))

    def short(self, simulation: Simulation, wanted: Flags) -> Flags:
        return wanted & ~simulation.placement.sites[self._buses]

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        """Equation (7): x[i] is 1."""
        return Rows.one_each(variables.own_sites[self._buses[wanted]], 1, np.flatnonzero(wanted))
