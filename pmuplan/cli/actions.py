"""What each command does, and with which code it exits."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path

import typer

from pmuplan import api
from pmuplan.cli.options import Exit
from pmuplan.cli.output import Output, exit_code, gravest
from pmuplan.cli.solving import Solving
from pmuplan.diagnostics import Diagnostic, PmuplanError, plural
from pmuplan.files import Files
from pmuplan.placement.check.feasibility import check_feasible
from pmuplan.placement.planner import make_plan
from pmuplan.report.formats.json_text import to_json
from pmuplan.report.outputs import Result, extension_of
from pmuplan.report.views.claims import leftover_in_brief, total, verdict_on
from pmuplan.report.views.common import grid_read
from pmuplan.report.views.documents import diagnostics_document
from pmuplan.review.diff import Side
from pmuplan.review.history import side_at
from pmuplan.review.lock import check_lock, lock_path, read_lock, write_lock
from pmuplan.scenario.export import scenario_document
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.starter import starter_scenario
from pmuplan.scenario.syntax.numbers import read_amount
from pmuplan.scenario.syntax.writer import to_yaml
from pmuplan.solver import Clock

__all__ = ["Output", "Solving"]  # for `commands`, which imports nothing else that is slow


def solve(work: Callable[..., Result], path: Path, solving: Solving, output: Output) -> None:
    """`work` is a function of `api` that takes a scenario and a clock."""
    with output.reporting_failure():
        scenario = _load(path, output)
        with solving.clock(scenario) as clock:
            result = work(scenario, clock=clock)
        output.deliver(result)


def validate(paths: Sequence[Path], output: Output) -> None:
    found: dict[Diagnostic, None] = {}
    failures, verdicts = [], []
    for path in _scenario_files(paths):
        try:
            scenario = api.load(path)
            found |= dict.fromkeys(scenario.warnings)
            shortfalls = check_feasible(scenario)
            found |= dict.fromkeys(shortfalls)
            verdicts.append(
                f"{path}: valid, {'but not all' if shortfalls else 'and the'} requirements "
                f"can be met. {grid_read(scenario.grid)}"
                + "".join(f" {table}" for table in scenario.tables)
            )
        except PmuplanError as failure:
            found |= dict.fromkeys(failure.diagnostics)
            failures.append(exit_code(failure))
            errors = plural(
                sum(problem.severity == "error" for problem in failure.diagnostics), "error"
            )
            is_unmet = failures[-1] is Exit.UNMET
            verdicts.append(f"{path}: {'the requirements cannot be met' if is_unmet else errors}.")
    output.diagnose(list(found))
    if output.format == "json":
        output.write(to_json(diagnostics_document(found)))
    for verdict in verdicts if output.format == "text" else ():
        output.say(verdict)
    raise typer.Exit(gravest(failures))


def show(path: Path, target: Path | None, output: Output) -> None:
    with output.reporting_failure():
        scenario = api.load(path)
        output.diagnose(scenario.warnings)
        as_json = output.format == "json" or (target and extension_of(target) == "json")
        text = (to_json if as_json else to_yaml)(scenario_document(scenario))
        output.print_or_save(text, target, scenario.source.inputs)


def init(grid: str, target: Path | None, output: Output) -> None:
    with output.reporting_failure():
        text, warnings = starter_scenario(grid, target.parent if target else Path())
        output.diagnose(warnings)
        output.print_or_save(text, target, [Path(grid)])


def diff(
    old: Path,
    new: Path,
    revision: str | None,
    signal_changes: bool,
    solving: Solving,
    output: Output,
) -> None:
    with output.reporting_failure():
        after = api.load(new)
        before = api.load(old) if revision is None else side_at(revision, after)
        output.prepare(before.scenario if isinstance(before, Side) else before, after)
        with solving.clock(after) as clock:
            result = api.diff(before, after, clock=clock)
        output.deliver(result)
    raise typer.Exit(Exit.CHANGES if signal_changes and result.changes else 0)


def lock(paths: Sequence[Path], check: bool, solving: Solving, output: Output) -> None:
    failures = []
    for path in _scenario_files(paths, only_locked=check):
        try:
            scenario = api.load(path)
            with solving.clock(scenario) as clock:
                diagnostics, verdict = (_check_lock if check else _write_lock)(scenario, clock)
            output.diagnose(diagnostics)
            output.say(f"{lock_path(scenario)}: {verdict}")
        except PmuplanError as failure:
            output.diagnose(failure.diagnostics)
            failures.append(exit_code(failure))
    raise typer.Exit(gravest(failures))


def _check_lock(scenario: Scenario, clock: Clock) -> tuple[Sequence[Diagnostic], str]:
    doubts = check_lock(scenario, clock)
    verdict = "valid, not proven best." if doubts else "still a best plan."
    return (*scenario.warnings, *doubts), verdict


def _write_lock(scenario: Scenario, clock: Clock) -> tuple[Sequence[Diagnostic], str]:
    locked = read_lock(scenario)
    plan = make_plan(scenario, clock, locked.plan if locked else None)
    write_lock(plan)
    unmet = "" if plan.requirements_met else ", with requirements unmet"
    return plan.diagnostics, f"{total(plan)}, {verdict_on(plan)}{unmet}{leftover_in_brief(plan)}."


def audit(path: Path, pmus: Sequence[str] | None, output: Output) -> None:
    with output.reporting_failure():
        result = api.audit(_load(path, output), pmus)
        output.deliver(result)
    raise typer.Exit(0 if result.requirements_met else Exit.UNMET)


def amounts(typed: Sequence[str]) -> list[Decimal]:
    """Amounts are spelt as in a scenario, except that a comma separates one from the next."""
    if any(re.fullmatch(r"0[0-9]{2}", text) for text in typed[1:]):
        remedy = "a comma parts the budgets, so write each without one, as in 500000,2e6,4.5M"
        raise typer.BadParameter(remedy, param_hint="--budgets")
    try:
        return api.amounts(
            found.readings.get(".", text) if (found := read_amount(text)) else text
            for text in typed
        )
    except ValueError:
        remedy = "give amounts of zero or more, as in 0,2e6,4.5M"
        raise typer.BadParameter(remedy, param_hint="--budgets") from None


def _scenario_files(paths: Sequence[Path], only_locked: bool = False) -> Iterator[Path]:
    """A folder stands for its YAML files. If none qualifies, they fail with the reason."""
    for path in paths:
        inside = (
            sorted([*path.glob("*.yaml"), *path.glob("*.yml")]) if Files().is_folder(path) else []
        )
        locked = [file for file in inside if only_locked and file.with_suffix(".lock").exists()]
        yield from locked or inside or [path]


def _load(path: Path, output: Output) -> Scenario:
    scenario = api.load(path)
    output.prepare(scenario)
    return scenario
