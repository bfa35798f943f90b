"""The prices that differ. An entry of a table that no bus pays is no change."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import plural
from pmuplan.grid.model import Grid
from pmuplan.review.changes.lines import Change, as_text, per_bus, single
from pmuplan.scenario.model import CostTable, Scenario


class _Price(NamedTuple):
    pmu: Decimal
    circuit: Decimal  # zero where the wiring is included

    def __str__(self) -> str:
        wiring = f" and {as_text(self.circuit)} a circuit" if self.circuit else ""
        return as_text(self.pmu) + wiring


def cost_changes(old: Scenario, carried: Scenario, new: Scenario) -> Iterator[Change]:
    grid, before, after = new.grid, old.costs, new.costs
    yield from single("costs", "currency", before.currency, after.currency)
    yield from single("costs", "cost per substation", before.per_substation, after.per_substation)
    chosen = _wiring_is_chosen(carried) | _wiring_is_chosen(new)
    was, now = _prices(carried.costs, grid, chosen), _prices(after, grid, chosen)
    differs = [
        one != other and None not in (one, other) for one, other in zip(was, now, strict=True)
    ]
    repriced = grid.real & np.array(differs)
    has_quote = carried.costs.quoted(grid) | after.quoted(grid)
    quoted = [now[bus] if flag else was[bus] for bus, flag in enumerate(repriced & has_quote)]
    yield from per_bus("costs", grid, was, quoted, fact="price of ")
    by_table = np.flatnonzero(repriced & ~has_quote).tolist()
    yield from _table_changes(carried.costs, after, grid, by_table)


def _wiring_is_chosen(scenario: Scenario) -> Flags:
    """Elsewhere a PMU comes with all of its circuits, so only their sum has a meaning."""
    sites = scenario.sites
    return (sites.existing | (sites.device.channels is not None)) & (sites.unwired > 0)


def _prices(costs: CostTable, grid: Grid, chosen: Flags) -> list[_Price | None]:
    pmus, which = costs.pmu_prices(grid, np.where(chosen, 0, grid.degree))
    kinds = [
        [
            None if pmu is None else _Price(pmu, circuit)
            for circuit in (Decimal(0), costs.per_circuit)
        ]
        for pmu in pmus
    ]
    pays_wiring = chosen & ~costs.quoted(grid)
    return [kinds[n][pays] for n, pays in zip(which.tolist(), pays_wiring.tolist(), strict=True)]


def _table_changes(
    old: CostTable, new: CostTable, grid: Grid, buses: list[int]
) -> Iterator[Change]:
    listed = sorted({*old.by_kv, *new.by_kv}, reverse=True)
    entries = [
        ("price per circuit", old.per_circuit, new.per_circuit, buses),
        ("price of a PMU", old.pmu, new.pmu, [bus for bus in buses if grid.kv[bus] not in listed]),
    ]
    for kv in listed:
        at_kv = [bus for bus in buses if grid.kv[bus] == kv]
        prices = old.by_kv.get(kv, old.pmu), new.by_kv.get(kv, new.pmu)
        entries.append((f"price at {kv:g} kV", *prices, at_kv))
    for subject, was, now, payers in entries:
        if payers and was != now:
            counted = f"{subject} ({plural(len(payers), 'bus')})"
            yield Change("costs", counted, as_text(was), as_text(now), tuple(grid.ids_of(payers)))
