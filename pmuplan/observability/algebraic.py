"""Algebraic observability (the paper's 1.1.1): the rank of the measurement matrix H.

Each bus that the simulation observes adds one to it, so only the rest is computed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pmuplan.observability.elimination import solve_jointly
from pmuplan.observability.inference import INTACT
from pmuplan.observability.simulation import Simulation


@dataclass(frozen=True)
class Rank:
    """`states` counts virtual buses too. `solvable` are real buses that rules 1 to 4 miss."""

    rank: int
    states: int
    solvable: list[int]


def measurement_rank(simulation: Simulation) -> Rank:
    grid, equations = simulation.grid, simulation.equations
    rank = 0
    determined: list[int] = []
    if equations:
        dark = set(np.flatnonzero(~simulation.observed).tolist())
        rank, determined = solve_jointly(
            [
                equations.coefficients(equation, dark, INTACT)
                for equation in range(len(equations.members))
            ]
        )
    solvable = sorted(bus for bus in (*determined, *simulation.joint) if grid.real[bus])
    return Rank(
        int(simulation.observed.sum()) + rank, int(simulation.topology.buses.sum()), solvable
    )
