"""What a reader found at each bus, and the tags and generation that follow from it."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import IntFlag
from itertools import repeat

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints, flags_at
from pmuplan.diagnostics import plural, some
from pmuplan.grid.model import FICTITIOUS, GENERATOR, LOAD, ZERO_INJECTION

_NO_LIMIT = (9999, 9999.9, 9999.99, 10000, 99999, 99999.9, 999999)  # as files write it, in MW
_MOST_MW = 1e9
_WHOLE_NUMBER = re.compile(r"[-+]?0*([0-9]+?)(?:\.0*)?")


class Injection(IntFlag):
    """What is connected to a bus, whether or not it is switched on today."""

    GENERATOR = 1
    LOAD = 2
    OTHER = 4  # a DC link, storage or an equivalent


@dataclass(kw_only=True)
class Tagging:
    """The part of a `Draft` that decides the tags.

    The tag `zero-injection` claims that everything at a bus is accounted for. So each thing in
    the file is either known to be passive, or goes to `inject` or to `unaccounted`.
    """

    tells_injections: bool = True  # if not, no bus is tagged zero-injection
    injections: dict[Injection, list[str]] = field(default_factory=dict)
    _generators: list[tuple[Collection[str], float]] = field(default_factory=list)
    _fictitious: list[str] = field(default_factory=list)
    _unaccounted: dict[str, set[str]] = field(default_factory=dict)
    _unaccounted_anywhere: set[str] = field(default_factory=set)

    def inject(self, kind: Injection, *buses: str) -> None:
        self.injections.setdefault(kind, []).extend(buses)

    def generates(self, buses: Collection[str], limit: float, output: float = math.nan) -> None:
        """The size of a generator, on or off, which may be at any of `buses`. It gives no tag."""
        if abs(limit) < _MOST_MW and limit not in _NO_LIMIT:
            self._generators.append((buses, max(0, limit)))
        elif 0 < output < _MOST_MW:
            self._generators.append((buses, output))

    def unaccounted(self, what: str, *cells: object) -> None:
        """`what` is not known to be passive, so each cell that is a bus's id withholds its tag."""
        named = self._unaccounted.setdefault(what, set())
        for cell in cells:
            text = str(cell).strip()
            number = _WHOLE_NUMBER.fullmatch(text) if len(text) < 30 else None
            named.update((text, number[1]) if number else (text,))

    def unaccounted_anywhere(self, what: str) -> None:
        """`what` may inject power and we cannot tell where, so no real bus gets the tag."""
        self._unaccounted_anywhere.add(what)

    def mark_fictitious(self, *buses: str) -> None:
        self._fictitious += buses

    def _generation(self, index: dict[str, int], kept: Ints) -> Floats:
        """The MW of each bus, or NaN if it has no generator whose size is known."""
        sizes = [mw for buses, mw in self._generators for _ in buses]
        owners = [number for number, (buses, _) in enumerate(self._generators) for _ in buses]
        found = look_up([bus for buses, _ in self._generators for bus in buses], index)
        # A generator counts once, though switches join several of its buses.
        keys = np.where(found < 0, -1, np.array(owners, dtype=np.int64) * len(kept) + kept[found])
        _, once = np.unique(keys, return_index=True)
        once = once[found[once] >= 0]
        at = kept[found[once]]
        total = np.bincount(at, np.array(sizes)[once], len(kept)).round(6).clip(max=_MOST_MW)
        return np.where(np.bincount(at, minlength=len(kept)) > 0, total, np.nan)

    def _injections(self, index: dict[str, int], kept: Ints, virtual: Flags) -> Ints:
        found = np.zeros(len(kept), dtype=np.int64)
        for kind, ids in self.injections.items():
            buses = look_up(ids, index)
            found[kept[buses[buses >= 0]]] |= int(kind)
        if not self.tells_injections:
            found[~virtual] |= int(Injection.OTHER)
        return found

    def _withhold(
        self, injections: Ints, index: dict[str, int], kept: Ints, virtual: Flags, stays: Flags
    ) -> list[str]:
        """Assume an injection wherever something is unaccounted for, and say what that changed."""
        empty = stays & (injections == 0)
        doubted = np.zeros(len(kept), dtype=bool)
        causes = set()
        for what, cells in self._unaccounted.items():
            buses = look_up(list(cells), index)
            buses = kept[buses[buses >= 0]]
            doubted[buses] = True
            if empty[buses].any():
                causes.add(what)
        if self._unaccounted_anywhere and (empty & ~virtual).any():
            doubted |= ~virtual
            causes |= self._unaccounted_anywhere
        injections[doubted] |= int(Injection.OTHER)
        if not causes:
            return []
        withheld = plural(int((empty & doubted).sum()), "bus")
        return [f"{withheld} not tagged {ZERO_INJECTION} because of {some(sorted(causes), 3)}"]

    def _tags(
        self, injections: Ints, index: dict[str, int], kept: Ints, real: Flags
    ) -> list[frozenset[str]]:
        named = ((Injection.GENERATOR, GENERATOR), (Injection.LOAD, LOAD))
        tags = [frozenset(tag for kind, tag in named if kinds & kind) for kinds in range(8)]
        tags[0] = frozenset([ZERO_INJECTION])
        found = list(map(tags.__getitem__, injections.tolist()))
        marked = look_up(self._fictitious, index)
        marked = marked[marked >= 0]
        # Switched to a busbar that exists, a fictitious bus exists too.
        exists = real.copy()
        exists[marked] = False
        is_fictitious = flags_at(kept[marked], len(kept)) & ~flags_at(kept[exists], len(kept))
        for bus in np.flatnonzero(is_fictitious).tolist():
            found[bus] |= {FICTITIOUS}
        return found


def look_up(ids: Sequence[str], index: dict[str, int]) -> Ints:
    return np.fromiter(map(index.get, ids, repeat(-1)), dtype=np.int64, count=len(ids))
