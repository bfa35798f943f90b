"""What `requirements.measured` asks for, and how much of it a placement gives."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.observability.simulation import Simulation
from pmuplan.scenario.model import Placement, Requirements, Scenario


@dataclass(frozen=True)
class MeasuredPair:
    """A pair of buses whose circuits must all be wired at one end."""

    pair: int
    ends: list[int]
    circuits: int
    wired: int  # at the end that wires more of them
    reason: str | None


def asks_for_pairs(scenario: Scenario) -> bool:
    return bool(scenario.requirements.measured.any())


def without_pairs(requirements: Requirements) -> Requirements:
    return replace(requirements, measured=np.zeros_like(requirements.measured))


class Measured:
    """`required`, `wired` and `unmet` are flags by pair. Records are built when they are read."""

    def __init__(self, scenario: Scenario, placement: Placement) -> None:
        self._scenario, self._placement = scenario, placement
        self.required, self.wired = scenario.requirements.measured, placement.measured
        self.unmet = self.required & ~self.wired
        self.needed = int(self.required.sum())
        self.met = self.needed - int(self.unmet.sum())

    @classmethod
    def of(cls, simulation: Simulation) -> Measured:
        return cls(simulation.scenario, simulation.placement)

    def pairs(self) -> list[MeasuredPair]:
        return self._records(self.required)

    def unmet_pairs(self) -> list[MeasuredPair]:
        return self._records(self.unmet)

    def lost_without(self, site: int) -> list[MeasuredPair]:
        """Those that are met at this site alone."""
        others = self._placement.only(~flags_at([site], len(self._scenario.grid)))
        return self._records(self.required & ~self.unmet & ~others.measured)

    def sole_sites(self, extended: Flags) -> dict[int, list[int]]:
        """By site, the pairs that it alone meets. At `extended` sites only the new work counts."""
        grid, fleet = self._scenario.grid, self._scenario.sites.fleet
        whole = self._placement.wired_by_pair == grid.parallel[:, None]
        sole = whole & (self.required & (whole.sum(axis=1) == 1))[:, None]
        sole &= ~(extended[grid.pairs] & fleet.measured[:, None])
        found: dict[int, list[int]] = {}
        for site, pair in zip(grid.pairs[sole].tolist(), sole.nonzero()[0].tolist(), strict=True):
            found.setdefault(site, []).append(pair)
        return found

    def _records(self, among: Flags) -> list[MeasuredPair]:
        grid, origins = self._scenario.grid, self._scenario.requirements.measured_origins
        wired = self._placement.wired_by_pair.max(axis=1)
        return [
            MeasuredPair(
                pair,
                grid.pairs[pair].tolist(),
                int(grid.parallel[pair]),
                int(wired[pair]),
                origins[pair].reason if pair in origins else None,
            )
            for pair in np.flatnonzero(among).tolist()
        ]
