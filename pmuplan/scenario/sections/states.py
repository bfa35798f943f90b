"""The `states` section: the ways in which the grid is switched, in which the plan must hold too."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.diagnostics import plural, quote, refuse, some
from pmuplan.grid.order import natural_key
from pmuplan.scenario.changes import LISTED, Change, buses_of, by_circuit, describe_pairs
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import LEVEL_NAMES, Level, Scenario, State
from pmuplan.scenario.section import Assumption, Loading, Section, present
from pmuplan.scenario.selection.circuits import exact_tally
from pmuplan.scenario.selection.entries import circuit_entries

MAX_STATES = 1000


def read(loading: Loading) -> tuple[State, ...]:
    entries, problems = loading.root.entries("states"), loading.problems
    if len(entries) > MAX_STATES:
        message = f"there are more than {MAX_STATES:,} states"
        remedy = "for the loss of each single circuit, ask for line-n-1 instead"
        raise refuse("too-large", message, remedy, entries[MAX_STATES].place)
    states: dict[str, State] = {}
    for entry in entries:
        name, up_to = entry.value["name"], entry.text_of("up_to")
        if name.text in states:
            remedy = f"rename one, or join them; the other is at {states[name.text].place}"
            message = f"two states are named {quote(name)}"
            problems.error("repeated-state", message, remedy, name.place)
        opened = exact_tally(entry.entries("open"), "open", loading.selector).circuits()
        level = Level(LEVEL_NAMES.index(up_to)) if up_to else Level.PMU_N_1
        states.setdefault(name.text, State(name.text, tuple(opened), level, name.place))
    return tuple(states[name] for name in sorted(states, key=natural_key))


def warn(scenario: Scenario, loading: Loading) -> None:
    """A bus that is cut off needs no level, which a slip in `open` would hide."""
    grid, asked = scenario.grid, scenario.requirements.levels > Level.NONE
    degree = grid.degree_in(grid.last)
    for state in scenario.states:
        opened = [circuit for circuit in state.open if grid.last.circuits[circuit]]
        buses, counts = np.unique(grid.circuits.ends[opened], return_counts=True)
        if ids := grid.ids_of(buses[(counts == degree[buses]) & asked[buses]]):
            loading.problems.warn(
                "cut-off-bus",
                f"state {quote(state.name)} leaves {plural(len(ids), 'bus')} with no circuit: "
                f"{some(list(map(quote, ids)))}",
                "such a bus needs no level in that state; if that is not meant, check `open`",
                state.place,
                ids,
            )


def write(scenario: Scenario) -> list[dict[str, Any]]:
    return [
        {"name": state.name, "open": circuit_entries(scenario, state.open)}
        | present({"up_to": str(state.up_to) if state.up_to < Level.PMU_N_1 else None})
        for state in scenario.states
    ]


def carry(old: tuple[State, ...], new: tuple[State, ...], matching: Matching) -> tuple[State, ...]:
    namesakes = {state.name: state.open for state in new}
    return tuple(
        replace(state, open=tuple(matching.circuits(state.open, namesakes.get(state.name, ()))))
        for state in old
    )


def compare(carried: Scenario, scenario: Scenario) -> Iterator[Change]:
    before, after = ({state.name: state for state in side.states} for side in (carried, scenario))
    for name in before | after:
        sides = before.get(name), after.get(name)
        if sides[0] != sides[1]:
            old, new = (_text(scenario, state) if state else None for state in sides)
            opened = [circuit for state in sides if state for circuit in state.open]
            yield Change(
                "states", f"state {name}", old, new, buses_of(by_circuit(scenario, opened))
            )


def _text(scenario: Scenario, state: State) -> str:
    opened = describe_pairs(by_circuit(scenario, state.open), LISTED) or "nothing"
    return f"{opened} open{_up_to(state)}"


def _up_to(state: State) -> str:
    return f", up to {state.up_to}" if state.up_to < Level.PMU_N_1 else ""


def describe(scenario: Scenario) -> Iterator[Assumption]:
    if states := [
        f"{state.name} ({plural(len(state.open), 'circuit')} open{_up_to(state)})"
        for state in scenario.states
    ]:
        yield "States", f"levels hold in the plain grid and in each: {some(states, 12)}"


SECTION = Section("states", "states", read, write, compare, carry, describe, warn=warn)
