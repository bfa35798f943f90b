"""The bill of materials. It is priced from the scenario's own amounts, as a check on the cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.scenario.model import EXACT, Placement, Scenario


class Material(NamedTuple):
    """So many of one thing at one price."""

    kind: Literal["model", "wiring", "substation"]
    model: str | None
    price: Decimal
    quantity: int
    terms: str = ""  # why its price is not the model's own

    @property
    def cost(self) -> Decimal:
        return EXACT.multiply(self.price, self.quantity)


def bill_of_materials(scenario: Scenario, before: Placement, after: Placement) -> list[Material]:
    """What the visits that lead from one placement to the other buy."""
    grid, sites, costs = scenario.grid, scenario.sites, scenario.costs
    work = after.only(after.beyond(before))
    bought, quoted = sites.new_models(work), costs.quoted(grid)
    bill = []
    for model, counts in zip(sites.catalogue, bought.T, strict=True):
        table, at_price = costs.of_model(model), Counter[tuple[str, Decimal]]()
        (prices, which), voltages = table.pmu_prices(grid), [f"at {kv:g} kV" for kv in table.by_kv]
        quantities = np.bincount(which, counts).astype(np.int64)
        for number in np.flatnonzero(quantities).tolist():
            price, is_quote = prices[number], number > len(voltages)
            assert price is not None
            terms = "as quoted, with wiring" if is_quote else ["", *voltages][number]
            at_price[terms, price] += int(quantities[number])
        bill += [
            Material("model", model.name, price, quantity, terms)
            for (terms, price), quantity in sorted(at_price.items())
        ]
    wires = int(sites.new_currents(work)[~quoted].sum())
    had, has = (flags_at(grid.substation_index[side.sites], len(grid)) for side in (before, after))
    others = [
        Material("wiring", None, costs.per_circuit, wires),
        Material("substation", None, costs.per_substation, int((has & ~had).sum())),
    ]
    return bill + [material for material in others if material.cost]


def bills_by_phase(
    scenario: Scenario, final: Placement, visits: Iterable[Ints]
) -> Iterator[list[Material]]:
    """A bill for the buses that each phase visits."""
    built = scenario.sites.fleet
    for buses in visits:
        before, built = built, built | final.only(flags_at(buses, len(final.sites)))
        yield bill_of_materials(scenario, before, built)


def total_of(bill: Iterable[Material]) -> Decimal:
    return reduce(EXACT.add, (material.cost for material in bill), Decimal(0))


def models_in(bill: Iterable[Material]) -> dict[str, int]:
    """How many of each named model, whatever their prices."""
    counts = Counter[str]()
    for material in bill:
        if material.model is not None:
            counts[material.model] += material.quantity
    return dict(counts)
