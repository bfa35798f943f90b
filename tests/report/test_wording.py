"""What the reports say of outages, joint equations, proof, one area and missing prices."""

from dataclasses import replace
from decimal import Decimal

import pytest
from openpyxl import load_workbook
from support import ZERO_INJECTION, ZHEJIANG, on_case, on_path

import pmuplan
from pmuplan.placement.formulation.objective import Step
from pmuplan.report.outputs import report_of
from pmuplan.report.views.proof import proof, proof_in_brief


def test_an_outage_is_named(cli, write):
    strait = {"groups": [{"name": "Strait crossing", "lines": [[1, 2], [2, 3]]}]}
    sites = {"existing": [1, 3], "forbidden": [2]}
    needs = {"default": "line-n-1"}
    scenario = write(on_path(3, outages=strait, sites=sites, requirements=needs, budget=9))
    for command in (["run"], ["audit"], ["explain", 2]):
        assert "dark if Strait crossing fails" in cli(command[0], scenario, *command[1:]).words
    assert "any one circuit, or 1 outage group" in cli("run", scenario).words
    outage = {"kind": "group", "name": "Strait crossing", "level": "line-n-1", "pmus": []}
    outage["lines"] = [["1", "2"], ["2", "3"]]
    audit = cli.json("audit", scenario, "-o", "a.xlsx", code=3)
    assert (audit["shared_outages"], audit["critical_lines"]) == ([outage | {"dark": ["2"]}], [])
    assert ("Strait crossing", 1, "2") in load_workbook("a.xlsx")["Outages"].values
    assert cli.json("explain", scenario, 2)["outages"] == [outage]


def test_buses_that_rest_on_joint_equations_are_listed_apart(cli, write):
    pmus = "3,8,11,12,17,21,27,31,32,34,37,40,45,49,52,56,62,72,75,77,80,85,86,90,94,102,105,110"
    scenario = write(on_case("ieee118", inference=ZERO_INJECTION | {"equations": "together"}))
    audit = cli.json("audit", scenario, "--pmus", pmus)
    assert audit["joint"] == [
        {"buses": ["63", "64"], "zero_injection": ["63", "64"], "flow_meters": []}
    ]
    assert not {"63", "64"} & {entry["bus"] for entry in audit["inferred"]}
    text = cli("audit", scenario, "--pmus", pmus).words
    assert "2 buses observed only by solving several equations together" in text
    assert "Levels go by the rules alone" not in text


def steps(*entries):
    return [
        Step(name, Decimal(value), None if bound is None else Decimal(bound), value == bound)
        for name, value, bound in entries
    ]


@pytest.mark.parametrize(
    ("found", "sentence", "brief"),
    [
        (
            steps(("required", 0, 0), ("normal", 1024, 1024), ("line-n-1", 353, 359)),
            "1,024 buses at normal is the most possible; 353 at line-n-1 could be at most 359.",
            "353 at line-n-1, at most 359",
        ),
        (
            steps(("discouraged", 0, 0), ("cost", 2000, 1990), ("measurements", 9, None)),
            "A cost of 2,000 CNY could be as low as 1,990, a gap of 0.50%.",
            "cost 2,000, gap of 0.50%",
        ),
        (
            steps(("cost", 10**6, 10**6 - 1)),
            "A cost of 1,000,000 CNY could be as low as 999,999, a gap under 0.01%.",
            "cost 1,000,000, gap under 0.01%",
        ),
        (
            steps(("cost", 5, 5), ("measurements", 9, None)),
            "A cost of 5 CNY is the least possible; 9 measurements has no proven bound yet.",
            "9 measurements",
        ),
        (
            steps(("cost", 5, 5)),
            "A cost of 5 CNY is the least possible; "
            "only the choice among equally good plans is open.",
            "cost 5, gap of 0.00%",
        ),
        (
            steps(("normal", 9, 9), ("line-n-1", 4, 4), ("pmu-n-1", 2, 3)),
            "9 buses at normal and 4 at line-n-1 are the most possible; "
            "2 at pmu-n-1 could be at most 3.",
            "2 at pmu-n-1, at most 3",
        ),
        (
            steps(("measurements", 9, 9), ("pmus", 4, 3)),
            "9 measurements is the most possible; 4 new PMUs could be as low as 3, "
            "a gap of 25.00%.",
            "4 new PMUs, at least 3",
        ),
        ([], "", ""),
    ],
)
def test_what_is_proven_and_what_is_open(found, sentence, brief):
    assert proof(found, pmuplan.load(ZHEJIANG)) == sentence
    assert proof_in_brief(found) == brief


def test_a_study_of_one_area_is_about_that_area(cli, write):
    outside = list(range(4, 41))
    sites = {"existing": [4, 20, 30], "forbidden": outside}
    scenario = write(on_path(40, requirements={"none": outside}, sites=sites))
    run, audit = cli("run", scenario, "-o", "p.xlsx").words, cli("audit", scenario).words
    assert "covers 3 of the 40 buses" in run
    assert "R = 1.00 (3 measurements" in run
    assert run.endswith("existing, outside 4")
    assert audit.startswith("s: with 0 PMUs, 2 of 3 buses fall short")
    assert "1 critical PMU " in audit
    assert "determines 1 of the area's 3 buses" in audit
    summary = dict(load_workbook("p.xlsx")["Summary"].values)
    assert (summary["buses"], summary["PMUs"]) == (3, 1)
    plan = cli.json("run", scenario)
    assert [(plan[key]["buses"], plan[key]["pmus"]) for key in ("summary", "study")] == [
        (40, 4),
        (3, 1),
    ]
    assert cli.json("audit", scenario, code=3)["critical_pmus"] == ["4", "20", "30"]


@pytest.mark.parametrize("budget", [{}, {"budget": 2}])
def test_without_prices_no_report_speaks_of_cost(cli, write, budget):
    scenario, longer = write(on_path(9, **budget)), write(on_path(12, budget=4), "longer.yaml")
    for command in (["run"], ["curve"], ["explain", 1], ["explain", 2], ["diff", longer]):
        text = cli(command[0], scenario, *command[1:]).words.lower()
        for phrase in ("a cost of", "cost +", "cost 1", "plan costs", "coverage costs", "spent"):
            assert phrase not in text
    assert "cost" not in cli("run", scenario).words.lower()
    assert cli.json("run", scenario)["summary"]["cost"] == budget.get("budget", 3)


def test_a_single_budget_gets_no_chart(cli, write):
    scenario = write(on_path(9))
    assert "█" in cli("curve", scenario, "--budgets", "1,2").out
    assert "█" not in cli("curve", scenario, "--budgets", "2").out


def test_an_unproved_point_of_a_curve_says_what_is_open(write):
    curve = pmuplan.curve(pmuplan.load(write(on_path(9))), budgets=[2])
    assert pmuplan.to_dict(curve)["points"][0]["steps"][1] == {
        "name": "normal",
        "value": 6,
        "bound": 6,
        "proven": True,
    }
    doubted = replace(curve.points[0], proven=False, steps=steps(("normal", 6, 7)))
    text = report_of(replace(curve, points=[doubted])).render("md", everything=False)
    assert "| 2 | 6 buses at normal could be at most 7. |" in text


def test_a_diff_gives_away_no_absolute_path(cli, write):
    old, new = (write(on_path(n), f"{n}/s.yaml").resolve() for n in (3, 4))
    assert cli("diff", old, new).out.splitlines()[1] == "3/s.yaml → 4/s.yaml"
    assert cli("diff", old, old).out.splitlines()[1].startswith("s.yaml and s.yaml mean")
