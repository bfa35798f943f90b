"""The `accuracy` section: the errors of the measurements, and the limit on a bus's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from pmuplan.diagnostics import plural, some
from pmuplan.scenario.changes import Change, as_text, single
from pmuplan.scenario.model import Accuracy, Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, present

_SUBJECTS = {
    "voltage": "error of a measured voltage",
    "current": "error of a measured current",
    "limit": "limit on a bus's error",
}


def read(loading: Loading) -> Accuracy | None:
    if (section := loading.root.get("accuracy")) is None:
        return None
    given = {key.name: node for key in fields(Accuracy) if (node := section.get(key.name))}
    accuracy = Accuracy(**{key: float(node.value) for key, node in given.items()})
    if accuracy.limit is not None and accuracy.limit <= accuracy.of_one_wire:
        loading.problems.error(
            "limit-too-low",
            f"a limit of {_percent(accuracy.limit)} is not above {accuracy.of_one_wire:.4g}%, "
            "the error of a bus that one wire sees",
            f"the limit is in percent: raise it, say to {accuracy.suggested_limit}, "
            "or lower `voltage` and `current`",
            given["limit"].place,
        )
    return accuracy


def check(scenario: Scenario, loading: Loading) -> None:
    """An impedance is needed wherever a current may be measured or inferred."""
    if scenario.accuracy is None:
        return
    grid, circuits, rules = scenario.grid, scenario.grid.circuits, scenario.inference
    needed = (scenario.sites.everything.wired | rules.zero_injection[circuits.ends]).any(axis=1)
    unknown = (needed | rules.flow_meters) & np.isnan(circuits.r + circuits.x)
    if unknown.any():
        pairs = grid.pairs[grid.count_by_pair(unknown) > 0]
        loading.problems.error(
            "unknown-impedance",
            f"`accuracy` needs impedances, and the grid lacks `r` or `x` for "
            f"{plural(int(unknown.sum()), 'circuit')}: "
            + some(["–".join(grid.ids_of(ends)) for ends in pairs]),
            "give each its `r` and `x`, per unit on 100 MVA, or remove `accuracy`",
            loading.root.value["accuracy"].key_place,
        )


def write(scenario: Scenario) -> dict[str, Any] | None:
    return present(asdict(scenario.accuracy)) if scenario.accuracy else None


def compare(carried: Scenario, scenario: Scenario) -> Iterator[Change]:
    old, new = write(carried) or {}, write(scenario) or {}
    for key, subject in _SUBJECTS.items():
        values = (_percent(side[key]) if key in side else None for side in (old, new))
        yield from single("accuracy", subject, *values)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    if given := scenario.accuracy:
        text = f"voltages to {_percent(given.voltage)}, currents to {_percent(given.current)}"
        if given.limit:
            text += f"; a bus is observed only with an error within {_percent(given.limit)}"
        yield "Accuracy", text


def _percent(value: float) -> str:
    return f"{as_text(value)}%"


SECTION = Section("accuracy", "accuracy", read, write, compare, describe=describe, check=check)
