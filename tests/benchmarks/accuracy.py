"""The table `accuracy`: plans under a limit on the error, all errors, and the warning's cost."""

import time

from measure import command, measure, print_header, print_row, scenario

import pmuplan
from pmuplan.observability.simulation import simulate
from pmuplan.placement.check.inaccuracy import inaccurate_inference

INFERENCE = {"zero_injection": [{"tag": "zero-injection"}], "equations": "together"}


def _after_planning(path, what):
    """Times one piece of work on a fresh simulation of the plan. The result is the run's time."""
    began = time.perf_counter()
    plan = pmuplan.plan(pmuplan.load(path), time_limit=10)
    run, simulation = time.perf_counter() - began, simulate(plan.scenario, plan.placement)
    began = time.perf_counter()
    list(inaccurate_inference(simulation) if what == "warning" else getattr(simulation, what))
    return time.perf_counter() - began, run


def accuracy(folder):
    print_header("case, with a limit of 1%", "PMUs", "at least", "status", "s", "MB")
    for case in ("case300", "case1354pegase", "case2383wp"):
        path = scenario(folder, case, "normal", inference=INFERENCE, accuracy={"limit": 1})
        run = measure(command, "run", path)
        figures = (run.result[key] for key in ("pmus", "cost_bound", "status"))
        print_row(case, *figures, f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
    print_header("case", "work", "s", "of a run without a limit", "MB")
    for case, what in [
        ("case9241pegase", "errors"),
        ("case9241pegase", "critical_measurements"),
        ("case9241pegase", "warning"),
        ("case2383wp", "warning"),
    ]:
        run = measure(_after_planning, scenario(folder, case, "normal", inference=INFERENCE), what)
        figures = f"{run.seconds:.2f}", f"{run.seconds / run.result:.1%}", f"{run.megabytes:.0f}"
        print_row(case, what.replace("_", " "), *figures)
