"""The work order as data: visits, the PMUs at each site, and the wires of each PMU.

The fleet in the field is the same record, with nothing new in it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmuplan.scenario.model import Placement, Scenario, Sites


class Wire(NamedTuple):
    """The current of one circuit, measured at one end."""

    circuit: int  # its row in `grid.circuits`
    to: int  # the bus at the far end
    new: bool
    channel: int | None  # counted from 1; unknown in an existing PMU


class Pmu(NamedTuple):
    """One device. An existing one may get new wires, on its spare channels."""

    new: bool
    wires: list[Wire]


class Equipment:
    """A placement as devices and wires, held as columns. Records are built only when read."""

    def __init__(self, sites: Sites, placement: Placement) -> None:
        self._sites = sites
        circuits, sides = np.nonzero(placement.wired)
        ends = sites.grid.circuits.ends
        by_site = np.argsort(ends[circuits, sides], kind="stable")
        circuits, sides = circuits[by_site], sides[by_site]
        # One entry for each wire, site after site.
        self.far_buses = ends[circuits, 1 - sides]
        self._circuits, self._are_new = circuits, ~sites.fleet.wired[circuits, sides]
        # One entry for each bus.
        self.wire_counts, self.new_pmus = placement.wired_at, sites.new_pmus(placement)
        self.pmus = sites.pmus(placement)
        channels = sites.spare + self.new_pmus * (sites.device.channels or 0)
        self.spare = (channels - placement.wired_at + sites.fleet.wired_at).clip(min=0)

    @cached_property
    def _wires(self) -> tuple[list[int], list[tuple[int, int, bool]]]:
        """Where each bus's wires start, and the wires."""
        columns = self._circuits.tolist(), self.far_buses.tolist(), self._are_new.tolist()
        return [0, *np.cumsum(self.wire_counts).tolist()], list(zip(*columns, strict=True))

    def _wires_at(self, bus: int) -> list[tuple[int, int, bool]]:
        starts, wires = self._wires
        return wires[starts[bus] : starts[bus + 1]]

    def wired_to(self, bus: int, new: bool | None = None) -> list[int]:
        """Each wire's far bus, in natural order. `new` keeps only the new wires, or the old."""
        return [to for _, to, is_new in self._wires_at(bus) if new in (None, is_new)]

    def devices(self, bus: int) -> list[Pmu]:
        """New wires take the spare channels first, and then fill one new PMU after another."""
        sites, here, devices = self._sites, self._wires_at(bus), []
        waiting = [(circuit, to) for circuit, to, new in here if new]
        if sites.existing[bus]:
            taken, waiting = waiting[: sites.spare[bus]], waiting[sites.spare[bus] :]
            held = [Wire(circuit, to, False, None) for circuit, to, new in here if not new]
            held += [Wire(circuit, to, True, None) for circuit, to in taken]
            devices.append(Pmu(False, held))
        channels = sites.device.channels or len(waiting)
        for _ in range(self.new_pmus[bus]):
            taken, waiting = waiting[:channels], waiting[channels:]
            held = [Wire(circuit, to, True, n) for n, (circuit, to) in enumerate(taken, 1)]
            devices.append(Pmu(True, held))
        return devices


@dataclass(frozen=True)
class Visit:
    """All the work at one site, which a crew does at once."""

    bus: int
    order: int  # counted from 1, through all phases
    phase: str
    cost: Decimal
    equipment: Equipment = field(repr=False)

    @property
    def devices(self) -> list[Pmu]:
        """What stands at the site afterwards, the existing PMU first."""
        return self.equipment.devices(self.bus)


def shows_wiring(*scenarios: Scenario) -> bool:
    """Whether a report on these has wiring worth showing: not if every PMU wires every circuit."""
    return not all(scenario.sites.are_ideal for scenario in scenarios)
