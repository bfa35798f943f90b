"""What procurement needs of a plan with a catalogue: its bill of materials, phase by phase."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from pmuplan.placement.materials import Material, bills_by_phase, models_in
from pmuplan.placement.results import Phase, Plan
from pmuplan.report.blocks import Block, Heading, Table
from pmuplan.report.records import Cell, Sheet
from pmuplan.scenario.words import amount

_ITEMS = {"wiring": "wiring, by the current", "substation": "first PMU in a substation"}


def _bills(plan: Plan) -> list[tuple[Phase, list[Material]]]:
    bills = bills_by_phase(plan.scenario, plan.placement, [phase.buses for phase in plan.phases])
    return list(zip(plan.phases, bills, strict=True))


def _item(material: Material) -> str:
    item = material.model or _ITEMS[material.kind]
    return f"{item} {material.terms}" if material.terms else item


def counted(models: Iterable[str]) -> str:
    """Each model once, with its number if there are several."""
    counts = Counter(models).items()
    return ", ".join(f"{count} × " * (count > 1) + model for model, count in counts)


def materials_report(plan: Plan) -> Iterator[Block]:
    if not (plan.scenario.sites.has_catalogue and plan.visits):
        return
    rows = []
    for phase, bill in _bills(plan):
        for number, material in enumerate(bill):
            figures = f"{material.quantity:,}", amount(material.price), amount(material.cost)
            rows.append([phase.name * (number == 0), _item(material), *figures])
    rows.append(["In all", "", "", "", amount(plan.cost)])
    currency, numeric = plan.scenario.costs.currency, ["Quantity", "Each", "Cost"]
    yield Heading("Bill of materials" + f" ({currency})" * bool(currency))
    yield Table(["Phase", "Item", *numeric], rows, numeric)


def materials_sheets(plan: Plan) -> list[Sheet]:
    """There is no row of totals, so that the column of costs adds up to the plan's."""
    if not plan.scenario.sites.has_catalogue:
        return []
    rows: list[list[Cell]] = [
        [phase.name, _item(one), one.model, one.quantity, one.price, one.cost]
        for phase, bill in _bills(plan)
        for one in bill
    ]
    titles = ("phase", "item", "model", "quantity", "price", "cost")
    return [Sheet("Materials", titles, rows)]


def materials_fields(plan: Plan) -> list[dict[str, Any]]:
    """For each phase. They are empty without a catalogue."""
    if not plan.scenario.sites.has_catalogue:
        return [{}] * len(plan.phases)
    return [{"materials": models_in(bill)} for _, bill in _bills(plan)]
