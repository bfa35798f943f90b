"""The choice of a solver, and the display of progress."""

import io
import sys
import threading
from decimal import Decimal

import pytest
from rich.progress import Progress as Bar
from support import on_case

import pmuplan
from pmuplan.cli import solving
from pmuplan.placement.formulation.objective import Progress, Step
from pmuplan.solver import Clock

COMMANDS = [
    ["run", "s.yaml"],
    ["diff", "s.yaml", "other.yaml"],
    ["lock", "s.yaml"],
    ["explain", "s.yaml", 3],
    ["curve", "s.yaml", "--points", 3],
]
STEPS = (
    Step("normal", Decimal(1024), Decimal(1024), True),
    Step("line-n-1", Decimal(353), Decimal(359), False),
)


@pytest.fixture
def scenario(write):
    write(on_case("ieee14", "line-n-1"), "other.yaml")
    return pmuplan.load(write(on_case("ieee14")))


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_each_command_hands_on_its_solver(cli, scenario, monkeypatch, command):
    result = cli(*command, "--solver", "gurobbi")
    assert result.code == 1
    assert "not an integer solver" in result.err

    pytest.importorskip("pyscipopt")
    started, start = [], Clock.start
    monkeypatch.setattr(Clock, "start", lambda *given: started.append(start(*given)) or started[-1])
    assert cli(*command, "--solver", "scip").code == 0
    assert [clock.solver for clock in started] == ["SCIP"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_on(stream, scenario, monkeypatch):
    monkeypatch.setattr(solving, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(solving, "_LOG_SECONDS", -1)
    monkeypatch.setattr(solving, "_TICK_SECONDS", 0.001)
    monkeypatch.setattr(sys, "stderr", stream)
    show, tried = solving._Display._show, threading.Event()

    def watched(*arguments):
        try:
            show(*arguments)
        finally:
            tried.set()

    monkeypatch.setattr(solving._Display, "_show", watched)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    with solving.Solving(60).clock(scenario) as clock:
        clock.tell(lambda: Progress("Placing PMUs", STEPS))
        assert tried.wait(60)
        plan = pmuplan.plan(scenario, clock=clock)
    assert (plan.status, plan.cost) == ("optimal", 4)
    return stream


def test_the_bar_and_the_log_say_what_is_open(scenario, monkeypatch):
    bar = shown_on(Terminal(), scenario, monkeypatch).getvalue()
    assert "Placing PMUs: 353 at line-n-1, at most 359" in bar
    log = shown_on(io.StringIO(), scenario, monkeypatch).getvalue()
    assert "1,024 buses at normal is the most possible; 353 " in log
    assert "at most 359" in log


@pytest.mark.parametrize("step", ["__init__", "add_task", "start", "update", "stop"])
def test_no_fault_of_the_bar_costs_the_plan(scenario, monkeypatch, step):
    works, calls = getattr(Bar, step), []

    def fails(*arguments, **options):
        calls.append(works(*arguments, **options))
        raise OSError("the terminal is gone")

    monkeypatch.setattr(Bar, step, fails)
    shown_on(Terminal(), scenario, monkeypatch)
    assert calls


def test_a_closed_log_does_not_cost_the_plan(scenario, monkeypatch):
    closed = io.StringIO()
    closed.close()
    shown_on(closed, scenario, monkeypatch)
