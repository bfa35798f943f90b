"""The cost tables as they were written, and what they come to at each bus."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.grid.model import Grid
from pmuplan.scenario.model.devices import Model
from pmuplan.scenario.model.placement import Placement
from pmuplan.scenario.model.sites import Sites
from pmuplan.scenario.model.units import Unit

# HiGHS is exact on whole numbers up to this size.
MAX_UNITS = 10**12
NO_PRICE = -1


@dataclass(frozen=True)
class CostTable:
    currency: str | None = None
    pmu: Decimal | None = None
    by_kv: Mapping[float, Decimal] = field(default_factory=dict)
    per_circuit: Decimal = Decimal(0)
    by_bus: Mapping[str, Decimal] = field(default_factory=dict)
    per_substation: Decimal = Decimal(0)
    by_model: bool = False  # whether the catalogue has the prices of PMUs

    def of_model(self, model: Model) -> CostTable:
        """With this model's prices as those of a PMU."""
        return self if model.name is None else replace(self, pmu=model.price, by_kv=model.by_kv)

    def pmu_prices(self, grid: Grid) -> tuple[list[Decimal | None], Ints]:
        """The prices that a PMU may have, and which of them each bus pays."""
        prices, which = [self.pmu, *self.by_kv.values()], np.zeros(len(grid), dtype=np.int64)
        for number, kv in enumerate(self.by_kv, 1):
            which[grid.kv == kv] = number
        for bus, quoted in self.by_bus.items():
            if bus in grid.index:
                which[grid.index[bus]] = len(prices)
                prices.append(quoted)
        return prices, which

    def quoted(self, grid: Grid) -> Flags:
        return flags_at([grid.index[bus] for bus in self.by_bus if bus in grid.index], len(grid))


UNIT_COSTS = CostTable(pmu=Decimal(1))


@dataclass(frozen=True, eq=False)
class Prices:
    """By bus, as whole numbers of `unit`."""

    sites: Sites
    unit: Unit
    pmu: Ints  # bus by model: 0 where it is not on offer, `NO_PRICE` where a price is missing
    circuit: Ints  # for each newly wired one
    opening: int  # for the first PMU in a substation

    @classmethod
    def of(cls, costs: CostTable, sites: Sites) -> Prices:
        grid = sites.grid
        tables = [costs.of_model(model).pmu_prices(grid) for model in sites.catalogue]
        in_use = [
            {
                n: price
                for n in np.unique(which[offered]).tolist()
                if (price := prices[n]) is not None
            }
            for (prices, which), offered in zip(tables, sites.on_offer.T, strict=True)
        ]
        pays_wiring = sites.workable & (sites.unwired + sites.new_feeders > 0) & ~costs.quoted(grid)
        per_circuit = costs.per_circuit if pays_wiring.any() else Decimal(0)
        amounts = (price for used in in_use for price in used.values())
        unit = Unit.dividing([*amounts, per_circuit, costs.per_substation])

        def units(amount: Decimal) -> int:
            return min(unit.count(amount), MAX_UNITS + 1)

        pmu = np.zeros(sites.on_offer.shape, dtype=np.int64)
        for number, ((prices, which), used) in enumerate(zip(tables, in_use, strict=True)):
            table = np.full(len(prices), NO_PRICE, dtype=np.int64)
            table[list(used)] = [units(price) for price in used.values()]
            pmu[:, number] = table[which] * sites.on_offer[:, number]
        return cls(sites, unit, pmu, pays_wiring * units(per_circuit), units(costs.per_substation))

    @property
    def are_usable(self) -> bool:
        """Whether all that may be built has a price that the solver can take."""
        sites = self.sites
        dearest = self.pmu.max(axis=1) * sites.new_pmus(sites.everything).astype(float)
        dearest += self.circuit * (sites.unwired + sites.new_feeders).astype(float)
        return bool(self.pmu.min() >= 0 and dearest.max() + self.opening <= MAX_UNITS)

    def by_bus(self, placement: Placement) -> Ints:
        """What the work at each bus costs, openings aside."""
        sites = self.sites
        pmus: Ints = (sites.new_models(placement) * self.pmu).sum(axis=1)
        return pmus + sites.new_currents(placement) * self.circuit

    def total(self, placement: Placement) -> int:
        """The cost of getting from the existing PMUs to this placement."""
        openings = self.opening and self.opening * self.openings(placement)
        return int(self.by_bus(placement).sum()) + openings

    def openings(self, placement: Placement) -> int:
        """How many substations get their first PMU."""
        substations, size = self.sites.grid.substation_index, len(self.pmu)
        had = flags_at(substations[self.sites.existing], size)
        return int((flags_at(substations[placement.sites], size) & ~had).sum())

    def cost(self, placement: Placement) -> Decimal:
        """`total`, as money."""
        return self.unit.amount(self.total(placement))

    def charges(self, built: Placement, final: Placement, order: Ints) -> Ints:
        """What each visit costs in this order: the first in a substation carries its opening."""
        charged = self.by_bus(final)[order]
        if self.opening:
            substations = self.sites.grid.substation_index
            opened, first = np.unique(substations[order], return_index=True)
            charged[first[~np.isin(opened, substations[built.sites])]] += self.opening
        return charged
