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
    spare: int  # the channels left free; 0 for a device without a limit


class Installation(NamedTuple):
    """The PMUs at one bus, the existing one first."""

    devices: list[Pmu]

    @property
    def new_devices(self) -> list[Pmu]:
        return [device for device in self.devices if device.new]

    @property
    def spare(self) -> int:
        return sum(device.spare for device in self.devices)

    def far_buses(self, new: bool | None = None) -> list[int]:
        """One for each wire, in natural order. `new` keeps only the new wires, or only the old."""
        wires = (wire for device in self.devices for wire in device.wires)
        return sorted(wire.to for wire in wires if new in (None, wire.new))


class Equipment:
    """A placement as devices and wires, by bus. A site's record is built only when it is read."""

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

    @cached_property
    def _wires(self) -> tuple[list[int], list[tuple[int, int, bool]]]:
        """Where each bus's wires start, and the wires."""
        columns = self._circuits.tolist(), self.far_buses.tolist(), self._are_new.tolist()
        return [0, *np.cumsum(self.wire_counts).tolist()], list(zip(*columns, strict=True))

    def __getitem__(self, bus: int) -> Installation:
        """New wires take the spare channels first, and then fill one new PMU after another."""
        sites, (starts, wires) = self._sites, self._wires
        here, devices = wires[starts[bus] : starts[bus + 1]], []
        waiting = [(circuit, to) for circuit, to, new in here if new]
        if sites.existing[bus]:
            spare = int(sites.spare[bus])
            taken, waiting = waiting[:spare], waiting[spare:]
            held = [Wire(circuit, to, False, None) for circuit, to, new in here if not new]
            held += [Wire(circuit, to, True, None) for circuit, to in taken]
            devices.append(Pmu(False, held, spare - len(taken)))
        channels = sites.device.channels or len(waiting)
        for _ in range(self.new_pmus[bus]):
            taken, waiting = waiting[:channels], waiting[channels:]
            held = [Wire(circuit, to, True, n) for n, (circuit, to) in enumerate(taken, 1)]
            devices.append(Pmu(True, held, channels - len(taken)))
        return Installation(devices)


@dataclass(frozen=True)
class Visit:
    """All the work at one site, which a crew does at once."""

    bus: int
    order: int  # counted from 1, through all phases
    phase: str
    cost: Decimal
    equipment: Equipment = field(repr=False)

    @property
    def installation(self) -> Installation:
        """What stands at the site afterwards."""
        return self.equipment[self.bus]


def shows_wiring(*scenarios: Scenario) -> bool:
    """Whether a report on these has wiring worth showing: not if every PMU wires every circuit."""
    return not all(scenario.sites.are_ideal for scenario in scenarios)
