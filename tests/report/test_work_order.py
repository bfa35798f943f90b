"""Wiring and measured pairs, in each report and file."""

import csv
import json
from collections import Counter
from pathlib import Path

import pytest
from openpyxl import load_workbook
from rich.cells import cell_len
from support import SCENARIOS

import pmuplan
from pmuplan.review.measured import Measured

# A hub with a double circuit to A. Only the hub takes PMUs, and it has one with a channel to spare.
STAR = {
    "version": 1,
    "grid": {
        "buses": [{"id": bus, "lat": 30, "lon": 120 + n} for n, bus in enumerate("HABCDE")],
        "lines": [["H", bus] for bus in "AABCDE"],
    },
    "channels": 2,
    "requirements": {"measured": [{"from": "H", "to": "A", "reason": "Code"}]},
    "sites": {
        "existing": [{"bus": "H", "measures": ["A"], "spare": 1}],
        "forbidden": list("ABCDE"),
    },
    "costs": {"pmu": 100, "per_circuit": 1},
}


def rows_of(path, name):
    titles, *rows = load_workbook(path)[name].values
    return [dict(zip(titles, row, strict=True)) for row in rows]


def device(name, ends, ckt):
    wires = [{"to": end, "ckt": ckt} for end in ends]
    return {"name": name, "model": None, "new": bool(name), "wires": wires, "feeders": 0}


def test_work_at_an_existing_site_counts_devices_and_names_the_wires(cli, write):
    scenario = write(STAR)
    text = cli("run", scenario).words
    assert text.startswith("s: 2 new PMUs for a cost of 205,")
    assert "3 in all. The work is at 1 site (1 with a PMU already), and wires 5 circuits" in text
    assert "2 PMUs, 5 circuits to wire" in text
    assert "H +2 205 existing site;" in text
    assert "H (existing) A (the one not yet wired) H H-PMU2 B, C H H-PMU3 D, E" in text
    plan = cli.json("run", scenario)
    site = {"bus": "H", "site": "existing", "cost": 205, "phase": "normal", "count": 3}
    devices = [device(None, "AA", None), device("H-PMU2", "BC", "1"), device("H-PMU3", "DE", "1")]
    assert plan["pmus"] == [site | {"measures": list("AABCDE"), "devices": devices}]
    assert [plan["summary"][key] for key in ("sites", "pmus", "new_pmus")] == [1, 3, 2]


def test_the_contractor_gets_a_channel_for_each_circuit(cli, write):
    cli("run", write(STAR), "-o", "p.xlsx", "-o", "p.geojson")
    keys = ("to bus", "circuit", "PMU", "channel", "reason")
    assert [tuple(map(row.get, keys)) for row in rows_of("p.xlsx", "Wiring")] == [
        ("A", "the one not yet wired", "existing", None, "Code"),
        (None, None, "new 1", "V", None),
        ("B", 1, "new 1", 1, None),
        ("C", 1, "new 1", 2, None),
        (None, None, "new 2", "V", None),
        ("D", 1, "new 2", 1, None),
        ("E", 1, "new 2", 2, None),
    ]
    keys = ("phase", "count", "measures", "spare")
    assert [tuple(map(row.get, keys)) for row in rows_of("p.xlsx", "PMUs")] == [
        (None, None, "A", 1),
        ("normal", 3, "A; A; B; C; D; E", 0),
    ]
    facts = [entry["properties"] for entry in json.loads(Path("p.geojson").read_text())["features"]]
    line = next(fact for fact in facts if fact.get("from") == "A")
    assert (line["wired_at_from"], line["wired_at_to"], line["must_be_measured"]) == (0, 2, True)


def test_the_files_of_a_real_plan_agree_and_its_report_fits_80_columns(cli, write):
    result = cli("run", SCENARIOS / "zhejiang-wiring.yaml", "-o", "p.xlsx", "-o", "p.json")
    assert max(map(cell_len, result.out.splitlines())) <= 80
    plan, wiring = json.loads(Path("p.json").read_text("utf-8")), rows_of("p.xlsx", "Wiring")
    sites = rows_of("p.xlsx", "PMUs")
    wired = Counter((row["bus"], row["to bus"]) for row in wiring if row["to bus"])
    today = (row for row in sites if not row["phase"])
    wired.update((row["bus"], end) for row in today for end in row["measures"].split("; "))
    assert wired == Counter((site["bus"], end) for site in plan["pmus"] for end in site["measures"])
    assert {(row["bus"], row["phase"]) for row in wiring} == {
        (site["bus"], site["phase"]) for site in plan["pmus"] if site["phase"]
    }
    assert sum(row["count"] or 0 for row in sites) == plan["summary"]["pmus"]
    assert sum(row["cost"] for row in sites) == plan["summary"]["cost"]


def test_the_contractor_hears_of_a_pmu_that_measures_only_a_voltage(cli, write):
    cli("run", write({"version": 1, "grid": {"buses": [1]}, "channels": 1}), "-o", "p.xlsx")
    keys = ("bus", "PMU", "to bus", "reason")
    assert [tuple(map(row.get, keys)) for row in rows_of("p.xlsx", "Wiring")] == [
        ("1", "new 1", None, "voltage only")
    ]


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx"])
@pytest.mark.parametrize("wired", [[], ["voltage only"], ["a\x01", "b\tc"]])
def test_odd_ids_come_back_from_a_plans_sheet(cli, write, name, wired):
    ends = ["voltage only", "a\x01", "a\x02", "b\tc"]
    scenario = {
        "version": 1,
        "grid": {"buses": ["h\x1b", *ends], "lines": [["h\x1b", end] for end in ends]},
        "requirements": {"default": "none"},
        "sites": {"existing": [{"bus": "h\x1b", "measures": wired}]},
    }
    cli("run", write(scenario), "-o", name)
    again = cli.json("show", write(scenario | {"sites": {"existing": name}}))
    assert again["sites"] == scenario["sites"]


def test_new_csv_columns_follow_the_old(cli, write):
    lone = {"version": 1, "grid": {"buses": [1], "lines": []}}
    titles, row = csv.reader(cli("run", write(lone), "--format", "csv").out.splitlines())
    old = "bus,name,kv,area,substation,site,phase,order,cost,reason,lat,lon"
    new = "device,model,wires by device,spare by device"
    assert ",".join(titles) == f"{old},count,measures,spare,{new}"
    assert row[-7:] == ["1", "voltage only", "0", "1-PMU1", "", "", ""]


@pytest.mark.parametrize("command", [["run"], ["audit"], ["explain", "HZ01"]])
def test_ideal_pmus_need_no_word_of_wiring(cli, command):
    text = cli(command[0], SCENARIOS / "zhejiang.yaml", *command[1:]).out
    assert "wir" not in text.lower()


def test_unmeasured_pairs_are_listed(cli, write):
    needs = STAR["requirements"] | {"default": "none"}
    scenario = write(STAR | {"requirements": needs, "budget": 0})
    run, audit = cli("run", scenario).words, cli("audit", scenario, "-o", "a.xlsx").words
    assert "leaves 1 pair unmeasured" in run
    assert audit.startswith("s: with 1 PMU, every bus reaches its level, but 1 pair is unmeasured")
    assert all("A – H 1 of 2 Code" in text for text in (run, audit))
    assert "H A A, B, C, D, E 1" in audit
    assert cli.json("run", scenario)["unmeasured"] == [["A", "H"]]
    document = cli.json("audit", scenario, code=3)
    assert document["unmeasured"] == [["A", "H"]]
    assert document["pmus"] == [
        {"bus": "H", "measures": ["A"], "spare": 1, "devices": [device(None, "A", None)]}
    ]
    assert [(row["from"], row["to"]) for row in rows_of("a.xlsx", "Unmeasured")] == [("A", "H")]


def test_explain_and_diff_show_wiring(cli, write):
    new = write(STAR)
    assert "has a PMU, and gets 2 more in phase normal" in cli("explain", new, "H").words
    assert "H A 2 of 2" in cli("explain", new, "A").words
    assert cli.json("explain", new, "A")["wires"] == [{"site": "H", "to": "A", "circuits": 2}]
    needs = STAR["requirements"] | {"none": ["D", "E"]}
    old = write(STAR | {"requirements": needs}, "old.yaml")
    assert "H 2 → 3 D, E" in cli("diff", old, new).words
    assert cli.json("diff", old, new)["rewired"] == [
        {"bus": "H", "added": ["D", "E"], "removed": [], "old_pmus": 2, "new_pmus": 3}
    ]


@pytest.mark.parametrize("done", [False, True])
def test_the_csv_cut_down_to_what_was_built_is_the_existing_list(cli, write, done):
    text = json.dumps(STAR).replace('"B"', '"=B; 1"').replace('"C"', '"C,\\"2"')
    scenario = json.loads(text)
    plan = cli.json("run", write(scenario), "-o", "p.csv")
    lines = Path("p.csv").read_text("utf-8").splitlines(keepends=True)
    write("".join(lines if done else lines[:-1]), "built.csv")
    scenario["sites"]["existing"] = [{"file": "built.csv"}]
    later = cli.json("run", write(scenario))
    assert later["summary"]["cost"] == (0 if done else plan["summary"]["cost"])
    assert later["pmus"][0]["measures"] == plan["pmus"][0]["measures"]


def test_the_plan_holds_each_device_and_wire_and_the_pair_that_must_be_measured(write):
    plan = pmuplan.plan(pmuplan.load(write(STAR)))
    ids, (visit,) = plan.scenario.grid.ids, plan.visits.values()
    assert (ids[visit.bus], visit.order, visit.cost) == ("H", 1, 205)
    assert [
        (device.new, [(ids[wire.to], wire.new, wire.channel) for wire in device.wires])
        for device in visit.devices
    ] == [
        (False, [("A", False, None), ("A", True, None)]),
        (True, [("B", True, 1), ("C", True, 2)]),
        (True, [("D", True, 1), ("E", True, 2)]),
    ]
    (pair,) = Measured.of(plan.simulation).pairs()
    assert (pair.circuits, pair.reason, pair.wired) == (2, "Code", 2)
