"""Setting aside the equations that are outnumbered loses nothing against solving them all."""

import numpy as np
import pytest
from support import ZERO_INJECTION, on_case

import pmuplan
from pmuplan.observability import inference
from pmuplan.observability.simulation import simulate
from pmuplan.scenario.model import Placement


@pytest.mark.parametrize("seed", range(12))
def test_each_outage_darkens_the_same_buses(write, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    zero_injection = [bus for bus in range(1, 119) if rng.random() < 0.75]
    rules = {"zero_injection": zero_injection, "equations": "together"}
    scenario = pmuplan.load(write(on_case("ieee118", inference=rules)))
    placement = Placement.fully_wired(scenario.grid, rng.random(118) < 0.07)
    found = []
    for most in (10**6, 0):
        monkeypatch.setattr(inference, "_MOST_SOLVED_WHOLE", most)
        simulation = simulate(scenario, placement)
        found.append((simulation.joint, simulation.reached.tolist(), bool(simulation.skipped)))
    assert found[0][:2] == found[1][:2]
    assert not found[0][2]
    assert found[1][2] or simulation.observed.all()


def test_a_study_of_one_area_is_the_same_either_way(write, monkeypatch):
    outside = list(range(60, 119))
    sections = {
        "sites": {"forbidden": outside},
        "inference": ZERO_INJECTION | {"equations": "together"},
    }
    scenario = on_case("ieee118", **sections) | {"requirements": {"none": outside}}
    plans = []
    for most in (10**6, 0):
        monkeypatch.setattr(inference, "_MOST_SOLVED_WHOLE", most)
        plans.append(pmuplan.plan(pmuplan.load(write(scenario)), time_limit=600))
    assert plans[0].status == plans[1].status == "optimal"
    assert plans[0].steps == plans[1].steps
