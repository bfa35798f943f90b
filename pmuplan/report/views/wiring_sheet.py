"""The contractor's list: a row for each channel to wire, in the order of building."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import Pmu, Wire
from pmuplan.report.records import Cell, Sheet
from pmuplan.report.views.cells import BUS_TITLES, bus_cells, with_ckts
from pmuplan.report.views.wiring import worked_on
from pmuplan.review.measured import Measured
from pmuplan.review.years import waiting_wires
from pmuplan.scenario.tables.own_sheets import text_cell, wires_cell
from pmuplan.scenario.tables.wiring import NOT_YET_WIRED, VOLTAGE_ONLY

_TITLES = (
    *("phase", "order", *BUS_TITLES, "PMU", "device", "model", "channel", "signal"),
    *("to bus", "to name", "to kv", "circuit", "of circuits", "must be measured", "reason"),
    *("spare", "already wired to"),
)

Row = dict[str, Cell]


def wiring_sheet(plan: Plan) -> Sheet:
    grid = plan.scenario.grid
    reasons = {
        (circuit, bus): need.reason
        for need in Measured.of(plan.simulation).pairs()
        for circuit in need.rows
        for bus in need.ends
        if need.at in (None, bus)
    }

    waits = {(wire.circuit, wire.bus): wire.observes_from for wire in waiting_wires(plan)}
    titles = (*_TITLES, *["observes from"] * bool(waits))

    def current(bus: int, wire: Wire) -> Row:
        far_end = zip(("to bus", "to name", "to kv"), bus_cells(grid, wire.to), strict=False)
        return dict(far_end) | {
            "channel": wire.channel,
            "signal": "current",
            "circuit": _ckt_cell(wire.ckt),
            "of circuits": int(grid.parallel[grid.pair_of[wire.circuit]]),
            "must be measured": (wire.circuit, bus) in reasons,
            "reason": reasons.get((wire.circuit, bus)),
            "observes from": waits.get((wire.circuit, bus)),
        }

    def channels(bus: int, pmu: Pmu) -> Iterator[Row]:
        if pmu.new:
            reason = None if pmu.wires or pmu.feeders else VOLTAGE_ONLY
            yield {"channel": "V", "signal": "voltage", "must be measured": False, "reason": reason}
        yield from (current(bus, wire) for wire in pmu.wires if wire.new)
        for channel in range(len(pmu.wires) + 1, len(pmu.wires) + 1 + pmu.feeders * pmu.new):
            need: Row = {"must be measured": True, "reason": plan.scenario.sites.reason(bus)}
            yield {"channel": channel, "signal": "feeder", **need}

    rows = []
    for bus, visit in plan.visits.items():
        site = dict(zip(_TITLES, [visit.phase, visit.order, *bus_cells(grid, bus)], strict=False))
        numbers = count(1)
        for pmu in worked_on(plan, bus):
            earlier = with_ckts(grid, [wire for wire in pmu.wires if not wire.new])
            device = site | {
                "PMU": f"new {next(numbers)}" if pmu.new else "existing",
                "device": text_cell(pmu.name),
                "model": text_cell(pmu.model),
                "spare": pmu.spare,
                "already wired to": wires_cell(earlier) if earlier else None,
            }
            rows += [list(map((device | row).get, titles)) for row in channels(bus, pmu)]
    return Sheet("Wiring", titles, rows)


def _ckt_cell(ckt: str | None) -> Cell:
    """A plain number is written as one, so that a spreadsheet does not flag it."""
    if ckt is None:
        return NOT_YET_WIRED
    is_number = ckt.isascii() and ckt.isdigit() and len(ckt) < 10 and ckt[0] != "0"
    return int(ckt) if is_number else text_cell(ckt)
