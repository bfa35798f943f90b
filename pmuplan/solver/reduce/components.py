"""A cover, sorted into components that can be solved apart."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmuplan.arrays import Ints, component_labels, first_columns, flags_at, row_of_entries
from pmuplan.solver.problem.cover import NO_GROUP, Cover, Inequalities


@dataclass(frozen=True)
class Components:
    """`of_item` numbers the components from the smallest up."""

    cover: Cover
    of_item: Ints

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.of_item)

    def only(self, components: Ints) -> tuple[Cover, Ints]:
        """These components as one cover, and where its items are in the whole."""
        inside = flags_at(components, len(self))[self.of_item]
        members, whole = np.flatnonzero(inside), self.cover

        def theirs(rows: Inequalities) -> Inequalities:
            if not len(rows):
                return Inequalities.none(len(members))
            return rows.only(np.flatnonzero(inside[first_columns(rows.matrix)])).over(members)

        cover = Cover(whole.items.only(members), theirs(whole.rows), theirs(whole.conditions))
        return cover, members


def split(cover: Cover) -> Components:
    """Items that share no row, condition or group are in different components."""
    matrix, group = (cover.rows & cover.conditions).matrix, cover.items.group
    sharing = np.flatnonzero(group != NO_GROUP)
    sharing = sharing[np.argsort(group[sharing], kind="stable")]
    beside = np.flatnonzero(np.diff(group[sharing]) == 0)
    labels = component_labels(
        len(cover.items),
        np.concatenate([first_columns(matrix)[row_of_entries(matrix)], sharing[beside]]),
        np.concatenate([matrix.indices, sharing[beside + 1]]),
    )
    return Components(cover, np.argsort(np.argsort(np.bincount(labels), kind="stable"))[labels])
