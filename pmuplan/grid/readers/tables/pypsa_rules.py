"""What PyPSA means by its tables, where that is not what their headers say."""

from __future__ import annotations

import math
import re
from collections.abc import Container
from dataclasses import replace

from pmuplan.diagnostics import InputError, Place, Problems, plural, quote, refuse
from pmuplan.grid.readers.tables.cells import Cells, plain_text
from pmuplan.grid.readers.tables.files import Sheets, Table
from pmuplan.grid.readers.tables.statuses import STATUS_FIELDS, taken_out

PERIODS = "investment_periods"
# The attributes that shape PyPSA's grid. It keeps any other column, and ignores it.
_ATTRIBUTES = {
    **dict.fromkeys(("id", "third", "on", "off", "ckt", "device", "transformer"), ""),
    "circuit name": "name",
    "mw": "p_nom",
    "name": "name",
    "from": "bus0",
    "to": "bus1",
    "at": "bus",
    "status": "active",
    "circuits": "num_parallel",
    "kv": "v_nom",
}
_AC = re.compile(r"|(?:hv)?ac|el|elec|electricity")
_DC = re.compile(r"(?:hv)?dc")
_NOT_ELECTRIC = re.compile(
    r"h2|hydrogen|co2.*|.*\b(?:heat|gas|battery|oil|coal|lignite|biomass|water|steam)\b.*|.*heat"
)


def is_pypsa(sheets: Sheets, format: str | None) -> bool:
    """Whether PyPSA itself wrote these tables. Others borrow its headers, and mean their own."""
    if format:
        return format.startswith("PyPSA")
    return bool(sheets.keys() & {"network", "snapshots"}) and any(
        {"name", "bus0", "bus1"} <= set(sheets[name]().titles)
        for name in sheets.keys() & {"lines", "transformers"}
    )


def as_pypsa_reads(table: Table, stated: Container[str], problems: Problems) -> Table:
    """The user's own columns do not change the grid, unless the scenario names them."""
    columns = dict(table.columns)
    for field, attribute in _ATTRIBUTES.items():
        if field not in stated:
            columns.pop(field, None)
            if attribute and attribute in table.header[1]:
                columns[field] = table.header[1].index(attribute)
    table = replace(table, columns=columns)
    out = taken_out(table, [columns.get(field) for field in STATUS_FIELDS])
    rows = (Cells(table, *row) for row in table.rows if row[0] in out)
    if kept := [cells for cells in rows if cells.in_service]:
        message = (
            f"column {quote(out[kept[0].line])} takes out {plural(len(kept), 'row')}, first this "
            "one, but PyPSA ignores that column, and so it is not used"
        )
        remedy = "set `active` to False, or name the column as grid.columns.status"
        problems.warn("ignored-status", message, remedy, kept[0].place)
    return table


def is_dc(carrier: str) -> bool:
    return bool(_DC.fullmatch(carrier.lower()))


def is_ac(carrier: str, has_circuits: bool) -> bool:
    """Carriers are free text, and PyPSA sends AC through the lines of any that is not `DC`."""
    word = carrier.lower()
    return bool(_AC.fullmatch(word)) or (has_circuits and not _NOT_ELECTRIC.fullmatch(word))


def circuits_in(cells: Cells, problems: Problems) -> float:
    """PyPSA's `num_parallel` only scales a standard type. Without one, a row is one circuit."""
    table, count = cells.table, cells.number("circuits")
    if math.isnan(count) or count == 1 or cells.text("type"):
        return count
    titles = [table.header[1][table.columns[field]].lower() for field in ("from", "circuits")]
    if titles != ["bus0", "num_parallel"]:
        return count
    if count <= 0 and "x" not in table.titles:
        return count  # with neither a type nor a reactance, it is no circuit in PyPSA either
    if count <= 0:
        message = "num_parallel is 0, but PyPSA ignores it without a type, so this is one circuit"
        remedy = "if the circuit is not there, set `active` to False"
        problems.warn("ignored-count", message, remedy, cells.place)
    return 1


def first_period(sheets: Sheets) -> float:
    """The first year of a network that is planned over several, and otherwise NaN."""
    if PERIODS not in sheets:
        return math.nan
    table = sheets[PERIODS]()
    years = (values[0] for _, values in [*table.above, table.header, *table.rows] if values)
    return min((int(year) for year in years if re.fullmatch("[0-9]{1,6}", year)), default=math.nan)


def is_absent(cells: Cells, year: float) -> bool:
    """Whether a circuit is built after that year, or retired by then."""
    if math.isnan(year):
        return False
    built = cells.number("built") if cells.text("built") else 0
    return built > year or built + cells.number("lifetime") <= year


def further_ends(cells: Cells) -> list[str]:
    """A link or process may have `bus2` and more."""
    titled = zip(cells.table.titles, cells.values, strict=False)
    return [plain_text(value) for title, value in titled if re.fullmatch(r"bus\d+", title)]


def has_scenarios(place: Place) -> InputError:
    message = "this PyPSA network is stochastic, with a grid for each of its scenarios"
    return refuse("several-grids", message, "choose one with `n.get_scenario(NAME)`", place)
