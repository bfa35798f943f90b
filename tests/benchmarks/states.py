"""What states, and phases' grids, add to the time and the memory of a plan."""

import random

from measure import command, measure, print_header, print_row, scenario

import pmuplan

CASE = "case2383wp"


def states_and_years(folder):
    grid, rng = pmuplan.load(scenario(folder, CASE, "none")).grid, random.Random(1)
    ends, ckts = grid.circuits.ends, grid.circuits.ckt
    circuits = [[*grid.ids_of(pair), ckt] for pair, ckt in zip(ends, ckts, strict=True)]
    states = [{"name": number, "open": rng.sample(circuits, 10)} for number in range(50)]
    phases = [{"name": 2027 + year, "reach": "normal"} for year in range(4)] + [{"name": 2031}]
    for number, (one, other, ckt) in enumerate(rng.sample(circuits, 40)):
        edits = phases[1 + number % 4].setdefault(
            "grid", {"buses": [], "lines": [], "without": {"lines": []}}
        )
        edits["buses"].append(new := f"N{number}")
        edits["lines"] += [[one, new], [new, other]]
        edits["without"]["lines"].append([one, other, ckt])
    inference = {"zero_injection": [{"tag": "zero-injection"}]}
    print_header(f"{CASE} at", "with", "PMUs", "status", "s", "MB")
    for level, note, sections in [
        ("line-n-1", "no states", {}),
        ("line-n-1", "50 states of ten circuits", {"states": states}),
        ("line-n-1", "40 new substations in four phases", {"phases": phases}),
        ("line-n-1", "both", {"states": states, "phases": phases}),
        ("normal", "zero injection", {"inference": inference}),
        ("normal", "zero injection, 50 states", {"inference": inference, "states": states}),
    ]:
        run = measure(command, "run", scenario(folder, CASE, level, **sections))
        figures = f"{run.seconds:.2f}", f"{run.megabytes:.0f}"
        print_row(level, note, f"{run.result['pmus']:,}", run.result["status"], *figures)
