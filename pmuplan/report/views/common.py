"""Parts that several reports share."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import plural, some
from pmuplan.grid.model import Grid
from pmuplan.grid.order import natural_key
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import Summary
from pmuplan.report.blocks import Block, Heading, Paragraph, table_of
from pmuplan.report.views.study import figures_of, neighbours_in_use, study_of
from pmuplan.report.views.years import causes_in_states, grid_changes
from pmuplan.report.words import circuit, failing, listed, voltage
from pmuplan.review.measured import Measured, MeasuredPair
from pmuplan.review.reasons import JOINT, Inference, inferences
from pmuplan.scenario.model import LEVEL_NAMES, Scenario
from pmuplan.scenario.words import named

ROWS = 12  # of a table, without `--all`
_AREAS_NAMED = 4


def redundancy(simulation: Simulation) -> str:
    figures = figures_of(simulation)
    counts = f"{plural(figures.measurements, 'measurement')}, SORI {figures.sori:,}"
    where = "" if study_of(simulation.scenario).is_whole else " in the area"
    return f"Redundancy{where} R = {figures.redundancy:.2f} ({counts})."


def grid_read(grid: Grid) -> str:
    """What was read and what was left out."""
    grid, reading = grid.as_of(grid.today), grid.reading
    if reading is None:
        return f"Grid: {grid.size}."
    edited = (reading.buses, reading.circuits) != (grid.bus_count, len(grid.circuits))
    return (
        f"Grid {reading.file} ({reading.format}): {reading}."
        + edited * f" With the scenario's edits: {grid.size}."
    )


def grid_note(scenario: Scenario) -> Iterator[Block]:
    if scenario.description:
        yield Paragraph(" ".join(scenario.description.split()), aside=True)
    yield from inputs_note(scenario)


def inputs_note(scenario: Scenario) -> Iterator[Block]:
    yield Paragraph(grid_read(scenario.grid), aside=True)
    yield from (Paragraph(change, aside=True) for change in grid_changes(scenario))
    yield from (Paragraph(str(table), aside=True) for table in scenario.tables)


def area_studied(scenario: Scenario) -> str:
    """As in "250 of the 2,000 buses (area 7)"."""
    grid = scenario.grid
    real = grid.real & grid.last.buses
    inside = np.flatnonzero(study_of(scenario).buses & real).tolist()
    areas = sorted({grid.areas[bus] or "" for bus in inside}, key=natural_key)
    size = f"{len(inside):,} of the {real.sum():,} buses"
    if not all(areas) or len(areas) > _AREAS_NAMED:
        return size
    return f"{size} (in area{'s' * (len(areas) > 1)} {listed(areas)})"


def study_note(scenario: Scenario) -> Iterator[Block]:
    if study_of(scenario).is_whole:
        return
    count = int(neighbours_in_use(scenario).sum())
    verb = "sees" if count == 1 else "see"
    yield Paragraph(
        f"The study covers {area_studied(scenario)}, and its figures count only those."
        + f" From outside, {plural(count, 'existing site')} {verb} into it." * bool(count)
    )


def shared_outages(simulation: Simulation) -> bool:
    """Whether any outage takes out several things at once."""
    kinds = (Failure.PARALLEL, Failure.GROUP, Failure.SUBSTATION)
    return any(len(simulation.outages.of_kind(kind)) for kind in kinds)


def unmet(summary: Summary) -> str:
    """What keeps a placement from meeting the requirements."""
    return listed([f"{plural(n, noun)} {state}" for (noun, state), n in summary.unmet.items()])


def shortfalls(simulation: Simulation, most: int | None) -> list[Block]:
    """The buses below their level, the highest priority first."""
    grid, reached, needs = simulation.grid, simulation.reached, simulation.requirements
    is_short = reached < needs.levels
    short = np.flatnonzero(is_short)
    short = short[np.lexsort((-needs.levels[short], reached[short], -needs.weights[short]))]
    # With single outages alone, the level that a bus reaches says what darkens it.
    by_outage = is_short & ~simulation.inaccurate
    first = _first_outages(simulation, by_outage) if shared_outages(simulation) else {}
    in_states = causes_in_states(simulation, is_short)

    def cause(bus: int) -> str:
        plain = f"dark if {failing(simulation.outages, first[bus])}" if bus in first else ""
        return in_states.get(bus, plain)

    def row(bus: int) -> list[str]:
        return [
            grid.label(bus),
            voltage(grid, bus),
            LEVEL_NAMES[needs.levels[bus]],
            LEVEL_NAMES[reached[bus]],
            f"{needs.priorities.get(bus, 1):g}" if needs.priorities else "",
            needs.reason(bus) or "",
            cause(bus),
        ]

    titles = ["Bus", "kV", "Needs", "Reaches", "Priority", "Reason", "Outage"]
    return table_of(short.tolist(), most, titles, row, ["kV", "Priority"], below="Outage")


def _first_outages(simulation: Simulation, among: Flags) -> dict[int, int]:
    """For each of these buses that an outage darkens, the first: it is of the lowest level."""
    darkened = reversed(simulation.darkened(among).items())
    return {bus: number for number, buses in darkened for bus in buses}


def measured_cell(simulation: Simulation) -> str:
    """Empty if nothing must be measured, which drops the column."""
    pairs = Measured.of(simulation)
    return f"{pairs.met:,}/{pairs.needed:,}" if pairs.needed else ""


def measured_pair(grid: Grid, pair: MeasuredPair) -> str:
    """With its circuits, if only some are meant, and its end, if either will not do."""
    name = circuit(grid, pair.ends)
    if pair.circuits < grid.parallel[pair.pair]:
        name += f" (ckt {', '.join(grid.circuits.ckt[list(pair.rows)])})"
    return name if pair.at is None else f"{name} at {grid.short_labels[pair.at]}"


def unmeasured_pairs(simulation: Simulation, most: int | None) -> Iterator[Block]:
    pairs = Measured.of(simulation).unmet_pairs()

    def row(pair: MeasuredPair) -> list[str]:
        wired = f"{pair.wired} of {pair.circuits}"
        return [measured_pair(simulation.grid, pair), wired, pair.reason or ""]

    if pairs:
        count = len({pair.pair for pair in pairs})
        verb = "is" if count == 1 else "are"
        yield Heading(f"{plural(count, 'pair')} that must be measured and {verb} not")
        titles = ["Pair", "Wired at one end", "Reason"]
        yield from table_of(pairs, most, titles, row, ["Wired at one end"])


def through(grid: Grid, inference: Inference) -> str:
    if inference.rule != JOINT:
        kind = "zero injection at" if inference.rule == 3 else "the flow meter on"
        return f"{kind} {circuit(grid, inference.through)}"
    meters = [circuit(grid, ends) for ends in inference.meters]
    parts = [f"zero injection at {named(grid, inference.through)}"] * bool(inference.through)
    parts += [f"the flow meter{'s' * (len(meters) > 1)} on {some(meters)}"] * bool(meters)
    return f"the joint equations of {' and '.join(parts)}"


def joint_blocks(found: dict[int, Inference]) -> list[tuple[list[int], Inference]]:
    """Each set of equations that is solved together, with the buses that it gives."""
    blocks: dict[int, tuple[list[int], Inference]] = {}
    for bus, inference in found.items():
        if inference.rule == JOINT:
            blocks.setdefault(id(inference), ([], inference))[0].append(bus)
    return list(blocks.values())


def inferred_buses(simulation: Simulation, most: int | None) -> Iterator[Block]:
    grid, inside = simulation.grid, study_of(simulation.scenario).buses
    found = {bus: inference for bus, inference in inferences(simulation).items() if inside[bus]}
    if by_rule := [bus for bus in found if found[bus].rule != JOINT]:
        count = plural(len(by_rule), "bus")
        yield Heading(f"{count} observed by inference, not by a PMU's own view")
        yield from table_of(
            by_rule,
            most,
            ["Bus", "Through"],
            lambda bus: [grid.label(bus), through(grid, found[bus])],
        )
    if blocks := joint_blocks(found):
        count = plural(len(found) - len(by_rule), "bus")
        yield Heading(f"{count} observed only by solving several equations together")
        yield from table_of(
            blocks,
            most,
            ["Buses", "Through"],
            lambda block: [named(grid, block[0], most), through(grid, block[1])],
        )
