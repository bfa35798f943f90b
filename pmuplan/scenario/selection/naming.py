"""Which pairs a scenario names circuits of, and where it only counts them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from pmuplan.arrays import Flags, flags_at
from pmuplan.diagnostics import Place, Problems, quote, some
from pmuplan.grid.model import Grid

Ids = tuple[str, ...]


@dataclass
class Naming:
    """Pairs go by their buses' ids, since `without` is read on a larger grid than the rest."""

    _named: dict[Ids, Place] = field(default_factory=dict)
    _counted: dict[Ids, list[tuple[Place, Sequence[str]]]] = field(default_factory=dict)
    _offered: set[Ids] = field(default_factory=set)

    def name(self, grid: Grid, pair: int, place: Place) -> None:
        if grid.parallel[pair] > 1:
            self._named.setdefault(tuple(grid.ids_of(grid.pairs[pair])), place)

    def name_unless_counted(self, grid: Grid, pair: int) -> None:
        """For ids that are true whether the pair's circuits are told apart or only counted."""
        if grid.parallel[pair] > 1:
            self._offered.add(tuple(grid.ids_of(grid.pairs[pair])))

    def is_counted(self, grid: Grid, pair: int) -> bool:
        """By any entry that has been read so far."""
        return tuple(grid.ids_of(grid.pairs[pair])) in self._counted

    def count_some(self, grid: Grid, pair: int, place: Place) -> None:
        ids = tuple(grid.ids_of(grid.pairs[pair]))
        self._counted.setdefault(ids, []).append((place, circuit_ids(grid, pair)))

    def told_apart(self, grid: Grid, problems: Problems) -> Flags:
        """By pair. A count of some of such a pair's circuits could mean any, so it is an error."""
        for ids in filter(self._named.__contains__, self._counted):
            for place, ckts in self._counted[ids]:
                problems.error(
                    "unnamed-circuit",
                    f"this does not say which circuit between buses {quote(ids[0])} and "
                    f"{quote(ids[1])} it means, but {self._named[ids]} tells them apart",
                    f"give its `ckt`: the pair has {some(list(map(quote, ckts)), 20)}",
                    place,
                    ids,
                )
        named = self._named.keys() | (self._offered - self._counted.keys())
        there = (ids for ids in named if all(bus in grid.index for bus in ids))
        pairs = (grid.pair_index(grid.index[one], grid.index[other]) for one, other in there)
        return flags_at([pair for pair in pairs if pair is not None], len(grid.pairs))


def circuit_ids(grid: Grid, pair: int) -> list[str]:
    return [grid.circuits.ckt[circuit] for circuit in grid.circuits_of(pair)]
