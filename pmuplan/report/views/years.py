"""What reports say of states, and of a grid that phases change."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from pmuplan.arrays import Flags, flags_at
from pmuplan.diagnostics import plural
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.results import Plan
from pmuplan.report.blocks import Block, Heading, Paragraph, Table, table_of
from pmuplan.report.records import Cell, Sheet
from pmuplan.report.words import failing
from pmuplan.review.years import WaitingWire, state_standings, waiting_wires
from pmuplan.scenario.model import Level, Scenario, State
from pmuplan.scenario.years import edits_of, year_notes

PLAIN = "(plain grid)"
_MOST_COLUMNS = 6


def grid_changes(scenario: Scenario) -> list[str]:
    return [f"From phase {phase}: {note}." for phase, note in year_notes(scenario.grid)]


def where_verified(simulation: Simulation) -> str:
    """To follow "Verified by simulation"."""
    grid, states = simulation.grid, simulation.scenario.states
    year = "today's grid" if simulation.topology is grid.today else "the last grid"
    text = f" on {year}" * bool(grid.years)
    if states:
        which = f"state {states[0].name}" if len(states) == 1 else f"each of {len(states):,} states"
        text += "," * bool(text) + f" in the plain grid and in {which}"
        text += " (as far as its up_to asks)" * any(s.up_to < Level.PMU_N_1 for s in states)
    return text


def stages_of(plan: Plan) -> dict[str, Simulation]:
    today = {"(today)": plan.today} if plan.scenario.sites.existing.any() else {}
    return today | {phase.name: phase.after for phase in plan.phases}


def state_overview(stages: Mapping[str, Simulation], most: int | None) -> Iterator[Block]:
    """A row for each state, and a column for each stage. Sheets and JSON have every stage."""
    titles = list(stages)[-_MOST_COLUMNS:]
    rows = list(zip(*(state_standings(stages[title]) for title in titles), strict=True))
    if rows:
        yield Heading("Buses that have their level in each state (of those that it bears on)")
        yield from table_of(
            rows,
            most,
            ["State", "Up to", *titles],
            lambda row: [*_named(row[0].state), *(f"{one.met:,}/{one.needed:,}" for one in row)],
            titles,
        )


def _named(state: State | None) -> list[str]:
    if state is None:
        return [PLAIN, ""]
    return [state.name, str(state.up_to) if state.up_to < Level.PMU_N_1 else ""]


def state_sheets(stages: Mapping[str, Simulation]) -> list[Sheet]:
    rows: list[list[Cell]] = [
        [stage, *_named(one.state), one.needed, one.met, len(one.short)]
        for stage, simulation in stages.items()
        for one in state_standings(simulation)
    ]
    titles = ("phase", "state", "up to", "buses", "at their level", "short")
    return [Sheet("States", titles, rows)] if rows else []


def states_of(simulation: Simulation) -> list[dict[str, Any]]:
    return [
        {"name": one.state.name, "buses": one.needed, "short": simulation.grid.ids_of(one.short)}
        for one in state_standings(simulation)
        if one.state
    ]


def waiting_overview(plan: Plan, most: int | None) -> Iterator[Block]:
    grid = plan.scenario.grid

    def row(wire: WaitingWire) -> list[str]:
        ckt = plan.scenario.named(wire.circuit)
        to = grid.label(wire.to) + f" (ckt {ckt})" * bool(ckt)
        return [grid.label(wire.bus), to, wire.wired_in, wire.observes_from]

    if wires := waiting_wires(plan):
        verb = "waits for its circuit" if len(wires) == 1 else "wait for their circuits"
        yield Heading(f"{plural(len(wires), 'wire')} that {verb}")
        yield from table_of(wires, most, ["At", "To", "Wired in", "Observes from"], row)


def waiting_of(plan: Plan) -> list[dict[str, Any]]:
    grid = plan.scenario.grid
    return [
        {
            "bus": grid.ids[wire.bus],
            "to": grid.ids[wire.to],
            "ckt": grid.circuits.ckt[wire.circuit],
            "observes_from": wire.observes_from,
        }
        for wire in waiting_wires(plan)
    ]


def causes_in_states(simulation: Simulation, among: Flags) -> dict[int, str]:
    """For those of these buses that a state holds down, the state and the outage."""
    by_state: dict[State, list[int]] = {}
    for bus, state in simulation.limiting_states.items():
        if among[bus]:
            by_state.setdefault(state, []).append(bus)
    causes: dict[int, str] = {}
    for state, buses in by_state.items():
        causes |= _causes(simulation.in_state(state), buses, f"in state {state.name}")
    return causes


def _causes(simulation: Simulation, buses: list[int], where: str) -> dict[int, str]:
    """Outages of the lowest level come first in their list."""
    causes = {bus: f"dark {where}" for bus in buses if not simulation.observed[bus]}
    causes |= {bus: f"over the error limit {where}" for bus in buses if simulation.inaccurate[bus]}
    for number, dark in simulation.darkened(flags_at(buses, len(simulation.grid))).items():
        for bus in dark:
            causes.setdefault(bus, f"dark {where} if {failing(simulation.outages, number)}")
    return causes


def bus_over_time(plan: Plan, bus: int) -> Iterator[Block]:
    """For `explain`: when the bus is there, and the phases and states in which it has less."""
    scenario = plan.scenario
    for phase, edits in edits_of(scenario.grid).items():
        if edits.new_buses[bus] or edits.retired_buses[bus]:
            verb = "comes with" if edits.new_buses[bus] else "is retired in"
            yield Paragraph(f"It {verb} phase {phase}.")
    rows = []
    for name, stage in stages_of(plan).items() if scenario.states or scenario.grid.years else ():
        if stage.topology.buses[bus]:
            state, reached = stage.limiting_states.get(bus), Level(stage.reached[bus])
            where = f"in state {state.name}" if state else "in the plain grid"
            is_short = reached < stage.requirements.levels[bus]
            cause = _causes(stage.in_state(state), [bus], where).get(bus, "") if is_short else ""
            rows.append([name, str(reached), cause])
    if rows:
        yield Heading("Its level after each phase")
        yield Table(["Phase", "Reaches", "Falls short"], rows)
