"""How the grid behaves: what can be inferred in it, and what fails together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from pmuplan.arrays import Flags


@dataclass(frozen=True, eq=False)
class InferenceRules:
    zero_injection: Flags  # by bus
    flow_meters: Flags  # by circuit
    together: bool = False  # whether equations are solved jointly, and not just one by one

    @cached_property
    def apply(self) -> bool:
        return bool(self.zero_injection.any() or self.flow_meters.any())


@dataclass(frozen=True)
class OutageGroup:
    name: str
    circuits: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class OutageRules:
    """The outages on top of each single circuit and each single site."""

    parallel: Flags  # by circuit: those of one pair fail at once
    groups: tuple[OutageGroup, ...] = ()  # in natural order of name
    substations: bool = False
