"""One question for the search, in the planner's terms."""

from __future__ import annotations

from dataclasses import dataclass

from pmuplan.arrays import Flags
from pmuplan.placement.formulation.objective import Objective, Progress
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements import AllRequirements
from pmuplan.scenario.model import Placement
from pmuplan.solver import Score


@dataclass(frozen=True)
class Allowance:
    """What may be added to what is built. Money is in the unit of the prices."""

    money: int | None = None
    pmus: int | None = None


@dataclass(frozen=True)
class Goal:
    """Add to the variables that are `built`, so as to meet the `wanted` needs.

    With an `allowance`, meet as many of them as it allows.
    """

    name: str
    requirements: AllRequirements
    objective: Objective
    wanted: Flags
    built: Flags
    allowance: Allowance | None = None

    @property
    def variables(self) -> Variables:
        return self.objective.variables

    def short(self, placement: Placement) -> Flags:
        return self.requirements.short(self.requirements.simulator.simulate(placement), self.wanted)

    def score(self, placement: Placement, short: Flags) -> Score:
        """Lowest is best. With an allowance, coverage comes before the objective."""
        score = self.objective.score(placement)
        if self.allowance is None:
            return score
        return *(-self.requirements.coverage(self.wanted & ~short)).tolist(), *score

    def allows(self, placement: Placement) -> bool:
        prices, built = self.variables.scenario.prices, self.variables.placement(self.built)
        cost = prices.total(placement) - prices.total(built)
        count = (prices.sites.new_pmus(placement) - prices.sites.new_pmus(built)).sum()
        most = self.allowance or Allowance()
        return (
            (most.money is None or cost <= most.money)
            and (most.pmus is None or count <= most.pmus)
            and not prices.sites.overfull(placement).any()
        )

    def progress(self, score: Score, bound: Score) -> Progress:
        return Progress(self.name, self.objective.steps(score, bound))
