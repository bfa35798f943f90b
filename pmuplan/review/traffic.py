"""The data that the PMUs send: what each substation's link carries, and what is stored."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pmuplan.grid.order import natural_key
from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import Equipment
from pmuplan.scenario.model import Scenario

_UDP_AND_IP_BYTES = 8 + 20
_SECONDS_A_YEAR = 365 * 24 * 3600

Frames = dict[int, list[int]]  # by bus: the bytes in the frame of each of its PMUs


@dataclass(frozen=True)
class Traffic:
    pmus: int
    kbit_per_s: Decimal
    gb_per_year: Decimal
    by_substation: Mapping[str, Decimal]  # the kbit/s of each that has a PMU, in natural order


def traffic_today(scenario: Scenario) -> Traffic:
    return _traffic(scenario, _frames_today(scenario))


def traffic_by_phase(plan: Plan) -> list[Traffic]:
    """As each phase leaves it."""
    frames, found = _frames_today(plan.scenario), []
    for phase in plan.phases:
        frames |= _frames(plan.scenario, plan.equipment, phase.buses.tolist())
        there = phase.after.topology.buses
        found.append(_traffic(plan.scenario, {bus: frames[bus] for bus in frames if there[bus]}))
    return found


def _frames_today(scenario: Scenario) -> Frames:
    sites = scenario.sites
    return _frames(scenario, Equipment(sites, sites.fleet), np.flatnonzero(sites.existing).tolist())


def _frames(scenario: Scenario, equipment: Equipment, buses: Iterable[int]) -> Frames:
    assert scenario.telemetry
    size = scenario.telemetry.frame_bytes
    return {
        bus: [size(len(pmu.wires) + pmu.feeders) for pmu in equipment.devices(bus)] for bus in buses
    }


def _traffic(scenario: Scenario, frames: Frames) -> Traffic:
    assert scenario.telemetry
    grid, rate, carried = scenario.grid, scenario.telemetry.rate, Counter[str]()
    for bus, sizes in frames.items():
        substation = grid.substations[bus] or grid.ids[grid.substation_index[bus]]
        carried[substation] += sum(sizes) + _UDP_AND_IP_BYTES * len(sizes)
    return Traffic(
        sum(map(len, frames.values())),
        rate * carried.total() * 8 / 1000,
        rate * sum(map(sum, frames.values())) * _SECONDS_A_YEAR / 10**9,
        {name: rate * carried[name] * 8 / 1000 for name in sorted(carried, key=natural_key)},
    )
