"""A whole scenario."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pmuplan.arrays import Flags, Ints
from pmuplan.diagnostics import Diagnostic, Place
from pmuplan.grid.model import Grid
from pmuplan.grid.topology import Topology
from pmuplan.scenario.model.accuracy import Accuracy
from pmuplan.scenario.model.chains import chains
from pmuplan.scenario.model.network import InferenceRules, OutageRules
from pmuplan.scenario.model.prices import CostTable, Prices
from pmuplan.scenario.model.readings import TableReading
from pmuplan.scenario.model.requirements import OBSERVED_LEVELS, Level, Requirements
from pmuplan.scenario.model.sites import Sites
from pmuplan.scenario.model.states import State
from pmuplan.scenario.model.telemetry import Telemetry

LEFTOVER_PHASE = "later"


@dataclass(frozen=True)
class PhaseRule:
    name: str
    reach: Level | None = None
    budget: Decimal | None = None
    max_pmus: int | None = None

    @property
    def is_limited(self) -> bool:
        return self.budget is not None or self.max_pmus is not None


@dataclass(frozen=True)
class Strategy:
    """How much may be spent, in which phases, and what "best" means."""

    budget: Decimal | None = None
    phases: tuple[PhaseRule, ...] | None = None
    objective: str = "lexicographic"


@dataclass(frozen=True)
class Provenance:
    """The scenario's own file, if it has one, and every file that was read for it."""

    path: Path | None = None
    inputs: tuple[Path, ...] = ()
    grid_place: Place = field(default_factory=Place)


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario. Get one from `pmuplan.load`."""

    name: str
    grid: Grid
    requirements: Requirements
    sites: Sites
    costs: CostTable
    inference: InferenceRules
    outages: OutageRules
    told_apart: Flags  # by pair: whether the scenario names any of its circuits
    strategy: Strategy = field(default_factory=Strategy)
    states: tuple[State, ...] = ()  # in natural order of name
    accuracy: Accuracy | None = None
    telemetry: Telemetry | None = None
    description: str | None = None
    source: Provenance = field(default_factory=Provenance)
    warnings: tuple[Diagnostic, ...] = ()
    tables: tuple[TableReading, ...] = ()

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.grid.as_of(self.grid.today).size}>"

    @cached_property
    def prices(self) -> Prices:
        return Prices.of(self.costs, self.sites)

    @property
    def error_limit(self) -> float | None:
        return self.accuracy.limit if self.accuracy else None

    @property
    def circuit_sets(self) -> list[ArrayLike]:
        """Each set of circuits that the scenario treats otherwise than the rest."""
        measured = self.requirements.measured.each
        flags = (*self.sites.fleet.wired.T, self.inference.flow_meters, self.outages.parallel)
        return [
            *map(np.flatnonzero, flags),
            *(np.flatnonzero(side) for bays in self.sites.bays.values() for side in bays.T),
            *(group.circuits for group in self.outages.groups),
            *self._better_circuits(),
            *(one.circuits for one in measured if len(one.circuits) < self.grid.parallel[one.pair]),
            *(state.open for state in self.states),
            *(np.flatnonzero(~year.circuits) for year in self.grid.years),
        ]

    def _better_circuits(self) -> list[Ints]:
        """Under a limit on the error, it matters which of two unlike circuits is wired.

        But the plan cannot choose beside a meter, an outage or a wire that may be on either.
        """
        if not (self.accuracy and self.error_limit and self.inference.apply):
            return []
        grid, wired = self.grid, self.sites.fleet.wired_by_pair
        counted = ((wired > 0) & (wired < grid.parallel[:, None] - 1)).sum(axis=1) > 0
        groups = (group.circuits for group in self.outages.groups)
        for circuits in (np.flatnonzero(self.inference.flow_meters).tolist(), *groups):
            for pair, count in grid.pairs_among(circuits).items():
                counted[pair] |= count < grid.parallel[pair]
        is_chosen = (self.told_apart | ~counted) & (not self.sites.are_ideal)
        return self.accuracy.better_circuits(grid, is_chosen)

    @cached_property
    def preceding(self) -> Ints:
        """For each circuit, the one before it that nothing tells apart from it, or -1.

        Such circuits are counted: the plan wires them in order, and an outage takes them in the
        same order, which is the worst.
        """
        return chains(self.grid, self.told_apart, self.circuit_sets)

    def named(self, circuit: int) -> str | None:
        """Its id, if the scenario tells it from circuits in parallel."""
        pair = self.grid.pair_of[circuit]
        is_named = self.told_apart[pair] and self.grid.parallel[pair] > 1
        return self.grid.circuits.ckt[circuit] if is_named else None

    @cached_property
    def phase_rules(self) -> tuple[PhaseRule, ...]:
        """The scenario's phases, or else the paper's ladder of levels."""
        highest = max(int(self.requirements.levels.max(initial=0)), Level.NORMAL)
        ladder = tuple(PhaseRule(str(level), level) for level in OBSERVED_LEVELS[:highest])
        return self.strategy.phases or ladder

    def topology_of(self, phase: str) -> Topology:
        """The grid of the phase with this name. What the phases leave is built on the last."""
        brought, topology = {year.phase: year for year in self.grid.years}, self.grid.today
        for rule in self.phase_rules:
            topology = brought.get(rule.name, topology)
            if rule.name == phase:
                return topology
        return self.grid.last
