"""The figures that describe a placement."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pmuplan.observability.simulation import Simulation
from pmuplan.placement.requirements import AllRequirements
from pmuplan.placement.requirements.levels import Levels
from pmuplan.placement.requirements.measured import MeasuredPairs
from pmuplan.scenario.model import OBSERVED_LEVELS, Level


@dataclass(frozen=True)
class Standing:
    """Of the buses that need at least one level, those that have it: counted, and by priority."""

    level: Level
    met: int
    needed: int
    priority_met: Decimal
    priority_needed: Decimal


@dataclass(frozen=True)
class Summary:
    """`pmus` and `new_pmus` count devices, of which a site may have several.

    What is new is counted whole. The rest is of the grid that the placement was simulated on.
    """

    buses: int
    sites: int
    pmus: int
    new_pmus: int
    new_wires: int
    cost: Decimal
    currency: str | None
    measurements: int
    sori: int
    unmet: Mapping[tuple[str, str], int]  # by each requirement's `shortfall`, if it has any

    @property
    def redundancy(self) -> float:
        """Equation (1)."""
        return self.measurements / self.buses

    @property
    def requirements_met(self) -> bool:
        return not self.unmet

    @property
    def short_buses(self) -> int:
        return self.unmet.get(Levels.shortfall, 0)

    @property
    def unmeasured_pairs(self) -> int:
        return self.unmet.get(MeasuredPairs.shortfall, 0)


def summarise(simulation: Simulation) -> Summary:
    scenario, placement = simulation.scenario, simulation.placement
    sites, requirements = scenario.sites, AllRequirements(simulation.simulator)
    unmet, there = requirements.each(requirements.short(simulation)), simulation.topology.buses
    return Summary(
        buses=int(simulation.real.sum()),
        sites=int(simulation.working.sites.sum()),
        pmus=int(sites.pmus(placement)[there].sum()),
        new_pmus=int(sites.new_pmus(placement).sum()),
        new_wires=int(placement.wired.sum() - sites.fleet.wired.sum()),
        cost=scenario.prices.cost(placement),
        currency=scenario.costs.currency,
        measurements=simulation.working.measurements,
        sori=simulation.working.sori,
        unmet={requirement.shortfall: requirement.count(own) for requirement, own, _ in unmet},
    )


def standings(simulation: Simulation) -> list[Standing]:
    """One for each of normal, line-n-1 and pmu-n-1."""
    requirements = simulation.requirements
    have = np.minimum(simulation.reached, requirements.levels)
    found = []
    for level in OBSERVED_LEVELS:
        met, needed = have >= level, requirements.levels >= level
        sums = (requirements.weights[buses].sum() for buses in (met, needed))
        priorities = map(requirements.priority_unit.amount, sums)
        found.append(Standing(level, int(met.sum()), int(needed.sum()), *priorities))
    return found
