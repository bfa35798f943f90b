"""The short scenario that `init` prints."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pmuplan.diagnostics import Diagnostic, Problems, nearest, quote, refuse, some
from pmuplan.files import Files
from pmuplan.grid.cases import CASES
from pmuplan.grid.model import ZERO_INJECTION, Grid
from pmuplan.grid.order import natural_key
from pmuplan.grid.readers.source import Source
from pmuplan.scenario.syntax.spelling import matching_choice
from pmuplan.scenario.syntax.writer import flow
from pmuplan.scenario.yaml_grid import read_case, read_grid_file

_TEMPLATE = """\
# Plan it with `pmuplan run FILE`. Remove the # from the lines that you need.
version: 1
name: {name}

# {reading}
{facts}grid:
  {source}

# Levels: none, normal, line-n-1 (any one circuit out), pmu-n-1 (also any one PMU out).
requirements:
  default: normal
  # line-n-1: [{important}]
  # measured: [{measured}]

# Without channels, each new PMU measures every circuit at its bus.
# channels: 4

# A list of buses also takes the rows of a table: {{file: pmus.xlsx}}
# sites:
#   existing: [{existing}]
#   forbidden: [{{bus: {last}, reason: No fibre}}]

# Without costs, each PMU costs 1.
# costs:
#   pmu: 300000
#   per_circuit: 12000

# What fails together: the circuits between two buses, and the PMUs of a substation.
# outages:
#   parallel: [{measured}]
#   substations: true
"""
_INFERENCE = """
# inference:
#   zero_injection: [{tag: zero-injection}]
#   equations: one-by-one  # or together

"""
_LIMIT = """\
# An inferred bus can be far off. With this, it counts only if its error is within 1%.
# accuracy: {limit: 1}
"""
_LIMIT_WITHOUT_IMPEDANCES = """\
# An inferred bus can be far off. Given each circuit's r and x, `accuracy: {limit: 1}` forbids that.
"""


def starter_scenario(grid_name: str, folder: Path = Path()) -> tuple[str, tuple[Diagnostic, ...]]:
    """The scenario for a bundled case or a grid file, to be kept in `folder`, and its warnings."""
    path, problems = Path(grid_name), Problems()
    case = matching_choice(grid_name, CASES)
    if case and (grid_name.lower() == case or not Files().exists(path)):
        grid, source, path = read_case(case), f"case: {case}", Path(case)
    else:
        grid = _read_file(path, problems)
        source = f"file: {flow(_seen_from(folder, path).as_posix())}  # relative to this scenario"
    real = np.flatnonzero(grid.real)
    by_degree = real[np.argsort(-grid.degree[real], kind="stable")]
    voltages = np.unique(grid.kv[grid.real & ~np.isnan(grid.kv)])[::-1].tolist()
    first, last = flow(grid.ids[by_degree[0]]), flow(grid.ids[by_degree[-1]])
    neighbours = grid.ids_of(grid.adjacency[[by_degree[0]]].indices)
    important = f"{{min_kv: {voltages[0]!r}}}".replace(".0}", "}") if len(voltages) > 1 else first
    facts = {
        "Voltages (kV)": some([f"{kv:g}" for kv in voltages], 12),
        "Areas": _listed(grid.areas),
        "Tags": _listed(tag for tags in grid.tags for tag in tags),
    }
    text = _TEMPLATE.format(
        name=flow(path.stem or "grid"),
        reading=grid.reading,
        facts="".join(f"# {title}: {listed}\n" for title, listed in facts.items() if listed),
        source=source,
        important=important,
        measured=f"{{from: {important}}}" if neighbours else "",
        existing=f"{{bus: {first}, measures: {flow(neighbours[:2])}, spare: 1}}",
        last=last,
    )
    infers = any(ZERO_INJECTION in tags for tags in grid.tags)
    has_impedances = not np.isnan(grid.circuits.r + grid.circuits.x).any()
    limit = _LIMIT if has_impedances else _LIMIT_WITHOUT_IMPEDANCES
    return text + (_INFERENCE + limit) * infers, problems.sorted()


def _seen_from(folder: Path, path: Path) -> Path:
    if path.is_absolute() or folder == Path():
        return path
    try:
        return Path(
            os.path.relpath(os.path.realpath(path.parent), os.path.realpath(folder)), path.name
        )
    except ValueError:  # on another drive
        return path.absolute()


def _listed(values: Iterable[str | None]) -> str:
    distinct = set(filter(None, values))
    return some([flow(value) for value in sorted(distinct, key=natural_key)], 12)


def _read_file(path: Path, problems: Problems) -> Grid:
    if not path.suffix and len(path.parts) == 1 and not Files().exists(path):
        close = nearest(path.name, CASES)
        remedy = f"name a grid file, or one of {', '.join(CASES)}"
        remedy = f"did you mean {quote(close)}? Or {remedy}" if close else remedy
        raise refuse("unknown-case", f"there is no case or file {quote(path)}", remedy)
    source = Source(path, Files(), problems)
    grid = read_grid_file(source)
    if not grid.bus_count:
        raise refuse("no-buses", f"'{source.label}' has no buses in service", "check the file")
    problems.raise_errors()
    return grid
