"""What a section of a scenario must say of itself. `sections/` has a module for each."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import reduce
from typing import Any, Generic, TypeVar

from pmuplan.diagnostics import Problems, quote
from pmuplan.files import Files
from pmuplan.scenario.changes import Change
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import EXACT, MAX_DECIMALS, Scenario
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.syntax.document import Document
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.tables.reader import Tables

Value = TypeVar("Value")
Assumption = tuple[str, str]  # a subject, and what is assumed of it


@dataclass
class Loading:
    """What a section is read from. Reading the grid sets `tables` and `selector`."""

    document: Document
    files: Files
    problems: Problems
    tables: Tables = field(init=False)
    selector: Selector = field(init=False)

    @property
    def root(self) -> Node:
        return self.document.root


@dataclass(frozen=True)
class Section(Generic[Value]):
    """One top-level key of a scenario, and the part of `Scenario` that it fills."""

    key: str
    # The attribute of `Scenario` that holds its value, such as "costs" or "strategy.budget".
    attribute: str
    read: Callable[[Loading], Value]
    # What `show` writes under the key. None, or an empty list or mapping, leaves the key out.
    write: Callable[[Scenario], Any]
    # The lines of `diff`, from the old scenario as carried to the new grid, and the new scenario.
    compare: Callable[[Scenario, Scenario], Iterable[Change]]
    # The old value on the new grid, with the new value where the old grid had nothing.
    carry: Callable[[Value, Value, Matching], Value] = lambda old, new, matching: old
    # Its rows in a report's table of assumptions.
    describe: Callable[[Scenario], Iterable[Assumption]] = lambda scenario: ()
    # Reports errors that take the whole scenario to see. It runs if this section had no others.
    check: Callable[[Scenario, Loading], None] = lambda scenario, loading: None
    # Warns of what is probably not meant. It runs if the scenario has no errors.
    warn: Callable[[Scenario, Loading], None] = lambda scenario, loading: None
    # A section that needs no grid is read first, so its errors show even if the grid is unreadable.
    needs_grid: bool = True

    def value_in(self, scenario: Scenario) -> Any:
        return reduce(getattr, self.attribute.split("."), scenario)

    def set_in(self, scenario: Scenario, value: Value) -> Scenario:
        changed: Scenario = _replaced(scenario, self.attribute, value)
        return changed


def _replaced(whole: Any, attribute: str, value: Any) -> Any:
    name, _, rest = attribute.partition(".")
    return replace(whole, **{name: _replaced(getattr(whole, name), rest, value) if rest else value})


def exact_amount(node: Node, problems: Problems, decimals: int = MAX_DECIMALS) -> Decimal:
    amount = Decimal(node.value)
    rounded = amount.quantize(Decimal(10) ** -decimals, context=EXACT)
    if rounded == amount:
        return amount
    message = f"{quote(node)} has more than {decimals} decimal places"
    problems.error("too-precise", message, "round it", node.place)
    return Decimal(0)


def present(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value not in (None, [], {})}
