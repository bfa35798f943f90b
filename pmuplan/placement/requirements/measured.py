"""The pairs of buses whose circuits must all be wired, at one end or the other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pmuplan.arrays import Flags, matrix_of
from pmuplan.diagnostics import Diagnostic, Place, error, some
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.formulation.variables import NO_VARIABLE, Variables
from pmuplan.placement.requirements.obstacles import ONE_BY_ONE, banned
from pmuplan.placement.requirements.protocol import Name, Needs, Requirement
from pmuplan.scenario.model import Scenario


class MeasuredPairs(Requirement):
    fault = "leaves circuits unmeasured"
    shortfall = ("pair", "unmeasured")

    def __init__(self, scenario: Scenario) -> None:
        self._grid, self._pairs = scenario.grid, np.flatnonzero(scenario.requirements.measured)
        self.needs = Needs.before_levels(len(self._pairs))

    def name(self, need: int) -> Name:
        return Name("measured", tuple(self._grid.pairs[self._pairs[need]].tolist()))

    def short(self, simulation: Simulation, wanted: Flags) -> Flags:
        return wanted & ~simulation.placement.measured[self._pairs]

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        """Circuits are wired in order, so an end that wires a pair's last one wires them all."""
        grid, pairs = self._grid, self._pairs[wanted]
        wires = variables.wire[grid.first_circuit[pairs] + grid.parallel[pairs] - 1]
        possible = wires != NO_VARIABLE
        matrix = matrix_of(possible.nonzero()[0], wires[possible], (len(pairs), len(variables)))
        return Rows.one_each(matrix, 1, np.flatnonzero(wanted))

    def obstacles(self, at_most: Simulation, short: Flags) -> Iterator[Diagnostic]:
        grid, scenario, pairs = self._grid, at_most.scenario, self._pairs[short].tolist()
        alike: dict[tuple[Place, int | None], list[list[int]]] = defaultdict(list)
        for pair in pairs:
            origin = scenario.requirements.measured_origins.get(pair)
            alone = pair if len(pairs) <= ONE_BY_ONE else None
            alike[origin.place if origin else Place(), alone].append(grid.pairs[pair].tolist())
        for (place, _), ends in alike.items():
            names = some(["–".join(grid.ids_of(pair)) for pair in ends], 40)
            buses = sorted({bus for pair in ends for bus in pair})
            forbidden = banned(scenario.sites, buses)
            yield error(
                "unmeasurable-pair",
                f"{names} must be measured, but neither end may wire all of its circuits",
                (f"allow work at {forbidden}, or " if forbidden else "")
                + "leave it out of requirements.measured",
                place,
                grid.ids_of(buses),
            )
