"""With lazy rows: valid placements for a search that may not reach its end."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Flags, Ints, first_columns, flags_at
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.search.goal import Goal
from pmuplan.placement.search.program import Program
from pmuplan.placement.search.rounds import Rounds
from pmuplan.scenario.model import Level
from pmuplan.solver import Clock, quick_cover, solve, without_spares

# In circuits. Past this, a placement that is still short gets everything.
_FURTHEST_REACH = 16
_LONG_ROW = 30


def cautious_start(program: Program, clock: Clock) -> Flags:
    """The best variables that meet the sufficient rows: with inference, the plan without it."""
    cover = program.cover(rows=_sufficient_rows(program, program.goal.wanted))
    return program.chosen_by(solve(cover, clock).ids)


def repair(rounds: Rounds, start: Flags, attempts: list[Flags], clock: Clock) -> None:
    """Leaves an incumbent. The last attempt may be a poor one, so the one before is tried too."""
    for attempt in reversed(attempts[-2:]):
        if rounds.incumbent is None or not clock.is_up:
            _make_sure(rounds, patch_up(rounds, attempt, clock))
    _make_sure(rounds, start)


def patch_up(rounds: Rounds, chosen: Flags, clock: Clock) -> Flags | None:
    """Adds variables until the simulation passes, and then drops spare ones while it still does.

    If time runs out before it passes, returns the variables that it has come to.
    """
    program = rounds.program

    def topped_up(_: Flags, broken: Rows) -> Flags:
        nonlocal chosen
        chosen = _topped_up(program, _met_outright(program, chosen, broken))
        return chosen

    def leaner(*_: object) -> Flags:
        cover = program.cover()
        return program.chosen_by(cover.items.ids[without_spares(cover, chosen[cover.items.ids])])

    if rounds.until_valid(chosen, topped_up, clock) is None:
        return chosen
    if not clock.is_up:
        rounds.until_valid(leaner(), leaner, clock)
    return None


def _met_outright(program: Program, chosen: Flags, broken: Rows) -> Flags:
    """Most variables of a long row lower an error but little, so one of its buses gets a view."""
    goal, long = program.goal, broken.only(np.diff(broken.matrix.indptr) > _LONG_ROW)
    if not (goal.variables.scenario.error_limit and len(long := long.serving(goal.wanted))):
        return chosen
    needs = flags_at(first_columns(long.serves), len(goal.wanted)) & goal.wanted
    rows = _sufficient_rows(program, needs)
    return _topped_up(program, chosen, rows) if len(rows) else chosen


def _make_sure(rounds: Rounds, chosen: Flags | None) -> None:
    """The last resort: meet each short need by its sufficient rows, and offer the result."""
    if chosen is None:
        return
    program, goal, variables = rounds.program, rounds.goal, rounds.goal.variables
    # A few sites at a time, since inference carries each new PMU's view further.
    # Outages are too slow to simulate for that.
    is_quick = goal.requirements.needs.level[goal.wanted].max(initial=0) <= Level.NORMAL
    strides, reach = [4, 3, 2, 1] if is_quick else [1], 1
    while (short := goal.short(variables.placement(chosen))).any():
        if strides:
            added = _topped_up(program, chosen, _sufficient_rows(program, short)) & ~chosen
            buses = np.unique(variables.bus[added])[:: strides.pop(0)]
        elif (added := variables.offered & ~chosen).any():
            # Only inference can meet what is left, so build all on offer ever further around it.
            buses, reach = _buses_near(goal, short, reach), 2 * reach
        else:
            break
        chosen = chosen | (added & flags_at(buses, len(variables.grid))[variables.bus])
    rounds.offer(variables.placement(chosen), ~goal.requirements.everything)


def _buses_near(goal: Goal, needs: Flags, reach: int) -> Ints:
    grid, names = goal.variables.grid, map(goal.requirements.name, np.flatnonzero(needs).tolist())
    if reach > _FURTHEST_REACH:
        return np.arange(len(grid))
    near = flags_at([bus for name in names for bus in name.buses], len(grid))
    for _ in range(reach):
        near |= grid.adjacency @ near > 0
    return np.flatnonzero(near)


def _sufficient_rows(program: Program, needs: Flags) -> Rows:
    """Those that can be met."""
    goal = program.goal
    rows = goal.requirements.sufficient_rows(goal.variables, needs)
    if not len(rows):
        return rows
    return rows.only(rows.inequalities.slack(goal.built | goal.variables.offered) >= 0)


def _topped_up(program: Program, chosen: Flags, rows: Rows | None = None) -> Flags:
    rest = program.cover(held=chosen, rows=rows)
    return chosen | program.chosen_by(rest.items.ids[quick_cover(rest)])
