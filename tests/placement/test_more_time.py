"""Wherever a search is stopped, it hands back the best valid placement that it has seen."""

import pytest
from checks import world_of_case
from clocks import stopped_runs

import pmuplan
from pmuplan.placement.search import exact
from pmuplan.placement.search.rounds import Rounds

PRICES = {"pmu": 100, "per_circuit": 7}
YEARS = [{"name": "first", "budget": 300}, {"name": "second", "max_pmus": 2}]
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("case", "facts"),
    [
        pytest.param("ieee30", PRICES, id="plain"),
        pytest.param("ieee30", {"infers": True}, id="lazy"),
        pytest.param("ieee14", {"infers": True, "channels": 2, **PRICES}, id="wires", marks=slow),
        pytest.param(
            "ieee30", {"infers": True, "together": True, "channels": 3}, id="joint", marks=slow
        ),
        pytest.param("ieee14", {"infers": True, "budget": 3}, id="budget", marks=slow),
        pytest.param(
            "ieee14", {"infers": True, "phases": YEARS, **PRICES}, id="phases", marks=slow
        ),
    ],
)
def test_no_search_ends_worse_than_its_start_or_any_incumbent(monkeypatch, case, facts):
    seen, compared = {}, []
    offer, run, cautious_start = Rounds.offer, exact._Search.run, exact.cautious_start

    def note(program, placement, short):
        seen.setdefault(program, []).append(program.goal.score(placement, short))

    def noting_offer(rounds, placement, short):
        assert not (rounds.goal.short(placement) & ~short).any()
        note(rounds.program, placement, short)
        offer(rounds, placement, short)

    def noting_start(program, clock):
        start = cautious_start(program, clock)
        placement = program.goal.variables.placement(start)
        if not (short := program.goal.short(placement)).any():
            note(program, placement, short)
        return start

    def comparing_run(search):
        best = run(search)
        compared.append((best.score, min(seen[best.program])))
        return best

    monkeypatch.setattr(Rounds, "offer", noting_offer)
    monkeypatch.setattr(exact, "cautious_start", noting_start)
    monkeypatch.setattr(exact._Search, "run", comparing_run)
    scenario = pmuplan.load(world_of_case(case, "line-n-1", **facts).scenario())
    plans = list(stopped_runs(lambda: pmuplan.plan(scenario), 8, seed=1))
    assert {plan.status for plan in plans} == {"optimal", "feasible"}
    assert all(score == lowest for score, lowest in compared)


@pytest.mark.parametrize("together", [False, True])
def test_inference_never_costs_more_than_none_even_with_no_time(together):
    def cost(**facts):
        world = world_of_case("ieee118", "line-n-1", channels=3, **PRICES, **facts)
        plan = pmuplan.plan(pmuplan.load(world.scenario()), time_limit=0)
        return pmuplan.to_dict(plan)["summary"]["cost"]

    assert cost(infers=True, together=together) <= cost()


def test_a_bus_that_only_inference_reaches_is_repaired_from_nearby():
    """No PMU can see bus 1. With no time left, the repair must still not build everywhere."""
    chain = list(range(1, 61))
    scenario = {
        "grid": {"buses": chain, "lines": [[bus, bus + 1] for bus in chain[:-1]]},
        "sites": {"forbidden": [1, 2, 3]},
        "inference": {"zero_injection": [2, 3]},
    }
    plan = pmuplan.plan(pmuplan.load(scenario), time_limit=0)
    assert pmuplan.to_dict(plan)["summary"]["pmus"] <= 30
