"""Checks of JSON documents against the oracle, which several test files share."""

from collections import Counter
from itertools import count

import pytest
from oracle import (
    LEVELS,
    World,
    all_scores,
    best,
    buses_of,
    exact,
    medium_world,
    phase_score,
    random_world,
    score,
    step_names,
    subsets,
    wired_world,
)
from support import SEED_FACTOR, on_case

import pmuplan

WORLDS = {
    "plain": random_world,
    "ideal": lambda seed: random_world(seed, extras=True),
    "wired": wired_world,
    "medium": medium_world,
}
MAXIMISED = {"required", *LEVELS, "measurements"}


def _seeded(number, *values):
    """One seed in twenty is quick, and the others are left to CI."""
    return [
        pytest.param(*values, seed, marks=[pytest.mark.slow] * (seed > number // 20))
        for seed in range(number * SEED_FACTOR)
    ]


def seeds(number):
    return pytest.mark.parametrize("seed", _seeded(number))


def worlds(**numbers):
    """So many seeds for each kind of `WORLDS`."""
    cases = [case for kind, number in numbers.items() for case in _seeded(number, kind)]
    return pytest.mark.parametrize(("kind", "seed"), cases)


def is_feasible(world):
    return world.budget is not None or world.meets(world.everything)


def feasible_world(seed, kind="ideal"):
    return next(filter(is_feasible, map(WORLDS[kind], count(seed, 99_999))))


def world_of_case(case, level, infers=False, **facts):
    """A bundled case. Only its buses, circuits and tags come from the package."""
    grid = pmuplan.load(on_case(case)).grid
    ends = grid.circuits.ends.tolist()
    tagged = [
        bus for bus, tags in zip(grid.ids, grid.tags, strict=True) if "zero-injection" in tags
    ]
    return World(
        real=list(grid.ids),
        virtual=[],
        circuits=[(grid.ids[a], grid.ids[b]) for a, b in ends],
        levels=dict.fromkeys(grid.ids, LEVELS.index(level)),
        zero_injection=tagged if infers else [],
        **facts,
    )


def placement_of(plan):
    return frozenset((pmu["bus"], tuple(sorted(pmu["measures"]))) for pmu in plan["pmus"])


def levels_of(document):
    return {bus["id"]: LEVELS.index(bus["reached"]) for bus in document["buses"]}


def check_plan(world, plan, earlier=None):
    """The plan is valid, and it and each of its phases are best."""
    assert plan["status"] == "optimal"
    check_valid(world, plan)
    check_claims(world, plan, all_scores(world).values())
    check_phases(world, plan, with_ties=earlier is None)
    if earlier is not None:
        assert placement_of(plan) in closest(world, earlier)


def check_allowed(world, placement):
    assert world.fleet.keys() <= buses_of(placement)
    assert all(world.allows(*site) for site in placement)
    assert score(world, placement)


def check_valid(world, plan):
    """All that holds of a plan even when it is unproved."""
    final = placement_of(plan)
    check_allowed(world, final)
    assert levels_of(plan) == world.reached(final)
    new = {bus: world.new_pmus(bus, measures) for bus, measures in final}
    for pmu in plan["pmus"]:
        bus = pmu["bus"]
        assert pmu["count"] == new[bus] + (bus in world.fleet)
        assert pmu["site"] == ("existing" if bus in world.fleet else world.rules.get(bus, "free"))
        assert pmu["measures"] == sorted(pmu["measures"], key=lambda end: (len(end), end))
    expected = {
        "sites": len(final),
        "pmus": sum(new.values()) + len(world.fleet),
        "new_pmus": sum(new.values()),
        "measurements": sum(1 + len(measures) for _, measures in final),
        "sori": sum(1 + len(set(measures)) for _, measures in final),
        "requirements_met": world.meets(final),
    }
    assert {key: plan["summary"][key] for key in expected} == expected
    assert exact(plan["summary"]["cost"]) == world.cost(final)
    assert sum(exact(pmu["cost"]) for pmu in plan["pmus"]) == world.cost(final)
    for rule, phase, built, after in _phases(world, plan):
        assert phase["name"] == rule["name"]
        assert phase_score(world, rule, built, after, final)
        assert exact(phase["cost"]) == world.cost(after) - world.cost(built)
    phase_of = {bus: phase["name"] for phase in plan["phases"] for bus in phase["add"]}
    assert phase_of.keys() == buses_of(final - frozenset(world.fleet.items()))
    assert len(phase_of) == sum(len(phase["add"]) for phase in plan["phases"])
    assert {pmu["bus"]: pmu["phase"] for pmu in plan["pmus"] if pmu["phase"]} == phase_of


def check_steps(world, placement, shown, rivals):
    """No score among `rivals` belies a bound, or the word that a step is proven."""
    own, names = score(world, placement), step_names(world)
    steps = {step["name"]: step for step in shown}
    assert world.weighted or list(steps) == names
    for number, name in enumerate(names):
        if name == "weighted":
            continue
        step, sign = steps[name], -1 if name in MAXIMISED else 1
        lowest = min(rival[number] for rival in [own, *rivals] if rival[:number] == own[:number])
        assert sign * exact(step["value"]) == own[number], name
        assert step["bound"] is None or sign * exact(step["bound"]) <= lowest, name
        assert not step["proven"] or step["bound"] == step["value"], name
    return own, steps


def check_claims(world, plan, rivals):
    own, steps = check_steps(world, placement_of(plan), plan["steps"], rivals)
    assert plan["summary"]["cost_bound"] == (None if world.weighted else steps["cost"]["bound"])
    if plan["status"] == "optimal":
        assert own == min([own, *rivals])
        assert all(part["proven"] for part in plan["steps"] + plan["phases"])


def check_phases(world, plan, with_ties=True):
    """Each phase that is called proven is the best of all that it might have built."""
    final, compared = placement_of(plan), slice(None if with_ties else -1)
    for rule, phase, built, after in _phases(world, plan):
        if phase["proven"]:
            options = (_visited(built, sites) for sites in subsets(final - built))
            scores = (phase_score(world, rule, built, option, final) for option in options)
            own = phase_score(world, rule, built, after, final)
            assert own[compared] == min(filter(None, scores))[compared], rule


def changes(world, placement, earlier):
    """The sites that differ, and then the wires."""
    now, before = (Counter((b, end) for b, ends in p for end in ends) for p in (placement, earlier))
    wires = 0 if world.is_ideal else (now - before).total() + (before - now).total()
    return len(buses_of(placement) ^ buses_of(earlier)), wires


def closest(world, earlier):
    """The best placements that differ least from an earlier one."""
    distances = {placement: changes(world, placement, earlier) for placement in best(world)}
    fewest = min(distances.values())
    return [placement for placement, distance in distances.items() if distance == fewest]


def _visited(built, sites):
    return frozenset((dict(built) | dict(sites)).items())


def _phases(world, plan):
    """Each phase with its rule, and the placements before and after it."""
    highest = max(1, *world.levels.values())
    ladder = [{"name": name, "reach": name} for name in LEVELS[1 : highest + 1]]
    rules = [*(world.phases or ladder), {"name": "later"}]
    assert len(rules) - 1 <= len(plan["phases"]) <= len(rules)
    final, built = dict(placement_of(plan)), frozenset(world.fleet.items())
    for rule, phase in zip(rules, plan["phases"], strict=False):
        after = _visited(built, {bus: final[bus] for bus in phase["add"]})
        yield rule, phase, built, after
        built = after
