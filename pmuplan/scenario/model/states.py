"""A way in which the grid is switched, for a season or for maintenance."""

from __future__ import annotations

from dataclasses import dataclass, field

from pmuplan.diagnostics import Place
from pmuplan.scenario.model.requirements import Level


@dataclass(frozen=True)
class State:
    """The grid with some circuits switched out. It bears only on the levels `up_to` one."""

    name: str
    open: tuple[int, ...]
    up_to: Level = Level.PMU_N_1
    place: Place = field(default_factory=Place, compare=False)
