"""The circuits and switches of a file as a reader lists them, and the ids that circuits get."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pmuplan.arrays import Flags, Floats, Ints
from pmuplan.grid.circuits import Circuits, unique_ids
from pmuplan.grid.impedances import UNKNOWN

_LARGEST = 1e9


class Windings(NamedTuple):
    """A transformer of three or more windings, with those that are in service."""

    buses: Sequence[str]
    row: int
    ckt: str | None
    legs: Sequence[complex]  # the impedance from each of `buses` to the star point


@dataclass
class Links:
    """Columns of equal length, in the file's order. Circuits out of service only hold their ids."""

    starts: list[str] = field(default_factory=list)
    ends: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    in_service: list[bool] = field(default_factory=list)
    transformer: list[bool] = field(default_factory=list)
    ckt: list[str | None] = field(default_factory=list)
    z: list[complex] = field(default_factory=list)  # per unit on 100 MVA

    def add(
        self,
        start: str,
        end: str,
        row: int,
        in_service: bool = True,
        transformer: bool = False,
        ckt: str | None = None,
        z: complex = UNKNOWN,
    ) -> None:
        self.starts.append(start)
        self.ends.append(end)
        self.rows.append(row)
        self.in_service.append(in_service)
        self.transformer.append(transformer)
        self.ckt.append(ckt)
        self.z.append(z)

    def as_circuits(self, ends: Ints, working: Flags) -> tuple[Circuits, list[tuple[int, str]]]:
        """The working ones, and the row and new id of each of them whose id was taken."""
        ckt, renamed = np.array(self.ckt, dtype=object), []
        for parallel in _to_be_named(ends, ~working | np.not_equal(ckt, np.array(None))):
            given = [self.ckt[link] for link in parallel]
            if None in given or len(set(given)) < len(given):
                ckt[parallel] = unique_ids(given)
                renamed += [
                    (self.rows[link], ckt[link])
                    for link in parallel
                    if working[link] and self.ckt[link] not in (None, ckt[link])
                ]
        z = np.array(self.z, dtype=complex)
        r, x = _rounded(z.real), _rounded(z.imag)
        table = Circuits(ends, ckt, np.array(self.transformer, dtype=bool), r, x)
        return table.only(working), renamed


def _rounded(values: Floats) -> Floats:
    """Without the last digits that a change of base leaves, and NaN for what is no impedance."""
    return np.where(abs(values) <= _LARGEST, values, np.nan).round(12) + 0.0  # and no negative zero


def _to_be_named(ends: Ints, holds_id: Flags) -> list[list[int]]:
    """The links of each pair that has several, unless numbering those in service would do."""
    if not holds_id.any():
        return []
    low, high = np.minimum(*ends.T), np.maximum(*ends.T)
    keys = np.where((low >= 0) & (low != high), low * (high.max(initial=0) + 1) + high, -1)
    _, pair, counts = np.unique(keys, return_inverse=True, return_counts=True)
    matters = (counts > 1) & (np.bincount(pair, holds_id) > 0)
    links = np.flatnonzero(matters[pair] & (keys >= 0))
    groups = defaultdict(list)
    for link, key in zip(links.tolist(), pair[links].tolist(), strict=True):
        groups[key].append(link)
    return list(groups.values())
