"""Plans under `accuracy.limit`, against trying every placement."""

import random
from dataclasses import replace
from itertools import takewhile

import pytest
from checks import seeds
from clocks import stopped_runs
from oracle.accuracy import Network, random_network

import pmuplan
from pmuplan.placement.requirements import error_limit
from pmuplan.placement.search import repair


def planned(network, **sections):
    return pmuplan.to_dict(pmuplan.plan(pmuplan.load(network.scenario() | sections)))


def placement_of(network, plan):
    numbers = {(*network.circuits[n][:2], network.ckt(n)): n for n in range(len(network.circuits))}
    wires = {
        (numbers[*sorted([int(site["bus"]), int(wire["to"])]), wire["ckt"]], int(site["bus"]))
        for site in plan["pmus"]
        for device in site["devices"]
        for wire in device["wires"]
    }
    return {int(site["bus"]) for site in plan["pmus"]}, wires


def check_optimum(network):
    if not network.meets(*list(replace(network, models=[]).placements())[-1][1:]):
        with pytest.raises(pmuplan.InfeasibleError):
            planned(network)
        return
    plan = planned(network)
    assert (plan["status"], plan["summary"]["cost"]) == ("optimal", network.least_cost())
    assert network.meets(*placement_of(network, plan))


def where_the_limit_matters(seed, *size, **facts):
    """Most small networks meet a limit by chance, so they are drawn until one does not."""
    for number in range(1000 * seed, 1000 * seed + 40):
        network = random_network(number, *size, **facts)
        unlimited = replace(network, limit=1e9, level=1)
        if not network.meets(*next(p for _, *p in unlimited.placements() if unlimited.meets(*p))):
            break
    return network


@seeds(48)
def test_ideal_pmus(seed):
    check_optimum(where_the_limit_matters(seed, 8, 3, level=[1, 1, 2, 3][seed % 4]))


@seeds(24)
@pytest.mark.parametrize("sizes", [(3,), ()], ids=["tiny regions", "the whole grid"])
def test_rows_are_exact_however_they_are_found(seed, sizes, monkeypatch):
    monkeypatch.setattr(error_limit, "_REGION_SIZES", sizes)
    check_optimum(where_the_limit_matters(seed, 8, 3))


@seeds(32)
def test_states(seed):
    rng = random.Random(seed)
    states = [set(rng.sample(range(10), rng.randint(1, 2))) for _ in range(2)]
    check_optimum(where_the_limit_matters(seed, 7, 4, states=states, level=1 + (seed % 4 == 3)))


@seeds(32)
@pytest.mark.parametrize("models", [[(2, 10)], [(1, 6), (3, 11)]], ids=["channels", "devices"])
def test_chosen_wires(seed, models):
    facts = {"models": models, "per_circuit": seed % 2, "level": 1 + (seed % 8 == 7)}
    check_optimum(where_the_limit_matters(seed, 5, 2, states=[{4}] * (seed % 3 == 2), **facts))


@seeds(24)
def test_a_budget_covers_the_most_buses_within_the_limit(seed):
    wired = {"models": [(2, 1)]} if seed % 2 else {}
    network, budget = (
        where_the_limit_matters(seed, 5 if wired else 9, 2, **wired),
        1 + seed % 3 // 2,
    )
    plan = planned(network, budget=budget)
    within = takewhile(lambda one: one[0] <= budget, network.placements())
    most = max(network.covered(*placement) for _, *placement in within)
    assert sum(bus["reached"] != "none" for bus in plan["buses"]) == most
    assert network.covered(*placement_of(network, plan)) == most


@seeds(24)
def test_each_phase_keeps_the_limit_on_its_own_grid(seed):
    last = where_the_limit_matters(seed, 7, 3, meters=[])
    today = replace(last, circuits=last.circuits[:-2])
    scenario = last.scenario()
    lines = scenario["grid"]["lines"]
    phases = [{"name": "a", "reach": "normal"}, {"name": "b", "grid": {"lines": lines[-2:]}}]
    plan = planned(last, grid=scenario["grid"] | {"lines": lines[:-2]}, phases=phases)

    def meets_today(sites):
        return today.meets(sites, {end for bus in sites for end in today.ends_at(bus)})

    least = next(c for c, s, w in last.placements() if last.meets(s, w) and meets_today(s))
    assert (plan["status"], plan["summary"]["cost"]) == ("optimal", least)
    assert meets_today(set(map(int, plan["phases"][0]["add"])))


def test_the_plan_wires_the_parallel_circuit_that_meets_the_limit():
    """Only the second circuit's drop is known well enough to infer bus 2 from."""
    circuits = [(0, 1, 0.09j), (0, 1, 0.01j), (1, 2, 0.5j)]
    network = Network(3, circuits, zero_injection=[1], models=[(1, 10)], per_circuit=1)
    plan = planned(network, sites={"forbidden": [1, 2]})
    assert placement_of(network, plan) == ({0}, {(1, 0)})


@seeds(16)
def test_a_search_that_is_cut_short_still_keeps_the_limit(seed, monkeypatch):
    monkeypatch.setattr(repair, "_LONG_ROW", 0)
    network = where_the_limit_matters(seed, 9, 3)
    scenario = pmuplan.load(network.scenario())
    for plan in stopped_runs(lambda: pmuplan.plan(scenario), 4, seed):
        assert network.meets(*placement_of(network, pmuplan.to_dict(plan)))
