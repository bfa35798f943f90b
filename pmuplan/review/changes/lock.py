"""What differs between two lock files, by meaning."""

from __future__ import annotations

from collections.abc import Iterator

from pmuplan.diagnostics import plural, some
from pmuplan.grid.model import natural_key
from pmuplan.review.changes.lines import Change
from pmuplan.review.lock import Lock


def lock_changes(old: Lock | None, new: Lock | None) -> Iterator[Change]:
    if old and new:
        buses = {*old.plan.phases, *new.plan.phases}
        if ids := sorted((b for b in buses if _entry(old, b) != _entry(new, b)), key=natural_key):
            subject = f"{plural(len(ids), 'site')} ({some(ids)})"
            yield Change("lock", subject, "", "changed", tuple(ids))
    elif new:
        yield Change("lock", "the lock file", None, "added")
    elif old:
        yield Change("lock", "the lock file", "removed", None)


def _entry(lock: Lock, bus: str) -> object:
    phases, wiring = lock.plan.phases, lock.plan.wiring
    return bus in phases, phases.get(bus), sorted(wiring[bus]) if bus in wiring else None
