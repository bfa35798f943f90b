"""Reads a scenario, and those that it extends, into one checked tree."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from pmuplan.diagnostics import Diagnostic, InputError, Place, Problems, quote, refuse
from pmuplan.files import Files, decode
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.formats import ALIASES
from pmuplan.scenario.model import Provenance, Scenario
from pmuplan.scenario.syntax.extends import overlay
from pmuplan.scenario.syntax.mappings import MappingReader
from pmuplan.scenario.syntax.nodes import MAX_YAML_BYTES, Locator, Node, parse_yaml
from pmuplan.scenario.syntax.schema import NodePath, check_schema, check_version
from pmuplan.scenario.syntax.spelling import respell

MAX_CHAIN = 32

# A file with one of these is a grid, unless it reads like a scenario. YAML and JSON may be either.
_GRID_EXTENSIONS = {*ALIASES, "cdf", "dat", "rawx", "xiidm", "xml", "zip"} - {"yml"}
_SCENARIO_KEY = re.compile(rb'^[ {"]*(?:version|extends|grid)"? *:', re.MULTILINE)

Result = TypeVar("Result")
# Gives the mapping that a scenario would be loaded from.
Export = Callable[[Scenario], Mapping[str, Any]]


@dataclass
class Document:
    """The merged tree. `faulty` lists what broke the schema and was left out of it."""

    root: Node
    faulty: set[NodePath] = field(default_factory=set)
    paths: dict[Locator, Path] = field(default_factory=dict)  # of its files, the top one first
    networks: dict[Node, Grid] = field(default_factory=dict)
    inherited_inputs: tuple[Path, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    results: dict[Hashable, tuple[Any, tuple[Diagnostic, ...]]] = field(default_factory=dict)

    def path_from(self, node: Node) -> Path:
        """A path is relative to the file that wrote it, and may have Windows' separators."""
        if "\0" in node.text or not node.text.strip():
            raise refuse("bad-path", f"{quote(node)} is not a path", "name a file", node.place)
        writer = self.paths.get(node.source)
        return (writer.parent if writer else Path()) / node.text.replace("\\", "/")

    def is_faulty(self, *keys: str) -> bool:
        return any(path[: len(keys)] == keys for path in self.faulty)

    def once(self, key: Hashable, problems: Problems, work: Callable[[Problems], Result]) -> Result:
        """Does the work, unless the `Scenario` that this extends has done it for the same nodes."""
        if key in self.results:
            problems.add(*self.results[key][1])
        else:
            found = Problems()
            try:
                self.results[key] = work(found), found.sorted()
            finally:
                problems.add(*found.sorted())
        result: Result = self.results[key][0]
        return result


@dataclass(frozen=True, kw_only=True)
class LoadedProvenance(Provenance):
    """Keeps what was written and read, so that a mapping can extend it as a file would."""

    document: Document = field(compare=False, repr=False)


def read_document(
    source: Path | Mapping[str, Any], files: Files, problems: Problems, export: Export
) -> Document:
    if isinstance(source, Path):
        document = _read_file(source, {}, files, problems, None)
    else:
        document = _read_mapping(source, files, problems, export)
    return replace(document, warnings=problems.sorted())


def _read_file(
    path: Path, above: dict[Locator, Path], files: Files, problems: Problems, asked_at: Place | None
) -> Document:
    _refuse_cycle(path, list(above.values()), files, asked_at)
    data, label = files.read(path, asked_at, MAX_YAML_BYTES), files.label(path)
    if path.suffix[1:].lower() in _GRID_EXTENSIONS and not _SCENARIO_KEY.search(data):
        raise _only_a_grid(label)
    text = decode(data, label, problems)
    root = parse_yaml(text, problems)
    keys = set(root.value if root.is_mapping else ())
    if keys & {"buses", "lines"} and not keys & {"version", "extends", "grid"}:
        raise _only_a_grid(label)
    layer = replace(_checked(root, problems), paths={text: path})
    base = None
    if parent := layer.root.get("extends"):
        base = _read_file(
            layer.path_from(parent), above | layer.paths, files, problems, parent.place
        )
    return _laid_over(base, layer, problems)


def _only_a_grid(label: str) -> InputError:
    remedy = (
        f"start one with `pmuplan init {label} -o scenario.yaml`; "
        "in a folder of scenarios, keep grid files in a subfolder"
    )
    return refuse("not-a-scenario", "this is a grid file, not a scenario", remedy, Place(label, 1))


def _read_mapping(
    mapping: Mapping[str, Any], files: Files, problems: Problems, export: Export
) -> Document:
    reader = MappingReader(problems)
    layer = replace(_checked(reader.read(mapping), problems), networks=reader.networks)
    base = None
    if reader.base:
        base = _document_of(reader.base, files, problems, export)
    elif parent := layer.root.get("extends"):
        base = _read_file(layer.path_from(parent), {}, files, problems, parent.place)
    return _laid_over(base, layer, problems)


def _document_of(scenario: Scenario, files: Files, problems: Problems, export: Export) -> Document:
    source = scenario.source
    if not isinstance(source, LoadedProvenance):
        return _read_mapping(export(scenario), files, problems, export)
    problems.add(*source.document.warnings)
    return replace(source.document, inherited_inputs=source.inputs)


def _checked(root: Node, problems: Problems) -> Document:
    check_version(root)
    return Document(*check_schema(respell(root, "scenario", problems), "scenario", problems))


def _laid_over(base: Document | None, layer: Document, problems: Problems) -> Document:
    if base is None:
        return replace(layer, root=overlay(None, layer.root, (), problems))
    return Document(
        overlay(base.root, layer.root, (), problems),
        layer.faulty | base.faulty,
        layer.paths | base.paths,
        layer.networks | base.networks,
        base.inherited_inputs,
        results=dict(base.results),
    )


def _refuse_cycle(path: Path, chain: list[Path], files: Files, place: Place | None) -> None:
    if os.path.realpath(path) in map(os.path.realpath, chain):
        names = " → ".join(map(files.label, [*chain, path]))
        raise refuse(
            "extends-cycle", f"extends goes in a circle: {names}", "remove one link", place
        )
    if len(chain) >= MAX_CHAIN:
        message = f"extends goes through more than {MAX_CHAIN} files"
        raise refuse("too-deep", message, "flatten some with `pmuplan show`", place)
