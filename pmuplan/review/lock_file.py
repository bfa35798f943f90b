"""Reads and writes the lock file.

A name that several buses share is written with its voltage. In an older lock without that voltage,
such a site is known only by its id.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pmuplan.diagnostics import (
    Diagnostic,
    InputError,
    Place,
    Problems,
    plural,
    quote,
    refuse,
    some,
    warning,
)
from pmuplan.files import Files, Text, decode, write_atomically
from pmuplan.grid.model import Grid
from pmuplan.placement.earlier import Earlier, NamedWire
from pmuplan.placement.results import Plan
from pmuplan.scenario.model import Placement, Scenario
from pmuplan.scenario.renumbering import Renumbering
from pmuplan.scenario.section import present
from pmuplan.scenario.syntax.nodes import MAX_YAML_BYTES, Node, parse_yaml
from pmuplan.scenario.syntax.schema import check_schema
from pmuplan.scenario.syntax.writer import flow, to_yaml

_PLAIN_FORMAT, _WIRED_FORMAT, _NAMED_FORMAT = 1, 2, 3
_HEADER = "# The agreed PMU sites. `pmuplan lock` writes this file; keep it in git.\n"
# These names are comments, since a release that reads format 2 refuses any further key.
_FAR_BUSES = "# The names of the other buses in `measures`, to find them after a renumbering:\n"
_FAR_BUS = re.compile(r"^# (- \{bus: .*\})\r?$", re.MULTILINE)


@dataclass(frozen=True)
class Lock:
    """`plan` is in today's ids. At `untraced` sites it lacks wires whose far bus is unknown."""

    label: str
    plan: Earlier
    renumbering: Renumbering = field(default_factory=Renumbering)
    untraced: Sequence[str] = ()

    def placement(self, scenario: Scenario) -> Placement:
        """With the PMUs that have come to exist since it was written."""
        return self.plan.placement(scenario) | scenario.sites.fleet

    def completed_from(self, plan: Earlier) -> Lock:
        """The plan's further wires at a site stand in for those that could not be traced."""
        wiring, named = dict(self.plan.wiring), dict(self.plan.named)
        for bus in self.untraced:
            known, chosen = Counter(wiring[bus]), Counter(plan.wiring.get(bus, ()))
            if bus in plan.wiring and known <= chosen:
                wiring[bus] = plan.wiring[bus]
                more = [wire for wire in plan.named.get(bus, ()) if wire.to not in known]
                named[bus] = [*named.get(bus, ()), *more]
        return replace(self, plan=replace(self.plan, wiring=wiring, named=named))

    @property
    def notes(self) -> tuple[Diagnostic, ...]:
        if not (moved := self.renumbering.moved):
            return ()
        message = (
            f"the grid was renumbered, so pmuplan matched {plural(len(moved), 'bus')} of the lock "
            f"by name: {self.renumbering}"
        )
        if self.untraced:
            message += (
                ". The lock has only the old ids of the far buses, so wires were chosen anew at "
                f"{some(self.untraced)}"
            )
        remedy = "check the match, then run `pmuplan lock` to write the new ids"
        buses = list(dict.fromkeys([*moved.values(), *self.untraced]))
        return (warning("renumbered-lock", message, remedy, Place(self.label), buses),)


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
    return _on_grid(label, root.entries("pmus"), _far_names(text), scenario.grid)


def _refuse_newer(version: Node | None) -> None:
    if version and type(version.value) is int and version.value > _NAMED_FORMAT:
        raise refuse(
            "newer-version",
            f"format_version {quote(version)} is newer than this pmuplan reads "
            f"(up to {_NAMED_FORMAT})",
            "upgrade pmuplan, or delete the lock file and run `pmuplan lock`",
            version.place,
        )


def _far_names(text: Text) -> dict[str, str | None]:
    """Damaged comments are no error: without them, the wires are merely untraced."""
    lines = _FAR_BUS.findall(text.content.partition(_FAR_BUSES.strip())[2])
    try:
        root = parse_yaml(replace(text, content="\n".join(["buses:", *lines])), Problems())
    except InputError:
        return {}
    entries = root.entries("buses") if lines else ()
    found = ((entry.get("bus"), entry.get("name")) for entry in entries)
    return {bus.text: name.text for bus, name in found if bus and name}


def _on_grid(
    label: str, entries: Sequence[Node], far_names: Mapping[str, str | None], grid: Grid
) -> Lock:
    by_bus = {entry.value["bus"].text: entry for entry in entries}
    names = {**far_names, **{bus: entry.text_of("name") for bus, entry in by_bus.items()}}
    renumbering = _renumbering(names, grid)
    wiring, named, untraced = {}, {}, []

    def current_id(bus: str) -> str:
        bus = renumbering(bus)
        return grid.ids[grid.index[bus]] if bus in grid.index else bus

    def is_traced(bus: str) -> bool:
        """A bus that has no name in the lock is known only while its id is its own."""
        is_its_own = bus in grid.index and not renumbering.reuses_ids
        return not renumbering.moved or bus in names or is_its_own

    for bus, entry in by_bus.items():
        if "measures" in entry.value:
            listed = list(map(_wire, entry.entries("measures")))
            wires = [wire for wire in listed if is_traced(wire.to)]
            wiring[bus] = [wire.to for wire in wires]
            named[bus] = [wire for wire in wires if wire.ckt or wire.relay]
            if len(wires) < len(listed):
                untraced.append(current_id(bus))
    phases = {bus: entry.text_of("phase") for bus, entry in by_bus.items()}
    models = {
        bus: [model.text for model in listed_models]
        for bus, entry in by_bus.items()
        if (listed_models := entry.entries("models"))
    }
    plan = Earlier(phases, wiring, named=named, models=models).renamed(current_id)
    return Lock(label, plan, renumbering, untraced)


def _wire(entry: Node) -> NamedWire:
    if not isinstance(entry.value, dict):
        return NamedWire(entry.text, None)
    return NamedWire(entry.value["to"].text, entry.text_of("ckt"), entry.text_of("relay"))


def _renumbering(locked: Mapping[str, str | None], grid: Grid) -> Renumbering:
    """A lock may give a name alone, or with its voltage."""
    stated = set(locked.values())
    today = {
        bus: full if (full := _with_voltage(grid, index)) in stated else grid.names[index]
        for index, bus in enumerate(grid.ids)
    }
    # A bus that a closed switch has merged into another still answers to its id.
    merged = {
        bus for bus, to in grid.aliases.items() if bus in locked and today.get(to) == locked[bus]
    }
    return Renumbering.of({bus: name for bus, name in locked.items() if bus not in merged}, today)


def _with_voltage(grid: Grid, bus: int) -> str | None:
    name = grid.names[bus]
    return f"{name} ({grid.kv[bus]:g} kV)" if name and grid.kv[bus] > 0 else name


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
    """It holds the wiring and models that the plan chose, in the oldest format that can."""
    grid, sites = plan.scenario.grid, plan.scenario.sites
    entries, version, uses = [], _PLAIN_FORMAT, Counter(grid.names)
    far_buses: set[int] = set()

    def name_of(index: int) -> str | None:
        return _with_voltage(grid, index) if uses[grid.names[index]] > 1 else grid.names[index]

    for bus, phase in plan.phase_of.items():
        index = grid.index[bus]
        facts = {"bus": bus, "name": name_of(index), "phase": phase, "existing": phase is None}
        entry: dict[str, object] = {key: value for key, value in facts.items() if value}
        if phase is not None and (sites.existing[index] or not sites.wires_all):
            entry["measures"] = measures = _measures(plan, bus)
            far_buses.update(plan.equipment.wired_to(index))
            if models := plan.by_id.models.get(bus):
                entry["models"] = list(models)
            is_named = models or any(isinstance(wire, dict) for wire in measures)
            version = max(version, _NAMED_FORMAT if is_named else _WIRED_FORMAT)
        entries.append(entry)
    names = "".join(
        f"# - {flow({'bus': grid.ids[index], 'name': name_of(index)})}\n"
        for index in sorted(far_buses)
        if grid.names[index] and not plan.placement.sites[index]
    )
    text = _HEADER + to_yaml({"format_version": version, "pmus": entries})
    return text + (names and _FAR_BUSES + names)


def _measures(plan: Plan, bus: str) -> list[str | dict[str, str]]:
    """Circuits that are only counted are wired in their order, so they need no `ckt`.

    Under a limit on the error the plan also chooses among those of unlike impedance.
    """
    scenario, grid = plan.scenario, plan.scenario.grid
    measures: list[str | dict[str, str]] = list(plan.wiring[bus])
    for wire in plan.by_id.named.get(bus, ()):
        end = wire.end(bus, grid)
        assert end
        are_unlike = (scenario.preceding[grid.circuits_of(grid.pair_of[end[0]])] < 0).sum() > 1
        if wire.relay or are_unlike or scenario.named(end[0]):
            measures[measures.index(wire.to)] = present(vars(wire))
    return measures


def write_lock(plan: Plan) -> None:
    """With the line ends that it has, or git would show every line as changed."""
    path, files = lock_path(plan.scenario), Files()
    has_crlf = files.exists(path) and b"\r\n" in files.read(path, limit=MAX_YAML_BYTES)
    write_atomically(path, lock_text(plan).replace("\n", "\r\n" if has_crlf else "\n").encode())
