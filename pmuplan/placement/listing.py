"""The program that gave a plan, unreduced and with names, for another solver to check."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from pmuplan.arrays import lists_of
from pmuplan.placement.formulation.objective import COVERAGE_STEPS
from pmuplan.placement.formulation.variables import Kind, Variables
from pmuplan.placement.requirements.protocol import Name
from pmuplan.placement.results import Plan
from pmuplan.solver import NO_GROUP, Inequalities, Items

Terms = dict[Name, int | Decimal]

_VARIABLES = {
    Kind.SITE: "pmu",
    Kind.EXTENSION: "extend",
    Kind.WIRE: "wire",
    Kind.DEVICE: "more",
    Kind.RELAY: "relay",
}


@dataclass(frozen=True)
class Row:
    name: Name
    terms: Terms
    sense: str
    bound: int | Decimal


class Listing:
    """It minimises cost, with each earlier step of the objective held at the plan's value."""

    def __init__(self, plan: Plan) -> None:
        self._program = program = plan.program
        self._goal = goal = program.goal
        shortfalls = map(goal.requirements.name, np.flatnonzero(program.short_at_start).tolist())
        self._names = [
            *_names_of(goal.variables),
            *(program.tightening.names if program.tightening else ()),
            *(replace(name, kind=f"short_{name.kind}") for name in shortfalls),
        ]
        self._items = program.items()
        short = goal.requirements.short(plan.simulation, goal.wanted) & program.short_at_start
        self._chosen = program.columns_of(goal.variables.chosen_by(plan.placement), short)
        self._steps = [f"coverage_{step}" for step in COVERAGE_STEPS if program.is_limited]
        self._steps += [criterion.name for criterion in goal.objective.criteria]
        self._cost = self._steps.index("weighted" if "weighted" in self._steps else "cost")

    @property
    def objective(self) -> Terms:
        return self._step(self._items, self._cost, self._steps[self._cost] == "cost")

    def rows(self) -> Iterator[Row]:
        program, goal, items = self._program, self._goal, self._items
        for site in np.flatnonzero(goal.built).tolist():
            yield Row(Name("existing", (site,)), {self._names[site]: 1}, "=", 1)
        rows = program.rows()
        served = zip(lists_of(rows.serves), self._terms(rows.inequalities), rows.least, strict=True)
        for needs, terms, least in served:
            name = goal.requirements.name(needs[0]) if needs else Name("follows")
            yield Row(name, terms, ">=", int(least))
        for kind, conditions in program.conditions().items():
            for terms, least in zip(self._terms(conditions), conditions.least, strict=True):
                yield Row(Name(kind, next(iter(terms)).buses[:1]), terms, ">=", int(least))
        for site, opening in self._openings(items).items():
            yield Row(Name("opens", (site,)), {opening: 1, self._names[site]: -1}, ">=", 0)
        for kind, (spending, most) in program.limits().items():
            amount = goal.variables.scenario.prices.unit.amount(most)
            yield Row(Name(kind), self._step(spending, 0, in_money=True), "<=", amount)
        for step, value in enumerate(items.score(self._chosen)[: self._cost]):
            kind = self._steps[step].replace("-n-1", "_n1")
            yield Row(Name(kind), self._step(items, step), "<=", value)

    def _terms(self, rows: Inequalities) -> Iterator[Terms]:
        factors = iter(rows.matrix.data.tolist())
        for columns in lists_of(rows.matrix):
            yield {self._names[n]: factor for n, factor in zip(columns, factors, strict=False)}

    def _openings(self, items: Items) -> dict[int, Name]:
        """For each site that would be its substation's first, the variable that pays for that."""
        offered, built = self._goal.variables.offered, self._goal.built
        group = items.group[: len(built)]
        opens = offered & (group != NO_GROUP) & ~np.isin(group, group[built])
        return {n: Name("substation", (int(group[n]),)) for n in np.flatnonzero(opens).tolist()}

    def _step(self, items: Items, step: int, in_money: bool = False) -> Terms:
        variables, scores = self._goal.variables, items.scores[step]
        is_open = np.append(variables.offered, scores[len(variables) :] != 0)
        columns = np.flatnonzero(is_open & ((scores != 0) | in_money)).tolist()
        terms = {self._names[column]: int(scores[column]) for column in columns}
        if opening := int(items.opening[step]):
            terms |= dict.fromkeys(self._openings(items).values(), opening)
        amount = variables.scenario.prices.unit.amount
        return {name: amount(factor) if in_money else factor for name, factor in terms.items()}


def _names_of(variables: Variables) -> list[Name]:
    grid, columns = variables.grid, zip(variables.kind, variables.bus.tolist(), strict=True)
    names = [Name(_VARIABLES[kind], (bus,)) for kind, bus in columns]
    for device, number in zip(variables.of_kind(Kind.DEVICE), variables.device_number, strict=True):
        names[device] = replace(names[device], number=int(number))
    for kind, at in ((Kind.WIRE, variables.wire_ends), (Kind.RELAY, variables.relay_ends)):
        for variable, circuit, side in zip(variables.of_kind(kind), *at, strict=True):
            ends = grid.circuits.ends[circuit, [side, 1 - side]].tolist()
            position = circuit - grid.first_circuit[grid.pair_of[circuit]]
            names[variable] = Name(_VARIABLES[kind], tuple(ends), int(position) + 1)
    return names
