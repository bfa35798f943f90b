"""Each bus's error: the root mean square error of its voltage, by weighted least squares.

A site measures V[i], and a wire or a flow meter V[i] - V[j]. A zero injection is exact.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pmuplan.arrays import Flags, Floats, Ints, Matrix, component_labels, flags_at, matrix_of
from pmuplan.grid.topology import Topology
from pmuplan.observability.covariance import Covariance
from pmuplan.observability.inference import INTACT, Equations
from pmuplan.scenario.model import Accuracy, Placement, Scenario

_LEAST_IMPEDANCE = 1e-6
_UNDETERMINED = 1e8  # a larger error is rounding in equations that are really the same

Values = NDArray[Any]


class Estimator:
    """The equations of a scenario in one topology."""

    def __init__(self, scenario: Scenario, topology: Topology) -> None:
        self._scenario, self._topology = scenario, topology
        self.grid = grid = scenario.grid.connected_as(topology)
        self.in_service: Ints = np.flatnonzero(topology.circuits)
        self.accuracy = scenario.accuracy or Accuracy()
        # Kirchhoff's law is of no use beside a circuit of unknown impedance.
        unknown = grid.circuits.ends[np.isnan(grid.circuits.r + grid.circuits.x)]
        self.has_impedances = not len(unknown)
        self.centres = scenario.inference.zero_injection & ~flags_at(unknown.ravel(), len(grid))
        rules = replace(scenario.inference, zero_injection=self.centres, together=True)
        self.equations = Equations(scenario.grid, topology, rules)

    @cached_property
    def readings(self) -> Matrix:
        """A row for all that could be measured, divided by its error, as `by_reading` lists it."""
        scenario = self._scenario
        voltages = sparse.eye_array(len(self.grid)) / self.accuracy.voltage
        drops = [
            sparse.diags_array(1 / self._errors_beside(stated)) @ self._drops
            for stated in (*scenario.sites.fleet.wired.T, scenario.inference.flow_meters)
        ]
        return sparse.csr_array(sparse.vstack([voltages, *drops]))

    def by_reading(self, sites: Values, wires: Values, meters: Values) -> Values:
        """From a value for each bus, for each end of each circuit, and for each circuit."""
        return np.concatenate([sites, *wires[self.in_service].T, meters[self.in_service]])

    def taken(self, placement: Placement) -> Flags:
        sites, meters = placement.sites & self._topology.buses, self._scenario.inference.flow_meters
        return self.by_reading(sites, placement.wired, meters)

    def _errors_beside(self, stated: Flags) -> Floats:
        """Circuits that are only counted stand first in their pair, and are given its worst."""
        whole, errors = self._scenario.grid, self.accuracy.of_drop(self.grid.circuits)
        counted = (whole.count_by_pair(stated) > 0) & ~self._scenario.told_apart
        counted &= whole.count_by_pair(stated != whole.today.circuits) > 0
        worst_first = np.lexsort((-errors, self.grid.pair_of))
        return np.where(counted[whole.pair_of[self.in_service]], errors[worst_first], errors)

    @cached_property
    def _drops(self) -> Matrix:
        """Circuit by bus: V[i] - V[j]."""
        count, ends = len(self.grid.circuits), self.grid.circuits.ends.ravel()
        signs = np.tile([1, -1], count)
        return matrix_of(np.arange(count).repeat(2), ends, (count, len(self.grid)), signs)

    @cached_property
    def kirchhoff(self) -> Matrix:
        """A row for each zero injection, scaled to a largest entry of 1."""
        grid = self.grid
        impedance = np.nan_to_num(grid.circuits.r + 1j * grid.circuits.x)
        impedance[abs(impedance) < _LEAST_IMPEDANCE] = 1j * _LEAST_IMPEDANCE
        admittance = (self._drops.T @ sparse.diags_array(1 / impedance) @ self._drops).tocsr()
        # In an island of nothing but zero injections, one follows from the others.
        island = component_labels(len(grid), *grid.pairs.T)
        follows = np.unique(island, return_index=True)[1][np.bincount(island, ~self.centres) == 0]
        rows = admittance[self.centres & ~flags_at(follows, len(grid))]
        rows = rows[np.diff(rows.indptr) > 0]
        largest = np.maximum.reduceat(abs(rows.data), rows.indptr[:-1])
        rows.data /= largest.repeat(np.diff(rows.indptr))
        return rows


class Estimate:
    """What one placement lets an estimator find."""

    def __init__(self, estimator: Estimator, placement: Placement) -> None:
        self.estimator, self.taken = estimator, estimator.taken(placement)
        self.sites = self.taken[: len(placement.sites)]
        self.wired = placement.wired[estimator.in_service]
        far_ends = estimator.grid.circuits.ends[:, ::-1]
        self.seen = self.sites | flags_at(far_ends[self.wired], len(self.sites))

    @cached_property
    def determined(self) -> Flags:
        """It is settled in whole numbers, as rounding cannot tell a weak equation from none."""
        equations = self.estimator.equations
        dark = equations.infer(self.seen)[1]
        equations.solve_together(dark, INTACT, sorted(dark))
        return (self.seen | equations.inferable) & ~flags_at(list(dark), len(self.seen))

    def errors(self, buses: Flags) -> Floats:
        """For each bus, in percent: infinite if it is undetermined, and 0 if not asked for."""
        errors = np.where(buses, np.inf, 0)
        if buses.any() and (asked := buses & self.determined).any():
            variances = self._covariance.variances(np.flatnonzero(asked[self.determined]))
            errors[asked] = np.sqrt(variances)
        return np.where(errors < _UNDETERMINED, errors.round(10), np.inf)

    def may_exceed(self, error: float) -> Flags:
        """A quick screening of the determined buses, which lets through some with less."""
        found = self.determined.copy()
        found[self.determined] = ~(self._covariance.sampled_variances() < (error / 5) ** 2)
        return found

    @cached_property
    def _covariance(self) -> Covariance:
        """An equation that holds an undetermined bus says nothing of the others."""
        estimator, determined = self.estimator, self.determined
        rows = estimator.readings[self.taken], estimator.kirchhoff
        return Covariance(*(some[abs(some) @ ~determined == 0][:, determined] for some in rows))
