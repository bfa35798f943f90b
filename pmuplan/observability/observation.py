"""What PMUs observe in one topology, with everything in service and under each outage."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, entries_among, flags_at, matrix_of
from pmuplan.observability.inference import INTACT, Block, Damage, Equations
from pmuplan.observability.outages import Failure, Outages
from pmuplan.scenario.model import Level, Placement


class Observation(ABC):
    """Each outage is worked out from the intact state, so it visits only the buses it touches.

    Buses outside an `area` are taken as observed.
    """

    def __init__(self, working: Placement, equations: Equations | None, area: Flags | None) -> None:
        self.working, self.equations, self.area = working, equations, area
        self.grid = working.grid
        self._is_seen = flags_at(working.sightings()[1], len(self.grid))
        self.observed: Flags = self._is_seen.copy()
        if area is not None:
            self.observed |= ~area
        self.inferred: dict[int, int] = {}  # bus -> the equation that observes it, by rule 3 or 4
        self.blocks: list[Block] = []  # what joint equations observe beyond that
        self.skipped: set[int] = set()  # equations deep in a dark region, which no outage solves
        self._dark: set[int] = set()
        if self.equations:
            self.inferred, self._dark = self.equations.infer(self.observed)
            if self.equations.together:
                joint = self.equations.solve_together(self._dark, INTACT, sorted(self._dark))
                self.blocks, self.skipped = joint.blocks, joint.skipped
            self.observed[[*self.inferred, *self.joint]] = True

    @property
    @abstractmethod
    def outages(self) -> Outages:
        """They are listed only when first needed, which a search for `normal` never does."""

    @property
    @abstractmethod
    def watched(self) -> Ints | None:
        """If given, each bus's outages are known only up to this level, which is far quicker."""

    @cached_property
    def joint(self) -> list[int]:
        """The buses that rest on joint equations alone."""
        return sorted(bus for block in self.blocks for bus in block.buses)

    @property
    def seen_by(self) -> Matrix:
        return self.working.seen_by

    @cached_property
    def sightings(self) -> Ints:
        """For each bus, how many sites see it directly."""
        return np.diff(self.seen_by.indptr)

    @cached_property
    def dark(self) -> Matrix:
        """Outage by bus: the observed buses that it darkens."""
        if not self.equations:
            return self._unseen
        numbers: list[int] = []
        buses: list[int] = []
        for number in self._outages_that_matter().tolist():
            with self._darkened_by(number) as suspects:
                still_dark = suspects & self._dark
            numbers += [number] * len(still_dark)
            buses += still_dark
        return matrix_of(
            np.array(numbers, dtype=int), np.array(buses, dtype=int), self._unseen.shape
        )

    def darkened(self, among: Flags) -> dict[int, list[int]]:
        """For each outage that darkens any of these buses, those that it darkens."""
        return entries_among(self.dark, among)

    def darkened_by(self, kind: Failure, among: Flags) -> dict[int, list[int]]:
        """As `darkened`, for one kind of outage, and by its subject."""
        numbers = self.outages.of_kind(kind)
        subjects = self.outages.subjects[numbers].tolist()
        found = entries_among(self.dark[numbers], among)
        return {subjects[position]: buses for position, buses in found.items()}

    @contextmanager
    def during(self, number: int | None) -> Iterator[set[int]]:
        """The members of equations that are dark during this outage, or with none."""
        if number is None:
            yield self._dark
        else:
            with self._darkened_by(number):
                yield self._dark

    def damage(self, number: int | None) -> Damage:
        assert self.equations
        lost = [] if number is None else self.outages.circuits_of(number)
        return self.equations.damage(lost) if lost else INTACT

    @cached_property
    def _unseen(self) -> Matrix:
        """Outage by bus: those that lose every sighting."""
        outages, size = self.outages, len(self.grid)
        (circuits, _, far), (sites, seen) = self.working.wires(), self.working.sightings()
        # A PMU of its own outlasts any circuits, and one in another place any loss of sites.
        place, some_place = outages.place[sites], np.zeros(size, dtype=np.int64)
        some_place[seen] = place
        has_two = flags_at(seen[place != some_place[seen]], size)
        wires, alone = np.flatnonzero(~self.working.sites[far]), np.flatnonzero(~has_two[seen])
        if not len(wires) + len(alone):
            return matrix_of(wires, wires, (len(outages), size))
        # An outage takes out circuits or sites, and never both.
        by_circuit = matrix_of(circuits[wires], far[wires], (len(self.grid.circuits), size))
        lost = outages.circuits @ by_circuit
        lost += outages.sites @ matrix_of(sites[alone], seen[alone], (size, size))
        lost.data = (lost.data == np.bincount(seen, minlength=size)[lost.indices]).astype(np.int64)
        lost.eliminate_zeros()
        lost.sort_indices()
        return lost

    @cached_property
    def _concluded_by(self) -> dict[int, list[int]]:
        """For each equation that was used, the buses that rest on it."""
        concluded = {equation: [bus] for bus, equation in self.inferred.items()}
        return concluded | {
            equation: block.buses for block in self.blocks for equation in block.equations
        }

    def _outages_that_matter(self) -> Ints:
        """Those that take a bus's last sighting, or that may spoil an equation in use."""
        assert self.equations
        matters = self.outages.circuits @ self.equations.spoilers(self.inferred, self.blocks) > 0
        matters |= self.outages.kinds == Failure.GROUP
        matters |= np.diff(self._unseen.indptr) > 0
        if self.watched is None:
            return np.flatnonzero(matters)
        for level in (Level.LINE_N_1, Level.PMU_N_1):
            relied_on = self._relied_on_by(self.watched >= level)
            within = relied_on[self.grid.circuits.ends].all(axis=1)
            bears = (self._unseen @ relied_on > 0) | (self.outages.circuits @ within > 0)
            matters &= bears | (self.outages.levels != level)
        return np.flatnonzero(matters)

    def _relied_on_by(self, buses: Flags) -> Flags:
        """These buses, and all from which the equations in use conclude them."""
        assert self.equations
        sources = {bus: [equation] for bus, equation in self.inferred.items()}
        sources |= {bus: block.equations for block in self.blocks for bus in block.buses}
        waiting, members = np.flatnonzero(buses).tolist(), self.equations.members
        for bus in waiting:
            waiting += [other for equation in sources.pop(bus, ()) for other in members[equation]]
        return flags_at(waiting, len(buses))

    @contextmanager
    def _darkened_by(self, number: int) -> Iterator[set[int]]:
        """Darken all that rested on what is lost, then see what the equations win back."""
        assert self.equations
        equations, concluded, damage = self.equations, self._concluded_by, self.damage(number)
        unseen = self._unseen
        waiting = unseen.indices[unseen.indptr[number] : unseen.indptr[number + 1]].tolist()
        waiting += [bus for equation in damage.members for bus in concluded.get(equation, ())]
        suspects = set(waiting)
        for bus in waiting:
            for equation in equations.of_bus[bus]:
                for other in concluded.get(equation, ()):
                    if other not in suspects:
                        suspects.add(other)
                        waiting.append(other)
        self._dark |= suspects
        regained = list(equations.spread(self._dark, damage, waiting))
        for block in equations.solve_together(self._dark, damage, waiting, self.skipped).blocks:
            regained += block.buses
        try:
            yield suspects
        finally:
            # A smaller equation can observe a bus that the intact grid leaves dark.
            self._dark.update(regained)
            self._dark -= suspects
