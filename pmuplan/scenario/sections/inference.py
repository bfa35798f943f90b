"""The `inference` section: the equations from which a bus without a wire may be inferred."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import plural
from pmuplan.scenario.changes import Change, by_circuit, per_bus, per_pair, single
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import InferenceRules, Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, present
from pmuplan.scenario.selection.circuits import tally_of
from pmuplan.scenario.selection.entries import circuit_entries


def read(loading: Loading) -> InferenceRules:
    root, selector = loading.root, loading.selector
    zero_injection = selector.select(root, "inference", "zero_injection", virtual=True)
    meters = tally_of(root.entries("inference", "flow_meters"), "meter", selector)
    meters.name_todays()
    return InferenceRules(
        flags_at([bus for found in zero_injection for bus in found.buses], len(selector.grid)),
        flags_at(meters.circuits(), len(selector.grid.circuits)),
        together=root.text_of("inference", "equations") == "together",
    )


def write(scenario: Scenario) -> dict[str, Any]:
    grid, inference = scenario.grid, scenario.inference
    return present(
        {
            "zero_injection": grid.ids_of(inference.zero_injection),
            "flow_meters": circuit_entries(scenario, np.flatnonzero(inference.flow_meters)),
            "equations": "together" if inference.together else None,
        }
    )


def carry(old: InferenceRules, new: InferenceRules, matching: Matching) -> InferenceRules:
    return InferenceRules(
        matching.by_bus(old.zero_injection, new.zero_injection),
        matching.by_circuit(old.flow_meters, new.flow_meters & matching.on_new_pair),
        old.together,
    )


def compare(carried: Scenario, scenario: Scenario) -> Iterator[Change]:
    grid, old, new = scenario.grid, carried.inference, scenario.inference
    words = "not zero injection", "zero injection"
    injections = old.zero_injection.tolist(), new.zero_injection.tolist()
    yield from per_bus("inference", grid, *injections, words.__getitem__)
    meters = [
        by_circuit(side, np.flatnonzero(side.inference.flow_meters)) for side in (carried, scenario)
    ]
    yield from per_pair("inference", "flow meter", meters[0], meters[1])
    ways = "one-by-one", "together"
    yield from single("inference", "equations", ways[old.together], ways[new.together])


def describe(scenario: Scenario) -> Iterator[Assumption]:
    if (rules := scenario.inference).apply:
        buses = plural(int(rules.zero_injection.sum()), "zero-injection bus")
        meters = plural(int(rules.flow_meters.sum()), "flow meter")
        yield "Inference", f"{buses}, {meters}" + "; equations solved together" * rules.together


SECTION = Section("inference", "inference", read, write, compare, carry, describe)
