"""The check of a finished placement and of its phases, by simulation and whole numbers alone."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import SolverError, solver_failure, some
from pmuplan.grid.topology import Topology
from pmuplan.placement.check.devices import device_faults
from pmuplan.placement.materials import bill_of_materials, total_of
from pmuplan.placement.requirements import AllRequirements
from pmuplan.scenario.model import PhaseRule, Placement, Scenario


@dataclass(frozen=True)
class Fault:
    """`what` follows "the plan", as in "lacks required sites"."""

    what: str
    buses: list[str]

    def __str__(self) -> str:
        return f"{self.what}: {some(self.buses)}" if self.buses else self.what


class Check:
    """It simulates for itself, from the placement alone, and takes nothing from a search."""

    def __init__(self, scenario: Scenario, topology: Topology | None = None) -> None:
        self._scenario = scenario
        self._requirements = AllRequirements.of(scenario, topology, focused=False)
        self.simulate = lru_cache(maxsize=2)(self._requirements.simulator.simulate)

    def short(self, placement: Placement) -> Flags:
        return self._requirements.short(self.simulate(placement))

    def fault(self, placement: Placement) -> Fault | None:
        """The first rule of the scenario that a placement breaks."""
        budget = self._scenario.strategy.budget
        return self._fault(placement, self._requirements.everything & (budget is None), budget)

    def verify(self, placement: Placement, promised: Flags, budget: Decimal | None = None) -> None:
        """Raises `SolverError` unless it can be built for the budget, and meets these needs."""
        if fault := self._fault(placement, promised, budget):
            raise failed_check(f"it {fault}")
        scenario = self._scenario
        bill = bill_of_materials(scenario, scenario.sites.fleet, placement)
        if total_of(bill) != scenario.prices.cost(placement):
            raise failed_check("its cost is not that of its bill of materials")

    def verify_phase(
        self,
        rule: PhaseRule,
        before: Placement,
        after: Placement,
        final: Placement,
        promised: Flags,
    ) -> None:
        sites, prices = self._scenario.sites, self._scenario.prices
        visited, bought = after.beyond(sites.fleet), sites.new_models(after)
        other_models = (bought != sites.new_models(final) * visited[:, None]).any(axis=1)
        there = self._scenario.topology_of(rule.name).buses
        faults = {
            "strays from the plan": after.beyond(final) | before.beyond(after),
            "visits a bus that is not there": after.beyond(before) & ~there,
            "leaves a site half built": (visited & final.beyond(after)) | other_models,
        }
        fault = self._first(faults) or self._unmet(after, promised)
        cost = prices.unit.amount(prices.total(after) - prices.total(before))
        pmus = (sites.new_pmus(after) - sites.new_pmus(before)).sum()
        if (rule.budget is not None and cost > rule.budget) or (
            rule.max_pmus is not None and pmus > rule.max_pmus
        ):
            fault = Fault("is over its limit", [])
        if fault:
            raise failed_check(f"phase '{rule.name}' {fault}")

    def _fault(self, placement: Placement, promised: Flags, budget: Decimal | None) -> Fault | None:
        sites = self._scenario.sites
        faults = {
            "uses sites that cannot take a PMU": placement.beyond(sites.everything),
            "lacks existing PMUs": sites.fleet.beyond(placement),
            "wires circuits where there is no PMU": (placement.wired_at > 0) & ~placement.sites,
            **device_faults(sites, placement),
        }
        if fault := self._first(faults):
            return fault
        if budget is not None and self._scenario.prices.cost(placement) > budget:
            return Fault("costs more than the budget", [])
        return self._unmet(placement, promised)

    def _unmet(self, placement: Placement, promised: Flags) -> Fault | None:
        # What comes before the levels is named first, since it is the likelier cause.
        unmet = list(self._requirements.each(self.short(placement) & promised))
        for requirement, own, _ in sorted(unmet, key=lambda found: found[0].needs.level.any()):
            buses = {
                bus for need in np.flatnonzero(own).tolist() for bus in requirement.name(need).buses
            }
            return Fault(requirement.fault, self._scenario.grid.ids_of(sorted(buses)))
        return None

    def _first(self, faults: dict[str, Flags]) -> Fault | None:
        ids_of = self._scenario.grid.ids_of
        return next((Fault(what, ids_of(at)) for what, at in faults.items() if at.any()), None)


def failed_check(cause: str) -> SolverError:
    return solver_failure("verification-failed", f"the plan failed its check: {cause}")
