"""Sends results to stdout and files, and diagnostics to stderr."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import typer
from rich.console import Console

from pmuplan.cli.options import Exit
from pmuplan.diagnostics import Diagnostic, InfeasibleError, PmuplanError, SolverError
from pmuplan.files import Files, write_atomically
from pmuplan.report.formats.json_text import to_json
from pmuplan.report.formats.terminal import draw, draw_diagnostics
from pmuplan.report.outputs import Result, check_outputs, check_writable, report_of
from pmuplan.report.views.documents import diagnostics_document
from pmuplan.report.words import printable
from pmuplan.scenario.model import Scenario

_STATUS = {Exit.INVALID: "invalid", Exit.UNMET: "infeasible", Exit.SOLVER: "failed"}


def exit_code(failure: PmuplanError) -> Exit:
    if isinstance(failure, SolverError):
        return Exit.SOLVER
    return Exit.UNMET if isinstance(failure, InfeasibleError) else Exit.INVALID


def gravest(codes: Sequence[Exit]) -> int:
    return next((code for code in (Exit.SOLVER, Exit.INVALID, Exit.UNMET) if code in codes), 0)


@dataclass
class Output:
    format: str = "text"
    paths: Sequence[Path] = ()
    everything: bool = False
    _warnings: list[Diagnostic] = field(default_factory=list)

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        """Turns our errors into diagnostics and an exit code; with JSON, into a document too."""
        try:
            yield
        except PmuplanError as failure:
            code, found = exit_code(failure), failure.diagnostics
            found = (*(warning for warning in self._warnings if warning not in found), *found)
            self.diagnose(found)
            if self.format == "json":
                self.write(to_json(diagnostics_document(found, status=_STATUS[code])))
            raise typer.Exit(code) from None

    def prepare(self, *scenarios: Scenario) -> None:
        self._warnings = [*scenarios[-1].warnings, *check_outputs(self.paths, scenarios)]

    def deliver(self, result: Result) -> None:
        report = report_of(result)
        report.write(self.paths, self.everything)
        self.diagnose(list(dict.fromkeys([*self._warnings, *result.diagnostics])))
        if self.format == "text":
            draw(report.blocks(self.everything), Console(highlight=False))
        else:
            extension = "md" if self.format == "markdown" else self.format
            self.write(str(report.render(extension, self.everything)))
        for path in self.paths:
            _note_written(path)

    def print_or_save(self, text: str, path: Path | None, inputs: Sequence[Path]) -> None:
        if path is None:
            self.write(text)
            return
        check_writable(path, [file for file in inputs if Files().exists(file)])
        write_atomically(path, text.encode(errors="replace"))
        _note_written(path)

    def diagnose(self, diagnostics: Sequence[Diagnostic]) -> None:
        if diagnostics:
            draw_diagnostics(diagnostics, Console(stderr=True, highlight=False))

    def write(self, text: str) -> None:
        sys.stdout.write(text)
        sys.stdout.flush()

    def say(self, line: str) -> None:
        self.write(printable(line) + "\n")


def _note_written(path: Path) -> None:
    print(printable(f"Wrote {path}"), file=sys.stderr)
