"""Scenarios that may end unproved: what each costs, and its bound, at a given time limit."""

import json
from pathlib import Path

from measure import command, measure, print_header, print_row, scenario

LONG = Path(__file__).parents[3] / "shared" / "slow" / "long.yaml"
ZERO_INJECTION = {"zero_injection": [{"tag": "zero-injection"}]}
BACKBONE = {"min_kv": 345}
UTILITY = {
    "channels": 4,
    "requirements": {"line-n-1": [BACKBONE], "measured": [{"from": BACKBONE, "to": BACKBONE}]},
    "inference": ZERO_INJECTION,
    "costs": {"pmu": 30_000, "per_circuit": 3_000, "per_substation": 25_000},
}
ALIKE = {
    "version": 1,
    "grid": {"buses": [1, 2], "lines": [[1, 2]] * 1000},
    "channels": 1,
    "requirements": {"measured": [[1, 2]]},
}


def hard_cases(folder):
    def row(name, path, seconds):
        run = measure(command, "run", path, "--time-limit", seconds)
        cost, bound, status = (run.result[key] for key in ("cost", "cost_bound", "status"))
        shown = "" if bound is None else f"{bound:,}"
        print_row(name, seconds, f"{cost:,}", shown, status, f"{run.seconds:.1f}")

    print_header("scenario", "time limit", "cost", "bound", "status", "s")
    utility = scenario(folder, "case_ACTIVSg500", "normal", **UTILITY)
    row("case_ACTIVSg500: 4 channels, prices, measured circuits, zero injection", utility, 15)
    alike = Path(folder) / "alike.yaml"
    alike.write_text(json.dumps(ALIKE))
    row("2 buses, 1,000 measured circuits, 1 channel", alike, 5)
    for seconds in (5, 15, 60) if LONG.exists() else ():
        row("15,000 buses in a chain: 3 channels, a fleet, joint equations", LONG, seconds)
