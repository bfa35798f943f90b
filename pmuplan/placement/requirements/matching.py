"""A relaxation of inference: each bus that no PMU sees needs an equation of its own.

Forts alone are exact, but can take very many rounds. This counts the equations at once. Its
variables say "this equation settles this member".
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import chain, combinations

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, flags_at, matrix_of, row_of_entries, widened
from pmuplan.observability.simulation import Simulator
from pmuplan.placement.formulation.rows import Rows, no_rows, stack
from pmuplan.placement.formulation.sightings import Sightings
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements.levels import normal
from pmuplan.placement.requirements.protocol import NO_NEED, Name, Tightening
from pmuplan.solver import Inequalities

# Past this many equations at one bus, comparing them in pairs would take quadratic time.
_MOST_EQUATIONS_COMPARED = 50
# A matching for one outage grows until it has so many buses, and a bus gets only a few of those.
_BUSES_AROUND, _MOST_OUTAGES = 150, 4


class Matchings:
    """Each matching that is added has variables of its own."""

    def __init__(
        self, variables: Variables, simulator: Simulator, observed: Flags, may_fall_short: bool
    ) -> None:
        equations, at_most = simulator.equations, simulator.at_most
        assert equations
        self._variables, self._equations, self._observed = variables, equations, observed
        self._views = normal(Sightings(variables, simulator.topology.circuits))[0]
        if equations.together:
            self._useless = flags_at(list(at_most.skipped), len(equations.members))
        else:  # an equation is then of no use if one of its buses can never be observed
            self._useless = equations.membership @ ~at_most.observed > 0
        # The rules also observe other buses, such as star points, and each uses up an equation.
        follow = [] if may_fall_short else list(equations.infer(observed)[0])
        self._matched = (observed | flags_at(follow, len(observed))) & equations.inferable
        self.tightening = Tightening([], no_rows(), Inequalities.none(0))

    def add_for_all(self, needs: Ints) -> None:
        """`needs` is each bus's first need."""
        buses, settled = np.flatnonzero(self._matched), self._add(self._equations.inferable)
        served = np.where(self._observed, needs, NO_NEED)
        self._ask(self._views[buses], settled[buses], served[buses])

    def add_for_outages(self, bus: int, need: int) -> None:
        """To outlast the loss of a circuit, a bus needs another wire or an equation to spare.

        One spare equation may serve several buses and outages, so each has a matching of its own.
        """
        variables, membership = self._variables, self._equations.membership
        grid, near = variables.grid, flags_at([bus], len(self._matched))
        while near.sum() < _BUSES_AROUND:
            wider = (membership @ near > 0) @ membership > 0
            if wider.sum() == near.sum():
                break
            near = wider
        buses = np.flatnonzero(near & self._matched)
        around = grid.adjacency[[bus]]
        # The end of a spur is seldom the site that sees the bus.
        neighbours = around.indices[(around.data == 1) & (grid.degree[around.indices] > 1)]
        for far in neighbours[:_MOST_OUTAGES].tolist():
            views = self._views[buses]
            is_lost = (buses[row_of_entries(views)] == bus) & (variables.bus[views.indices] == far)
            views.data[is_lost] = 0
            views.eliminate_zeros()
            self._ask(views, self._add(near, (bus, far))[buses], np.full(len(buses), need))

    def _add(self, among: Flags, lost: tuple[int, ...] = ()) -> Matrix:
        """Bus by variable, for new ones. A `lost` circuit leads from a bus to a far one."""
        equations, before = self._equations, self.tightening
        equation, bus = row_of_entries(equations.membership), equations.membership.indices
        kept = ~self._useless[equation] & among[bus]
        members = [
            (number, at)
            for number, at in zip(equation[kept].tolist(), bus[kept].tolist(), strict=True)
            if (at, equations.centre_of(number)) != lost
        ]
        equation, bus = np.array(members, dtype=np.int64).reshape(-1, 2).T
        first = len(self._variables) + len(before.names)
        settles, width = first + np.arange(len(bus)), first + len(bus)

        # An equation settles one bus at most.
        numbered = {
            (number, at): variable
            for (number, at), variable in zip(members, settles.tolist(), strict=True)
            # The bus's own equation does without the far one while the circuit is lost.
            if (equations.centre_of(number), at) != lost
        }
        sets, count = [] if equations.together else _exclusive(numbered), len(equations.members)
        numbers = np.append(equation, count + np.repeat(np.arange(len(sets)), list(map(len, sets))))
        columns = np.append(settles, np.fromiter(chain.from_iterable(sets), dtype=np.int64))
        used = matrix_of(numbers, columns, (count + len(sets), width))
        once = Inequalities(-used, np.full(count + len(sets), -1)).only(np.diff(used.indptr) > 0)
        names = [Name("settled", (at, *lost), n + 1) for n, at in members]
        self.tightening = Tightening([*before.names, *names], before.rows, before.conditions & once)
        return matrix_of(bus, settles, (len(among), width))

    def _ask(self, views: Matrix, settled: Matrix, needs: Ints) -> None:
        asked = np.flatnonzero(needs != NO_NEED)
        serves = matrix_of(asked, needs[asked], (len(needs), int(needs.max(initial=0)) + 1))
        rows = Rows(widened(views, settled.shape[1]) + settled, np.ones_like(needs), serves)
        self.tightening = replace(self.tightening, rows=stack([self.tightening.rows, rows]))


def _exclusive(settles: dict[tuple[int, int], int]) -> list[list[int]]:
    """One by one, two equations settle only one of the buses that they share."""
    at_bus, shared = defaultdict(list), defaultdict(list)
    for equation, bus in settles:
        at_bus[bus].append(equation)
    for bus, equations in at_bus.items():
        for two in combinations(equations[:_MOST_EQUATIONS_COMPARED], 2):
            shared[two].append(bus)
    return [
        [settles[equation, bus] for equation in two for bus in buses]
        for two, buses in shared.items()
        if len(buses) > 1
    ]
