"""The report of a curve: the coverage that each budget buys."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from pmuplan.diagnostics import plural
from pmuplan.report.blocks import Bars, Block, Heading, Headline, Paragraph, Table
from pmuplan.report.views.common import grid_note, measured_cell, study_note
from pmuplan.report.views.proof import ONLY_CLAIMED, is_claimed, proof
from pmuplan.report.views.work import cost_cell
from pmuplan.review.curve import Curve
from pmuplan.scenario.words import amount, has_prices, money


def curve_answer(curve: Curve) -> Iterator[Block]:
    scenario, at_most = curve.scenario, "" if curve.full_cost_proven else "at most "
    unproved = sum(not point.proven for point in curve.points)
    takes = f"takes {at_most}{plural(int(curve.full_cost), 'new PMU')}"
    if has_prices(scenario):
        takes = f"costs {at_most}{money(curve.full_cost, scenario.costs.currency)}"
    coverage = "full coverage" if curve.can_be_met else "all that can be reached"
    yield Headline(f"{scenario.name}: {coverage} {takes}", "caution" if unproved else "plain")
    if unproved and is_claimed(curve.diagnostics):
        yield Paragraph(
            f"The curve has {plural(unproved, 'point')} without a proof. {ONLY_CLAIMED}"
        )
    elif unproved:
        yield Paragraph(
            f"Time ran out before {plural(unproved, 'point')} could be proven best; "
            "a higher --time-limit may help."
        )
    else:
        yield Paragraph(
            "Each point is proven best for its budget, and stands alone: "
            "a dearer one need not contain a cheaper."
        )
    yield from study_note(scenario)
    yield from grid_note(scenario)


def curve_details(curve: Curve) -> Iterator[Block]:
    scenario = curve.scenario
    levels = [str(s.level) for s in curve.points[0].standings if s.priority_needed]
    rows, bars = [], []
    for point in curve.points:
        summary, counted = point.summary, [s for s in point.standings if s.priority_needed]
        figures = [amount(point.budget), cost_cell(scenario, summary.cost), f"{summary.new_pmus:,}"]
        covered = [f"{_plain(s.priority_met)}/{_plain(s.priority_needed)}" for s in counted]
        rows.append([*figures, *covered, measured_cell(point.simulation)])
        shares = [float(s.priority_met / s.priority_needed) for s in counted]
        bars.append((amount(point.budget), shares))
    measure = "Summed priority of the buses" if scenario.requirements.priorities else "Buses"
    numeric = ["Budget", "Spent", "New PMUs", *levels, "measured"]
    yield Heading(f"{measure} at each level, of those that need it")
    yield Table(numeric, rows, numeric)
    if levels and len(bars) > 1:
        yield Bars(levels, bars)
    if unproved := [point for point in curve.points if not point.proven]:
        doubts = [[amount(point.budget), proof(point.steps, scenario)] for point in unproved]
        yield Heading("The unproved points")
        yield Table(["Budget", "What is proven, and what is open"], doubts, ["Budget"])


def _plain(value: Decimal) -> str:
    return f"{value.normalize():,f}"
