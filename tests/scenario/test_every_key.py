"""Each key of the schema is changed in turn, and `show` and `diff` must both notice."""

import pytest

import pmuplan
from pmuplan.review.changes import carried_over, find_changes
from pmuplan.scenario.export import scenario_document
from pmuplan.scenario.sections import SECTIONS
from pmuplan.scenario.syntax.schema import load_schema

BUSES = [
    {
        "id": 1,
        "kv": 500,
        "area": "N",
        "substation": "A",
        "tags": ["x"],
        "lat": 1,
        "lon": 1,
        "mw": 9,
    },
    {"id": 2, "kv": 220, "area": "S", "substation": "B", "tags": ["y"], "mw": 5},
    {"id": 3, "kv": 220},
    {"id": 4, "kv": 110},
]
LINES = [[1, 2], [1, 2], [2, 3], [2, 3], [1, 3], [3, 4]]
BASE = {"version": 1, "grid": {"buses": BUSES, "lines": LINES}}
FILES = {
    "1.csv": "bus,cost\n1,5\n",
    "1-2.csv": "from,to\n1,2\n",
    "2-3.csv": "from,to\n2,3\n",
    "5.csv": "id\n5\n",
    "6.csv": "id\n6\n",
    "2.csv": "bus,cost\n2,5\n",
    "grid-1.yaml": "{version: 1, buses: [5], lines: []}",
    "grid-2.yaml": "{version: 1, buses: [6], lines: []}",
}


def at(path, old, new):
    """Two overlays of the base, with these values under the dotted path."""
    for key in reversed(path.split(".")):
        old, new = {key: old}, {key: new}
    return old, new


def entry(path, key, old, new, /, **others):
    """The list at the path has one entry, whose key changes."""
    return at(path, [others | {key: old}], [others | {key: new}])


def priced(key, old, new):
    return at("costs", {"pmu": 10, key: old}, {"pmu": 10, key: new})


def modelled(key, old, new):
    return at("devices.a", {"price": 10, key: old}, {"price": 10, key: new})


def accurate(key, old, new):
    lines = [{"from": start, "to": end, "r": 0, "x": 0.1} for start, end in LINES]
    return tuple(side | {"grid": {"lines": lines}} for side in at(f"accuracy.{key}", old, new))


def added_and_removed(path, first, second):
    """The `add` and `remove` of a list, over a scenario that has the list."""
    one, both = ({"extends": over} for over in at(path, [first], [first, second]))
    add, remove = at(path, {"add": [second]}, {"remove": [second]})
    return {"add": (one, one | add), "remove": (both, both | remove)}


FILTERS = {
    "kv": (500, 220),
    "min_kv": (500, 220),
    "max_kv": (110, 220),
    "min_mw": (5, 9),
    "area": ("N", "S"),
    "substation": ("A", "B"),
    "tag": ("x", "y"),
    "radial": (True, False),
    "not": ({"kv": 500}, {"kv": 220}),
}
SELECTIONS = FILTERS | {"bus": (1, 2), "file": ("1.csv", "2.csv")}
BUS_FACTS = {
    "name": ("Ash", "Elm"),
    "kv": (110, 220),
    "area": ("N", "S"),
    "substation": ("A", "B"),
    "lat": (1, 2),
    "lon": (1, 2),
    "mw": (1, 2),
    "tags": (["x"], ["y"]),
    "virtual": (False, True),
}
CIRCUIT_LISTS = {
    "line": "grid.lines",
    "circuit": "inference.flow_meters",
    "pair": "outages.parallel",
    "measurement": "requirements.measured",
}
GROUP = {"name": "a", "lines": [[1, 2]]}
LISTS = {
    "grid.buses": ("grid.buses", 5, 6),
    "sites.existing": ("sites.existing", 1, 2),
    "priorities": ("priorities", {"bus": 1, "weight": 2}, {"bus": 2, "weight": 2}),
    "outages.groups": ("outages.groups", GROUP, {"name": "b", "lines": [[2, 3]]}),
    "states": ("states", {"name": "a", "open": [[1, 3]]}, {"name": "b", "open": [[3, 4]]}),
    "phases": ("phases", {"name": "a", "max_pmus": 1}, {"name": "b"}),
    "sites.required": ("sites.required", 1, 2),
    "selections": ("sites.forbidden", 1, 2),
    "lines": ("grid.lines", [1, 2], [2, 3]),
    "circuits": ("inference.flow_meters", [1, 2], [2, 3]),
    "pairs": ("outages.parallel", [1, 2], [2, 3]),
    "measurements": ("requirements.measured", [1, 2], [2, 3]),
}

# A key is named by its path, which for one under `$defs` starts at the definition's name.
CHANGES = {
    "extends": ({"extends": {"budget": 1}}, {"extends": {"budget": 2}}),
    "grid.file": at("grid.file", "grid-1.yaml", "grid-2.yaml"),
    "grid.case": at("grid.case", "ieee14", "ieee30"),
    "grid.lines": at("grid.lines", LINES, LINES[1:]),
    "grid.without.buses": at("grid.without.buses", [], [4]),
    "grid.without.lines": at("grid.without.lines", [], [[1, 2]]),
    "channels": at("channels", 1, 2),
    "devices": at("devices", {"a": {"price": 1}}, {"b": {"price": 1}}),
    "telemetry.rate": at("telemetry.rate", 25, 50),
    "telemetry.phasors": at("telemetry", {"rate": 50}, {"rate": 50, "phasors": 4}),
    "model.channels": modelled("channels", 1, 2),
    "model.price": modelled("price", 1, 2),
    "model.by_kv": modelled("by_kv", {"500": 1}, {"500": 2}),
    "model.at": modelled("at", [1, 2], [2]),
    "model.lines": modelled("lines", [[1, 3]], [[3, 1]]),
    "requirements.default": at("requirements.default", "normal", "none"),
    "requirements.none": at("requirements.none", [1], [2]),
    "requirements.normal": at(
        "requirements", {"default": "none"}, {"default": "none", "normal": [1]}
    ),
    "requirements.line-n-1": at("requirements.line-n-1", [1], [2]),
    "requirements.pmu-n-1": at("requirements.pmu-n-1", [1], [2]),
    "requirements.measured": at("requirements.measured", [[1, 2]], [[2, 3]]),
    "sites.required": at("sites.required", [1], [2]),
    "sites.forbidden": at("sites.forbidden", [1], [2]),
    "sites.discouraged": at("sites.discouraged", [1], [2]),
    "costs.currency": priced("currency", "EUR", "CNY"),
    "costs.pmu": priced("pmu", 1, 2),
    "costs.by_kv": priced("by_kv", {500: 1}, {500: 2}),
    "costs.per_circuit": priced("per_circuit", 1, 2),
    "costs.by_bus": priced("by_bus", {1: 1}, {1: 2}),
    "costs.by_bus.file": priced("by_bus", {"file": "1.csv"}, {"file": "2.csv"}),
    "costs.per_substation": priced("per_substation", 1, 2),
    "budget": at("budget", 1, 2),
    "outages.parallel": at("outages.parallel", [[1, 2]], [[2, 3]]),
    "outages.substations": at("outages.substations", False, True),
    "inference.zero_injection": at("inference.zero_injection", [1], [2]),
    "inference.flow_meters": at("inference.flow_meters", [[1, 2]], [[2, 3]]),
    "inference.equations": at("inference.equations", "one-by-one", "together"),
    "accuracy.voltage": accurate("voltage", 0.1, 0.2),
    "accuracy.current": accurate("current", 1, 2),
    "accuracy.limit": accurate("limit", 1, 2),
    "objective": at("objective", "lexicographic", "weighted"),
    "existing.measures": entry("sites.existing", "measures", [2], [3], bus=1),
    "existing.device": entry("sites.existing", "device", "a", "b", bus=1),
    "existing.model": entry("sites.existing", "model", "a", "b", bus=1),
    "wire.to": entry("sites.existing", "measures", [{"to": 2}], [{"to": 3}], bus=1),
    "wire.ckt": entry("sites.existing", "measures", *([{"to": 2, "ckt": n}] for n in "12"), bus=1),
    "existing.spare": entry("sites.existing", "spare", 1, 2, bus=1, measures=[2]),
    "priority.weight": entry("priorities", "weight", 2, 3, bus=1),
    "bus.id": entry("grid.buses", "id", 5, 6),
    "line.from": entry("grid.lines", "from", 1, 3, to=2),
    "line.to": entry("grid.lines", "to", 1, 3, **{"from": 2}),
    "line.circuits": entry("grid.lines", "circuits", 1, 2, **{"from": 1, "to": 2}),
    "circuit.ckt": entry("inference.flow_meters", "ckt", 1, 2, **{"from": 1, "to": 2}),
    "pair.ckt": at("outages.parallel", [[1, 2]], [{"from": 1, "to": 2, "ckt": 1}]),
    "circuit.from": entry("inference.flow_meters", "from", 1, 3, to=2),
    "circuit.to": entry("inference.flow_meters", "to", 1, 3, **{"from": 2}),
    "circuit.circuits": entry("inference.flow_meters", "circuits", 1, 2, **{"from": 1, "to": 2}),
    "pair.from": entry("outages.parallel", "from", 1, 3, to=2),
    "pair.to": entry("outages.parallel", "to", 1, 3, **{"from": 2}),
    "measurement.from": entry("requirements.measured", "from", 1, 3, to=2),
    "measurement.ckt": entry("requirements.measured", "ckt", 1, 2, **{"from": 1, "to": 2}),
    "measurement.ends": entry("requirements.measured", "ends", "from", "both", **{"from": 1}),
    "required.feeders": entry("sites.required", "feeders", 1, 2, bus=1),
    "bus.file": entry("grid.buses", "file", "5.csv", "6.csv"),
    "measurement.to": entry("requirements.measured", "to", 1, 3, **{"from": 2}),
    "group.lines": entry("outages.groups", "lines", [[1, 2]], [[1, 2], [1, 2]], name="a"),
    "state.name": entry("states", "name", "a", "b", open=[[1, 3]]),
    "state.open": entry("states", "open", [[1, 2, 1]], [[1, 2, 2]], name="a"),
    "state.up_to": entry("states", "up_to", "normal", "line-n-1", name="a", open=[[1, 3]]),
    "phase.grid": entry(
        "phases", "grid", {"lines": [[1, 4]]}, {"without": {"buses": [4]}}, name="a"
    ),
    "phase.name": entry("phases", "name", "a", "b"),
    "phase.reach": entry("phases", "reach", "none", "normal", name="a"),
    "phase.budget": entry("phases", "budget", 1, 2, name="a"),
    "phase.max_pmus": entry("phases", "max_pmus", 1, 2, name="a"),
}
for key, values in {
    "ckt": "AB",
    "transformer": ([True, True], [True, False]),
    "r": (1, 2),
    "x": (1, 2),
}.items():
    CHANGES[f"line.{key}"] = entry(
        "grid.lines", key, *values, **{"from": 1, "to": 2, "r": 1, "x": 1}
    )
for key, values in BUS_FACTS.items():
    CHANGES[f"bus.{key}"] = entry("grid.buses", key, *values, id=5, lat=0, lon=0)
for key, values in FILTERS.items():
    CHANGES[f"filter.{key}"] = entry("sites.required", "not", *({key: one} for one in values))
for key, values in SELECTIONS.items():
    CHANGES[f"selection.{key}"] = entry("sites.forbidden", key, *values)
    CHANGES[f"required.{key}"] = entry("sites.required", key, *values)
    CHANGES[f"existing.{key}"] = entry("sites.existing", key, *values)
    CHANGES[f"priority.{key}"] = entry("priorities", key, *values, weight=2)
for name, path in CIRCUIT_LISTS.items():
    CHANGES[f"{name}.file"] = entry(path, "file", "1-2.csv", "2-3.csv")
for name in ("pair", "measurement"):
    kinds = [{"from": 1, "to": 2, "circuits": 2, "transformer": True}, *LINES[2:]]
    narrowed = entry(CIRCUIT_LISTS[name], "transformer", True, False, **{"from": 2})
    CHANGES[f"{name}.transformer"] = [one | {"grid": {"lines": kinds}} for one in narrowed]
for name, example in LISTS.items():
    CHANGES |= {f"{name}.{verb}": change for verb, change in added_and_removed(*example).items()}

# These are words for the reader. `show` keeps them, and `diff` passes over them: no plan changes.
LABELS = {
    "name": at("name", "a", "b"),
    "description": at("description", "a", "b"),
    "required.reason": entry("sites.required", "reason", "a", "b", bus=1),
    "selection.reason": entry("sites.forbidden", "reason", "a", "b", bus=1),
    "existing.reason": entry("sites.existing", "reason", "a", "b", bus=1),
    "measurement.reason": entry("requirements.measured", "reason", "a", "b", **{"from": 1}),
    "group.name": entry("outages.groups", "name", "a", "b", lines=[[1, 2]]),
}

GRID_COLUMNS = (
    "id name kv area substation lat lon tags virtual from to circuits status bus in_service"
    " ckt transformer r x mw"
)
LIST_COLUMNS = "bus name substation kv reason weight measures spare device model cost"
LIST_COLUMNS += " feeders from to ckt circuits ends transformer r x status"
LIST_COLUMNS += " id area lat lon mw tags virtual"
NO_CHANGE_OF_THEIR_OWN = {
    "It has one value.": ["version"],
    "It is a note in the file, which no output repeats.": ["priority.reason", "pair.reason"],
    "It says how to read a file, whose content counts as the keys that it stands for.": [
        "grid.format",
        "grid.encoding",
        *(f"grid.columns.{column}" for column in GRID_COLUMNS.split()),
        *(f"columns.{column}" for column in LIST_COLUMNS.split()),
        *(
            f"{table}.{option}"
            for table in (
                *CIRCUIT_LISTS,
                "bus",
                "required",
                "selection",
                "existing",
                "priority",
                "costs.by_bus",
            )
            for option in ("sheet", "columns", "encoding")
        ),
    ],
}


def keys_of(rule, path=()):
    """Every key that this part of the schema spells out, at any depth."""
    if isinstance(rule, list):
        for child in rule:
            yield from keys_of(child, path)
    elif isinstance(rule, dict):
        for keyword, value in rule.items():
            if keyword not in ("properties", "$defs"):
                yield from keys_of(value, path)
                continue
            for name, child in value.items():
                yield from [".".join((*path, name))] * (keyword == "properties")
                yield from keys_of(child, (*path, name))


def test_every_key_of_the_schema_has_a_change_or_a_reason():
    excused = [key for keys in NO_CHANGE_OF_THEIR_OWN.values() for key in keys]
    listed = {*CHANGES, *LABELS, *excused}
    # A key that holds others changes with them.
    holders = {key.rsplit(".", depth)[0] for key in listed for depth in (1, 2)}
    in_schema = set(keys_of(load_schema("scenario")))
    assert in_schema - listed - holders == set()
    assert listed - in_schema == set()


def test_every_top_level_key_is_a_section():
    others = {"version", "name", "description", "extends"}
    assert {one.key for one in SECTIONS} == set(load_schema("scenario")["properties"]) - others


def test_the_schema_of_diff_lists_every_section():
    keys, fields = [one.key for one in SECTIONS], load_schema("diff")["properties"]
    assert fields["steps"]["items"]["properties"]["section"]["enum"] == keys
    assert fields["changes"]["items"]["properties"]["section"]["enum"] == [*keys, "lock"]


def loaded(overlay):
    base = loaded(overlay["extends"]) if "extends" in overlay else pmuplan.load(BASE)
    if isinstance(buses := overlay.get("grid", {}).get("buses"), list):
        overlay = overlay | {"grid": {"buses": [*BUSES, *buses]}}
    return pmuplan.load(overlay | {"extends": base})


def changes(old, new):
    return find_changes(old, carried_over(old, new), new)


@pytest.mark.parametrize("key", [*CHANGES, *LABELS])
def test_show_and_diff_notice_the_key(write, key):
    for name, text in FILES.items():
        write(text, name)
    old, new = map(loaded, (CHANGES | LABELS)[key])
    assert scenario_document(old) != scenario_document(new)
    assert bool(changes(old, new)) == bool(changes(new, old)) == (key in CHANGES)
    assert changes(new, pmuplan.load(scenario_document(new))) == []


def test_diff_notices_spare_channels_at_a_fully_wired_site():
    old, new = map(loaded, entry("sites.existing", "spare", 1, 2, bus=4, measures=[3]))
    assert list(map(str, changes(old, new))) == ["spare channels at bus 4: 1 → 2"]
