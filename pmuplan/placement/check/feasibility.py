"""Whether the requirements can be met. More PMUs never hurt, so no solver is needed."""

from __future__ import annotations

from dataclasses import replace

from pmuplan.diagnostics import Diagnostic, InfeasibleError
from pmuplan.placement.requirements import AllRequirements
from pmuplan.scenario.model import Scenario


def check_feasible(
    scenario: Scenario, requirements: AllRequirements | None = None
) -> tuple[Diagnostic, ...]:
    """Raises `InfeasibleError`. With a budget, a shortfall is expected, so it returns warnings."""
    found = out_of_reach(requirements or AllRequirements.of(scenario))
    if found and scenario.strategy.budget is None:
        raise InfeasibleError(replace(obstacle, severity="error") for obstacle in found)
    return found


def out_of_reach(requirements: AllRequirements) -> tuple[Diagnostic, ...]:
    """A warning for each requirement that no budget would meet."""
    return tuple(
        replace(obstacle, severity="warning")
        for requirement, short, _ in requirements.each(~requirements.attainable)
        for obstacle in requirement.obstacles(requirements.simulator.at_most, short)
    )
