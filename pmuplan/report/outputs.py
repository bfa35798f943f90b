"""Which formats each command has, and the function that writes each."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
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
from pmuplan.report.views import documents, sheets
from pmuplan.report.views.audit import audit_answer, audit_details
from pmuplan.report.views.curve import curve_answer, curve_details
from pmuplan.report.views.diff import diff_answer, diff_details
from pmuplan.report.views.explain import explain_report
from pmuplan.report.views.geography import check_coordinates, features
from pmuplan.report.views.plan import answer, phase_overview, plan_report
from pmuplan.report.views.program import program
from pmuplan.report.web import scenes
from pmuplan.report.web.layout import check_layout
from pmuplan.review.audit import Audit
from pmuplan.review.curve import Curve
from pmuplan.review.diff import Diff
from pmuplan.review.explain import Explanation
from pmuplan.scenario.model import Scenario

Result = Plan | Audit | Diff | Explanation | Curve


@dataclass(frozen=True)
class Report:
    """Each part is worked out only when an output asks for it."""

    blocks: Callable[[bool], Iterable[Block]]  # takes whether to list everything
    document: Callable[[], dict[str, Any]]
    scene: Callable[[], scenes.Scene]
    writers: Mapping[str, Callable[[], str | bytes]]  # by extension, beyond Markdown and JSON
    brief: Callable[[], Iterable[Block]] | None = None  # for a notebook, if `blocks` are too many

    @property
    def extensions(self) -> list[str]:
        return ["md", "json", *self.writers]

    def render(self, extension: str, everything: bool = False) -> str | bytes:
        if extension == "md":
            return to_markdown(self.blocks(everything))
        return to_json(self.document()) if extension == "json" else self.writers[extension]()

    def write(self, paths: Sequence[Path], everything: bool) -> None:
        contents = {}
        for path in paths:
            with writing(path):
                content = self.render(extension_of(path), everything)
            if isinstance(content, str):
                # Excel takes a CSV file without a byte order mark to be in the local code page.
                encoding = "utf-8-sig" if extension_of(path) == "csv" else "utf-8"
                content = content.encode(encoding, errors="replace")
            contents[path] = content
        write_together(contents)

    def in_a_notebook(self) -> str:
        blocks = self.brief() if self.brief else self.blocks(False)
        return str(_pages().notebook_html(self.scene(), blocks))


def report_of(result: Result) -> Report:
    match result:
        case Plan():
            return Report(
                partial(plan_report, result),
                partial(documents.plan_document, result),
                partial(scenes.plan_scene, result),
                {
                    "csv": lambda: to_csv(sheets.pmu_sheet(result)),
                    "xlsx": lambda: _workbook(sheets.plan_sheets(result)),
                    "geojson": lambda: to_geojson(features(result.simulation, result)),
                    "lp": lambda: to_lp(program(result)),
                    "html": lambda: _pages().plan_page(result),
                    "svg": lambda: _pages().picture(scenes.plan_scene(result), answer(result)),
                },
                brief=lambda: [*answer(result), *phase_overview(result)],
            )
        case Audit():
            return Report(
                lambda everything: [*audit_answer(result), *audit_details(result, everything)],
                partial(documents.audit_document, result),
                partial(scenes.audit_scene, result),
                {
                    "csv": lambda: to_csv(sheets.bus_sheet(result.simulation)),
                    "xlsx": lambda: _workbook(sheets.audit_sheets(result)),
                    "geojson": lambda: to_geojson(features(result.simulation)),
                    "html": lambda: _pages().audit_page(result),
                    "svg": lambda: _pages().picture(
                        scenes.audit_scene(result), audit_answer(result)
                    ),
                },
                brief=partial(audit_answer, result),
            )
        case Diff():
            return Report(
                lambda everything: [*diff_answer(result), *diff_details(result, everything)],
                partial(documents.diff_document, result),
                partial(scenes.diff_scene, result),
                {
                    "html": lambda: _pages().diff_page(result),
                    "svg": lambda: _pages().picture(scenes.diff_scene(result), diff_answer(result)),
                },
            )
        case Curve():
            return Report(
                lambda _: [*curve_answer(result), *curve_details(result)],
                partial(documents.curve_document, result),
                partial(scenes.curve_scene, result),
                {
                    "csv": lambda: to_csv(sheets.curve_sheet(result)),
                    "xlsx": lambda: _workbook([sheets.curve_sheet(result)]),
                    "html": lambda: _pages().curve_page(result),
                },
            )
        case Explanation():
            return Report(
                lambda _: explain_report(result),
                partial(documents.explain_document, result),
                partial(scenes.explain_scene, result),
                {},
            )
    raise TypeError(f"a {type(result).__name__} is no plan, audit, diff, curve or explanation")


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
    remedy = "choose another name"
    try:
        if target.exists() and any(map(target.samefile, inputs)):
            raise refuse("output-is-input", f"'{path}' is an input of this scenario", remedy, place)
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise refuse("unwritable-file", f"'{path}' is a folder, or is read-only", remedy, place)
        # Permissions do not show a read-only disk, so try to create a file.
        with tempfile.TemporaryFile(dir=target.parent):
            pass
    except OSError as fault:
        remedy = "create the folder first, or choose another path"
        raise refuse(
            "unwritable-file", f"cannot write '{path}': {fault.strerror}", remedy, place
        ) from None


def _workbook(content: Sequence[Sheet]) -> bytes:
    from pmuplan.report.formats.workbook import to_workbook  # openpyxl is slow to import

    return to_workbook(content)


def _pages() -> ModuleType:
    from pmuplan.report.web import pages  # jinja2 is slow to import

    return pages
