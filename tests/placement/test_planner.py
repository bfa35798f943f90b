"""Planning at its edges: with no time, at a hub, to the cent, and with a wrong program."""

import re
from dataclasses import replace

import pytest
from support import ZERO_INJECTION, on_case, on_path, sites_of

import pmuplan
from pmuplan.placement.planner import make_plan
from pmuplan.placement.requirements import levels
from pmuplan.solver import Clock, driver
from pmuplan.solver.bound import settling


def test_with_no_time_a_ring_still_gets_its_bound(write):
    ring = {"buses": list(range(30)), "lines": [[bus, (bus + 1) % 30] for bus in range(30)]}
    plan = pmuplan.plan(pmuplan.load(write({"version": 1, "grid": ring})), time_limit=0)
    assert plan.cost_bound == 10


def test_a_hub_keeps_equation_9_whole(cli, write):
    grid = {"buses": list(range(41)), "lines": [[0, leaf] for leaf in range(1, 41)]}
    scenario = {"version": 1, "grid": grid, "requirements": {"default": "none", "line-n-1": [0]}}
    for hub, cost in ((3, 2), (1.5, 1.5)):
        assert (
            cli.json("run", write(scenario | {"costs": {"pmu": 1, "by_bus": {"0": hub}}}))[
                "summary"
            ]["cost"]
            == cost
        )


def test_a_budget_is_never_passed_by_cents(cli, write):
    plan = cli.json(
        "run",
        write(
            on_path(9, costs={"pmu": 1_000_000.01, "by_bus": {"5": 1_000_000.02}}, budget=3_000_000)
        ),
    )
    assert (plan["status"], plan["summary"]["pmus"]) == ("optimal", 2)


@pytest.mark.parametrize(
    "sections",
    [
        {},
        {"inference": ZERO_INJECTION},
        {"budget": 40},
        {"budget": 40, "inference": ZERO_INJECTION},
        {"phases": [{"name": "a", "budget": 9}]},
    ],
)
def test_with_no_time_the_plan_is_verified_and_its_bound_true(cli, write, sections):
    scenario = write(on_case("ieee118", "line-n-1", **sections))
    plan = cli.json("run", scenario, "--time-limit", 0)
    summary = plan["summary"]
    assert plan["status"] == "feasible"
    assert (summary["cost_bound"] or 0) <= (53 if "inference" in sections else 59)
    assert summary["cost"] <= sections.get("budget", 80)
    if "budget" not in sections:
        assert cli("audit", scenario, "--pmus", ",".join(sites_of(plan))).code == 0
    text = cli("run", scenario, "--time-limit", 0).words
    assert "not proven best" in text
    assert re.search("could be (at most|as low as)|equally good|into phases", text)
    assert "optimal" not in text


@pytest.mark.parametrize("forbidden", [[], [{"tag": "zero-injection"}]])
def test_the_last_resort_of_a_repair_is_valid(write, monkeypatch, forbidden):
    monkeypatch.setattr("pmuplan.solver.Clock.overtime", lambda clock, _: clock)
    scenario = write(
        on_case("ieee118", "line-n-1", inference=ZERO_INJECTION, sites={"forbidden": forbidden})
    )
    plan = pmuplan.plan(pmuplan.load(scenario), time_limit=0)
    assert (plan.status, plan.requirements_met) == ("feasible", True)


def test_an_interrupt_gives_the_best_plan_so_far(write):
    clock = Clock.start(600, lambda _: clock.interrupted.set())
    plan = make_plan(pmuplan.load(write(on_case("ieee300", "line-n-1"))), clock)
    assert (plan.status, plan.interrupted, plan.requirements_met) == ("feasible", True, True)


def test_an_unproved_run_is_never_worse_than_its_lock(cli, write):
    scenario = write(on_case("ieee118", "line-n-1"))
    cli("lock", scenario)
    assert cli.json("run", scenario, "--time-limit", 0)["summary"]["pmus"] == 59
    assert "time ran out" in cli("lock", "--check", scenario, "--time-limit", 0).err


@pytest.mark.parametrize("sections", [{}, {"budget": 110}, {"channels": 3}])
@pytest.mark.slow
def test_a_proven_plan_does_not_depend_on_what_runs_beside_highs(write, monkeypatch, sections):
    monkeypatch.setattr(settling, "_ROUNDS_OF_CUTS", 0)  # so that there is a search to run beside
    scenario = pmuplan.load(write(on_case("ieee300", "line-n-1", **sections)))
    alone = pmuplan.plan(scenario, time_limit=600)
    monkeypatch.setattr(driver, "_HEAD_START_SECONDS", -1)
    beside = make_plan(scenario, replace(Clock.start(600), poll_seconds=0.001))
    assert beside.status == "optimal"
    assert (beside.phase_of, beside.wiring) == (alone.phase_of, alone.wiring)


@pytest.mark.parametrize("command", ["run", "lock"])
def test_the_check_catches_a_wrong_program(cli, write, monkeypatch, command):
    monkeypatch.setitem(levels.EQUATIONS, 3, levels.normal)
    result = cli(command, write(on_case("ieee14", "pmu-n-1")))
    assert (result.code, result.out) == (4, "")
    assert "failed its check" in result.err


def test_the_order_of_building_is_greedy(write):
    scenario = pmuplan.load(write(on_case("ieee118")))
    order = [scenario.grid.index[bus] for bus in pmuplan.plan(scenario).phases[0].add]
    sees = {bus: {bus, *scenario.grid.adjacency[[bus]].indices.tolist()} for bus in order}
    seen = set()
    for position, bus in enumerate(order):
        assert len(sees[bus] - seen) == max(len(sees[later] - seen) for later in order[position:])
        seen |= sees[bus]
