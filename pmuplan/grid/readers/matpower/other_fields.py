"""The fields of a case that we do not read. Any of them may put a device at a bus."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain

from pmuplan.grid.draft import Draft
from pmuplan.grid.readers.matpower.literal import Cell, Literal
from pmuplan.grid.readers.matpower.matlab import outline
from pmuplan.grid.readers.matpower.workspace import Write

_PASSIVE_FIELDS = (
    # MATPOWER's costs, limits and results.
    "version base[Mk]VA(?:ac|dc)? areas gencost dclinecost gentype genfuel reserves if softlims "
    "A l u N fparm H Cw z0 zl zu userfcn user_constraints "
    "order et success iterations f x om mu var lin nle nli nln nlc qdc cost raw internal",
    # Its three-phase network, which only `buslink` joins to ours.
    "freq bus3p line3p xfmr3p load3p gen3p shunt3p lc",
    # DC grids, which only converters join to ours; and branches that are not built yet.
    "pol dcpol branchdc dcbranch dcbus (?:bus|branch)dc_ne ne_branch",
    # Descriptions, and further columns for the devices that we read.
    r"(?:\w+_)?(?:names?|labels?|geo|coords?|coordinates|latlon|lat|lon|xy) "
    r"(?:gen|branch|dcline|areas)_data time_elapsed source_type source_version description",
)
PASSIVE = re.compile("|".join(" ".join(_PASSIVE_FIELDS).split()))
# Tables with the AC bus in their second column, unless a line of column names moves it.
_LINKING = ("buslink", "convdc", "dcconv", "convdc_ne", "busdc")
_FROM_ZERO = ("svc", "ssc", "tcsc", "vsc")  # pandapower's export does not renumber their buses
_PLAIN_DC_BUS_COLUMNS = 8  # MatACDC's busdc has one more than PowerModels': the AC bus
_NO_BUS = re.compile(
    r"(?:sprintf|datestr|datetime|date|now|mfilename|size|numel|zeros)\s*+(?:\(_*+\))?"
    r"|struct(?:\(\))?"
)


@dataclass(frozen=True)
class Field:
    columns: list[list[Cell]] | None  # None if code works the cells out
    heading: list[str] = field(default_factory=list)
    is_table: bool = True  # if not, a column's position says nothing


def written_cells(writes: Mapping[str, Write]) -> dict[str, Field]:
    seen: set[Write] = set()
    return {
        name: _field(write, seen)
        for name, write in sorted(writes.items(), key=lambda entry: entry[0] in _LINKING)
        if not PASSIVE.fullmatch(name)
    }


def account_for(draft: Draft, struct: str, fields: Mapping[str, Field]) -> None:
    named = draft.buses.by_name() if fields else {}
    for name, found in fields.items():
        what = f"{struct}.{name}" if struct else f"the table {name}"
        if found.columns is None:
            draft.unaccounted_anywhere(what)
            continue
        for cell in set(chain.from_iterable(_bus_columns(name, found.columns, found))):
            if isinstance(cell, str):
                draft.unaccounted(what, cell, *named.get(cell, ()))
            elif cell >= 0:
                draft.unaccounted(what, cell, cell + (name in _FROM_ZERO))


def _bus_columns(name: str, columns: list[list[Cell]], found: Field) -> list[list[Cell]]:
    if name not in _LINKING or not found.is_table:
        return columns
    if "busac_i" in found.heading:
        return columns[found.heading.index("busac_i") :][:1]
    if name == "busdc" and (found.heading or len(columns) <= _PLAIN_DC_BUS_COLUMNS):
        return []
    return columns[1:2] if len(columns) > 1 and not found.heading else columns


def _field(last: Write, seen: set[Write]) -> Field:
    """What several fields copy is `seen` once, with the first of them."""
    columns: list[list[Cell]] = []
    for write in last.history():
        if write in seen:
            break
        seen.add(write)
        statement = write.statement
        rows = Literal(statement).cells()
        if rows is None and _NO_BUS.fullmatch(outline(statement.value)):
            rows = []
        if rows is None or statement.target.endswith(tuple("+-*/^")) or not statement.target:
            return Field(None)
        if len(set(map(len, rows))) > 1:
            rows = [[cell] for cell in chain.from_iterable(rows)]
        columns += map(list, zip(*rows, strict=True))
    above = last.statement.line_above.split()
    heading = above[1:] if above[:1] == ["%column_names%"] else []
    return Field(columns, heading, is_table=not (last.part or last.before))
