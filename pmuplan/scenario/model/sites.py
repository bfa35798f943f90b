"""What stands in the field, where more may be built, and how many PMUs that takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.grid.model import Grid
from pmuplan.scenario.model.devices import Device
from pmuplan.scenario.model.origin import Origin
from pmuplan.scenario.model.placement import Placement


class Site(IntEnum):
    FREE = 0
    DISCOURAGED = 1
    FORBIDDEN = 2
    REQUIRED = 3
    EXISTING = 4

    def __str__(self) -> str:
        return SITE_NAMES[self]


SITE_NAMES = ("free", "discouraged", "forbidden", "required", "existing")


@dataclass(frozen=True, eq=False)
class Sites:
    """`rules` govern new work, at an existing site too, and so are never `Site.EXISTING`."""

    fleet: Placement  # the existing PMUs, as they are wired
    spare: Ints  # by bus: the free channels of its existing PMU
    rules: Ints
    device: Device = field(default_factory=Device)  # each new PMU
    feeders: Mapping[int, int] = field(default_factory=dict)  # by bus: currents of no circuit
    fleet_origins: Mapping[int, Origin] = field(default_factory=dict)
    rule_origins: Mapping[int, Origin] = field(default_factory=dict)

    @property
    def grid(self) -> Grid:
        return self.fleet.grid

    @property
    def existing(self) -> Flags:
        return self.fleet.sites

    @cached_property
    def kinds(self) -> Ints:
        """The one `Site` that reports give each bus: `existing` beats every rule."""
        return np.where(self.existing, Site.EXISTING, self.rules)

    @cached_property
    def required(self) -> Flags:
        return np.equal(self.kinds, Site.REQUIRED)

    @cached_property
    def discouraged(self) -> Flags:
        return np.equal(self.rules, Site.DISCOURAGED)

    @cached_property
    def unwired(self) -> Ints:
        """For each bus, the circuits that no existing PMU there measures."""
        return self.grid.degree - self.fleet.wired_at

    @cached_property
    def new_feeders(self) -> Ints:
        """For each bus, the feeders that a new site must wire. An existing one has its own."""
        feeders = np.zeros(len(self.rules), dtype=np.int64)
        feeders[list(self.feeders)] = list(self.feeders.values())
        return feeders * ~self.existing

    def new_currents(self, placement: Placement) -> Ints:
        """For each bus, the circuits and the feeders that are newly wired there."""
        wires = (placement.wired_at - self.fleet.wired_at).clip(min=0)
        return wires + self.new_feeders * placement.sites

    @cached_property
    def workable(self) -> Flags:
        """The buses at which a plan may add something, if only a wire to a spare channel."""
        allowed = self.grid.real & np.not_equal(self.rules, Site.FORBIDDEN)
        return allowed & (~self.existing | (self.unwired > 0))

    @cached_property
    def buildable(self) -> Flags:
        """The buses that may take a new PMU."""
        return self.workable & (~self.existing | (self.unwired > self.spare))

    @cached_property
    def everything(self) -> Placement:
        """All that may be built."""
        return self.fleet | Placement.fully_wired(self.grid, self.workable)

    @cached_property
    def are_ideal(self) -> bool:
        """Whether every PMU, old or new, measures every circuit at its bus."""
        return self.device.wires_all and not self.unwired[self.existing].any()

    def new_pmus(self, placement: Placement) -> Ints:
        """For each bus, the fewest new devices that hold this wiring."""
        unheld = (self.new_currents(placement) - self.spare).clip(min=0)
        return np.maximum(self.device.needed_for(unheld), placement.sites & ~self.existing)

    def pmus(self, placement: Placement) -> Ints:
        """For each bus, its devices, the existing one included."""
        return self.new_pmus(placement) + (self.existing & placement.sites)

    def origin(self, bus: int) -> Origin | None:
        """The entry behind the bus's `kinds`."""
        return (self.fleet_origins if self.existing[bus] else self.rule_origins).get(bus)

    def reason(self, bus: int) -> str | None:
        origin = self.origin(bus)
        return origin.reason if origin else None

    def with_rule(self, bus: int, rule: Site) -> Sites:
        """As if the bus had this rule, and no existing PMU."""
        others = ~flags_at([bus], len(self.rules))
        return replace(
            self,
            fleet=self.fleet.only(others),
            spare=self.spare * others,
            feeders={other: count for other, count in self.feeders.items() if other != bus},
            rules=np.where(others, self.rules, rule),
        )
