"""From a scenario to a verified plan with phases."""

from __future__ import annotations

from pmuplan.placement.check.cautions import cautions, solver_claims
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.feasibility import check_feasible
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.phases import divide
from pmuplan.placement.results import Plan
from pmuplan.scenario.model import Scenario
from pmuplan.solver import Clock

# The part of the time that the placement may take. Phases choose among far fewer sites.
_PLACEMENT_SHARE = 0.9
_SHARE_BEFORE_LIMITED_PHASES = 0.7
_COMPLETION_SHARE = 0.3


def make_plan(scenario: Scenario, clock: Clock, earlier: Earlier | None = None) -> Plan:
    """Raises `InfeasibleError` if the requirements cannot be met, and `SolverError` on a fault."""
    optimiser = Optimiser(scenario, earlier)
    out_of_reach = check_feasible(scenario, optimiser.requirements)
    limited = any(rule.is_limited for rule in scenario.phase_rules)
    best = optimiser.best(
        clock.share(_SHARE_BEFORE_LIMITED_PHASES if limited else _PLACEMENT_SHARE)
    )
    simulation = optimiser.check.simulate(best.placement)
    completion = optimiser.completion(best.placement, clock.share(_COMPLETION_SHARE))
    phases = tuple(divide(optimiser, best, earlier, clock))
    return Plan(
        scenario=scenario,
        status="optimal" if best.proven and all(phase.proven for phase in phases) else "feasible",
        steps=optimiser.objective.steps(best.score, best.bound),
        phases=phases,
        diagnostics=(
            *scenario.warnings,
            *out_of_reach,
            *cautions(simulation),
            *solver_claims(clock),
        ),
        simulation=simulation,
        program=best.program,
        placement_proven=best.proven,
        completion=completion,
        interrupted=clock.interrupted.is_set(),
    )
