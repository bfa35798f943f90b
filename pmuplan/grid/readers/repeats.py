"""Records that repeat the buses and circuit id of an earlier one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeVar

from pmuplan.grid.draft import Draft

Record = TypeVar("Record")


class Listing(NamedTuple):
    buses: Sequence[str]
    circuit: Hashable  # None if the record has no id, and so repeats nothing
    row: int
    in_service: bool  # at all of its buses


def standing(
    draft: Draft, records: Sequence[Record], listing_of: Callable[[Record], Listing]
) -> list[Record]:
    """The records that no later one replaces.

    Public files repeat an id to mean a parallel circuit, and their tools keep only the last
    record. Where both are in service we follow the files, and otherwise the tools.
    """
    kept: dict[Hashable, list[int]] = defaultdict(list)
    was_in_service: dict[Hashable, bool] = {}
    for position, (buses, circuit, row, in_service) in enumerate(map(listing_of, records)):
        key = position if circuit is None else (*sorted(buses), circuit)
        if key in kept:
            draft.repeats.append(row)
            if not (in_service and was_in_service[key]):
                kept[key].clear()
        kept[key].append(position)
        was_in_service[key] = in_service
    return [records[at] for at in sorted(at for group in kept.values() for at in group)]
