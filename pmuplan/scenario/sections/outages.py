"""The `outages` section: the circuits and the PMUs that fail together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from pmuplan.arrays import Flags, component_labels, flags_at
from pmuplan.diagnostics import plural, quote, some
from pmuplan.grid.order import natural_key
from pmuplan.scenario.changes import (
    LISTED,
    Change,
    Ends,
    buses_of,
    by_circuit,
    describe_pairs,
    per_pair,
    single,
)
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import Level, OutageGroup, OutageRules, Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, present
from pmuplan.scenario.selection.circuits import count_circuits, select_ends
from pmuplan.scenario.selection.entries import circuit_entries, whole_pair_entries
from pmuplan.scenario.syntax.nodes import Node


def read(loading: Loading) -> OutageRules:
    root, selector = loading.root, loading.selector
    groups: dict[str, OutageGroup] = {}
    names: dict[str, Node] = {}
    for entry in root.entries("outages", "groups"):
        name = entry.value["name"]
        if name.text in names:
            message = f"two groups are named {quote(name)}"
            remedy = f"rename one, or join them; the other is at {names[name.text].place}"
            selector.problems.error("repeated-group", message, remedy, name.place)
        names.setdefault(name.text, name)
        circuits = count_circuits(entry.entries("lines"), "take out", selector)
        groups[name.text] = OutageGroup(name.text, tuple(np.flatnonzero(circuits).tolist()))
    pairs = select_ends(root.entries("outages", "parallel"), "take out", selector)
    substations = root.get("outages", "substations")
    return OutageRules(
        parallel=flags_at(
            [c for ends in pairs for c in ends.circuits], len(selector.grid.circuits)
        ),
        groups=tuple(groups[name] for name in sorted(groups, key=natural_key)),
        substations=bool(substations and substations.value),
    )


def warn(scenario: Scenario, loading: Loading) -> None:
    """Warns of outages that no bus has to survive, since they cannot change any plan.

    Each group is judged alone. For `parallel` and `substations`, one outage that counts is enough.
    """
    grid, rules = scenario.grid, scenario.outages
    if rules.parallel.any() or rules.groups:
        matters = _relied_on(scenario, Level.LINE_N_1)[grid.pairs].sum(axis=1) > 0
        doubled = grid.count_by_pair(rules.parallel) > 1
        if rules.parallel.any() and not (doubled & matters).any():
            void = "" if doubled.any() else "none of its pairs has several circuits"
            _warn_idle(scenario, loading, "parallel", "", Level.LINE_N_1, void)
        idle = [
            group.name
            for group in rules.groups
            if not matters[grid.pair_of[list(group.circuits)]].any()
        ]
        if idle:
            _warn_idle(
                scenario, loading, "groups", f" ({some(list(map(quote, idle)))})", Level.LINE_N_1
            )
    if rules.substations:
        shared = np.bincount(grid.substation_index)[grid.substation_index] > 1
        relied_on = _relied_on(scenario, Level.PMU_N_1)
        if not (shared & (relied_on | (grid.adjacency @ relied_on > 0))).any():
            void = "" if shared.any() else "no substation has several buses"
            _warn_idle(scenario, loading, "substations", "", Level.PMU_N_1, void)


def _relied_on(scenario: Scenario, level: Level) -> Flags:
    """The buses that need this level, and all from which a chain of equations may infer them."""
    grid, inference = scenario.grid, scenario.inference
    ends = grid.circuits.ends
    linked = ends[inference.zero_injection[ends].any(axis=1) | inference.flow_meters]
    chain = component_labels(len(grid), linked[:, 0], linked[:, 1])
    return np.isin(chain, chain[scenario.requirements.levels >= level])


def _warn_idle(
    scenario: Scenario, loading: Loading, key: str, which: str, level: Level, void: str = ""
) -> None:
    where = " near them" * bool((scenario.requirements.levels >= level).any())
    cause = f"they count from level {level}, which no bus{where} needs"
    remedy = f"list the buses that must survive them under requirements.{level}, or remove them"
    loading.problems.warn(
        "idle-outages",
        f"the outages in outages.{key}{which} bear on no bus: {void or cause}",
        f"check the grid, or remove outages.{key}" if void else remedy,
        loading.root.fields("outages")[key].key_place,
    )


def write(scenario: Scenario) -> dict[str, Any]:
    outages = scenario.outages
    groups = [
        {"name": group.name, "lines": circuit_entries(scenario, group.circuits)}
        for group in outages.groups
    ]
    parallel = whole_pair_entries(scenario, np.flatnonzero(outages.parallel))
    return present(
        {"parallel": parallel, "groups": groups, "substations": outages.substations or None}
    )


def carry(old: OutageRules, new: OutageRules, matching: Matching) -> OutageRules:
    namesakes = {group.name: group.circuits for group in new.groups}
    groups = [
        OutageGroup(group.name, tuple(circuits))
        for group in old.groups
        if (circuits := matching.circuits(group.circuits, namesakes.get(group.name, ())))
    ]
    # The old rule had no effect on a pair with a single circuit, so the new rule holds there.
    was, now, none = matching.old, matching.new, np.zeros(len(matching.new.pairs), dtype=bool)
    had_several = matching.by_pair(was.parallel > 1, none)[now.pair_of]
    had_all = matching.by_pair(was.count_by_pair(old.parallel) == was.parallel, none)[now.pair_of]
    parallel = np.where(had_several, matching.by_circuit(old.parallel, had_all), new.parallel)
    return OutageRules(parallel, tuple(groups), old.substations)


def compare(carried: Scenario, scenario: Scenario) -> Iterator[Change]:
    old, new = carried.outages, scenario.outages
    was, now = map(_fail_together, (carried, scenario))
    verbs = "whose circuits now fail together", "whose circuits no longer fail together"
    yield from per_pair("outages", "pair", was, now, verbs)
    before, after = _groups(carried, but=scenario), _groups(scenario, but=carried)
    for name in before | after:
        sides = before.get(name), after.get(name)
        texts = [describe_pairs(lost, LISTED) if lost else None for lost in sides]
        buses = buses_of(sum(filter(None, sides), Counter()))
        yield Change("outages", f"group {name}", texts[0], texts[1], buses)
    words = "fail one bus at a time", "fail together"
    yield from single(
        "outages", "a substation's PMUs", words[old.substations], words[new.substations]
    )


def _fail_together(scenario: Scenario) -> Counter[Ends]:
    """Each pair once, with the ids of its circuits if only some of them fail together."""
    grid, chosen = scenario.grid, scenario.outages.parallel
    counts, found = grid.count_by_pair(chosen), Counter[Ends]()
    for pair in np.flatnonzero(counts > 1).tolist():
        ckts = [grid.circuits.ckt[circuit] for circuit in grid.circuits_of(pair) if chosen[circuit]]
        found[*grid.ids_of(grid.pairs[pair]), *ckts * int(len(ckts) < grid.parallel[pair])] = 1
    return found


def _groups(scenario: Scenario, but: Scenario) -> dict[str, Counter[Ends]]:
    """By name. A group is its circuits, so one that the other side calls otherwise is left out."""
    shared = {frozenset(by_circuit(but, group.circuits).items()) for group in but.outages.groups}
    lost = {group.name: by_circuit(scenario, group.circuits) for group in scenario.outages.groups}
    return {name: its for name, its in lost.items() if frozenset(its.items()) not in shared}


def describe(scenario: Scenario) -> Iterator[Assumption]:
    rules = scenario.outages
    if pairs := int((scenario.grid.count_by_pair(rules.parallel) > 1).sum()):
        yield "Parallel circuits", f"fail together on {plural(pairs, 'pair')}, from line-n-1 up"
    if rules.groups:
        groups = [
            f"{group.name} ({plural(len(group.circuits), 'circuit')})" for group in rules.groups
        ]
        yield "Outage groups", f"each fails as one, from line-n-1 up: {some(groups, 12)}"
    if rules.substations:
        yield "Substations", "the PMUs in each fail together, at pmu-n-1"


SECTION = Section("outages", "outages", read, write, compare, carry, describe, warn=warn)
