"""A plan's program, with the notes that a reader needs to check it in another solver."""

from __future__ import annotations

from pmuplan.placement.listing import Listing
from pmuplan.placement.results import Plan
from pmuplan.report.records import LpModel
from pmuplan.scenario.words import has_prices

# For each kind of name that a program may lack.
_MEANINGS = {
    "wire": "wire(A,B,m) is 1 where the m-th circuit from A to B, in order of ckt, is wired at A.",
    "relay": "relay(A,B,m) is 1 where a relay measures that circuit, in place of a PMU's channel.",
    "more": "more(B,m) is 1 where bus B takes its m-th step up, to more PMUs or larger models.",
    "extend": "extend_B is 1 where the existing site B has its other circuits wired.",
    "wiring": "Rows wiring_B hold the wires at B to its site and to the channels of its PMUs.",
    "measured": "Rows measured(A,B) have one end wire every circuit between A and B.",
    "short_measured": "short_measured(A,B) is 1 where the budget leaves that undone.",
    "short_required": "short_required_B is 1 where it leaves the required site B unbuilt.",
    "substation": "substation_B is 1 where the substation of bus B gets its first PMU.",
    "settled": "settled(B,e) is 1 where equation e observes bus B; settled(B,C,D,e), without C–D.",
    "equation": "Rows equation_B let an equation observe one bus at most.",
    "ladder": "Rows ladder_B have a bus that is short of one level be short of those above it.",
    "budget": "short_normal_B, short_line_n1_B and short_pmu_n1_B are 1 where B lacks that level.",
}


def program(plan: Plan) -> LpModel:
    scenario, listing, grid = plan.scenario, Listing(plan), plan.scenario.grid
    rows = [row for row in listing.rows() if row.terms]
    objective = listing.objective
    used = {name.kind for row in rows for name in (row.name, *row.terms)}
    used |= {name.kind for name in objective}
    weighted = scenario.strategy.objective == "weighted"
    value = f"costs {plan.cost:f}" if has_prices(scenario) else f"has {plan.cost:f} new PMUs"
    notes = [
        f"pmuplan: {scenario.name}",
        f"The plan {value} (status: {plan.status}). Solve with a relative gap of 0.",
        "pmu_B is 1 where bus B has a PMU. Forbidden and virtual buses have no variable.",
        "Rows normal_B, line_n1_B and pmu_n1_B give bus B its level.",
        *(meaning for kind, meaning in _MEANINGS.items() if kind in used),
        "Steps of the objective that come before cost are held at the plan's value.",
    ]
    if weighted:
        notes.append("The objective is the paper's weighted sum, scaled to whole numbers.")
    if scenario.inference.apply:
        notes.append(
            "For inference, the rows are those that simulation found: enough to prove the cost."
        )
    labels = dict(zip(grid.ids, map(grid.label, range(len(grid))), strict=True))
    return LpModel(notes, labels, "weighted_sum" if weighted else "cost", objective, rows)
