"""The work order as data: visits, the PMUs at each site, and the wires of each PMU.

The fleet in the field is the same record, with nothing new in it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.scenario.model import ExistingPmu, Model, Placement, Scenario, Sites


class Wire(NamedTuple):
    """The current of one circuit, measured at one end."""

    circuit: int  # its row in `grid.circuits`; without `ckt` it stands for any of its pair
    to: int  # the bus at the far end
    new: bool
    channel: int | None  # counted from 1; unknown in an existing PMU
    ckt: str | None  # None for an existing wire that was only counted, and a new one beside it


class Pmu(NamedTuple):
    """One device. An existing one may get new wires, on its spare channels."""

    new: bool
    wires: list[Wire]
    name: str | None = None  # unique at its bus; only an existing device may have none
    model: str | None = None
    feeders: int = 0  # in a new PMU they take the channels after those of its wires
    spare: int = 0  # the channels that are left free


class DeviceTable(NamedTuple):
    """Columns with an entry for each device, and then two with an entry for each of their wires."""

    buses: Ints
    names: list[str | None]
    models: list[str | None]
    new: Flags
    feeders: Ints
    wires: Ints  # how many it has
    far_buses: Ints
    ckts: list[str | None]


class Equipment:
    """A placement as devices and wires, held as columns. Records are built only when read."""

    def __init__(self, sites: Sites, placement: Placement) -> None:
        self._sites, self._placement = sites, placement
        circuits, at, far = placement.wires()
        by_site = np.argsort(at, kind="stable")
        # One entry for each wire, site after site.
        self._circuits, self.far_buses = circuits[by_site], far[by_site]
        self._are_new = ~sites.fleet.wired[placement.wired][by_site]
        # One entry for each bus.
        self.wire_counts, self.new_pmus = placement.wired_at, sites.new_pmus(placement)
        self.pmus = sites.pmus(placement)
        self._devices = sites.new_devices(placement)
        channels = sites.spare + self._devices @ [model.channels or 0 for model in sites.catalogue]
        self.spare = (channels - sites.new_currents(placement)).clip(min=0)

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
        """New wires take the spare channels first, and then fill one new PMU after another.

        The relays come last, each with its own circuit.
        """
        sites, new, devices = self._sites, self._new_wires(bus), []
        relays = {wire: model for wire in new if (model := self._relay(bus, wire))}
        waiting = [wire for wire in new if wire not in relays]
        feeders = sites.feeders.get(bus, 0)
        for pmu in sites.pmus_at(bus):
            taken, waiting = waiting[: pmu.spare], waiting[pmu.spare :]
            wires = self._old_wires(bus, pmu) + taken
            devices.append(Pmu(False, wires, pmu.name, pmu.model, feeders, pmu.spare - len(taken)))
            feeders = 0
        names = self._new_names(bus)
        for model in self._new_models(bus):
            channels = model.channels or len(waiting) + feeders
            taken, waiting = waiting[:channels], waiting[channels:]
            wires = [wire._replace(channel=n) for n, wire in enumerate(taken, 1)]
            fed = min(feeders, channels - len(wires))
            spare = channels - len(wires) - fed
            devices.append(Pmu(True, wires, next(names), model.name, fed, spare))
            feeders -= fed
        for wire, model in relays.items():
            devices.append(Pmu(True, [wire._replace(channel=1)], next(names), model.name))
        return devices

    def table(self, buses: Ints) -> DeviceTable:
        """All devices of these sites, at once.

        Most sites of a large plan have one new PMU that holds every wire, and need no records.
        """
        sites, grid = self._sites, self._sites.grid
        is_lone = flags_at(buses, len(grid)) & (self.pmus == 1) & (self._devices.sum(axis=1) == 1)
        lone, wired = np.flatnonzero(is_lone), np.repeat(is_lone, self.wire_counts)
        at = [(bus, pmu) for bus in buses[~is_lone[buses]].tolist() for pmu in self.devices(bus)]
        pmus, wires = [pmu for _, pmu in at], [wire for _, pmu in at for wire in pmu.wires]
        models = (
            sites.catalogue[model].name for model in self._devices[lone].argmax(axis=1).tolist()
        )

        def joined(first: Ints, rest: list[int]) -> Ints:
            return np.append(first, np.array(rest, dtype=np.int64))

        return DeviceTable(
            joined(lone, [bus for bus, _ in at]),
            [*(_pmu_name(bus, 1) for bus in grid.ids_of(lone)), *(pmu.name for pmu in pmus)],
            [*models, *(pmu.model for pmu in pmus)],
            joined(np.ones_like(lone), [pmu.new for pmu in pmus]) > 0,
            joined(sites.new_feeders[lone], [pmu.feeders for pmu in pmus]),
            joined(self.wire_counts[lone], [len(pmu.wires) for pmu in pmus]),
            joined(self.far_buses[wired], [wire.to for wire in wires]),
            [*grid.circuits.ckt[self._circuits[wired]].tolist(), *(wire.ckt for wire in wires)],
        )

    def _new_models(self, bus: int) -> list[Model]:
        """One for each new PMU that is no relay, the largest first."""
        counts = zip(self._sites.catalogue, self._devices[bus].tolist(), strict=True)
        models = [model for model, bought in counts for _ in range(bought)]
        return sorted(models, key=lambda model: -model.capacity)

    def _relay(self, bus: int, wire: Wire) -> Model | None:
        placement, end = self._placement, (wire.circuit, int(bus > wire.to))
        return (
            self._sites.catalogue[placement.relay_models[end]] if placement.relayed[end] else None
        )

    def _old_wires(self, bus: int, pmu: ExistingPmu) -> list[Wire]:
        ckt = self._sites.grid.circuits.ckt
        return [
            Wire(circuit, to, False, None, None if circuit in pmu.counted else ckt[circuit])
            for circuit, to, new in self._wires_at(bus)
            if not new and (pmu.circuits is None or circuit in pmu.circuits)
        ]

    def _new_wires(self, bus: int) -> list[Wire]:
        """Beside a wire of unknown `ckt`, nobody but the crew can tell which circuit is free."""
        ckt, here = self._sites.grid.circuits.ckt, self._wires_at(bus)
        counted = {circuit for pmu in self._sites.pmus_at(bus) for circuit in pmu.counted}
        unknown = {to for circuit, to, _ in here if circuit in counted}
        return [
            Wire(circuit, to, True, None, None if to in unknown else ckt[circuit])
            for circuit, to, new in here
            if new
        ]

    def _new_names(self, bus: int) -> Iterator[str]:
        """Numbered on from the site's existing PMUs, so that next year's plan keeps the names."""
        taken = {pmu.name for pmu in self._sites.pmus_at(bus)}
        names = (_pmu_name(self._sites.grid.ids[bus], n) for n in count(len(taken) + 1))
        return islice((name for name in names if name not in taken), self.new_pmus[bus])


def _pmu_name(bus: str, number: int) -> str:
    return f"{bus}-PMU{number}"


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
        """What stands at the site afterwards, the existing PMUs first."""
        return self.equipment.devices(self.bus)


def shows_wiring(*scenarios: Scenario) -> bool:
    """Whether a report on these has wiring worth showing: not if PMUs just wire every circuit."""
    return any(one.sites.feeders or not one.sites.are_ideal for one in scenarios)
