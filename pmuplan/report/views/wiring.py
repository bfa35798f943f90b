"""The crew's part of a work order: which circuit goes to which device and channel."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from pmuplan.diagnostics import plural
from pmuplan.grid.model import Grid
from pmuplan.placement.results import Phase, Plan
from pmuplan.placement.work_order import Pmu, Wire
from pmuplan.report.blocks import Block, Heading, table_of
from pmuplan.scenario.tables.wiring import NOT_YET_WIRED, VOLTAGE_ONLY


def wiring_table(plan: Plan, phase: Phase, most: int | None) -> Iterator[Block]:
    """A line for each device that the phase installs, or adds a wire to."""
    grid = plan.scenario.grid

    def row(work: tuple[int, Pmu]) -> list[str]:
        bus, pmu = work
        notes = ", ".join(filter(None, [pmu.model, None if pmu.new else "existing"]))
        name = f"{pmu.name} ({notes})" if pmu.name and notes else pmu.name or f"({notes})"
        return [grid.label(bus), name, new_currents(grid, pmu)]

    work = [(bus, pmu) for bus in phase.buses.tolist() for pmu in worked_on(plan, bus)]
    if work:
        yield Heading(f"Wiring in phase {phase.name}")
        yield from table_of(work, most, ["Site", "Device", "Wire to"], row)


def worked_on(plan: Plan, bus: int) -> list[Pmu]:
    devices = plan.visits[bus].devices
    return [pmu for pmu in devices if pmu.new or any(wire.new for wire in pmu.wires)]


def new_currents(grid: Grid, pmu: Pmu) -> str:
    by_end = groupby((wire for wire in pmu.wires if wire.new), lambda wire: wire.to)
    texts = [grid.short_labels[to] + _which(grid, list(wires)) for to, wires in by_end]
    texts += [plural(pmu.feeders, "feeder")] * bool(pmu.new and pmu.feeders)
    return ", ".join(texts) or f"({VOLTAGE_ONLY})"


def _which(grid: Grid, wires: list[Wire]) -> str:
    """Which of the circuits to one neighbour are meant, unless all are."""
    count = f" ×{len(wires)}" * (len(wires) > 1)
    if len(wires) == grid.parallel[grid.pair_of[wires[0].circuit]]:
        return count
    ckts = [wire.ckt for wire in wires if wire.ckt]
    if ckts:
        return f" ckt {' and '.join(ckts)}"
    return f"{count} (not yet wired)" if count else f" ({NOT_YET_WIRED})"
