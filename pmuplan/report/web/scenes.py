"""What the map shows of a plan, an audit, a diff, a curve or an explanation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import plural
from pmuplan.observability.simulation import Simulation, simulate
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import shows_wiring
from pmuplan.report.views.study import figures_of
from pmuplan.report.views.work import why
from pmuplan.report.words import outlay
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.diff import Diff
from pmuplan.review.explain import Explanation
from pmuplan.review.reasons import pmu_reasons
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.words import has_prices, money


@dataclass(frozen=True)
class Frame:
    """One position of the slider."""

    title: str
    caption: str
    simulation: Simulation


@dataclass(frozen=True)
class Scene:
    """`notes` and `marks` (added, removed, rewired, asked) are by id. The last two are a diff's."""

    frames: Sequence[Frame]
    notes: Mapping[str, str] = field(default_factory=dict)
    marks: Mapping[str, str] = field(default_factory=dict)
    before: Scenario | None = None
    old_plan: Earlier | None = None

    @property
    def last(self) -> Simulation:
        return self.frames[-1].simulation

    @cached_property
    def ever_built(self) -> Flags:
        """The buses that have a PMU in some frame."""
        sites: Flags = np.any([frame.simulation.placement.sites for frame in self.frames], axis=0)
        return sites

    @property
    def shows_wiring(self) -> bool:
        return shows_wiring(self.last.scenario, self.before or self.last.scenario)

    def still(self) -> Scene:
        """For a picture, which has no slider."""
        return replace(self, frames=self.frames[-1:])


def _frame(title: str, simulation: Simulation) -> Frame:
    summary = figures_of(simulation)
    spent = outlay(simulation.scenario, summary.cost) if summary.cost else ""
    state = (
        f"{plural(summary.short_buses, 'bus')} short"
        if summary.short_buses
        else "every bus at its level"
    )
    if summary.unmeasured_pairs:
        state += f", {plural(summary.unmeasured_pairs, 'pair')} not measured"
    sites = f" at {plural(summary.sites, 'site')}" * (summary.sites < summary.pmus)
    return Frame(title, f"{plural(summary.pmus, 'PMU')}{sites}{spent}; {state}", simulation)


def plan_scene(plan: Plan) -> Scene:
    scenario, reasons = plan.scenario, pmu_reasons(plan.simulation)
    notes = {}
    for bus, visit in plan.visits.items():
        name = scenario.grid.ids[bus]
        work = "Extended" if scenario.sites.existing[bus] else "Built"
        need = "" if scenario.sites.required[bus] else f": {why(plan, reasons, bus, 60)}"
        notes[name] = f"{work} in phase {visit.phase}{outlay(scenario, visit.cost)}{need}"
    phases = [_frame(phase.name, phase.after) for phase in plan.phases]
    return Scene([_frame("today", plan.today), *phases], notes)


def diff_scene(diff: Diff) -> Scene:
    old, new, scenario = diff.old.plan, diff.new.plan, diff.new.scenario
    plan = new or old
    simulation = plan.simulation if plan else simulate(scenario, scenario.sites.fleet)
    title = "The new plan" if new else "The old plan" if old else "Today"
    marks = dict.fromkeys(diff.added, "added") | dict.fromkeys(diff.removed, "removed")
    notes = {bus: f"{mark.capitalize()} in the new plan" for bus, mark in marks.items()}
    for site in diff.rewired:
        marks[site.bus] = "rewired"
        notes[site.bus] = (
            "Wiring changed"
            if site.old_pmus == site.new_pmus
            else f"The old plan has {plural(site.old_pmus, 'PMU')} here"
        )
    old_plan = old.by_id if old and new else None
    return Scene([_frame(title, simulation)], notes, marks, diff.old.scenario, old_plan)


def audit_scene(audit: Audit) -> Scene:
    return Scene([_frame("Today", audit.simulation)])


def curve_scene(curve: Curve) -> Scene:
    def budget(value: Decimal) -> str:
        if has_prices(curve.scenario):
            return money(value, curve.scenario.costs.currency)
        return f"up to {plural(int(value), 'new PMU')}"

    return Scene([_frame(budget(point.budget), point.simulation) for point in curve.points])


def explain_scene(found: Explanation) -> Scene:
    bus = found.plan.scenario.grid.ids[found.bus]
    return Scene([_frame("", found.plan.simulation)], marks={bus: "asked"})
