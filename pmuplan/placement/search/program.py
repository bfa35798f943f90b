"""The 0/1 program of a goal, equation (15):

    minimise, step by step    the objective               (3) to (6), `formulation.objective`
    subject to                each requirement's rows     (7) to (10), `requirements`
                              the conditions of wiring    `formulation.variables`
                              the allowance, if there is one

With an allowance, each need that is still short gets a further variable, its shortfall. That
meets the need's rows in place of a PMU, and the weighted shortfalls are minimised first.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at, matrix_of, row_of_entries, widened
from pmuplan.placement.formulation.objective import COVERAGE_STEPS
from pmuplan.placement.formulation.rows import Rows, stack
from pmuplan.placement.formulation.variables import NO_VARIABLE
from pmuplan.placement.requirements.protocol import NO_NEED, Tightening
from pmuplan.placement.search.goal import Goal
from pmuplan.solver import Cover, Inequalities, Items, Limit, Score


class Program:
    """Its columns are the goal's variables, then those of a tightening, and then the shortfalls.

    Each search has its own, so that one that the clock cut short cannot steer the next.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal, self.is_limited = goal, goal.allowance is not None
        self.tightening: Tightening | None = None
        self._found: list[Rows] = []
        self.short_at_start = ~goal.requirements.everything
        if self.is_limited:
            self.short_at_start = goal.short(goal.variables.placement(goal.built))
            self.tighten()

    def items(self) -> Items:
        """Each column's score at each step."""
        items = self._objective.with_helpers(len(self.tightening.names) if self.tightening else 0)
        if not self.is_limited:
            return items
        needs, short = self.goal.requirements.needs, self.short_at_start
        coverage = np.zeros((len(COVERAGE_STEPS), self._width), dtype=np.int64)
        coverage[needs.level[short], self._shortfall[short]] = needs.weight[short]
        return items.with_steps_in_front(coverage)

    def rows(self, tightened: bool = True) -> Rows:
        rows = stack([self._given_rows, *self._found])
        if self.tightening and tightened:
            rows = stack([rows, self.tightening.rows])
        return self._or_short(rows) if self.is_limited else rows

    def conditions(self, tightened: bool = True) -> dict[str, Inequalities]:
        found = {"wiring": self.goal.variables.conditions}
        if self.tightening and tightened:
            found["equation"] = self.tightening.conditions
        if self.is_limited:
            # A need falls short along with the one that it includes.
            short, lower = self.short_at_start, self.goal.requirements.needs.includes
            chained = short & (lower != NO_NEED) & short[lower]
            ends = self._shortfall[lower[chained]], self._shortfall[chained]
            found["ladder"] = Inequalities.implying(*ends, self._width)
        return found

    def limits(self) -> dict[str, tuple[Items, int]]:
        """Each limit of the allowance, with what each column takes of it as its one score."""
        variables, allowance = self.goal.variables, self.goal.allowance
        if allowance is None:
            return {}
        items, padding = self.items(), (0, self._width - len(variables))
        spending = {
            "budget": (variables.price, variables.scenario.prices.opening, allowance.money),
            "max_pmus": (variables.pmus, 0, allowance.pmus),
        }
        limits = {}
        for name, (each, once, most) in spending.items():
            if most is not None:
                scores = np.pad(np.where(variables.overflow, most + 1, each), padding)[None]
                limits[name] = replace(items, scores=scores, opening=np.array([once])), most
        return limits

    def add(self, rows: Rows) -> None:
        self._found = [stack([*self._found, rows.serving(self.goal.wanted)])]

    def tighten(self, stubborn: Flags | None = None) -> None:
        goal = self.goal
        if self.tightening is None or stubborn is not None:
            needs = ~goal.requirements.everything if stubborn is None else stubborn
            self.tightening = goal.requirements.tightening(
                goal.variables, goal.wanted, self.is_limited, needs
            )

    def cover(
        self,
        held: Flags | None = None,
        free: Flags | None = None,
        rows: Rows | None = None,
        tightened: bool = False,
    ) -> Cover:
        """What is left to choose among the `free` variables once the `held` ones are built."""
        conditions = no_rows = Inequalities.none(self._width)
        for some in self.conditions(tightened).values():
            conditions &= some
        cover = Cover(
            self.items(),
            no_rows & (self.rows(tightened) if rows is None else rows).inequalities,
            conditions,
        )
        dropped = self._columns(~(self.goal.variables.offered if free is None else free))
        dropped |= cover.items.helper & (not tightened)
        return cover.after_choosing(
            self._columns(self.goal.built if held is None else held), dropped
        )

    def limits_of(self, cover: Cover) -> list[Limit]:
        """The same choice as the cover's, so that the same variables pay an opening alone."""
        built, kept = self._columns(self.goal.built), flags_at(cover.items.ids, self._width)
        left = ((items.after_choosing(built, kept), most) for items, most in self.limits().values())
        return [Limit(items.scores[0], int(items.opening[0]), most) for items, most in left]

    def columns_of(self, chosen: Flags, short: Flags) -> Flags:
        """For variables that are chosen, and the needs that they leave short."""
        return self._columns(chosen) | flags_at(self._shortfall[short], self._width)

    def chosen_by(self, columns: Ints) -> Flags:
        built = self.goal.built
        return built | flags_at(columns[columns < len(built)], len(built))

    def promised_by(self, columns: Ints) -> Flags:
        """The needs that these columns claim to meet."""
        given_up = flags_at(columns, self._width)[self._shortfall] & self.short_at_start
        return self.goal.wanted & ~given_up

    @cached_property
    def sunk(self) -> Score:
        """The score of what is built, with no shortfall. A cover's scores come on top of it."""
        goal = self.goal
        return goal.score(goal.variables.placement(goal.built), ~goal.wanted)

    @cached_property
    def _objective(self) -> Items:
        return self.goal.objective.items

    @cached_property
    def _given_rows(self) -> Rows:
        goal = self.goal
        return goal.requirements.rows(goal.variables, goal.wanted, self.is_limited)

    @property
    def _width(self) -> int:
        further = len(self.tightening.names) if self.tightening else 0
        return len(self.goal.variables) + further + int(self.short_at_start.sum())

    @property
    def _shortfall(self) -> Ints:
        """For each need, its column."""
        short = self.short_at_start
        return np.where(short, self._width - short.sum() + np.cumsum(short) - 1, NO_VARIABLE)

    def _columns(self, variables: Flags) -> Flags:
        return np.pad(variables, (0, self._width - len(variables)))

    def _or_short(self, rows: Rows) -> Rows:
        """Each row once for each need that it serves, with that need's shortfall.

        Where two variables are lacking, the second shortfall is that of the lowest need that this
        one includes, which gives a higher bound than twice its own.
        """
        shortfall, includes = self._shortfall, self.goal.requirements.needs.includes
        built = self._columns(self.goal.built)[: rows.matrix.shape[1]]
        lacking = -rows.inequalities.slack(built)
        row, need = row_of_entries(rows.serves), rows.serves.indices
        live = self.short_at_start[need] & (lacking[row] > 0)
        row, need = row[live], need[live]
        twice = np.flatnonzero(lacking[row] > 1)
        lowest = need[twice]
        while (includes[lowest] != NO_NEED).any():
            lowest = np.where(includes[lowest] != NO_NEED, includes[lowest], lowest)
        numbers = np.append(np.arange(len(row)), twice)
        given_up = matrix_of(numbers, shortfall[np.append(need, lowest)], (len(row), self._width))
        matrix = widened(rows.matrix[row], self._width) + given_up
        return replace(Rows.one_each(matrix, 1, need), least=rows.least[row])
