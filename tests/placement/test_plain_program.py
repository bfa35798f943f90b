"""Grids too large for brute force, against equations (8) to (10) solved plainly, step by step."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from support import SEED_FACTOR

import pmuplan

BUSES = 90


@pytest.mark.parametrize("seed", range(12 * SEED_FACTOR))
@pytest.mark.slow
def test_every_step_matches(write, seed):
    rng = np.random.default_rng(seed)
    lines = [
        [bus, (bus + step) % BUSES]
        for bus in range(BUSES)
        for step in (1, int(rng.integers(1, 12)))
    ]
    circuits = np.zeros((BUSES, BUSES), dtype=int)
    np.add.at(circuits, tuple(np.array(lines).T), 1)
    circuits += circuits.T
    own, levels = np.eye(BUSES), rng.choice([1, 1, 1, 2, 3], BUSES)
    rows = np.where((levels == 2)[:, None], 2 * own + np.minimum(circuits, 2), own + (circuits > 0))
    prices = rng.integers(*[(1, 2), (5, 9), (1000, 3000)][seed % 3], BUSES)
    discouraged, locked = rng.random(BUSES) < 0.1, rng.random(BUSES) < 0.4
    steps = [1 * discouraged, prices, -(circuits.sum(axis=1) + 1), 1 - 2 * locked]

    constraints, expected = [LinearConstraint(rows, lb=np.minimum(levels, 2))], []
    for step in steps:
        found = milp(
            step,
            constraints=constraints,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        expected.append(int(step @ found.x.round()))
        constraints.append(LinearConstraint(step, ub=expected[-1]))

    def chosen(flags):
        return np.flatnonzero(flags).tolist()

    write({"format_version": 1, "pmus": [{"bus": bus} for bus in chosen(locked)]}, "s.lock")
    scenario = {
        "version": 1,
        "grid": {"buses": list(range(BUSES)), "lines": lines},
        "requirements": {"line-n-1": chosen(levels == 2), "pmu-n-1": chosen(levels == 3)},
        "sites": {"discouraged": chosen(discouraged)},
        "costs": {"by_bus": dict(enumerate(prices.tolist()))},
    }
    plan = pmuplan.plan(pmuplan.load(write(scenario)), time_limit=600)
    assert plan.status == "optimal"
    assert [int(step[list(map(int, plan.pmus))].sum()) for step in steps] == expected
