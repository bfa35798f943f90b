"""The name and the series impedances of each branch of a pypowsybl network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pmuplan.grid.impedances import from_base, from_ohms
from pmuplan.grid.readers.powsybl.topology import End, Topology, table

_COLUMNS = {
    "lines": "name r x",
    "2_windings_transformers": "name r x",
    "3_windings_transformers": "name rated_u0 r1 x1 r2 x2 r3 x3",
}


def branch_rows(topology: Topology) -> dict[str, dict[str, Any]]:
    tables = (table(topology.network, name, *names.split()) for name, names in _COLUMNS.items())
    return {element: row for rows in tables for element, row in rows.items()}


def ckt_of(element: str, row: dict[str, Any]) -> str:
    return str(row["name"]).strip() or element.strip()


def impedances_of(topology: Topology, ends: Sequence[End], row: dict[str, Any]) -> list[complex]:
    """One for a branch of one or two ends, and otherwise each leg of the star."""
    if len(ends) == 3:
        return [from_ohms(complex(row[f"r{n}"], row[f"x{n}"]), row["rated_u0"]) for n in "123"]
    start, end = (topology.levels[ends[n].spot.level]["nominal_v"] for n in (0, -1))
    # A transformer's ohms are those of its second side.
    return [
        from_base(complex(row["r"], row["x"]), end * (start if ends[0].table == "lines" else end))
    ]
