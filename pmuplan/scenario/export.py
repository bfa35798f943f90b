"""A resolved scenario as one self-contained document."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from pmuplan.arrays import Flags, Ints, flags_at
from pmuplan.grid.model import Grid
from pmuplan.scenario.model import (
    UNIT_COSTS,
    CostTable,
    InferenceRules,
    Level,
    Origin,
    OutageRules,
    PhaseRule,
    Requirements,
    Scenario,
    Site,
    Sites,
)
from pmuplan.scenario.syntax.schema import FORMAT_VERSION


def scenario_document(scenario: Scenario) -> dict[str, Any]:
    grid, strategy = scenario.grid, scenario.strategy
    priorities = scenario.requirements.priorities
    document = {
        "version": FORMAT_VERSION,
        "name": scenario.name,
        "description": scenario.description,
        "grid": {"buses": list(_buses(grid)), "lines": _lines(grid, grid.parallel)},
        "channels": scenario.sites.device.channels,
        "requirements": _requirements(grid, scenario.requirements),
        "sites": _sites(scenario.sites),
        "costs": None if scenario.costs == UNIT_COSTS else _costs(scenario.costs),
        "budget": strategy.budget,
        "priorities": [{"bus": grid.ids[bus], "weight": w} for bus, w in priorities.items()],
        "outages": _outages(grid, scenario.outages),
        "inference": _inference(grid, scenario.inference),
        "phases": [_phase(rule) for rule in strategy.phases or ()],
        "objective": strategy.objective,
    }
    return _present(document)


def _requirements(grid: Grid, requirements: Requirements) -> dict[str, Any]:
    origins = requirements.origins
    explained = flags_at([bus for bus, origin in origins.items() if origin.reason], len(grid))
    unusual = grid.real & (explained | (requirements.levels != requirements.default))
    section: dict[str, Any] = {"default": str(requirements.default)}
    for level in reversed(Level):
        section[str(level)] = _listed(grid, unusual & (requirements.levels == level), origins)
    section["measured"] = _pairs(grid, requirements.measured, requirements.measured_origins)
    return _present(section)


def _sites(sites: Sites) -> dict[str, Any]:
    grid = sites.grid

    def wiring(bus: int) -> dict[str, Any]:
        if not (sites.unwired[bus] or sites.spare[bus]):
            return {}
        spare = _present({"spare": int(sites.spare[bus]) or None})
        return {"measures": grid.ids_of(sites.fleet.measures(bus)), **spare}

    section = {"existing": _listed(grid, sites.existing, sites.fleet_origins, wiring)}
    for rule in (Site.REQUIRED, Site.FORBIDDEN, Site.DISCOURAGED):
        section[str(rule)] = _listed(grid, sites.rules == rule, sites.rule_origins)
    return _present(section)


def _outages(grid: Grid, outages: OutageRules) -> dict[str, Any]:
    groups = [
        {"name": group.name, "lines": _circuits(grid, group.circuits)} for group in outages.groups
    ]
    parallel = _pairs(grid, outages.parallel, {})
    return _present(
        {"parallel": parallel, "groups": groups, "substations": outages.substations or None}
    )


def _inference(grid: Grid, inference: InferenceRules) -> dict[str, Any]:
    return _present(
        {
            "zero_injection": grid.ids_of(inference.zero_injection),
            "flow_meters": _circuits(grid, np.flatnonzero(inference.flow_meters)),
            "equations": "together" if inference.together else None,
        }
    )


def _listed(
    grid: Grid,
    buses: Flags,
    origins: Mapping[int, Origin],
    details: Callable[[int], dict[str, Any]] = lambda _: {},
) -> list[Any]:
    entries: list[Any] = []
    for bus in np.flatnonzero(buses).tolist():
        facts = details(bus) | _reason(origins.get(bus))
        entries.append({"bus": grid.ids[bus], **facts} if facts else grid.ids[bus])
    return entries


def _pairs(grid: Grid, pairs: Flags, origins: Mapping[int, Origin]) -> list[Any]:
    entries: list[Any] = []
    for pair in np.flatnonzero(pairs).tolist():
        ends, reason = grid.ids_of(grid.pairs[pair]), _reason(origins.get(pair))
        entries.append({"from": ends[0], "to": ends[1], **reason} if reason else ends)
    return entries


def _circuits(grid: Grid, circuits: Iterable[int]) -> list[list[str]]:
    return [grid.ids_of(grid.circuits.ends[circuit]) for circuit in circuits]


def _reason(origin: Origin | None) -> dict[str, Any]:
    return {"reason": origin.reason} if origin and origin.reason else {}


def _present(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value not in (None, [], {})}


def _buses(grid: Grid) -> Iterator[dict[str, Any]]:
    kv, lat, lon = (
        [
            None if np.isnan(value) else int(value) if value.is_integer() else value
            for value in column.tolist()
        ]
        for column in (grid.kv, grid.lat, grid.lon)
    )
    keys = ("id", "name", "kv", "area", "substation", "lat", "lon", "tags", "virtual")
    tags = (sorted(tags) or None for tags in grid.tags)
    virtual = (flag or None for flag in grid.virtual.tolist())
    columns = (grid.ids, grid.names, kv, grid.areas, grid.substations, lat, lon, tags, virtual)
    for values in zip(*columns, strict=True):
        yield {key: value for key, value in zip(keys, values, strict=True) if value is not None}


def _lines(grid: Grid, counts: Ints) -> list[dict[str, Any]]:
    return [
        {"from": grid.ids[start], "to": grid.ids[end], "circuits": count}
        for start, end, count in np.column_stack([grid.pairs, counts])[counts > 0].tolist()
    ]


def _costs(costs: CostTable) -> dict[str, Any]:
    return _present(
        {
            "currency": costs.currency,
            "pmu": costs.pmu,
            "by_kv": {repr(kv).removesuffix(".0"): price for kv, price in costs.by_kv.items()},
            "per_circuit": costs.per_circuit or None,
            "by_bus": dict(costs.by_bus),
            "per_substation": costs.per_substation or None,
        }
    )


def _phase(rule: PhaseRule) -> dict[str, Any]:
    reach = None if rule.reach is None else str(rule.reach)
    return _present(
        {"name": rule.name, "reach": reach, "budget": rule.budget, "max_pmus": rule.max_pmus}
    )
