"""A scenario's assumptions in a few lines, for readers who will not open the YAML."""

from __future__ import annotations

from collections.abc import Iterator

from pmuplan.report.blocks import Block, Heading, Table
from pmuplan.report.views.common import area_studied, grid_read
from pmuplan.report.views.study import study_of
from pmuplan.report.views.years import grid_changes
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.sections import SECTIONS


def assumptions(scenario: Scenario) -> Iterator[Block]:
    yield Heading("Assumptions")
    rows = [row for section in SECTIONS for row in section.describe(scenario)]
    yield Table(["Subject", "Assumption"], [*_what_was_read(scenario), *rows])


def _what_was_read(scenario: Scenario) -> Iterator[tuple[str, str]]:
    yield "Grid", grid_read(scenario.grid).removeprefix("Grid").lstrip(": ")
    yield from (("Grid", change) for change in grid_changes(scenario))
    for table in scenario.tables:
        yield "Table", str(table).removeprefix("Table ")
    if not study_of(scenario).is_whole:
        yield "Study", area_studied(scenario)
