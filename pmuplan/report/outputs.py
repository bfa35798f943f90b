"""Which formats each command has, and the function that writes each."""

from __future__ import annotations

import codecs
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from pmuplan.diagnostics import Diagnostic, Place, refuse
from pmuplan.files import write_together, writing
from pmuplan.placement.results import Plan
from pmuplan.report.blocks import Block
from pmuplan.report.formats.csv_text import to_csv
from pmuplan.report.formats.geojson import to_geojson
from pmuplan.report.formats.json_text import to_json
from pmuplan.report.formats.lp import to_lp
from pmuplan.report.formats.markdown import to_markdown
from pmuplan.report.records import Sheet
from pmuplan.report.views import diff as diff_view
from pmuplan.report.views import documents
from pmuplan.report.views.audit import audit_answer, audit_details
from pmuplan.report.views.curve import curve_answer, curve_details
from pmuplan.report.views.explain import explain_report
from pmuplan.report.views.geography import check_coordinates, features
from pmuplan.report.views.plan import plan_report
from pmuplan.report.views.program import program
from pmuplan.report.views.sheets import (
    audit_sheets,
    bus_sheet,
    curve_sheet,
    plan_sheets,
    pmu_sheet,
)
from pmuplan.report.web.layout import check_layout
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.diff import Diff
from pmuplan.review.explain import Explanation
from pmuplan.scenario.model import Scenario


@dataclass(frozen=True)
class Report:
    """`blocks` takes whether to list everything. `writers` are keyed by extension."""

    blocks: Callable[[bool], Iterable[Block]]
    writers: Mapping[str, Callable[[], str | bytes]]
    diagnostics: Sequence[Diagnostic]

    @property
    def extensions(self) -> list[str]:
        return ["md", *self.writers]

    def document(self) -> dict[str, Any]:
        """What a program gets that parses the JSON."""
        document: dict[str, Any] = json.loads(self.writers["json"]())
        return document

    def render(self, extension: str, everything: bool) -> str | bytes:
        return (
            to_markdown(self.blocks(everything)) if extension == "md" else self.writers[extension]()
        )

    def file_content(self, extension: str, everything: bool) -> bytes:
        content = self.render(extension, everything)
        if isinstance(content, bytes):
            return content
        # Excel takes a CSV file without this mark to be in the local code page.
        return codecs.BOM_UTF8 * (extension == "csv") + content.encode(errors="replace")

    def write(self, paths: Sequence[Path], everything: bool) -> None:
        contents = {}
        for path in paths:
            with writing(path):
                contents[path] = self.file_content(extension_of(path), everything)
        write_together(contents)


def report_of(result: Plan | Audit | Diff | Curve | Explanation) -> Report:
    match result:
        case Plan():
            return report_plan(result)
        case Audit():
            return report_audit(result)
        case Diff():
            return report_diff(result)
        case Curve():
            return report_curve(result)
        case Explanation():
            return report_explanation(result)
    raise TypeError(f"a {type(result).__name__} is no plan, audit, diff, curve or explanation")


def report_plan(plan: Plan) -> Report:
    writers: dict[str, Callable[[], str | bytes]] = {
        "json": lambda: to_json(documents.plan_document(plan)),
        "csv": lambda: to_csv(pmu_sheet(plan)),
        "xlsx": lambda: _workbook(plan_sheets(plan)),
        "geojson": lambda: to_geojson(features(plan.simulation, plan)),
        "lp": lambda: to_lp(program(plan)),
        "html": lambda: _pages().plan_page(plan),
        "svg": lambda: _pages().plan_map(plan),
    }
    return Report(lambda everything: plan_report(plan, everything), writers, plan.diagnostics)


def report_audit(audit: Audit) -> Report:
    writers: dict[str, Callable[[], str | bytes]] = {
        "json": lambda: to_json(documents.audit_document(audit)),
        "csv": lambda: to_csv(bus_sheet(audit.simulation)),
        "xlsx": lambda: _workbook(audit_sheets(audit)),
        "geojson": lambda: to_geojson(features(audit.simulation)),
        "html": lambda: _pages().audit_page(audit),
        "svg": lambda: _pages().audit_map(audit),
    }
    return Report(
        lambda everything: [
            *audit_answer(audit),
            *audit_details(audit, everything),
        ],
        writers,
        audit.diagnostics,
    )


def report_diff(diff: Diff) -> Report:
    writers: dict[str, Callable[[], str | bytes]] = {
        "json": lambda: to_json(documents.diff_document(diff)),
        "html": lambda: _pages().diff_page(diff),
        "svg": lambda: _pages().diff_map(diff),
    }
    return Report(
        lambda everything: [
            *diff_view.diff_answer(diff),
            *diff_view.diff_details(diff, everything),
        ],
        writers,
        diff.diagnostics,
    )


def report_curve(curve: Curve) -> Report:
    writers: dict[str, Callable[[], str | bytes]] = {
        "json": lambda: to_json(documents.curve_document(curve)),
        "csv": lambda: to_csv(curve_sheet(curve)),
        "xlsx": lambda: _workbook([curve_sheet(curve)]),
        "html": lambda: _pages().curve_page(curve),
    }
    return Report(
        lambda _: [*curve_answer(curve), *curve_details(curve)],
        writers,
        curve.diagnostics,
    )


def report_explanation(found: Explanation) -> Report:
    writers = {"json": lambda: to_json(documents.explain_document(found))}
    return Report(lambda _: explain_report(found), writers, found.diagnostics)


def extension_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def check_outputs(paths: Sequence[Path], scenarios: Sequence[Scenario]) -> list[Diagnostic]:
    """Refuses, before anything is solved, what could not be written afterwards."""
    inputs = [path for scenario in scenarios for path in scenario.source.inputs if path.exists()]
    warnings: list[Diagnostic] = []
    for path in paths:
        check_writable(path, inputs)
        if extension_of(path) == "geojson":
            warnings += check_coordinates(scenarios[-1])
        elif extension_of(path) in ("html", "svg"):
            for scenario in scenarios:
                check_layout(scenario)
    return warnings


def check_writable(path: Path, inputs: Sequence[Path]) -> None:
    target, place = Path(os.path.realpath(path)), Place(str(path))
    try:
        if target.exists() and any(map(target.samefile, inputs)):
            raise refuse(
                "output-is-input",
                f"'{path}' is an input of this scenario",
                "choose another name",
                place,
            )
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise refuse(
                "unwritable-file",
                f"'{path}' is a folder, or is read-only",
                "choose another name",
                place,
            )
        # Only trying tells: permissions say nothing of a read-only disk.
        with tempfile.TemporaryFile(dir=target.parent):
            pass
    except OSError as fault:
        remedy = "create the folder first, or choose another path"
        raise refuse(
            "unwritable-file", f"cannot write '{path}': {fault.strerror}", remedy, place
        ) from None


def _workbook(sheets: Sequence[Sheet]) -> bytes:
    from pmuplan.report.formats.workbook import to_workbook  # openpyxl is slow to import

    return to_workbook(sheets)


def _pages() -> ModuleType:
    from pmuplan.report.web import pages  # and so is jinja2

    return pages
