"""With `accuracy.limit`: each bus reaches its level, and its error is within the limit.

Take any change of the voltages that the zero injections allow: a mode. If it moves a bus by 1 and
the weighted squares of the readings by less than 1 / limit², the bus's error is over the limit.
So a placement that fails is grown for as long as some mode proves that it still fails, and a valid
one needs at least one of the rest.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse

from pmuplan.arrays import Flags, Ints, Matrix, matrix_of, spans
from pmuplan.observability.covariance import Covariance
from pmuplan.observability.estimator import Values
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.formulation.rows import Rows, stack
from pmuplan.placement.formulation.variables import NO_VARIABLE, Variables
from pmuplan.placement.requirements.inference import InferredLevels
from pmuplan.placement.requirements.protocol import NO_NEED
from pmuplan.scenario.model import Level
from pmuplan.solver import Clock

# A mode is sought among so many buses round the failing one, and then in the whole grid.
_REGION_SIZES = (30, 80)
_SHORT_ROW = 30  # a larger region gives a shorter row, which is worth the time only past this
_MARGIN = 1 + 1e-6  # so that rounding never proves a placement to fail that does not


class LevelsWithinLimit(InferredLevels):
    def broken_rows(
        self, variables: Variables, simulation: Simulation, wanted: Flags, each: bool, clock: Clock
    ) -> Rows:
        asked, parts = self.highest(wanted) >= Level.NORMAL, []
        for there, buses in simulation.on(self.simulator).in_each_state():
            judged = asked & buses
            if (failing := judged & there.inaccurate).any():
                needs = np.where(judged, self.need[Level.NORMAL], NO_NEED)
                parts.append(_Growth(variables, there).rows(failing, needs, clock))
                wanted = wanted & ~failing[self.bus]  # no fort holds them
        return stack([*parts, super().broken_rows(variables, simulation, wanted, each, clock)])


@dataclass(frozen=True)
class _Region:
    """The modes that move only these buses, and so hold whatever is built elsewhere."""

    buses: Ints
    readings: Matrix  # by bus: those that such a mode reaches
    owners: Ints  # for each reading, the variable that adds it; `NO_VARIABLE` if it is taken
    weakest_mode: Callable[[Flags], Values]  # given the readings that are taken
    is_slow: bool = False  # then it grows in long strides, and stops at the first refusal


class _Growth:
    def __init__(self, variables: Variables, simulation: Simulation) -> None:
        self._variables, self._estimate = variables, simulation.estimate
        self._estimator = estimator = self._estimate.estimator
        assert estimator.accuracy.limit
        self._most_variance = (estimator.accuracy.limit * _MARGIN) ** 2
        self._faint_weight = 1e-12 / self._most_variance  # since buses may be undetermined
        sites, meters = np.arange(len(variables.grid)), np.full(len(variables.wire), NO_VARIABLE)
        owners = estimator.by_reading(sites, variables.wire, meters)
        possible = estimator.taken(variables.most)
        self._owners = np.where(self._estimate.taken, NO_VARIABLE, owners)[possible]
        self._readings = sparse.csc_array(estimator.readings[possible])
        self._kirchhoff = sparse.csc_array(estimator.kirchhoff)

    def rows(self, failing: Flags, needs: Ints, clock: Clock) -> Rows:
        """`needs` has the need of each bus to be observed, or `NO_NEED`."""
        rows: list[list[int]] = []
        served: list[list[int]] = []
        failing = failing.copy()
        for bus in (bus for bus in np.flatnonzero(failing).tolist() if failing[bus]):
            rest, buses = self._grown(bus)
            failing[buses] = False
            for row in self._forms(rest):
                rows.append(row)
                served.append([need for need in needs[buses].tolist() if need != NO_NEED])
            if clock.is_up:
                break
        ones = np.ones(len(rows), dtype=np.int64)
        return Rows(_matrix(rows, len(self._variables)), ones, _matrix(served, needs.max() + 1))

    def _forms(self, rest: list[int]) -> Iterator[list[int]]:
        """A wire needs its site, and fractions of several add up to more than their site."""
        site_of, own = self._variables.sites_as_list, set(rest)
        row = [one for one in rest if site_of[one] == one or site_of[one] not in own]
        yield row
        merged = {one if self._estimate.sites[site_of[one]] else site_of[one] for one in row}
        if len(merged) < len(row):
            yield sorted(merged)

    def _grown(self, bus: int) -> tuple[list[int], Ints]:
        """The variables that are left, and the buses that fail without any of them."""
        # It may fail so narrowly that only the placement itself is known to.
        best = np.unique(self._owners[self._owners != NO_VARIABLE]).tolist(), np.array([bus])
        for size in (*_REGION_SIZES, None):
            region = self._around(bus, size) if size else self._whole_grid(bus)
            if found := _grow(region, bus, self._most_variance):
                best = min(found, best, key=lambda one: len(one[0]))
                if len(best[0]) <= _SHORT_ROW:
                    break
        return best

    def _around(self, bus: int, size: int) -> _Region:
        buses = self._nearest(bus, size)
        allowed = _null_space(_columns(self._kirchhoff, buses)[1])
        reached, readings = _columns(self._readings, buses)
        effects, at_bus = readings @ allowed, allowed[np.searchsorted(buses, bus)]

        def weakest_mode(taken: Flags) -> Values:
            gain = effects[taken].conj().T @ effects[taken]
            gain.flat[:: len(gain) + 1] += 1e-14 * gain.real.max(initial=0) + self._faint_weight
            # The equations alone may hold the bus still, and then all that is left is rounding.
            return allowed @ np.linalg.solve(gain, at_bus.conj() * (abs(at_bus) > 1e-9).any())

        return _Region(buses, readings, self._owners[reached], weakest_mode)

    def _whole_grid(self, bus: int) -> _Region:
        readings, kirchhoff = self._readings.tocsr(), self._estimator.kirchhoff

        def weakest_mode(taken: Flags) -> Values:
            return Covariance(readings[taken], kirchhoff, self._faint_weight).column(bus)

        return _Region(
            np.arange(readings.shape[1]), readings, self._owners, weakest_mode, is_slow=True
        )

    def _nearest(self, bus: int, size: int) -> Ints:
        """The nearest buses. A mode spreads by equations and unseen buses, so those are nearer."""
        adjacency, centres = self._estimator.grid.adjacency, self._estimator.centres
        found, waiting, seen = set[int](), [(0, bus)], self._estimate.seen
        while waiting and len(found) < size:
            distance, near = heapq.heappop(waiting)
            if near not in found:
                found.add(near)
                step = 1 if centres[near] or not seen[near] else 3
                others = adjacency.indices[adjacency.indptr[near] : adjacency.indptr[near + 1]]
                for other in others.tolist():
                    heapq.heappush(waiting, (distance + step - int(not seen[other]), other))
        return np.array(sorted(found))


def _grow(region: _Region, bus: int, most_variance: float) -> tuple[list[int], Ints] | None:
    """Adds the variables that show the weakest mode least. None if no mode proves a failure."""
    variables, owner = np.unique(np.append(NO_VARIABLE, region.owners), return_inverse=True)
    owner, position = owner[1:], np.searchsorted(region.buses, bus)

    def weakest(added: Flags) -> tuple[Values, Values]:
        """The squares of each variable's readings, and the room that each bus has for more."""
        mode = region.weakest_mode(added[owner])
        squares = np.bincount(owner, abs(region.readings @ mode) ** 2, len(variables))
        return squares, abs(mode) ** 2 / most_variance - squares[added].sum()

    added = variables == NO_VARIABLE
    squares, room = weakest(added)
    if not room[position] > 0:
        return None
    untried, share = ~added, 0.5 * region.is_slow
    while untried.any():
        order = np.flatnonzero(untried)[np.argsort(squares[untried], kind="stable")]
        # The present mode proves that it still fails with these. More are worth a try.
        certain = max(1, int((squares[order].cumsum() < room[position]).sum()))
        some = order[: max(certain, int(share * len(order)))]
        added[some] = True
        if (trial := weakest(added))[1][position] > 0:
            (squares, room), untried[some] = trial, False
        elif len(some) > certain:
            added[some], share = False, share / 2
        else:
            added[some] = untried[some] = False
            if region.is_slow:
                break
    return variables[~added].tolist(), region.buses[room > 0]


def _columns(matrix: Matrix, columns: Ints) -> tuple[Ints, Values]:
    """The rows that have an entry in these columns, and those entries as a dense array."""
    starts = matrix.indptr[columns]
    lengths = matrix.indptr[columns + 1] - starts
    entries = spans(starts, lengths)
    rows, row = np.unique(matrix.indices[entries], return_inverse=True)
    dense = np.zeros((len(rows), len(columns)), dtype=matrix.dtype)
    dense[row, np.arange(len(columns)).repeat(lengths)] = matrix.data[entries]
    return rows, dense


def _null_space(rows: Values) -> Values:
    _, singular, basis = np.linalg.svd(rows / abs(rows).max(axis=1, keepdims=True))
    return basis[(singular > 1e-13).sum() :].conj().T


def _matrix(rows: list[list[int]], width: int) -> Matrix:
    numbers = np.arange(len(rows)).repeat(list(map(len, rows)))
    return matrix_of(numbers, np.fromiter(chain.from_iterable(rows), int), (len(rows), width))
