"""A result as one self-contained page, as its map alone, or as a notebook shows it."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from textwrap import shorten
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from pmuplan import __version__
from pmuplan.diagnostics import InputError
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.results import Plan
from pmuplan.report.blocks import Block, Headline
from pmuplan.report.views import diff as diff_view
from pmuplan.report.views import plan as run_view
from pmuplan.report.views.assumptions import assumptions
from pmuplan.report.views.audit import audit_answer, audit_details
from pmuplan.report.views.claims import leftover_of
from pmuplan.report.views.curve import curve_answer, curve_details
from pmuplan.report.views.study import figures_of, study_of
from pmuplan.report.web.charts import cost_chart, coverage_chart
from pmuplan.report.web.drawing import draw
from pmuplan.report.web.extent import extent_of
from pmuplan.report.web.scenes import Scene, audit_scene, curve_scene, diff_scene, plan_scene
from pmuplan.report.words import printable
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.diff import Diff
from pmuplan.review.measured import Measured
from pmuplan.scenario.words import amount, has_prices

_TEMPLATES = Path(__file__).with_name("templates")
# A larger map takes seconds to lay out, and adds megabytes to a notebook's file.
MOST_BUSES = 3000


def plan_page(plan: Plan) -> str:
    scene, summary, scenario = plan_scene(plan), figures_of(plan.simulation), plan.scenario
    in_all = f", {summary.pmus:,} in all" * (summary.pmus > summary.new_pmus)
    figures = [(f"{summary.new_pmus:,}", f"new PMUs{in_all}")]
    if scene.shows_wiring:
        figures.append((f"{summary.new_wires:,}", "circuits to wire"))
    if has_prices(scenario):
        figures.append((amount(summary.cost), summary.currency or "cost"))
    if left := leftover_of(plan):
        figures.append((f"{left.before.short_buses:,}", "buses short before 'later'"))
    figures += _figures(plan.simulation)
    answer = list(run_view.answer(plan))
    details = [*run_view.plan_report(plan, True)[len(answer) :], *assumptions(scenario)]
    frames, coverage = scene.frames, None
    if sum(bool(phase.add) for phase in plan.phases) > 1:
        coverage = coverage_chart(
            [f.title for f in frames], range(len(frames)), [f.simulation for f in frames]
        )
    return _page(
        scene,
        answer,
        details,
        figures,
        costs=cost_chart(plan),
        coverage=coverage,
        steps="phase",
    )


def audit_page(audit: Audit) -> str:
    details = [*audit_details(audit, True), *assumptions(audit.scenario)]
    studied = study_of(audit.scenario).buses
    pmus, circuits, groups = (
        sum(studied[dark].any() for dark in critical.values())
        for critical in (audit.critical_pmus, audit.critical_circuits, audit.critical_groups)
    )
    figures = [
        (f"{figures_of(audit.simulation).pmus:,}", "PMUs in the field"),
        *_figures(audit.simulation),
        (f"{pmus:,} and {circuits:,}", "critical PMUs and circuits"),
    ]
    if groups:
        figures.append((f"{groups:,}", "critical shared outages"))
    return _page(audit_scene(audit), audit_answer(audit), details, figures)


def diff_page(diff: Diff) -> str:
    scene = diff_scene(diff)
    what = "sites" if scene.shows_wiring else "PMUs"
    figures = [
        (f"{len(diff.added):,}", f"{what} added"),
        (f"{len(diff.removed):,}", f"{what} removed"),
        (f"{len(diff.rephased):,}", "in another phase"),
    ]
    if diff.built:
        figures.append((f"{len(diff.built):,}", f"{what} built"))
    if diff.rewired:
        figures.append((f"{len(diff.rewired):,}", "sites rewired"))
    figures.append(
        (f"{len(diff.changes):,}", f"change{'s' * (len(diff.changes) != 1)} of assumption")
    )
    return _page(scene, diff_view.diff_answer(diff), diff_view.diff_details(diff, True), figures)


def curve_page(curve: Curve) -> str:
    scene, points = curve_scene(curve), curve.points
    coverage = coverage_chart(
        [amount(p.budget) for p in points],
        [float(p.budget) for p in points],
        [p.simulation for p in points],
    )
    details = [*curve_details(curve), *assumptions(curve.scenario)]
    return _page(scene, curve_answer(curve), details, [], coverage=coverage, steps="budget")


def picture(scene: Scene, answer: Iterable[Block]) -> str:
    headline = next(block.text for block in answer if isinstance(block, Headline))
    note = shorten(scene.last.scenario.description or "", 150, placeholder="…")
    return _render("map.svg", map=draw(scene.still()), headline=headline, note=note)


def notebook_html(scene: Scene, blocks: Iterable[Block]) -> str:
    """The notebook's page is not ours, so this has no style sheet, class, id or script.

    The map is an image, which keeps its styles to itself.
    """
    image, excuse = None, None
    if len(extent_of(scene).buses) > MOST_BUSES:
        excuse = f"it has over {MOST_BUSES:,} buses; pmuplan.write() puts one in an .html file"
    else:
        try:
            drawn = _render("map.svg", map=draw(scene.still()), headline="", note="")
            image = b64encode(drawn.encode()).decode()
        except InputError as refusal:
            fault = refusal.diagnostics[0]
            excuse = f"{fault.message}; {fault.help}"
    return _render("notebook.html", blocks=list(blocks), image=image, excuse=excuse)


def _figures(simulation: Simulation) -> list[tuple[str, str]]:
    summary = figures_of(simulation)
    at_level = f"{summary.buses - summary.short_buses:,} of {summary.buses:,}"
    figures = [(at_level, "buses at their level")]
    if (pairs := Measured.of(simulation)).needed:
        figures.append((f"{pairs.met:,} of {pairs.needed:,}", "required pairs measured"))
    return [*figures, (f"{summary.redundancy:.2f}", "redundancy R")]


def _page(
    scene: Scene,
    answer: Iterable[Block],
    details: Iterable[Block],
    figures: Sequence[tuple[str, str]],
    **charts: Any,
) -> str:
    parts = {"answer": list(answer), "details": list(details), "figures": figures}
    charts = {"costs": None, "coverage": None, "steps": "step", **charts}
    return _render("page.html", map=draw(scene), **parts, **charts)


def _render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals |= {
        "asset": lambda name: Markup((_TEMPLATES / name).read_text("utf-8")),
        "kind_of": lambda block: type(block).__name__,
        "version": __version__,
    }
    return environment
