"""A grid at some time: today's, a phase's, or one of those in a state."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pmuplan.arrays import Flags, flags_at


@dataclass(frozen=True, eq=False, repr=False)
class Topology:
    """Of all that a `Grid` ever has, the buses that are there and the circuits in service."""

    buses: Flags
    circuits: Flags
    phase: str | None = None  # the phase that brings it; None for today's
    notes: tuple[str, ...] = ()  # for reports, such as the file that it was read from

    def without(self, circuits: tuple[int, ...]) -> Topology:
        return replace(self, circuits=self.circuits & ~flags_at(list(circuits), len(self.circuits)))
