"""With lazy rows and no time left: from answers that fail to one that passes, without a solver."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.search.program import Program
from pmuplan.placement.search.rounds import Rounds
from pmuplan.scenario.model import Level
from pmuplan.solver import Clock, quick_cover, without_spares


def repair(rounds: Rounds, attempts: list[Flags], clock: Clock) -> None:
    """Leaves an incumbent. The last attempt may be a poor one, so the one before is tried too."""
    for attempt in reversed(attempts[-2:]):
        if rounds.incumbent is None or not clock.is_up:
            _repair(rounds, attempt, clock)


def _repair(rounds: Rounds, chosen: Flags, clock: Clock) -> None:
    """Adds variables until the simulation passes, and then drops spare ones while it still does."""
    program, goal = rounds.program, rounds.goal

    def topped_up(*_: object) -> Flags:
        nonlocal chosen
        chosen = _topped_up(program, chosen)
        return chosen

    def leaner(*_: object) -> Flags:
        cover = program.cover(held=goal.built)
        return program.chosen_by(cover.items.ids[without_spares(cover, chosen[cover.items.ids])])

    if rounds.until_valid(chosen, topped_up, clock) is None:
        placement = goal.variables.placement(_made_sure(program, chosen))
        rounds.offer(placement, ~goal.requirements.everything)
    elif not clock.is_up:
        rounds.until_valid(leaner(), leaner, clock)


def _made_sure(program: Program, chosen: Flags) -> Flags:
    """The last resort: meet each short need by its sufficient rows, or else build all on offer."""
    goal, variables = program.goal, program.goal.variables
    # A few sites at a time, since inference carries each new PMU's view further.
    # Outages are too slow to simulate for that.
    is_quick = goal.requirements.needs.level[goal.wanted].max(initial=0) <= Level.NORMAL
    for stride in (4, 3, 2, 1) if is_quick else (1,):
        rows = goal.requirements.sufficient_rows(variables, goal.short(variables.placement(chosen)))
        if not len(rows):
            return chosen
        possible = rows.inequalities.slack(chosen | variables.offered) >= 0
        added = _topped_up(program, chosen, rows.only(possible)) & ~chosen
        visited = flags_at(np.unique(variables.bus[added])[::stride], len(variables.grid))
        chosen = chosen | (added & visited[variables.bus])
    return chosen | variables.offered if goal.short(variables.placement(chosen)).any() else chosen


def _topped_up(program: Program, chosen: Flags, rows: Rows | None = None) -> Flags:
    rest = program.cover(held=chosen, rows=rows)
    return chosen | program.chosen_by(rest.items.ids[quick_cover(rest)])
