"""Loads a scenario: reads its files, then resolves each section against the grid."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import InputError, Problems, plural, quote, refuse, some
from pmuplan.files import Files
from pmuplan.grid.readers.live import is_network
from pmuplan.scenario.export import scenario_document
from pmuplan.scenario.model import (
    LEFTOVER_PHASE,
    LEVEL_NAMES,
    InferenceRules,
    Level,
    PhaseRule,
    Provenance,
    Requirements,
    Scenario,
    Strategy,
)
from pmuplan.scenario.sections.costs import check_prices, exact_amount, read_costs
from pmuplan.scenario.sections.grid import build_grid, leave_out
from pmuplan.scenario.sections.rules import resolve_levels, resolve_priorities, resolve_sites
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import count_circuits, read_outages, select_pairs
from pmuplan.scenario.syntax.document import Document, LoadedProvenance, read_document
from pmuplan.scenario.syntax.nodes import Node, collector_paused
from pmuplan.scenario.tables.reader import Tables

MAX_PHASES = 100


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any], files: Files | None = None
) -> Scenario:
    """From a path, or a mapping of the file's shape. Raises `InputError` with every problem."""
    if is_network(source) or not isinstance(source, str | os.PathLike | Mapping):
        message = f"a {type(source).__name__} cannot be loaded as it is"
        example = '{"extends": scenario}' if isinstance(source, Scenario) else '{"grid": network}'
        raise refuse("wrong-type", message, f"give a path, or a mapping such as {example}")
    given = source if isinstance(source, Mapping) else Path(source)
    files = files or Files()
    problems = Problems()
    try:
        with collector_paused():
            document = read_document(given, files, problems, scenario_document)
            scenario = _resolve(document, files, problems)
    except InputError as stop:
        earlier = [found for found in problems.sorted() if found not in stop.diagnostics]
        raise InputError([*earlier, *stop.diagnostics]) from None
    problems.raise_errors()
    loaded = LoadedProvenance(
        given if isinstance(given, Path) else None,
        tuple(dict.fromkeys([*document.inherited_inputs, *files.opened])),
        scenario.source.grid_place,
        document=document,
    )
    return replace(scenario, warnings=problems.sorted(), source=loaded)


def _resolve(document: Document, files: Files, problems: Problems) -> Scenario:
    root = document.root
    section = root.get("grid")
    phases = _read_phases(root, problems)
    if section is None or _source_is_in_doubt(document, section):
        # Every bus would be reported as unknown.
        raise InputError(problems.sorted())
    whole = build_grid(document, section, files, problems)
    tables = Tables(document, files, whole, problems)
    grid = leave_out(whole, section, tables, problems)
    if not grid.bus_count:
        problems.raise_errors()
        remedy = (
            "leave fewer out"
            if whole.bus_count
            else "give it a `file`, a `case`, or `buses` and `lines`"
        )
        raise refuse("no-buses", "the grid has no buses", remedy, section.key_place)

    selector = Selector(grid, problems, whole, tables)
    sites = resolve_sites(root, selector, problems)
    errors_before_costs = problems.errors
    costs = read_costs(root, selector, problems)
    costs_are_sound = problems.errors == errors_before_costs and not document.is_faulty("costs")
    budget = root.get("budget")
    scenario = Scenario(
        name=root.text_of("name")
        or next((path.stem for path in document.paths.values()), "scenario"),
        description=root.text_of("description"),
        grid=grid,
        requirements=_read_requirements(root, section, selector),
        sites=sites,
        costs=costs,
        inference=_read_inference(root, selector),
        outages=read_outages(root, selector),
        strategy=Strategy(
            exact_amount(budget, problems) if budget else None,
            phases,
            _read_objective(root, problems),
        ),
        source=Provenance(grid_place=section.key_place),
    )
    if costs_are_sound and (cost_section := root.get("costs")):
        check_prices(scenario, cost_section, problems)
    if not problems.errors:
        _warn_of_isolated_buses(scenario, problems)
    return replace(scenario, tables=tuple(dict.fromkeys(tables.readings)))


def _source_is_in_doubt(document: Document, section: Node) -> bool:
    if any(document.is_faulty("grid", key) for key in ("file", "case", "format", "columns")):
        return True
    named = section.get("file") or section.get("case")
    return document.is_faulty("extends") or (
        not named
        and any(
            path[:1] == ("grid",) and len(path) == 2 and not section.get("buses")
            for path in document.faulty
        )
    )


def _read_requirements(root: Node, grid_section: Node, selector: Selector) -> Requirements:
    written = root.get("requirements", "default")
    default = Level(LEVEL_NAMES.index(written.text)) if written else Level.NORMAL
    levels, origins = resolve_levels(root, default, selector, selector.problems)
    measured, reasons = select_pairs(root.entries("requirements", "measured"), "measure", selector)
    priorities = resolve_priorities(root, selector, selector.problems)
    default_place = (written or grid_section).key_place
    return Requirements(levels, measured, priorities, default, default_place, origins, reasons)


def _read_inference(root: Node, selector: Selector) -> InferenceRules:
    zero_injection = selector.select(root, "inference", "zero_injection", virtual=True)
    meters = count_circuits(root.entries("inference", "flow_meters"), "meter", selector)
    return InferenceRules(
        flags_at([bus for found in zero_injection for bus in found.buses], len(selector.grid)),
        meters,
        together=root.text_of("inference", "equations") == "together",
    )


def _read_objective(root: Node, problems: Problems) -> str:
    objective = root.get("objective")
    if objective is None:
        return "lexicographic"
    wiring = {
        "channels": root.get("channels"),
        "measures": any(entry.get("measures") for entry in root.entries("sites", "existing")),
        "measured": root.entries("requirements", "measured"),
    }
    used = " or ".join(f"`{key}`" for key, value in wiring.items() if value)
    if used and objective.text == "weighted":
        message = f"`objective: weighted` cannot plan with {used}: the paper's sum has no wiring"
        remedy = "remove `objective`, to get the exact default"
        problems.error("weighted-wiring", message, remedy, objective.place)
    return objective.text


def _read_phases(root: Node, problems: Problems) -> tuple[PhaseRule, ...] | None:
    entries = root.entries("phases")
    if len(entries) > MAX_PHASES:
        message = f"there are more than {MAX_PHASES} phases"
        raise refuse("too-large", message, "join some", entries[MAX_PHASES].place)
    rules: dict[str, PhaseRule] = {}
    for entry in entries:
        name, reach = entry.value["name"], entry.get("reach")
        budget, max_pmus = entry.get("budget"), entry.get("max_pmus")
        rule = PhaseRule(
            name.text,
            Level(LEVEL_NAMES.index(reach.text)) if reach else None,
            exact_amount(budget, problems) if budget else None,
            max_pmus.value if max_pmus else None,
        )
        if reach and rule.is_limited:
            message = f"phase {quote(name)} has both `reach` and a limit"
            remedy = "keep either `reach`, or `budget` and `max_pmus`"
            problems.error("reach-and-limit", message, remedy, reach.key_place)
        if rules.setdefault(rule.name, rule) is not rule:
            problems.error(
                "repeated-phase", f"two phases are named {quote(name)}", "rename one", name.place
            )
        takes_the_rest = entry is entries[-1] and not reach and not rule.is_limited
        if rule.name == LEFTOVER_PHASE and not takes_the_rest:
            message = f"{quote(name)} is the name of the phase that takes what is left"
            problems.error("repeated-phase", message, "rename this phase", name.place)
    return tuple(rules.values()) or None


def _warn_of_isolated_buses(scenario: Scenario, problems: Problems) -> None:
    grid = scenario.grid
    if ids := grid.ids_of((grid.degree == 0) & (scenario.requirements.levels > Level.NONE)):
        problems.warn(
            "isolated-bus",
            f"no circuit reaches {plural(len(ids), 'bus')}: {some(list(map(quote, ids)))}",
            "only a PMU of its own observes such a bus; if that is not meant, add its circuits "
            "or list it under grid.without.buses",
            scenario.source.grid_place,
            ids,
        )
