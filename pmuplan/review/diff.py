"""What a change of assumptions does to the plan.

The changed sections are applied in the order of `SECTIONS`, with a plan after each. A new bus or
circuit comes in the grid's step with all that the new scenario says of it: its level, site rule,
wiring, meters and outages, and its price if the old tables have none.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

from pmuplan.diagnostics import Diagnostic, InfeasibleError, plural
from pmuplan.placement.earlier import Difference, Earlier, difference
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.planner import make_plan
from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import shows_wiring
from pmuplan.review.changes import blended, carried_over, find_changes, lock_changes
from pmuplan.review.lock import plan_with_lock
from pmuplan.review.lock_file import Lock
from pmuplan.review.measured import asks_for_pairs
from pmuplan.review.spending import work_done
from pmuplan.scenario.changes import Change
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.renumbering import Renumbering
from pmuplan.solver import Clock


@dataclass(frozen=True)
class Side:
    """`plan` is None where the requirements cannot be met, and `obstacles` then says why."""

    label: str
    scenario: Scenario
    lock: Lock | None = None
    is_absent: bool = False  # there was no such scenario, and one that asks for nothing stands in
    plan: Plan | None = None
    obstacles: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True)
class CostStep:
    """The plan's cost once this section and those before it have changed.

    Where no plan exists yet the cost is None, and the next step's `change` takes in this one's.
    """

    section: str
    cost: Decimal | None
    change: Decimal | None
    proven: bool


@dataclass(frozen=True, eq=False, repr=False)
class Diff(Difference):
    old: Side
    new: Side
    changes: list[Change] = field(default_factory=list)
    steps: list[CostStep] = field(default_factory=list)
    built: list[str] = field(default_factory=list)  # where work of the old plan has been done
    spent: Decimal = Decimal(0)  # on that work, at the old prices
    renumbered: Mapping[str, str] = field(default_factory=dict)  # `old` has the new ids too

    @property
    def rephased(self) -> list[str]:
        """Those of `moved` whose work has not simply been done."""
        phases, built = self.new.plan.phase_of if self.new.plan else {}, set(self.built)
        return [bus for bus in self.moved if phases[bus] or bus not in built]

    @property
    def saved(self) -> Decimal | None:
        """The fall in cost beyond what has been spent. It is negative if the rest got dearer."""
        change = self.cost_change
        if change is None or self.old.scenario.costs.currency != self.new.scenario.costs.currency:
            return None
        return 0 - change - self.spent

    @property
    def cost_change(self) -> Decimal | None:
        if self.old.plan and self.new.plan:
            return self.new.plan.cost - self.old.plan.cost
        return None

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The new side's warnings, and those of the old plan that the new one does not share."""
        new = (*self.new.scenario.warnings, *_own_warnings(self.new.plan), *self.new.obstacles)
        told = {found.message for found in new}
        old = [
            replace(found, message=f"in the old plan, {found.message}")
            for found in _own_warnings(self.old.plan)
            if found.message not in told
        ]
        every = (*self.old.obstacles, *old, *new)
        return tuple(dict.fromkeys(replace(found, severity="warning") for found in every))


def _own_warnings(plan: Plan | None) -> list[Diagnostic]:
    if plan is None:
        return []
    return [found for found in plan.diagnostics if found not in plan.scenario.warnings]


def compare(old: Side, new: Side, clock: Clock) -> Diff:
    """A side with a lock gets the plan of `run`. A new side without one stays near the old."""
    renumbering = Renumbering.between(old.scenario.grid, new.scenario.grid)
    if renumbering.moved:
        old = _renumbered(old, renumbering)
    carried = carried_over(old.scenario, new.scenario)
    changes = find_changes(old.scenario, carried, new.scenario)
    if moved := renumbering.moved:
        subject = f"{plural(len(moved), 'bus')} renumbered, matched by name and voltage"
        changes.insert(0, Change("grid", subject, "", str(renumbering), tuple(moved.values())))
    sections = list(dict.fromkeys(change.section for change in changes))
    if old.is_absent:
        changes.insert(0, Change("grid", f"a new scenario, of {new.scenario.grid.size}", None, ""))
    relocked = list(lock_changes(old.lock, new.lock))
    replans = len(sections) or int(bool(relocked and new.lock))
    old = _planned(old, None, clock.share(1 / (1 + replans)))
    earlier = old.plan.as_earlier if old.plan and not old.is_absent else None
    if replans:
        new = _planned(new, earlier, clock.share(1 / replans))
    else:
        new = replace(new, plan=old.plan, obstacles=old.obstacles)
    steps = list(_steps(old, carried, new, sections, earlier, clock))
    built, spent = work_done(old.plan, new.scenario.sites) if old.plan else ([], Decimal(0))
    found = _difference(old.plan, new.plan, set(built))
    diff = Diff(old, new, changes, steps, built, spent, moved, **vars(found))
    # A copy of a scenario that merely lacks its lock is no change, unless its plan differs.
    is_one_file = old.scenario.source.path == new.scenario.source.path
    if not changes and (diff.sites or is_one_file or (old.lock and new.lock)):
        return replace(diff, changes=relocked)
    return diff


def _renumbered(side: Side, renumbering: Renumbering) -> Side:
    lock = side.lock and replace(
        side.lock,
        plan=side.lock.plan.renamed(renumbering),
        untraced=list(map(renumbering, side.lock.untraced)),
    )
    return replace(side, scenario=renumbering.applied_to(side.scenario), lock=lock)


def _difference(old: Plan | None, new: Plan | None, built: set[str]) -> Difference:
    if not (old and new):
        return Difference()
    if shows_wiring(old.scenario, new.scenario):
        # A list of existing PMUs may give a site's devices as one, and none has been removed.
        counts = {
            bus: count
            for bus, count in old.by_id.pmus.items()
            if bus not in built or count < new.by_id.pmus[bus]
        }
        return difference(replace(old.by_id, pmus=counts), new.by_id)
    # Their wiring follows the grid, whose changes are listed already.
    return difference(old.as_earlier, new.as_earlier)


def _planned(side: Side, earlier: Earlier | None, clock: Clock) -> Side:
    try:
        if side.lock:
            return replace(side, plan=plan_with_lock(side.scenario, clock, side.lock))
        return replace(side, plan=make_plan(side.scenario, clock, earlier))
    except InfeasibleError as impossible:
        return replace(side, obstacles=impossible.diagnostics)


def _steps(
    old: Side,
    carried: Scenario,
    new: Side,
    sections: list[str],
    earlier: Earlier | None,
    clock: Clock,
) -> Iterator[CostStep]:
    last_cost = old.plan.cost if old.plan else None
    for done, section in enumerate(sections, 1):
        cost, proven = None, True
        if done == len(sections):
            cost, proven = (new.plan.cost, new.plan.placement_proven) if new.plan else (None, True)
        elif (
            _makes_sense(between := blended(carried, new.scenario, sections[:done]))
            and (optimiser := Optimiser(between, earlier)).is_feasible
        ):
            choice = optimiser.best(clock.share(1 / (len(sections) - done)))
            cost, proven = between.prices.cost(choice.placement), choice.proven
        yield CostStep(
            section, cost, None if cost is None or last_cost is None else cost - last_cost, proven
        )
        last_cost = last_cost if cost is None else cost


def _makes_sense(between: Scenario) -> bool:
    """Half of a change can lack a price or a model, or join the paper's sum with wiring."""
    has_wiring = shows_wiring(between) or asks_for_pairs(between)
    return between.prices.are_usable and not (
        between.sites.unheld_feeders.any()
        or (has_wiring and between.strategy.objective == "weighted")
    )
