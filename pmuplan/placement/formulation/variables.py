"""What may be built, as the program's 0/1 variables.

Variable `i` is the site at bus `i`. Where a site's wiring is no choice it comes with the site, so
with ideal PMUs there are no other variables, and these are the paper's `x`.
"""

from __future__ import annotations

from enum import IntEnum
from functools import cached_property
from itertools import pairwise

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, flags_at, matrix_of, spans
from pmuplan.scenario.model import Placement, Scenario
from pmuplan.solver import Inequalities

NO_VARIABLE = -1


class Kind(IntEnum):
    SITE = 0
    EXTENSION = 1  # all the work at an existing site
    WIRE = 2  # one end of one circuit
    DEVICE = 3  # one more PMU at a site


class Variables:
    """Given a `final` placement, they are its visits: each site with all of its work.

    `wire` has the shape of `grid.circuits.ends`, and holds the variable that wires each end.
    """

    def __init__(self, scenario: Scenario, final: Placement | None = None) -> None:
        sites, grid = scenario.sites, scenario.grid
        self.scenario, self.sites, self.grid = scenario, sites, grid
        self.are_visits = final is not None
        self.most = most = sites.everything if final is None else final
        count, existing, ends = len(grid), sites.existing, grid.circuits.ends
        work = most.beyond(sites.fleet)
        self._chooses = work & _wiring_is_a_choice(scenario) & (final is None)

        self._is_new = most.wired & ~sites.fleet.wired
        circuit, side = np.nonzero(self._is_new & self._chooses[ends])
        by_far_bus = np.lexsort((side, grid.pair_of[circuit]))
        self.wire_ends = circuit[by_far_bus], side[by_far_bus]

        all_pmus = sites.new_pmus(most)
        devices = (all_pmus - ~existing) * self._chooses
        extended = np.flatnonzero(work & existing & ~self._chooses)
        by_kind = [np.arange(count), extended, ends[self.wire_ends]]
        by_kind.append(np.repeat(np.arange(count), devices))
        self.bus: Ints = np.concatenate(by_kind)
        self.kind: Ints = np.repeat(np.arange(len(Kind)), list(map(len, by_kind)))
        self.device_number = spans(np.ones_like(devices), devices)

        visit = np.arange(count)
        visit[extended] = self.of_kind(Kind.EXTENSION)
        self.wire: Ints = np.where(
            self._is_new, visit[ends], np.where(most.wired, ends, NO_VARIABLE)
        )
        self.wire[self.wire_ends] = self.of_kind(Kind.WIRE)

        # Equation (7): x[i] is 1 at an existing site, and 0 at a forbidden one.
        self.given: Flags = flags_at(np.flatnonzero(existing), len(self))
        self.offered: Flags = work[self.bus] & ~self.given

        prices = scenario.prices
        is_visit, is_wire = self.offered & ~self._chooses[self.bus], self.kind == Kind.WIRE
        self.pmus: Ints = np.where(is_visit, all_pmus[self.bus], self.offered & ~is_wire)
        piece = np.where(is_wire, prices.circuit[self.bus], self.pmus * prices.pmu[self.bus])
        piece += self.per_site(sites.new_feeders * prices.circuit) * self.offered
        self.price: Ints = np.where(is_visit, prices.by_bus(most)[self.bus], piece)

    def __len__(self) -> int:
        return len(self.bus)

    def of_kind(self, kind: Kind) -> Ints:
        return np.arange(*np.searchsorted(self.kind, [kind, kind + 1]))

    def per_site(self, values: Ints | Flags) -> Ints:
        """By variable, from a value for each bus's site."""
        return np.append(values, np.zeros(len(self) - len(values), dtype=np.int64))

    def per_wire(self, values: Ints) -> Ints:
        """By variable, the sum of a value for each end of a circuit that it newly wires."""
        new = self._is_new
        return np.bincount(self.wire[new], values[new], len(self)).astype(np.int64)

    def placement(self, chosen: Flags) -> Placement:
        return Placement(self.grid, chosen[: len(self.grid)], self.most.wired & chosen[self.wire])

    def chosen_by(self, placement: Placement) -> Flags:
        """The fewest variables that hold all of a placement that is on offer."""
        chosen = flags_at(self.wire[placement.wired & self.most.wired], len(self))
        chosen[: len(self.grid)] |= placement.sites
        if len(devices := self.of_kind(Kind.DEVICE)):
            further = self.sites.new_pmus(placement) - ~self.sites.existing
            chosen[devices] = self.device_number <= further[self.bus[devices]]
        return (chosen & self.offered) | self.given

    @cached_property
    def own_sites(self) -> Matrix:
        """Bus by variable: its own site, if it can have one."""
        buses = np.flatnonzero(self.most.sites)
        return matrix_of(buses, buses, (len(self.grid), len(self)))

    @cached_property
    def first_wires(self) -> Matrix:
        """Bus by variable: the wires to it. Of circuits that are alike, only the first counts."""
        return self._wires_along(np.flatnonzero(self.scenario.preceding < 0))

    @cached_property
    def second_wires(self) -> Matrix:
        return self._wires_along(
            self.following[(self.scenario.preceding < 0) & (self.following >= 0)]
        )

    @cached_property
    def following(self) -> Ints:
        """For each circuit, the next one that is alike, or -1."""
        preceding = self.scenario.preceding
        following = np.full_like(preceding, -1)
        following[preceding[preceding >= 0]] = np.flatnonzero(preceding >= 0)
        return following

    @cached_property
    def views_as_lists(self) -> list[list[int]]:
        """For each bus, its own site and its first wires, for code that walks a few buses."""
        views = self.own_sites + self.first_wires
        repeated = np.repeat(views.indices, views.data).tolist()
        return [repeated[a:b] for a, b in pairwise([0, *np.cumsum(views.sum(axis=1)).tolist()])]

    @cached_property
    def sites_as_list(self) -> list[int]:
        return self.bus.tolist()

    def _wires_along(self, circuits: Ints) -> Matrix:
        wire, seen = self.wire[circuits], self.grid.circuits.ends[circuits, ::-1]
        possible = wire != NO_VARIABLE
        return matrix_of(seen[possible], wire[possible], (len(self.grid), len(self)))

    @cached_property
    def conditions(self) -> Inequalities:
        """What makes a set of variables a placement."""
        if not self._chooses.any():
            return Inequalities.none(len(self))
        return self._in_order() & self._within_channels() & self._ideal_pmus_wire_all()

    def _in_order(self) -> Inequalities:
        """A first wire or device needs its site, and each further one needs the one before."""
        wires, devices = self.of_kind(Kind.WIRE), self.of_kind(Kind.DEVICE)
        circuit, side = self.wire_ends
        before = self.scenario.preceding[circuit]
        follows = (before >= 0) & self._is_new[before, side]
        needed = np.append(
            np.where(follows, self.wire[before, side], self.bus[wires]),
            np.where(self.device_number > 1, devices - 1, self.bus[devices]),
        )
        return Inequalities.implying(np.append(wires, devices), needed, len(self))

    def _within_channels(self) -> Inequalities:
        sites, wires, devices = self.sites, self.of_kind(Kind.WIRE), self.of_kind(Kind.DEVICE)
        channels = sites.device.capacity
        at_first = np.where(sites.existing, sites.spare, channels - sites.new_feeders)
        at, crowded = self.bus[devices], np.unique(self.bus[devices])
        left = sites.unwired[at] - at_first[at] - (self.device_number - 1) * channels
        variables = np.concatenate([crowded, wires, devices])
        room = np.concatenate([at_first[crowded], -np.ones_like(wires), left.clip(max=channels)])
        matrix = matrix_of(self.bus[variables], variables, (len(self.grid), len(self)), room)[
            crowded
        ]
        matrix.eliminate_zeros()
        return Inequalities(matrix, np.zeros(len(crowded), dtype=np.int64))

    def _ideal_pmus_wire_all(self) -> Inequalities:
        devices, wires = self.of_kind(Kind.DEVICE), self.of_kind(Kind.WIRE)
        wires = wires[np.isin(self.bus[wires], self.bus[devices]) & self.sites.device.wires_all]
        theirs = devices[np.searchsorted(self.bus[devices], self.bus[wires])]
        return Inequalities.implying(theirs, wires, len(self))


def _wiring_is_a_choice(scenario: Scenario) -> Flags:
    """It is none where wires are free and all fit, or where any work wires every circuit."""
    sites, free = scenario.sites, scenario.prices.circuit == 0
    fits_spare = sites.existing & (sites.unwired <= sites.spare)
    fits_one_pmu = (sites.spare == 0) & (sites.unwired + sites.new_feeders <= sites.device.capacity)
    return ~((free & fits_spare) | ((free | sites.device.wires_all) & fits_one_pmu))
