"""The count of equations may raise the bound, but must allow every placement that is valid."""

import numpy as np
import pytest
from checks import seeds
from scipy.optimize import linprog
from support import on_case

import pmuplan
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements import AllRequirements
from pmuplan.scenario.model import Level


def allows(requirements, variables, chosen, wanted):
    stubborn = wanted & (requirements.needs.level == Level.LINE_N_1)
    found = requirements.tightening(variables, wanted, False, stubborn)
    rows = found.rows.inequalities & found.conditions
    bounds = [*zip(chosen, chosen, strict=True), *[(0, 1)] * len(found.names)]
    return linprog(np.zeros(len(bounds)), -rows.matrix, -rows.least, bounds=bounds).success


@seeds(40)
@pytest.mark.parametrize("equations", ["one-by-one", "together"])
def test_it_allows_whatever_the_simulation_passes(seed, equations):
    rng = np.random.default_rng(seed)
    case, size = [("ieee14", 14), ("ieee30", 30)][seed % 2]
    passive = (1 + np.flatnonzero(rng.random(size) < 0.6)).tolist()
    inference = {"zero_injection": passive, "equations": equations}
    scenario = pmuplan.load(on_case(case, "line-n-1") | {"channels": 3, "inference": inference})
    requirements, variables = AllRequirements.of(scenario), Variables(scenario)
    for _ in range(5):
        chosen = (rng.random(len(variables)) < 0.8) & (rng.random(size) < 0.4)[variables.bus]
        chosen[variables.bus[chosen]] = True
        chosen &= np.isin(np.arange(len(chosen)), np.append(variables.wire, range(size)))
        placement = variables.placement(chosen)
        met = ~requirements.short(requirements.simulator.simulate(placement))
        assert not met.any() or allows(requirements, variables, chosen, met)


def test_a_bus_with_one_wire_needs_an_equation_that_outlasts_it():
    """B's only equation is at A, whose wire to it is lost with the same circuit."""
    grid = {"buses": list("ABCD"), "lines": [["A", "B"], ["A", "C"], ["B", "D"], ["C", "D"]]}
    levels = {"default": "none", "line-n-1": ["B"]}
    inference = {"zero_injection": ["A"]}
    scenario = pmuplan.load({"grid": grid, "requirements": levels, "inference": inference})
    requirements, variables = AllRequirements.of(scenario), Variables(scenario)
    at_a, at_both = np.array([[1, 0, 0, 0], [1, 0, 0, 1]], dtype=bool)
    assert not allows(requirements, variables, at_a, requirements.everything)
    assert allows(requirements, variables, at_both, requirements.everything)
