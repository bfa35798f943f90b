"""Multi-section lines: chains of branches through dummy buses, which open together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from pmuplan.diagnostics import Place, refuse
from pmuplan.grid.readers.powerworld.objects import MULTI_SECTION, BusKeys, records_of
from pmuplan.grid.readers.powerworld.sections import Section
from pmuplan.grid.readers.source import bad_field


@dataclass
class MultiSectionLine:
    dummies: set[str] = field(default_factory=set)
    opened_at: Place | None = None


def multi_section_lines(sections: Iterable[Section], keys: BusKeys) -> list[MultiSectionLine]:
    lines: dict[tuple[str, ...], MultiSectionLine] = defaultdict(MultiSectionLine)
    for section in sections:
        names = MULTI_SECTION | {name: name for name in section.fields if name.startswith("busint")}
        records = list(records_of(section, names))
        rows = [row for row, _ in records] + [section.last_row]
        for (row, record), next_row in zip(records, rows[1:], strict=True):
            ends = sorted(keys.find(record.get(end, ""), section, row) for end in ("from", "to"))
            key = (*ends, record.get("circuit", "&1").upper() if all(ends) else str(row))
            if section.only_updates and all(ends) and key not in lines:
                continue
            listed = [bus for name, bus in record.items() if name.startswith("busint")]
            listed += section.subdata("bus", row, next_row)
            found = (keys.find(bus, section, row) for bus in listed)
            lines[key].dummies.update(bus for bus in found if bus in keys and bus not in ends)
            place, status = section.text.place(row), record.get("status", "").lower()
            if status not in ("", "open", "closed", "mixed"):
                raise bad_field(place, "a status: Closed, Open or Mixed", record["status"])
            if status:
                lines[key].opened_at = place if status == "open" else None
    for line in lines.values():
        if line.opened_at and not line.dummies:
            raise refuse(
                "bad-row",
                "this multi-section line is open, but the file does not say which branches it has",
                "save it with its key fields and BusInt, or open its branches one by one",
                line.opened_at,
            )
    return list(lines.values())
