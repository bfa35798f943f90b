"""A lock keeps its very circuits and models among equally good ones."""

import random
import shutil
from itertools import combinations, product

import pytest
from support import ROOT

import pmuplan

STORED = ROOT / "tests" / "stored" / "lock-format-3"
CIRCUITS = [("1", "2", "A"), ("1", "2", "B"), ("2", "3", "A"), ("2", "3", "B"), ("3", "4", "A")]


def built(plan):
    ids = plan.scenario.grid.ids
    return {
        (ids[bus], pmu.model, *((ids[wire.to], wire.ckt) for wire in pmu.wires))
        for bus, visit in plan.visits.items()
        for pmu in visit.devices
    }


def survives(wires, needs, groups):
    """Each wire is a site, a far bus and a `ckt`. Buses in `needs` must survive each outage."""

    def seen(out):
        live = {far for site, far, ckt in wires if (*sorted((site, far)), ckt) not in out}
        return live | {site for site, _, _ in wires}

    outages = [[circuit] for circuit in CIRCUITS] + groups
    return len(seen([])) == 4 and all(needs <= seen(out) for out in outages)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_every_best_plan_is_kept_once_it_is_locked(write, seed):
    rng = random.Random(seed)
    needs = {rng.choice("123")}
    groups = [[rng.choice(CIRCUITS[:2]), rng.choice(CIRCUITS[2:4])]]
    scenario = {
        "version": 1,
        "grid": {
            "buses": [1, 2, 3, 4],
            "lines": [{"from": a, "to": b, "ckt": c} for a, b, c in CIRCUITS],
        },
        "devices": {model: {"channels": 1, "price": 1} for model in ("east", "west")},
        "requirements": {"line-n-1": sorted(needs)},
        "outages": {"groups": [{"name": "Tower", "lines": list(map(list, groups[0]))}]},
    }
    loaded = pmuplan.load(write(scenario))
    ends = [end for a, b, ckt in CIRCUITS for end in ((a, b, ckt), (b, a, ckt))]
    # Two PMUs of one channel each are the fewest that see four buses.
    best = [wires for wires in combinations(ends, 2) if survives(wires, needs, groups)]
    assert len(best) > 1
    for wires, models in zip(best, product(("west", "east"), repeat=8), strict=False):
        agreed = list(zip(wires, models[-2:], strict=True))
        entries = [
            {"bus": bus, "phase": "normal", "measures": [{"to": to, "ckt": ckt}], "models": [model]}
            for (bus, to, ckt), model in agreed
        ]
        write({"format_version": 3, "pmus": entries}, "s.lock")
        expected = {(bus, model, (to, ckt)) for (bus, to, ckt), model in agreed}
        assert pmuplan.lock(loaded, check=True).proven
        assert built(pmuplan.lock(loaded).plan) == expected
        assert built(pmuplan.plan(loaded)) == expected


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored") / "named.yaml"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_stored_lock_opens_whole(stored):
    assert pmuplan.lock(pmuplan.load(stored), check=True).proven
    assert built(pmuplan.lock(pmuplan.load(stored)).plan) == {
        ("2", "south", ("1", "B")),
        ("2", "relay", ("3", "1")),
        ("4", "relay", ("5", "1")),
    }
    assert stored.with_suffix(".lock").read_text().startswith((STORED / "named.lock").read_text())


def test_a_diff_shows_a_changed_circuit_and_model(cli, stored):
    edit(stored.with_suffix(".lock"), "ckt: B", "ckt: A")
    edit(stored.with_suffix(".lock"), "south", "north")
    (site,) = cli.json("diff", STORED / "named.yaml", stored)["rewired"]
    assert (site["removed"], site["added"]) == (["1"], ["1"])
    assert (site["removed_circuits"][0]["ckt"], site["added_circuits"][0]["ckt"]) == ("B", "A")
    words = cli("diff", STORED / "named.yaml", stored).words
    assert "relay + south → north + relay 1 ckt A 1 ckt B" in words


@pytest.mark.parametrize(
    "change",
    [("south", "west"), ("[A, B]", "[A, C]"), ("[1, 2, A], ", ""), ("[4, 5]]}", "[5, 4]]}")],
)
def test_a_lock_is_stale_without_its_circuit_or_model(cli, stored, change):
    edit(stored, *change)
    if "[5, 4]" in change[1]:
        edit(stored, "[1, 3, 5]", "[1, 3]")
    assert "the lock is stale" in cli("lock", "--check", stored).err
    assert "the lock is stale" in cli("run", stored).err


def test_what_is_built_leaves_the_rest_locked(stored):
    old = pmuplan.load(STORED / "named.yaml")
    edit(stored, "sites:", "sites:\n  existing: [{bus: 4, measures: [5]}]")
    new = pmuplan.load(stored)
    assert pmuplan.lock(new, check=True).proven
    diff = pmuplan.diff(old, new)
    assert (diff.spent, diff.saved, diff.rewired) == (1, 0, [])


def test_a_lock_keeps_the_circuit_that_the_error_limit_chose(write):
    """Bus 3 is inferred across a longer circuit, which magnifies the error of the wire to bus 2."""
    lines = [
        {"from": 1, "to": 2, "r": 0, "x": [0.1, 0.0001]},
        {"from": 2, "to": 3, "r": 0, "x": 0.001},
    ]
    scenario = {
        "version": 1,
        "grid": {"buses": [1, 2, 3], "lines": lines},
        "sites": {"forbidden": [2, 3]},
        "channels": 1,
        "inference": {"zero_injection": [2]},
        "accuracy": {"limit": 0.5},
    }
    scenario = pmuplan.load(write(scenario))
    locked = pmuplan.lock(scenario)
    assert built(locked.plan) == {("1", None, ("2", "2"))}
    assert "measures: [{to: 2, ckt: 2}]" in locked.path.read_text()
    assert pmuplan.lock(scenario, check=True).proven
