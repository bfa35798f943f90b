"""What a placement was required to survive, and what its phases leave undone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from pmuplan.diagnostics import plural
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import Standing, Summary, standings, summarise
from pmuplan.placement.results import Phase, Plan
from pmuplan.placement.work_order import shows_wiring
from pmuplan.report.blocks import Block, Paragraph
from pmuplan.report.views.common import unmet
from pmuplan.report.views.study import figures_of
from pmuplan.report.views.years import where_verified
from pmuplan.report.words import listed, outlay
from pmuplan.review.measured import Measured
from pmuplan.scenario.model import LEFTOVER_PHASE
from pmuplan.scenario.words import has_prices, money


def total(plan: Plan) -> str:
    """The cost is that of the new PMUs, so they are counted apart from the existing ones."""
    figures = figures_of(plan.simulation)
    new = f" ({figures.new_pmus:,} new)" * (figures.new_pmus != figures.pmus)
    return plural(figures.pmus, "PMU") + new + outlay(plan.scenario, plan.cost)


def verdict_on(plan: Plan) -> str:
    return "proven optimal" if plan.status == "optimal" else "not proven best"


def verified(simulation: Simulation, when: str = "") -> str:
    """What simulation confirmed. An outage is named only if some bus had to survive it."""
    normal, line, pmu = standings(simulation)
    buses, pairs = figures_of(simulation).buses, Measured.of(simulation)
    clauses = []
    if normal.needed:
        limit = simulation.scenario.error_limit
        within = f", with an error within {limit:g}%" if limit else ""
        clauses.append(f"{_share(normal, buses)} observed with everything in service{within}")
    if line.needed:
        losses = _losses(simulation, Failure.PARALLEL, Failure.GROUP)
        clauses.append(f"{_share(line, buses)} observed after the loss of any one circuit{losses}")
    if pmu.needed:
        losses = _losses(simulation, Failure.SUBSTATION)
        clauses.append(
            f"{_share(pmu, buses)} also observed after the loss of any one site's PMUs{losses}"
        )
    if pairs.met == pairs.needed > 0:
        which = f"all {pairs.met:,} required pairs are" if pairs.met > 1 else "the required pair is"
        clauses.append(f"{which} measured")
    sentences = [
        f"Verified by simulation{where_verified(simulation)}{when}: {'; '.join(clauses)}."
    ] * bool(clauses)
    if not normal.needed:
        sentences.append("No bus was required to be observed.")
    elif not line.needed:
        sentences.append("No bus was required to survive an outage.")
    elif fragile := normal.needed - line.needed:
        sentences.append(f"Surviving an outage was not required of {plural(fragile, 'bus')}.")
    if line.needed and not pmu.needed:
        sentences.append("No bus was required to survive the loss of a PMU.")
    if normal.needed and (free := buses - normal.needed) > 0:
        sentences.append(f"Nothing was required of {plural(free, 'bus')}.")
    return " ".join(sentences)


def _share(standing: Standing, buses: int) -> str:
    """With its verb, as in "60 of the 63 buses that need line-n-1 are"."""
    met, needed = standing.met, standing.needed
    which = plural(needed, "bus")
    if needed < buses:
        which += f" that need{'s' * (needed == 1)} {standing.level}"
    lead = f"{met:,} of the" if met < needed else "all" if needed == buses > 1 else "the"
    return f"{lead} {which} {'is' if 1 in (met, needed) else 'are'}"


def _losses(simulation: Simulation, *kinds: Failure) -> str:
    nouns = {
        Failure.PARALLEL: ("set of parallel circuits", "sets of parallel circuits"),
        Failure.GROUP: ("outage group", "outage groups"),
        Failure.SUBSTATION: ("substation", "substations"),
    }
    counts = {kind: len(simulation.outages.of_kind(kind)) for kind in kinds}
    return "".join(
        f", or {'any of ' * (count > 1)}{plural(count, *nouns[kind])}"
        for kind, count in counts.items()
        if count
    )


@dataclass(frozen=True)
class Leftover:
    """The phase `later`, and how things stand `before` it."""

    phase: Phase
    before: Summary
    dark_buses: int
    funds: Decimal | None  # of the phases before it; None if none has a budget

    @property
    def state(self) -> str:
        return "unscheduled" if self.funds is None else "unfunded"


def leftover_of(plan: Plan) -> Leftover | None:
    if len(plan.phases) < 2:
        return None
    *named, last = plan.phases
    if last.name != LEFTOVER_PHASE or not last.add:
        return None
    funds = None
    if any(phase.rule.budget is not None for phase in named):
        funds = sum((p.cost if p.rule.budget is None else p.rule.budget for p in named), Decimal(0))
    normal = standings(named[-1].after)[0]
    return Leftover(last, summarise(named[-1].after), normal.needed - normal.met, funds)


def leftover_in_brief(plan: Plan) -> str:
    """What follows a plan's one-line verdict."""
    if not (left := leftover_of(plan)):
        return ""
    work = _work(plan, left.phase)
    if has_prices(plan.scenario) and left.phase.cost:
        work = money(left.phase.cost, plan.scenario.costs.currency)
    short = f" and {plural(count, 'bus')} short" if (count := left.before.short_buses) else ""
    return f", with {work} {left.state}{short}"


def leftover_note(plan: Plan) -> Iterator[Block]:
    if not (left := leftover_of(plan)):
        return
    scenario, last = plan.scenario, plan.phases[-2].name
    text = (
        f"The phases leave {_work(plan, left.phase)}{outlay(scenario, left.phase.cost)}"
        f"{',' * has_prices(scenario)} {left.state} in '{LEFTOVER_PHASE}'."
    )
    if left.before.requirements_met:
        yield Paragraph(f"{text} The requirements are met without that work.")
        return
    text += f" Phase '{last}' ends with {unmet(left.before)}"
    text += f" ({left.dark_buses:,} not observed at all)." if left.dark_buses else "."
    budget = scenario.strategy.budget
    if left.funds and (budget is None or budget > left.funds):
        text += (
            f" If no more will come, set `budget: {left.funds.normalize():f}`. It can get more "
            "from the same money, since phases only choose among the sites of the whole plan."
        )
    yield Paragraph(text)


def _work(plan: Plan, phase: Phase) -> str:
    parts = [plural(phase.new_pmus, "PMU")] * bool(phase.new_pmus)
    if not parts or shows_wiring(plan.scenario):
        parts.append(f"{plural(phase.new_wires, 'circuit')} to wire")
    return listed(parts)
