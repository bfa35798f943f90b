"""What there is to choose at each site: its ladder of devices, its relays and its wiring."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pmuplan.arrays import Flags, Ints, spans
from pmuplan.placement.formulation.mixes import Ladders, cheapest_relays
from pmuplan.scenario.model import Placement, Scenario


class Choices:
    """Where they are not `are_open`, a visit builds all that `most` has at the bus."""

    def __init__(
        self,
        scenario: Scenario,
        final: Placement | None,
        kept: Placement | None,
        earlier: Placement | None,
    ) -> None:
        self._sites = sites = scenario.sites
        prices, built = scenario.prices, kept or sites.fleet
        relays = np.where(built.wired, built.relay_models, cheapest_relays(prices, earlier))
        most = replace(sites.everything, relays=relays)
        self._kept = sites.new_devices(built)
        # The channels that are free for circuits before any rung; feeders make it negative.
        self.room: Ints = sites.spare - sites.new_feeders + (self._kept * sites.capacities).sum(1)
        needs_one = sites.workable & ~built.sites
        least = np.maximum(-self.room, needs_one & (most.relays_at == 0))
        usable = (most.wired_at - sites.fleet.wired_at - self.room).clip(min=0)
        usable *= sites.takes_device | sites.overfull(most)
        mixes = earlier.devices if earlier else None
        self.ladders = ladders = Ladders.of(prices, least, usable, mixes)
        self.are_bare: Flags = needs_one & (least == 0)

        # Wiring is no choice where wires are free and all fit, or where any work wires them all.
        free = prices.circuit == 0
        one_step = (ladders.length == 1 + built.sites) & ~(built.sites & (self.room > 0))
        is_settled = (free & (ladders.length == 1)) | ((free | sites.wires_all) & one_step)
        is_settled &= sites.existing | ~built.sites
        self.are_open: Flags = sites.workable & (~is_settled | (most.relays_at > 0))
        self.are_open &= final is None
        if sites.has_catalogue:
            most = replace(most, devices=self.devices(ladders.length - 1))
        self.most = final or most

    def devices(self, rungs: Ints) -> Ints:
        """Bus by model, if each site climbs so many rungs."""
        return self._kept + self.ladders.devices[self.ladders.first + rungs]

    def rungs_of(self, placement: Placement) -> Ints:
        """By bus, the rung that has the placement's devices, or else the first that holds it."""
        sites, ladders = self._sites, self.ladders
        bus = np.repeat(np.arange(len(self.room)), ladders.length)
        rows = spans(ladders.first, ladders.length)
        circuits = sites.new_currents(placement) - sites.new_feeders * placement.sites
        is_same = (ladders.devices[rows] == (sites.new_devices(placement) - self._kept)[bus]).all(1)
        holds = ladders.capacity[rows] + self.room[bus] >= circuits[bus]
        holds &= (ladders.pmus[rows] > 0) | (placement.relays_at > 0)[bus] | ~self.are_bare[bus]
        best_first = np.lexsort((~holds, ~is_same, bus))
        rungs: Ints = rows[best_first[np.cumsum(ladders.length) - ladders.length]] - ladders.first
        return rungs * placement.sites
