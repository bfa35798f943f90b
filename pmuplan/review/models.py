"""Why a site has its models: what its wiring would cost with others."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from pmuplan.arrays import Ints, flags_at
from pmuplan.placement.formulation.mixes import Offer, best_mixes, cheapest_relays
from pmuplan.placement.results import Plan
from pmuplan.scenario.model import NO_MODEL, Placement


@dataclass(frozen=True)
class Option:
    """One way to measure a site's currents. Its cost has the wiring, but not the substation's."""

    models: tuple[str, ...]  # one for each new PMU
    cost: Decimal


@dataclass(frozen=True)
class ModelChoice:
    chosen: Option
    others: list[Option]  # each model alone, and the best mix with all relays and with none
    barred: list[str]  # the models that may not go there, relays aside


def model_choice(plan: Plan, bus: int) -> ModelChoice | None:
    """None unless the plan buys there from a catalogue."""
    grid, sites, prices = plan.scenario.grid, plan.scenario.sites, plan.scenario.prices
    if not (sites.has_catalogue and plan.equipment.new_pmus[bus]):
        return None
    here, names = plan.placement.only(flags_at([bus], len(grid))), sites.catalogue
    capacities, each = sites.capacities[bus], tuple(prices.pmu[bus].tolist())

    def option(work: Placement) -> Option:
        counts = zip(names, sites.new_models(work)[bus].tolist(), strict=True)
        models = tuple(str(model.name) for model, count in counts for _ in range(count))
        return Option(models, prices.unit.amount(prices.by_bus(work)[bus]))

    def equipped(relays: Ints | None, allowed: Ints) -> list[Option]:
        work = replace(here, relays=relays, devices=np.zeros_like(sites.capacities))
        is_bare = not (sites.existing[bus] or work.relays_at[bus])
        need = max(int(sites.new_currents(work)[bus] - sites.spare[bus]), int(is_bare))
        best = best_mixes(Offer(tuple(allowed.tolist()), each, need, need, counts_first=False))
        if need >= len(best):
            return []
        sites.new_devices(work)[bus] = best[need][0].devices
        return [option(work)]

    every_relay = np.where(here.wired, cheapest_relays(prices, here), NO_MODEL)
    others = equipped(None, capacities) + equipped(every_relay, capacities)
    for alone in np.diag(capacities):
        others += equipped(here.relays, alone)
    chosen = option(here)
    return ModelChoice(
        chosen,
        sorted(set(others) - {chosen}, key=lambda other: (other.cost, other.models)),
        [str(model.name) for model in names if not (model.is_relay or model.may_go(grid)[bus])],
    )
