"""The commands and their help. The work is in `actions`, imported late so that --help is quick."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pmuplan import __version__
from pmuplan.cli.options import (
    DEFAULT_TIME_LIMIT,
    FORMAT,
    Everything,
    Plain,
    Prose,
    ScenarioFile,
    ScenarioFiles,
    Shown,
    Solver,
    Tabular,
    TimeLimit,
    instead_of_printing,
    listed,
    outputs,
    scenario_argument,
)


def _examples(*commands: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  pmuplan {command}" for command in commands)


app = typer.Typer(
    help="Plan where to install PMUs, in what order and at what cost, and prove it.",
    epilog=_examples("init ieee30 -o s.yaml", "run s.yaml", "diff s.yaml --against main"),
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"pmuplan {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


@app.command(
    epilog=_examples(
        "run scenarios/zhejiang.yaml",
        "run s.yaml -o plan.html -o plan.xlsx",
        "run s.yaml --format json",
    )
)
def run(
    scenario: ScenarioFile,
    format: Annotated[Tabular, FORMAT] = Tabular.TEXT,
    output: Annotated[
        list[Path] | None, outputs(".html .svg .xlsx .csv .md .json .geojson .lp")
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = None,
    everything: Everything = False,
) -> None:
    """Find the best plan, verify it and report it."""
    from pmuplan import api
    from pmuplan.cli import actions

    printed = actions.Output(format, output or (), everything)
    actions.solve(api.plan, scenario, actions.Solving(time_limit, solver), printed)


@app.command(epilog=_examples("validate s.yaml", "validate scenarios"))
def validate(scenarios: ScenarioFiles, format: Annotated[Plain, FORMAT] = Plain.TEXT) -> None:
    """Report every problem in the files. Solves nothing."""
    from pmuplan.cli import actions

    actions.validate(scenarios, actions.Output(format))


@app.command(epilog=_examples("show scenarios/zhejiang-ningbo.yaml -o flat.yaml"))
def show(
    scenario: ScenarioFile,
    format: Annotated[Shown, FORMAT] = Shown.YAML,
    output: Annotated[Path | None, instead_of_printing(".yaml .yml .json")] = None,
) -> None:
    """Print the scenario resolved into one file."""
    from pmuplan.cli import actions

    actions.show(scenario, output, actions.Output(format))


@app.command(epilog=_examples("init ieee118 -o s.yaml", "init grids/east.raw -o east.yaml"))
def init(
    grid: Annotated[
        str,
        typer.Argument(
            metavar="[CASE or GRID-FILE]",
            help="A grid file, or ieee14, 24, 30, 39, 57, 118 or 300.",
        ),
    ] = "ieee14",
    output: Annotated[Path | None, instead_of_printing(".yaml .yml")] = None,
) -> None:
    """Print a short scenario to start from."""
    from pmuplan.cli import actions

    actions.init(grid, output, actions.Output())


@app.command(
    epilog=_examples(
        "diff old.yaml new.yaml", "diff s.yaml", "diff s.yaml --against origin/main... -f markdown"
    )
)
def diff(
    old: Annotated[
        Path, scenario_argument("The old scenario, or the one to compare with git.", "OLD")
    ],
    new: Annotated[Path | None, scenario_argument("The new scenario.", "[NEW]")] = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="REV",
            help="With one scenario: the git revision, or REV... for where this branch left it. "
            "Default: HEAD.",
        ),
    ] = None,
    format: Annotated[Prose, FORMAT] = Prose.TEXT,
    output: Annotated[list[Path] | None, outputs(".html .svg .md .json")] = None,
    exit_code: Annotated[
        bool, typer.Option("--exit-code", help="Exit with 5 if there are changes.")
    ] = False,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = None,
    everything: Everything = False,
) -> None:
    """Show what changed assumptions do to the plan."""
    if new and against is not None:
        raise typer.BadParameter(
            "give two files, or one file and a revision", param_hint="--against"
        )
    from pmuplan.cli import actions

    revision = None if new else "HEAD" if against is None else against
    printed = actions.Output(format, output or (), everything)
    actions.diff(old, new or old, revision, exit_code, actions.Solving(time_limit, solver), printed)


@app.command(epilog=_examples("lock s.yaml", "lock --check scenarios"))
def lock(
    scenarios: ScenarioFiles,
    check: Annotated[
        bool,
        typer.Option("--check", help="Write nothing; fail unless the lock is still a best plan."),
    ] = False,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = None,
) -> None:
    """Write the plan to NAME.lock, or check that file."""
    from pmuplan.cli import actions

    actions.lock(scenarios, check, actions.Solving(time_limit, solver), actions.Output())


@app.command(epilog=_examples("audit s.yaml", "audit s.yaml --pmus 2,6,9"))
def audit(
    scenario: ScenarioFile,
    pmus: Annotated[
        str | None,
        typer.Option(metavar="ID,ID...", help="Judge these in place of the existing PMUs."),
    ] = None,
    format: Annotated[Tabular, FORMAT] = Tabular.TEXT,
    output: Annotated[
        list[Path] | None, outputs(".html .svg .xlsx .csv .md .json .geojson")
    ] = None,
    everything: Everything = False,
) -> None:
    """Judge the existing PMUs. Solves nothing."""
    from pmuplan.cli import actions

    buses = None if pmus is None else listed(pmus)
    actions.audit(scenario, buses, actions.Output(format, output or (), everything))


@app.command(epilog=_examples("explain s.yaml 14"))
def explain(
    scenario: ScenarioFile,
    bus: Annotated[
        str, typer.Argument(metavar="BUS", help="The id or name of a bus.", show_default=False)
    ],
    format: Annotated[Prose, FORMAT] = Prose.TEXT,
    output: Annotated[list[Path] | None, outputs(".md .json")] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = None,
) -> None:
    """Say why a bus has or lacks a PMU."""
    from pmuplan import api
    from pmuplan.cli import actions

    solving, printed = actions.Solving(time_limit, solver), actions.Output(format, output or ())
    actions.solve(partial(api.explain, bus=bus), scenario, solving, printed)


@app.command(epilog=_examples("curve s.yaml", "curve s.yaml --budgets 2e6,4e6,8e6 --format csv"))
def curve(
    scenario: ScenarioFile,
    points: Annotated[
        int, typer.Option(min=2, max=200, help="How many budgets, from 0 to the full cost.")
    ] = 11,
    budgets: Annotated[
        str | None, typer.Option(metavar="AMOUNT,AMOUNT...", help="These budgets instead.")
    ] = None,
    format: Annotated[Tabular, FORMAT] = Tabular.TEXT,
    output: Annotated[list[Path] | None, outputs(".html .xlsx .csv .md .json")] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = None,
) -> None:
    """Show the best coverage for a range of budgets."""
    from pmuplan import api
    from pmuplan.cli import actions

    chosen = None if budgets is None else actions.amounts(listed(budgets))
    solving, printed = actions.Solving(time_limit, solver), actions.Output(format, output or ())
    actions.solve(partial(api.curve, budgets=chosen, points=points), scenario, solving, printed)
