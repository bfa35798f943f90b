"""How a plan's and an audit's sheets put the devices of a site in one row, and how it is read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from pmuplan.grid.readers.tables.cells import Cells, plain_text
from pmuplan.scenario.tables.amounts import bad_cell
from pmuplan.scenario.tables.names import RowNames, unescaped
from pmuplan.scenario.tables.wiring import VOLTAGE_ONLY, Facts, far_end, wires_in

BETWEEN_DEVICES = " | "
NO_NAME = "(no name)"

# What a sheet cannot hold, or what would read as something else, is written as in `\u007c`.
_UNSAFE = r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff|]|\\(?=u)"
_IN_A_NAME = re.compile(rf"{_UNSAFE}|^\((?=no name\)$)")
_IN_A_WIRE = re.compile(rf'{_UNSAFE}|[,;，；、"]|(?i:\s(?=ckt\b|only$))')


def _escaped(text: str, unsafe: re.Pattern[str]) -> str:
    return unsafe.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def text_cell(text: str | None) -> str | None:
    return text and _escaped(text, _IN_A_NAME)


def names_cell(names: Sequence[str | None]) -> str | None:
    """The names, or the models, of a site's devices."""
    texts = (text_cell(name) or NO_NAME for name in names)
    return BETWEEN_DEVICES.join(texts) if any(names) else None


def wires_cell(wires: Iterable[Sequence[str | None]]) -> str:
    """One device's wires, each a far bus and its `ckt`, if that is needed."""
    texts = (" ckt ".join(_escaped(text, _IN_A_WIRE) for text in wire if text) for wire in wires)
    return "; ".join(texts) or VOLTAGE_ONLY


def devices_in(row: Cells, site: Facts, bus: int, names: RowNames) -> list[Facts]:
    """An entry for each device. Their wires and spare channels must add up to the site's."""
    parts = {
        field: [part.strip() for part in row.typed(field).split("|")]
        for field in ("wires", "device", "model", "spares")
        if row.typed(field)
    }
    count = len(parts.get("wires", [""]))
    for field, texts in parts.items():
        if len(texts) != count:
            remedy = "give each PMU its part of every such column, with `|` between them"
            raise bad_cell(row, field, f"lists {len(texts)}, but {count} PMUs have wires", remedy)
    devices = [site | ({"spare": 0} if number else {}) for number in range(count)]
    for field, texts in parts.items():
        for device, text in zip(devices, texts, strict=True):
            if field == "wires":
                device["measures"] = wires_in(text or VOLTAGE_ONLY, row, bus, names)
            elif field == "spares":
                device["spare"] = _spare(plain_text(text), row)
            elif text not in ("", NO_NAME):
                device[field] = unescaped(text)
    totals = {"wires": ("measures", _far_ends), "spares": ("spare", _spare_channels)}
    for field, (whole, total) in totals.items():
        if field in parts and total(devices) != total([site]):
            remedy = "correct both columns, so that they say the same"
            raise bad_cell(row, field, f"does not add up to the site's `{whole}`", remedy)
    return devices


def _spare(text: str, row: Cells) -> int:
    if not re.fullmatch("[0-9]{1,6}", text):
        raise bad_cell(row, "spares", "is not a number for each PMU", "write it as in `0 | 2`")
    return int(text)


def _far_ends(devices: list[Facts]) -> Counter[str]:
    return Counter(far_end(wire) for device in devices for wire in device.get("measures") or ())


def _spare_channels(devices: list[Facts]) -> int:
    return sum(device.get("spare", 0) for device in devices)
