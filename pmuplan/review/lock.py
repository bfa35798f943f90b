"""The lock: an agreed plan's sites and wiring, which later runs keep while they are as good."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pmuplan.diagnostics import (
    Diagnostic,
    InputError,
    Place,
    Problems,
    error,
    plural,
    quote,
    refuse,
    some,
    warning,
)
from pmuplan.files import Files, decode, write_atomically
from pmuplan.grid.model import Grid
from pmuplan.placement.check.cautions import solver_claims
from pmuplan.placement.check.verification import Fault
from pmuplan.placement.earlier import Earlier, difference
from pmuplan.placement.optimiser import Optimiser
from pmuplan.placement.planner import make_plan
from pmuplan.placement.results import Plan
from pmuplan.scenario.model import Placement, Scenario, Sites
from pmuplan.scenario.syntax.nodes import MAX_YAML_BYTES, Node, parse_yaml
from pmuplan.scenario.syntax.schema import check_schema
from pmuplan.scenario.syntax.writer import to_yaml
from pmuplan.solver import Clock

_PLAIN_FORMAT, _WIRED_FORMAT = 1, 2
_HEADER = "# The agreed PMU sites. `pmuplan lock` writes this file; keep it in git.\n"
_RELOCK = "review the change, then run `pmuplan lock` on the scenario"


@dataclass(frozen=True)
class Lock:
    label: str
    plan: Earlier

    def placement(self, sites: Sites) -> Placement:
        """With the PMUs that have come to exist since it was written."""
        return self.plan.placement(sites) | sites.fleet


@dataclass(frozen=True)
class Locked:
    """What writing a lock gave, or checking one. Only writing gives a `plan`."""

    path: Path
    proven: bool
    diagnostics: tuple[Diagnostic, ...]
    plan: Plan | None = None


def lock_path(scenario: Scenario) -> Path:
    assert scenario.source.path
    return scenario.source.path.with_suffix(".lock")


def read_lock(scenario: Scenario, files: Files | None = None) -> Lock | None:
    files = files or Files()
    if scenario.source.path is None:
        return None
    path = lock_path(scenario)
    if path == scenario.source.path or not files.exists(path):
        return None
    label, problems = files.label(path), Problems()
    try:
        text = decode(files.read(path, limit=MAX_YAML_BYTES), label, problems)
        root = parse_yaml(text, problems)
        _refuse_newer(root.get("format_version"))
        root, _ = check_schema(root, "lock", problems)
        problems.raise_errors()
    except InputError as damage:
        raise InputError(map(_as_damage, damage.diagnostics[:3])) from None
    return Lock(label, _locked_plan(root.entries("pmus"), scenario.grid))


def _refuse_newer(version: Node | None) -> None:
    if version and type(version.value) is int and version.value > _WIRED_FORMAT:
        raise refuse(
            "newer-version",
            f"format_version {quote(version)} is newer than this pmuplan reads "
            f"(up to {_WIRED_FORMAT})",
            "upgrade pmuplan, or delete the lock file and run `pmuplan lock`",
            version.place,
        )


def _locked_plan(entries: Sequence[Node], grid: Grid) -> Earlier:
    def current_id(bus: Node) -> str:
        return grid.ids[grid.index[bus.text]] if bus.text in grid.index else bus.text

    by_bus = {current_id(entry.value["bus"]): entry for entry in entries}
    wiring = {
        bus: [current_id(other) for other in entry.entries("measures")]
        for bus, entry in by_bus.items()
        if "measures" in entry.value
    }
    return Earlier({bus: entry.text_of("phase") for bus, entry in by_bus.items()}, wiring)


def _as_damage(found: Diagnostic) -> Diagnostic:
    if found.code == "newer-version":
        return found
    remedy = (
        "restore it from git (one side of a conflict will do), "
        "or delete it; then run `pmuplan lock`"
    )
    return replace(
        found,
        code="damaged-lock",
        message=f"the lock file is damaged: {found.message}",
        help=remedy,
    )


def lock_text(plan: Plan) -> str:
    """It holds the wiring that the plan chose. The rest follows from the scenario."""
    grid, sites = plan.scenario.grid, plan.scenario.sites
    entries = []
    for bus, phase in plan.phase_of.items():
        index = grid.index[bus]
        facts = {"bus": bus, "name": grid.names[index], "phase": phase, "existing": phase is None}
        entry: dict[str, object] = {key: value for key, value in facts.items() if value}
        if phase is not None and (sites.existing[index] or not sites.wires_all):
            entry["measures"] = list(plan.wiring[bus])
        entries.append(entry)
    version = _WIRED_FORMAT if any("measures" in entry for entry in entries) else _PLAIN_FORMAT
    return _HEADER + to_yaml({"format_version": version, "pmus": entries})


def write_lock(plan: Plan) -> None:
    """With the line ends that it has, or git would show every line as changed."""
    path, files = lock_path(plan.scenario), Files()
    has_crlf = files.exists(path) and b"\r\n" in files.read(path, limit=MAX_YAML_BYTES)
    write_atomically(path, lock_text(plan).replace("\n", "\r\n" if has_crlf else "\n").encode())


def renew_lock(scenario: Scenario, clock: Clock) -> Locked:
    lock = read_lock(scenario)
    plan = make_plan(scenario, clock, lock.plan if lock else None)
    write_lock(plan)
    return Locked(lock_path(scenario), plan.status == "optimal", plan.diagnostics, plan)


def plan_with_lock(scenario: Scenario, clock: Clock, lock: Lock | None) -> Plan:
    """The best plan nearest to the lock, with a warning if the lock is stale."""
    plan = make_plan(scenario, clock, lock.plan if lock else None)
    if lock is None:
        return plan
    return replace(
        plan, diagnostics=(*plan.diagnostics, *staleness(lock, scenario.sites, plan.by_id))
    )


def check_lock(scenario: Scenario, clock: Clock) -> Locked:
    """Raises `InputError` unless the locked plan is still a best one. Warns if that is unproved."""
    lock = read_lock(scenario)
    if lock is None:
        place = Place(Files().label(lock_path(scenario)))
        remedy = "run `pmuplan lock` on the scenario"
        raise refuse("missing-lock", "there is no lock file to check", remedy, place)
    optimiser, sites = Optimiser(scenario, lock.plan), scenario.sites
    locked = lock.placement(sites)
    by_id = Earlier.of(sites, locked)
    gone, miswired = _outdated(lock, by_id)
    if gone:
        fault: Fault | None = Fault("names buses that the grid no longer has", gone)
    elif miswired:
        fault = Fault("wires circuits that the grid no longer has, at these buses", miswired)
    else:
        fault = optimiser.check.fault(locked)
    if fault:
        raise InputError([_stale(lock, f"its plan {fault}", fault.buses)])
    score, best, merit = optimiser.judge(locked), optimiser.best(clock), optimiser.objective.merit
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
    return Locked(lock_path(scenario), proven, (*scenario.warnings, *doubts))


def _doubts(lock: Lock, clock: Clock) -> tuple[Diagnostic, ...]:
    claims = tuple(solver_claims(clock))
    cause, remedy = "time ran out before a proof", "raise --time-limit"
    if claims:
        cause, remedy = "pmuplan cannot confirm that none exists", "leave out --solver"
    message = f"the locked plan is valid and no better one was found, but {cause}"
    return (*claims, warning("unproved-lock", message, remedy, Place(lock.label)))


def _stale(lock: Lock, cause: str, buses: Sequence[str]) -> Diagnostic:
    return error("stale-lock", f"the lock is stale: {cause}", _RELOCK, Place(lock.label), buses)


def _outdated(lock: Lock, on_grid: Earlier) -> tuple[list[str], list[str]]:
    """The locked sites that the grid has lost, and those at which it has lost a wired circuit."""
    lost = difference(lock.plan, on_grid)
    return lost.removed, [site.bus for site in lost.rewired if site.removed]


def staleness(lock: Lock, sites: Sites, plan: Earlier) -> tuple[Diagnostic, ...]:
    """A warning if the plan departs from the lock."""
    locked = Earlier.of(sites, lock.placement(sites), lock.plan.phases)
    found, (gone, miswired) = difference(locked, plan), _outdated(lock, locked)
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
        message = (
            "the locked sites are still best, but the phase of "
            f"{plural(len(moved), 'PMU')} changed: {some(moved)}"
        )
        return (warning("lock-phases", message, _RELOCK, Place(lock.label), moved),)
    return ()
