"""What surrounds a long solve: the progress bar, Ctrl-C, and a stdout that solvers cannot reach."""

from __future__ import annotations

import ctypes
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from rich import progress as bars
from rich.console import Console

from pmuplan.cli.options import Exit
from pmuplan.placement.formulation.objective import Progress
from pmuplan.report.views.proof import proof, proof_in_brief
from pmuplan.report.words import printable
from pmuplan.scenario.model import Scenario
from pmuplan.solver import Clock, choose_solver

_QUIET_SECONDS = 1.5
_LOG_SECONDS = 15
_TICK_SECONDS = 0.25
_CLOSING_SECONDS = 2


@dataclass(frozen=True)
class Solving:
    seconds: float
    solver: str | None = None

    @contextmanager
    def clock(self, scenario: Scenario) -> Iterator[Clock]:
        solver, display = choose_solver(self.solver), _Display(self.seconds, scenario)
        with ExitStack() as stack:
            stack.callback(display.close)
            clock = Clock.start(self.seconds, display.hear, solver)
            stack.enter_context(_stdout_silenced())
            if threading.current_thread() is threading.main_thread():
                before = signal.signal(signal.SIGINT, lambda *_: _interrupt(clock))
                stack.callback(signal.signal, signal.SIGINT, before)
            yield clock


def _interrupt(clock: Clock) -> None:
    """The first Ctrl-C ends the search and keeps its best plan. A second one quits."""
    if clock.interrupted.is_set():
        os._exit(Exit.INTERRUPTED)
    clock.interrupted.set()


@contextmanager
def _stdout_silenced() -> Iterator[None]:
    """Some builds of HiGHS print unasked, from C, which would corrupt JSON."""
    sys.stdout.flush()
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    try:
        yield
    finally:
        with suppress(OSError, AttributeError, TypeError):
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)


class _Display:
    """A bar in a terminal; in a log, a line now and then. A quick run shows neither.

    It runs in a thread of its own, so time moves on while a solver is silent, and no fault here
    can cost the plan.
    """

    def __init__(self, seconds: float, scenario: Scenario) -> None:
        self._seconds, self._scenario = seconds, scenario
        self._began, self._logged = time.monotonic(), 0.0
        self._latest: Progress | None = None
        self._bar: bars.Progress | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def hear(self, progress: Progress) -> None:
        self._latest = progress

    def close(self) -> None:
        self._done.set()
        self._thread.join(_CLOSING_SECONDS)

    def _run(self) -> None:
        with suppress(Exception):
            try:
                while not self._done.wait(_TICK_SECONDS):
                    elapsed = time.monotonic() - self._began
                    if self._latest and elapsed > _QUIET_SECONDS:
                        self._show(self._latest, elapsed)
            finally:
                if self._bar is not None:
                    self._bar.stop()

    def _show(self, progress: Progress, elapsed: float) -> None:
        if sys.stderr.isatty():
            self._draw(_line(progress.task, proof_in_brief(progress.steps)), elapsed)
        elif elapsed - self._logged > _LOG_SECONDS:
            self._logged = elapsed
            line = _line(progress.task, proof(progress.steps, self._scenario))
            print(f"{elapsed:.0f} s: {line}", file=sys.stderr)

    def _draw(self, description: str, elapsed: float) -> None:
        if self._bar is None:
            self._bar = bars.Progress(
                bars.TextColumn("{task.description}", markup=False),
                bars.BarColumn(bar_width=None),
                bars.TextColumn("{task.completed:.0f} s; Ctrl-C stops", style="dim"),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
                auto_refresh=False,
            )
            total = self._seconds if math.isfinite(self._seconds) else None
            self._bar.add_task(description, total=total, completed=int(elapsed))
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=description, completed=elapsed)
        self._bar.refresh()


def _line(task: str, figures: str) -> str:
    return printable(f"{task}: {figures}" if figures else task)
