"""What fails: the one list of outages that the simulation, the rows and the reports share."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import chain

import numpy as np

from pmuplan.arrays import Ints, Matrix, flags_at, matrix_of
from pmuplan.scenario.model import Level, Scenario


class Failure(IntEnum):
    CIRCUIT = 0
    PARALLEL = 1  # several circuits of a pair
    GROUP = 2
    SITE = 3  # all PMUs at a bus
    SUBSTATION = 4


@dataclass(frozen=True)
class Outage:
    """`subject` is the circuit, the pair, the group's number, the bus or the substation's first."""

    kind: Failure
    subject: int
    circuits: list[int]
    sites: list[int]


class Outages:
    """An outage is its number in this list, which is sorted by kind and then by subject."""

    def __init__(self, scenario: Scenario) -> None:
        self._grid, self._rules = grid, rules = scenario.grid, scenario.outages
        self._named = scenario.named
        # By bus: no outage takes out sites in two places.
        self.place: Ints = grid.substation_index if rules.substations else np.arange(len(grid))
        by_kind = [
            np.flatnonzero((scenario.preceding < 0) | scenario.told_apart[grid.pair_of]),
            np.flatnonzero(grid.count_by_pair(rules.parallel) > 1),
            np.arange(len(rules.groups)),
            np.arange(len(grid)),
            np.flatnonzero(np.bincount(self.place) > 1),
        ]
        self.subjects: Ints = np.concatenate(by_kind)
        self.kinds: Ints = np.repeat(np.arange(len(Failure)), list(map(len, by_kind)))
        # The level at which a bus must survive each.
        self.levels: Ints = np.where(self.kinds < Failure.SITE, Level.LINE_N_1, Level.PMU_N_1)

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, number: int) -> Outage:
        sites = self.sites.indices[self.sites.indptr[number] : self.sites.indptr[number + 1]]
        kind, subject = Failure(self.kinds[number]), int(self.subjects[number])
        return Outage(kind, subject, self.circuits_of(number), sites.tolist())

    def circuits_of(self, number: int) -> list[int]:
        lost = self.circuits
        return lost.indices[lost.indptr[number] : lost.indptr[number + 1]].tolist()

    def of_kind(self, kind: Failure) -> Ints:
        return np.arange(*np.searchsorted(self.kinds, [kind, kind + 1]))

    @cached_property
    def circuits(self) -> Matrix:
        """Outage by circuit: those that it takes out."""
        grid = self._grid
        single, parallel, groups = map(self.of_kind, list(Failure)[: Failure.SITE])
        pairs, listed = self.subjects[parallel], [group.circuits for group in self._rules.groups]
        together = self._rules.parallel & flags_at(pairs, len(grid.pairs))[grid.pair_of]
        counts = [np.ones_like(single), grid.count_by_pair(together)[pairs]]
        counts.append(np.fromiter(map(len, listed), int))
        taken = [self.subjects[single], np.flatnonzero(together)]
        return matrix_of(
            np.repeat(np.concatenate([single, parallel, groups]), np.concatenate(counts)),
            np.concatenate([*taken, np.fromiter(chain.from_iterable(listed), int)]),
            (len(self), len(grid.circuits)),
        ).sign()

    @cached_property
    def sites(self) -> Matrix:
        """Outage by bus: where it takes out the PMUs."""
        numbers, buses = self.of_kind(Failure.SITE), np.arange(len(self._grid))
        if len(substations := self.of_kind(Failure.SUBSTATION)):
            members = np.flatnonzero(np.isin(self.place, self.subjects[substations]))
            theirs = substations[np.searchsorted(self.subjects[substations], self.place[members])]
            numbers, buses = np.append(numbers, theirs), np.append(buses, members)
        return matrix_of(numbers, buses, (len(self), len(self._grid)))

    def name(self, number: int) -> str:
        """What fails, to follow "the loss of"."""
        grid, kind, subject = self._grid, self.kinds[number], int(self.subjects[number])
        if kind == Failure.GROUP:
            return self._rules.groups[subject].name
        if kind == Failure.SITE:
            return f"the PMU at {grid.label(subject)}"
        if kind == Failure.SUBSTATION:
            return f"substation {grid.substations[subject]}"
        pair = grid.pair_of[subject] if kind == Failure.CIRCUIT else subject
        ends = "–".join(grid.short_labels[end] for end in grid.pairs[pair].tolist())
        count = grid.parallel[pair]
        ckts = [ckt for circuit in self.circuits_of(number) if (ckt := self._named(circuit))]
        if 0 < len(ckts) < count:
            return f"circuit{'s' * (len(ckts) > 1)} {', '.join(ckts)} of {ends}"
        if kind == Failure.CIRCUIT:
            return f"circuit {ends}" if count == 1 else f"one circuit of {ends}"
        return f"{'both' if count == 2 else f'all {count}'} circuits of {ends}"
