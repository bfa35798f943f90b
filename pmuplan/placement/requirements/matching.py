"""A relaxation of inference: each bus that no PMU sees needs an equation of its own.

Forts alone are exact, but can take very many rounds. This counts the equations at once.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import chain, combinations

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at, matrix_of, row_of_entries, widened
from pmuplan.observability.simulation import Simulator
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.formulation.sightings import Sightings
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements.levels import normal
from pmuplan.placement.requirements.protocol import Name, Tightening
from pmuplan.solver import Inequalities

# Past this many equations at one bus, comparing them in pairs would take quadratic time.
_MOST_EQUATIONS_COMPARED = 50


def matching(
    variables: Variables, simulator: Simulator, observed: Flags, needs: Ints, may_fall_short: bool
) -> Tightening:
    """Its variables say "this equation settles this member". `needs` is each bus's first need."""
    equations, at_most = simulator.equations, simulator.at_most
    assert equations
    if equations.together:
        useless = flags_at(list(at_most.skipped), len(equations.members))
    else:  # an equation is then of no use if one of its buses can never be observed
        useless = equations.membership @ ~at_most.observed > 0
    equation = row_of_entries(equations.membership)
    equation, bus = equation[~useless[equation]], equations.membership.indices[~useless[equation]]
    settles, width = len(variables) + np.arange(len(bus)), len(variables) + len(bus)

    # The rules also observe other buses, such as star points, and each uses up an equation.
    follow = [] if may_fall_short else list(equations.infer(observed)[0])
    buses = np.flatnonzero((observed | flags_at(follow, len(observed))) & equations.inferable)
    direct = normal(Sightings(variables, simulator.topology.circuits))[0]
    matrix = widened(direct, width) + matrix_of(bus, settles, (len(observed), width))
    asked = np.flatnonzero(observed[buses])
    serves = matrix_of(asked, needs[buses[asked]], (len(buses), int(needs.max()) + 1))
    rows = Rows(matrix[buses], np.ones(len(buses), dtype=np.int64), serves)

    # An equation settles one bus at most.
    members = list(zip(equation.tolist(), bus.tolist(), strict=True))
    sets = (
        [] if equations.together else _exclusive(dict(zip(members, settles.tolist(), strict=True)))
    )
    count = len(equations.members)
    numbers = np.append(equation, count + np.repeat(np.arange(len(sets)), list(map(len, sets))))
    columns = np.append(settles, np.fromiter(chain.from_iterable(sets), dtype=np.int64))
    used = matrix_of(numbers, columns, (count + len(sets), width))
    conditions = Inequalities(-used, np.full(count + len(sets), -1)).only(np.diff(used.indptr) > 0)
    return Tightening([Name("settled", (at,), n + 1) for n, at in members], rows, conditions)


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
