"""What `import pmuplan` offers. The commands call these same functions.

Those that solve take `time_limit` in seconds, a `solver` that CVXPY has installed, and `use_lock`.
A command passes a `clock` in place of the first two, to show progress and hear Ctrl-C.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, get_args

from pmuplan.diagnostics import Diagnostic, Place, quote, refuse
from pmuplan.placement.results import Plan
from pmuplan.report.formats.json_text import to_json
from pmuplan.report.outputs import Result, check_outputs, extension_of, report_of
from pmuplan.report.views.brief import in_brief
from pmuplan.report.views.documents import diagnostics_document
from pmuplan.review.audit import Audit, audit_fleet
from pmuplan.review.curve import Curve, trace_curve
from pmuplan.review.diff import Diff, Side, compare
from pmuplan.review.explain import Explanation, explain_bus
from pmuplan.review.lock import Locked, check_lock, plan_with_lock, renew_lock
from pmuplan.review.lock_file import Lock, read_lock
from pmuplan.review.validation import Validation, validate_scenario
from pmuplan.scenario.export import scenario_document
from pmuplan.scenario.loader import load_scenario
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.starter import starter_scenario
from pmuplan.scenario.syntax.writer import to_yaml
from pmuplan.solver import Clock, choose_solver

Source = str | os.PathLike[str] | Mapping[str, Any]

_TIME_LIMIT = 60.0
_LARGEST_BUDGET = 10**15


class Starter(str):
    """The text of a scenario, with the warnings that reading its grid gave."""

    diagnostics: tuple[Diagnostic, ...] = ()


def init(grid: str | os.PathLike[str] = "ieee14", folder: str | os.PathLike[str] = ".") -> Starter:
    """A short scenario for a bundled case or a grid file, to be saved in `folder`."""
    text, warnings = starter_scenario(os.fspath(grid), Path(folder))
    starter = Starter(text)
    starter.diagnostics = warnings
    return starter


def load(source: Source | None = None, *, path: Source | None = None) -> Scenario:
    """Read and check a scenario, from a file or from a mapping of the file's shape.

    Raises `InputError` with every problem found. `path` is another name for `source`.
    """
    given = path if source is None else source
    if given is None or (source is not None and path is not None):
        raise TypeError("load takes one scenario: a path, or a mapping")
    return load_scenario(given)


def validate(source: Source | Scenario) -> Validation:
    """Every problem that shows without planning. They are given back, and not raised."""
    return validate_scenario(lambda: source if isinstance(source, Scenario) else load(source))


def show(scenario: Scenario, format: str = "yaml") -> str:
    """The scenario resolved into one self-contained file, as "yaml" or "json"."""
    if format not in ("yaml", "json"):
        raise ValueError(f"format must be 'yaml' or 'json', not {format!r}")
    return (to_json if format == "json" else to_yaml)(scenario_document(_checked(scenario)))


def plan(
    scenario: Scenario,
    *,
    time_limit: float = _TIME_LIMIT,
    use_lock: bool = True,
    solver: str | None = None,
    clock: Clock | None = None,
) -> Plan:
    """The best plan, verified, as `pmuplan run` gives it.

    Raises `InfeasibleError` if the requirements cannot be met, `InputError` for a damaged lock
    file or an unknown solver, and `SolverError` if the solver fails.
    """
    locked = _lock(scenario, use_lock)
    return plan_with_lock(scenario, clock or _clock(time_limit, solver), locked)


def lock(
    scenario: Scenario,
    *,
    check: bool = False,
    time_limit: float = _TIME_LIMIT,
    solver: str | None = None,
    clock: Clock | None = None,
) -> Locked:
    """Write the plan to the lock beside the scenario's file.

    With `check`, write nothing, and raise `InputError` unless the lock is still a best plan.
    """
    if _checked(scenario).source.path is None:
        raise ValueError("a lock lies beside its scenario's file, so load one from a path")
    return (check_lock if check else renew_lock)(scenario, clock or _clock(time_limit, solver))


def audit(scenario: Scenario, pmus: Iterable[str | int] | None = None) -> Audit:
    """Judge the existing PMUs as they are wired, or those at `pmus` in their place."""
    if isinstance(pmus, str):
        raise TypeError(f"pmus must be a list of ids, as in [2, 6], and not the text {quote(pmus)}")
    return audit_fleet(_checked(scenario), None if pmus is None else list(map(_id, pmus)))


def diff(
    old: Scenario | Side,
    new: Scenario,
    *,
    time_limit: float = _TIME_LIMIT,
    use_lock: bool = True,
    solver: str | None = None,
    clock: Clock | None = None,
) -> Diff:
    """What changed between two scenarios, and what that does to the plan."""
    before = old if isinstance(old, Side) else _side(old, use_lock)
    return compare(before, _side(new, use_lock), clock or _clock(time_limit, solver))


def explain(
    scenario: Scenario,
    bus: str | int,
    *,
    time_limit: float = _TIME_LIMIT,
    use_lock: bool = True,
    solver: str | None = None,
    clock: Clock | None = None,
) -> Explanation:
    """Why a bus, given by its id or name, has or lacks a PMU."""
    locked = _lock(scenario, use_lock)
    return explain_bus(scenario, _id(bus), clock or _clock(time_limit, solver), locked)


def curve(
    scenario: Scenario,
    budgets: Iterable[float | Decimal] | None = None,
    *,
    points: int = 11,
    time_limit: float = _TIME_LIMIT,
    use_lock: bool = True,
    solver: str | None = None,
    clock: Clock | None = None,
) -> Curve:
    """The best coverage for each of `budgets`, or else for so many `points` up to the full cost."""
    if points < 2:
        raise ValueError(f"a curve needs two points or more, not {points}")
    chosen, locked = None if budgets is None else amounts(budgets), _lock(scenario, use_lock)
    return trace_curve(scenario, points, chosen, clock or _clock(time_limit, solver), locked)


def to_dict(result: Result | Validation | Locked) -> dict[str, Any]:
    """The JSON document of the result's command, as `json.loads` would give it."""
    if isinstance(result, Validation | Locked):
        return diagnostics_document(result.diagnostics)
    document: dict[str, Any] = json.loads(report_of(result).render("json"))
    return document


def write(result: Result, path: str | os.PathLike[str], *, everything: bool = False) -> None:
    """Write the file that `--output` would, in the format of its extension.

    `everything` is `--all`. Raises `InputError` if it cannot be written, or is one of the inputs.
    """
    report, target = report_of(result), Path(path)
    if extension_of(target) not in report.extensions:
        raise refuse(
            "unknown-format",
            f"this result cannot be written as {quote(target.name)}",
            f"end the name in one of {' '.join(f'.{known}' for known in report.extensions)}",
            Place(str(target)),
        )
    sides = (result.old, result.new) if isinstance(result, Diff) else (result,)
    check_outputs([target], [side.scenario for side in sides])
    report.write([target], everything)


def amounts(budgets: Iterable[float | Decimal | str]) -> list[Decimal]:
    """Each as it is written, so that the float 0.1 is a tenth. Raises `ValueError`."""
    try:
        found = [] if isinstance(budgets, str) else [Decimal(str(budget)) for budget in budgets]
        if found and all(0 <= one <= _LARGEST_BUDGET and one.adjusted() > -20 for one in found):
            return found
    except InvalidOperation:
        pass
    raise ValueError("budgets must be a list of one or more amounts, each from 0 to 1e15")


def _checked(scenario: Scenario) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise TypeError(f"expected what pmuplan.load gives, not a {type(scenario).__name__}")
    return scenario


def _lock(scenario: Scenario, wanted: bool) -> Lock | None:
    _checked(scenario)
    return read_lock(scenario) if wanted else None


def _side(scenario: Scenario, use_lock: bool) -> Side:
    locked = _lock(scenario, use_lock)
    return Side(str(scenario.source.path or scenario.name), scenario, locked)


def _clock(seconds: float, solver: str | None) -> Clock:
    return Clock.start(seconds, solver=choose_solver(solver))


def _id(bus: object) -> str:
    # A column of pandas turns whole numbers into floats.
    return str(int(bus) if isinstance(bus, float) and bus.is_integer() else bus)


def _in_a_notebook(result: Result) -> str:
    return report_of(result).in_a_notebook()


# The layers that define the results may not import the reports, so their display is set here.
for _kind in get_args(Result):
    _kind.__repr__, _kind._repr_html_ = in_brief, _in_a_notebook
