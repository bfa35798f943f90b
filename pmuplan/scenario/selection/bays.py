"""The bays that hold a relay: each is one circuit, at its `from` end."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import some
from pmuplan.scenario.model import Scenario
from pmuplan.scenario.selection.buses import Selector
from pmuplan.scenario.selection.circuits import Tally, read_line, select_ends, with_rows
from pmuplan.scenario.syntax.nodes import Node

_PURPOSE = "hold a relay"


def select_bays(entries: Iterable[Node], selector: Selector) -> Flags:
    """In the shape of `grid.circuits.ends`. Two buses stand for one circuit, a filter for all."""
    grid = selector.grid
    bays = np.zeros(grid.circuits.ends.shape, dtype=bool)
    by_side = Tally(selector, _PURPOSE), Tally(selector, _PURPOSE)
    for entry in with_rows(entries, "pairs", selector):
        ends = entry.ends()
        if len(ends) < 2 or any(end.is_mapping for end in ends) or entry.get("transformer"):
            for found in select_ends([entry], _PURPOSE, selector):
                bays[found.circuits, found.sides] = True
        elif line := read_line(entry, selector):
            by_side[line[0] > line[1]].take(*line, entry.place, entry.ckts())
    for side, tally in enumerate(by_side):
        bays[tally.circuits(), side] = True
        if unnamed := tally.only_counted():
            pairs = ["–".join(grid.ids_of(grid.pairs[pair, [side, 1 - side]])) for pair in unnamed]
            selector.problems.warn(
                "unnamed-relay",
                f"{some(pairs)} has more circuits than relays, which are taken to be on the first",
                "name each relay's circuit, as in [A, B, 2]",
                next(iter(unnamed.values())),
            )
    return bays


def bay_entries(scenario: Scenario, bays: Flags) -> list[list[str]]:
    ends, ids_of = scenario.grid.circuits.ends, scenario.grid.ids_of
    return [
        [*ids_of(ends[circuit, [side, 1 - side]]), *filter(None, [scenario.named(circuit)])]
        for circuit, side in np.argwhere(bays).tolist()
    ]
