"""Seeded random catalogues, with relays, feeders and named circuits, against brute force."""

import pickle
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from checks import seeds
from oracle.catalogue import random_market, subsets

import pmuplan
from pmuplan.placement.check.verification import Check
from pmuplan.solver import driver


def placement_of(market, plan):
    """As the oracle writes it, from each device's own model and wires."""
    sites, grid = [], plan.scenario.grid
    for bus in plan.pmus:
        wired, relays, devices = [], [], []
        for pmu in plan.equipment.devices(grid.index[bus]):
            wires = [(*sorted([bus, grid.ids[wire.to]]), wire.ckt) for wire in pmu.wires]
            wired += wires
            if pmu.new and "lines" in (model := market.models[pmu.model]):
                assert (len(wires), pmu.feeders) == (1, 0)
                relays.append((wires[0], pmu.model))
            elif pmu.new:
                assert len(wires) + pmu.feeders <= model.get("channels", 99)
                devices.append(pmu.model)
        assert len(wired) == len(set(wired))
        sites.append((bus, frozenset(wired), tuple(relays), tuple(devices)))
    return tuple(sites)


def solvable_market(seed, kind=random_market):
    while True:
        market = kind(seed)
        if not is_refused(market) and (best := market.best_score()):
            return market, best
        seed += 99_999


def is_refused(market):
    """A required site that can have no PMU is an error."""
    return not all(map(market.sites_at, market.required))


def scarce_market(seed):
    """The two busiest buses have a spare channel each, and only relays may go there."""
    market = random_market(seed)
    hubs = sorted(market.kv, key=lambda bus: -len(market.at(bus)))[:2]
    for bus in hubs:
        market.existing[bus], market.rules[bus] = ([], 1), "free"
        market.feeders.pop(bus, None)
    for model in market.models.values():
        if "lines" not in model:
            model["at"] = [bus for bus in model.get("at", market.kv) if bus not in hubs]
    return market


@seeds(40)
@pytest.mark.parametrize("seconds", [0, 60])
def test_scarce_spare_channels_give_a_plan_just_if_there_is_one(seed, seconds):
    while is_refused(market := scarce_market(seed)):
        seed += 99_999
    scenario, best = pmuplan.load(market.scenario()), market.best_score()
    assert pmuplan.validate(market.scenario()).valid == (best is not None)
    if best is None:
        with pytest.raises(pmuplan.InfeasibleError):
            pmuplan.plan(scenario, time_limit=seconds)
    else:
        placement = placement_of(market, pmuplan.plan(scenario, time_limit=seconds))
        assert all(map(market.allows, placement))
        assert market.score(placement) is not None
    fullest = max(map(market.coverage, market.placements()))
    least = min(market.merit(p) for p in market.placements() if market.coverage(p) == fullest)
    assert not seconds or pmuplan.curve(scenario, points=2).full_cost == least[1]


@seeds(150)
@pytest.mark.parametrize("kind", [random_market, scarce_market])
def test_the_plan_is_the_best_of_all_mixes(seed, kind):
    market, best = solvable_market(seed, kind)
    found = pmuplan.plan(pmuplan.load(market.scenario()))
    placement, plan = placement_of(market, found), pmuplan.to_dict(found)
    assert all(map(market.allows, placement))
    assert (plan["status"], market.score(placement)) == ("optimal", best)
    steps = {step["name"]: abs(step["value"]) for step in plan["steps"]}
    assert list(steps)[-4:] == ["discouraged", "cost", "measurements", "pmus"]
    assert list(steps.values()) == list(map(abs, best))
    for site in plan["pmus"]:  # the JSON takes a shorter way to most of its devices
        devices = found.equipment.devices(found.scenario.grid.index[site["bus"]])
        assert [(d["name"], d["model"], d["new"], d["feeders"]) for d in site["devices"]] == [
            (pmu.name, pmu.model, pmu.new, pmu.feeders) for pmu in devices
        ]
        assert [[(wire["to"], wire["ckt"]) for wire in d["wires"]] for d in site["devices"]] == [
            [(found.scenario.grid.ids[wire.to], wire.ckt) for wire in pmu.wires] for pmu in devices
        ]
    bought = sum((Counter(phase["materials"]) for phase in plan["phases"]), Counter())
    assert bought == Counter(name for site in placement for name in market.bought(site))
    if market.phases:
        check_first_phase(market, placement, plan["phases"][0])
    if plan["to_finish"]:
        check_price_to_finish(market, placement, plan["to_finish"])


def check_first_phase(market, final, phase):
    fleet = {bus: (bus, market.had(bus), (), ()) for bus in market.existing}
    visits, (rule,) = {site[0]: site for site in final if site != fleet.get(site[0])}, market.phases

    def score(buses):
        after = tuple((fleet | {bus: visits[bus] for bus in buses}).values())
        _, cost, _, pmus = market.merit(after)
        if cost <= rule.get("budget", cost) and pmus <= rule.get("max_pmus", pmus):
            return *(-part for part in market.coverage(after)), cost
        return None

    assert score(phase["add"]) == min(filter(None, map(score, subsets(list(visits)))))


def check_price_to_finish(market, built, rest):
    """What the plan has bought stays, so a small model cannot turn into a large one."""
    whole = list(market.placements(built))
    attainable = max(map(market.coverage, whole))
    _, cost, *_ = min(market.merit(p) for p in whole if market.coverage(p) == attainable)
    assert (rest["cost"], rest["proven"]) == (cost - market.merit(built)[1], True)


@seeds(40)
def test_a_forced_pmu_costs_what_brute_force_says(seed):
    market, _ = solvable_market(seed)
    scenario = pmuplan.load(market.scenario())
    for bus in [bus for bus in market.kv if market.rules[bus] == "free"][:2]:
        having = (p for p in market.placements() if any(site[0] == bus for site in p))
        best = min(filter(None, map(market.score, having)), default=None)
        assert pmuplan.explain(scenario, bus).forced_on.cost == (best and best[-3])


@seeds(40)
def test_a_lock_keeps_its_models_when_twins_are_added(cli, write, seed):
    market, _ = solvable_market(seed)
    path = write(market.scenario())
    before = cli.json("run", path)["pmus"]
    assert cli("lock", path).code == 0
    twins = {f"{mark}{name}": model for name, model in market.models.items() for mark in "az"}
    write(replace(market, models=market.models | twins).scenario())
    assert cli.json("run", path)["pmus"] == before
    assert cli("lock", "--check", path).code == 0
    assert pickle.loads(pickle.dumps(pmuplan.plan(pmuplan.load(path)))).status == "optimal"


@seeds(40)
@pytest.mark.parametrize("file", ["p.csv", "p.xlsx"])
def test_a_built_plan_is_next_years_fleet_with_every_model_and_wire(cli, write, seed, file):
    def devices_in(document):
        """The sheets give a site's feeders in all, and not by device."""
        return {
            (site["bus"], pmu["name"]): (
                pmu["model"],
                sorted(map(str, pmu["wires"])),
                sum(one["feeders"] for one in site["devices"]),
            )
            for site in document["pmus"]
            for pmu in site["devices"]
        }

    scenario = solvable_market(seed)[0].scenario()
    plan = cli.json("run", write(scenario), "-o", file)
    scenario["sites"]["existing"] = file if plan["pmus"] else []
    later = cli.json("run", write(scenario | {"budget": 0 if scenario["budget"] else None}))
    assert later["summary"]["cost"] == 0
    assert devices_in(later) == devices_in(plan)


@pytest.mark.parametrize(
    ("devices", "relays", "fault"),
    [
        ([0, 0, 1], [-1, 1], None),
        ([0, 0, 1], [-1, -1], "more currents than"),
        ([1, 0, 0], [-1, -1], "where they may not go"),
        ([0, 0, 1], [1, -1], "circuits that lack one"),
        ([0, 0, 0], [-1, -1], "without a PMU"),
    ],
)
def test_the_check_finds_wrong_devices(devices, relays, fault):
    models = {
        "large": {"price": 1, "at": []},
        "relay": {"price": 1, "lines": [["A", "C"]]},
        "small": {"price": 1, "channels": 1},
    }
    grid = {"buses": ["A", "B", "C"], "lines": [["A", "B"], ["A", "C"]]}
    scenario = pmuplan.load({"grid": grid, "devices": models})
    placement = replace(
        scenario.sites.everything.only(np.array([True, False, False])),
        devices=np.array([devices, [0] * 3, [0] * 3]),
        relays=np.column_stack([relays, [-1, -1]]),
    )
    found = Check(scenario).fault(placement)
    assert fault in found.what if fault else found is None


@seeds(12)
def test_reductions_keep_the_optimum_of_a_larger_grid(monkeypatch, seed):
    rng = random.Random(seed)
    models = {
        str(channels): {"channels": channels, "price": rng.randint(2, 6) + channels}
        for channels in rng.sample([1, 2, 3, 4, 6], 3)
    }
    scenario = pmuplan.load(
        {
            "grid": {"case": rng.choice(["ieee30", "ieee39"])},
            "devices": models | {"relay": {"price": 3, "lines": [{"from": rng.randint(1, 30)}]}},
            "costs": {"per_circuit": rng.randint(0, 2), "per_substation": rng.choice([0, 5])},
            "requirements": {"line-n-1": [2, 4, 6, 15][: rng.randrange(5)]},
            "sites": {"discouraged": rng.sample(range(1, 31), 3)},
        }
    )
    reduced = pmuplan.plan(scenario)
    monkeypatch.setattr(driver, "reduce_cover", driver.Reduction)
    assert (reduced.status, reduced.steps) == ("optimal", pmuplan.plan(scenario).steps)
