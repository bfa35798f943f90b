"""The `telemetry` section. It changes no plan, only what is reported of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from pmuplan.diagnostics import plural
from pmuplan.scenario.changes import Change, as_text, single
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.model.telemetry import Telemetry
from pmuplan.scenario.section import Assumption, Loading, Section, exact_amount


def read(loading: Loading) -> Telemetry | None:
    rate, phasors = (loading.root.get("telemetry", key) for key in ("rate", "phasors"))
    if rate is None:
        return None
    return Telemetry(exact_amount(rate, loading.problems), phasors.value if phasors else 1)


def write(scenario: Scenario) -> dict[str, Any] | None:
    return asdict(scenario.telemetry) if scenario.telemetry else None


def in_words(telemetry: Telemetry) -> str:
    phasors = plural(telemetry.phasors, "phasor")
    return f"{as_text(telemetry.rate)} frames a second, {phasors} for each voltage or current"


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    sides = (side.telemetry and in_words(side.telemetry) for side in (old, new))
    return single("telemetry", "telemetry", *sides)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    if scenario.telemetry:
        yield "Telemetry", in_words(scenario.telemetry)


SECTION = Section("telemetry", "telemetry", read, write, compare, describe=describe)
