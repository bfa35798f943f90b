"""What a diff calls a change, and what it says the change does."""

import pytest
from support import SCENARIOS, ZHEJIANG, on_case, on_path

import pmuplan


def test_a_diff_leads_with_money_groups_buses_and_fits_a_screen(cli):
    lines = cli("diff", ZHEJIANG, SCENARIOS / "zhejiang-ningbo.yaml").out.splitlines()
    assert lines[0].startswith("Cost +")
    assert "  ~ requirements: 14 buses at 220 kV in Ningbo: normal → line-n-1" in lines
    assert len(lines) <= 24


@pytest.mark.parametrize(
    ("change", "descriptions"),
    [
        ({"name": "Other", "costs": {"by_kv": {"132": 2, "33": 2, "11": 2, "1": 2}}}, []),
        ({"phases": [{"name": "normal", "reach": "normal"}]}, []),
        ({"costs": {"pmu": 2, "by_kv": {"11": 3.5}}}, ["price at 11 kV (2 buses): 2 → 3.5"]),
        ({"costs": {"pmu": 2, "by_bus": {"4": 9}}}, ["price of bus 4: 2 → 9"]),
        ({"budget": 1000}, ["budget: 1,000"]),
        ({"priorities": [{"bus": 3, "weight": 2}]}, ["bus 3: weight 1 → weight 2"]),
        ({"inference": {"flow_meters": [[2, 1]]}}, ["1 flow meter added: 1–2"]),
        ({"objective": "weighted"}, ["objective: lexicographic → weighted"]),
        (
            {"grid": {"case": "ieee30", "without": {"buses": [30]}}},
            [
                "bus 30 removed",
                "2 circuits removed: 27–30, 29–30",
                "tags of bus 27: [zero-injection] → []",
            ],
        ),
        (
            {"grid": {"case": "ieee30", "buses": [{"id": 3, "kv": 220}]}},
            ["voltage of bus 3: 132 → 220"],
        ),
    ],
)
def test_changes_are_by_meaning(cli, write, change, descriptions):
    old = on_case("ieee30", costs={"pmu": 2})
    diff = cli.json("diff", write(old, "old.yaml"), write(old | change, "new.yaml"))
    assert [found["description"] for found in diff["changes"]] == descriptions


def test_an_infeasible_side_is_a_result(cli, write):
    good, bad = (
        write(on_path(2), "good.yaml"),
        write(on_path(2, sites={"forbidden": [1, 2]}), "bad.yaml"),
    )
    for sides, headline in (
        ((good, bad), "1 PMU → infeasible"),
        ((bad, good), "infeasible → 1 PMU"),
    ):
        result = cli("diff", *sides)
        assert (result.code, result.out.splitlines()[0]) == (0, headline)


def ring(*more_lines, **sections):
    """1 - 2 = 3 - 4 - 1, where = is a double circuit."""
    lines = [[1, 2], [2, 3], [2, 3], [3, 4], [4, 1], *more_lines]
    buses = sorted({bus for line in lines for bus in line})
    return {"version": 1, "grid": {"buses": buses, "lines": lines}, **sections}


def fleet(*entries, **rules):
    return {"sites": {"existing": list(entries), **rules}}


def group(name, *lines):
    return {"outages": {"groups": [{"name": name, "lines": list(lines)}]}}


def changes(old, new):
    diff = pmuplan.diff(pmuplan.load(old), pmuplan.load(new))
    return [f"{change.mark} {change.section}: {change}" for change in diff.changes]


PART = {"bus": 2, "measures": [3]}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({}, {"channels": 2}, "~ channels: currents that a new PMU measures: unlimited → 2"),
        (fleet(2), fleet({"bus": 2, "measures": [3, 1, 3]}), None),
        (fleet(2), fleet(PART), "~ sites: circuits measured at bus 2: all → [3]"),
        (fleet(PART), fleet(PART | {"spare": 1}), "~ sites: spare channels at bus 2: 0 → 1"),
        (fleet(PART), fleet(PART, forbidden=[2]), "~ sites: additions at bus 2: free → forbidden"),
        (fleet(2), fleet({"bus": 2, "spare": 1}, forbidden=[2]), None),
        (fleet(PART), {}, "~ sites: bus 2: existing → free"),
        (
            {},
            {"requirements": {"measured": [[3, 2]]}},
            "+ requirements: 1 pair must now be measured: 2–3",
        ),
        (
            {"outages": {"parallel": [{"from": 2}]}},
            {},
            "- outages: 1 pair whose circuits no longer fail together: 2–3",
        ),
        ({"outages": {"parallel": [{"from": 2}]}}, {"outages": {"parallel": [[3, 2]]}}, None),
        (group("A", [1, 2], [2, 3]), group("B", [3, 2], [2, 1]), None),
        (
            group("A", [1, 2], [2, 3]),
            group("A", [2, 3], [2, 3]),
            "~ outages: group A: 1–2, 2–3 → 2–3 ×2",
        ),
        ({}, group("A", [1, 2], [3, 4]), "+ outages: group A: 1–2, 3–4"),
        (
            {},
            {"outages": {"substations": True}},
            "~ outages: a substation's PMUs: fail one bus at a time → fail together",
        ),
        (
            {},
            {"inference": {"equations": "together"}},
            "~ inference: equations: one-by-one → together",
        ),
    ],
)
def test_each_key_of_wiring_and_outages_is_compared_by_meaning(old, new, expected):
    assert changes(ring(**old), ring(**new)) == [expected] * (expected is not None)


def test_a_price_has_two_parts_only_where_wiring_is_chosen():
    table = {"costs": {"pmu": 10, "per_circuit": 2}}
    quote = {"costs": table["costs"] | {"by_bus": {"1": 14}}}
    assert changes(ring(**table), ring(**quote)) == []
    assert changes(ring(channels=1, **table), ring(channels=1, **quote)) == [
        "~ costs: price of bus 1: 10 and 2 a circuit → 14"
    ]


def test_the_same_rules_on_a_changed_grid_are_no_change():
    rules = fleet(1, {"bus": 2, "measures": [1, 3, 3]}, {"bus": 4, "measures": [], "spare": 1})
    rules |= {"channels": 2, "requirements": {"measured": [{"from": 1}]}}
    rules["outages"] = group("A", [3, 4], [4, 1])["outages"] | {"parallel": [{"from": 1}, [2, 3]]}
    old, new = ring(**rules), ring([0, 1], [1, 2], [2, 4], **rules)
    for sides in ((old, new), (new, old)):
        assert {change.split()[1] for change in changes(*sides)} == {"grid:"}


def test_each_section_costs_what_the_scenario_up_to_it_does():
    sections = {
        "requirements": {"default": "line-n-1", "measured": [[1, 4]]},
        "outages": {"parallel": [[2, 3]]},
        "sites": {"existing": [PART]},
        "channels": 1,
        "costs": {"pmu": 10, "per_circuit": 1},
    }
    stages = [dict(list(sections.items())[: n + 1]) for n in range(len(sections))]
    diff = pmuplan.diff(pmuplan.load(ring()), pmuplan.load(ring(**sections)))
    assert [(step.section, step.cost) for step in diff.steps] == [
        (list(stage)[-1], pmuplan.plan(pmuplan.load(ring(**stage))).cost) for stage in stages
    ]


def test_no_step_joins_the_weighted_sum_with_wiring():
    diff = pmuplan.diff(pmuplan.load(ring(objective="weighted")), pmuplan.load(ring(channels=1)))
    assert [(step.section, step.cost) for step in diff.steps] == [
        ("channels", None),
        ("objective", 2),
    ]


def test_a_site_of_both_plans_shows_its_wiring_and_its_devices():
    def only_the_middle(**sections):
        return pmuplan.load(on_path(3, channels=1, sites={"forbidden": [1, 3]}, **sections))

    diff = pmuplan.diff(only_the_middle(requirements={"none": [3]}), only_the_middle())
    assert (diff.added, diff.removed) == ([], [])
    promised = ("bus", "added", "removed", "old_pmus", "new_pmus")
    assert [
        {key: value for key, value in vars(site).items() if key in promised}
        for site in diff.rewired
    ] == [{"bus": "2", "added": ("3",), "removed": (), "old_pmus": 1, "new_pmus": 2}]


def test_a_site_that_joins_the_fleet_is_not_said_to_have_measured_all():
    assert changes(on_path(3), on_path(3, **fleet(PART))) == [
        "~ sites: bus 2: free → existing",
        "~ sites: circuits measured at bus 2: no PMU → [3]",
    ]


def test_a_step_that_first_names_a_circuit_tells_it_apart():
    grid = {"buses": [1, 2], "lines": [{"from": 1, "to": 2, "circuits": 3}]}
    measured = {"measured": [{"from": 1, "to": 2, "ckt": 1, "ends": "both"}]}
    old = {"grid": grid, "channels": 1, "costs": {"pmu": 1}}
    new = old | {"requirements": measured, "costs": {"pmu": 5}}
    steps = pmuplan.diff(pmuplan.load(old), pmuplan.load(new)).steps
    assert [(step.section, step.cost) for step in steps] == [("requirements", 2), ("costs", 10)]


def test_a_step_has_no_plan_while_no_model_takes_its_feeders():
    relay = {"relay": {"price": 1, "lines": [[1, 2]]}}
    old = {"grid": {"buses": [1, 2], "lines": [[1, 2]]}, "devices": relay}
    new = old | {
        "sites": {"required": [{"bus": 1, "feeders": 2}]},
        "devices": relay | {"station": {"price": 9}},
    }
    steps = pmuplan.diff(pmuplan.load(old), pmuplan.load(new)).steps
    assert [(step.section, step.cost) for step in steps] == [("sites", None), ("devices", 9)]
