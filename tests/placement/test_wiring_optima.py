"""Proven optima with channels or joint equations, computed apart from pmuplan."""

import pytest
from support import ZERO_INJECTION, matpower_case, on_case, on_file

import pmuplan

# Level, channels, equations, PMUs, and measurements where they are known.
OPTIMA = {
    "ieee14": [
        ("normal", 1, None, 7, 14),
        ("normal", 2, None, 5, 15),
        ("line-n-1", 2, None, 8, 23),
        ("pmu-n-1", 2, None, 10, 29),
        ("normal", 3, None, 4, 16),
        ("line-n-1", 3, None, 7, 23),
        ("pmu-n-1", 3, None, 9, 33),
        ("normal", 4, None, 4, 19),
        ("normal", 2, "one-by-one", 5, 15),
        ("normal", 3, "one-by-one", 4, 16),
        ("normal", None, "together", 3, 15),
        ("line-n-1", None, "together", 7, 25),
        ("pmu-n-1", None, "together", 8, 35),
        ("normal", 2, "together", 5, 15),
        ("normal", 3, "together", 4, 16),
    ],
    "ieee30": [
        ("normal", 1, None, 15, 30),
        ("normal", 2, None, 11, 33),
        ("line-n-1", 2, None, 18, 51),
        ("pmu-n-1", 2, None, 23, 66),
        ("normal", 3, None, 10, 39),
        ("line-n-1", 3, None, 16, 52),
        ("pmu-n-1", 3, None, 21, 72),
        ("normal", 4, None, 10, 46),
        ("normal", 2, "one-by-one", 8, 24),
        ("normal", 3, "one-by-one", 7, 27),
        ("normal", None, "together", 7, 36),
        ("line-n-1", None, "together", 13, 48),
        ("pmu-n-1", None, "together", 16, 61),
        ("normal", 2, "together", 8, 24),
        ("normal", 3, "together", 7, 27),
    ],
    "ieee118": [
        ("normal", 1, None, 61, 122),
        ("normal", 2, None, 41, 123),
        ("line-n-1", 2, None, 67, 194),
        ("pmu-n-1", 2, None, 85, 245),
        ("normal", 3, None, 33, 123),
        ("line-n-1", 3, None, 61, 215),
        ("pmu-n-1", 3, None, 72, 255),
        ("normal", 4, None, 32, 141),
        ("normal", 2, "one-by-one", 37, 111),
        ("normal", 3, "one-by-one", 31, 121),
        ("normal", None, "together", 28, 154),
        ("line-n-1", None, "together", 53, 251),
        ("pmu-n-1", None, "together", 61, 288),
        ("normal", 2, "together", 37, 111),
        ("normal", 3, "together", 31, 121),
    ],
    "ieee300": [
        ("normal", 1, None, 167, 334),
        ("normal", 2, None, 105, 310),
        ("normal", 3, None, 91, 349),
        ("normal", 4, None, 89, 397),
        ("normal", 3, "one-by-one", 72, 277),
        ("normal", None, "together", 68, 346),
        ("line-n-1", None, "together", 134, 457),
        ("normal", 2, "together", 85, 250),
        ("normal", 3, "together", 72, 277),
    ],
    "case2383wp": [
        ("normal", 1, None, 1312, None),
        ("normal", 2, None, 842, None),
        ("normal", 4, None, 754, None),
        ("normal", None, "together", 553, 2434),
    ],
}


@pytest.mark.parametrize(
    ("case", "level", "channels", "equations", "pmus", "measurements"),
    [(case, *row) for case, rows in OPTIMA.items() for row in rows],
)
@pytest.mark.slow
def test_optimum(write, case, level, channels, equations, pmus, measurements):
    scenario = (
        on_case(case, level) if case.startswith("ieee") else on_file(matpower_case(case), level)
    )
    scenario["channels"] = channels
    scenario["inference"] = equations and ZERO_INJECTION | {"equations": equations}
    plan = pmuplan.plan(pmuplan.load(write(scenario)), time_limit=600)
    assert (plan.status, plan.summary.pmus) == ("optimal", pmus)
    assert measurements in (plan.measurements, None)


@pytest.mark.slow
def test_a_thousand_alike_circuits_are_proven():
    grid = {"buses": [1, 2], "lines": [[1, 2]] * 1000}
    scenario = {"grid": grid, "channels": 1, "requirements": {"measured": [[1, 2]]}}
    plan = pmuplan.plan(pmuplan.load(scenario), time_limit=600)
    assert (plan.status, plan.summary.pmus, plan.measurements) == ("optimal", 1000, 1001)
