"""Circuits by name: how they are defined, named, read from tables and refused."""

import pytest
from support import ROOT

import pmuplan
from pmuplan.scenario.export import scenario_document

GRID = {"buses": [1, 2, 3], "lines": [{"from": 1, "to": 2, "ckt": ["A", "B"]}, [2, 3]]}


def load(**sections):
    return pmuplan.load({"grid": GRID} | sections)


def refusal(**sections):
    with pytest.raises(pmuplan.InputError) as raised:
        load(**sections)
    (found,) = (found for found in raised.value.diagnostics if found.severity == "error")
    return found


def lines_of(*lines, **keys):
    scenario = load(grid={"buses": [1, 2], "lines": list(lines)} | keys)
    return scenario_document(scenario)["grid"]["lines"], [found.code for found in scenario.warnings]


def test_the_stored_sample_keeps_its_plan():
    plan = pmuplan.plan(pmuplan.load(ROOT / "tests/stored/format-1-circuits/everything.yaml"))
    # A and B wire circuit S, and C needs a second PMU for its two feeders and the step-up.
    assert (plan.cost, plan.wiring) == (405, {"A": ("B",), "B": ("A",), "C": ("G",)})


def test_ids_are_sorted_and_missing_ones_take_the_free_numbers():
    (line,), warnings = lines_of([1, 2, 10], {"from": 2, "to": 1, "x": [1, 2]}, [1, 2, 2])
    assert (line["ckt"], line["x"], warnings) == (["1", "2", "3", "10"], [1, None, 2, None], [])


def test_a_repeated_id_is_made_unique_with_a_warning():
    (line,), warnings = lines_of([1, 2, "A"], [2, 1, "A"])
    assert (line["ckt"], warnings) == (["A", "A-2"], ["repeated-circuit"])


@pytest.mark.parametrize(("gone", "ckt", "x"), [([1, 2, "A"], "B", 2), ([1, 2], "A", None)])
def test_what_is_left_of_a_pair_has_an_impedance_only_if_it_is_certain(gone, ckt, x):
    both = {"from": 1, "to": 2, "ckt": ["A", "B"], "r": 0, "x": [1, 2]}
    (line,), _ = lines_of(both, without={"lines": [gone]})
    assert (line["ckt"], line.get("x")) == (ckt, x)


def test_a_list_of_the_wrong_length_is_refused():
    grid = GRID | {"lines": [{"from": 1, "to": 2, "circuits": 3, "x": [1, 2]}]}
    assert refusal(grid=grid).code == "wrong-length"


@pytest.mark.parametrize(
    "sections",
    [
        {"inference": {"flow_meters": [[1, 2, "C"]]}},
        {"requirements": {"measured": [{"from": 2, "to": 1, "ckt": "C"}]}},
        {"outages": {"groups": [{"name": "a", "lines": [[1, 2, "C"]]}]}},
        {"outages": {"parallel": [[1, 2, "C"]]}},
        {"grid": GRID | {"without": {"lines": [[1, 2, "C"]]}}},
    ],
)
def test_an_unknown_ckt_lists_the_ids_of_the_pair(sections):
    found = refusal(**sections)
    assert found.code == "unknown-circuit"
    assert "'A', 'B'" in found.help


def test_counting_some_circuits_of_a_named_pair_is_refused_but_counting_all_is_not():
    named = {"flow_meters": [[1, 2, "B"]]}
    found = refusal(inference=named, outages={"groups": [{"name": "a", "lines": [[2, 1]]}]})
    assert (found.code, "'A', 'B'" in found.help) == ("unnamed-circuit", True)
    whole = load(inference=named, outages={"groups": [{"name": "a", "lines": [[2, 1], [1, 2]]}]})
    assert whole.outages.groups[0].circuits == (0, 1)


def test_an_outage_takes_only_the_circuit_that_it_names(cli, write):
    sections = {"sites": {"existing": [1]}, "inference": {"flow_meters": [[2, 3]]}}

    def reached(*lost):
        outages = {"groups": [{"name": "storm", "lines": list(lost)}]}
        scenario = {"version": 1, "grid": GRID, "outages": outages, **sections}
        return cli.json("audit", write(scenario))["buses"][1]["reached"]

    assert [reached([1, 2, "B"]), reached([1, 2, "B"], [1, 2, "A"])] == ["line-n-1", "normal"]


@pytest.mark.parametrize(
    "table",
    [
        "from,to,ckt,ends\n1,2,B,both\n3,2,,from\n",
        "Grid code\n\nFrom Bus;To Bus;Circuit;ENDS\n1.0;2;B;Both\n3;2;;From\n",
    ],
)
def test_a_table_gives_what_the_entries_do(write, table):
    write(table, "code.csv")
    written = [
        {"from": 1, "to": 2, "ckt": "B", "ends": "both"},
        {"from": 3, "to": 2, "ends": "from"},
    ]
    one, other = (
        load(requirements={"measured": rule}) for rule in ([{"file": "code.csv"}], written)
    )
    assert pmuplan.show(one) == pmuplan.show(other)
    assert "2 rows" in str(one.tables[0])


def test_reasons_that_differ_only_in_blanks_are_one_rule(write):
    write("from,to,reason\n1,2,Main\u00a0lines\n3,2,Main  lines\n", "code.csv")
    shown = pmuplan.show(load(requirements={"measured": [{"file": "code.csv"}]}))
    assert shown.count("reason: Main lines") == 2


def test_a_table_of_lines_leaves_out_what_is_off(write):
    write("from,to,ckt,status,x\n1,2,A,0,0.1\n1,2,B,1,0.2\n", "lines.csv")
    (line,), _ = lines_of({"file": "lines.csv"})
    assert (line["ckt"], line["x"]) == ("B", 0.2)


@pytest.mark.parametrize(
    "header",
    ["from,to,X (ohm)", "from,to,x_ohm", "from,to,X (pu on 250 MVA)", "bus0,bus1,x"],
)
def test_an_impedance_in_another_unit_is_refused(write, header):
    write(f"{header}\n1,2,30\n", "lines.csv")
    assert "not per unit" in refusal(grid=GRID | {"lines": [{"file": "lines.csv"}]}).message


@pytest.mark.parametrize("title", ["BR_X", "X (p.u.)", "x (per unit on 100 MVA)"])
def test_an_impedance_has_the_headers_of_a_grid_table(write, title):
    write(f"from,to,{title}\n1,2,0.2\n", "lines.csv")
    (line,), _ = lines_of({"file": "lines.csv"})
    assert line["x"] == 0.2


def test_generation_in_another_unit_is_refused(write):
    write("id,Pmax (kW)\n1,30\n", "buses.csv")
    assert "not MW" in refusal(grid=GRID | {"buses": [1, 2, 3, {"file": "buses.csv"}]}).message


@pytest.mark.parametrize(
    ("kept", "removed"),
    [
        ({"from": 2, "to": 3, "ends": "from"}, {"from": 3, "to": 2, "ends": "from"}),
        ({"from": 2, "transformer": False}, {"from": 2, "transformer": True}),
    ],
)
def test_removing_one_rule_keeps_its_like(kept, removed):
    step_up = {"from": 2, "to": 4, "transformer": True}
    grid = {"buses": [1, 2, 3, 4], "lines": [[1, 2], [2, 3], step_up]}
    both = load(grid=grid, requirements={"measured": [kept, removed]})
    left = pmuplan.load({"extends": both, "requirements": {"measured": {"remove": [removed]}}})
    assert pmuplan.show(left) == pmuplan.show(load(grid=grid, requirements={"measured": [kept]}))


def test_an_end_that_may_take_no_pmu_is_named():
    rule = {"measured": [{"from": 3, "to": 2, "ends": "from"}]}
    with pytest.raises(pmuplan.InfeasibleError, match="2–3 must be measured at bus 3"):
        pmuplan.plan(load(requirements=rule, sites={"forbidden": [3]}))


def test_feeders_of_ideal_pmus_are_in_the_work_order_and_in_the_rules(cli, write):
    sites = {
        "existing": [1],
        "required": [{"not": {"radial": True}, "feeders": 2, "reason": "Units"}],
    }
    report = cli("run", write({"version": 1, "grid": GRID, "sites": sites})).words
    assert "Units 4 feeders at 2 sites normal" in report
    assert "2 2-PMU1 1 ×2, 3, 2 feeders" in report
