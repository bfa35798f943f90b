"""Which variables see each bus, on one topology."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, Ints, Matrix
from pmuplan.placement.formulation.variables import Variables


@dataclass(frozen=True, eq=False)
class Sightings:
    """Each matrix is bus by variable. Circuits that are alike are all among `circuits`, or none."""

    variables: Variables
    circuits: Flags

    @cached_property
    def first(self) -> Matrix:
        """A bus's own site, and the wires to it. Of circuits that are alike, only the first."""
        return self.variables.own_sites + self.variables.wires_along(self._first_circuits)

    @cached_property
    def second(self) -> Matrix:
        """What is left once a first circuit is lost: its own site, and each second wire."""
        following = self.variables.following[self._first_circuits]
        return self.variables.own_sites + self.variables.wires_along(following[following >= 0])

    @cached_property
    def _first_circuits(self) -> Ints:
        return np.flatnonzero(self.circuits & (self.variables.scenario.preceding < 0))
