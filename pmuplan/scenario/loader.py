"""Loads a scenario: reads its files, then resolves each section against the grid."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pmuplan.diagnostics import InputError, Problems, refuse
from pmuplan.files import Files
from pmuplan.grid.readers.live import is_network
from pmuplan.scenario.export import scenario_document
from pmuplan.scenario.model import Provenance, Scenario
from pmuplan.scenario.section import Loading
from pmuplan.scenario.sections import SECTIONS
from pmuplan.scenario.syntax.document import LoadedProvenance, read_document
from pmuplan.scenario.syntax.nodes import collector_paused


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
            scenario = _read_sections(Loading(document, files, problems))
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


def _read_sections(loading: Loading) -> Scenario:
    document, root, problems = loading.document, loading.root, loading.problems
    values, sound = {}, []
    for section in sorted(SECTIONS, key=lambda section: section.needs_grid):
        errors = problems.errors
        values[section.attribute] = section.read(loading)
        if problems.errors == errors and not document.is_faulty(section.key):
            sound.append(section)
    scenario = Scenario(
        name=root.text_of("name")
        or next((path.stem for path in document.paths.values()), "scenario"),
        description=root.text_of("description"),
        told_apart=loading.selector.naming.told_apart(loading.selector.grid, problems),
        source=Provenance(grid_place=root.value["grid"].key_place),
        tables=tuple(dict.fromkeys(loading.tables.readings)),
        **{attribute: value for attribute, value in values.items() if "." not in attribute},
    )
    for section in SECTIONS:
        scenario = section.set_in(scenario, values[section.attribute])
    for section in sound:
        section.check(scenario, loading)
    if not problems.errors:
        for section in SECTIONS:
            section.warn(scenario, loading)
    return scenario
