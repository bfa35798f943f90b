"""The finished plan, as data for programs and reports."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, cached_property
from typing import Literal

from pmuplan.arrays import Ints
from pmuplan.diagnostics import Diagnostic
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.check.summary import Summary, summarise
from pmuplan.placement.earlier import Earlier
from pmuplan.placement.formulation.objective import Step
from pmuplan.placement.search.program import Program
from pmuplan.placement.work_order import Equipment, Visit, shows_wiring
from pmuplan.scenario.model import PhaseRule, Placement, Scenario


@dataclass(frozen=True, eq=False)
class Phase:
    """`add` holds the ids of the buses where it does work, in the order of building."""

    name: str
    add: tuple[str, ...]
    cost: Decimal
    new_pmus: int
    new_wires: int
    proven: bool
    rule: PhaseRule = field(repr=False)
    buses: Ints = field(repr=False)
    charges: Ints = field(repr=False)  # for each of `buses`, in the unit of the prices
    after: Simulation = field(repr=False)  # on the phase's own grid

    @classmethod
    def of(
        cls, rule: PhaseRule, buses: Ints, charges: Ints, after: Simulation, proven: bool
    ) -> Phase:
        scenario = after.scenario
        cost = scenario.prices.unit.amount(int(charges.sum()))
        pmus = int(scenario.sites.new_pmus(after.placement)[buses].sum())
        wires = int((after.placement.wired_at - scenario.sites.fleet.wired_at)[buses].sum())
        ids = tuple(scenario.grid.ids_of(buses))
        return cls(rule.name, ids, cost, pmus, wires, proven, rule, buses, charges, after)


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
        """What the existing PMUs observe, on today's grid."""
        simulator = self.simulation.simulator.elsewhere(self.scenario.grid.today)
        return simulator.simulate(self.scenario.sites.fleet)

    @property
    def attainable(self) -> Ints:
        """The level that each bus would reach if all that may be built were built."""
        return self.simulation.simulator.at_most.reached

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
        return tuple(self.scenario.grid.ids_of(self.equipment.new_pmus > 0))

    @cached_property
    def equipment(self) -> Equipment:
        return Equipment(self.scenario.sites, self.placement)

    @cached_property
    def visits(self) -> dict[int, Visit]:
        """The work order: by bus, in the order of building. Its costs add up to the plan's."""
        amount = cache(self.scenario.prices.unit.amount)
        visits: dict[int, Visit] = {}
        for phase in self.phases:
            for bus, charge in zip(phase.buses.tolist(), phase.charges.tolist(), strict=True):
                visits[bus] = Visit(
                    bus, len(visits) + 1, phase.name, amount(charge), self.equipment
                )
        return visits

    @cached_property
    def by_id(self) -> Earlier:
        return Earlier.of(self.scenario.sites, self.placement, self.phase_of)

    @cached_property
    def wiring(self) -> dict[str, tuple[str, ...]]:
        """For each of `pmus`, a neighbour's id for each wired circuit, in natural order."""
        return {bus: tuple(others) for bus, others in self.by_id.wiring.items()}

    @property
    def as_earlier(self) -> Earlier:
        """For another plan to stay near. Wiring that was no choice follows that plan's grid."""
        return self.by_id if shows_wiring(self.scenario) else Earlier(self.phase_of)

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
