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
from pmuplan.diagnostics import PmuplanError
from pmuplan.files import Files
from pmuplan.report.formats.json_text import to_json
from pmuplan.report.outputs import Result, extension_of
from pmuplan.report.views.brief import lock_verdict, validation_verdict
from pmuplan.report.views.documents import diagnostics_document
from pmuplan.review.diff import Side
from pmuplan.review.history import side_at
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.syntax.numbers import read_amount

__all__ = ["Output", "Solving"]  # for `commands`, which imports nothing else that is slow


def solve(work: Callable[..., Result], path: Path, solving: Solving, output: Output) -> None:
    """`work` is a function of `api` that takes a scenario and a clock."""
    with output.reporting_failure():
        scenario = _load(path, output)
        with solving.clock(scenario) as clock:
            result = work(scenario, clock=clock)
        output.deliver(result)


def validate(paths: Sequence[Path], output: Output) -> None:
    results = [(path, api.validate(path)) for path in _scenario_files(paths)]
    found = list(dict.fromkeys(one for _, result in results for one in result.diagnostics))
    output.diagnose(found)
    if output.format == "json":
        output.write(to_json(diagnostics_document(found)))
    for path, result in results if output.format == "text" else ():
        output.say(f"{path}: {validation_verdict(result)}")
    raise typer.Exit(gravest([exit_code(result.error) for _, result in results if result.error]))


def show(path: Path, target: Path | None, output: Output) -> None:
    with output.reporting_failure():
        scenario = api.load(path)
        output.diagnose(scenario.warnings)
        as_json = output.format == "json" or (target and extension_of(target) == "json")
        text = api.show(scenario, "json" if as_json else "yaml")
        output.print_or_save(text, target, scenario.source.inputs)


def init(grid: str, target: Path | None, output: Output) -> None:
    with output.reporting_failure():
        starter = api.init(grid, target.parent if target else Path())
        output.diagnose(starter.diagnostics)
        output.print_or_save(starter, target, [Path(grid)])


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
                locked = api.lock(scenario, check=check, clock=clock)
            output.diagnose(locked.diagnostics)
            output.say(f"{locked.path}: {lock_verdict(locked)}")
        except PmuplanError as failure:
            output.diagnose(failure.diagnostics)
            failures.append(exit_code(failure))
    raise typer.Exit(gravest(failures))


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
