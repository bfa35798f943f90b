"""What telecoms needs of a plan or a fleet, as a report, as sheets and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from pmuplan.placement.results import Plan
from pmuplan.report.blocks import Block, Heading, Paragraph, Table, table_of
from pmuplan.report.records import Cell, Sheet
from pmuplan.review.traffic import Traffic, traffic_by_phase, traffic_today
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.sections.telemetry import in_words


def _stages(result: Plan | Scenario) -> list[tuple[str, Traffic]]:
    """Today, if there is a fleet or nothing else, and then each phase."""
    if isinstance(result, Scenario):
        return [("(today)", traffic_today(result))]
    today = _stages(result.scenario) if result.scenario.sites.existing.any() else []
    names = (phase.name for phase in result.phases)
    return [*today, *zip(names, traffic_by_phase(result), strict=True)]


def _scenario_of(result: Plan | Scenario) -> Scenario:
    return result if isinstance(result, Scenario) else result.scenario


def telemetry_report(result: Plan | Scenario, most: int | None) -> Iterator[Block]:
    """Of a plan, or of a scenario's existing PMUs."""
    if (telemetry := _scenario_of(result).telemetry) is None:
        return
    stages, numeric = _stages(result), ["PMUs", "kbit/s", "GB a year"]
    rows = [
        [name, f"{sent.pmus:,}", f"{sent.kbit_per_s:,.1f}", f"{sent.gb_per_year:,.1f}"]
        for name, sent in stages
    ]
    yield Heading("Telemetry")
    yield Paragraph(f"Each PMU sends {in_words(telemetry)}.")
    yield Table(["After", *numeric], rows, numeric)

    def row(substation: str) -> list[str]:
        each = (sent.by_substation.get(substation) for _, sent in stages)
        return [substation, *(f"{kbit:,.1f}" if kbit else "" for kbit in each)]

    if last := stages[-1][1].by_substation:
        names, busiest = [name for name, _ in stages], sorted(last, key=lambda at: -last[at])
        yield Heading("Each substation's link in kbit/s, the busiest first")
        yield from table_of(busiest, most, ["Substation", *names], row, names)


def telemetry_sheets(result: Plan | Scenario) -> list[Sheet]:
    if _scenario_of(result).telemetry is None:
        return []
    stages = _stages(result)
    totals: list[list[Cell]] = [
        [name, sent.pmus, sent.kbit_per_s, sent.gb_per_year] for name, sent in stages
    ]
    links: list[list[Cell]] = [
        [substation, *(sent.by_substation.get(substation, 0) for _, sent in stages)]
        for substation in stages[-1][1].by_substation
    ]
    return [
        Sheet("Telemetry", ("after", "PMUs", "kbit/s", "GB a year"), totals),
        Sheet("Links", ("substation", *(f"kbit/s after {name}" for name, _ in stages)), links),
    ]


def telemetry_fields(result: Plan | Scenario) -> list[dict[str, Any]]:
    """For each phase, or once for a scenario's existing PMUs. They are empty without telemetry."""
    count = 1 if isinstance(result, Scenario) else len(result.phases)
    if _scenario_of(result).telemetry is None:
        return [{}] * count
    return [{"telemetry": asdict(sent)} for _, sent in _stages(result)[-count:]]
