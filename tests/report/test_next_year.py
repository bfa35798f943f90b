"""A plan's and an audit's own sheets give the next year every device and wire back."""

import csv
import json
import random
from collections import Counter
from itertools import combinations, pairwise
from pathlib import Path

import pytest
from checks import seeds
from openpyxl import load_workbook

CKTS = ["1", "2", "01", "A", "B; 2", "x|y", "=T", "东 ckt 1"]
NAMES = [None, "PMU-07", "007", "a | b", "(no name)", "=1", "1-PMU2", "\\u0041"]


def scenario_of(seed):
    """Each pair is either named or counted, in the fleet and in an outage group alike."""
    pick = random.Random(seed)
    buses = [str(bus) for bus in range(1, 8)]
    pairs = {*pairwise(buses), *pick.sample([*combinations(buses, 2)], 3)}
    ckts = {pair: pick.sample(CKTS, pick.choice([1, 2, 2, 3])) for pair in sorted(pairs)}
    named = {pair for pair in ckts if pick.random() < 0.4}
    existing = []
    for bus in pick.sample(buses, 3):
        wires = [
            {"to": to, "ckt": ckt} if pair in named else to
            for pair in ckts
            for to in ({*pair} - {bus} if bus in pair else ())
            for ckt in ckts[pair]
        ]
        pick.shuffle(wires)
        for name in pick.sample(NAMES, pick.choice([1, 1, 2])):
            measures = [wires.pop() for _ in range(min(len(wires), pick.randrange(3)))]
            facts = {"device": name, "model": pick.choice(NAMES), "spare": pick.randrange(2)}
            existing.append({"bus": bus, "measures": measures, **facts})
    lost = [[*pair, *ckts[pair][-1:] * (pair in named)] for pair in pick.sample([*ckts], 2)]
    return {
        "version": 1,
        "grid": {
            "buses": buses,
            "lines": [{"from": a, "to": b, "ckt": ckt} for a, b in ckts for ckt in ckts[a, b]],
        },
        "channels": pick.choice([1, 2, 3]),
        "requirements": {"default": "line-n-1", "measured": [*map(list, pick.sample([*ckts], 2))]},
        "sites": {"existing": existing},
        "outages": {"groups": [{"name": "G", "lines": lost}]},
        "costs": {"pmu": 10, "per_circuit": 1},
        "phases": [{"name": "first", "budget": 30}, {"name": "second"}],
    }


def fleet_in(document):
    return {
        (site["bus"], pmu["name"]): (pmu["model"], Counter(tuple(w.values()) for w in pmu["wires"]))
        for site in document["pmus"]
        for pmu in site["devices"]
    }


def assert_same_fleet(found, expected, scenario):
    """An id may be new only where one device has come to hold all of a pair's circuits."""
    assert found.keys() == expected.keys()
    parallel = Counter(frozenset((line["from"], line["to"])) for line in scenario["grid"]["lines"])
    for (bus, name), (model, wires) in expected.items():
        ends = Counter(to for to, _ in wires.elements())
        whole = {to for to in ends if ends[to] == parallel[frozenset((bus, to))]}

        def told(wires, whole=whole):
            return Counter((to, None if to in whole else ckt) for to, ckt in wires.elements())

        assert (found[bus, name][0], told(found[bus, name][1])) == (model, told(wires))


def keep_first_phase(name):
    if name.endswith(".csv"):
        with Path(name).open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.reader(file) if "second" not in row]
        with Path(name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    book = load_workbook(name)
    for sheet in (book["PMUs"], book["Wiring"]):
        for row in reversed([*sheet.rows]):
            if any(cell.value == "second" for cell in row):
                sheet.delete_rows(row[0].row)
    book.save(name)


def audited(cli, path):
    result = cli("audit", path, "--format", "json")
    assert result.code in (0, 3), result.err
    document = json.loads(result.out)
    assert [found for found in document["diagnostics"] if found["line"]] == []
    return document


@seeds(24)
def test_a_plans_sheets_give_back_every_device_and_wire(cli, write, seed):
    scenario = scenario_of(seed)
    plan = cli.json("run", write(scenario), "-o", "p.csv", "-o", "p.xlsx")
    today, last_year = audited(cli, "s.yaml"), scenario["sites"]["existing"]
    wiring = {"file": "p.xlsx", "sheet": "Wiring"}
    lists = ["p.csv", "p.xlsx", [*last_year, {"file": "p.csv"}], [*last_year, wiring]]
    late = {site["bus"] for site in plan["pmus"] if site["phase"] == "second"}
    partly = {key: pmu for key, pmu in fleet_in(plan).items() if key[0] not in late}
    partly |= {key: pmu for key, pmu in fleet_in(today).items() if key[0] in late}
    for built, left in ((fleet_in(plan), 0), (partly, plan["phases"][1]["cost"])):
        spares = set()
        for existing in lists:
            later = write(scenario | {"sites": {"existing": existing}}, "later.yaml")
            audit = audited(cli, later)
            assert_same_fleet(fleet_in(audit), built, scenario)
            assert audit["summary"]["pmus"] == len(built)
            spares.add(tuple(site["spare"] for site in audit["pmus"]))
        assert len(spares) == 1
        rest = cli.json("run", later)
        # Knowing which circuits are wired can only save.
        assert rest["summary"]["cost"] <= left
        shown = write(cli("show", later).out, "shown.yaml")
        assert cli.json("run", shown)["summary"] == rest["summary"]
        assert cli.json("diff", later, shown)["changes"] == []
        keep_first_phase("p.csv")
        keep_first_phase("p.xlsx")


@seeds(16)
def test_an_audits_sheets_give_back_every_device_and_wire(cli, write, seed):
    scenario = scenario_of(seed)
    cli("audit", write(scenario), "-o", "a.csv", "-o", "a.xlsx")
    today = audited(cli, "s.yaml")
    for name in ("a.csv", "a.xlsx"):
        later = write(scenario | {"sites": {"existing": name}}, "later.yaml")
        assert json.loads(cli("audit", later, "--format", "json").out)["pmus"] == today["pmus"]


# A measures one of two circuits to B, and nobody knows which. The plan must wire one at B.
MIXED = {
    "version": 1,
    "grid": {"buses": ["A", "B"], "lines": [["A", "B"], ["A", "B"]]},
    "channels": 1,
    "requirements": {"default": "pmu-n-1"},
    "sites": {"existing": [{"bus": "A", "measures": ["B"]}]},
}


def test_a_chosen_circuit_beside_an_unknown_one_claims_no_more_next_year(cli, write):
    plan = cli.json("run", write(MIXED), "-o", "p.csv")
    assert [pmu["wires"] for site in plan["pmus"] for pmu in site["devices"]] == [
        [{"to": "B", "ckt": None}],
        [{"to": "A", "ckt": "1"}],
    ]
    assert fleet_in(audited(cli, write(MIXED | {"sites": {"existing": "p.csv"}}))) == fleet_in(plan)
    # Had the crew wired circuit 2, A's wire might still be on the same circuit.
    write(Path("p.csv").read_text("utf-8").replace("A ckt 1", "A ckt 2"), "p.csv")
    needs = {"measured": [["A", "B"]]}
    audit = audited(cli, write(MIXED | {"sites": {"existing": "p.csv"}, "requirements": needs}))
    assert audit["unmeasured"] == [["A", "B"]]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (",A,0,B-PMU1,", ",voltage only,0,B-PMU1,", "does not add up to the site's `measures`"),
        (",B-PMU1,", ",B-PMU1 | B-PMU2,", "column 'device' lists 2"),
        ("A ckt 1", "A ckt 3", "the pair's circuits in service are '1', '2'"),
    ],
)
def test_a_sheet_that_was_edited_by_halves_is_refused(cli, write, old, new, said):
    cli("run", write(MIXED), "-o", "p.csv")
    write(Path("p.csv").read_text("utf-8").replace(old, new), "p.csv")
    result = cli("validate", write(MIXED | {"sites": {"existing": "p.csv"}}))
    assert result.code == 1
    assert said in result.err
    assert "p.csv:3" in result.err
