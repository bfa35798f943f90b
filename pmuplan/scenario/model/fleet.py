"""The PMUs that stand in the field, device by device."""

from __future__ import annotations

from typing import NamedTuple

from pmuplan.scenario.model.origin import Origin


class ExistingPmu(NamedTuple):
    """One device. Circuits are rows of `grid.circuits`, and two devices may share one."""

    name: str | None = None
    model: str | None = None
    circuits: tuple[int, ...] | None = None  # those that it measures; None for all at its site
    # Those of `circuits` that only stand for a wire of unknown `ckt` to the same neighbour.
    counted: frozenset[int] = frozenset()
    spare: int = 0
    origin: Origin | None = None
