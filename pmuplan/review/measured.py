"""What `requirements.measured` asks for, and how much of it a placement gives."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.scenario.model import Placement, Requirements, Scenario
from pmuplan.scenario.model.measured import EITHER, Measurements


@dataclass(frozen=True)
class MeasuredPair:
    """Circuits between two buses, which must all be wired at one end."""

    pair: int
    ends: list[int]
    circuits: int
    wired: int  # at the end that wires more of them
    reason: str | None
    at: int | None  # the bus at which they must be wired; None if either will do
    rows: tuple[int, ...]  # of `grid.circuits`


def asks_for_pairs(scenario: Scenario) -> bool:
    return bool(scenario.requirements.measured)


def without_pairs(requirements: Requirements) -> Requirements:
    return replace(requirements, measured=Measurements(), measured_rules={})


class Measured:
    """`required`, `wired` and `unmet` are flags by pair. Records are built when they are read."""

    def __init__(self, simulator: Simulator, placement: Placement) -> None:
        self._scenario, self._placement = simulator.scenario, placement
        self._topology = simulator.topology
        self._asked, grid = simulator.requirements.measured, placement.grid
        self._is_met = self._asked.met(placement)
        self.required = flags_at(self._asked.pairs, len(grid.pairs))
        self.unmet = flags_at(self._asked.pairs[~self._is_met], len(grid.pairs))
        self.needed = int(self.required.sum())
        self.met = self.needed - int(self.unmet.sum())

    @classmethod
    def of(cls, simulation: Simulation) -> Measured:
        return cls(simulation.simulator, simulation.placement)

    @property
    def wired(self) -> Flags:
        """The pairs that are measured as asked or, where nothing is asked, wholly at one end."""
        there = self._scenario.grid.count_by_pair(self._topology.circuits)
        wired = self._placement.within(self._topology).wired_by_pair.max(axis=1)
        whole = (wired == there) & (there > 0)
        return np.where(self.required, ~self.unmet, whole)

    def pairs(self) -> list[MeasuredPair]:
        return self._records(np.ones_like(self._is_met))

    def unmet_pairs(self) -> list[MeasuredPair]:
        return self._records(~self._is_met)

    def lost_without(self, site: int) -> list[MeasuredPair]:
        """Those that are met at this site alone."""
        others = self._placement.only(~flags_at([site], len(self._scenario.grid)))
        return self._records(self._is_met & ~self._asked.met(others))

    def sole_sites(self, extended: Flags) -> dict[int, list[int]]:
        """By site, the pairs that it alone meets. At `extended` sites only the new work counts."""
        asked, ends = self._asked, self._scenario.grid.pairs[self._asked.pairs]
        met_at = asked.met_at(self._placement)
        sole = met_at & (met_at.sum(axis=1) == 1)[:, None]
        sole &= ~(extended[ends] & asked.met(self._scenario.sites.fleet)[:, None])
        sites, pairs = ends[sole].tolist(), asked.pairs[sole.nonzero()[0]].tolist()
        found: dict[int, list[int]] = {}
        for site, pair in dict.fromkeys(zip(sites, pairs, strict=True)):
            found.setdefault(site, []).append(pair)
        return found

    def _records(self, among: Flags) -> list[MeasuredPair]:
        grid, wired = self._scenario.grid, self._asked.wired(self._placement).max(axis=1)
        records = []
        for number in np.flatnonzero(among).tolist():
            pair, side, rows, origin = self._asked.each[number]
            ends = grid.pairs[pair].tolist()
            at = None if side == EITHER else ends[side]
            records.append(
                MeasuredPair(pair, ends, len(rows), int(wired[number]), origin.reason, at, rows)
            )
        return records
