"""`sites.existing`: how the fleet is written, carried to another grid, compared and described."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import plural, some
from pmuplan.grid.model import Grid
from pmuplan.scenario.changes import LISTED, Change, per_bus
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import ExistingPmu, Placement, Scenario, Sites
from pmuplan.scenario.section import Assumption, present

Wires = tuple[tuple[str, str | None], ...]  # each one's far bus, and its `ckt` where that tells


def sites_with(installed: Mapping[int, tuple[ExistingPmu, ...]], grid: Grid) -> Sites:
    """The sites before any rule. The devices of a bus add up."""
    pmus = [(bus, pmu) for bus, here in installed.items() for pmu in here]
    whole = flags_at([bus for bus, pmu in pmus if pmu.circuits is None], len(grid))
    wired = Placement.fully_wired(grid, whole, grid.today).wired
    spare = np.zeros(len(grid), dtype=np.int64)
    for bus, pmu in pmus:
        spare[bus] += pmu.spare
        for circuit in pmu.circuits or ():
            wired[circuit, int(grid.circuits.ends[circuit, 1] == bus)] = True
    # A site's reason is that of its first device that has one.
    origins = sorted(
        ((bus, pmu.origin) for bus, pmu in reversed(pmus) if pmu.origin),
        key=lambda found: bool(found[1].reason),
    )
    return Sites(
        fleet=Placement(grid, flags_at(list(installed), len(grid)), wired),
        spare=spare,
        rules=np.zeros(len(grid), dtype=np.int8),
        installed=installed,
        fleet_origins=dict(origins),
    )


def write(scenario: Scenario) -> list[Any]:
    grid, sites, entries = scenario.grid, scenario.sites, list[Any]()
    for bus in np.flatnonzero(sites.existing).tolist():
        for pmu in (pmus := sites.pmus_at(bus)):
            facts: dict[str, Any] = present({"device": pmu.name, "model": pmu.model})
            if pmu.circuits is not None or pmu.spare or (len(pmus) > 1 and not facts):
                wires = _wires(scenario, sites, bus, pmu)
                facts["measures"] = [{"to": to, "ckt": ckt} if ckt else to for to, ckt in wires]
            reason = pmu.origin and pmu.origin.reason
            facts |= present({"spare": pmu.spare or None, "reason": reason})
            entries.append({"bus": grid.ids[bus], **facts} if facts else grid.ids[bus])
    return entries


def _wires(scenario: Scenario, sites: Sites, bus: int, pmu: ExistingPmu) -> Wires:
    grid = scenario.grid
    circuits = sites.fleet.circuits_at(bus) if pmu.circuits is None else pmu.circuits
    return tuple(
        (
            grid.ids[grid.circuits.ends[circuit].sum() - bus],
            None if circuit in pmu.counted else scenario.named(circuit),
        )
        for circuit in circuits
    )


def carry(old: Sites, new: Sites, matching: Matching) -> Sites:
    """The new sites with the old fleet."""
    fleet = _carried_wiring(old, new, matching)
    circuit_now = {was: now for now, was in enumerate(matching.circuit_was.tolist())}
    installed = {}
    for bus in np.flatnonzero(fleet.sites).tolist():
        if not matching.same_bus[bus]:
            installed[bus] = new.pmus_at(bus)
            continue
        pmus, wired = [], set(fleet.circuits_at(bus))
        namesakes = {pmu.name: pmu.circuits for pmu in new.pmus_at(bus)}
        for pmu in old.pmus_at(matching.bus_was[bus]):
            kept = {circuit_now.get(circuit) for circuit in pmu.circuits or ()}
            kept |= {n for n in namesakes.get(pmu.name) or wired if matching.circuit_was[n] < 0}
            circuits = None if pmu.circuits is None else tuple(sorted(wired & kept))
            counted = frozenset(wired & {circuit_now.get(circuit) for circuit in pmu.counted})
            pmus.append(pmu._replace(circuits=circuits, counted=counted))
        if len(pmus) == 1 and pmus[0].circuits is not None:
            pmus[0] = pmus[0]._replace(circuits=tuple(sorted(wired)))
        installed[bus] = tuple(pmus)
    spare = matching.by_bus(old.spare, new.spare)
    return replace(new, fleet=fleet, spare=spare, installed=installed)


def _carried_wiring(old: Sites, new: Sites, matching: Matching) -> Placement:
    """An added circuit is wired as the new scenario says or, with no PMU there, as the others."""
    grid, ends = new.grid, new.grid.circuits.ends
    existing = matching.by_bus(old.existing, new.existing)
    as_others = (old.unwired[matching.bus_was] == 0)[ends]
    added = (matching.circuit_was < 0)[:, None]
    kept = matching.by_circuit(old.fleet.wired, np.zeros_like(new.fleet.wired))
    by_name = kept | (added & np.where(new.existing[ends], new.fleet.wired, as_others))
    # Where both fleets wire a pair's first circuits they may only be counted, so the number stays.
    now, were = new.fleet.wired_by_pair, old.fleet.wired_by_pair
    counts = matching.by_pair(were, np.zeros_like(now)).clip(max=grid.parallel[:, None])
    room = grid.count_by_pair(added[:, 0])[:, None]
    more = np.where(new.existing[grid.pairs], now - counts, room * as_others[grid.first_circuit])
    by_count = Placement.counted(grid, existing, counts + more.clip(0, room)).wired
    is_counted = _wires_first(new) & matching.by_pair(_wires_first(old), _wires_first(new))
    wired = np.where(is_counted[grid.pair_of], by_count, by_name)
    wired = np.where(matching.same_bus[ends], wired, new.fleet.wired) & existing[ends]
    return Placement(grid, existing, wired)


def _wires_first(sites: Sites) -> Any:
    """In the shape of `grid.pairs`: whether the circuits that are wired are the pair's first."""
    grid, fleet = sites.grid, sites.fleet
    first = Placement.counted(grid, fleet.sites, fleet.wired_by_pair).wired
    return Placement(grid, fleet.sites, fleet.wired & ~first).wired_by_pair == 0


def compare(carried: Scenario, scenario: Scenario) -> Iterator[Change]:
    grid, old, new = scenario.grid, carried.sites, scenario.sites

    def each(fact: Any, buses: Any) -> list[list[Any]]:
        chosen = buses.tolist()
        return [
            [fact(side, bus) if is_chosen else None for bus, is_chosen in enumerate(chosen)]
            for side in (old, new)
        ]

    def wiring(sites: Sites, bus: int) -> str:
        if not (pmus := sites.pmus_at(bus)):
            return "no PMU"
        if not sites.unwired[bus]:
            return "all"
        counted = frozenset().union(*(pmu.counted for pmu in pmus))
        return _listed(_wires(scenario, sites, bus, ExistingPmu(counted=counted)))

    def devices(sites: Sites, bus: int) -> str:
        """With the wiring of each, if it is not that of the site."""
        pmus, texts = sites.pmus_at(bus), []
        for pmu in pmus:
            text = (pmu.name or "unnamed") + f" ({pmu.model})" * bool(pmu.model)
            if len(pmus) > 1:
                text += f" {_listed(_wires(scenario, sites, bus, pmu))}"
                text += f" with {pmu.spare} spare" * bool(pmu.spare)
            texts.append(text)
        return "; ".join(texts) or "no PMU"

    # The wiring of a PMU that is new to the fleet is reported only if it leaves a circuit out.
    rewired = new.existing & np.where(
        old.existing, old.fleet.beyond(new.fleet) | new.fleet.beyond(old.fleet), new.unwired > 0
    )
    was, now = each(wiring, rewired)
    yield from per_bus("sites", grid, was, now, fact="circuits measured at ")
    spare = [(side.spare * new.existing).tolist() for side in (old, new)]
    yield from per_bus("sites", grid, spare[0], spare[1], fact="spare channels at ")
    was, now = each(devices, new.existing & (old.existing | (new.existing_pmus > 1)))
    yield from per_bus("sites", grid, was, now, fact="devices at ")


def _listed(wires: Wires) -> str:
    return f"[{some([f'{to} ckt {ckt}' if ckt else to for to, ckt in wires], LISTED)}]"


def describe(sites: Sites) -> Iterator[Assumption]:
    facts = []
    if (pmus := int(sites.existing_pmus.sum())) > (count := int(sites.existing.sum())):
        facts.append(f"{pmus:,} at {plural(count, 'site')}")
    if partly := int((sites.existing & (sites.unwired > 0)).sum()):
        some_sites = plural(partly, "site") if facts else f"{partly:,}"
        facts.append(f"{some_sites} with circuits that are not wired")
        facts.append(plural(int(sites.spare.sum()), "spare channel"))
    if facts:
        yield "Existing PMUs", "; ".join(facts)
