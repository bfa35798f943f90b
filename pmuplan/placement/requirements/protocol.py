"""What every kind of requirement offers to the search, the phases and the check."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.diagnostics import Diagnostic
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.formulation.rows import Rows, no_rows
from pmuplan.placement.formulation.variables import Variables
from pmuplan.solver import Clock, Inequalities

NO_NEED = -1


@dataclass(frozen=True)
class Needs:
    """The things that a requirement asks for, each of which a placement meets or leaves short."""

    level: Ints  # its step in coverage: a bus's level, or 0 for what comes before all levels
    weight: Ints
    includes: Ints  # another need that is met whenever this one is, or `NO_NEED`

    @classmethod
    def before_levels(cls, count: int) -> Needs:
        zeros = np.zeros(count, dtype=np.int64)
        return cls(zeros, zeros + 1, zeros + NO_NEED)

    def __len__(self) -> int:
        return len(self.level)


@dataclass(frozen=True)
class Name:
    """Of a need, a row or a variable, such as `normal` at one bus."""

    kind: str
    buses: tuple[int, ...] = ()
    number: int | None = None


@dataclass(frozen=True)
class Tightening:
    """Rows that raise the lower bound, over fractional variables that follow the program's own."""

    names: list[Name]
    rows: Rows
    conditions: Inequalities


class Requirement(Protocol):
    """Each method takes and gives flags for this requirement's own `needs`.

    More PMUs and wires must never leave a need short that fewer meet.
    """

    needs: Needs
    fault: str  # follows "the plan", as in "lacks required sites"
    shortfall: tuple[str, str]  # what to count and what to say of it, as in "2 pairs unmeasured"
    is_lazy: bool = False  # whether some of its rows are found only by simulation

    def name(self, need: int) -> Name: ...

    def short(self, simulation: Simulation, wanted: Flags) -> Flags:
        """Those of the wanted needs that a placement leaves short. This is the check."""

    def rows(self, variables: Variables, wanted: Flags, may_fall_short: bool = False) -> Rows:
        """The rows known at the start. Needs that `may_fall_short` each get rows of their own."""

    def broken_rows(
        self, variables: Variables, simulation: Simulation, wanted: Flags, each: bool, clock: Clock
    ) -> Rows:
        """If lazy: rows that a placement breaks, for `each` need that is short or just for some."""
        return no_rows()

    def sufficient_rows(self, variables: Variables, wanted: Flags) -> Rows:
        """Rows that make sure of these needs without a simulation, though they may ask too much."""
        return self.rows(variables, wanted)

    def tightening(
        self, variables: Variables, wanted: Flags, may_fall_short: bool, stubborn: Flags
    ) -> Tightening | None:
        """The `stubborn` needs, all at `line-n-1`, are those that lazy rows are slow to settle."""
        return None

    def obstacles(self, at_most: Simulation, short: Flags) -> Iterable[Diagnostic]:
        """Why these needs stay short even with all that may be built, and the remedy."""
        return ()

    def count(self, short: Flags) -> int:
        """How many things to report for these short needs."""
        return int(short.sum())
