"""What may be built, as the program's 0/1 variables.

Variable `i` is the site at bus `i`. Where a site's wiring is no choice it comes with the site, so
with ideal PMUs there are no other variables, and these are the paper's `x`.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, flags_at, matrix_of, spans
from pmuplan.placement.formulation.choices import Choices
from pmuplan.scenario.model import NO_MODEL, Placement, Scenario
from pmuplan.solver import Inequalities

NO_VARIABLE = -1


class Kind(IntEnum):
    SITE = 0
    EXTENSION = 1  # all the work at an existing site
    WIRE = 2  # one end of one circuit
    DEVICE = 3  # the next rung of a site's ladder: with one model, one more PMU
    RELAY = 4  # a relay in place of a wire's channel


class Variables:
    """Given a `final` placement, they are its visits: each site with all of its work.

    `wire` has the shape of `grid.circuits.ends`, and holds the variable that wires each end.
    The devices of a `kept` placement stay, and those of an `earlier` one are on offer among equals.
    """

    def __init__(
        self,
        scenario: Scenario,
        final: Placement | None = None,
        kept: Placement | None = None,
        earlier: Placement | None = None,
    ) -> None:
        sites, grid, prices = scenario.sites, scenario.grid, scenario.prices
        self.scenario, self.sites, self.grid = scenario, sites, grid
        self.are_visits = final is not None
        count, existing, ends = len(grid), sites.existing, grid.circuits.ends
        self._choices = choices = Choices(scenario, final, kept, earlier)
        self.most, self._chooses = most, chooses = choices.most, choices.are_open
        work = most.beyond(sites.fleet)

        self._is_new = most.wired & ~sites.fleet.wired
        circuit, side = np.nonzero(self._is_new & self._chooses[ends])
        by_far_bus = np.lexsort((side, grid.pair_of[circuit]))
        self.wire_ends = circuit[by_far_bus], side[by_far_bus]

        circuit, side = np.nonzero(most.relayed & chooses[ends])
        self.relay_ends = circuit, side
        devices = (choices.ladders.length - 1) * chooses
        extended = np.flatnonzero(work & existing & ~chooses)
        by_kind = [np.arange(count), extended, ends[self.wire_ends]]
        by_kind += [np.repeat(np.arange(count), devices), ends[self.relay_ends]]
        self.bus: Ints = np.concatenate(by_kind)
        self.kind: Ints = np.repeat(np.arange(len(Kind)), list(map(len, by_kind)))
        self.device_number = spans(np.ones_like(devices), devices)

        self._visit = visit = np.arange(count)
        visit[extended] = self.of_kind(Kind.EXTENSION)
        self.wire: Ints = np.where(
            self._is_new, visit[ends], np.where(most.wired, ends, NO_VARIABLE)
        )
        self.wire[self.wire_ends] = self.of_kind(Kind.WIRE)

        # Equation (7): x[i] is 1 at an existing site, and 0 at a forbidden one.
        self.given: Flags = flags_at(np.flatnonzero(existing), len(self))
        self.offered: Flags = work[self.bus] & ~self.given

        # The solver needs "choose everything" to be an answer, so spare channels that are too few
        # for their site get more that do not exist. The objective and the limits rule those out.
        self.overflow: Flags = (self.kind == Kind.DEVICE) & ~sites.takes_device[self.bus]

        # A relay refunds the price of its wire.
        relays, relay_bus = self.of_kind(Kind.RELAY), ends[self.relay_ends]
        relay_price = prices.pmu[relay_bus, most.relay_models[self.relay_ends]]
        pmus = self._per_rung(choices.ladders.pmus) + (self.kind == Kind.RELAY)
        price = self._per_rung(choices.ladders.price)
        price += self.per_site(sites.new_feeders * prices.circuit) * self.offered
        price += prices.circuit[self.bus] * (self.kind == Kind.WIRE)
        price[relays] = relay_price - prices.circuit[relay_bus]
        is_visit = self.offered & ~chooses[self.bus]
        self.pmus: Ints = np.where(is_visit, sites.new_pmus(most)[self.bus], pmus)
        self.price: Ints = np.where(is_visit, prices.by_bus(most)[self.bus], price)

    def __len__(self) -> int:
        return len(self.bus)

    def of_kind(self, kind: Kind) -> Ints:
        return np.arange(*np.searchsorted(self.kind, [kind, kind + 1]))

    def without(self, banned: Flags) -> Variables:
        """The same variables, of which these are no longer on offer."""
        fewer = copy(self)
        fewer.offered = self.offered & ~banned
        return fewer

    def per_site(self, values: Ints | Flags) -> Ints:
        """By variable, from a value for each bus's site."""
        return np.append(values, np.zeros(len(self) - len(values), dtype=np.int64))

    def per_wire(self, values: Ints) -> Ints:
        """By variable, the sum of a value for each end of a circuit that it newly wires."""
        new = self._is_new
        return np.bincount(self.wire[new], values[new], len(self)).astype(np.int64)

    def per_mix(self, score: Callable[[Ints, Ints], Ints | Flags]) -> Ints:
        """By variable, what it adds to a score that buses get for their new devices."""
        devices, rung = self._choices.ladders.devices, self._rung
        is_visit = ~self._chooses[self.bus]
        top = np.where(is_visit, self._choices.ladders.last[self.bus], rung)
        before = score(self.bus, devices[np.where(is_visit, rung, rung - 1)])
        adds = score(self.bus, devices[top]).astype(np.int64) - before * (self.kind != Kind.SITE)
        return adds * (self.offered & ~np.isin(self.kind, [Kind.WIRE, Kind.RELAY]))

    @cached_property
    def _rung(self) -> Ints:
        """By variable, its row in the ladders. A site comes with the first of its own."""
        rung = self._choices.ladders.first[self.bus]
        rung[self.of_kind(Kind.DEVICE)] += self.device_number
        return rung

    def _per_rung(self, column: Ints) -> Ints:
        """By variable, what its rung adds to a column of the ladders."""
        is_first = self.offered & (self.kind == Kind.SITE)
        step = column[self._rung] - column[self._rung - 1]
        return column[self._rung] * is_first + step * (self.kind == Kind.DEVICE)

    def placement(self, chosen: Flags) -> Placement:
        most, count = self.most, len(self.grid)
        placement = Placement(self.grid, chosen[:count], most.wired & chosen[self.wire])
        if most.devices is None:
            return placement
        rungs = self.of_kind(Kind.DEVICE)
        mixes = self._choices.devices(np.bincount(self.bus[rungs[chosen[rungs]]], minlength=count))
        devices = np.where(self._chooses[:, None], mixes, most.devices)
        relayed = placement.wired.copy()
        relayed[self.relay_ends] = chosen[self.of_kind(Kind.RELAY)]
        relays = np.where(relayed, most.relay_models, NO_MODEL)
        return replace(placement, devices=devices * chosen[self._visit, None], relays=relays)

    def equipped(self, chosen: Flags) -> Flags:
        """With the cheapest device or relay at each site that was chosen without any."""
        placement, chosen = self.placement(chosen), chosen.copy()
        is_bare = placement.sites & (self.sites.pmus(placement) == 0)
        for bus in np.flatnonzero(is_bare).tolist():
            rungs, relays = self.of_kind(Kind.DEVICE), self.of_kind(Kind.RELAY)
            wired = np.column_stack([relays, self.wire[self.relay_ends]])[self.bus[relays] == bus]
            ways = [*rungs[self.bus[rungs] == bus][:1, None], *wired]
            chosen[min(ways, key=lambda way: int(self.price[way].sum()))] = True
        return chosen

    def chosen_by(self, placement: Placement) -> Flags:
        """The fewest variables that hold all of a placement that is on offer."""
        chosen = flags_at(self.wire[placement.wired & self.most.wired], len(self))
        chosen[: len(self.grid)] |= placement.sites
        chosen[self.of_kind(Kind.RELAY)] = placement.relayed[self.relay_ends]
        if len(rungs := self.of_kind(Kind.DEVICE)):
            chosen[rungs] = self.device_number <= self._choices.rungs_of(placement)[self.bus[rungs]]
        return (chosen & self.offered) | self.given

    @cached_property
    def own_sites(self) -> Matrix:
        """Bus by variable: its own site, if it can have one."""
        buses = np.flatnonzero(self.most.sites)
        return matrix_of(buses, buses, (len(self.grid), len(self)))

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
        views = self.own_sites + self.wires_along(np.flatnonzero(self.scenario.preceding < 0))
        repeated = np.repeat(views.indices, views.data).tolist()
        return [repeated[a:b] for a, b in pairwise([0, *np.cumsum(views.sum(axis=1)).tolist()])]

    @cached_property
    def sites_as_list(self) -> list[int]:
        return self.bus.tolist()

    def wires_along(self, circuits: Ints) -> Matrix:
        """Bus by variable: the wires to it."""
        wire, seen = self.wire[circuits], self.grid.circuits.ends[circuits, ::-1]
        possible = wire != NO_VARIABLE
        return matrix_of(seen[possible], wire[possible], (len(self.grid), len(self)))

    @cached_property
    def conditions(self) -> Inequalities:
        """What makes a set of variables a placement."""
        if not self._chooses.any():
            return Inequalities.none(len(self))
        channels = self._within_channels() & self._ideal_pmus_wire_all()
        return self._in_order() & channels & self._something_measures()

    def _in_order(self) -> Inequalities:
        """A first wire or device needs its site, each further one the one before.

        A relay needs its wire.
        """
        wires, devices = self.of_kind(Kind.WIRE), self.of_kind(Kind.DEVICE)
        circuit, side = self.wire_ends
        before = self.scenario.preceding[circuit]
        follows = (before >= 0) & self._is_new[before, side]
        needed = [
            np.where(follows, self.wire[before, side], self.bus[wires]),
            np.where(self.device_number > 1, devices - 1, self.bus[devices]),
            self.wire[self.relay_ends],
        ]
        variables = np.concatenate([wires, devices, self.of_kind(Kind.RELAY)])
        return Inequalities.implying(variables, np.concatenate(needed), len(self))

    def _within_channels(self) -> Inequalities:
        room = self._per_rung(self._choices.ladders.capacity) + self.per_site(self._choices.room)
        room += (self.kind == Kind.RELAY).astype(np.int64) - (self.kind == Kind.WIRE)
        return self._by_bus(room, np.unique(self.bus[self.kind >= Kind.DEVICE]))

    def _something_measures(self) -> Inequalities:
        """A site that comes without a device needs a relay, or the next rung."""
        is_bare, relays = self._choices.are_bare, self.of_kind(Kind.RELAY)
        if not is_bare.any():
            return Inequalities.none(len(self))
        measures = (self.kind == Kind.RELAY).astype(np.int64) - (self.kind == Kind.SITE)
        measures[self.of_kind(Kind.DEVICE)[self.device_number == 1]] = 1
        return self._by_bus(measures, np.unique(self.bus[relays][is_bare[self.bus[relays]]]))

    def _by_bus(self, factors: Ints, buses: Ints) -> Inequalities:
        """At each of these buses, the chosen variables' factors add up to 0 or more."""
        used = np.flatnonzero(factors)
        matrix = matrix_of(self.bus[used], used, (len(self.grid), len(self)), factors[used])
        return Inequalities(matrix[buses], np.zeros(len(buses), dtype=np.int64))

    def _ideal_pmus_wire_all(self) -> Inequalities:
        devices, wires = self.of_kind(Kind.DEVICE), self.of_kind(Kind.WIRE)
        wires = wires[np.isin(self.bus[wires], self.bus[devices]) & self.sites.wires_all]
        theirs = devices[np.searchsorted(self.bus[devices], self.bus[wires])]
        return Inequalities.implying(theirs, wires, len(self))
