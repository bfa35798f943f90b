"""Proven optima of public grids, computed apart from pmuplan: (PMUs, measurements)."""

import pytest
from support import ZERO_INJECTION, matpower_case, on_case, on_file, on_path, sites_of

import pmuplan

RULES_1_AND_2 = {
    "ieee14": {"normal": (4, 19), "line-n-1": (7, 25), "pmu-n-1": (9, 39)},
    "ieee24": {"normal": (7, 34), "line-n-1": (11, 47), "pmu-n-1": (14, 65)},
    "ieee30": {"normal": (10, 52), "line-n-1": (16, 60), "pmu-n-1": (21, 85)},
    "ieee39": {"normal": (13, 52), "line-n-1": (23, 69), "pmu-n-1": (28, 96)},
    "ieee57": {"normal": (17, 75), "line-n-1": (28, 109), "pmu-n-1": (33, 133)},
    "ieee118": {"normal": (32, 171), "line-n-1": (59, 281), "pmu-n-1": (68, 323)},
    "ieee300": {"normal": (87, 435), "line-n-1": (167, 625), "pmu-n-1": (202, 770)},
    "case1354pegase": {"normal": (397, 2441)},
    "case_ACTIVSg2000": {"normal": (512, 2990), "pmu-n-1": (1354, 5708)},
    "case2383wp": {"normal": (746, 3298), "line-n-1": (1348, 4515), "pmu-n-1": (1681, 5886)},
    "case13659pegase": {
        "normal": (3369, 22689),
        "line-n-1": (8666, 30386),
        "pmu-n-1": (10467, 41515),
    },
}
WITH_ZERO_INJECTION = {
    "ieee14": {"normal": (3, 15), "line-n-1": (7, 25), "pmu-n-1": (8, 35)},
    "ieee24": {"normal": (6, 30), "line-n-1": (8, 38), "pmu-n-1": (11, 51)},
    "ieee30": {"normal": (7, 36), "line-n-1": (14, 56), "pmu-n-1": (17, 69)},
    "ieee39": {"normal": (9, 37), "line-n-1": (17, 52), "pmu-n-1": (20, 62)},
    "ieee57": {"normal": (11, 50), "line-n-1": (20, 82), "pmu-n-1": (23, 96)},
    "ieee118": {"normal": (29, 163), "line-n-1": (53, 248), "pmu-n-1": (62, 293)},
    "ieee300": {"normal": (68, 346), "line-n-1": (136, 470), "pmu-n-1": (163, 589)},
    "case1354pegase": {"normal": (275, 1853)},
    "case2383wp": {"normal": (564, 2502)},
    "case9241pegase": {"normal": (1722, 11420)},
}


def rows():
    for table, inference in ((RULES_1_AND_2, {}), (WITH_ZERO_INJECTION, ZERO_INJECTION)):
        for case, levels in table.items():
            for level, optimum in levels.items():
                yield pytest.param(
                    case, level, inference, optimum, id=f"{case}-{level}-{len(inference)}"
                )


@pytest.mark.parametrize(("case", "level", "inference", "optimum"), list(rows()))
@pytest.mark.slow
def test_optimum(write, case, level, inference, optimum):
    scenario = (
        on_case(case, level) if case.startswith("ieee") else on_file(matpower_case(case), level)
    )
    plan = pmuplan.plan(pmuplan.load(write(scenario | {"inference": inference})), time_limit=600)
    assert (plan.status, len(plan.pmus), plan.measurements) == ("optimal", *optimum)


@pytest.mark.parametrize(
    ("objective", "sites", "cost"),
    [("lexicographic", ["1", "4"], 205), ("weighted", ["2", "4"], 210)],
)
def test_the_papers_sum_can_miss_the_least_cost(cli, write, objective, sites, cost):
    prices = {"by_bus": {"1": 100, "2": 105, "3": 210, "4": 105}}
    plan = cli.json("run", write(on_path(4, costs=prices, objective=objective)))
    assert (sites_of(plan), plan["summary"]["cost"]) == (sites, cost)


@pytest.mark.slow
def test_the_papers_sum_can_miss_the_most_measurements(cli, write):
    plan = cli.json("run", write(on_file(matpower_case("case2383wp"), objective="weighted")))
    assert (plan["status"], plan["summary"]["pmus"], plan["summary"]["measurements"]) == (
        "optimal",
        746,
        3297,
    )
