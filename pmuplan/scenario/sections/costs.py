"""The `costs` section, and the check that every possible site has a usable price."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import Problems, plural, quote, some
from pmuplan.grid.model import Grid
from pmuplan.scenario.changes import Change, as_text, per_bus, single
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import EXACT, MAX_UNITS, NO_PRICE, UNIT_COSTS, CostTable, Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, exact_amount, present
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.syntax.extends import TABLE_KEYS
from pmuplan.scenario.syntax.nodes import Node, scalar_value
from pmuplan.scenario.words import has_prices, money


def read(loading: Loading) -> CostTable:
    section, selector, problems = loading.root.get("costs"), loading.selector, loading.problems
    by_model = loading.root.get("devices") is not None
    if section is None:
        return CostTable(by_model=True) if by_model else UNIT_COSTS

    def amount(key: str) -> Decimal | None:
        node = section.get(key)
        return exact_amount(node, problems) if node else None

    return CostTable(
        currency=section.text_of("currency"),
        pmu=amount("pmu"),
        by_kv=read_by_kv(section, selector, problems),
        per_circuit=amount("per_circuit") or Decimal(0),
        by_bus=_by_bus(section, selector, problems),
        per_substation=amount("per_substation") or Decimal(0),
        by_model=by_model,
    )


def read_by_kv(section: Node, selector: Selector, problems: Problems) -> dict[float, Decimal]:
    prices: dict[float, Decimal] = {}
    for key, node in section.fields("by_kv").items():
        number = scalar_value(key)
        kv = float(Decimal(number)) if type(number) in (int, Decimal) and number else np.nan
        if not (selector.grid.kv[selector.grid.real] == kv).any():
            message = f"the by_kv key {quote(key)} matches no bus"
            problems.error("unknown-voltage", message, selector.voltages(), node.key_place)
        elif kv in prices:
            message = f"the voltage {quote(key)} has two prices"
            problems.error("repeated-key", message, "keep one", node.key_place)
        else:
            prices[kv] = exact_amount(node, problems)
    return dict(sorted(prices.items(), reverse=True))


def write_by_kv(prices: Mapping[float, Decimal]) -> dict[str, Decimal]:
    return {repr(kv).removesuffix(".0"): price for kv, price in prices.items()}


def _by_bus(section: Node, selector: Selector, problems: Problems) -> dict[str, Decimal]:
    """A quote that is written out replaces the table's."""
    node = section.get("by_bus")
    if node is None:
        return {}
    fields = node.value if node.is_mapping else {"file": node}
    # A bus may be called `file`, but then its value is a number.
    has_table = "file" in fields and isinstance(fields["file"].value, str)
    options = {key: fields[key] for key in TABLE_KEYS if has_table and key in fields}
    rows = selector.rows(replace(node, value=options), "by_bus") if has_table else []
    listed = [(row.value["bus"].text, row.value["cost"]) for row in rows]
    written = [(key, price) for key, price in fields.items() if key not in options]
    quotes = _quotes(listed, selector, problems) | _quotes(written, selector, problems)
    return {selector.grid.ids[bus]: exact_amount(quotes[bus], problems) for bus in sorted(quotes)}


def _quotes(
    prices: list[tuple[str, Node]], selector: Selector, problems: Problems
) -> dict[int, Node]:
    quotes: dict[int, Node] = {}
    for key, node in prices:
        if isinstance(node.value, str | dict):
            message = f"`{key}` is for a table, but costs.by_bus has no `file`"
            problems.error("missing-key", message, "add `file: quotes.csv`", node.key_place)
            continue
        bus = selector.bus(key, node, virtual=False, is_key=True)
        if bus is not None and quotes.setdefault(bus, node).value != node.value:
            message = f"bus {quote(key)} has two quotes"
            remedy = f"keep one; the other is at {quotes[bus].key_place}"
            problems.error(
                "repeated-key", message, remedy, node.key_place, [selector.grid.ids[bus]]
            )
    return quotes


def check(scenario: Scenario, loading: Loading) -> None:
    grid, problems = scenario.grid, loading.problems
    section = loading.root.get("devices") or loading.root.get("costs")
    if section is None:
        return
    unpriced = (scenario.prices.pmu == NO_PRICE).any(axis=1)
    if unpriced.any() and scenario.costs.by_model:
        return  # `devices` has reported the model that lacks a price
    if unpriced.any():
        ids = grid.ids_of(unpriced)
        voltages = [f"{kv:g}" for kv in np.unique(grid.kv[unpriced & ~np.isnan(grid.kv)])]
        by_kv = f"add {some(voltages)} to costs.by_kv, " if voltages else ""
        problems.error(
            "missing-price",
            f"no price for {plural(len(ids), 'bus')} that may take "
            f"a PMU: {some(list(map(quote, ids)))}",
            f"set costs.pmu, {by_kv}quote them in costs.by_bus, or forbid those sites",
            section.key_place,
            ids,
        )
    elif not scenario.prices.are_usable:
        problems.error(
            "too-precise",
            f"prices differ by steps of {scenario.prices.unit.amount(1):f}, and the largest is "
            f"more than {MAX_UNITS:,} such steps, which the solver cannot tell apart",
            "round the prices; for a site to be avoided, use sites.discouraged, not a huge price",
            section.key_place,
        )


def write(scenario: Scenario) -> dict[str, Any] | None:
    if not has_prices(scenario):
        return None
    costs = scenario.costs
    return present(
        {
            "currency": costs.currency,
            "pmu": costs.pmu,
            "by_kv": write_by_kv(costs.by_kv),
            "per_circuit": costs.per_circuit or None,
            "by_bus": dict(costs.by_bus),
            "per_substation": costs.per_substation or None,
        }
    )


def carry(old: CostTable, new: CostTable, matching: Matching) -> CostTable:
    """The old prices, and the new ones where it has none."""
    if old.pmu is not None or old.by_model:
        return old
    grid = matching.new
    quotes = {
        bus: quote
        for bus, quote in new.by_bus.items()
        if bus in grid.index and grid.kv[grid.index[bus]] not in old.by_kv
    }
    by_kv, by_bus = {**new.by_kv, **old.by_kv}, {**quotes, **old.by_bus}
    return replace(old, pmu=new.pmu, by_kv=by_kv, by_bus=by_bus)


class _Price(NamedTuple):
    pmu: Decimal
    circuit: Decimal  # zero where the wiring is included

    def __str__(self) -> str:
        wiring = f" and {as_text(self.circuit)} a circuit" if self.circuit else ""
        return as_text(self.pmu) + wiring


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    """An entry of a table that no bus pays is no change."""
    grid, before, after = new.grid, old.costs, new.costs
    if before.by_model or after.by_model:
        # `devices` compares the prices of PMUs.
        before, after = (replace(side, pmu=Decimal(0), by_kv={}) for side in (before, after))
    yield from single("costs", "currency", before.currency, after.currency)
    yield from single("costs", "cost per substation", before.per_substation, after.per_substation)
    chosen = _wiring_is_chosen(old) | _wiring_is_chosen(new)
    was, now = _prices(before, grid, chosen), _prices(after, grid, chosen)
    differs = [
        one != other and None not in (one, other) for one, other in zip(was, now, strict=True)
    ]
    repriced = grid.real & np.array(differs)
    has_quote = before.quoted(grid) | after.quoted(grid)
    quoted = [now[bus] if flag else was[bus] for bus, flag in enumerate(repriced & has_quote)]
    if old.costs.by_model or new.costs.by_model:
        quotes = [[side.by_bus.get(bus) for bus in grid.ids] for side in (before, after)]
        yield from per_bus("costs", grid, quotes[0], quotes[1], fact="quote at ")
    else:
        yield from per_bus("costs", grid, was, quoted, fact="price of ")
    by_table = np.flatnonzero(repriced & ~has_quote).tolist()
    yield from _table_changes(before, after, grid, by_table)


def _wiring_is_chosen(scenario: Scenario) -> Flags:
    """Elsewhere a PMU comes with all of its circuits, so only their sum has a meaning."""
    sites = scenario.sites
    return (sites.existing | (not sites.wires_all)) & (sites.unwired > 0)


def _prices(costs: CostTable, grid: Grid, chosen: Flags) -> list[_Price | None]:
    pmus, which = costs.pmu_prices(grid)

    @cache
    def price_of(number: int, is_quote: bool, is_chosen: bool, circuits: int) -> _Price | None:
        if (pmu := pmus[number]) is None:
            return None
        each = Decimal(0) if is_quote else costs.per_circuit
        return (
            _Price(pmu, each) if is_chosen else _Price(EXACT.fma(each, circuits, pmu), Decimal(0))
        )

    columns = which, costs.quoted(grid), chosen, grid.degree
    return list(map(price_of, *(column.tolist() for column in columns)))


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


def describe(scenario: Scenario) -> Iterator[Assumption]:
    costs = scenario.costs
    if not has_prices(scenario):
        yield "Prices", "none, so the plan has the fewest new PMUs"
    elif costs.pmu is not None:
        yield "Price of a PMU", money(costs.pmu, costs.currency)
    for kv, each in costs.by_kv.items():
        yield f"Price at {kv:g} kV", money(each, costs.currency)
    if costs.per_circuit:
        which = "at the bus" if scenario.sites.are_ideal else "that is newly wired"
        yield "Per circuit", f"{money(costs.per_circuit, costs.currency)} for each circuit {which}"
    if costs.by_bus:
        quotes = [f"{bus}: {money(quote, costs.currency)}" for bus, quote in costs.by_bus.items()]
        yield "Quotes", some(quotes, 12)
    if costs.per_substation:
        yield "Per substation", f"{money(costs.per_substation, costs.currency)} with its first PMU"


SECTION = Section("costs", "costs", read, write, compare, carry, describe, check)
