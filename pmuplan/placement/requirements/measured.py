"""The circuits that must be wired: at one end or the other, or at an end that is named."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from pmuplan.arrays import Flags, matrix_of
from pmuplan.diagnostics import Diagnostic, Place, error, some
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.formulation.variables import NO_VARIABLE, Variables
from pmuplan.placement.requirements.obstacles import ONE_BY_ONE, banned
from pmuplan.placement.requirements.protocol import Name, Needs, Requirement
from pmuplan.scenario.model.measured import EITHER, Measurement


class MeasuredPairs(Requirement):
    fault = "leaves circuits unmeasured"
    shortfall = ("pair", "unmeasured")

    def __init__(self, simulator: Simulator) -> None:
        self._grid, self._asked = simulator.scenario.grid, simulator.requirements.measured
        self.needs = Needs.before_levels(len(self._asked))

    def name(self, need: int) -> Name:
        one = self._asked.each[need]
        ends = tuple(self._grid.pairs[one.pair].tolist())
        if one.side == EITHER:
            return Name("measured", ends)
        return Name("measured_at", ends[::-1] if one.side else ends)

    def count(self, short: Flags) -> int:
        return len(np.unique(self._asked.pairs[short]))

    def short(self, simulation: Simulation, wanted: Flags) -> Flags:
        return wanted & ~self._asked.met(simulation.placement)

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        """All wires at one end or all at the other: for any two, one from each end, one of them."""
        wires, following = variables.wire.tolist(), variables.following.tolist()
        rows, needs = [], []
        for need in np.flatnonzero(wanted).tolist():
            _, side, circuits, _ = self._asked.each[need]
            # Circuits that are alike are wired in order, so the last stands for them all.
            last = [circuit for circuit in circuits if following[circuit] < 0]
            ends = ({wires[n][end] for n in last} for end in (0, 1) if side in (end, EITHER))
            own = list(product(*(sorted(end) for end in ends if NO_VARIABLE not in end)))
            rows += own
            needs += [need] * len(own)
        numbers = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        columns = np.array([wire for row in rows for wire in row], dtype=np.int64)
        matrix = matrix_of(numbers, columns, (len(rows), len(variables)))
        return Rows.one_each(matrix, 1, np.array(needs))

    def obstacles(self, at_most: Simulation, short: Flags) -> Iterator[Diagnostic]:
        grid, unmet = self._grid, [self._asked.each[need] for need in np.flatnonzero(short)]
        alike: dict[tuple[Place, bool, int | None], list[Measurement]] = defaultdict(list)
        for one in unmet:
            alone = one.pair if len(unmet) <= ONE_BY_ONE else None
            alike[one.origin.place, one.side == EITHER, alone].append(one)
        for (place, at_either, _), asked in alike.items():
            pairs = dict.fromkeys("–".join(grid.ids_of(grid.pairs[one.pair])) for one in asked)
            ends = (grid.pairs[one.pair, [0, 1] if at_either else [one.side]] for one in asked)
            buses = sorted({bus for some_ends in ends for bus in some_ends.tolist()})
            cause = ", but neither end may wire all of its circuits"
            if not at_either:
                cause = f" at bus {some(grid.ids_of(buses))}, where no more may be wired"
            forbidden = banned(at_most.scenario.sites, buses)
            yield error(
                "unmeasurable-pair",
                f"{some(list(pairs), 40)} must be measured{cause}",
                (f"allow work at {forbidden}, or " if forbidden else "")
                + "leave it out of requirements.measured",
                place,
                grid.ids_of(buses),
            )
