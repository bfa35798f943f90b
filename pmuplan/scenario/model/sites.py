"""What stands in the field, where more may be built, and how many PMUs that takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.grid.model import Grid
from pmuplan.scenario.model.devices import NO_MODEL, Catalogue, Model
from pmuplan.scenario.model.fleet import ExistingPmu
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
    spare: Ints  # by bus: the free channels of its existing PMUs
    rules: Ints
    catalogue: Catalogue = (Model(),)
    feeders: Mapping[int, int] = field(default_factory=dict)  # by bus: currents of no circuit
    installed: Mapping[int, tuple[ExistingPmu, ...]] = field(default_factory=dict)  # by bus
    fleet_origins: Mapping[int, Origin] = field(default_factory=dict)
    rule_origins: Mapping[int, Origin] = field(default_factory=dict)

    @property
    def grid(self) -> Grid:
        return self.fleet.grid

    @property
    def existing(self) -> Flags:
        return self.fleet.sites

    def pmus_at(self, bus: int) -> tuple[ExistingPmu, ...]:
        """The existing devices. A site of which no more is known has one, with no name."""
        return self.installed.get(bus, (ExistingPmu(),)) if self.existing[bus] else ()

    @cached_property
    def existing_pmus(self) -> Ints:
        """For each bus, the number of its existing devices."""
        counts = np.ones(len(self.rules), dtype=np.int64)
        counts[list(self.installed)] = list(map(len, self.installed.values()))
        return counts * self.existing

    @cached_property
    def kinds(self) -> Ints:
        """The one `Site` that reports give each bus: `existing` beats every rule."""
        return np.where(self.existing, Site.EXISTING, self.rules)

    @cached_property
    def required(self) -> Flags:
        return np.equal(self.kinds, Site.REQUIRED) & self.grid.last.buses

    @cached_property
    def discouraged(self) -> Flags:
        return np.equal(self.rules, Site.DISCOURAGED)

    @cached_property
    def unwired(self) -> Ints:
        """For each bus, the circuits of the last grid that no existing PMU there measures."""
        return self.grid.degree_in(self.grid.last) - self.fleet.within(self.grid.last).wired_at

    @cached_property
    def new_feeders(self) -> Ints:
        """For each bus, the feeders that a new site must wire. An existing one has its own."""
        feeders = np.zeros(len(self.rules), dtype=np.int64)
        feeders[list(self.feeders)] = list(self.feeders.values())
        return feeders * ~self.existing

    @property
    def unheld_feeders(self) -> Flags:
        """The new sites with feeders where only a relay may go. A sound scenario has none."""
        return self.required & self.workable & (self.new_feeders > 0) & ~self.takes_device

    def new_currents(self, placement: Placement) -> Ints:
        """For each bus, the circuits and the feeders that are newly wired to a channel there."""
        wires = (placement.wired_at - self.fleet.wired_at - placement.relays_at).clip(min=0)
        return wires + self.new_feeders * placement.sites

    @property
    def has_catalogue(self) -> bool:
        """Whether the scenario lists its models, under `devices`."""
        return self.catalogue[0].name is not None

    @property
    def wires_all(self) -> bool:
        """Whether each new PMU is the paper's ideal one."""
        return self.catalogue[0].wires_all

    @cached_property
    def _open_to_work(self) -> Flags:
        # No work is stranded: nothing new goes where the last grid has no bus, or no circuit.
        allowed = self.grid.real & self.grid.last.buses & np.not_equal(self.rules, Site.FORBIDDEN)
        return allowed & (~self.existing | (self.unwired > 0))

    @cached_property
    def capacities(self) -> Ints:
        """Bus by model: its channels, or 0 if it is a relay or is not on offer there."""
        useful = self._open_to_work & (~self.existing | (self.unwired > self.spare))
        each = (model.capacity * (useful & model.may_go(self.grid)) for model in self.catalogue)
        return np.column_stack(list(each))

    @cached_property
    def takes_device(self) -> Flags:
        """The buses that may take a new PMU that is no relay."""
        return np.greater(self.capacities.max(axis=1), 0)

    @cached_property
    def bays(self) -> dict[int, Flags]:
        """For each model of relay, the ends of circuits at which one is on offer."""
        grid, ends = self.grid, self.grid.circuits.ends
        unwired = grid.last.circuits[:, None] & ~self.fleet.wired
        return {
            number: model.ends & unwired & (self._open_to_work & model.may_go(grid))[ends]
            for number, model in enumerate(self.catalogue)
            if model.ends is not None
        }

    @cached_property
    def on_offer(self) -> Flags:
        """Bus by model: whether the plan may buy one there."""
        offered = self.capacities > 0
        for number, bays in self.bays.items():
            offered[self.grid.circuits.ends[bays], number] = True
        return offered

    @cached_property
    def workable(self) -> Flags:
        """The buses at which a plan may add something, if only a wire to a spare channel."""
        return self.everything.beyond(self.fleet)

    @cached_property
    def everything(self) -> Placement:
        """All that may be built, though it can be `overfull`.

        It has relays only where nothing else may go.
        """
        grid, ends = self.grid, self.grid.circuits.ends
        relays = np.full(ends.shape, NO_MODEL)
        for number, bays in self.bays.items():
            relays[bays & ~self.takes_device[ends]] = number
        relayed = Placement(grid, self.on_offer.max(axis=1), relays != NO_MODEL, relays=relays)
        whole = self.takes_device | (self._open_to_work & (self.spare > 0))
        return self.fleet | relayed | Placement.fully_wired(grid, whole)

    def overfull(self, placement: Placement) -> Flags:
        """The existing sites that would need another PMU for their wires, where none may go."""
        return self.existing & ~self.takes_device & (self.new_currents(placement) > self.spare)

    @cached_property
    def are_ideal(self) -> bool:
        """Whether every PMU, old or new, measures every circuit at its bus."""
        return self.wires_all and not self.unwired[self.existing].any()

    def new_devices(self, placement: Placement) -> Ints:
        """Bus by model, relays aside: those that it states, or else the fewest that hold it."""
        if placement.devices is not None:
            return placement.devices
        unheld = (self.new_currents(placement) - self.spare).clip(min=0)
        is_bare = placement.sites & ~self.existing & (placement.relays_at == 0)
        model, channels = self._largest
        return model * np.maximum(-(-unheld // channels), is_bare)[:, None]

    @cached_property
    def _largest(self) -> tuple[Flags, Ints]:
        """Bus by model, the one with most channels, and their number. One on offer comes first."""
        channels = np.array([max(model.capacity, 1) for model in self.catalogue])
        model = np.where(self.takes_device, self.capacities.argmax(axis=1), channels.argmax())
        return model[:, None] == np.arange(len(channels)), channels[model]

    def new_models(self, placement: Placement) -> Ints:
        """Bus by model: all new PMUs, relays too."""
        counts, relayed = self.new_devices(placement).copy(), placement.relayed
        if placement.relays is not None:
            np.add.at(counts, (self.grid.circuits.ends[relayed], placement.relays[relayed]), 1)
        return counts

    def new_pmus(self, placement: Placement) -> Ints:
        counts: Ints = self.new_devices(placement).sum(axis=1) + placement.relays_at
        return counts

    def pmus(self, placement: Placement) -> Ints:
        """For each bus, its devices, the existing ones included."""
        return self.new_pmus(placement) + self.existing_pmus * placement.sites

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
