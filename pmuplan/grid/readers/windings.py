"""Three-winding transformers in files that give them a status code or list their star bus."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from pmuplan.grid.draft import Draft

# For each status in PSS/E and PSLF, the windings in service.
WINDINGS = {0: (), 1: (0, 1, 2), 2: (0, 2), 3: (0, 1), 4: (1, 2)}


class Star(NamedTuple):
    bus: str
    ends: list[str]  # of the windings in service
    row: int
    ckt: str | None
    legs: list[complex]  # the impedance from each of `ends`


def wire_stars(draft: Draft, stars: Sequence[Star]) -> dict[str, bool]:
    """Call it after all else is connected. Says of each star bus whether it stays, as virtual."""
    if not stars:
        return {}
    in_use = set(chain(*draft.injections.values(), *(link[:2] for link in draft.links())))
    in_use.update(star.bus for star in stars if len(star.ends) > 2)
    for star in stars:
        if star.bus in in_use:
            for end, z in zip(star.ends, star.legs, strict=True):
                draft.add_circuit(end, star.bus, star.row, transformer=True, ckt=star.ckt, z=z)
        else:
            draft.add_three_winding(star.ends, star.row, star.ckt, star.legs)
    return {star.bus: star.bus in in_use for star in stars}
