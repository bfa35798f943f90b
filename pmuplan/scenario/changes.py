"""One line of a diff, and the ways to put what differs into few lines."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.diagnostics import plural, some
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.selection.entries import circuit_entries

_NAMED = 3  # up to this many buses are named in a change's subject
_SEPARATE = 4  # up to this many kinds of change to one fact get a line each
LISTED = 20  # up to this many circuits of a site or a group are named
# The `old` and `new` of a change whose subject says it all.
ADDED, REMOVED = (None, ""), ("", None)

Ends = tuple[str, ...]  # the ids of two buses, and then those of any circuits that are named


@dataclass(frozen=True)
class Change:
    """`old` is None for something added, and `new` for something removed."""

    section: str
    subject: str
    old: str | None
    new: str | None
    buses: tuple[str, ...] = ()

    @property
    def mark(self) -> str:
        return "+" if self.old is None else "-" if self.new is None else "~"

    def __str__(self) -> str:
        if self.old and self.new:
            return f"{self.subject}: {self.old} → {self.new}"
        return f"{self.subject}: {self.old or self.new}" if self.old or self.new else self.subject


def describe_buses(grid: Grid, buses: Sequence[int]) -> str:
    """A few by name; many by what they share, as in "12 buses at 220 kV in Ningbo"."""
    if len(buses) <= _NAMED:
        return f"{'bus' if len(buses) == 1 else 'buses'} {', '.join(map(grid.label, buses))}"
    voltages, areas = set(grid.kv[list(buses)].tolist()), {grid.areas[bus] for bus in buses}
    shared = ""
    if len(voltages) == 1 and len(np.unique(grid.kv)) > 1:
        shared += f" at {voltages.pop():g} kV"
    if len(areas) == 1 and None not in areas and len(set(grid.areas)) > 1:
        area = str(areas.pop())
        shared += f" in area {area}" if area.isdigit() else f" in {area}"
    return plural(len(buses), "bus") + (shared or f" ({some(grid.ids_of(buses), 5)})")


def as_text(value: Any) -> str:
    if isinstance(value, Decimal):
        return f"{value.normalize():,f}"
    if isinstance(value, frozenset):
        return f"[{', '.join(sorted(value))}]"
    return "none" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def single(section: str, subject: str, old: Any, new: Any) -> Iterator[Change]:
    if old != new:
        before, after = (None if value is None else as_text(value) for value in (old, new))
        yield Change(section, subject, before, after)


def per_bus(
    section: str,
    grid: Grid,
    old: Sequence[Any],
    new: Sequence[Any],
    word: Callable[[Any], str] = as_text,
    fact: str = "",
) -> Iterator[Change]:
    groups = defaultdict(list)
    for bus, change in enumerate(zip(old, new, strict=True)):
        if change[0] != change[1]:
            groups[change].append(bus)
    if fact and len(groups) > _SEPARATE:
        lines = [("", "changed", sorted(bus for group in groups.values() for bus in group))]
    else:
        lines = [(word(before), word(after), buses) for (before, after), buses in groups.items()]
    for before, after, buses in lines:
        subject = fact + describe_buses(grid, buses)
        yield Change(section, subject, before, after, tuple(grid.ids_of(buses)))


def by_ends(grid: Grid, counts: Ints | Flags) -> Counter[Ends]:
    rows = np.column_stack([grid.pairs, counts])[counts > 0].tolist()
    return Counter({(grid.ids[start], grid.ids[end]): count for start, end, count in rows})


def turned_as(new: Counter[Ends], old: Counter[Ends]) -> Counter[Ends]:
    """After a renumbering, the old grid may give a pair's ends in the other order."""
    turned = ((ends, (ends[1], ends[0], *ends[2:])) for ends in old)
    return Counter({other if other in new else ends: old[ends] for ends, other in turned})


def by_circuit(scenario: Scenario, circuits: Iterable[int]) -> Counter[Ends]:
    return Counter(map(tuple, circuit_entries(scenario, circuits)))


def describe_pairs(counts: Counter[Ends], most: int = 6) -> str:
    named = [
        f"{start}–{end}" + f" (ckt {', '.join(ckts)})" * bool(ckts) + f" ×{count}" * (count > 1)
        for (start, end, *ckts), count in counts.items()
    ]
    return some(named, most)


def buses_of(counts: Counter[Ends]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(bus for ends in counts for bus in ends[:2]))


def per_pair(
    section: str,
    what: str,
    old: Counter[Ends],
    new: Counter[Ends],
    verbs: tuple[str, str] = ("added", "removed"),
) -> Iterator[Change]:
    for extra, verb, (was, now) in ((new - old, verbs[0], ADDED), (old - new, verbs[1], REMOVED)):
        if extra:
            subject = f"{plural(extra.total(), what)} {verb}: {describe_pairs(extra)}"
            yield Change(section, subject, was, now, buses_of(extra))
