"""The `outages` that cannot change any plan, since no bus has to survive them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.arrays import Flags, component_labels
from pmuplan.diagnostics import Diagnostic, Place, quote, some, warning
from pmuplan.scenario.model import Level, Scenario
from pmuplan.scenario.syntax.document import LoadedProvenance


def idle_outages(scenario: Scenario) -> Iterator[Diagnostic]:
    """Each group is judged alone. `parallel` and `substations` are sweeping, so any one will do."""
    grid, rules = scenario.grid, scenario.outages
    if rules.parallel.any() or rules.groups:
        matters = _relied_on(scenario, Level.LINE_N_1)[grid.pairs].sum(axis=1) > 0
        doubled = rules.parallel & (grid.parallel > 1)
        if rules.parallel.any() and not (doubled & matters).any():
            void = "" if doubled.any() else "none of its pairs has several circuits"
            yield _idle(scenario, "parallel", "", Level.LINE_N_1, void)
        idle = [
            group.name
            for group in rules.groups
            if not matters[grid.pair_of[list(group.circuits)]].any()
        ]
        if idle:
            yield _idle(scenario, "groups", f" ({some(list(map(quote, idle)))})", Level.LINE_N_1)
    if rules.substations:
        shared = np.bincount(grid.substation_index)[grid.substation_index] > 1
        relied_on = _relied_on(scenario, Level.PMU_N_1)
        if not (shared & (relied_on | (grid.adjacency @ relied_on > 0))).any():
            void = "" if shared.any() else "no substation has several buses"
            yield _idle(scenario, "substations", "", Level.PMU_N_1, void)


def _relied_on(scenario: Scenario, level: Level) -> Flags:
    """The buses that need this level, and all from which a chain of equations may infer them."""
    grid, inference = scenario.grid, scenario.inference
    ends = grid.circuits.ends
    linked = ends[inference.zero_injection[ends].any(axis=1) | inference.flow_meters]
    chain = component_labels(len(grid), linked[:, 0], linked[:, 1])
    return np.isin(chain, chain[scenario.requirements.levels >= level])


def _idle(scenario: Scenario, key: str, which: str, level: Level, void: str = "") -> Diagnostic:
    where = " near them" * bool((scenario.requirements.levels >= level).any())
    cause = f"they count from level {level}, which no bus{where} needs"
    remedy = f"list the buses that must survive them under requirements.{level}, or remove them"
    return warning(
        "idle-outages",
        f"the outages in outages.{key}{which} bear on no bus: {void or cause}",
        f"check the grid, or remove outages.{key}" if void else remedy,
        _place_of(scenario, key),
    )


def _place_of(scenario: Scenario, key: str) -> Place:
    source = scenario.source
    document = source.document if isinstance(source, LoadedProvenance) else None
    written = document.root.get("outages", key) if document else None
    return written.key_place if written else Place()
