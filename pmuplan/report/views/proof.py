"""What is proven of an unproved placement, and what is still open."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import groupby, takewhile

from pmuplan.diagnostics import Diagnostic
from pmuplan.placement.check.cautions import SOLVER_CLAIM
from pmuplan.placement.formulation.objective import COVERAGE_STEPS, Step
from pmuplan.report.words import listed
from pmuplan.review.measured import asks_for_pairs
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.words import amount, has_prices, money

_MAXIMISED = (*COVERAGE_STEPS, "measurements")
ONLY_CLAIMED = (
    "Only the solver that you named says that it is best, and pmuplan cannot confirm that."
)


def is_claimed(diagnostics: Iterable[Diagnostic]) -> bool:
    """Whether a proof is missing because of the solver, so that more time would not help."""
    return any(found.code == SOLVER_CLAIM for found in diagnostics)


def proof(steps: Sequence[Step], scenario: Scenario) -> str:
    """For an unproved placement, one sentence: the proven steps, then the first that is not."""
    settled = list(takewhile(lambda step: step.proven, steps))
    # A step at zero is left out, as nothing was asked of it. A cost of zero is worth saying.
    shown = [step for step in settled if step.value or step.name == "cost"]
    clauses = []
    for is_maximised, alike in groupby(shown, lambda step: step.name in _MAXIMISED):
        claims = [_claim(step, scenario) for step in alike]
        best = "most" if is_maximised else "least"
        clauses.append(f"{listed(claims)} {'are' if claims[1:] else 'is'} the {best} possible")
    if len(settled) < len(steps):
        clauses.append(_open(steps[len(settled)], scenario))
    elif steps:
        clauses.append("only the choice among equally good plans is open")
    first, noun, rest = "; ".join(clauses).partition(" buses at ")
    sentence = first + noun + rest.replace(" buses at ", " at ")
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."


def _open(step: Step, scenario: Scenario) -> str:
    claim = _claim(step, scenario)
    if step.bound is None:
        return f"{claim} has no proven bound yet"
    if step.name in _MAXIMISED:
        return f"{claim} could be at most {amount(step.bound)}"
    least = f"{step.bound:,.2f}" if step.name == "weighted" else amount(step.bound)
    return f"{claim} could be as low as {least}, a {_gap(step)}"


def proof_in_brief(steps: Sequence[Step]) -> str:
    """The first open step, or else the cost, short enough for a progress bar or a cell."""
    shown = [step for step in steps if not step.proven] or [s for s in steps if s.name == "cost"]
    if not shown:
        return ""
    step = shown[0]
    value = amount(step.value)
    if step.name in ("cost", "weighted"):
        claim = f"cost {value}" if step.name == "cost" else f"weighted sum {step.value:,.2f}"
        return claim if step.bound is None else f"{claim}, {_gap(step)}"
    noun = f"at {step.name}" if step.name in COVERAGE_STEPS[1:] else step.name
    claim = f"{value} {'new PMUs' if noun == 'pmus' else noun}"
    limit = "at most" if step.name in _MAXIMISED else "at least"
    return claim if step.bound is None else f"{claim}, {limit} {amount(step.bound)}"


def _claim(step: Step, scenario: Scenario) -> str:
    def counted(one: str, many: str) -> str:
        return f"{amount(step.value)} {one if step.value == 1 else many}"

    if step.name == "cost" and has_prices(scenario):
        return f"a cost of {money(step.value, scenario.costs.currency)}"
    if step.name == "weighted":
        return f"a weighted sum of {step.value:,.2f}"
    if step.name == "required" and asks_for_pairs(scenario):
        return counted("required site or measured pair", "required sites and measured pairs")
    if step.name in COVERAGE_STEPS[1:] and scenario.requirements.priorities:
        return f"a summed priority of {amount(step.value)} at {step.name}"
    nouns = {
        "required": ("required site", "required sites"),
        "discouraged": ("PMU on a discouraged site", "PMUs on discouraged sites"),
        "cost": ("new PMU", "new PMUs"),
        "pmus": ("new PMU", "new PMUs"),
        "measurements": ("measurement", "measurements"),
    }
    return counted(*nouns.get(step.name, (f"bus at {step.name}", f"buses at {step.name}")))


def _gap(step: Step) -> str:
    gap = (step.value - (step.bound or 0)) / step.value if step.value else Decimal(0)
    return "gap under 0.01%" if 0 < gap < Decimal("0.0001") else f"gap of {gap:.2%}"
