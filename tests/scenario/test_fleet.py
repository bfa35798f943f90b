"""Existing PMUs by name: in YAML, in both shapes of table, and in `show` and `diff`."""

import pytest
from support import ROOT

import pmuplan
from pmuplan.review.changes import carried_over, find_changes
from pmuplan.scenario.export import scenario_document

SEVEN = {"bus": "2", "device": "PMU-07", "measures": ["1", {"to": "4", "ckt": "2"}], "spare": 1}
EIGHT = {"bus": "2", "device": "PMU-08", "measures": ["5"]}


def load(existing, **more):
    grid = {"case": "ieee14", "lines": [[2, 4]]}
    return pmuplan.load({"version": 1, "grid": grid, "sites": {"existing": existing}, **more})


def shown(scenario):
    return scenario_document(scenario)["sites"]["existing"]


@pytest.mark.parametrize(
    "table",
    [
        "Bus,Device,Measures,Spare\n2,PMU-08,5,\n2,PMU-07,4 ckt 2; 1,1\n",
        "Bus,PMU ID,To,Ckt,Spare\n2,PMU-07,,,1\n2,PMU-07,4,02,1\n2,PMU-08,5,1,\n2,pmu-07,1,,1\n",
    ],
)
def test_both_shapes_of_table_give_what_yaml_does(write, table):
    scenario = load([{"file": str(write(table, "f.csv"))}])
    assert shown(scenario) == shown(load([EIGHT, SEVEN])) == [SEVEN, EIGHT]
    assert scenario.warnings == ()


@pytest.mark.parametrize(
    ("existing", "code"),
    [
        ([{"bus": 2, "measures": [{"to": 4, "ckt": 3}]}], "unknown-circuit"),
        ([SEVEN, {"bus": 4, "measures": [2]}], "unnamed-circuit"),
        ([SEVEN, SEVEN | {"measures": [1, {"to": 4, "ckt": 1}]}], "wiring-clash"),
        ([SEVEN | {"model": "a"}, SEVEN | {"model": "b"}], "wiring-clash"),
        ([SEVEN, 2], "wiring-clash"),
    ],
)
def test_wiring_that_cannot_be_right_is_refused(existing, code):
    with pytest.raises(pmuplan.InputError) as refusal:
        load(existing)
    assert [found.code for found in refusal.value.diagnostics] == [code]


def test_a_circuit_on_two_devices_counts_once():
    scenario = load([SEVEN, SEVEN | {"device": "Backup"}])
    assert {found.code for found in scenario.warnings} == {"shared-circuit"}
    assert scenario.sites.fleet.wired.sum() == 2


def test_a_table_that_only_numbers_its_circuits_still_opens(write):
    scenario = load([{"file": str(write("Bus,To,Circuit\n2,4,North\n", "f.csv"))}])
    assert shown(scenario) == [{"bus": "2", "measures": ["4"]}]
    assert [found.code for found in scenario.warnings] == ["unknown-circuit"]


def test_extends_removes_one_device():
    sites = {"existing": {"remove": [{"bus": 2, "device": "PMU-07"}]}}
    assert shown(pmuplan.load({"extends": load([SEVEN, EIGHT]), "sites": sites})) == [EIGHT]


def test_diff_names_the_circuit_that_changed():
    old, new = load([SEVEN]), load([SEVEN | {"measures": [1, {"to": 4, "ckt": 1}]}])
    (change,) = find_changes(old, carried_over(old, new), new)
    assert (change.old, change.new) == ("[1, 4 ckt 2]", "[1, 4 ckt 1]")


def test_a_stored_fleet_of_named_devices_still_opens(cli):
    plan = cli.json("run", ROOT / "tests" / "stored" / "format-1-devices" / "fleet.yaml")
    assert plan["summary"]["pmus"] - plan["summary"]["new_pmus"] == 4
    existing = [pmu for site in plan["pmus"] for pmu in site["devices"] if not pmu["new"]]
    assert [(pmu["name"], pmu["model"]) for pmu in existing] == [
        ("PMU-07", "large"),
        ("PMU-08", None),
        ("A", "small"),
        ("B", "small"),
    ]
