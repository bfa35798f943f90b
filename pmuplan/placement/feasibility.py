"""Whether the requirements can be met.

More PMUs never hurt, so it is enough to simulate all that may be built. A search is needed only
where spare channels are too few for their site and no model may go there.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pmuplan.diagnostics import Diagnostic, InfeasibleError, error, plural, quote
from pmuplan.placement.formulation.objective import placement_objective
from pmuplan.placement.formulation.variables import Variables
from pmuplan.placement.requirements import AllRequirements
from pmuplan.placement.search.exact import best_solution
from pmuplan.placement.search.goal import Goal
from pmuplan.scenario.model import Placement, Scenario, Sites
from pmuplan.solver import Clock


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
    found = [
        obstacle
        for requirement, short, _ in requirements.each(~requirements.attainable)
        for obstacle in requirement.obstacles(requirements.simulator.at_most, short)
    ]
    sites = requirements.scenario.sites
    overfull = np.flatnonzero(sites.overfull(fullest(requirements))).tolist()
    found += [_too_few_spare(sites, bus) for bus in overfull]
    return tuple(replace(obstacle, severity="warning") for obstacle in found)


def fullest(requirements: AllRequirements) -> Placement:
    """A placement that meets all that is attainable, with as few overfull sites as can be."""
    sites = requirements.scenario.sites
    scarce = sites.overfull(sites.everything)
    if not scarce.any():
        return sites.everything
    variables = Variables(requirements.scenario)
    objective = placement_objective(variables, None)
    objective = replace(objective, criteria=objective.criteria[:1])
    built = variables.given | (variables.offered & ~scarce[variables.bus])
    goal = Goal("Sharing spare channels", requirements, objective, requirements.attainable, built)
    return best_solution(goal, Clock.start(math.inf)).placement


def _too_few_spare(sites: Sites, bus: int) -> Diagnostic:
    origin, name = sites.origin(bus), sites.grid.ids[bus]
    spare = plural(int(sites.spare[bus]), "spare channel")
    return error(
        "too-few-channels",
        f"the requirements need more circuits wired at bus {quote(name)} than its {spare} can "
        "take, and no model may go there",
        "add the bus to a model's `at`, or ask for less around it",
        origin.place if origin else None,
        [name],
    )
