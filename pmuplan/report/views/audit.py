"""The report of an audit: what the PMUs in the field see, and what they hang on."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from pmuplan.diagnostics import plural
from pmuplan.placement.check.summary import standings
from pmuplan.placement.work_order import Equipment
from pmuplan.report.blocks import Block, Heading, Headline, Paragraph, Table, table_of
from pmuplan.report.views.accuracy import accuracy_report
from pmuplan.report.views.claims import verified
from pmuplan.report.views.common import (
    ROWS,
    grid_note,
    inferred_buses,
    redundancy,
    shared_outages,
    shortfalls,
    study_note,
    unmeasured_pairs,
)
from pmuplan.report.views.study import figures_of, neighbours_in_use, study_of
from pmuplan.report.views.telemetry import telemetry_report
from pmuplan.report.views.years import state_overview
from pmuplan.report.words import circuit, failing, far_ends
from pmuplan.review.audit import Audit
from pmuplan.scenario.model import Level, Placement
from pmuplan.scenario.words import named


def audit_answer(audit: Audit) -> Iterator[Block]:
    scenario, figures = audit.scenario, figures_of(audit.simulation)
    verdict = "every bus reaches its level"
    if audit.simulation.requirements.levels.max() == Level.NORMAL:
        verdict += " (none needs N-1)"
    if figures.short_buses:
        verdict = f"{figures.short_buses:,} of {plural(figures.buses, 'bus')} fall short"
    if pairs := figures.unmeasured_pairs:
        verdict += f", {'and' if figures.short_buses else 'but'} {plural(pairs, 'pair')}"
        verdict += f" {'is' if pairs == 1 else 'are'} unmeasured"
    yield Headline(
        f"{scenario.name}: with {plural(figures.pmus, 'PMU')}, {verdict}",
        "good" if audit.requirements_met else "bad",
    )
    if not audit.summary.pmus:
        yield Paragraph("List the PMUs to judge under `sites.existing`, or name them with --pmus.")
    yield from study_note(scenario)
    yield Paragraph(f"{verified(audit.simulation)} {redundancy(audit.simulation)}")
    yield from grid_note(scenario)


def audit_details(audit: Audit, everything: bool) -> Iterator[Block]:
    simulation, grid, most = audit.simulation, audit.simulation.grid, None if everything else ROWS
    levels = [
        [str(s.level), f"{s.needed:,}", f"{s.met:,}", f"{s.needed - s.met:,}"]
        for s in standings(simulation)
        if s.needed
    ]
    if levels:
        numeric = ["Need it", "Reach it", "Short"]
        yield Heading("Buses at each level")
        yield Table(["Level", *numeric], levels, numeric)
    yield from state_overview({"Today": simulation}, most)
    if audit.summary.short_buses:
        yield Heading("Shortfalls")
        yield from shortfalls(simulation, most)
    yield from unmeasured_pairs(simulation, most)
    if not audit.summary.pmus:
        return  # "No PMU is critical" would read as good news
    yield from _wiring(audit, most)

    def ends(pair: int) -> str:
        return circuit(grid, grid.pairs[pair].tolist())

    def outage(number: int) -> str:
        return failing(simulation.outages, number)

    yield from _critical(audit, "PMU", audit.critical_pmus, grid.label, most)
    yield from _critical(audit, "circuit", audit.critical_circuits, ends, most)
    if shared_outages(simulation):
        titles = ("If", "These go dark")
        yield from _critical(audit, "shared outage", audit.critical_groups, outage, most, titles)
    yield from inferred_buses(simulation, most)
    yield from accuracy_report(simulation, most)
    yield from _second_opinion(audit, most)
    yield from telemetry_report(audit.scenario, most)


def _wiring(audit: Audit, most: int | None) -> Iterator[Block]:
    scenario, sites, grid = audit.scenario, audit.scenario.sites, audit.scenario.grid
    matter = study_of(scenario).buses | neighbours_in_use(scenario)
    whole = sites.fleet | Placement.fully_wired(grid, sites.existing, grid.today)
    partly = np.flatnonzero(matter & whole.beyond(sites.fleet)).tolist()
    completed = Equipment(sites, whole)

    def row(bus: int) -> list[str]:
        return [
            grid.label(bus),
            far_ends(grid, completed.wired_to(bus, new=False)) or "(voltage only)",
            far_ends(grid, completed.wired_to(bus, new=True)),
            f"{sites.spare[bus] or ''}",
        ]

    if partly:
        yield Heading(f"{plural(len(partly), 'site')} with circuits that are not wired")
        yield from table_of(
            partly, most, ["Site", "Wired to", "Not wired to", "Spare"], row, ["Spare"]
        )


def _critical(
    audit: Audit,
    kind: str,
    darkens: dict[int, list[int]],
    label: Callable[[int], str],
    most: int | None,
    titles: tuple[str, str] | None = None,
) -> Iterator[Block]:
    """What darkens buses of the study, the worst first."""
    grid, inside = audit.scenario.grid, study_of(audit.scenario).buses
    within = ((item, [bus for bus in buses if inside[bus]]) for item, buses in darkens.items())
    rows = sorted((row for row in within if row[1]), key=lambda row: -len(row[1]))
    yield Heading(plural(len(rows), f"critical {kind}") if rows else f"No {kind} is critical")
    yield from table_of(
        rows,
        most,
        titles or (kind[0].upper() + kind[1:], "Its loss darkens"),
        lambda row: [label(row[0]), named(grid, row[1], most and 5)],
    )


def _second_opinion(audit: Audit, most: int | None) -> Iterator[Block]:
    grid, rank, study = audit.scenario.grid, audit.rank, study_of(audit.scenario)
    observed = audit.simulation.observed
    beyond = [bus for bus in rank.solvable if study.buses[bus] and not observed[bus]]
    yield Heading("Second opinion")
    if study.is_whole:
        virtual = rank.states - audit.summary.buses
        states = plural(rank.states, "bus") + (f" ({virtual:,} of them virtual)" if virtual else "")
        verdict = "observable" if rank.rank == rank.states else "not observable as a whole"
        yield Paragraph(
            f"The measurement matrix has rank {rank.rank:,} for {states}: "
            f"algebraically, the grid is {verdict}."
        )
    else:
        area = study.buses & audit.simulation.real
        known = int(observed[area].sum()) + len(beyond)
        yield Paragraph(
            f"The measurement matrix determines {known:,} of the area's "
            f"{plural(int(area.sum()), 'bus')}."
        )
    if beyond:
        yield Paragraph(
            "The rank shows more than the rules do: solving several equations at once also "
            f"observes {named(grid, beyond, most)}. Levels go by the rules alone."
        )
