"""The cells that several sheets share: a bus, and the PMUs at it as a list reads them back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pmuplan.grid.model import Grid
from pmuplan.placement.work_order import Equipment, Wire
from pmuplan.report.records import Cell
from pmuplan.report.words import UNPRINTABLE
from pmuplan.scenario.tables.own_sheets import BETWEEN_DEVICES, names_cell, wires_cell
from pmuplan.scenario.tables.wiring import VOLTAGE_ONLY

BUS_TITLES = ("bus", "name", "kv", "area", "substation")
SITE_TITLES = ("count", "measures", "spare")
DEVICE_TITLES = ("device", "model", "wires by device", "spare by device")

_SEPARATORS = frozenset(',;，；、"')


def bus_cells(grid: Grid, bus: int) -> list[Cell]:
    facts = grid.names[bus], number(grid.kv[bus]), grid.areas[bus], grid.substations[bus]
    return [_id(grid, bus), *facts]


def site_cells(grid: Grid, equipment: Equipment, bus: int) -> list[Cell]:
    wiring = ids_cell(grid, equipment.wired_to(bus)) or VOLTAGE_ONLY
    return [int(equipment.pmus[bus]), wiring, int(equipment.spare[bus])]


def device_cells(grid: Grid, equipment: Equipment, bus: int) -> list[Cell]:
    """Wires and spare channels are given again only where the site's own do not say it all."""
    pmus = equipment.devices(bus)
    wires = [with_ckts(grid, pmu.wires) for pmu in pmus]
    are_several, has_ckt = len(pmus) > 1, any(ckt for _, ckt in wires[0])
    return [
        names_cell([pmu.name for pmu in pmus]),
        names_cell([pmu.model for pmu in pmus]),
        BETWEEN_DEVICES.join(map(wires_cell, wires)) if are_several or has_ckt else None,
        BETWEEN_DEVICES.join(str(pmu.spare) for pmu in pmus) if are_several else None,
    ]


def with_ckts(grid: Grid, wires: Sequence[Wire]) -> list[tuple[str, str | None]]:
    """Each wire's far bus, and its `ckt` unless these are all the circuits to there."""
    counts = Counter(wire.to for wire in wires)
    are_all = (counts[wire.to] == grid.parallel[grid.pair_of[wire.circuit]] for wire in wires)
    return [
        (grid.ids[wire.to], None if is_all else wire.ckt)
        for wire, is_all in zip(wires, are_all, strict=True)
    ]


def ids_cell(grid: Grid, buses: Sequence[int]) -> str:
    """An id that holds a separator, or would read as no circuit, goes in quotes as in CSV."""
    ids = (_id(grid, bus) for bus in buses)
    return "; ".join(
        '"' + text.replace('"', '""') + '"'
        if _SEPARATORS & set(text) or text == VOLTAGE_ONLY
        else text
        for text in ids
    )


def _id(grid: Grid, bus: int) -> str:
    """With escapes for what a sheet cannot hold, so that a list reads the same id back."""
    return UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", grid.ids[bus])


def number(value: float) -> Cell:
    return None if np.isnan(value) else int(value) if value.is_integer() else float(value)
