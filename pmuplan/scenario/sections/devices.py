"""The catalogue: the `devices` section, or else the one model that `channels` describes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.arrays import flags_at
from pmuplan.diagnostics import plural, quote
from pmuplan.grid.order import natural_key
from pmuplan.scenario.changes import (
    ADDED,
    REMOVED,
    Change,
    as_text,
    by_circuit,
    describe_buses,
    per_pair,
    single,
)
from pmuplan.scenario.matching import Matching
from pmuplan.scenario.model import Catalogue, Model, Scenario
from pmuplan.scenario.section import Assumption, Loading, Section, exact_amount, present
from pmuplan.scenario.sections.costs import read_by_kv, write_by_kv
from pmuplan.scenario.selection.bays import bay_entries, select_bays
from pmuplan.scenario.selection.entries import bus_entries
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.words import money

# What `devices` replaces, and where a model says the same.
_REPLACED = {("channels",): "channels", ("costs", "pmu"): "price", ("costs", "by_kv"): "by_kv"}


def _read_channels(loading: Loading) -> Catalogue:
    channels = loading.root.get("channels")
    return (Model(channels=channels.value if channels else None),)


def read(loading: Loading) -> Catalogue:
    """In natural order of name, so that the order in the file cannot change a plan."""
    section, problems = loading.root.get("devices"), loading.problems
    if section is None:
        return _read_channels(loading)
    for path, key in _REPLACED.items():
        if node := loading.root.get(*path):
            message = f"`{'.'.join(path)}` cannot stand beside `devices`, which replaces it"
            remedy = f"give each model its `{key}` and remove this or, if it is inherited, "
            remedy += f"write `{path[-1]}: null` here"
            problems.error("devices-conflict", message, remedy, node.key_place)
    models = section.fields()
    if not models:
        remedy = "add one, such as `small: {channels: 2, price: 18000}`, or remove `devices`"
        problems.error("missing-key", "`devices` has no models", remedy, section.key_place)
        return _read_channels(loading)
    names = sorted(models, key=natural_key)
    return tuple(_read_model(name, models[name], loading) for name in names)


def _read_model(name: str, node: Node, loading: Loading) -> Model:
    selector, problems = loading.selector, loading.problems
    channels, price, lines = node.get("channels"), node.get("price"), node.get("lines")
    if lines and channels:
        message = f"the model {quote(name)} has both `lines` and `channels`"
        remedy = "a relay measures its own circuit alone: remove one of the two"
        problems.error("devices-conflict", message, remedy, channels.key_place)
    if price is None and not loading.document.is_faulty("devices"):
        message, remedy = f"the model {quote(name)} has no price", "add one, as in `price: 18000`"
        problems.error("missing-price", message, remedy, node.key_place)
    buses = [bus for found in selector.select(node, "at") for bus in found.buses]
    return Model(
        name,
        channels.value if channels else None,
        exact_amount(price, problems) if price else None,
        read_by_kv(node, selector, problems),
        flags_at(buses, len(selector.grid)) if node.get("at") else None,
        select_bays(node.entries("lines"), selector) if lines else None,
    )


def check(scenario: Scenario, loading: Loading) -> None:
    sites, section = scenario.sites, loading.root.get("devices")
    if section is None:
        return
    homeless, crowded = sites.required & ~sites.workable, sites.unheld_feeders
    for buses, cause in ((homeless, "no model may go"), (crowded, "no model takes its feeders")):
        for bus in np.flatnonzero(buses).tolist():
            origin, ids = sites.origin(bus), [scenario.grid.ids[bus]]
            loading.problems.error(
                "no-model",
                f"bus {quote(ids[0])} is a required site, but {cause} there",
                "add it to the `at` of a model that is no relay, or take it out of sites.required",
                origin.place if origin else section.key_place,
                ids,
            )


def write(scenario: Scenario) -> dict[str, Any]:
    def written(model: Model) -> dict[str, Any]:
        by_kv = write_by_kv(model.by_kv)
        facts = present({"channels": model.channels, "price": model.price, "by_kv": by_kv})
        if model.at is not None:
            facts["at"] = bus_entries(scenario.grid, model.at, {})
        if model.ends is not None:
            facts["lines"] = bay_entries(scenario, model.ends)
        return facts

    return {name: written(model) for name, model in _by_name(scenario.sites.catalogue).items()}


def _by_name(catalogue: Catalogue) -> dict[str, Model]:
    return {model.name: model for model in catalogue if model.name is not None}


def carry(old: Catalogue, new: Catalogue, matching: Matching) -> Catalogue:
    """At a new bus or circuit, a model is on offer as the new scenario says."""
    grid, now = matching.new, _by_name(new)

    def carried(model: Model) -> Model:
        other = now.get(model.name or "", Model())
        if model.at is not None:
            model = replace(model, at=matching.by_bus(model.at, other.may_go(grid)))
        if model.ends is not None:
            model = replace(model, ends=matching.by_circuit(model.ends, other.bays(grid)))
        return model

    return tuple(map(carried, old))


def compare(old: Scenario, new: Scenario) -> Iterator[Change]:
    was, now = _by_name(old.sites.catalogue), _by_name(new.sites.catalogue)
    for name in sorted(was | now, key=natural_key):
        if name in was and name in now:
            yield from _compare_model(was[name], now[name], new)
        else:
            scenario, models, mark = (new, now, ADDED) if name in now else (old, was, REMOVED)
            yield Change("devices", f"model {name} ({_summary(scenario, models[name])})", *mark)


def _compare_model(old: Model, new: Model, scenario: Scenario) -> Iterator[Change]:
    name, grid = f"model {new.name}", scenario.grid
    yield from single("devices", name, _kind(old), _kind(new))
    yield from single("devices", f"price of {name}", old.price, new.price)
    for kv in sorted({*old.by_kv, *new.by_kv}, reverse=True):
        prices = old.by_kv.get(kv, old.price), new.by_kv.get(kv, new.price)
        yield from single("devices", f"price of {name} at {kv:g} kV", *prices)
    was, now = old.may_go(grid), new.may_go(grid)
    for changed, verb, mark in ((now & ~was, "now", ADDED), (was & ~now, "no longer", REMOVED)):
        if buses := np.flatnonzero(changed).tolist():
            subject = f"{name} may {verb} go to {describe_buses(grid, buses)}"
            yield Change("devices", subject, mark[0], mark[1], tuple(grid.ids_of(buses)))
    had, has = old.bays(grid), new.bays(grid)
    nothing, verbs = by_circuit(scenario, ()), (f"with {name}", f"without {name}")
    removed, added = (by_circuit(scenario, np.nonzero(e)[0]) for e in (had & ~has, has & ~had))
    yield from per_pair("devices", "bay", removed, nothing, verbs)
    yield from per_pair("devices", "bay", nothing, added, verbs)


def _kind(model: Model) -> str:
    if model.is_relay:
        return "a relay"
    return plural(model.channels, "channel") if model.channels else "any number of channels"


def _summary(scenario: Scenario, model: Model) -> str:
    currency = scenario.costs.currency
    parts = [_kind(model)]
    if model.ends is not None:
        parts[0] += f" in {plural(int(model.ends.sum()), 'bay')}"
    parts += [] if model.price is None else [money(model.price, currency)]
    parts += [f"{as_text(each)} at {kv:g} kV" for kv, each in model.by_kv.items()]
    if model.at is not None:
        buses = np.flatnonzero(model.at).tolist()
        parts.append(f"only at {describe_buses(scenario.grid, buses)}" if buses else "at no bus")
    return "; ".join(parts)


def describe(scenario: Scenario) -> Iterator[Assumption]:
    for name, model in _by_name(scenario.sites.catalogue).items():
        yield f"Model {name}", _summary(scenario, model)


def _channels(scenario: Scenario) -> int | None:
    return None if scenario.sites.has_catalogue else scenario.sites.catalogue[0].channels


def _compare_channels(old: Scenario, new: Scenario) -> Iterator[Change]:
    if not (old.sites.has_catalogue or new.sites.has_catalogue):
        channels = (_channels(side) or "unlimited" for side in (old, new))
        yield from single("channels", "currents that a new PMU measures", *channels)


def _describe_channels(scenario: Scenario) -> Iterator[Assumption]:
    if channels := _channels(scenario):
        yield "Channels", f"each new PMU measures up to {plural(channels, 'circuit')}"


_CATALOGUE = "sites.catalogue"
CHANNELS = Section(
    "channels", _CATALOGUE, _read_channels, _channels, _compare_channels, carry, _describe_channels
)
SECTION = Section("devices", _CATALOGUE, read, write, compare, carry, describe, check)
