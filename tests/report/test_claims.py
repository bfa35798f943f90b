"""A report claims what was required and no more, and leads with what is unfunded."""

from pathlib import Path

import pytest
from openpyxl import load_workbook
from support import SHARED, needs_layout, on_case, on_path

import pmuplan

MISREADS = SHARED / "misreads" / "scenarios"
GROUP = {"groups": [{"name": "Storm", "lines": [[1, 2]]}]}
YEARS = [{"name": "2027", "budget": 10}, {"name": "2028", "budget": 10}]


def ring(**sections):
    """Eight buses. 1 = 2 is a double circuit, and one substation."""
    buses = [{"id": n, "substation": "A" if n < 3 else f"S{n}"} for n in range(1, 9)]
    lines = [[1, 2], *([n, n % 8 + 1] for n in range(1, 9))]
    return {"version": 1, "grid": {"buses": buses, "lines": lines}, **sections}


@pytest.mark.parametrize(
    ("requirements", "said", "unsaid"),
    [
        ({}, ["all 8 buses are observed", "No bus was required to survive an outage"], "loss of"),
        (
            {"line-n-1": [1, 2]},
            [
                "the 2 buses that need line-n-1 are observed after the loss of any one circuit, "
                "or 1 outage group.",
                "not required of 6 buses",
                "No bus was required to survive the loss of a PMU",
            ],
            "or 1 substation",
        ),
        ({"default": "pmu-n-1"}, ["any one site's PMUs, or 1 substation."], "required"),
        ({"none": [4, 5]}, ["the 6 buses that need normal", "required of 2 buses"], "all 8"),
        ({"default": "none"}, ["No bus was required to be observed"], "Verified"),
    ],
)
def test_the_claim_says_which_buses_had_to_survive_what(cli, write, requirements, said, unsaid):
    scenario = write(ring(requirements=requirements, outages=GROUP | {"substations": True}))
    for command in (["run"], ["audit", "--pmus", "1,2,3,4,5,6,7,8"]):
        text = cli(*command, scenario).words.partition("Redundancy")[0]
        assert [words for words in said if words not in text] == []
        assert unsaid not in text


def test_a_short_plan_claims_only_the_buses_that_it_reaches(cli, write):
    assert "3 of the 9 buses are observed" in cli("run", write(on_path(9, budget=1))).words


@pytest.mark.parametrize(
    ("outages", "requirements", "inference", "is_idle"),
    [
        (GROUP, {}, {}, True),
        (GROUP, {"line-n-1": [2]}, {}, False),
        (GROUP, {"line-n-1": [4]}, {}, True),
        (GROUP, {"line-n-1": [4]}, {"zero_injection": [3]}, False),
        (GROUP, {"line-n-1": [3]}, {"flow_meters": [[2, 3]]}, False),
        ({"parallel": [[1, 2]]}, {}, {}, True),
        ({"parallel": [[1, 2]]}, {"pmu-n-1": [1]}, {}, False),
        ({"parallel": [[3, 4]]}, {"default": "line-n-1"}, {}, True),
        ({"substations": True}, {"default": "line-n-1"}, {}, True),
        ({"substations": True}, {"pmu-n-1": [3]}, {}, False),
        ({"substations": True}, {"pmu-n-1": [5]}, {}, True),
    ],
)
def test_outages_that_bear_on_no_bus_warn(cli, write, outages, requirements, inference, is_idle):
    scenario = write(ring(outages=outages, requirements=requirements, inference=inference))
    for command in ("validate", "run"):
        found = cli.json(command, scenario)["diagnostics"]
        assert [(one["code"], one["line"]) for one in found] == [("idle-outages", 1)] * is_idle


@needs_layout
def test_unfunded_work_leads_every_report(cli, write):
    scenario = write(on_path(12, costs={"pmu": 10}, phases=YEARS))
    brief = "with 20 unfunded and 6 buses short"
    result = cli("run", scenario, "-o", "p.md", "-o", "p.html", "-o", "p.xlsx")
    assert result.out.splitlines()[0].endswith(brief)
    assert "`budget: 20`" in result.words
    assert "once 'later' is built too" in result.words
    others = [Path(name).read_text("utf-8") for name in ("p.md", "p.html")]
    others += [cli("lock", scenario).out, cli("diff", scenario, scenario).words]
    assert all(brief in text for text in (*others, repr(pmuplan.plan(pmuplan.load(scenario)))))
    left = {"pmus": 2, "cost": 20, "short_buses": 6, "dark_buses": 6}
    assert cli.json("run", scenario)["unfunded"] == left
    facts = dict(load_workbook("p.xlsx")["Summary"].values)
    assert (facts["unfunded PMUs"], facts["unfunded cost"]) == (2, 20)
    assert facts["not met without the unfunded work"].startswith("6 buses ")


@pytest.mark.parametrize(
    ("sections", "ending"),
    [
        ({"phases": [{"name": "a", "max_pmus": 3}]}, "with 1 PMU unscheduled and 3 buses short"),
        ({"phases": [{"name": "a", "budget": 3}, {"name": "later"}]}, "unfunded and 3 buses short"),
        ({"phases": [{"name": "a", "budget": 3}, {"name": "b"}]}, "proven optimal"),
        ({"phases": [{"name": "a", "budget": 4}]}, "proven optimal"),
    ],
)
def test_only_work_in_later_is_left_over(cli, write, sections, ending):
    assert cli("run", write(on_path(12, **sections))).out.splitlines()[0].endswith(ending)


def test_diff_and_curve_keep_the_warnings_of_their_plans(cli, write):
    plain = on_path(3)
    dummy = on_path(3)
    dummy["grid"]["buses"][1] = {"id": 2, "tags": ["fictitious"]}
    plain, dummy = write(plain, "plain.yaml"), write(dummy, "dummy.yaml")
    for command in (
        ["run", dummy],
        ["curve", dummy],
        ["curve", dummy, "--budgets", "0"],
        ["diff", plain, dummy],
        ["diff", dummy, plain],
        ["diff", dummy, dummy],
    ):
        assert [one["code"] for one in cli.json(*command)["diagnostics"]] == ["fictitious-site"]


def test_an_audit_without_n_1_says_so_in_its_headline(cli, write):
    headline = cli("audit", write(on_case("ieee14")), "--pmus", "2,6,7,9").out.splitlines()[0]
    assert headline.endswith("(none needs N-1)")


@pytest.mark.skipif(not MISREADS.is_dir(), reason="needs the shared files")
def test_the_shared_scenarios(cli):
    idle = cli("run", MISREADS / "idle-outages.yaml")
    assert idle.err.count("bear on no bus") == 2
    assert "outage group" not in idle.words
    assert "No bus was required to survive an outage" in idle.words
    years = cli("run", MISREADS / "unfunded-years.yaml")
    assert years.out.splitlines()[0].endswith("800,000 unfunded and 31 buses short")
    assert "`budget: 800000`" in years.words
