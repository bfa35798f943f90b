"""The currents that a grid code wants measured."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.scenario.model.origin import Origin
from pmuplan.scenario.model.placement import Placement

EITHER = -1


class Measurement(NamedTuple):
    """Some circuits of one pair, which one end must all wire."""

    pair: int
    side: int  # which end of the pair, 0 or 1, or `EITHER`
    circuits: tuple[int, ...]
    origin: Origin


@dataclass(frozen=True, eq=False)
class Measurements:
    """At most one for each pair and side, in that order. Each counts once in coverage."""

    each: tuple[Measurement, ...] = ()

    @classmethod
    def joined(cls, asked: Iterable[Measurement]) -> Measurements:
        """Where several have the same pair and side, the last one gives the origin."""
        found: dict[tuple[int, int], Measurement] = {}
        for one in asked:
            if before := found.get(one[:2]):
                one = one._replace(circuits=tuple(sorted({*before.circuits, *one.circuits})))
            found[one[:2]] = one
        return cls(tuple(found[key] for key in sorted(found)))

    def among(self, circuits: Flags) -> Measurements:
        """As far as they ask for these circuits."""
        cut = (
            one._replace(circuits=tuple(filter(circuits.item, one.circuits))) for one in self.each
        )
        return Measurements(tuple(one for one in cut if one.circuits))

    def __len__(self) -> int:
        return len(self.each)

    @cached_property
    def pairs(self) -> Ints:
        return np.array([one.pair for one in self.each], dtype=np.int64)

    def wired(self, placement: Placement) -> Ints:
        """For each, and each end of its pair, how many of its circuits count as wired there."""
        number, circuits, may_serve = self._columns
        counts = (np.bincount(number, side, len(self)) for side in placement.wired[circuits].T)
        return np.column_stack(list(counts)).astype(np.int64) * may_serve

    def met_at(self, placement: Placement) -> Flags:
        """For each, and each end of its pair, whether that end meets it."""
        return self.wired(placement) == np.bincount(self._columns[0], minlength=len(self))[:, None]

    def met(self, placement: Placement) -> Flags:
        return np.asarray(self.met_at(placement).any(axis=1))

    @cached_property
    def _columns(self) -> tuple[Ints, Ints, Flags]:
        sizes = np.fromiter((len(one.circuits) for one in self.each), int)
        circuits = np.fromiter(chain.from_iterable(one.circuits for one in self.each), int)
        sides = np.fromiter((one.side for one in self.each), int)[:, None]
        return (
            np.repeat(np.arange(len(self)), sizes),
            circuits,
            (sides == EITHER) | (sides == [0, 1]),
        )
