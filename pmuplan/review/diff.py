"""What a change of assumptions does to the plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from pmuplan.diagnostics import Diagnostic, InfeasibleError
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.planner import make_plan
from pmuplan.placement.results import Plan
from pmuplan.review.carry import SECTIONS, blended, carried_over
from pmuplan.review.changes import Change, find_changes
from pmuplan.review.changes.lock import lock_changes
from pmuplan.review.lock import Lock, plan_with_lock
from pmuplan.scenario.model import Scenario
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


@dataclass(frozen=True)
class Rewiring:
    """A site of both plans. `added` and `removed` have a neighbour's id for each circuit."""

    bus: str
    added: tuple[str, ...]
    removed: tuple[str, ...]
    old_pmus: int
    new_pmus: int


@dataclass(frozen=True, eq=False, repr=False)
class Diff:
    old: Side
    new: Side
    changes: list[Change] = field(default_factory=list)
    steps: list[CostStep] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    moved: list[str] = field(default_factory=list)
    rewired: list[Rewiring] = field(default_factory=list)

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
    carried = carried_over(old.scenario, new.scenario)
    changes = find_changes(old.scenario, carried, new.scenario)
    sections = [name for name in SECTIONS if any(change.section == name for change in changes)]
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
    before, after = (old.plan.phase_of, new.plan.phase_of) if old.plan and new.plan else ({}, {})
    diff = Diff(
        old,
        new,
        changes,
        steps,
        added=[bus for bus in after if bus not in before],
        removed=[bus for bus in before if bus not in after],
        moved=[bus for bus in after if bus in before and before[bus] != after[bus]],
        rewired=list(_rewirings(old.plan, new.plan)) if old.plan and new.plan else [],
    )
    # A copy of a scenario that merely lacks its lock is no change, unless its plan differs.
    is_one_file = old.scenario.source.path == new.scenario.source.path
    differs = diff.added or diff.removed or diff.moved or diff.rewired
    if not changes and (differs or is_one_file or (old.lock and new.lock)):
        return replace(diff, changes=relocked)
    return diff


def _rewirings(old: Plan, new: Plan) -> Iterator[Rewiring]:
    """Ideal PMUs follow the grid, whose changes are listed already."""
    if old.scenario.sites.are_ideal and new.scenario.sites.are_ideal:
        return
    old_pmus, new_pmus = map(_devices, (old, new))
    for bus in (bus for bus in new.pmus if bus in old_pmus):
        before, after = Counter(old.wiring[bus]), Counter(new.wiring[bus])
        if before != after or old_pmus[bus] != new_pmus[bus]:
            added, removed = tuple((after - before).elements()), tuple((before - after).elements())
            yield Rewiring(bus, added, removed, old_pmus[bus], new_pmus[bus])


def _devices(plan: Plan) -> dict[str, int]:
    counts = plan.scenario.sites.pmus(plan.placement)[plan.placement.sites]
    return dict(zip(plan.pmus, counts.tolist(), strict=True))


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
    """Half of a change can lack a price, or join the paper's weighted sum with wiring."""
    has_wiring = not between.sites.are_ideal or between.requirements.measured.any()
    return between.prices.are_usable and not (
        has_wiring and between.strategy.objective == "weighted"
    )
