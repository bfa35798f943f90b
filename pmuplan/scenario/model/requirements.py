"""What must be observed and measured, and what comes first when money is short."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import IntEnum
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.diagnostics import Place
from pmuplan.scenario.model.measured import Measurements
from pmuplan.scenario.model.origin import Origin
from pmuplan.scenario.model.units import Unit


class Level(IntEnum):
    """Each level includes those before it."""

    NONE = 0
    NORMAL = 1
    LINE_N_1 = 2
    PMU_N_1 = 3

    def __str__(self) -> str:
        return LEVEL_NAMES[self]


LEVEL_NAMES = ("none", "normal", "line-n-1", "pmu-n-1")
OBSERVED_LEVELS = (Level.NORMAL, Level.LINE_N_1, Level.PMU_N_1)


@dataclass(frozen=True, eq=False)
class Requirements:
    levels: Ints  # by bus
    measured: Measurements
    priorities: Mapping[int, Decimal] = field(default_factory=dict)  # only those that are not 1
    default: Level = Level.NORMAL
    default_place: Place = field(default_factory=Place)
    origins: Mapping[int, Origin] = field(default_factory=dict)  # by bus
    measured_rules: Mapping[str, Measurements] = field(default_factory=dict)  # by their names

    @cached_property
    def priority_unit(self) -> Unit:
        return Unit.dividing({Decimal(1), *self.priorities.values()})

    @cached_property
    def weights(self) -> Ints:
        """Each bus's priority, in `priority_unit`."""
        units = {p: self.priority_unit.count(p) for p in {Decimal(1), *self.priorities.values()}}
        weights = np.full(len(self.levels), units[Decimal(1)], dtype=np.int64)
        weights[list(self.priorities)] = [units[priority] for priority in self.priorities.values()]
        return weights

    def measuring(self, circuits: Flags) -> Requirements:
        """With no other circuits to be measured than these."""
        rules = {name: rule.among(circuits) for name, rule in self.measured_rules.items()}
        return replace(self, measured=self.measured.among(circuits), measured_rules=rules)

    def reason(self, bus: int) -> str | None:
        return self.origins[bus].reason if bus in self.origins else None

    def asked_at(self, bus: int) -> Place:
        return self.origins[bus].place if bus in self.origins else self.default_place
