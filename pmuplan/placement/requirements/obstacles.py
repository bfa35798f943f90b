"""Says why a bus cannot reach its level, and which bans stand in a requirement's way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from pmuplan.arrays import Ints, lists_of
from pmuplan.diagnostics import Diagnostic, error, quote, some
from pmuplan.observability.simulation import Simulation
from pmuplan.scenario.model import Level, PhaseRule, Placement, Site, Sites
from pmuplan.scenario.words import percent

# Up to this many obstacles get a message each. More are gathered by their cause.
ONE_BY_ONE = 25


def unreachable_levels(
    at_most: Simulation, levels: Ints, short: list[int], phase: PhaseRule | None
) -> Iterator[Diagnostic]:
    grid, requirements = at_most.grid, at_most.requirements
    anywhere = Placement.fully_wired(grid, grid.real & grid.last.buses)
    without_bans = at_most.simulator.simulate(anywhere | at_most.scenario.sites.fleet).reached
    states = at_most.limiting_states
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for bus in short:
        kind = (requirements.asked_at(bus), levels[bus], at_most.reached[bus], states.get(bus))
        is_inaccurate = at_most.in_state(states.get(bus)).inaccurate[bus]
        alone = bus if len(short) <= ONE_BY_ONE else None
        alike[*kind, is_inaccurate, without_bans[bus] >= levels[bus], alone].append(bus)
    for (*_, bans_matter, _), buses in alike.items():
        yield _describe(at_most, buses, Level(levels[buses[0]]), bool(bans_matter), phase)


def _describe(
    at_most: Simulation, buses: list[int], need: Level, bans_matter: bool, phase: PhaseRule | None
) -> Diagnostic:
    grid, requirements = at_most.grid, at_most.requirements
    reach, state = Level(at_most.reached[buses[0]]), at_most.limiting_states.get(buses[0])
    names = [
        quote(grid.ids[bus]) + (f" ({grid.names[bus]})" if grid.names[bus] else "") for bus in buses
    ]
    subject = f"bus {names[0]} needs" if len(buses) == 1 else f"buses {some(names, 40)} need"
    cause = "no allowed site sees it"
    if reach:
        # Outages of circuits come first in the list, as their level does.
        outage = at_most.outages.name(at_most.in_state(state).dark[:, buses[:1]].nonzero()[0].min())
        cause = f"{'it' if len(buses) == 1 else names[0]} is dark if {outage} "
        cause += "fail" if outage.startswith(("both circuits", "all ")) else "fails"
    lower = f"list {'it' if len(buses) == 1 else 'them'} under requirements.{reach}"
    if at_most.in_state(state).inaccurate[buses[0]]:
        which = "its error" if len(buses) == 1 else f"the error of {names[0]}"
        cause = f"{which} is at least {percent(at_most.errors[buses[0]])}, which is over the limit"
        lower = f"raise accuracy.limit, or {lower}"
    if state:
        cause = f"in state {quote(state.name)}, {cause}"
        lower += f", or give the state `up_to: {reach}`" if reach else ""
    if phase:
        lower += ", or ask for less in that phase"
    is_near, is_lasting = (grid.circuits.ends == buses[0]).any(axis=1), grid.last.buses[buses[0]]
    if bans_matter:
        around = {site for sites in lists_of(grid.adjacency[buses]) for site in sites}
        forbidden = banned(at_most.scenario.sites, sorted(around.union(buses)))
        remedy = f"allow a PMU at {forbidden or 'a forbidden site nearby'}, or {lower}"
    elif (at_most.topology.circuits & ~grid.last.circuits)[is_near].any() or not is_lasting:
        remedy = f"nothing new is built on what a later phase retires, so {lower}"
    else:
        remedy = f"too few real buses are joined to it: add a circuit to another bus, or {lower}"
    when = f" in phase {quote(phase.name)}" if phase else ""
    message = f"{subject} {need}{when} but can reach only {reach}: {cause}"
    return error(
        "unreachable-level", message, remedy, requirements.asked_at(buses[0]), grid.ids_of(buses)
    )


def banned(sites: Sites, buses: list[int]) -> str:
    """Those of the buses at which a ban prevents something, each with where it is written."""

    def described(bus: int) -> str:
        origin = sites.rule_origins.get(bus)
        if origin is None:
            return sites.grid.ids[bus]
        line = ":".join(str(part) for part in (origin.place.file, origin.place.line) if part)
        reason = f": {origin.reason}" if origin.reason else ""
        return f"{sites.grid.ids[bus]} (forbidden at {line}{reason})"

    hindered = (sites.rules == Site.FORBIDDEN) & (~sites.existing | (sites.unwired > 0))
    named = some([described(bus) for bus in buses if hindered[bus]], 3)
    return named and f"bus {named}"
