"""The lock: an agreed plan's sites and wiring, which later runs keep while they are as good."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pmuplan.diagnostics import (
    Diagnostic,
    InputError,
    Place,
    error,
    plural,
    refuse,
    some,
    warning,
)
from pmuplan.files import Files
from pmuplan.grid.model import Grid
from pmuplan.placement.check.cautions import solver_claims
from pmuplan.placement.check.verification import Fault
from pmuplan.placement.earlier import Earlier, difference
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.planner import make_plan
from pmuplan.placement.results import Plan
from pmuplan.review.lock_file import Lock, lock_path, read_lock, write_lock
from pmuplan.scenario.model import Scenario
from pmuplan.solver import Clock

_RELOCK = "review the change, then run `pmuplan lock` on the scenario"


@dataclass(frozen=True)
class Locked:
    """What writing a lock gave, or checking one. Only writing gives a `plan`."""

    path: Path
    proven: bool
    diagnostics: tuple[Diagnostic, ...]
    plan: Plan | None = None


def renew_lock(scenario: Scenario, clock: Clock) -> Locked:
    lock = read_lock(scenario)
    plan = make_plan(scenario, clock, lock.plan if lock else None)
    write_lock(plan)
    notes = (
        [replace(note, help="check the match in the lock's diff") for note in lock.notes]
        if lock
        else []
    )
    return Locked(lock_path(scenario), plan.status == "optimal", (*plan.diagnostics, *notes), plan)


def plan_with_lock(scenario: Scenario, clock: Clock, lock: Lock | None) -> Plan:
    """The best plan nearest to the lock, with a warning if the lock is stale."""
    plan = make_plan(scenario, clock, lock.plan if lock else None)
    if lock is None:
        return plan
    return replace(plan, diagnostics=(*plan.diagnostics, *staleness(lock, scenario, plan.by_id)))


def check_lock(scenario: Scenario, clock: Clock) -> Locked:
    """Raises `InputError` unless the locked plan is still a best one. Warns if that is unproved."""
    lock = read_lock(scenario)
    if lock is None:
        place = Place(Files().label(lock_path(scenario)))
        remedy = "run `pmuplan lock` on the scenario"
        raise refuse("missing-lock", "there is no lock file to check", remedy, place)
    optimiser, sites = Optimiser(scenario, lock.plan), scenario.sites
    best = optimiser.best(clock) if lock.untraced and optimiser.is_feasible else None
    if best:
        lock = lock.completed_from(Earlier.of(sites, best.placement))
    locked = lock.placement(scenario)
    by_id = Earlier.of(sites, locked)
    gone, miswired = _outdated(lock, by_id, scenario.grid)
    if gone:
        fault: Fault | None = Fault("names buses that the grid no longer has", gone)
    elif miswired:
        fault = Fault(f"{_miswiring(lock, miswired)}, at these buses", miswired)
    else:
        fault = optimiser.check.fault(locked)
    if fault:
        raise InputError([*lock.notes, _stale(lock, f"its plan {fault}", fault.buses)])
    best = best or optimiser.best(clock)
    score, merit = optimiser.judge(locked), optimiser.objective.merit
    assert score
    if merit(best.score) < merit(score):
        old, new = map(scenario.prices.cost, (locked, best.placement))
        gain = optimiser.objective.gain(best.score, score)
        differing = difference(by_id, Earlier.of(sites, best.placement)).sites
        cause = f"a better plan exists, with {gain} (cost {old:,f} → {new:,f})"
        raise InputError(
            [_stale(lock, cause, sorted(differing, key=scenario.grid.index.__getitem__))]
        )
    proven = best.proven or merit(best.bound) == merit(score)
    doubts = () if proven else _doubts(lock, clock)
    return Locked(lock_path(scenario), proven, (*scenario.warnings, *lock.notes, *doubts))


def _doubts(lock: Lock, clock: Clock) -> tuple[Diagnostic, ...]:
    claims = tuple(solver_claims(clock))
    cause, remedy = "time ran out before a proof", "raise --time-limit"
    if claims:
        cause, remedy = "pmuplan cannot confirm that none exists", "leave out --solver"
    message = f"the locked plan is valid and no better one was found, but {cause}"
    return (*claims, warning("unproved-lock", message, remedy, Place(lock.label)))


def _stale(lock: Lock, cause: str, buses: Sequence[str]) -> Diagnostic:
    return error("stale-lock", f"the lock is stale: {cause}", _RELOCK, Place(lock.label), buses)


def _miswiring(lock: Lock, buses: Sequence[str]) -> str:
    if any(lock.plan.named.get(bus) or lock.plan.models.get(bus) for bus in buses):
        return "names circuits or models that are gone, or are no longer told apart"
    return "wires circuits that the grid no longer has"


def _outdated(lock: Lock, on_grid: Earlier, grid: Grid) -> tuple[list[str], list[str]]:
    """The locked sites that are gone, and those at which a circuit or a model is gone."""
    lost = difference(lock.plan, on_grid)
    changed = {site.bus for site in lost.rewired if site.removed or site.old_models}
    changed |= {
        bus for bus, its in lock.plan.named.items() if not all(w.end(bus, grid) for w in its)
    }
    return lost.removed, [bus for bus in on_grid.phases if bus in changed]


def staleness(lock: Lock, scenario: Scenario, plan: Earlier) -> tuple[Diagnostic, ...]:
    """Warnings if the plan departs from the lock, or if the lock's ids have changed."""
    return (*lock.notes, *_departure(lock.completed_from(plan), scenario, plan))


def _departure(lock: Lock, scenario: Scenario, plan: Earlier) -> tuple[Diagnostic, ...]:
    locked = Earlier.of(scenario.sites, lock.placement(scenario), lock.plan.phases)
    found, (gone, miswired) = difference(locked, plan), _outdated(lock, locked, scenario.grid)
    rewired = {*found.rewired_sites, *miswired}
    changes = {
        "adds": found.added,
        "drops": found.removed + gone,
        "rewires": [bus for bus in plan.phases if bus in rewired],
    }
    if buses := [bus for ids in changes.values() for bus in ids]:
        parts = " and ".join(f"{verb} {some(ids)}" for verb, ids in changes.items() if ids)
        return (replace(_stale(lock, f"this plan {parts}", buses), severity="warning"),)
    if moved := found.moved:
        what = f"the phase of {plural(len(moved), 'PMU')} changed"
        if not any(map(plan.phases.get, moved)):
            what = f"the work at {plural(len(moved), 'site')} is now done"
        message = f"the locked sites are still best, but {what}: {some(moved)}"
        return (warning("lock-phases", message, _RELOCK, Place(lock.label), moved),)
    return ()
