"""PSS/E RAWX: the records of RAW as tables in JSON."""

from __future__ import annotations

import re
from collections.abc import Callable

from pmuplan.diagnostics import InputError, quote
from pmuplan.grid.draft import Injection
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.json_file import Record, Rows, parse_json, records_of
from pmuplan.grid.readers.psse.network import SWITCH, Case
from pmuplan.grid.readers.source import Source, wrong_kind

_Table = Callable[[str], list[tuple[int, Record]]]

_FORMAT = "a PSS/E RAWX file"
_INJECTIONS = {
    "load": (Injection.LOAD, "ibus"),
    "indmach": (Injection.LOAD, "ibus"),
    "twotermdc": (Injection.OTHER, "ipr ipi"),
    "vscdc": (Injection.OTHER, "ibus1 ibus2"),
    "ntermdcconv": (Injection.OTHER, "ib"),
    "facts": (Injection.OTHER, "ibus jbus"),
    "gne": (Injection.OTHER, "bus1 bus2 bus3 bus4"),
}
_TOPOLOGY = ("bus", "generator", "acline", "sysswd", "transformer", "msline")
_IMPEDANCES = [name + pair for pair in ("1_2", "2_3", "3_1") for name in ("r", "x", "sbase")]
_PASSIVE = re.compile(
    "caseid|general|gauss|newton|adjust|tysl|solver|rating|swdrat.*|.*droop.*|loadtype|interface.*"
    "|(fix|sw)shunt|area|impcor|zone|iatrans(fer)?|owner|ntermdc(bus|link)?|sub(node|swd|term)?"
)


def read(source: Source) -> Grid:
    document, rows = parse_json(source.text.content, source.text), Rows(source.text)
    network = document.get("network") if isinstance(document, dict) else None
    if not isinstance(network, dict) or "bus" not in network:
        raise wrong_kind(source.text.place(1), _FORMAT, "it has no `network` with a `bus` table")

    tables = {name.lower(): found for name, found in network.items()}

    def table(name: str) -> list[tuple[int, Record]]:
        found = tables.get(name) or {}
        data = found.get("data") or [] if isinstance(found, dict) else None
        if isinstance(data, list) and data and not isinstance(data[0], list):
            data = [data]  # a lone record may be written without its outer brackets
        records = None if data is None else records_of(found.get("fields", []), data)
        if records is None:
            raise wrong_kind(
                rows.place_of_table(name), _FORMAT, f"`{name}` is not a table of fields and data"
            )
        return rows.numbered(name, records)

    mva = next((header.get("sbase") for _, header in table("caseid")), None)
    case = Case(source.label, "PSS/E RAWX", rows.locate, mva)
    for row, bus in table("bus"):
        case.bus(row, *map(bus.get, ("ibus", "name", "baskv", "ide", "area")))
    for row, line in table("acline"):
        case.branch(row, *map(line.get, ("ibus", "jbus", "ckt", "stat", "rpu", "xpu")))
    for row, switch in table("sysswd"):
        case.branch(row, *map(switch.get, ("ibus", "jbus", "ckt", "stat")), kind=SWITCH)
    for row, transformer in table("transformer"):
        head = map(transformer.get, ("ibus", "jbus", "kbus", "ckt", "stat", "cz"))
        case.transformer(row, *head, impedances=list(map(transformer.get, _IMPEDANCES)))
    for row, machine in table("generator"):
        case.generator(row, *map(machine.get, ("ibus", "machid", "pt", "pg")))
    for name, (kind, fields) in _INJECTIONS.items():
        for row, device in table(name):
            case.inject(kind, row, *map(device.get, fields.split()))
    for _, shunt in table("swshunt"):
        case.switched_shunt(shunt.get("ibus"), shunt.get("modsw"))
    case.draft.dc_links = sum(len(table(name)) for name in ("twotermdc", "vscdc", "ntermdc"))
    for row, group in table("msline"):
        case.line_group(row, (bus for field, bus in group.items() if field.startswith("dum")))
    if any(str(header.get("ic")) == "1" for _, header in table("caseid")):
        case.adds_to_another()
    for name in tables:
        if not (name in _TOPOLOGY or name in _INJECTIONS or _PASSIVE.fullmatch(name)):
            _doubt(case, name, table)
    _read_substations(case, table)
    return case.finish(source.problems)


def _doubt(case: Case, name: str, table: _Table) -> None:
    what = f"table {quote(name)}"
    try:
        records = table(name)
    except InputError:
        case.draft.unaccounted_anywhere(what)
        return
    for _, record in records:
        buses = [cell for field, cell in record.items() if "bus" in field]
        case.unaccounted(what, buses or record.values())


def _read_substations(case: Case, table: _Table) -> None:
    for row, substation in table("sub"):
        case.substation(row, *map(substation.get, ("isub", "name", "lati", "long")))
    for name in ("subnode", "subswd", "subterm"):
        for row, part in table(name):
            if (owner := case.substations.get(case.values.whole(part.get("isub"), row))) is None:
                continue
            if name == "subnode":
                case.node(owner, row, *map(part.get, ("inode", "ibus", "stat")))
            elif name == "subswd":
                case.breaker(owner, row, *map(part.get, ("inode", "jnode", "stat")))
            else:
                fields = ("ibus", "inode", "type", "eqid", "jbus", "kbus")
                case.terminal(owner, row, *map(part.get, fields))
