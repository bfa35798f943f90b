"""The part of `explain` that says why a site has its models."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from pmuplan.placement.results import Plan
from pmuplan.report.blocks import Block, Heading, Paragraph, Table
from pmuplan.report.views.materials import counted
from pmuplan.report.words import listed
from pmuplan.review.models import ModelChoice, Option, model_choice
from pmuplan.scenario.words import amount


def why_these_models(plan: Plan, bus: int) -> Iterator[Block]:
    if (choice := model_choice(plan, bus)) is None:
        return
    chosen, numeric = choice.chosen, ["PMUs", "Cost with wiring"]
    yield Heading(f"Its models: {counted(chosen.models)}")
    if choice.others:
        rows = [
            [counted(one.models) or "none", str(len(one.models)), amount(one.cost), note]
            for one, note in [(chosen, "chosen"), *_with_notes(plan, bus, choice)]
        ]
        yield Table(["For the same currents", *numeric, "Note"], rows, numeric)
    else:
        yield Paragraph("Nothing else in the catalogue can measure these currents here.")
    if choice.barred:
        yield Paragraph(f"By the catalogue's `at`, {listed(choice.barred)} may not go here.")


def _with_notes(plan: Plan, bus: int, choice: ModelChoice) -> Iterator[tuple[Option, str]]:
    for other in choice.others:
        dearer = other.cost - choice.chosen.cost
        more = len(other.models) > len(choice.chosen.models)
        if dearer > 0:
            yield other, f"{amount(dearer)} more"
        elif more and plan.scenario.sites.discouraged[bus]:
            yield other, "more PMUs on a discouraged site"
        elif dearer:
            yield other, "cheaper, but the search ended first"
        else:
            yield other, "more PMUs" if more else "as good"


def models_field(plan: Plan, bus: int) -> dict[str, Any]:
    choice = model_choice(plan, bus)
    return {"models": asdict(choice)} if choice else {}
