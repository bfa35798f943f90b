"""What "best" means: the steps by which placements, and phases, are compared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import gcd, lcm

import numpy as np

from pmuplan.arrays import Ints, distinct_rows
from pmuplan.grid.topology import Topology
from pmuplan.placement.formulation.variables import Kind, Variables
from pmuplan.scenario.model import EXACT, NO_MODEL, Placement, Prices, Sites, Unit
from pmuplan.solver import NO_GROUP, Items, Score

_WEIGHT_DIGITS = 10**11
_CHANGES = "changes"
COVERAGE_STEPS = ("required", "normal", "line-n-1", "pmu-n-1")
_GAINS = dict.fromkeys(COVERAGE_STEPS, "better coverage") | {
    "discouraged": "fewer discouraged sites",
    "cost": "a lower cost",
    "weighted": "a lower weighted sum",
    "measurements": "more measurements",
    "pmus": "fewer new PMUs",
    _CHANGES: "fewer changes",
}


@dataclass(frozen=True)
class Step:
    """`bound` holds for the placements that equal this one in all earlier steps, if one is known.

    Coverage and measurements are maximised, so theirs is an upper bound.
    """

    name: str
    value: Decimal
    bound: Decimal | None
    proven: bool


@dataclass(frozen=True)
class Progress:
    """What a clock's listener is told: the task at hand, and the steps of its best answer."""

    task: str
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Criterion:
    """One step, lowest best. `of` scores a placement itself, as a check on `by_variable`."""

    name: str
    by_variable: Ints
    of: Callable[[Placement], int]
    opening: int = 0  # the score of a substation's first PMU
    unit: Unit = Unit(Fraction(1))  # noqa: RUF009


@dataclass(frozen=True)
class Objective:
    """A score under a budget has the four steps of coverage, negated, in front of these."""

    variables: Variables
    criteria: tuple[Criterion, ...]

    @property
    def items(self) -> Items:
        variables = self.variables
        scores = np.array([criterion.by_variable for criterion in self.criteria])
        opening = np.array([criterion.opening for criterion in self.criteria])
        group = np.full(len(variables), NO_GROUP)
        if opening.any():
            group[variables.of_kind(Kind.SITE)] = variables.grid.substation_index
        return replace(Items.plain(scores), group=group, opening=opening)

    def score(self, placement: Placement) -> Score:
        return tuple(int(criterion.of(placement)) for criterion in self.criteria)

    def merit(self, score: Score) -> Score:
        """Without closeness to an earlier plan, which makes no placement better than another."""
        names = self._names(score)
        return tuple(value for name, value in zip(names, score, strict=True) if name != _CHANGES)

    def gain(self, better: Score, worse: Score) -> str:
        """In words, the first step at which one placement beats another."""
        steps = zip(self._names(better), better, worse, strict=True)
        return next(_GAINS[name] for name, one, other in steps if one != other)

    def steps(self, score: Score, bound: Score) -> tuple[Step, ...]:
        """A score in the planner's units. The lower `bound` may be short, or empty."""
        units = [criterion.unit for criterion in self.criteria]
        if len(score) > len(units):
            priority = Unit(-self.variables.scenario.requirements.priority_unit.size)
            units = [Unit(Fraction(-1)), priority, priority, priority, *units]
        found = []
        for at, (name, unit) in enumerate(zip(self._names(score), units, strict=True)):
            bounded = at < len(bound) and bound[:at] == score[:at]
            known = EXACT.plus(unit.amount(bound[at])) if bounded else None
            proven = bounded and bound[at] == score[at]
            found.append(Step(name, EXACT.plus(unit.amount(score[at])), known, proven))
        return tuple(step for step in found if step.name != _CHANGES)

    def _names(self, score: Score) -> tuple[str, ...]:
        names = tuple(criterion.name for criterion in self.criteria)
        return (*COVERAGE_STEPS, *names) if len(score) > len(names) else names


def placement_objective(variables: Variables, earlier: Placement | None) -> Objective:
    """Fewest PMUs on discouraged sites, least cost, most measurements, fewest changes.

    With a catalogue, the fewest new PMUs come before the changes.
    """
    scenario = variables.scenario
    if scenario.strategy.objective == "weighted":
        middle = [_weighted_sum(variables, scenario.prices)]
    else:
        middle = [_cost(variables, scenario.prices), _measurements(variables, scenario.grid.last)]
    if scenario.sites.has_catalogue:
        middle.append(Criterion("pmus", variables.pmus, partial(_new_pmus, scenario.sites)))
    criteria = [_discouraged(variables), *middle, _site_changes(variables, earlier)]
    if earlier is not None and not variables.sites.are_ideal:
        criteria.append(_wiring_changes(variables, earlier))
    if earlier is not None and earlier.devices is not None and scenario.sites.has_catalogue:
        criteria.append(_model_changes(variables, earlier))
    return Objective(variables, tuple(criteria))


def phase_objective(variables: Variables, earlier: Ints | None, topology: Topology) -> Objective:
    """Least cost; among equals, the buses that this phase had before, then most measurements."""
    fleet, signs = variables.sites.fleet, np.zeros(len(variables.grid), dtype=np.int64)
    if earlier is not None:
        signs[:], signs[earlier] = 1, -1
    visits = Criterion(_CHANGES, signs[variables.bus], partial(_sum_over_visits, signs, fleet))
    criteria = (
        _cost(variables, variables.scenario.prices),
        visits,
        _measurements(variables, topology),
    )
    return Objective(variables, criteria)


def _discouraged(variables: Variables) -> Criterion:
    """One overflow outweighs them all, so it is chosen only if no plan can do without."""
    sites = variables.sites
    pmus = variables.pmus * sites.discouraged[variables.bus]
    overflow = int(abs(pmus).sum()) + 1
    score = partial(_discouraged_pmus, sites, overflow)
    return Criterion("discouraged", pmus + overflow * variables.overflow, score)


def _cost(variables: Variables, prices: Prices) -> Criterion:
    return Criterion("cost", variables.price, prices.total, prices.opening, prices.unit)


def _measurements(variables: Variables, topology: Topology) -> Criterion:
    voltages = variables.per_site(topology.buses & ~variables.sites.existing)
    currents = variables.per_wire(np.ones_like(variables.wire) * topology.circuits[:, None])
    fewer = partial(_fewer_measurements, topology)
    return Criterion("measurements", -(voltages + currents), fewer, unit=Unit(Fraction(-1)))


def _site_changes(variables: Variables, earlier: Placement | None) -> Criterion:
    signs = np.zeros(len(variables.grid), dtype=np.int64)
    if earlier is not None:
        signs = np.where(earlier.sites, -1, 1)
    return Criterion(_CHANGES, variables.per_site(signs), partial(_sum_over_sites, signs, None, 0))


def _wiring_changes(variables: Variables, earlier: Placement) -> Criterion:
    by_variable = variables.per_wire(np.where(earlier.wired, -1, 1))
    return Criterion(_CHANGES, by_variable, partial(_wires_that_differ, earlier))


def _model_changes(variables: Variables, earlier: Placement) -> Criterion:
    """The earlier sites that have another mix of models, and the relays that differ."""
    sites, relays = variables.sites, variables.of_kind(Kind.RELAY)
    mixes, had = sites.new_devices(earlier), earlier.relay_models
    by_variable = variables.per_mix(
        lambda buses, devices: (devices != mixes[buses]).any(axis=1) & earlier.sites[buses]
    )
    was, now = had[variables.relay_ends], variables.most.relay_models[variables.relay_ends]
    by_variable[relays] = (was != now).astype(np.int64) - (was != NO_MODEL)
    return Criterion(_CHANGES, by_variable, partial(_models_that_differ, sites, earlier))


def _weighted_sum(variables: Variables, prices: Prices) -> Criterion:
    weights, opening, scale = paper_weights(prices)
    weights = weights * ~variables.sites.existing
    weighted_sum = partial(_sum_over_sites, weights, prices, opening)
    unit = Unit(prices.unit.size / scale)
    return Criterion("weighted", variables.per_site(weights), weighted_sum, opening, unit)


def _discouraged_pmus(sites: Sites, overflow: int, placement: Placement) -> int:
    discouraged = sites.new_pmus(placement)[sites.discouraged].sum()
    return int(discouraged + overflow * sites.overfull(placement).sum())


def _new_pmus(sites: Sites, placement: Placement) -> int:
    return int(sites.new_pmus(placement).sum())


def _fewer_measurements(topology: Topology, placement: Placement) -> int:
    return -placement.within(topology).measurements


def _sum_over_sites(values: Ints, prices: Prices | None, opening: int, placement: Placement) -> int:
    return int(values[placement.sites].sum()) + (
        opening * prices.openings(placement) if prices else 0
    )


def _sum_over_visits(values: Ints, fleet: Placement, placement: Placement) -> int:
    return int(values[placement.beyond(fleet)].sum())


def _wires_that_differ(earlier: Placement, placement: Placement) -> int:
    return int((placement.wired ^ earlier.wired).sum())


def _models_that_differ(sites: Sites, earlier: Placement, placement: Placement) -> int:
    remixed = (sites.new_devices(placement) != sites.new_devices(earlier)).any(axis=1)
    relays = placement.relay_models != earlier.relay_models
    return int((remixed & earlier.sites & placement.sites).sum() + relays.sum())


def paper_weights(prices: Prices) -> tuple[Ints, int, Fraction]:
    """Equations (3) to (6): w[i] = c[i] + k / (n d[i]), with k at its bound.

    Returned as whole numbers, with the opening of a substation and the scale of both. They are
    exact where that takes at most eleven digits, and are rounded to eleven otherwise.
    """
    grid, price = prices.sites.grid, prices.by_bus(prices.sites.everything)
    degree = np.maximum(grid.degree_in(grid.last), 1)
    values, counts = np.unique(degree[grid.real & grid.last.buses], return_counts=True)
    inverse_sum = sum(map(Fraction, counts.tolist(), values.tolist()))
    k_over_n = Fraction(int(price[price > 0].min()) if price.any() else 1) / inverse_sum
    kinds, which = distinct_rows(np.column_stack([price, degree]))
    exact = [amount + k_over_n / circuits for amount, circuits in kinds.tolist()]
    exact.append(Fraction(prices.opening))
    scale = Fraction(lcm(*(w.denominator for w in exact)), gcd(*(w.numerator for w in exact)))
    scale = min(scale, _WEIGHT_DIGITS / max(exact))
    *weights, opening = (round(weight * scale) for weight in exact)
    return np.maximum(np.array(weights, dtype=np.int64), 1)[which], opening, scale
