"""The old side of a diff with git: the scenario as it was, under whatever name it had."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from pmuplan.diagnostics import InputError
from pmuplan.files import Files
from pmuplan.review.diff import Side
from pmuplan.review.git import Revision
from pmuplan.review.lock_file import read_lock
from pmuplan.review.measured import without_pairs
from pmuplan.scenario.loader import load_scenario
from pmuplan.scenario.model import Scenario, Site
from pmuplan.scenario.syntax.nodes import MAX_YAML_BYTES

_LEAST_LIKENESS = 0.6  # the share of their words that a renamed file has in common with its past
_MOST_CANDIDATES = 200


def side_at(revision: str, today: Scenario) -> Side:
    assert today.source.path
    files = Revision(today.source.path, revision)
    path: Path | None = today.source.path
    if not files.exists(today.source.path):
        path = _former_path(today.source.path, files)
    if path is None:
        return Side(f"nothing at {files.name}", _requiring_nothing(today), is_absent=True)
    scenario = load_scenario(path, files)
    return Side(files.label(path), scenario, read_lock(scenario, files))


def _former_path(path: Path, files: Revision) -> Path | None:
    """The deleted file that is most like this one. Git's own search misses an unstaged move."""
    gone = [old for old in files.deleted_since() if old.suffix in (path.suffix, ".yaml", ".yml")]
    gone.sort(key=lambda old: old.name != path.name)
    words = _words(path, Files())
    likeness = {old: _likeness(words, _words(old, files)) for old in gone[:_MOST_CANDIDATES]}
    best = max(likeness, key=likeness.__getitem__, default=None)
    return best if best and likeness[best] >= _LEAST_LIKENESS else None


def _words(path: Path, files: Files) -> Counter[bytes]:
    try:
        return Counter(re.findall(rb"[\w\x80-\xff]+", files.read(path, limit=MAX_YAML_BYTES)))
    except InputError:
        return Counter()


def _likeness(one: Counter[bytes], other: Counter[bytes]) -> float:
    return 2 * (one & other).total() / max(1, one.total() + other.total())


def _requiring_nothing(scenario: Scenario) -> Scenario:
    """Its plan is the existing PMUs, so a new scenario's diff adds all of its work."""
    needs, sites = without_pairs(scenario.requirements), scenario.sites
    return replace(
        scenario,
        requirements=replace(needs, levels=np.zeros_like(needs.levels)),
        sites=replace(sites, rules=np.where(sites.required, Site.FREE, sites.rules)),
    )
