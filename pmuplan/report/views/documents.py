"""The JSON documents. Each has a schema in `schemas/`, and its fields are a promise."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from pmuplan.diagnostics import Diagnostic
from pmuplan.placement.check.summary import standings
from pmuplan.placement.earlier import Rewiring
from pmuplan.placement.results import Plan
from pmuplan.report.views import fields
from pmuplan.report.views.accuracy import critical_fields, error_field
from pmuplan.report.views.claims import leftover_of
from pmuplan.report.views.fields import Document
from pmuplan.report.views.materials import materials_fields
from pmuplan.report.views.models import models_field
from pmuplan.report.views.telemetry import telemetry_fields
from pmuplan.report.views.years import states_of, waiting_of
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.diff import Diff, Side
from pmuplan.review.explain import Alternative, Explanation
from pmuplan.review.measured import Measured
from pmuplan.review.years import state_standings
from pmuplan.scenario.model import LEVEL_NAMES, SITE_NAMES

FORMAT_VERSION = 1


def diagnostics_document(diagnostics: Iterable[Diagnostic], **content: Any) -> Document:
    entries = [
        {
            "severity": found.severity,
            "code": found.code,
            "message": found.message,
            "help": found.help,
            "file": found.place.file,
            "line": found.place.line,
            "column": found.place.column,
            "buses": list(found.buses),
        }
        for found in diagnostics
    ]
    return {"format_version": FORMAT_VERSION, **content, "diagnostics": entries}


def plan_document(plan: Plan) -> Document:
    sent = telemetry_fields(plan)
    phases = [
        {
            "name": phase.name,
            "add": phase.add,
            "cost": phase.cost,
            "reached": fields.buses_at_each_level(phase.after),
            "new_pmus": phase.new_pmus,
            "proven": phase.proven,
            "needed": {str(one.level): one.needed for one in standings(phase.after)},
            "states": states_of(phase.after),
            **materials,
            **telemetry,
        }
        for phase, materials, telemetry in zip(
            plan.phases, materials_fields(plan), sent, strict=True
        )
    ]
    rest, left = plan.completion, leftover_of(plan)
    return diagnostics_document(
        plan.diagnostics,
        scenario=plan.scenario.name,
        status=plan.status,
        summary=fields.summary_of(plan.summary, plan.cost_bound),
        steps=fields.steps_of(plan.steps),
        grid=fields.grid_of(plan.simulation),
        pmus=fields.sites_of(plan),
        buses=fields.buses_of(plan.simulation),
        phases=phases,
        states=states_of(plan.simulation),
        waiting=waiting_of(plan),
        **sent[-1],
        **fields.inference_of(plan.simulation),
        **critical_fields(plan.simulation),
        unmeasured=fields.ends_of(plan.scenario.grid, Measured.of(plan.simulation).unmet_pairs()),
        study=fields.study_figures(plan.simulation),
        to_finish=rest and {"pmus": rest.pmus, "cost": rest.cost, "proven": rest.proven},
        unfunded=left
        and {
            "pmus": left.phase.new_pmus,
            "cost": left.phase.cost,
            "short_buses": left.before.short_buses,
            "dark_buses": left.dark_buses,
        },
    )


def audit_document(audit: Audit) -> Document:
    simulation, grid = audit.simulation, audit.simulation.grid
    circuits = fields.pairs_of(grid, list(audit.critical_circuits))
    outages = [
        {"pmu": grid.ids[pmu], "dark": grid.ids_of(dark)}
        for pmu, dark in audit.critical_pmus.items()
    ]
    return diagnostics_document(
        audit.diagnostics,
        scenario=simulation.scenario.name,
        summary=fields.summary_of(audit.summary, None),
        grid=fields.grid_of(simulation),
        pmus=fields.fleet_of(simulation.scenario.sites),
        buses=fields.buses_of(simulation),
        states=states_of(simulation),
        critical_pmus=grid.ids_of(list(audit.critical_pmus)),
        critical_lines=circuits,
        pmu_outages=outages,
        line_outages=[
            {"line": ends, "dark": grid.ids_of(dark)}
            for ends, dark in zip(circuits, audit.critical_circuits.values(), strict=True)
        ],
        shared_outages=[
            fields.outage_of(simulation, number) | {"dark": grid.ids_of(dark)}
            for number, dark in audit.critical_groups.items()
        ],
        **fields.inference_of(simulation),
        **critical_fields(simulation),
        unmeasured=fields.ends_of(grid, audit.unmeasured),
        study=fields.study_figures(simulation),
        **telemetry_fields(audit.scenario)[0],
        algebraic={
            "rank": audit.rank.rank,
            "states": audit.rank.states,
            "observable": audit.rank.rank == audit.rank.states,
            "beyond_rules": grid.ids_of(audit.rank.solvable),
        },
    )


def diff_document(diff: Diff) -> Document:
    def summary(side: Side) -> Document | None:
        return fields.summary_of(side.plan.summary, side.plan.cost_bound) if side.plan else None

    old, new = (side.plan.phase_of if side.plan else {} for side in (diff.old, diff.new))
    return diagnostics_document(
        diff.diagnostics,
        changes=[
            {
                "section": c.section,
                "description": str(c),
                "old": c.old or None,
                "new": c.new or None,
                "buses": c.buses,
            }
            for c in diff.changes
        ],
        added=diff.added,
        removed=diff.removed,
        moved=[{"bus": bus, "old": old[bus], "new": new[bus]} for bus in diff.moved],
        rewired=list(map(_rewiring, diff.rewired)),
        renumbered=[{"old": was, "new": now} for was, now in diff.renumbered.items()],
        old=summary(diff.old),
        new=summary(diff.new),
        old_status=diff.old.plan.status if diff.old.plan else "infeasible",
        new_status=diff.new.plan.status if diff.new.plan else "infeasible",
        cost_change=diff.cost_change,
        built=diff.built,
        spent=diff.spent,
        saved=diff.saved,
        steps=[vars(step) for step in diff.steps],
    )


def explain_document(found: Explanation) -> Document:
    plan, bus = found.plan, found.bus
    scenario, grid = plan.scenario, plan.scenario.grid

    def changes(other: Alternative) -> Document | None:
        sites = {"added": other.added, "removed": other.removed, "rewired": other.rewired}
        return None if other.cost is None else {key: grid.ids_of(at) for key, at in sites.items()}

    wires = [
        {"site": grid.ids[wire.site], "to": grid.ids[wire.to], "circuits": wire.circuits}
        for wire in found.wires
    ]
    return diagnostics_document(
        found.diagnostics,
        scenario=scenario.name,
        bus=grid.ids[bus],
        has_pmu=found.has_pmu,
        site=SITE_NAMES[scenario.sites.kinds[bus]],
        required=LEVEL_NAMES[plan.simulation.requirements.levels[bus]],
        reached=LEVEL_NAMES[plan.simulation.reached[bus]],
        observed_by=grid.ids_of(plan.simulation.seen_by[[bus]].indices),
        count=int(plan.equipment.pmus[bus]),
        measures=grid.ids_of(plan.equipment.wired_to(bus)),
        **models_field(plan, bus),
        **fields.inference_of(plan.simulation, bus),
        **error_field(plan.simulation, bus),
        wires=wires,
        short_in=[
            one.state.name
            for one in state_standings(plan.simulation)
            if one.state and bus in one.short
        ],
        outages=[fields.outage_of(plan.simulation, number) for number in found.outages],
        dependents=grid.ids_of(list(found.dependents)),
        dependent_pairs=fields.ends_of(grid, found.dependent_pairs),
        cost=plan.cost,
        cost_with=found.forced_on.cost,
        cost_without=found.forced_off.cost,
        changes_with=changes(found.forced_on),
        changes_without=changes(found.forced_off),
        level_cost=found.cost_of_rule(found.without_level),
        site_rule_cost=found.cost_of_rule(found.without_site_rule),
        cost_without_work=found.without_work and found.without_work.cost,
        work_rule_cost=found.cost_of_rule(found.without_work_rule),
        proven=found.proven,
    )


def curve_document(curve: Curve) -> Document:
    points = [
        {
            "budget": point.budget,
            "cost": point.summary.cost,
            "pmus": curve.scenario.grid.ids_of(point.simulation.placement.sites),
            "coverage": {
                str(standing.level): standing.priority_met for standing in point.standings
            },
            "requirements_met": point.summary.requirements_met,
            "proven": point.proven,
            "new_pmus": point.summary.new_pmus,
            "steps": fields.steps_of(point.steps),
        }
        for point in curve.points
    ]
    scenario = curve.scenario
    return diagnostics_document(
        curve.diagnostics,
        scenario=scenario.name,
        currency=scenario.costs.currency,
        full_coverage={
            str(standing.level): standing.priority_needed for standing in curve.points[0].standings
        },
        points=points,
    )


def _rewiring(change: Rewiring) -> Document:
    """Circuits and models are given only where a site has any to tell apart."""
    details = ("_circuits", "_models")
    return {
        key: value for key, value in asdict(change).items() if value or not key.endswith(details)
    }
