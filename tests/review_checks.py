"""Checks of diffs, explanations and curves against the oracle, proven or not."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from checks import (
    check_allowed,
    check_claims,
    check_steps,
    check_valid,
    closest,
    is_feasible,
    placement_of,
)
from oracle import all_scores, best, buses_of, coverage, exact, pair, score

import pmuplan


def check_outages(world, placement, listed, expected):
    """Each listed outage is as the scenario has it. One that repeats another may be left out."""

    def effect(circuits, buses):
        return frozenset(Counter(circuits).items()), frozenset(buses) & buses_of(placement)

    kinds = {(out.kind, effect(out.circuits, out.buses)) for out in expected}
    found = {(out["kind"], effect((pair(*e) for e in out["lines"]), out["pmus"])) for out in listed}
    assert found <= kinds
    assert {what for _, what in found} == {what for _, what in kinds}
    groups = {out.subject for out in expected if out.kind == "group"}
    assert {out["name"] for out in listed if out["kind"] == "group"} == groups


def check_diff(old, new, diff):
    """Gives whether all of it is proven."""
    found, before = pmuplan.to_dict(diff), pmuplan.to_dict(diff.old.plan)
    check_valid(old, before)
    check_claims(old, before, all_scores(old).values())
    if not is_feasible(new):
        assert (found["new"], found["new_status"]) == (None, "infeasible")
        return before["status"] == "optimal"
    after = pmuplan.to_dict(diff.new.plan)
    check_valid(new, after)
    check_claims(new, after, all_scores(new).values())
    was, now = placement_of(before), placement_of(after)
    if found["changes"] and after["status"] == "optimal":
        assert now in closest(new, was)
    assert set(found["added"]) == buses_of(now) - buses_of(was)
    assert set(found["removed"]) == buses_of(was) - buses_of(now)
    if not (old.is_ideal and new.is_ideal):
        rewired = {site["bus"] for site in found["rewired"]}
        assert rewired == _rewired(old, was, new, now)
    change = new.cost(now) - old.cost(was)
    assert sum(exact(step["change"] or 0) for step in found["steps"]) == change
    assert exact(found["cost_change"]) == change
    return before["status"] == after["status"] == "optimal"


def _rewired(old, was, new, now):
    before, after = (
        {bus: (ends, world.new_pmus(bus, ends) + (bus in world.fleet)) for bus, ends in placement}
        for world, placement in ((old, was), (new, now))
    )
    return {bus for bus in before.keys() & after.keys() if before[bus] != after[bus]}


def check_explanation(world, bus, explanation):
    """Gives whether all of it is proven. An unproved price is still that of a valid plan."""
    found, plan = pmuplan.to_dict(explanation), pmuplan.to_dict(explanation.plan)
    check_valid(world, plan)
    check_claims(world, plan, all_scores(world).values())
    final = placement_of(plan)
    cost = world.cost(final)

    def check_price(amount, changed, having=frozenset()):
        rivals = best(changed, having) if found["proven"] else all_scores(changed)
        costs = {changed.cost(rival) for rival in rivals if having <= buses_of(rival)}
        assert amount in (costs or {None})

    def amount(key):
        return None if found[key] is None else exact(found[key])

    def lifted(key):
        return None if found[key] is None else cost - amount(key)

    assert found["has_pmu"] == (bus in buses_of(final))
    assert amount("cost_with" if found["has_pmu"] else "cost_without") == cost
    if found["has_pmu"]:
        check_price(amount("cost_without"), _as_new_site(world, bus, "forbidden"))
    else:
        check_price(amount("cost_with"), _as_new_site(world, bus, "free"), frozenset([bus]))
    check_price(lifted("level_cost"), _changed(world, "levels", bus, 0))
    check_price(lifted("site_rule_cost"), _as_new_site(world, bus, "free"))
    if found["cost_without_work"] is not None:
        check_price(amount("cost_without_work"), _changed(world, "rules", bus, "forbidden"))
    if bus in world.fleet:
        check_price(lifted("work_rule_cost"), _changed(world, "rules", bus, "free"))

    if bus in world.observed(final):
        fatal = [out for out in world.outages if bus not in world.observed(final, out)]
        check_outages(world, final, found["outages"], fatal)
    assert set(found["observed_by"]) == {site for site, ends in final if bus in (site, *ends)}
    have, left = world.reached(final), world.reached(frozenset(s for s in final if s[0] != bus))
    assert set(found["dependents"]) == {b for b in have if left[b] < min(have[b], world.levels[b])}
    return found["proven"]


def _changed(world, fact, bus, value):
    """Worlds are kept, since each remembers its own scores."""
    key = fact, bus, value
    if key not in world.memory:
        world.memory[key] = replace(world, **{fact: getattr(world, fact) | {bus: value}})
    return world.memory[key]


def _as_new_site(world, bus, rule):
    if ("new site", bus) not in world.memory:
        existing = {other: ends for other, ends in world.existing.items() if other != bus}
        spare = world.spare | {bus: 0}
        world.memory["new site", bus] = replace(world, existing=existing, spare=spare)
    return _changed(world.memory["new site", bus], "rules", bus, rule)


def check_curve(world, curve):
    """Gives whether all of it is proven."""
    if "unlimited" not in world.memory:
        world.memory["unlimited"] = replace(world, budget=10**15)
    unlimited, ids, covered = world.memory["unlimited"], curve.scenario.grid.ids, []
    for shown, point in zip(pmuplan.to_dict(curve)["points"], curve.points, strict=True):
        built = point.simulation.placement
        placement = frozenset(
            (ids[bus], tuple(sorted(ids[end] for end in built.measures(bus))))
            for bus in built.sites.nonzero()[0]
        )
        check_allowed(unlimited, placement)
        assert set(shown["pmus"]) == buses_of(placement)
        assert exact(shown["cost"]) == world.cost(placement) <= exact(shown["budget"])
        assert shown["requirements_met"] == world.meets(placement)
        covered.append(coverage(unlimited, placement))
        assert tuple(map(exact, shown["coverage"].values())) == covered[-1][1:]
        scores = all_scores(unlimited).items()
        within = [found for p, found in scores if world.cost(p) <= exact(shown["budget"])]
        check_steps(unlimited, placement, shown["steps"], within)
        assert not shown["proven"] or score(unlimited, placement) == min(within)
    assert all(less <= more for less, more in pairwise(covered))
    return all(point.proven for point in curve.points)
