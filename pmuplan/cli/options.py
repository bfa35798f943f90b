"""The arguments and options that commands share."""

from __future__ import annotations

import math
from enum import IntEnum, StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

DEFAULT_TIME_LIMIT = 60.0


class Exit(IntEnum):
    INVALID = 1
    UNMET = 3
    SOLVER = 4
    CHANGES = 5
    INTERRUPTED = 130


class Plain(StrEnum):
    TEXT = "text"
    JSON = "json"


class Shown(StrEnum):
    YAML = "yaml"
    JSON = "json"


class Prose(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"


class Tabular(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"
    CSV = "csv"


def _seconds(value: float) -> float:
    if math.isnan(value) or value < 0:
        raise typer.BadParameter("give a number of seconds, zero or more")
    return value


def _output_option(extensions: str, help: str) -> Any:
    def check(given: list[Path] | Path | None) -> list[Path] | Path | None:
        for path in [given] if isinstance(given, Path) else given or ():
            if path.suffix.lower() not in extensions.split():
                raise typer.BadParameter(f"{path.name!r} must end in one of {extensions}")
        return given

    return typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help=help,
        callback=check,
        show_default=False,
        readable=False,
    )


def outputs(extensions: str) -> Any:
    help = f"Also write FILE in the format of its extension: {extensions}. Repeatable."
    return _output_option(extensions, help)


def instead_of_printing(extensions: str) -> Any:
    return _output_option(extensions, f"Write FILE ({extensions}) in UTF-8, and print nothing.")


def scenario_argument(help: str, metavar: str = "SCENARIO") -> Any:
    # Not `readable`: an unreadable file is bad input with a remedy, not wrong usage.
    return typer.Argument(metavar=metavar, help=help, show_default=False, readable=False)


def listed(text: str) -> list[str]:
    return [item.strip() for item in text.replace("，", ",").split(",") if item.strip()]


FORMAT = typer.Option("--format", "-f", help="What to print.", case_sensitive=False)
ScenarioFile = Annotated[Path, scenario_argument("The scenario file.")]
ScenarioFiles = Annotated[
    list[Path], scenario_argument("Scenario files, or folders of them.", "SCENARIO...")
]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="The most time for all solving.", callback=_seconds)
]
Solver = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="An integer solver that CVXPY has installed. Default: HiGHS."
    ),
]
Everything = Annotated[bool, typer.Option("--all", help="List every row, however long the report.")]
