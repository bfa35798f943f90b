"""What each command says of errors, on a grid with a circuit of no impedance."""

import pytest
from openpyxl import load_workbook
from support import ROOT, ZERO_INJECTION, on_case, on_file, on_path

import pmuplan

# A PMU at 1 sees 2 and 3, and infers 4 from the current between them, which it cannot know.
RAW = """0, 100.0, 33
model-written

1,'Plant',110.0,3
2,'Tee',110.0,1
3,'Mill',110.0,1
4,'Town',110.0,1
0
3,'1',1,1,1,9.0,2.0
4,'1',1,1,1,7.0,1.0
0
0
1,'1',16.0,0.0,50,-50,1.0,0,100,0,1,0,0,1,1,100,50,0
0
1,2,'1',0.0,0.05
1,3,'1',0.0,0.05
2,3,'1',0.0,0.0
2,4,'1',0.0,0.08
0
0
Q
"""
# Each of two drops is known to 0.05%, and their difference is scaled by 0.08 / 0.000001.
ERROR_OF_TOWN = 0.05 * 2**0.5 * 80_000
CHEAP_AT_THE_PLANT = {"costs": {"pmu": 3, "by_bus": {1: 1}}}


@pytest.fixture
def scenario(write):
    write(RAW, "jumper.raw")

    def written(name="scenario.yaml", **sections):
        sections = {"inference": ZERO_INJECTION} | CHEAP_AT_THE_PLANT | sections
        return write(on_file("jumper.raw", **sections), name)

    return written


def words(text):
    return " ".join(text.split())


def test_a_plan_without_a_limit_warns_and_says_nothing_else_of_errors(cli, scenario):
    plan = cli.json("run", scenario())
    (warning,) = plan["diagnostics"]
    assert (warning["code"], warning["buses"]) == ("inaccurate-inference", ["4"])
    assert "4 (5,657%)" in warning["message"]
    assert "accuracy: {limit: 1}" in warning["help"]
    assert "critical_measurements" not in plan
    assert "error" not in plan["buses"][0]
    assert "Accuracy" not in cli("run", scenario()).out


def test_no_warning_of_a_bus_that_needs_nothing_or_without_impedances(cli, scenario):
    assert cli.json("run", scenario(requirements={"none": [4]}))["diagnostics"] == []
    chain = on_path(200, inference={"flow_meters": [[bus, bus + 1] for bus in range(1, 200)]})
    assert pmuplan.plan(pmuplan.load(chain)).diagnostics == ()


def test_the_limit_moves_the_pmu_and_diff_says_what_that_buys(cli, scenario):
    before, after = scenario("old.yaml"), scenario(accuracy={"limit": 1})
    plan = cli.json("run", after)
    assert ([pmu["bus"] for pmu in plan["pmus"]], plan["diagnostics"]) == (["2"], [])
    assert plan["critical_measurements"] == [{"bus": "2", "to": None, "ckt": None}]
    diff = words(cli("diff", before, after).out)
    assert "limit on a bus's error: 1%" in diff
    assert "worst error 5,657% → 0.3" in diff
    assert "buses over 1% 1 → 0" in diff
    assert "within the limit of 1%" in words(cli("explain", after, "4").out)
    assert cli.json("explain", after, "4")["error"] == plan["buses"][3]["error"] < 0.32


def test_diff_counts_the_buses_over_the_scenarios_own_limit(cli, scenario):
    diff = cli("diff", scenario("old.yaml"), scenario(accuracy={"limit": 0.5})).out
    assert "buses over 0.5% 1 → 0" in words(diff)


def test_no_outage_is_blamed_for_a_bus_that_is_over_the_limit(cli, scenario):
    at_the_plant = {"accuracy": {"limit": 1}, "sites": {"existing": [1]}}
    states = [{"name": "Work", "open": [[2, 3]]}]
    explained = words(cli("explain", scenario(states=states, **at_the_plant), "4").out)
    assert "(today) none over the error limit in the plain grid" in explained

    tower = {
        "requirements": {"line-n-1": [4]},
        "outages": {"groups": [{"name": "Tower", "lines": [[1, 2], [1, 3]]}]},
    }
    audit = cli("audit", scenario(**tower, **at_the_plant)).out
    assert "1 of 4 buses fall short" in audit
    assert "dark if" not in audit


def test_an_audit_counts_a_bus_over_the_limit_as_short(cli, scenario):
    result = cli("audit", scenario(accuracy={"limit": 1}), "--pmus", "1")
    assert result.code == 3
    assert "1 of 4 buses fall short" in result.out
    assert "is 5,657%, at 4 Town" in words(result.out)
    assert "1 bus is over the limit of 1%" in words(result.out)


def test_the_sheets_have_each_error_and_the_critical_phasors(cli, scenario):
    cli("run", scenario(accuracy={}), "-o", "plan.xlsx")
    book = load_workbook("plan.xlsx")
    titles, *buses = book["Buses"].values
    assert buses[3][titles.index("error %")] == pytest.approx(ERROR_OF_TOWN, rel=1e-4)
    assert [row[2:4] for row in book["Critical"].values][1:] == [
        ("voltage", None),
        ("current", "2"),
        ("current", "3"),
    ]
    assert dict(book["Summary"].values)["critical measurements"] == 3


def test_a_limit_that_no_allowed_site_meets_is_named_as_the_obstacle(cli, scenario):
    result = cli("run", scenario(accuracy={"limit": 1}, sites={"forbidden": [2, 3, 4]}))
    assert result.code != 0
    assert "its error is at least 5,657%, which is over the limit" in words(result.err)
    assert "raise accuracy.limit" in words(result.err)


@pytest.mark.parametrize(
    ("given", "code"),
    [
        (on_case("ieee14", accuracy={"limit": 0.01}), "limit-too-low"),
        (on_case("ieee14", accuracy={"voltage": 3, "current": 40, "limit": 5}), "limit-too-low"),
        (on_path(3, accuracy={}), "unknown-impedance"),
    ],
)
def test_what_is_refused(given, code):
    with pytest.raises(pmuplan.InputError) as raised:
        pmuplan.load(given)
    assert [found.code for found in raised.value.diagnostics] == [code]


def test_an_impedance_is_not_needed_where_nothing_can_be_measured():
    given = on_path(3, accuracy={}, sites={"forbidden": [2, 3]}, requirements={"none": [3]})
    given["grid"]["lines"][0] = {"from": 1, "to": 2, "r": 0, "x": 0.4}
    plan = pmuplan.to_dict(pmuplan.plan(pmuplan.load(given)))
    assert [bus["error"] for bus in plan["buses"]] == [0.3, 0.316228, None]


def test_the_stored_scenario_still_opens(cli):
    stored = ROOT / "tests" / "stored" / "format-1-accuracy" / "everything.yaml"
    assert cli.json("show", stored)["accuracy"] == {"voltage": 0.2, "current": 2, "limit": 0.5}
    assert [pmu["bus"] for pmu in cli.json("run", stored)["pmus"]] == ["2"]


def test_init_suggests_the_limit_with_inference(cli, write):
    write(RAW, "jumper.raw")
    assert "\n# accuracy: {limit: 1}" in cli("init", "jumper.raw").out
    write({"buses": [{"id": 1, "tags": ["zero-injection"]}, 2], "lines": [[1, 2]]}, "bare.yaml")
    assert "Given each circuit's r and x, `accuracy: {limit: 1}`" in cli("init", "bare.yaml").out
