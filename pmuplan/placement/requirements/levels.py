"""Each bus reaches its level, by rules 1 and 2: the paper's equations (8), (9) and (10).

`x[i]` is the site at bus i, and `y[j, m]` says that neighbour j wires its m-th circuit to it. With
ideal PMUs `y[j, m]` is `x[j]`, and these are the equations as they are printed.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix, flags_at, matrix_of, row_of_entries
from pmuplan.diagnostics import Diagnostic
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation, Simulator
from pmuplan.placement.formulation.rows import Rows, stack
from pmuplan.placement.formulation.sightings import Sightings
from pmuplan.placement.formulation.variables import NO_VARIABLE, Kind, Variables
from pmuplan.placement.requirements.obstacles import unreachable_levels
from pmuplan.placement.requirements.protocol import NO_NEED, Name, Needs, Requirement
from pmuplan.scenario.model import OBSERVED_LEVELS, Level, PhaseRule

# Row (9) splits into one row for each single circuit, which for a great hub would be quadratic.
_MOST_SINGLE_CIRCUITS = 24


def normal(sightings: Sightings) -> tuple[Matrix, int]:
    """Equation (8): x[i] + sum(y[j, 1]) >= 1."""
    return sightings.first.sign(), 1


def line_n_1(sightings: Sightings) -> tuple[Matrix, int]:
    """Equation (9): 2 x[i] + sum(y[j, 1] + y[j, 2]) >= 2."""
    return sightings.first + sightings.second, 2


def pmu_n_1(sightings: Sightings) -> tuple[Matrix, int]:
    """Equation (10): x[i] + sum(y[j, 1]) >= 2.

    The paper's general model (11) misprints this row as >= 1; (10) and (14) have it right.
    """
    return sightings.first.sign(), 2


# With single outages, the equation of a level also gives every level below it.
EQUATIONS = {Level.NORMAL: normal, Level.LINE_N_1: line_n_1, Level.PMU_N_1: pmu_n_1}


class Levels(Requirement):
    """A bus has a need for its own level, and one for each level below it.

    They are met on the simulator's grid, in the plain grid and in each state.
    """

    fault = "leaves buses short of their level"
    shortfall = ("bus", "short")

    def __init__(self, simulator: Simulator, phase: PhaseRule | None = None) -> None:
        """For a `phase`, they are what it must reach on its own grid, and no part of coverage."""
        self.simulator, self._phase, requirements = simulator, phase, simulator.requirements
        levels, weights = requirements.levels, requirements.weights
        if phase:
            levels = np.minimum(levels, phase.reach or 0) * _not_as_in_the_end(simulator)
            weights = np.zeros_like(weights)
            self.fault = f"{self.fault} in phase '{phase.name}'"
        asked = np.array([(levels >= level) & (level > 0) for level in Level])
        level, self.bus = np.nonzero(asked)
        self.need = np.full((len(Level), len(levels)), NO_NEED)  # level by bus
        self.need[asked] = np.arange(len(level))
        self.needs = Needs(level, weights[self.bus], self.need[level - 1, self.bus])

    def name(self, need: int) -> Name:
        level = str(Level(self.needs.level[need])).replace("-n-1", "_n1")
        return Name("early_" * bool(self._phase) + level, (int(self.bus[need]),))

    def count(self, short: Flags) -> int:
        return len(np.unique(self.bus[short]))

    def highest(self, needs: Flags) -> Ints:
        """For each bus, the highest level among these needs."""
        levels = np.zeros(self.need.shape[1], dtype=np.int64)
        np.maximum.at(levels, self.bus[needs], self.needs.level[needs])
        return levels

    def short(self, simulation: Simulation, wanted: Flags) -> Flags:
        reached = simulation.on(self.simulator).reached_as_far_as(self.needs.level[wanted])
        return wanted & (reached[self.bus] < self.needs.level)

    def obstacles(self, at_most: Simulation, short: Flags) -> Iterator[Diagnostic]:
        buses = np.unique(self.bus[short])
        if self._phase:  # what the last grid cannot reach either is said once, of that grid
            buses = buses[(at_most.reached >= at_most.requirements.levels)[buses]]
        here, levels = at_most.on(self.simulator), self.highest(short)
        return unreachable_levels(here, levels, buses.tolist(), self._phase)

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        each = self._targets(wanted)
        return stack([self.rows_in(*one, variables, may_fall_short) for one in each])

    def _targets(self, wanted: Flags) -> Iterator[tuple[Simulator, Ints]]:
        """The plain grid, and each state with just the buses whose rows it changes."""
        targets = self.highest(wanted)
        yield self.simulator, targets
        for state in self.simulator.states.values():
            yield state, np.minimum(targets, state.bears_on) * state.touched

    def rows_in(
        self, simulator: Simulator, targets: Ints, variables: Variables, may_fall_short: bool
    ) -> Rows:
        grid, rules, parts = variables.grid, simulator.scenario.outages, []
        near = (targets > 0)[grid.circuits.ends]
        sightings = Sightings(variables, simulator.topology.circuits & (near[:, 0] | near[:, 1]))
        for level in OBSERVED_LEVELS:
            buses = np.flatnonzero(targets >= level if may_fall_short else targets == level)
            if len(buses):
                matrix, least = EQUATIONS[level](sightings)
                rows = Rows.one_each(matrix[buses], least, self.need[level, buses])
                splits = level is Level.LINE_N_1
                parts += _split(rows, variables, may_fall_short) if splits else [rows]
        if rules.groups or rules.parallel.any():
            parts.append(self._without_several_circuits(sightings, targets >= Level.LINE_N_1))
        # Two wires from one site are two variables, but fail together.
        has_rival_wires = (variables.scenario.preceding < 0).sum() > len(grid.pairs)
        if rules.substations or has_rival_wires:
            site = grid.substation_index[variables.bus] if rules.substations else variables.bus
            buses = np.flatnonzero(targets == Level.PMU_N_1)
            parts.append(self._without_a_site(sightings, site, buses))
        return stack(parts)

    def _without_several_circuits(self, sightings: Sightings, buses: Flags) -> Rows:
        """Row (8) once more for each outage of several circuits, with the wires that outlast it."""
        outages, variables = self.simulator.outages, sightings.variables
        numbers = np.append(outages.of_kind(Failure.PARALLEL), outages.of_kind(Failure.GROUP))
        grid, taken = variables.grid, outages.circuits[numbers]
        bears = buses[grid.circuits.ends[taken.indices, ::-1]]
        entry, side = np.nonzero(bears & sightings.circuits[taken.indices, None])
        outage, circuit = row_of_entries(taken)[entry], taken.indices[entry]
        seen = grid.circuits.ends[circuit, 1 - side]
        keys, row = np.unique(outage * len(grid) + seen, return_inverse=True)

        def wires(circuits: Ints) -> Matrix:
            wire = np.where(circuits >= 0, variables.wire[circuits, side], NO_VARIABLE)
            possible = wire != NO_VARIABLE
            return matrix_of(row[possible], wire[possible], (len(keys), len(variables)))

        # Each circuit that is lost hands its place in the row to the next one that is alike.
        views = sightings.first[keys % len(grid)]
        matrix = (views - wires(circuit) + wires(variables.following[circuit])).sign()
        return Rows.one_each(matrix, 1, self.need[Level.LINE_N_1, keys % len(grid)])

    def _without_a_site(self, sightings: Sightings, site: Ints, buses: Ints) -> Rows:
        """Row (8) once more without each site, or substation, that has several of its variables."""
        views, size = normal(sightings)[0][buses], len(sightings.variables.grid)
        keys, counts = np.unique(
            row_of_entries(views) * size + site[views.indices], return_counts=True
        )
        row, lost = np.divmod(keys[counts > 1], size)
        matrix = views[row]
        matrix.data[:] = site[matrix.indices] != lost[row_of_entries(matrix)]
        matrix.eliminate_zeros()
        return Rows.one_each(matrix, 1, self.need[Level.PMU_N_1, buses[row]])


def _not_as_in_the_end(simulator: Simulator) -> Flags:
    """The buses that may fare otherwise on this grid than on the last."""
    grid = simulator.scenario.grid
    changed = simulator.topology.circuits != grid.last.circuits
    buses = flags_at(grid.circuits.ends[changed].ravel(), len(grid)) | ~grid.last.buses
    return buses | simulator.equations.inferable if simulator.equations else buses


def _split(rows: Rows, variables: Variables, may_fall_short: bool) -> list[Rows]:
    """Rows (9) as "at least one of these", once without each variable that gives one circuit.

    They allow the same placements, but reduce further and give a higher lower bound. A row that
    counts wires or a shortfall is also kept whole, since there each form adds to the bound.
    """
    owner, single = row_of_entries(rows.matrix), rows.matrix.data == 1
    singles = np.bincount(owner[single], minlength=len(rows))
    left_out = np.flatnonzero(single & (singles[owner] <= _MOST_SINGLE_CIRCUITS))
    split = rows.only(np.concatenate([owner[left_out], np.flatnonzero(singles == 0)]))
    omitted = np.append(rows.matrix.indices[left_out], np.full(len(split) - len(left_out), -1))
    split.matrix.data[:] = split.matrix.indices != omitted[row_of_entries(split.matrix)]
    split.matrix.eliminate_zeros()
    counts_wires = flags_at(owner[variables.kind[rows.matrix.indices] == Kind.WIRE], len(rows))
    whole = counts_wires | may_fall_short | (singles > _MOST_SINGLE_CIRCUITS)
    return [Rows(split.matrix, np.ones_like(split.least), split.serves), rows.only(whole)]
