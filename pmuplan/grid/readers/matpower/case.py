"""MATPOWER cases. The file is parsed, never executed."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import compress

import numpy as np

from pmuplan.arrays import Floats, Ints
from pmuplan.diagnostics import Place, Problems, quote, refuse
from pmuplan.grid.draft import Buses, Draft, Injection, Links
from pmuplan.grid.impedances import from_base
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.matpower.changes import LOAD_COLUMNS, load_changes, table_as_written
from pmuplan.grid.readers.matpower.literal import Literal
from pmuplan.grid.readers.matpower.matfile import read_mat_tables
from pmuplan.grid.readers.matpower.other_fields import PASSIVE, account_for, written_cells
from pmuplan.grid.readers.matpower.units import Arithmetic
from pmuplan.grid.readers.matpower.workspace import Case, read_case
from pmuplan.grid.readers.source import Source, wrong_kind

# The columns that matter, counted from 0. `storage` and `switch` are PowerModels' additions.
COLUMNS = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "QD": 3, "BUS_AREA": 6, "BASE_KV": 9},
    "branch": {"F_BUS": 0, "T_BUS": 1, "TAP": 8, "SHIFT": 9, "BR_STATUS": 10},
    "gen": {"GEN_BUS": 0},
    "dcline": {"F_BUS": 0, "T_BUS": 1},
    "storage": {"BUS": 0},
    "switch": {"F_BUS": 0, "T_BUS": 1, "STATE": 4, "STATUS": 6},
}
# Those that the grid can do without. What code sets them to is unknown, unless it scales them.
_OPTIONAL = {"branch": {"BR_R": 2, "BR_X": 3}, "gen": {"PMAX": 8, "PG": 1}}
_WHOLE = {"BUS_I", "BUS_TYPE", "BUS_AREA", "F_BUS", "T_BUS", "BR_STATUS", "GEN_BUS"}
_TABLES = list(COLUMNS)
_REFERENCE, _ISOLATED = 3, 4
_MENTIONS_A_CASE = re.compile(r"\b(?:mpc|bus)\b")
_LISTED_NAMES = re.compile(r"(?:cellstr\s*\(\s*)?[\[{]")


def read(source: Source) -> Grid:
    if source.data.startswith(b"MATLAB ") or (
        source.path.suffix.lower() == ".mat" and b"\0" in source.data[:512]
    ):
        return _read_binary(source)
    return _read_text(source)


def _positions(columns: Mapping[str, Mapping[str, int]]) -> dict[str, list[int]]:
    return {table: list(columns.get(table, {}).values()) for table in _TABLES}


def _read_binary(source: Source) -> Grid:
    columns = _positions(COLUMNS), _positions(_OPTIONAL)
    tables, names, base, others = read_mat_tables(source, *columns, PASSIVE.pattern)

    def locate(table: str, row: int) -> Place:
        return Place(f"{source.label}, table {table}", row + 1)

    draft = _draft(source.label, tables, names, base, locate)
    account_for(draft, "mpc", others)
    return draft.finish(source.problems)


def _read_text(source: Source) -> Grid:
    if not _MENTIONS_A_CASE.search(source.text.content):
        raise wrong_kind(source.text.place(1), "a MATPOWER case", "it has no table of buses")
    case = read_case(source.text, [*COLUMNS, "bus_name", "baseMVA"])
    written = {
        table: Literal(table_as_written(case.fields[table], _fixed_columns(table), case.indices))
        for table in COLUMNS
        if table in case.fields
    }
    for table in ("bus", "branch"):
        if table not in written:
            raise refuse(
                "missing-table",
                f"the file has no table mpc.{table}",
                "it is cut short or not a MATPOWER case: export it again, or set grid.format",
                source.text.place(len(source.text.lines) if written else 1),
            )
    needed, optional = _positions(COLUMNS), _positions(_OPTIONAL)
    tables = {}
    for table, literal in written.items():
        whole = [column for name, column in COLUMNS[table].items() if name in _WHOLE]
        tables[table] = literal.columns(needed[table], optional[table], whole)
    arithmetic = Arithmetic(case, kv=tables["bus"][:, -1])
    for table in _OPTIONAL.keys() & tables.keys():
        columns = zip(optional[table], tables[table].T[len(needed[table]) :], strict=True)
        arithmetic.apply_changes(case.fields[table], {n + 1: values for n, values in columns})
    base = arithmetic.value_of(case.fields.get("baseMVA"))
    names = _bus_names(case, len(tables["bus"]))
    draft = _draft(
        source.label, tables, names, base, lambda table, row: written[table].place_of_row(row)
    )
    if names is None and "bus_name" in case.fields:
        draft.leave_out("table of bus names", "set by code and left out")
    _account_for_loads(draft, case, source.problems)
    others = {name: write for name, write in case.fields.items() if name not in COLUMNS}
    account_for(draft, case.name, written_cells(others))
    return draft.finish(source.problems)


def _fixed_columns(table: str) -> set[int]:
    """The columns that code may not change, counted from 1 as it does."""
    changeable = LOAD_COLUMNS if table == "bus" else set()
    return {column + 1 for column in COLUMNS[table].values()} - changeable


def _bus_names(case: Case, count: int) -> list[str] | None:
    """None if code works them out: a stale name could send a PMU to another bus."""
    write = case.fields.get("bus_name")
    if write is None or write.part or not write.is_certain:
        return None
    if not _LISTED_NAMES.match(write.statement.value):
        return None
    names = Literal(write.statement).strings()
    if names and len(names) != count:
        raise refuse(
            "bad-names",
            f"bus_name has {len(names):,} names for {count:,} buses",
            "give one name for each row of mpc.bus",
            write.statement.place,
        )
    return names


def _account_for_loads(draft: Draft, case: Case, problems: Problems) -> None:
    what, ids, first = "code that sets loads", draft.buses.ids, None
    for statement, rows in load_changes(case.fields["bus"], case.indices):
        first = statement  # the newest comes first
        if rows is None:
            draft.unaccounted_anywhere(what)
        else:
            draft.unaccounted(what, *(ids[row - 1] for row in rows if 0 < row <= len(ids)))
    if first:
        problems.warn(
            "code-changes-loads",
            "this statement sets loads and is not run, so the buses that it may reach are "
            "not tagged zero-injection",
            "for exact tags, write the case out with MATPOWER's savecase",
            first.place,
        )


def _draft(
    file: str,
    tables: Mapping[str, Floats],
    names: list[str] | None,
    base_mva: float,
    locate: Callable[[str, int], Place],
) -> Draft:
    """`tables` hold only the columns listed in `COLUMNS` and `_OPTIONAL`, in that order."""

    def rows(table: str) -> list[int]:
        """Numbers that tell both the table and the row."""
        step = len(_TABLES)
        return list(range(_TABLES.index(table), len(tables[table]) * step, step))

    def whole(table: str, column: int) -> Ints:
        numbers = tables[table][:, column]
        for row in np.flatnonzero((numbers != numbers.round()) | (abs(numbers) > 1e15))[:1]:
            message = f"{quote(numbers[row])} is not a bus number"
            raise refuse("bad-number", message, "use a whole number", locate(table, int(row)))
        return numbers.astype(np.int64)

    def ids(table: str, column: int) -> list[str]:
        return list(map(str, whole(table, column).tolist()))

    draft = Draft(
        file, "MATPOWER", lambda row: locate(_TABLES[row % len(_TABLES)], row // len(_TABLES))
    )
    _, kind, active, reactive, area, kv = tables["bus"].T
    count = len(kv)
    area_names = {value: f"{value:.15g}" for value in np.unique(area).tolist()}
    draft.buses = Buses(
        ids=ids("bus", 0),
        rows=rows("bus"),
        names=[name or None for name in names] if names else [None] * count,
        areas=list(map(area_names.get, area.tolist())),
        substations=[None] * count,
        kv=kv.tolist(),
        lat=[np.nan] * count,
        lon=[np.nan] * count,
        virtual=[False] * count,
        in_service=(kind != _ISOLATED).tolist(),
    )
    _, _, tap, shift, status, r, x = tables["branch"].T
    numbers = np.array([whole("branch", 0), whole("branch", 1)])
    listed = _places_among(numbers, whole("bus", 0))
    ends = np.array([*draft.buses.ids, None], dtype=object)[listed]  # quicker than spelling again
    ends[listed < 0] = list(map(str, numbers[listed < 0].tolist()))
    # Many cases leave the ratio of a nominal transformer at 0, as for a line.
    start_kv, end_kv = np.append(kv, 0)[listed]
    changes_voltage = (start_kv != end_kv) & (start_kv > 0) & (end_kv > 0)
    with np.errstate(all="ignore"):
        z = (r + 1j * x) * from_base(1, base_mva)
    draft.circuits = Links(
        starts=ends[0].tolist(),
        ends=ends[1].tolist(),
        rows=rows("branch"),
        in_service=(status != 0).tolist(),
        transformer=((tap != 0) | (shift != 0) | changes_voltage).tolist(),
        ckt=[None] * len(z),
        z=z.tolist(),
    )
    if "switch" in tables:
        closed = (tables["switch"][:, 2:] != 0).all(axis=1).tolist()
        switches = zip(ids("switch", 0), ids("switch", 1), rows("switch"), strict=True)
        for switch in compress(switches, closed):
            draft.switches.add(*switch)

    loaded, references = (
        compress(draft.buses.ids, chosen.tolist())
        for chosen in ((active != 0) | (reactive != 0), kind == _REFERENCE)
    )
    draft.inject(Injection.LOAD, *loaded)
    draft.unaccounted("a reference bus with no generator", *references)
    draft.tells_injections = "gen" in tables
    if "gen" in tables:
        plants = ids("gen", 0)
        draft.inject(Injection.GENERATOR, *plants)
        for bus, limit, output in zip(plants, *tables["gen"].T[1:].tolist(), strict=True):
            draft.generates((bus,), limit, output)
    if "storage" in tables:
        draft.inject(Injection.OTHER, *ids("storage", 0))
    if "dcline" in tables:
        draft.inject(Injection.OTHER, *ids("dcline", 0), *ids("dcline", 1))
        draft.dc_links = len(tables["dcline"])
    return draft


def _places_among(numbers: Ints, listed: Ints) -> Ints:
    """Where each number is in the list, or -1."""
    order = np.argsort(listed)
    places = np.append(order, -1)[listed[order].searchsorted(numbers)]
    return np.where(np.append(listed, 0)[places] == numbers, places, -1)
