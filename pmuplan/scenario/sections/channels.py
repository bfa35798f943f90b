"""The `channels` section: how many circuits each new PMU can measure."""

from __future__ import annotations

from collections.abc import Iterator

from pmuplan.diagnostics import plural
from pmuplan.scenario.changes import Change, single
from pmuplan.scenario.model import Device, Scenario
from pmuplan.scenario.section import Assumption, Loading, Section


def read(loading: Loading) -> Device:
    channels = loading.root.get("channels")
    return Device(channels.value if channels else None)


def write(scenario: Scenario) -> int | None:
    return scenario.sites.device.channels


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    channels = (write(side) or "unlimited" for side in (old, new))
    return single("channels", "currents that a new PMU measures", *channels)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    if channels := write(scenario):
        yield "Channels", f"each new PMU measures up to {plural(channels, 'circuit')}"


SECTION = Section("channels", "sites.device", read, write, compare, describe=describe)
