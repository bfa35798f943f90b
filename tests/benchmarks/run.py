"""Prints the tables of docs/performance.md: `python tests/benchmarks/run.py [TABLE...]`."""

import json
import random
import subprocess
import sys
import tempfile
import time
from itertools import chain
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import plain
from accuracy import accuracy
from catalogue import catalogue
from hard import hard_cases
from measure import command, measure, print_header, print_row, scenario
from states import states_and_years

import pmuplan

LEVELS = ["normal", "line-n-1", "pmu-n-1"]
EUROPEAN = ["6468rte", "6470rte", "6495rte", "6515rte", "8387pegase", "9241pegase", "13659pegase"]
COMPARED = [
    *((f"case{name}", level) for name in EUROPEAN for level in LEVELS),
    ("case_ACTIVSg25k", "normal"),
    ("case_ACTIVSg25k", "pmu-n-1"),
    ("case_ACTIVSg70k", "normal"),
]
ZERO_INJECTION = {"inference": {"zero_injection": [{"tag": "zero-injection"}]}}
TOGETHER = {"inference": ZERO_INJECTION["inference"] | {"equations": "together"}}
YEARS = {"phases": [{"name": f"year {number}", "budget": 20_000_000} for number in (1, 2, 3)]}
BUDGETED = [
    ("case_ACTIVSg500", 345, 138, {"budget": 8_000_000}),
    ("case2383wp", 400, 220, {"budget": 40_000_000}),
    ("case1888rte", 380, 225, {"budget": 25_000_000}),
    ("case2383wp", 400, 220, YEARS),
    ("case1354pegase", 380, 220, {"budget": 20_000_000}),
    ("case_ACTIVSg2000", 500, 230, {"budget": 30_000_000}),
    ("case3120sp", 400, 220, {"budget": 50_000_000}),
]


def utility(high, low):
    """Mixed levels and a price table."""
    levels = {"pmu-n-1": [{"min_kv": high, "radial": False}], "line-n-1": [{"min_kv": low}]}
    return {
        "requirements": levels,
        "costs": {"pmu": 42_000, "per_circuit": 2_350, "per_substation": 61_000},
    }


def against_plain(folder):
    print_header(
        "case", "level", "PMUs", "plain s", "pmuplan s", "times faster", "plain MB", "pmuplan MB"
    )
    ratios = {level: [] for level in LEVELS}
    for case, level in COMPARED:
        path = scenario(folder, case, level)
        theirs = measure(plain.fewest_pmus, path, repeats=3)
        ours = measure(command, "run", path, repeats=3)
        assert ours.result["status"] == "optimal"
        assert (ours.result["pmus"], ours.result["measurements"]) == theirs.result
        ratios[level].append(theirs.seconds / ours.seconds)
        times = f"{theirs.seconds:.2f}", f"{ours.seconds:.2f}", f"{ratios[level][-1]:.1f}"
        memory = f"{theirs.megabytes:.0f}", f"{ours.megabytes:.0f}"
        print_row(case, level, f"{ours.result['pmus']:,}", *times, *memory)
    each = ", ".join(f"{geometric_mean(found):.1f} at {level}" for level, found in ratios.items())
    print(f"\nGeometric mean: {geometric_mean(chain(*ratios.values())):.1f} times faster ({each})")


def budgets(folder):
    def shown(step):
        bound = "" if step["proven"] or step["bound"] is None else f" (at most {step['bound']:,})"
        return f"{step['value']:,}{bound}"

    print_header(
        "case, HIGH / LOW", "budget", "coverage", "status", "s", "plain coverage", "plain s"
    )
    for case, high, low, limits in BUDGETED:
        path = scenario(folder, case, "normal", **utility(high, low), **limits)
        theirs, ours = measure(plain.priced, path), measure(command, "run", path)
        (values, proven), steps = theirs.result, ours.result["steps"]
        if proven and ours.result["status"] == "optimal":
            assert values == [
                steps[name]["value"] for name in [*LEVELS, "cost", "measurements"] if name in steps
            ]
        has_budget = "budget" in limits
        print_row(
            f"{case}, {high} / {low}",
            f"{limits['budget']:,}" if has_budget else "3 years of 20,000,000",
            ", ".join(shown(steps[level]) for level in LEVELS) if has_budget else "all",
            ours.result["status"],
            f"{ours.seconds:.1f}",
            ", ".join(f"{value:,}" for value in values[:3]) if has_budget else "all",
            f"{theirs.seconds:.1f}" if proven else "unproved at 60",
        )


def wiring_and_inference(folder):
    four = {"channels": 4}
    print_runs(
        folder,
        [
            ("case2383wp", "normal", "2 channels", {"channels": 2}),
            ("case2383wp", "normal", "4 channels", four),
            ("case9241pegase", "normal", "4 channels", four),
            ("case2383wp", "mixed", "4 channels, prices", four | utility(400, 220)),
            (
                "case_ACTIVSg500",
                "mixed",
                "4 channels, prices, budget",
                four | utility(345, 138) | {"budget": 8_000_000},
            ),
            ("ieee300", "normal", "2 channels, joint equations", {"channels": 2} | TOGETHER),
            ("case2383wp", "normal", "joint equations", TOGETHER),
            *(
                (case, "line-n-1", "zero injection", ZERO_INJECTION)
                for case in ("case1888rte", "case2383wp", "case3120sp")
            ),
            ("case_ACTIVSg500", "pmu-n-1", "zero injection", ZERO_INJECTION),
            ("case9241pegase", "normal", "zero injection", ZERO_INJECTION),
            ("case_ACTIVSg2000", "normal", "zero injection", ZERO_INJECTION),
        ],
    )


def print_runs(folder, runs):
    print_header("case", "level", "with", "PMUs", "status", "gap", "s", "MB")
    for case, level, note, sections, *options in runs:
        run = measure(command, "run", scenario(folder, case, level, **sections), *options)
        cost, bound = run.result["cost"], run.result["cost_bound"]
        gap = "" if bound is None else f"{(cost - bound) / cost:.2%}"
        figures = f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
        print_row(case, level, note, f"{run.result['pmus']:,}", run.result["status"], gap, *figures)


def largest_grids(folder):
    rng = random.Random(1)
    buses = pmuplan.load(scenario(folder, "case_SyntheticUSA", "none")).grid.ids
    quotes = {
        "costs": {"by_bus": {bus: rng.randint(10_000_000, 50_000_000) / 100 for bus in buses}}
    }
    table = {
        "costs": {"pmu": 300_000, "by_kv": {"500": 450_000, "345": 410_000}, "per_circuit": 12_000}
    }
    cents = {"costs": table["costs"] | {"per_circuit": 12_345.67, "per_substation": 90_000}}
    prices = {
        "": {},
        "a random quote for each bus": quotes,
        "a price table": table,
        "cents and `per_substation`": cents,
    }
    synthetic = ["case_ACTIVSg2000", "case_ACTIVSg25k", "case_ACTIVSg70k"]
    hurried = "--time-limit", 1
    print_runs(
        folder,
        [
            *(
                ("case_SyntheticUSA", level, note, costs)
                for note, costs in prices.items()
                for level in ("normal", "pmu-n-1")
            ),
            *((case, "line-n-1", "", {}) for case in synthetic),
            ("case_ACTIVSg70k", "line-n-1", "`--time-limit 1`", {}, *hurried),
            (
                "case_ACTIVSg70k",
                "normal",
                "zero injection, `--time-limit 1`",
                ZERO_INJECTION,
                *hurried,
            ),
        ],
    )


def write_grids(folder, copies):
    """So many separate copies of a 9,241-bus grid, as YAML, MATPOWER and RAW."""
    grid = pmuplan.load(scenario(folder, "case9241pegase", "none")).grid
    buses = range(1, copies * len(grid) + 1)
    one = grid.circuits.ends
    lines = np.vstack([one + 1 + copy * len(grid) for copy in range(copies)]).tolist()
    parts = {
        "g.yaml": (
            "buses:\n",
            "  - {{id: {0}, name: B{0}, kv: 220}}\n",
            "lines:\n",
            "  - [{}, {}]\n",
            "",
        ),
        "g.m": (
            "mpc.bus = [\n",
            "{} 1 21.7 12.7 0 0 1 1.045 -4.98 220 1 1.06 0.94;\n",
            "];\nmpc.branch = [\n",
            "{} {} 0.01938 0.05917 0.0528 0 0 0 0 0 1 -360 360;\n",
            "];\n",
        ),
        "g.raw": (
            "0, 100.0, 33\n\n\n",
            "{0},'B{0}',220.0,1,1,1,1,1.045,-4.98\n",
            "0\n0\n0\n0\n",
            "{},{},'1 ',0.01938,0.05917,0.0528,0,0,0,0,0,0,0,1,1,0,1,1.0\n",
            "0\n0\nQ\n",
        ),
    }
    for name, (head, bus, middle, line, tail) in parts.items():
        text = [
            head,
            *map(bus.format, buses),
            middle,
            *(line.format(*ends) for ends in lines),
            tail,
        ]
        (Path(folder) / name).write_text("".join(text))
    return list(buses[::3])


def growth(folder):
    jobs = [
        *((name, "g.m") for name in ("run", "validate", "audit", "show")),
        ("validate", "g.raw"),
        ("validate", "g.yaml"),
    ]
    cells = {job: [] for job in jobs}
    for copies in (1, 10):
        existing = write_grids(folder, copies)
        for name, file in jobs:
            path = Path(folder) / "growth.yaml"
            sites = {"existing": existing if name == "audit" else []}
            path.write_text(json.dumps({"version": 1, "grid": {"file": file}, "sites": sites}))
            run = measure(command, name, path, repeats=3)
            cells[name, file].append(f"{run.seconds:.2f} s, {run.megabytes:.0f} MB")
    print_header("command", "grid file", "9,241 buses", "92,410 buses")
    for (name, file), figures in cells.items():
        print_row(f"`{name}`", f"`{Path(file).suffix}`", *figures)


def cold_start(_):
    zhejiang = "scenarios/zhejiang.yaml"
    print_header("command", "s")
    for words in (
        "--help",
        f"run {zhejiang}",
        f"diff {zhejiang} scenarios/zhejiang-ningbo.yaml",
        f"curve {zhejiang}",
    ):
        times = []
        for _ in range(3):
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "pmuplan", *words.split()],
                cwd=Path(__file__).parents[2],
                check=True,
                capture_output=True,
            )
            times.append(time.perf_counter() - began)
        print_row(f"`pmuplan {words}`", f"{median(times):.1f}")


TABLES = {
    "cold": cold_start,
    "plain": against_plain,
    "budgets": budgets,
    "wiring": wiring_and_inference,
    "states": states_and_years,
    "catalogue": catalogue,
    "accuracy": accuracy,
    "hard": hard_cases,
    "largest": largest_grids,
    "growth": growth,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for table in sys.argv[1:] or TABLES:
            TABLES[table](scratch)
