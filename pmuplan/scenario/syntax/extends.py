"""Lays one scenario's tree over that of the scenario which it extends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from pmuplan.diagnostics import Problems, quote, some
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.syntax.schema import NodePath

# The key of an entry that takes a bus out of the tables before it, which are read later.
REMOVED = "removed"
TABLE_KEYS = ("file", "sheet", "columns", "encoding")

_NUMERIC_KEYS = {"kv", "min_kv", "max_kv", "min_mw", "radial"}
_LINE_LISTS = {"lines", "flow_meters", "open"}
_PAIR_LISTS = {"measured", "parallel"}
_NAMING_KEYS: dict[NodePath, str] = {
    ("grid", "buses"): "id",
    ("phases",): "name",
    ("states",): "name",
    ("outages", "groups"): "name",
}
# What an entry says of its buses, as against which buses it names.
_DETAILS = {
    "reason",
    "weight",
    "measures",
    "spare",
    "device",
    "model",
    "feeders",
    "columns",
    "encoding",
}
_PRICE_TABLES = {"by_kv", "by_bus"}


def overlay(base: Node | None, layer: Node, path: NodePath, problems: Problems) -> Node:
    if not layer.is_mapping:
        return layer
    is_table = bool(path) and path[-1] in _PRICE_TABLES
    if not is_table and (layer.value.keys() & {"add", "remove"} or (base and base.is_list)):
        return _edit(base, layer, path, problems)
    if base and is_table and not base.is_mapping:
        base = replace(base, value={"file": base})
    merged = dict(base.value) if base and base.is_mapping else {}
    for key, child in layer.value.items():
        if path[-1:] == ("by_kv",):
            key = next((same for same in merged if _same_number(same, key, merged, child)), key)
        if child.value is not None:
            merged[key] = overlay(merged.get(key), child, (*path, key), problems)
        elif merged.pop(key, None) is None:
            _report_blank((*path, key), child, problems)
    return replace(layer, value=merged)


def _same_number(inherited: str, key: str, merged: dict[str, Node], child: Node) -> bool:
    try:
        return merged[inherited].source is not child.source and float(inherited) == float(key)
    except ValueError:
        return False


def _report_blank(path: NodePath, node: Node, problems: Problems) -> None:
    """A blank that removes nothing is a forgotten value, which must not fall to a default."""
    name, remedy = ".".join(map(str, path)), "write one, or delete the line"
    if _needs_amount(path, node):
        problems.error("missing-price", f"{name} has no amount", remedy, node.key_place)
    elif node.text or path[-1] == "price":  # a model reports the lack of that itself
        return
    elif path[0] in ("devices", "accuracy", "telemetry") and len(path) > 1:
        problems.error("missing-value", f"{name} has no value", remedy, node.key_place)
    elif path == ("channels",):  # no error, since released scenarios may have it
        message = "channels has no value, so each new PMU measures every circuit at its bus"
        problems.warn("missing-value", message, remedy, node.key_place)


def _needs_amount(path: NodePath, node: Node) -> bool:
    if path[0] == "costs" and len(path) == 3:
        return path[2] not in TABLE_KEYS
    if path[0] == "devices":
        return len(path) == 4 and path[2] == "by_kv"
    amounts = {("budget",), ("costs", "pmu"), ("costs", "per_circuit"), ("costs", "per_substation")}
    return path in amounts and not node.text


def _edit(base: Node | None, edit: Node, path: NodePath, problems: Problems) -> Node:
    inherited: list[Node] = base.value if base and base.is_list else []
    holds_lines = path[-1] in _LINE_LISTS
    positions: dict[Hashable, list[int]] = defaultdict(list)
    for position, entry in enumerate(inherited):
        positions[_identity(entry, path)].append(position)
    removed: set[int] = set()
    has_tables, from_tables = any(entry.get("file") for entry in inherited), []
    for entry in edit.entries("remove"):
        matches = positions[_identity(entry, path)]
        if device := entry.text_of("device"):
            matches = [at for at in matches if inherited[at].text_of("device") == device]
        if has_tables and (entry.get("bus") or not entry.is_mapping):
            marks = {
                REMOVED: entry.get("bus") or entry,
                "found": replace(entry, value=bool(matches)),
            } | ({"device": entry.value["device"]} if device else {})
            from_tables.append(replace(entry, value=marks))
        elif not matches:
            held = some([str(kept) for kept in inherited]) or "nothing"
            problems.error(
                "nothing-to-remove",
                f"cannot remove {quote(entry)}: the inherited {'.'.join(map(str, path))} lacks it",
                f"write the entry as the other file does; that list holds {held}",
                entry.place,
            )
        # Each entry for a line is a circuit of its own, so one removal takes one.
        for _ in range(min(1, len(matches)) if holds_lines else len(matches)):
            removed.add(matches.pop())
    kept = [entry for position, entry in enumerate(inherited) if position not in removed]
    return replace(edit, value=kept + from_tables + edit.entries("add"))


def _identity(entry: Node, path: NodePath) -> Hashable:
    """What makes two entries the same, however they are written and whatever their reason."""
    if path[-1] in _LINE_LISTS | _PAIR_LISTS:
        ends, circuits = entry.ends(), entry.get("circuits")
        if table := entry.text_of("file"):
            return table, entry.text_of("sheet")
        side = entry.text_of("ends") or "either"
        # In a grid's own lines, `transformer` describes a circuit and selects none.
        kind = None if path[0] == "grid" else entry.get("transformer")
        narrowing = *(ckt.text for ckt in entry.ckts()), side, kind and kind.value
        count = circuits.value if circuits else 1
        # A relay stands at one end of its circuit, as does what `ends: from` asks for.
        has_direction = path[0] == "devices" or side == "from"
        joined = (tuple if has_direction else frozenset)(map(_meaning, ends))
        return joined, len(ends), count, narrowing
    return entry.text_of(_NAMING_KEYS.get(path, "bus")) or _meaning(entry)


def _meaning(node: Node, key: str = "") -> Hashable:
    if node.is_mapping:
        conditions = (item for item in node.value.items() if item[0] not in _DETAILS)
        return frozenset((key, _meaning(child, key)) for key, child in conditions)
    choices = node.value if node.is_list else [node]
    values = frozenset(child.value if key in _NUMERIC_KEYS else child.text for child in choices)
    return values if key else node.text
