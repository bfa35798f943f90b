"""What is built: the sites, the circuits that are wired at each, and the models bought."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, matrix_of
from pmuplan.grid.model import Grid
from pmuplan.grid.topology import Topology
from pmuplan.scenario.model.devices import NO_MODEL


@dataclass(frozen=True, eq=False, repr=False)
class Placement:
    """`wired` has the shape of `grid.circuits.ends`: whether each end measures the current.

    Models are numbered as in `Sites.catalogue`. Without `devices`, each site has the fewest that
    hold its wiring: read them through `Sites.new_devices`.
    """

    grid: Grid
    sites: Flags
    wired: Flags
    devices: Ints | None = None  # bus by model: the new ones, relays aside
    relays: Ints | None = None  # in the shape of `wired`: each new relay's model, or `NO_MODEL`

    @classmethod
    def fully_wired(cls, grid: Grid, sites: Flags, topology: Topology | None = None) -> Placement:
        """Each of these sites wires every circuit at its bus: the last grid's, or a topology's."""
        there = (topology or grid.last).circuits
        return cls(grid, sites, sites[grid.circuits.ends] & there[:, None])

    @classmethod
    def counted(cls, grid: Grid, sites: Flags, wired_by_pair: Ints) -> Placement:
        """Where only their number is known, the wired circuits are taken to be a pair's first."""
        return cls(grid, sites, np.column_stack([grid.first_circuits(n) for n in wired_by_pair.T]))

    def __or__(self, other: Placement) -> Placement:
        """Where both have new devices at a bus, this one's stand."""
        devices = other.devices if self.devices is None else self.devices
        if self.devices is not None and other.devices is not None:
            devices = np.where(self.devices.any(axis=1, keepdims=True), self.devices, other.devices)
        relays = other.relays if self.relays is None else self.relays
        if self.relays is not None and other.relays is not None:
            relays = np.where(self.relayed, self.relays, other.relays)
        sites, wired = self.sites | other.sites, self.wired | other.wired
        return Placement(self.grid, sites, wired, devices, relays)

    def only(self, buses: Flags) -> Placement:
        ends = buses[self.grid.circuits.ends]
        devices = None if self.devices is None else self.devices * buses[:, None]
        relays = None if self.relays is None else np.where(ends, self.relays, NO_MODEL)
        return Placement(self.grid, self.sites & buses, self.wired & ends, devices, relays)

    def within(self, topology: Topology) -> Placement:
        """What observes then: the sites whose buses are there, and the wires in service."""
        if topology.circuits.all() and topology.buses.all():
            return self
        wired = self.wired & topology.circuits[:, None]
        return Placement(self.grid, self.sites & topology.buses, wired)

    def beyond(self, other: Placement) -> Flags:
        """The buses at which this has a site, or a wired circuit, that the other lacks."""
        more = self.sites & ~other.sites
        more[self.grid.circuits.ends[self.wired & ~other.wired]] = True
        return more

    def same_as(self, other: Placement) -> bool:
        return np.array_equal(self.sites, other.sites) and np.array_equal(self.wired, other.wired)

    def wires(self) -> tuple[Ints, Ints, Ints]:
        """For each wire, its circuit, its site and its far bus."""
        ends, wired = self.grid.circuits.ends.ravel(), np.flatnonzero(self.wired)
        return wired // 2, ends[wired], ends[wired ^ 1]

    def sightings(self) -> tuple[Ints, Ints]:
        """Each site and a bus that it sees: its own (rule 1), and one for each wire (rule 2)."""
        own, (_, sites, far) = np.flatnonzero(self.sites), self.wires()
        return np.append(own, sites), np.append(own, far)

    @cached_property
    def seen_by(self) -> Matrix:
        """Bus by site: who sees whom directly."""
        sites, seen = self.sightings()
        return matrix_of(seen, sites, (len(self.sites),) * 2).sign()

    @cached_property
    def wired_at(self) -> Ints:
        """For each bus, how many circuits are wired there."""
        return np.bincount(self.grid.circuits.ends[self.wired], minlength=len(self.sites))

    @property
    def relay_models(self) -> Ints:
        return np.full(self.wired.shape, NO_MODEL) if self.relays is None else self.relays

    @cached_property
    def relayed(self) -> Flags:
        """In the shape of `wired`: the ends that a new relay measures."""
        return np.zeros_like(self.wired) if self.relays is None else self.relays != NO_MODEL

    @cached_property
    def relays_at(self) -> Ints:
        return np.bincount(self.grid.circuits.ends[self.relayed], minlength=len(self.sites))

    @cached_property
    def wired_by_pair(self) -> Ints:
        """In the shape of `grid.pairs`: how many of a pair's circuits each end wires."""
        return np.column_stack([self.grid.count_by_pair(side) for side in self.wired.T])

    @cached_property
    def wiring(self) -> Matrix:
        """Site by neighbour: the number of circuits wired."""
        return matrix_of(*self.wires()[1:], (len(self.sites),) * 2)

    def circuits_at(self, bus: int) -> list[int]:
        """The circuits that are wired at this bus, in order."""
        starts, circuits = self._by_site
        return circuits[starts[bus] : starts[bus + 1]]

    @cached_property
    def _by_site(self) -> tuple[list[int], list[int]]:
        circuits, sites, _ = self.wires()
        by_site = circuits[np.argsort(sites, kind="stable")]
        return [0, *np.cumsum(self.wired_at).tolist()], by_site.tolist()

    def measures(self, bus: int) -> list[int]:
        """A neighbour for each circuit that is wired at this bus, in natural order."""
        row = slice(*self.wiring.indptr[bus : bus + 2])
        return np.repeat(self.wiring.indices[row], self.wiring.data[row]).tolist()

    @property
    def measurements(self) -> int:
        return int(np.count_nonzero(self.sites) + np.count_nonzero(self.wired))

    @property
    def sori(self) -> int:
        return int(self.seen_by.nnz)
