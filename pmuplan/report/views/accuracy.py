"""How good "observed" is: each bus's error, and the phasors whose errors would go unseen."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.arrays import Floats, Ints
from pmuplan.diagnostics import plural
from pmuplan.observability.critical import Phasor
from pmuplan.observability.simulation import Simulation
from pmuplan.report.blocks import Block, Heading, Paragraph, table_of
from pmuplan.report.records import Cell, Sheet
from pmuplan.report.views.study import figures_of, study_of
from pmuplan.scenario.model import LEVEL_NAMES, USABLE_ERROR, Level
from pmuplan.scenario.words import percent


def accuracy_report(simulation: Simulation, most: int | None) -> Iterator[Block]:
    if simulation.scenario.accuracy:
        yield Heading("Accuracy, with everything in service")
        yield from _errors(simulation, most)
        yield Paragraph(_critical(simulation))


def _worst_first(simulation: Simulation) -> Ints:
    """The real buses of the study that are determined."""
    inside = study_of(simulation.scenario).buses & simulation.grid.real
    buses = np.flatnonzero(inside & np.isfinite(simulation.errors))
    return buses[np.argsort(-simulation.errors[buses].round(9), kind="stable")]


def _errors(simulation: Simulation, most: int | None) -> Iterator[Block]:
    grid, errors, buses = simulation.grid, simulation.errors, _worst_first(simulation)
    limit = simulation.scenario.error_limit
    bar = f"the limit of {limit:g}%" if limit else f"{USABLE_ERROR}%"
    over = buses[errors[buses] > (limit or USABLE_ERROR)].tolist()
    if not len(buses):
        yield Paragraph("No bus is determined, so none has an error.")
        return
    text = (
        f"The worst error of a bus's voltage is {percent(errors[buses[0]])}, at "
        f"{grid.label(buses[0])}, and the median is {percent(np.median(errors[buses]))}. "
        + (f"{_buses_are(len(over))} over {bar}." if over else f"None is over {bar}.")
    )
    if (undetermined := figures_of(simulation).buses - len(buses)) > 0:
        text += f" {_buses_are(undetermined)} undetermined."
    yield Paragraph(text)

    def row(bus: int) -> list[str]:
        needs = LEVEL_NAMES[simulation.scenario.requirements.levels[bus]]
        return [grid.label(bus), percent(errors[bus]), needs]

    yield from table_of(over, most, ["Bus", "Error", "Needs"], row, ["Error"])


def _buses_are(count: int) -> str:
    return f"{plural(count, 'bus')} {'is' if count == 1 else 'are'}"


def _critical(simulation: Simulation) -> str:
    inside = study_of(simulation.scenario).buses
    critical = [one for one in simulation.critical_measurements if inside[one.bus]]
    if not critical:
        return "No phasor is critical: each can be checked against others."
    currents = sum(one.to is not None for one in critical)
    kinds = f"{plural(currents, 'current')} and {plural(len(critical) - currents, 'voltage')}"
    text = (
        f"{len(critical):,} of the {plural(figures_of(simulation).measurements, 'phasor')} "
        f"{'is' if len(critical) == 1 else 'are'} critical ({kinds}): no estimator can tell when "
        "one is wrong. A workbook or --format json lists them. "
    )
    if 2 * currents > len(critical):
        return text + f"Asking {Level.LINE_N_1} of every bus removes most, and {Level.PMU_N_1} all."
    return text + f"Asking {Level.PMU_N_1} of every bus removes them."


def error_of(simulation: Simulation, bus: int) -> str:
    """A sentence to append, or nothing."""
    error = simulation.errors[bus] if simulation.scenario.accuracy else np.inf
    if np.isinf(error):
        return ""
    limit = simulation.scenario.error_limit
    against = f", {'over' if error > limit else 'within'} the limit of {limit:g}%" if limit else ""
    return f" The error of its voltage is {percent(error)}{against}."


def accuracy_change(old: Simulation, new: Simulation) -> Iterator[Block]:
    """For a diff in which either side has `accuracy`."""
    if not (old.scenario.accuracy or new.scenario.accuracy):
        return
    bar = new.scenario.error_limit or old.scenario.error_limit or USABLE_ERROR
    before, after = (dict(_figures(side, bar)) for side in (old, new))
    parts = [
        f"{name} {before[name]} → {value}"
        if before.get(name, value) != value
        else f"{name} {value}"
        for name, value in after.items()
    ]
    if parts:
        yield Paragraph(f"Accuracy{' is unchanged' * (before == after)}: {'; '.join(parts)}.")


def _figures(simulation: Simulation, bar: float) -> Iterator[tuple[str, str]]:
    if simulation.simulator.estimator.has_impedances and len(buses := _worst_first(simulation)):
        errors = simulation.errors[buses]
        yield "worst error", percent(errors[0])
        yield "median", percent(np.median(errors))
        yield f"buses over {bar:g}%", f"{(errors > bar).sum():,}"
        yield "critical phasors", f"{len(simulation.critical_measurements):,}"


def rounded(errors: Floats) -> list[float | None]:
    """To six digits, which every machine agrees on. None is for an undetermined bus."""
    return [float(f"{error:.6g}") if error < np.inf else None for error in errors.tolist()]


def error_field(simulation: Simulation, bus: int) -> dict[str, float | None]:
    return {"error": rounded(simulation.errors[[bus]])[0]} if simulation.scenario.accuracy else {}


def summary_facts(simulation: Simulation) -> list[tuple[str, Cell]]:
    if not (simulation.scenario.accuracy and len(buses := _worst_first(simulation))):
        return []
    errors = simulation.errors[buses]
    worst, median = rounded(np.array([errors[0], np.median(errors)]))
    return [
        ("error limit %", simulation.scenario.error_limit),
        ("worst error %", worst),
        ("median error %", median),
        ("critical measurements", len(simulation.critical_measurements)),
    ]


def critical_sheets(simulation: Simulation) -> list[Sheet]:
    if not simulation.scenario.accuracy:
        return []
    grid = simulation.grid

    def row(one: Phasor) -> list[Cell]:
        site = [grid.ids[one.bus], grid.names[one.bus]]
        if one.to is None:
            return [*site, "voltage", None, None, None]
        ckt = _ckt(simulation, one)
        return [*site, "current", grid.ids[one.to], grid.names[one.to], ckt]

    titles = ("bus", "name", "phasor", "to bus", "to name", "ckt")
    return [Sheet("Critical", titles, list(map(row, simulation.critical_measurements)))]


def critical_fields(simulation: Simulation) -> dict[str, list[dict[str, str | None]]]:
    if not simulation.scenario.accuracy:
        return {}
    ids = simulation.grid.ids
    entries = [
        {"bus": ids[one.bus], "to": None if one.to is None else ids[one.to], "ckt": ckt}
        for one in simulation.critical_measurements
        for ckt in [_ckt(simulation, one)]
    ]
    return {"critical_measurements": entries}


def _ckt(simulation: Simulation, phasor: Phasor) -> str | None:
    """None for a voltage, and for an existing wire to one of several circuits that is not named."""
    scenario, grid, circuit = simulation.scenario, simulation.grid, phasor.circuit
    if circuit is None:
        return None
    pair, side = grid.pair_of[circuit], int(grid.circuits.ends[circuit, 1] == phasor.bus)
    is_counted = 0 < scenario.sites.fleet.wired_by_pair[pair, side] < grid.parallel[pair]
    return None if is_counted and not scenario.told_apart[pair] else grid.circuits.ckt[circuit]
