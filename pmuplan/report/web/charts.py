"""The figures behind the page's charts, as fractions that the template scales."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pmuplan.diagnostics import plural
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import standings
from pmuplan.placement.results import Plan
from pmuplan.report.words import priced
from pmuplan.scenario.words import has_prices

_MOST_TICKS = 6


def cost_chart(plan: Plan) -> list[dict[str, Any]]:
    """No bars unless there are costs to compare."""
    if not has_prices(plan.scenario) or sum(phase.cost > 0 for phase in plan.phases) < 2:
        return []
    highest, currency = max(phase.cost for phase in plan.phases), plan.summary.currency
    return [
        {
            "name": phase.name,
            "share": float(phase.cost / highest),
            "text": f"{priced(phase.cost, currency)}, {plural(phase.new_pmus, 'PMU')}",
        }
        for phase in plan.phases
    ]


def coverage_chart(
    ticks: Sequence[str], positions: Sequence[float], simulations: Sequence[Simulation]
) -> dict[str, Any] | None:
    """For each level that some bus needs, the share of priority that has it at each position."""
    if len(positions) < 2:
        return None
    span = (positions[-1] - positions[0]) or 1
    across = [(position - positions[0]) / span for position in positions]
    series = [
        {
            "level": column[0].level,
            "points": [
                (x, float(now.priority_met / now.priority_needed))
                for x, now in zip(across, column, strict=True)
            ],
        }
        for column in zip(*map(standings, simulations), strict=True)
        if column[0].priority_needed
    ]
    labelled: list[tuple[float, str]] = []
    for x, tick in reversed(list(zip(across, ticks, strict=True))):
        if not labelled or labelled[-1][0] - x > 1 / _MOST_TICKS:
            labelled.append((x, tick if len(tick) < 16 else tick[:14] + "…"))
    return {"ticks": labelled, "series": series} if series else None
