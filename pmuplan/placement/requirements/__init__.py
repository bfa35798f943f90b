"""What a plan must achieve: the list of requirements, each in a module of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.grid.topology import Topology
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.formulation.rows import Rows, stack
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements.error_limit import LevelsWithinLimit
from pmuplan.placement.requirements.inference import InferredLevels
from pmuplan.placement.requirements.levels import Levels
from pmuplan.placement.requirements.measured import MeasuredPairs
from pmuplan.placement.requirements.protocol import NO_NEED, Name, Needs, Requirement, Tightening
from pmuplan.placement.requirements.required_sites import RequiredSites
from pmuplan.scenario.model import Level, PhaseRule, Scenario
from pmuplan.solver import Clock


def requirements_of(simulator: Simulator) -> list[Requirement]:
    return [
        _levels(simulator),  # equations (8), (9) and (10)
        RequiredSites(simulator),  # equation (7)
        MeasuredPairs(simulator),
    ]


def requirements_of_phases(scenario: Scenario) -> list[Requirement]:
    """Without a budget, a placement must let each `reach` phase reach its level on its own grid."""
    return [
        _levels(Simulator(scenario, topology, focused=True), rule)
        for rule in scenario.phase_rules
        if rule.reach and scenario.strategy.budget is None
        if (topology := scenario.topology_of(rule.name)) is not scenario.grid.last
    ]


def _levels(simulator: Simulator, phase: PhaseRule | None = None) -> Levels:
    inferred = LevelsWithinLimit if simulator.scenario.error_limit else InferredLevels
    return (inferred if simulator.equations else Levels)(simulator, phase)


class AllRequirements:
    """A scenario's requirements as one, with their needs numbered one after another."""

    def __init__(self, simulator: Simulator, further: Sequence[Requirement] = ()) -> None:
        self.simulator, self.scenario = simulator, simulator.scenario
        self._all = [*requirements_of(simulator), *further]
        self.is_lazy = any(requirement.is_lazy for requirement in self._all)
        parts = [requirement.needs for requirement in self._all]
        self._first: list[int] = np.cumsum([0, *map(len, parts[:-1])]).tolist()
        includes = [
            np.where(part.includes == NO_NEED, NO_NEED, part.includes + first)
            for part, first in zip(parts, self._first, strict=True)
        ]
        self.needs = Needs(
            np.concatenate([part.level for part in parts]),
            np.concatenate([part.weight for part in parts]),
            np.concatenate(includes),
        )
        self.everything: Flags = np.ones(len(self.needs), dtype=bool)

    @classmethod
    def of(
        cls, scenario: Scenario, topology: Topology | None = None, focused: bool = True
    ) -> AllRequirements:
        """All that a plan must meet or, given a phase's topology, just what counts on that."""
        further = () if topology else requirements_of_phases(scenario)
        return cls(Simulator(scenario, topology, focused=focused), further)

    def each(self, needs: Flags) -> Iterator[tuple[Requirement, Flags, int]]:
        """Each requirement that has any of these needs, with its share and its first number."""
        for requirement, first in zip(self._all, self._first, strict=True):
            if (own := needs[first : first + len(requirement.needs)]).any():
                yield requirement, own, first

    def name(self, need: int) -> Name:
        position = int(np.searchsorted(self._first, need, side="right")) - 1
        return self._all[position].name(need - self._first[position])

    def buses_of(self, needs: Flags) -> list[int]:
        """Those whose levels are among these needs."""
        levels = np.flatnonzero(needs & (self.needs.level > Level.NONE)).tolist()
        return sorted({self.name(need).buses[0] for need in levels})

    def short(self, simulation: Simulation, wanted: Flags | None = None) -> Flags:
        short = ~self.everything
        for requirement, own, first in self.each(self.everything if wanted is None else wanted):
            short[first : first + len(own)] = requirement.short(simulation, own)
        return short

    @cached_property
    def attainable(self) -> Flags:
        """The needs that are met if all that may be built is built."""
        return ~self.short(self.simulator.at_most)

    def coverage(self, met: Flags) -> Ints:
        """For each step of coverage, the summed weight of these needs."""
        level, weight = self.needs.level, self.needs.weight
        return np.array([weight[met & (level == step)].sum() for step in Level])

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        each = self.each(wanted)
        return stack([r.rows(variables, own, may_fall_short).from_need(n) for r, own, n in each])

    def tightening(
        self, variables: Variables, wanted: Flags, may_fall_short: bool, stubborn: Flags
    ) -> Tightening | None:
        """That of the first requirement that has one."""
        for requirement, own, first in self.each(wanted):
            slow = own & stubborn[first : first + len(own)]
            if found := requirement.tightening(variables, own, may_fall_short, slow):
                return replace(found, rows=found.rows.from_need(first))
        return None

    def sufficient_rows(self, variables: Variables, wanted: Flags) -> Rows:
        each = self.each(wanted)
        return stack([r.sufficient_rows(variables, own).from_need(n) for r, own, n in each])

    def broken_rows(
        self, variables: Variables, simulation: Simulation, wanted: Flags, each: bool, clock: Clock
    ) -> Rows:
        return stack(
            [
                requirement.broken_rows(variables, simulation, own, each, clock).from_need(first)
                for requirement, own, first in self.each(wanted)
            ]
        )
