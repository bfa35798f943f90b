"""The `costs` section, and the checks that every possible site has a usable price."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

import numpy as np

from pmuplan.diagnostics import Problems, plural, quote, some
from pmuplan.scenario.model import (
    EXACT,
    MAX_DECIMALS,
    MAX_UNITS,
    NO_PRICE,
    UNIT_COSTS,
    CostTable,
    Scenario,
)
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.syntax.extends import TABLE_KEYS
from pmuplan.scenario.syntax.nodes import Node, scalar_value


def exact_amount(node: Node, problems: Problems, decimals: int = MAX_DECIMALS) -> Decimal:
    amount = Decimal(node.value)
    rounded = amount.quantize(Decimal(10) ** -decimals, context=EXACT)
    if rounded == amount:
        return amount
    message = f"{quote(node)} has more than {decimals} decimal places"
    problems.error("too-precise", message, "round it", node.place)
    return Decimal(0)


def read_costs(root: Node, selector: Selector, problems: Problems) -> CostTable:
    section = root.get("costs")
    if section is None:
        return UNIT_COSTS

    def amount(key: str) -> Decimal | None:
        node = section.get(key)
        return exact_amount(node, problems) if node else None

    return CostTable(
        currency=section.text_of("currency"),
        pmu=amount("pmu"),
        by_kv=_by_kv(section, selector, problems),
        per_circuit=amount("per_circuit") or Decimal(0),
        by_bus=_by_bus(section, selector, problems),
        per_substation=amount("per_substation") or Decimal(0),
    )


def check_prices(scenario: Scenario, section: Node, problems: Problems) -> None:
    grid = scenario.grid
    unpriced = scenario.prices.pmu == NO_PRICE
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


def _by_kv(section: Node, selector: Selector, problems: Problems) -> dict[float, Decimal]:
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
