"""Finds the rows of inference by simulation.

A fort is a set of buses that the equations cannot enter, even with every other bus observed. So a
PMU must see into it, or all its buses stay unobserved. The smaller the fort, the stronger that row.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from pmuplan.arrays import Ints, Matrix, matrix_of
from pmuplan.observability.inference import Damage
from pmuplan.observability.outages import Failure
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.formulation.rows import Rows
from pmuplan.placement.formulation.variables import NO_VARIABLE, Variables
from pmuplan.placement.requirements.protocol import NO_NEED
from pmuplan.scenario.model import Level

# Shrinking takes time that grows with the square of the set; a larger one is still a true row.
_LARGEST_TO_SHRINK = 400

Views = Callable[[int], list[int]]  # the variables that see a bus


@dataclass(frozen=True)
class Fort:
    buses: tuple[int, ...]
    outage: int | None  # None with everything in service


class FortFinder:
    """For one topology: the plain grid, or one state."""

    def __init__(self, variables: Variables, simulation: Simulation) -> None:
        assert simulation.equations
        self._variables, self._simulation = variables, simulation
        self._equations, self._site_of = simulation.equations, variables.sites_as_list

    @cached_property
    def _skipped(self) -> set[int]:
        """The equations that are skipped whatever is built, as outside an area under study."""
        return self._simulation.simulator.at_most.skipped

    def find(self, targets: Ints, each_bus: bool) -> Generator[Fort, None, None]:
        """Forts that show why buses fall short: one for `each_bus`, or just small ones."""
        simulation = self._simulation
        reached = simulation.reached_in(None, Level(targets.max()))
        short = (reached < targets) & self._equations.inferable
        unobserved = np.flatnonzero(short & (reached == Level.NONE)).tolist()
        failures: dict[int | None, list[int]] = {None: unobserved}
        if (fragile := short & (reached > Level.NONE)).any():
            failures.update(simulation.darkened(fragile).items())
        wanted = targets.tolist()
        for outage, buses in failures.items():
            level = Level.NORMAL if outage is None else int(simulation.outages.levels[outage])
            if buses := [bus for bus in buses if wanted[bus] >= level]:
                # Unless each bus needs its own, a fort may shed its bus for another at the level.
                matters = None if each_bus else lambda bus, at=level: wanted[bus] >= at
                yield from self._under(outage, buses, matters)

    def rows(self, forts: Iterable[Fort], need: Ints) -> Rows:
        """`need` numbers the needs, level by bus."""
        found = list(dict.fromkeys(row for fort in forts for row in self._rows_of(fort)))
        buses, variables, least, level = zip(*found, strict=True) if found else [()] * 4
        serves = _matrix(buses, need.shape[1]).tocoo()
        needs = need[np.array(level, dtype=np.int64)[serves.row], serves.col]
        asked, shape = needs != NO_NEED, (len(found), int(need.max()) + 1)
        return Rows(
            _matrix(variables, len(self._variables)),
            np.array(least, dtype=np.int64),
            matrix_of(serves.row[asked], needs[asked], shape),
        )

    def _rows_of(self, fort: Fort) -> Iterator[tuple[tuple[int, ...], tuple[int, ...], int, int]]:
        outage = None if fort.outage is None else self._simulation.outages[fort.outage]
        views, site_of = self._views(fort.outage), self._site_of
        inside = set(fort.buses)
        seeing = {variable for bus in fort.buses for variable in views(bus)}
        variables = sorted(i for i in seeing if site_of[i] == i or site_of[i] not in inside)
        # Fractions of several wires at one site add up to more than the site: ask for the site too.
        sharing = Counter(site_of[variable] for variable in variables)
        merged = {site_of[i] if sharing[site_of[i]] > 1 else i for i in variables}
        for row in (tuple(variables), tuple(sorted(merged))):
            if outage and outage.kind < Failure.SITE:
                yield fort.buses, row, 1, Level.LINE_N_1
            else:
                yield fort.buses, row, 1, Level.NORMAL
                yield fort.buses, row, 2, Level.PMU_N_1
        left = tuple(
            variable
            for variable in variables
            if not outage or site_of[variable] not in outage.sites
        )
        if len(left) < len(variables) - 1:
            yield fort.buses, left, 1, Level.PMU_N_1

    def _views(self, outage: int | None) -> Views:
        """Each circuit that is lost hands its place to the next one that is alike."""
        variables, simulation = self._variables, self._simulation
        intact, in_service = self._intact, simulation.topology.circuits
        changed: dict[int, list[int]] = {}
        lost = [] if outage is None else simulation.outages.circuits_of(outage)
        for circuit in filter(in_service.item, lost):
            following = variables.following[circuit]
            for side, seen in enumerate(variables.grid.circuits.ends[circuit, ::-1].tolist()):
                if (wire := int(variables.wire[circuit, side])) != NO_VARIABLE:
                    changed.setdefault(seen, list(intact[seen])).remove(wire)
                if following >= 0 and (wire := int(variables.wire[following, side])) != NO_VARIABLE:
                    changed.setdefault(seen, list(intact[seen])).append(wire)
        return lambda bus: changed[bus] if bus in changed else intact[bus]

    @cached_property
    def _intact(self) -> list[list[int]]:
        """For each bus, its own site and the first wires along the circuits that are in service."""
        variables, views = self._variables, list(self._variables.views_as_lists)
        out = ~self._simulation.topology.circuits & (variables.scenario.preceding < 0)
        wires, seen = variables.wire[out].ravel(), variables.grid.circuits.ends[out, ::-1].ravel()
        for wire, bus in zip(wires.tolist(), seen.tolist(), strict=True):
            if wire != NO_VARIABLE:
                views[bus] = views[bus].copy()
                views[bus].remove(wire)
        return views

    def _under(
        self,
        outage: int | None,
        buses: list[int],
        matters: Callable[[int], bool] | None,
    ) -> Iterator[Fort]:
        simulation = self._simulation
        damage, views = simulation.damage(outage), self._views(outage)
        explained: set[int] = set()
        with simulation.during(outage) as dark:
            for bus in (bus for bus in buses if bus not in explained):
                members = self._grow(bus, dark, damage, views)
                members = self._shrink(members, damage, views, matters or bus.__eq__)
                explained |= members
                yield Fort(tuple(sorted(members)), outage)

    def _grow(self, bus: int, dark: set[int], damage: Damage, views: Views) -> set[int]:
        """A fort around the bus: give each equation that has one member in it a second."""
        equations, skipped = self._equations, self._skipped
        members, variables = {bus}, set(views(bus))
        waiting = list(equations.of_bus[bus])
        touched = set(waiting)

        def burden(other: int) -> tuple[int, int, int]:
            new_equations = sum(equation not in touched for equation in equations.of_bus[other])
            return new_equations, sum(variable not in variables for variable in views(other)), other

        def add(other: int) -> None:
            members.add(other)
            variables.update(views(other))
            touched.update(equations.of_bus[other])
            waiting.extend(equations.of_bus[other])

        def dark_members(equation: int) -> set[int]:
            in_equation = (
                ()
                if equation in skipped
                else damage.members.get(equation, equations.members[equation])
            )
            return dark.intersection(in_equation)

        while True:
            while waiting:
                in_equation = dark_members(waiting.pop(0))
                if len(in_equation & members) == 1:
                    add(min(in_equation - members, key=burden))
            left = set(members)
            equations.solve_together(left, damage, [bus], skipped)
            if bus in left:
                equations.solve_together(left, damage, sorted(left), skipped)
                return left
            # Joint equations still determine it, so widen the set.
            beside = set().union(*map(dark_members, touched)) - members
            if not beside:
                return members
            for other in sorted(beside, key=burden)[: 1 + len(members) // 4]:
                add(other)

    def _shrink(
        self, members: set[int], damage: Damage, views: Views, matters: Callable[[int], bool]
    ) -> set[int]:
        """Try each variable that sees into the set, and keep what stays dark."""
        if len(members) > _LARGEST_TO_SHRINK:
            return members
        sees: dict[int, list[int]] = {}
        for bus in sorted(members):
            for variable in views(bus):
                sees.setdefault(variable, []).append(bus)
        for buses in dict.fromkeys(sorted(map(tuple, sees.values()), key=lambda seen: -len(seen))):
            lit = members.intersection(buses)
            if lit and len(lit) < len(members):
                left = members - lit
                self._equations.spread(left, damage, sorted(lit), self._skipped)
                self._equations.solve_together(left, damage, sorted(left), self._skipped)
                if any(map(matters, left)):
                    members = left
        return members


def _matrix(rows: tuple[tuple[int, ...], ...], width: int) -> Matrix:
    numbers = np.repeat(np.arange(len(rows)), np.array(list(map(len, rows)), dtype=np.int64))
    columns = np.fromiter(chain.from_iterable(rows), dtype=np.int64)
    return matrix_of(numbers, columns, (len(rows), width))
