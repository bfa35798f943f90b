"""Rules 3 and 4, and their equations solved together.

Each zero injection and each flow meter is one equation in the voltages of a few buses, its members.
Both rules say that the last unobserved member of an equation is observed.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from pmuplan.arrays import (
    Flags,
    Ints,
    Matrix,
    component_labels,
    flags_at,
    lists_of,
    matrix_of,
    row_of_entries,
)
from pmuplan.grid.model import Grid
from pmuplan.grid.topology import Topology
from pmuplan.observability.elimination import (
    PRIME,
    Coefficients,
    general_value,
    outnumbered,
    solve_jointly,
)
from pmuplan.scenario.model import InferenceRules

# In a larger set of equations, those that their unknowns outnumber are set aside unsolved.
_MOST_SOLVED_WHOLE = 60


@dataclass(frozen=True)
class Damage:
    """How many circuits of each pair are out, and the members left to the equations at them."""

    circuits: Mapping[int, int] = field(default_factory=dict)
    members: Mapping[int, Sequence[int]] = field(default_factory=dict)


INTACT = Damage()


@dataclass(frozen=True)
class Block:
    """Buses that only these equations, solved together, determine."""

    buses: list[int]
    equations: list[int]


@dataclass(frozen=True)
class Joint:
    """What joint equations determine, and those that a vast dark region made it skip."""

    blocks: list[Block]
    skipped: set[int]


class Equations:
    """The members of each: a zero-injection bus and its neighbours, or a metered circuit's ends.

    Admittances are in general position or, with `alike`, the same for every circuit.
    """

    def __init__(
        self, whole: Grid, topology: Topology, rules: InferenceRules, alike: bool = False
    ) -> None:
        self._grid = grid = whole.connected_as(topology)
        # For each circuit of the whole grid, its index among those in service, or -1.
        self._in_service = np.where(topology.circuits, np.cumsum(topology.circuits) - 1, -1)
        self._is_metered, self._alike = rules.flow_meters[topology.circuits], alike
        self._meters = grid.count_by_pair(self._is_metered)
        self.together = rules.together
        centres = np.flatnonzero(rules.zero_injection & (grid.degree > 0))
        metered = np.flatnonzero(self._meters)
        self.centres: list[int] = centres.tolist()
        around = lists_of(grid.adjacency[centres])
        self.members = [
            [centre, *others] for centre, others in zip(self.centres, around, strict=True)
        ]
        self.members += grid.pairs[metered].tolist()
        self._at_centre = {centre: equation for equation, centre in enumerate(self.centres)}
        self._at_meter = {
            pair: equation for equation, pair in enumerate(metered.tolist(), len(centres))
        }

    @cached_property
    def of_bus(self) -> list[list[int]]:
        equations: list[list[int]] = [[] for _ in range(len(self._grid))]
        for equation, members in enumerate(self.members):
            for bus in members:
                equations[bus].append(equation)
        return equations

    @cached_property
    def membership(self) -> Matrix:
        """Equation by bus."""
        equations = np.repeat(
            np.arange(len(self.members)), np.array(list(map(len, self.members)), int)
        )
        buses = np.fromiter(chain.from_iterable(self.members), dtype=np.int64)
        return matrix_of(equations, buses, (len(self.members), len(self._grid)))

    @cached_property
    def inferable(self) -> Flags:
        """The buses that belong to some equation."""
        return flags_at(self.membership.indices, len(self._grid))

    def clusters(self, among: Flags) -> Ints:
        """A number for each of these buses, shared by those that equations link; -1 for others."""
        equation, bus, size = row_of_entries(self.membership), self.membership.indices, len(among)
        links = size + equation[among[bus]], bus[among[bus]]
        return np.where(among, component_labels(size + len(self.members), *links)[:size], -1)

    def infer(self, observed: Flags) -> tuple[dict[int, int], set[int]]:
        """`spread` over the intact grid: what it observes, and the members that stay dark."""
        unseen = ~observed & self.inferable
        dark = set(np.flatnonzero(unseen).tolist())
        ready = self.membership[self.membership @ unseen.astype(np.int64) == 1].indices
        return self.spread(dark, INTACT, np.unique(ready[unseen[ready]]).tolist()), dark

    def centre_of(self, equation: int) -> int | None:
        """The zero-injection bus of an equation; None for a flow meter."""
        return self.centres[equation] if equation < len(self.centres) else None

    def spoilers(self, inferred: dict[int, int], blocks: list[Block]) -> Flags:
        """The circuits whose loss may spoil an equation that these buses rest on."""
        grid, centres = self._grid, np.array(self.centres, dtype=np.int64)
        jointly = [n for block in blocks for n in block.equations if n < len(centres)]
        spoils = flags_at(centres[jointly], len(grid))[grid.pairs].any(axis=1) | (self._meters > 0)
        # Rule 3 still gives its bus when the equation loses any other member but the last.
        bus, equation = np.array(list(inferred.items()), dtype=np.int64).reshape(-1, 2).T
        gives = np.full(len(grid), -1)
        gives[centres[equation[equation < len(centres)]]] = bus[equation < len(centres)]
        given = gives[grid.pairs]
        alone = (given >= 0) & (grid.neighbour_count[grid.pairs] == 1)
        spoils |= ((given == grid.pairs[:, ::-1]) | alone).any(axis=1)
        return np.append(spoils[grid.pair_of], False)[self._in_service]

    def damage(self, circuits: Iterable[int]) -> Damage:
        by_pair: dict[int, list[int]] = {}
        for circuit in map(self._in_service.item, circuits):
            if circuit >= 0:
                by_pair.setdefault(int(self._grid.pair_of[circuit]), []).append(circuit)
        members: dict[int, Sequence[int]] = {}
        for pair, lost in by_pair.items():
            if pair in self._at_meter and self._meters[pair] == self._is_metered[lost].sum():
                members[self._at_meter[pair]] = ()
            severed = self._grid.parallel[pair] == len(lost)
            ends = self._grid.pairs[pair].tolist()
            for end, other in (ends, ends[::-1]) if severed or self._alike else ():
                if (equation := self._at_centre.get(end)) is not None:
                    before = members.get(equation, self.members[equation])
                    left = [bus for bus in before if bus != other or not severed]
                    members[equation] = left if len(left) > 1 else ()
        return Damage({pair: len(lost) for pair, lost in by_pair.items()}, members)

    def spread(
        self, dark: set[int], damage: Damage, beside: Iterable[int], skipped: Container[int] = ()
    ) -> dict[int, int]:
        """Apply the rules until nothing changes, starting from the equations of the buses `beside`.

        Takes each bus that they observe out of `dark`, and returns those with the equation used.
        """
        of_bus, members, changed = self.of_bus, self.members, damage.members
        waiting = [equation for bus in beside for equation in of_bus[bus]]
        waiting += changed
        inferred = {}
        for equation in waiting:  # grows as it is walked, so each bus gets a short derivation
            unobserved = dark.intersection(
                changed[equation] if equation in changed else members[equation]
            )
            if len(unobserved) == 1 and equation not in skipped:
                bus = unobserved.pop()
                dark.remove(bus)
                inferred[bus] = equation
                waiting += of_bus[bus]
        return inferred

    def solve_together(
        self, dark: set[int], damage: Damage, around: Iterable[int], skipped: Container[int] = ()
    ) -> Joint:
        """After `spread`: take out of `dark` what joint equations determine around these buses."""
        found = Joint([], set())
        for linked in self._linked(dark, damage, around, skipped) if self.together else ():
            sets = [linked]
            if len(linked) > _MOST_SOLVED_WHOLE:
                unknowns = [
                    dark.intersection(damage.members.get(g, self.members[g])) for g in linked
                ]
                found.skipped.update(linked[number] for number in outnumbered(unknowns))
                buses = sorted(set().union(*unknowns))
                left_aside = {
                    g for bus in buses for g in self.of_bus[bus] if g in skipped
                } | found.skipped
                sets = list(self._linked(dark, damage, buses, left_aside))
            for equations in (equations for equations in sets if len(equations) > 1):
                _, buses = solve_jointly(
                    [self.coefficients(equation, dark, damage) for equation in equations]
                )
                if buses:
                    dark.difference_update(buses)
                    found.blocks.append(Block(buses, equations))
        return found

    def coefficients(self, equation: int, dark: set[int], damage: Damage) -> Coefficients:
        """Kirchhoff's law at a zero injection, or Ohm's law at a meter, in the dark buses."""
        members = damage.members.get(equation, self.members[equation])
        if equation >= len(self.centres) or not members:
            terms = dict(zip(members, (1, -1), strict=False))
        else:
            centre, *others = members
            pairs = self._pairs_at[equation]
            terms = {bus: -self._admittance(pairs[bus], damage) for bus in others}
            terms[centre] = -sum(terms.values())
        return {bus: factor % PRIME for bus, factor in terms.items() if bus in dark}

    def _admittance(self, pair: int, damage: Damage) -> int:
        if self._alike:
            return int(self._grid.parallel[pair]) - damage.circuits.get(pair, 0)
        return general_value(pair)

    @cached_property
    def _pairs_at(self) -> list[dict[int, int]]:
        """For each zero injection, the pair that leads to each neighbour."""
        ends, size = self._grid.pairs, len(self._grid)
        numbers = np.repeat(np.arange(1, len(ends) + 1), 2)  # from 1, as a zero is no entry
        pairs = matrix_of(ends.ravel(), ends[:, ::-1].ravel(), (size, size), numbers)[self.centres]
        found = iter((pairs.data - 1).tolist())
        return [dict(zip(others, found, strict=False)) for others in lists_of(pairs)]

    def _linked(
        self, dark: set[int], damage: Damage, around: Iterable[int], skipped: Container[int]
    ) -> Iterator[list[int]]:
        """The equations, in sets that share dark buses, so that each rank is a small one."""
        of_bus, visited, taken = self.of_bus, set(), set()
        for start in around:
            if start in visited or start not in dark:
                continue
            visited.add(start)
            buses, equations = [start], []
            for bus in buses:
                for equation in (
                    equation
                    for equation in of_bus[bus]
                    if equation not in taken and equation not in skipped
                ):
                    unknown = dark.intersection(
                        damage.members.get(equation, self.members[equation])
                    )
                    # With two unknowns that are in no other equation, one settles nothing.
                    if bus in unknown and sum(len(of_bus[other]) == 1 for other in unknown) < 2:
                        taken.add(equation)
                        equations.append(equation)
                        buses += unknown - visited
                        visited |= unknown
            yield sorted(equations)
