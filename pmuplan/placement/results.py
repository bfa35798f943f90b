"""The finished plan, as data for programs and reports."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Literal

from pmuplan.arrays import Ints
from pmuplan.diagnostics import Diagnostic
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import Summary, summarise
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.formulation.objective import Step
from pmuplan.placement.search.program import Program
from pmuplan.scenario.model import PhaseRule, Placement, Scenario


@dataclass(frozen=True, eq=False)
class Phase:
    """`add` holds the ids of the buses where it does work, in the order of building."""

    name: str
    add: tuple[str, ...]
    cost: Decimal
    new_pmus: int
    proven: bool
    rule: PhaseRule = field(repr=False)
    buses: Ints = field(repr=False)
    charges: Ints = field(repr=False)  # for each of `buses`, in the unit of the prices
    after: Simulation = field(repr=False)

    @classmethod
    def of(
        cls, rule: PhaseRule, buses: Ints, charges: Ints, after: Simulation, proven: bool
    ) -> Phase:
        scenario = after.scenario
        cost = scenario.prices.unit.amount(int(charges.sum()))
        pmus = int(scenario.sites.new_pmus(after.placement)[buses].sum())
        ids = tuple(scenario.grid.ids_of(buses))
        return cls(rule.name, ids, cost, pmus, proven, rule, buses, charges, after)


@dataclass(frozen=True)
class Completion:
    """The least that must be added to a plan that its budget left short."""

    pmus: int
    cost: Decimal
    proven: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """A verified plan. `status` is "optimal" only if every step and every phase is proven."""

    scenario: Scenario
    status: Literal["optimal", "feasible"]
    steps: tuple[Step, ...]
    phases: tuple[Phase, ...]
    diagnostics: tuple[Diagnostic, ...]
    simulation: Simulation = field(repr=False)
    program: Program = field(repr=False)
    placement_proven: bool = field(repr=False)
    completion: Completion | None = field(repr=False)
    interrupted: bool = field(repr=False)

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.simulation)

    @cached_property
    def today(self) -> Simulation:
        """What the existing PMUs observe."""
        return self.simulation.simulator.simulate(self.scenario.sites.fleet)

    @property
    def attainable(self) -> Ints:
        """The level that each bus would reach if all that may be built were built."""
        return self.program.goal.requirements.simulator.at_most.reached

    @property
    def placement(self) -> Placement:
        return self.simulation.placement

    @property
    def pmus(self) -> tuple[str, ...]:
        """The ids of all buses with a PMU, existing ones included, in natural order."""
        return tuple(self.scenario.grid.ids_of(self.placement.sites))

    @property
    def new_pmus(self) -> tuple[str, ...]:
        """The ids of the buses that get a new PMU, in natural order."""
        return tuple(self.scenario.grid.ids_of(self.scenario.sites.new_pmus(self.placement) > 0))

    @cached_property
    def wiring(self) -> dict[str, tuple[str, ...]]:
        """For each of `pmus`, a neighbour's id for each wired circuit, in natural order."""
        grid, placement = self.scenario.grid, self.placement
        return {
            bus: tuple(grid.ids[other] for other in placement.measures(grid.index[bus]))
            for bus in self.pmus
        }

    @property
    def as_earlier(self) -> Earlier:
        return Earlier(self.phase_of, {} if self.scenario.sites.are_ideal else self.wiring)

    @property
    def cost_bound(self) -> Decimal | None:
        return next((step.bound for step in self.steps if step.name == "cost"), None)

    @property
    def cost(self) -> Decimal:
        return self.summary.cost

    @property
    def measurements(self) -> int:
        return self.summary.measurements

    @property
    def redundancy(self) -> float:
        return self.summary.redundancy

    @property
    def requirements_met(self) -> bool:
        return self.summary.requirements_met

    @property
    def gap(self) -> float | None:
        """The most that a better plan could save, as a fraction of this one's cost."""
        if self.cost_bound is None:
            return None
        return float((self.cost - self.cost_bound) / self.cost) if self.cost else 0.0

    @cached_property
    def phase_of(self) -> dict[str, str | None]:
        """For each site in natural order, the name of its phase; None if it needs no work."""
        phases: dict[str, str | None] = dict.fromkeys(self.pmus)
        for phase in self.phases:
            phases.update(dict.fromkeys(phase.add, phase.name))
        return phases

    @cached_property
    def cost_of_pmu(self) -> dict[int, Decimal]:
        """By bus. They add up to the plan's cost."""
        steps = {
            bus: charge
            for phase in self.phases
            for bus, charge in zip(phase.buses.tolist(), phase.charges.tolist(), strict=True)
        }
        amounts = {
            charge: self.scenario.prices.unit.amount(charge) for charge in set(steps.values())
        }
        return {bus: amounts[charge] for bus, charge in steps.items()}
