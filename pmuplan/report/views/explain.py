"""The report on one bus: what sees it, what darkens it, and what its PMU and its rules cost."""

from __future__ import annotations

from collections.abc import Iterator

from pmuplan.diagnostics import plural, some
from pmuplan.placement.work_order import shows_wiring
from pmuplan.report.blocks import Block, Heading, Headline, Marked, Paragraph, Table, table_of
from pmuplan.report.views.accuracy import error_of
from pmuplan.report.views.common import ROWS, inputs_note, measured_pair, shared_outages, through
from pmuplan.report.views.models import why_these_models
from pmuplan.report.views.work import rule_reason
from pmuplan.report.views.years import bus_over_time
from pmuplan.report.words import circuit, failing, far_ends
from pmuplan.review.explain import Alternative, Explanation
from pmuplan.review.measured import MeasuredPair
from pmuplan.review.reasons import Sighting
from pmuplan.scenario.model import Level, Site
from pmuplan.scenario.words import amount, has_prices, money, named, price


def explain_report(found: Explanation) -> Iterator[Block]:
    scenario = found.scenario
    yield Headline(f"Bus {scenario.grid.label(found.bus)} {_verdict(found)}")
    yield Paragraph(_sightings(found))
    if found.has_pmu and shows_wiring(scenario):
        yield Paragraph(_own_wiring(found))
    yield from inputs_note(scenario)
    yield from bus_over_time(found.plan, found.bus)
    yield from why_these_models(found.plan, found.bus)
    yield from _rests_on(found)
    yield from _dependents(found)
    yield from _dependent_pairs(found)
    if found.without_work:
        yield Heading("With this site left as it is")
        yield from _alternative(found, found.without_work)
    yield Heading(_opposite_choice(found))
    yield from _alternative(found, found.forced_off if found.has_pmu else found.forced_on)
    yield from _own_rules(found)
    if scenario.strategy.budget is not None:
        yield Paragraph(
            "Under a budget a plan buys coverage first, so a cheaper one may cover less.",
            aside=True,
        )


def _opposite_choice(found: Explanation) -> str:
    """It names the rule that it sets aside, or a cheaper plan would look like a fault."""
    rule = Site(found.scenario.sites.kinds[found.bus])
    if rule is Site.EXISTING:
        return "With its PMU taken away, and no new one allowed here"
    choice = "With no PMU here" if found.has_pmu else "With a PMU forced here"
    against = (Site.REQUIRED,) if found.has_pmu else (Site.FORBIDDEN, Site.DISCOURAGED)
    return choice + f", though the site is {rule}" * (rule in against)


def _verdict(found: Explanation) -> str:
    plan, scenario, bus = found.plan, found.scenario, found.bus
    exists, visit = scenario.sites.existing[bus], plan.visits.get(bus)
    if visit is None:
        return "has a PMU already" if exists else "gets no PMU"
    count = sum(device.new for device in visit.devices)
    work = "gets a PMU" if count == 1 else f"gets {count} PMUs"
    if exists:
        work = f"has a PMU, and gets {f'{count} more' if count else 'more wiring'}"
    cost = f", at a cost of {money(visit.cost, scenario.costs.currency)}"
    return f"{work} in phase {visit.phase}{cost * has_prices(scenario)}"


def _sightings(found: Explanation) -> str:
    simulation, grid, bus = found.plan.simulation, found.scenario.grid, found.bus
    others = [pmu for pmu in simulation.seen_by[[bus]].indices.tolist() if pmu != bus]
    viewers = ["its own PMU"] * found.has_pmu
    viewers += [f"the PMU{'s' * (len(others) > 1)} at {named(grid, others, ROWS)}"] * bool(others)
    view = f"It is seen by {' and '.join(viewers)}." if viewers else "No PMU sees it."
    if found.inference:
        view += f" It is inferred through {through(grid, found.inference)}."
    if not simulation.topology.buses[bus]:
        return "The last grid does not have it, so it needs no level there."
    needs, reaches = Level(found.scenario.requirements.levels[bus]), Level(simulation.reached[bus])
    return f"It needs {needs} and reaches {reaches}. {view}{error_of(simulation, bus)}"


def _own_wiring(found: Explanation) -> str:
    grid, equipment = found.scenario.grid, found.plan.equipment
    today, added = (far_ends(grid, equipment.wired_to(found.bus, new)) for new in (False, True))
    if not found.scenario.sites.existing[found.bus]:
        return f"Here the plan wires {f'the circuits to {added}' if added else 'no circuit'}."
    measures = f"the circuits to {today}" if today else "the voltage alone"
    return f"Today its PMU measures {measures}." + f" The plan adds {added}." * bool(added)


def _rests_on(found: Explanation) -> Iterator[Block]:
    """Left out with ideal PMUs and single outages, where the PMUs that see the bus imply it."""
    simulation, grid = found.plan.simulation, found.scenario.grid
    connected = grid.connected_as(grid.last)

    def row(wire: Sighting) -> list[str]:
        circuits = connected.adjacency[wire.site, wire.to]
        return [grid.label(wire.site), grid.label(wire.to), f"{wire.circuits} of {circuits}"]

    is_wired = shows_wiring(found.scenario)
    if found.wires and is_wired:
        yield Heading("The wired circuits that it depends on")
        yield from table_of(found.wires, None, ["Wired at", "To", "Circuits"], row, ["Circuits"])
    if found.outages and (shared_outages(simulation) or is_wired):
        needs, outages = found.scenario.requirements.levels[found.bus], simulation.outages
        levels = outages.levels
        yield Heading("The outages that it does not survive")
        rows = [
            [f"dark if {failing(outages, n)}", "below its level" * int(levels[n] <= needs)]
            for n in found.outages
        ]
        yield Table(["Outage", "Note"], rows)


def _dependents(found: Explanation) -> Iterator[Block]:
    grid, levels, left = found.scenario.grid, found.scenario.requirements.levels, found.dependents
    if not found.has_pmu:
        return
    this = "this site" if shows_wiring(found.scenario) else "this PMU"
    yield Heading(f"Buses that depend on {this}" if left else f"No bus's level depends on {this}")
    yield from table_of(
        list(left),
        None,
        ["Bus", "Needs", "Would fall to"],
        lambda bus: [grid.label(bus), str(Level(levels[bus])), str(left[bus])],
    )


def _dependent_pairs(found: Explanation) -> Iterator[Block]:
    def row(pair: MeasuredPair) -> list[str]:
        return [measured_pair(found.scenario.grid, pair), pair.reason or ""]

    if found.dependent_pairs:
        yield Heading("Required pairs that only this site measures")
        yield from table_of(found.dependent_pairs, None, ["Pair", "Reason"], row)


def _alternative(found: Explanation, other: Alternative) -> Iterator[Block]:
    scenario, grid = found.scenario, found.scenario.grid
    if other.cost is None:
        pairs = [circuit(grid, pair.ends) for pair in other.unmeasured]
        left = [f"{named(grid, other.short)} would fall short"] * bool(other.short)
        left += [f"{some(pairs)} would stay unmeasured"] * bool(pairs)
        detail = f" ({'; '.join(left)})" if left else ""
        yield Paragraph(f"There is no plan: {other.obstacle}{detail}.")
        return
    extra = other.cost - found.plan.cost
    takes, less, same = f"takes {plural(int(other.cost), 'new PMU')}", "fewer", "as many as"
    if has_prices(scenario):
        takes, less, same = f"costs {price(scenario, other.cost)}", "less", "the same as"
    against = f"{amount(abs(extra))} {'more' if extra > 0 else less} than" if extra else same
    best = "The best such plan" if other.proven else "The best such plan that was found"
    yield Paragraph(f"{best} {takes}, {against} the chosen plan.")
    if other.loses_on and extra <= 0:
        yield Paragraph(f"The chosen plan is preferred for {other.loses_on}.")
    changes = [
        ("+", "added: ", other.added),
        ("-", "dropped: ", other.removed),
        ("~", "rewired: ", other.rewired),
    ]
    yield Marked([(mark, note + named(grid, at, ROWS)) for mark, note, at in changes if at])


def _own_rules(found: Explanation) -> Iterator[Block]:
    """Each row spells out its question, since two prices of one site must not seem to conflict."""
    sites, needs, bus = found.scenario.sites, found.scenario.requirements, found.bus
    freed = f"the site were not {Site(sites.kinds[bus])}"
    if sites.existing[bus]:
        freed = "it had no PMU yet, but could get one"
    rules = [
        ("it did not need to be observed", found.without_level, needs.reason(bus)),
        (freed, found.without_site_rule, sites.reason(bus)),
        (
            f"additions were not {Site(sites.rules[bus])}",
            found.without_work_rule,
            rule_reason(sites, bus),
        ),
    ]
    rows = [
        [rule, _effect(found, lifted), reason or ""] for rule, lifted, reason in rules if lifted
    ]
    if rows:
        effect = "The plan would cost" if has_prices(found.scenario) else "New PMUs"
        yield Heading("What this bus's own rules cost")
        yield Table(["If", effect, "Reason for the rule"], rows)


def _effect(found: Explanation, lifted: Alternative) -> str:
    cost = found.cost_of_rule(lifted)
    if cost is None:
        return f"unknown: {lifted.obstacle}"
    size, less = amount(abs(cost)), "fewer"
    if has_prices(found.scenario):
        size, less = price(found.scenario, abs(cost)), "less"
    effect = f"{size} {less if cost > 0 else 'more'}" if cost else "the same"
    return effect if lifted.proven and found.plan.placement_proven else f"{effect} (unproved)"
