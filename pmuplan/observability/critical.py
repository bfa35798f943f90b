"""Critical measurements: those without which some bus would be undetermined.

Nothing else gives what such a phasor gives, so no estimator can tell when it is wrong.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pmuplan.observability.elimination import PRIME, Coefficients, solve_jointly
from pmuplan.observability.estimator import Estimate
from pmuplan.observability.inference import INTACT


@dataclass(frozen=True)
class Phasor:
    """The voltage at a bus, or the current there in a circuit `to` another."""

    bus: int
    to: int | None = None
    circuit: int | None = None


def critical_measurements(estimate: Estimate) -> list[Phasor]:
    """By bus, with its voltage first.

    A phasor is critical if it has no part in any combination of the equations that cancels.
    """
    estimator = estimate.estimator
    circuit, side = np.nonzero(estimate.wired)
    ends, numbers = estimator.grid.circuits.ends, estimator.in_service
    wires = np.column_stack([ends[circuit, side], ends[circuit, 1 - side], numbers[circuit]])
    phasors = [Phasor(bus) for bus in np.flatnonzero(estimate.sites).tolist()]
    phasors += [Phasor(*wire) for wire in wires.tolist()]

    rows = [{one.bus: 1} if one.to is None else {one.bus: 1, one.to: PRIME - 1} for one in phasors]
    equations, determined = estimator.equations, set(np.flatnonzero(estimate.determined).tolist())
    rows += [
        equations.coefficients(number, determined, INTACT)
        for number, members in enumerate(equations.members)
        if determined.issuperset(members)
    ]
    columns: dict[int, Coefficients] = defaultdict(dict)
    for number, row in enumerate(rows):
        for bus, factor in row.items():
            columns[bus][number] = factor
    critical = [phasors[n] for n in solve_jointly(list(columns.values()))[1] if n < len(phasors)]
    return sorted(critical, key=lambda one: (one.bus, -1 if one.circuit is None else one.circuit))
