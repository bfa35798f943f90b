"""What the map shows of a plan, an audit, a diff, a curve or an explanation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import plural
from pmuplan.observability.simulation import Simulation, simulate
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.results import Phase, Plan
from pmuplan.placement.work_order import shows_wiring
from pmuplan.report.views.study import figures_of
from pmuplan.report.views.work import need_of, why
from pmuplan.report.words import outlay
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve, Point
from pmuplan.review.diff import Diff
from pmuplan.review.explain import Explanation
from pmuplan.review.reasons import pmu_reasons
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.words import has_prices, money

_ROOM = 60  # columns for the buses that a reason names


@dataclass(frozen=True)
class Frame:
    """One position of the slider. `notes` are by id, and `visited` are the phase's own sites."""

    title: str
    caption: str
    simulation: Simulation
    notes: Mapping[str, str] = field(default_factory=dict)
    visited: Sequence[int] = ()


@dataclass(frozen=True)
class Scene:
    """`notes` and `marks` (such as "added" or "asked") are by id. The last two are a diff's."""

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


def _frame(title: str, simulation: Simulation, outside: bool = False) -> Frame:
    """A study counts its own PMUs, and with `outside` also says how many the grid has."""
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
    in_grid = int(
        simulation.scenario.sites.pmus(simulation.placement)[simulation.topology.buses].sum()
    )
    sites += f" in the area ({in_grid:,} in the whole grid)" * (outside and in_grid > summary.pmus)
    return Frame(title, f"{plural(summary.pmus, 'PMU')}{sites}{spent}; {state}", simulation)


def _phase_frame(phase: Phase) -> Frame:
    """It says what the phase itself does, before how things stand after it."""
    frame, scenario = _frame(phase.name, phase.after), phase.after.scenario
    work = plural(phase.new_pmus, "PMU")
    work += f" and {plural(phase.new_wires, 'wire')}" * shows_wiring(scenario)
    own = f"adds {work}{outlay(scenario, phase.cost)}" if phase.add else "adds nothing"
    caption = f"{own}. By then: {frame.caption}"
    return replace(frame, caption=caption, visited=phase.buses.tolist())


def _visit_notes(plan: Plan) -> dict[str, str]:
    scenario, reasons = plan.scenario, pmu_reasons(plan.simulation)
    notes = {}
    for bus, visit in plan.visits.items():
        name = scenario.grid.ids[bus]
        work = "Extended" if scenario.sites.existing[bus] else "Built"
        need = "" if scenario.sites.required[bus] else f": {why(plan, reasons, bus, _ROOM)}"
        notes[name] = f"{work} in phase {visit.phase}{outlay(scenario, visit.cost)}{need}"
    return notes


def plan_scene(plan: Plan) -> Scene:
    if sum(bool(phase.add) for phase in plan.phases) > 1:
        phases = list(map(_phase_frame, plan.phases))
    else:
        phases = [_frame(phase.name, phase.after) for phase in plan.phases]
    return Scene([_frame("today", plan.today), *phases], _visit_notes(plan))


def diff_scene(diff: Diff) -> Scene:
    old, new, scenario = diff.old.plan, diff.new.plan, diff.new.scenario
    plan = new or old
    simulation = plan.simulation if plan else simulate(scenario, scenario.sites.fleet)
    title = "The new plan" if new else "The old plan" if old else "Today"
    frame = _frame(title, simulation, outside=True)
    frame = replace(frame, notes=_visit_notes(plan) if plan else {})
    if not (old and new):
        return Scene([frame], before=diff.old.scenario)
    marks, notes = {}, defaultdict(list)
    for bus, mark, note in _changed_sites(diff, old):
        marks[bus] = mark
        notes[bus].append(note)
    joined = {bus: " ".join(lines) for bus, lines in notes.items()}
    return Scene([frame], joined, marks, diff.old.scenario, old.by_id)


def _changed_sites(diff: Diff, old: Plan) -> Iterator[tuple[str, str, str]]:
    """Each one's id, mark and note. Of a site's two marks, the map shows the later."""
    were = _visit_notes(old) if diff.removed else {}
    for bus in diff.added:
        yield bus, "added", "Added in the new plan."
    for bus in diff.removed:
        was = f" In the old one: {were[bus]}" if bus in were else ""
        yield bus, "removed", f"Removed in the new plan.{was}"
    for site in diff.rewired:
        had = f"The old plan has {plural(site.old_pmus, 'PMU')} here."
        yield site.bus, "rewired", "Wiring changed." if site.old_pmus == site.new_pmus else had
    for bus in diff.built:
        yield bus, "built", f"Built since the old plan, which has it in phase {old.phase_of[bus]}."
    for bus in diff.rephased:
        phase = old.phase_of[bus]
        work = "no work here" if phase is None else f"it in phase {phase}"
        yield bus, "moved", f"The old plan has {work}."


def audit_scene(audit: Audit) -> Scene:
    return Scene([_frame("Today", audit.simulation)])


def curve_scene(curve: Curve) -> Scene:
    def budget(value: Decimal) -> str:
        if has_prices(curve.scenario):
            return money(value, curve.scenario.costs.currency)
        return f"up to {plural(int(value), 'new PMU')}"

    def frame(point: Point) -> Frame:
        simulation, sites = point.simulation, curve.scenario.sites
        reasons = pmu_reasons(simulation)
        chosen = simulation.placement.beyond(sites.fleet) & ~sites.required
        costs, notes = curve.scenario.prices.by_bus(simulation.placement), {}
        for bus in np.flatnonzero(chosen).tolist():
            need = need_of(simulation, reasons, bus, _ROOM, is_free=not costs[bus])
            notes[simulation.grid.ids[bus]] = f"At this budget: {need}"
        return replace(_frame(budget(point.budget), simulation), notes=notes)

    return Scene(list(map(frame, curve.points)))


def explain_scene(found: Explanation) -> Scene:
    bus = found.plan.scenario.grid.ids[found.bus]
    return Scene([_frame("", found.plan.simulation)], marks={bus: "asked"})
