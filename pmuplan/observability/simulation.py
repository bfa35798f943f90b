"""What a placement observes, with everything in service and under each outage."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, entries_among, flags_at, matrix_of, row_of_entries
from pmuplan.observability.inference import INTACT, Block, Damage, Equations
from pmuplan.observability.outages import Failure, Outages
from pmuplan.scenario.model import Level, Placement, Scenario


class Simulator:
    """What all simulations of one scenario share. For `alike`, see `Equations`."""

    def __init__(self, scenario: Scenario, alike: bool = False) -> None:
        self.scenario = scenario
        rules = scenario.inference
        self.equations = Equations(scenario.grid, rules, alike) if rules.apply else None

    @cached_property
    def outages(self) -> Outages:
        return Outages(self.scenario)

    def simulate(self, placement: Placement) -> Simulation:
        return Simulation(self, placement)

    @cached_property
    def at_most(self) -> Simulation:
        """More PMUs never hurt, so nothing observes more than all that may be built."""
        return Simulation(self, self.scenario.sites.everything)


class Simulation:
    """Each outage is worked out from the intact state, so it visits only the buses it touches."""

    def __init__(self, simulator: Simulator, placement: Placement) -> None:
        self.simulator, self.placement = simulator, placement
        self.scenario, self.equations = simulator.scenario, simulator.equations
        self.grid = grid = placement.grid

        # A sighting is a site and a bus that it sees: its own (rule 1), or by a wire (rule 2).
        own, ends = np.flatnonzero(placement.sites), grid.circuits.ends
        self._site = np.append(own, ends[placement.wired])
        self._seen = np.append(own, ends[:, ::-1][placement.wired])

        self.observed: Flags = flags_at(self._seen, len(grid))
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
    def outages(self) -> Outages:
        return self.simulator.outages

    @cached_property
    def joint(self) -> list[int]:
        """The buses that rest on joint equations alone."""
        return sorted(bus for block in self.blocks for bus in block.buses)

    @cached_property
    def seen_by(self) -> Matrix:
        """Bus by site: who sees whom directly."""
        return matrix_of(self._seen, self._site, (len(self.grid),) * 2).sign()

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

    @cached_property
    def reached(self) -> Ints:
        """The highest level that each bus has."""
        reached = np.full(len(self.grid), Level.PMU_N_1, dtype=np.int8)
        levels = self.outages.levels[row_of_entries(self.dark)]
        for level in (Level.PMU_N_1, Level.LINE_N_1):
            reached[self.dark.indices[levels == level]] = level - 1
        reached[~self.observed] = Level.NONE
        return reached

    def reached_as_far_as(self, targets: Ints) -> Ints:
        """Enough to compare with the targets: outages are simulated only if one asks for that."""
        return (
            self.reached if targets.max(initial=0) > Level.NORMAL else self.observed.astype(np.int8)
        )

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
        outages, size, count = self.outages, len(self.grid), len(self._seen)
        each, circuits = np.arange(count), self.placement.wired.nonzero()[0]
        by_wire = each[count - len(circuits) :]
        taken = outages.circuits @ matrix_of(circuits, by_wire, (len(self.grid.circuits), count))
        taken += outages.sites @ matrix_of(self._site, each, (size, count))
        lost = taken.sign() @ matrix_of(each, self._seen, (count, size))
        total = np.bincount(self._seen, minlength=size)
        lost.data = (lost.data == total[lost.indices]).astype(np.int64)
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
        grid, centres = self.grid, np.array(self.equations.centres, dtype=np.int64)
        jointly = [
            equation
            for block in self.blocks
            for equation in block.equations
            if equation < len(centres)
        ]
        spoils = flags_at(centres[jointly], len(grid))[grid.pairs].any(axis=1)
        spoils |= grid.count_by_pair(self.scenario.inference.flow_meters) > 0
        # Rule 3 still gives its bus when the equation loses any other member but the last.
        bus, equation = np.array(list(self.inferred.items()), dtype=np.int64).reshape(-1, 2).T
        gives = np.full(len(grid), -1)
        gives[centres[equation[equation < len(centres)]]] = bus[equation < len(centres)]
        given = gives[grid.pairs]
        alone = (given >= 0) & (grid.neighbour_count[grid.pairs] == 1)
        spoils |= ((given == grid.pairs[:, ::-1]) | alone).any(axis=1)
        matters = self.outages.circuits @ spoils[grid.pair_of] > 0
        matters |= self.outages.kinds == Failure.GROUP
        return np.flatnonzero(matters | np.diff(self._unseen.indptr))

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


def simulate(scenario: Scenario, placement: Placement) -> Simulation:
    return Simulator(scenario).simulate(placement)
