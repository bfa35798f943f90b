"""A result in one line: its `repr`, and what `lock` and `validate` print."""

from __future__ import annotations

from pmuplan.diagnostics import InfeasibleError, plural
from pmuplan.placement.results import Plan
from pmuplan.report.views.claims import leftover_in_brief, total, verdict_on
from pmuplan.report.views.common import grid_read
from pmuplan.report.words import outlay
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.diff import Diff
from pmuplan.review.explain import Explanation
from pmuplan.review.lock import Locked
from pmuplan.review.validation import Validation
from pmuplan.scenario.words import amount


def lock_verdict(locked: Locked) -> str:
    if (plan := locked.plan) is None:
        return "still a best plan." if locked.proven else "valid, not proven best."
    unmet = "" if plan.requirements_met else ", with requirements unmet"
    return f"{total(plan)}, {verdict_on(plan)}{unmet}{leftover_in_brief(plan)}."


def validation_verdict(found: Validation) -> str:
    if isinstance(found.error, InfeasibleError):
        return "the requirements cannot be met."
    if found.error or found.scenario is None:
        return f"{plural(sum(one.severity == 'error' for one in found.diagnostics), 'error')}."
    which = "and the" if found.can_be_met else "but not all"
    inputs = [grid_read(found.scenario.grid), *map(str, found.scenario.tables)]
    return f"valid, {which} requirements can be met. {' '.join(inputs)}"


def in_brief(result: Plan | Audit | Explanation | Curve | Diff) -> str:
    match result:
        case Plan():
            cost = outlay(result.scenario, result.cost)
            gist = f"{plural(result.summary.pmus, 'PMU')}{cost}, {result.status}"
            gist += leftover_in_brief(result)
        case Audit():
            verdict = "met" if result.requirements_met else "unmet"
            gist = f"{plural(result.summary.pmus, 'PMU')}, requirements {verdict}"
        case Explanation():
            gist = (
                f"{'a' if result.has_pmu else 'no'} PMU at {result.scenario.grid.label(result.bus)}"
            )
        case Curve():
            gist = plural(len(result.points), "point")
        case Diff():
            change = result.cost_change
            cost = "" if change is None else f", cost {amount(change, signed=True)}"
            return f"<Diff: {plural(len(result.changes), 'change')}{cost}>"
    return f"<{type(result).__name__} of {result.scenario.name!r}: {gist}>"
