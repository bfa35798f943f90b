"""A renumbered grid is the same grid, in a diff and for the lock."""

import random
from itertools import pairwise

import pytest

import pmuplan
from pmuplan.scenario.matching import Matching

NAMES = "ABCDEFGHI"


def scenario(seed, ids, wired=True):
    """One grid and its rules, under the given id for each name."""
    rng, of = random.Random(seed), dict(zip(NAMES, ids, strict=True))
    pairs = {(rng.choice(NAMES[:n]), NAMES[n]) for n in range(1, 9)} | {("A", "I"), ("C", "F")}
    pairs = sorted(pairs)
    counts = [rng.choice([1, 1, 2]) for _ in pairs]
    (a, b), (c, d), (e, f) = rng.sample(pairs, 3)
    made = {
        "version": 1,
        "grid": {
            "buses": [{"id": of[name], "name": name, "kv": 220} for name in NAMES],
            "lines": [
                {"from": of[x], "to": of[y], "circuits": n}
                for (x, y), n in zip(pairs, counts, strict=True)
            ],
        },
        "requirements": {"line-n-1": rng.sample(NAMES, 2)},
        "costs": {"pmu": 10, "by_bus": {rng.choice(NAMES): 9}},
    }
    if wired:
        made |= {"channels": 2, "sites": {"existing": [{"bus": a, "measures": [b]}]}}
        made["requirements"]["measured"] = [{"from": c, "to": d, "ends": "from"}]
        made["outages"] = {"groups": [{"name": "Corridor", "lines": [[c, d], [e, f]]}]}
    return made


def new_ids(seed):
    """Even seeds deal the same ids out again, and odd ones take new ids."""
    return random.Random(seed).sample(range(1 + 100 * (seed % 2), 10 + 100 * (seed % 2)), 9)


def about_the_lock(result):
    return [found.code for found in result.diagnostics if "lock" in found.code]


def by_name(plan):
    grid = plan.scenario.grid
    return {grid.names[grid.index[bus]]: phase for bus, phase in plan.phase_of.items()}


@pytest.mark.parametrize("seed", range(6))
def test_renumbering_is_the_one_change(seed):
    old, new = (pmuplan.load(scenario(seed, ids)) for ids in (range(1, 10), new_ids(seed)))
    diff = pmuplan.to_dict(pmuplan.diff(old, new))
    (change,) = diff["changes"]
    assert "renumbered, matched by name and voltage" in change["description"]
    assert diff["added"] == diff["removed"] == diff["moved"] == diff["rewired"] == []
    moved = {(str(n), str(bus)) for n, bus in enumerate(new_ids(seed), 1) if n != bus}
    assert {(bus["old"], bus["new"]) for bus in diff["renumbered"]} == moved


@pytest.mark.parametrize("wired", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_lock_holds_and_says_so(write, seed, wired):
    agreed = pmuplan.lock(pmuplan.load(write(scenario(seed, range(1, 10), wired)))).plan
    renumbered = pmuplan.load(write(scenario(seed, new_ids(seed), wired)))
    plan = pmuplan.plan(renumbered)
    assert (by_name(plan), wires_by_name(plan)) == (by_name(agreed), wires_by_name(agreed))
    for result in plan, pmuplan.lock(renumbered, check=True), pmuplan.lock(renumbered):
        assert about_the_lock(result) == ["renumbered-lock"]
    assert about_the_lock(pmuplan.plan(renumbered)) == []


def path_of(*buses, **sections):
    lines = [[one["id"], other["id"]] for one, other in pairwise(buses)]
    return {"version": 1, "grid": {"buses": list(buses), "lines": lines}, **sections}


def bus(number, name, kv=220):
    return {"id": number, "name": name, "kv": kv}


def changes(cli, write, old, new):
    diff = cli.json("diff", write(old, "old.yaml"), write(new, "new.yaml"))
    return [change["description"] for change in diff["changes"]], diff


def test_a_shared_name_is_told_apart_by_voltage(cli, write):
    cli("lock", write(path_of(bus(1, "A", 220), bus(2, "A", 110))))
    (site,) = cli.json("run", "s.yaml")["pmus"]
    swapped = write(path_of(bus(2, "A", 220), bus(1, "A", 110)))
    assert [pmu["bus"] for pmu in cli.json("run", swapped)["pmus"]] == [str(3 - int(site["bus"]))]


def test_a_lost_bus_is_not_the_one_that_took_its_id(cli, write):
    old = path_of(bus(1, "A"), bus(2, "B"), bus(3, "C"), bus(4, "D"), sites={"required": ["A"]})
    found, diff = changes(cli, write, old, path_of(bus(1, "B"), bus(2, "C"), bus(3, "D")))
    assert "bus 1 (old) A removed" in found
    assert (diff["removed"], diff["added"]) == (["1 (old)"], [])
    assert "1 (old) A: phase normal" in cli("diff", "old.yaml", "new.yaml").out


def test_two_names_that_are_put_right_are_no_renumbering(cli, write):
    old, new = (path_of(*map(bus, range(1, 5), names)) for names in ("ABCD", "BACD"))
    found, diff = changes(cli, write, old, new)
    assert (found, diff["renumbered"]) == (["name of bus 1 B: A → B", "name of bus 2 A: B → A"], [])


def test_buses_without_a_mark_of_their_own_are_not_guessed(cli, write):
    old, new = (path_of(bus(n, "A"), bus(n + 1, "A"), bus(n + 2, "B")) for n in (1, 11))
    assert changes(cli, write, old, new)[1]["renumbered"] == [{"old": "3", "new": "13"}]


def test_a_star_point_follows_its_windings(cli, write):
    old, new = (
        path_of(bus(n, "A"), {"id": f"T{n}", "virtual": True}, bus(n + 1, "B")) for n in (1, 11)
    )
    assert len(changes(cli, write, old, new)[0]) == 1


@pytest.mark.parametrize(
    ("now", "was"), [(["2"], [1]), (["2", "3"], [1, -1]), (["A", "B", "C"], [0, 1, -1])]
)
def test_circuits_match_by_id_and_else_by_position(now, was):
    def grid(ckts):
        line = {"from": 1, "to": 2, "circuits": len(ckts), "ckt": ckts}
        return pmuplan.load({"grid": {"buses": [1, 2], "lines": [line]}}).grid

    assert Matching(grid(["1", "2"]), grid(now)).circuit_was.tolist() == was


def wires_by_name(plan):
    name = dict(zip(plan.scenario.grid.ids, plan.scenario.grid.names, strict=True))
    return {name[bus]: sorted(map(name.get, far)) for bus, far in plan.wiring.items()}


@pytest.mark.parametrize("seed", [0, 1])
def test_a_lock_without_the_far_names_keeps_its_sites_and_says_what_it_cannot_trace(write, seed):
    locked = pmuplan.lock(pmuplan.load(write(scenario(seed, range(1, 10)))))
    locked.path.write_text(locked.path.read_text().partition("# The names")[0])
    renumbered = pmuplan.load(write(scenario(seed, new_ids(seed))))
    assert by_name(pmuplan.plan(renumbered)) == by_name(locked.plan)
    assert "chosen anew" in pmuplan.lock(renumbered, check=True).diagnostics[-1].message
