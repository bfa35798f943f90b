"""Progress at every chance, and time running out or Ctrl-C coming at any moment."""

import time
from functools import partial

import pytest
from checks import (
    check_claims,
    check_phases,
    check_valid,
    feasible_world,
    placement_of,
    seeds,
    world_of_case,
    worlds,
)
from clocks import run_until, stopped_runs
from oracle import all_scores, score
from oracle.program import Program
from support import SEED_FACTOR

import pmuplan
from pmuplan.solver import Clock

PRICES = {"pmu": 42_000, "per_circuit": 2350, "opening": 61_000}
YEARS = [{"name": "first", "budget": 350_000}, {"name": "second", "max_pmus": 3}]
CASES = {
    "zero injection": ("ieee57", "line-n-1", {"infers": True}),
    "joint equations": ("ieee39", "pmu-n-1", {"infers": True, "together": True}),
    "wiring": ("ieee30", "normal", {"infers": True, "channels": 2, "phases": YEARS, **PRICES}),
    "budget": ("ieee57", "line-n-1", {"budget": 1_500_000, "phases": YEARS, **PRICES}),
    "budget and inference": ("ieee30", "line-n-1", {"infers": True, "budget": 7}),
    "budget and wiring": ("ieee24", "line-n-1", {"channels": 3, "budget": 700_000, **PRICES}),
}


def stopped_plans(world, samples, seed):
    scenario = pmuplan.load(world.scenario())
    runs = [pmuplan.plan(scenario), *stopped_runs(lambda: pmuplan.plan(scenario), samples, seed)]
    plans = [pmuplan.to_dict(plan) for plan in runs]
    assert plans[0]["status"] == plans[1]["status"] == "optimal"
    for plan in plans:
        check_valid(world, plan)
        if plan["status"] == "optimal":
            assert (plan["pmus"], plan["phases"]) == (plans[0]["pmus"], plans[0]["phases"])
    return plans


@worlds(ideal=7, wired=11)
def test_a_stopped_plan_is_valid_and_claims_no_more_than_is_true(kind, seed):
    world = feasible_world(seed, kind)
    for plan in stopped_plans(world, 6, seed):
        check_claims(world, plan, all_scores(world).values())
        check_phases(world, plan)


@pytest.mark.slow
def test_a_proven_plan_is_the_same_whichever_task_ran_out_of_time():
    """Under a budget, the rows that an unfinished search had learnt once moved a tie."""
    task = partial(pmuplan.plan, pmuplan.load(feasible_world(12, "wired").scenario()))
    plan, places = run_until(task)
    others = [run_until(task, stop=(place, 1), ending=0.2)[0] for place in places]
    proven = [other.wiring for other in others if other.status == "optimal"]
    assert proven
    assert proven == [plan.wiring] * len(proven)


def check_against_the_plain_program(world, plans):
    """Too large for brute force. Plans that only agreed with each other could all be wrong."""
    scores = [score(world, placement_of(plan)) for plan in plans]
    assert scores[0] == min(scores) == Program(world).best_score()
    for plan in plans:
        check_claims(world, plan, scores)


@seeds(3)
@pytest.mark.slow
def test_medium_grids_stopped(seed):
    world = feasible_world(seed, "medium")
    check_against_the_plain_program(world, stopped_plans(world, 6, seed))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_ieee_cases_stopped(name):
    case, level, facts = CASES[name]
    world = world_of_case(case, level, **facts)
    plans = stopped_plans(world, 4 * SEED_FACTOR, seed=len(name))
    check_against_the_plain_program(world, plans)
    assert "feasible" in {plan["status"] for plan in plans}


@pytest.mark.parametrize("name", ["zero injection", "budget"])
def test_a_fault_in_showing_progress_never_costs_the_plan(name):
    case, level, facts = CASES[name]
    world, told = world_of_case(case, level, **facts), []
    scenario = pmuplan.load(world.scenario())

    def listener(progress):
        told.append(progress)
        time.sleep(0.001)  # a thread that polls without a pause would starve those that solve
        raise OSError("the terminal has gone")

    plan, _ = run_until(lambda: pmuplan.plan(scenario), listener=listener, kind=Clock)
    assert told
    assert plan.status == "optimal"
    check_valid(world, pmuplan.to_dict(plan))
