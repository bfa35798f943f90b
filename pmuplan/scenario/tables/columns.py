"""The sheet and the columns that a list of buses or quotes is read from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

from pmuplan.diagnostics import quote, refuse, some, suggest
from pmuplan.grid.readers.source import Source
from pmuplan.grid.readers.tables.cells import FLAGS
from pmuplan.grid.readers.tables.files import Sheets, Table, sheets_of
from pmuplan.grid.readers.tables.headers import GRID_HEADERS
from pmuplan.scenario.syntax.nodes import Node
from pmuplan.scenario.tables.circuit_rows import CIRCUIT_FIELDS, CIRCUIT_HEADERS
from pmuplan.scenario.tables.price_column import price_columns
from pmuplan.scenario.tables.wiring import lists_channels, wiring_field

_COUNTERS = ("id", "number", "编号")  # these may just count the rows
_SYNONYMS = {
    "reason": "reason why comment comments note notes remark remarks 原因 理由 备注 说明",
    "weight": "weight priority 权重 优先级",
    "measures": "measures measured measuredcircuits wiredto 测量线路 量测线路 接入线路 测量 量测",
    "spare": "spare sparechannels freechannels 备用通道 空余通道 剩余通道 备用通道数 备用",
    "cost": "cost price quote quotation amount 报价 价格 费用 造价 成本 金额 单价",
    "phase": "phase",
    "feeders": "feeders 馈线 馈线数",
}
HEADERS = {
    "bus": [title for title in GRID_HEADERS["id"] if title not in (*_COUNTERS, "no")]
    + ["所在母线"],
    "name": GRID_HEADERS["name"],
    "substation": [*GRID_HEADERS["substation"], "变电站名称", "站点", "location"],
    "number": _COUNTERS,
    "kv": GRID_HEADERS["kv"],
    **{field: titles.split() for field, titles in _SYNONYMS.items()},
}
_FAR_ENDS = (
    "tobus to tobusid tobusnumber tobusno tobusname remotebus remoteend farend 对侧母线 对侧"
)
_DEVICES = "device devicename deviceid pmuname pmuid pmu 装置 装置名称 装置编号 设备名称 设备编号"
FLEET_HEADERS = HEADERS | {
    "bus": [*HEADERS["bus"], "frombus", "frombusnumber", "frombusno"],
    "to": _FAR_ENDS.split(),
    "circuit": ["ckt", "cktid", "circuit", "circuitid", "circuitno", "回路号"],
    "device": _DEVICES.split(),
    "model": ["model", "devicemodel", "pmumodel", "型号", "装置型号", "设备型号"],
    # Only the sheets of a plan or an audit have these.
    "wires": ["wiresbydevice"],
    "spares": ["sparebydevice"],
    "earlier": ["alreadywiredto"],
}
NAMING = ("bus", "name", "substation")
DETAILS = {
    "existing": ("measures", "spare", "device", "model"),
    "priorities": ("weight",),
    "by_bus": ("cost",),
    "required": ("feeders",),
}


def find_table(source: Source, entry: Node, purpose: str, stated: Mapping[str, Node]) -> Table:
    """The sheet that is meant, with every column that it needs. `stated` is `entry`'s `columns`."""
    known = FLEET_HEADERS if purpose == "existing" else HEADERS
    if purpose in CIRCUIT_FIELDS:
        known = {
            key: (HEADERS | {**CIRCUIT_HEADERS})[key] for key in chain(*CIRCUIT_FIELDS[purpose])
        }
    elif stated.keys() & set(NAMING):  # then no other column may overrule it
        known = {key: known[key] for key in known if key not in ("bus", "name", "number")}
    table = _pick_sheet(sheets_of(source, known), entry, purpose)
    titles = some([quote(title) for title in table.header[1] if title], 12) or "none"
    for field, node in stated.items():
        if not table.has(field):
            message = f"'{source.label}' has no column {quote(node)}"
            raise refuse("missing-column", message, f"its headers are {titles}", node.place)
    if purpose == "by_bus" and "cost" not in stated:
        table = _with_cost_column(table)
    if "device" not in stated and _says_yes_or_no(table, "device"):
        table = replace(table, columns={k: at for k, at in table.columns.items() if k != "device"})
    if lacking := _lacks(table, purpose):
        remedy = (
            f"its headers are {titles}: head one `{lacking}`, or name it beside `file`, "
            f"as in `columns: {{{lacking}: HEADER}}`{table.header_limit}"
        )
        place = table.place(table.header[0])
        raise refuse("missing-column", f"no column gives the {lacking}", remedy, place)
    return table


def _pick_sheet(sheets: Sheets, entry: Node, purpose: str) -> Table:
    names = {name.strip().casefold(): name for name in sheets}
    if (stated := entry.get("sheet")) and "" not in sheets:
        if stated.text.strip().casefold() not in names:
            message = f"the workbook has no sheet {quote(stated)}"
            raise refuse("unknown-sheet", message, suggest(stated.text, list(sheets)), stated.place)
        return sheets[names[stated.text.strip().casefold()]]()
    for name in {"existing": ("existing", "pmus"), "by_bus": ("quotes",)}.get(purpose, (purpose,)):
        if name in names:
            return sheets[names[name]]()
    fitting = [name for name, table in sheets.items() if not _lacks(table(), purpose)]
    if len(fitting) > 1 or not sheets:
        message = f"{len(fitting)} sheets of {quote(entry.value['file'])} could be meant"
        remedy = f"add `sheet` beside `file`, with one of: {some(fitting, 14)}"
        raise refuse("which-sheet", message, remedy, entry.place)
    return sheets[next(iter(fitting or sheets))]()


def _says_yes_or_no(table: Table, field: str) -> bool:
    """As a column headed `PMU` may, where others give its name."""
    at = table.columns.get(field)
    words = set() if at is None else {"".join(row[at : at + 1]).lower() for _, row in table.rows}
    return bool(words - {""}) and words <= {"", "x", *FLAGS} - {"0", "1"}


def _lacks(table: Table, purpose: str) -> str | None:
    if purpose in CIRCUIT_FIELDS:
        return next((field for field in CIRCUIT_FIELDS[purpose][0] if not table.has(field)), None)
    if not any(map(table.has, (*NAMING, "number"))):
        return "bus"
    return (
        "cost" if purpose == "by_bus" and not (table.has("cost") or price_columns(table)) else None
    )


def _with_cost_column(table: Table) -> Table:
    found = price_columns(table)
    if len(found) > 1 or (not found and table.has("cost")):
        titles = [quote(table.header[1][at]) for at in found or [table.columns["cost"]]]
        doubt = f"any of the columns {some(titles)} may" if found else f"column {titles[0]} may not"
        remedy = "name the right one beside `file`, as in `columns: {cost: HEADER}`"
        place = table.place(table.header[0])
        raise refuse("which-column", f"{doubt} hold the prices", remedy, place)
    return replace(table, columns=table.columns | {"cost": found[0]}) if found else table


def used_columns(table: Table, purpose: str) -> dict[int, str]:
    if purpose in CIRCUIT_FIELDS:
        return {position: field for field, position in table.columns.items()}
    fields = [*NAMING, "kv", *DETAILS.get(purpose, ()), *["reason"] * (purpose != "by_bus")]
    if purpose == "existing" and (wiring := wiring_field(table)):
        fields += [wiring, "circuit" if lists_channels(table) else "phase"]
        fields += ["wires", "spares", "earlier"]
    return {table.columns[field]: field for field in reversed(fields) if table.has(field)}


def ignored_columns(table: Table, used: Mapping[int, str]) -> tuple[str, ...]:
    titles = dict(enumerate(table.header[1]))
    filled = {at for _, cells in table.rows for at, cell in enumerate(cells) if cell}
    unused = sorted((filled | {at for at in titles if titles[at]}) - used.keys())
    return tuple(titles.get(at) or f"unheaded {at + 1}" for at in unused)
