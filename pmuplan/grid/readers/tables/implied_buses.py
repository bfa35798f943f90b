"""Without a table of buses, they are the ends of the circuits in service."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from pmuplan.diagnostics import Problems, quote
from pmuplan.grid.draft import Draft
from pmuplan.grid.readers.tables.cells import Cells

_VOLTAGE = re.compile(r"[\d.,]+ ?(?:kV)?", re.IGNORECASE)
# Read as a bus, one of these would join all the circuits that lack an end.
_NO_VALUE = re.compile(r"nan|NaN|-?inf|null|NULL|[nN]/[aA]|#N/A|#[A-Z/0]+[!?]|[-?]")


def add_implied_buses(draft: Draft, rows: Sequence[Cells], problems: Problems) -> None:
    first: dict[str, int] = {}
    voltages = defaultdict(set)
    ends = [(bus, row) for buses, row, *_ in draft.windings for bus in buses]
    ends += [(bus, row) for *buses, row in draft.links() for bus in buses]
    for bus, row in ends:
        first.setdefault(bus, row)
        if _VOLTAGE.fullmatch(rows[row].text("kv")):
            voltages[bus].add(rows[row].number("kv"))
    spellings: dict[str, str] = {}
    for bus, row in first.items():
        names = {rows[row].text(end): rows[row].text(f"{end} name") for end in ("from", "to")}
        kv = min(voltages[bus]) if len(voltages[bus]) == 1 else math.nan
        draft.add_bus(bus, row, name=None if names.get(bus) in ("", bus) else names.get(bus), kv=kv)
        if _NO_VALUE.fullmatch(bus):
            message = f"a circuit ends at {quote(bus)}, which stands for a missing value"
            remedy = "name its bus or, if that is the name, list it in a table of buses"
            problems.error("bad-cell", message, remedy, draft.locate(row))
        if (other := spellings.setdefault(bus.casefold(), bus)) != bus:
            message = (
                f"{quote(bus)} and {quote(other)} differ only in letter "
                "case, and are read as two buses"
            )
            remedy = "if they are one bus, spell it one way"
            problems.warn("similar-ids", message, remedy, draft.locate(row), [other, bus])
