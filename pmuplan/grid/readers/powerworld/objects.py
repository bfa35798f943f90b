"""PowerWorld's types of object, the names of their fields, and the ways to name a bus."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from pmuplan.diagnostics import quote, refuse
from pmuplan.grid.readers.powerworld.sections import Section, unquoted
from pmuplan.grid.readers.values import number_in

Record = dict[str, str]
Names = dict[str, str]  # our name of a field -> PowerWorld's, old and concise, best first

BUS: Names = {
    "number": "busnum number",
    "key": "busname_nomvolt namenomkv",
    "name": "busname name",
    "kv": "busnomvolt nomkv",
    "area": "areanum areanumber",
    "substation": "subnum subnumber",
    "substation name": "subname",
    "lat": "latitude",
    "lon": "longitude",
    "substation lat": "latitude:1 sublatitude",
    "substation lon": "longitude:1 sublongitude",
    "status": "busstatus status",
    "slack": "busslack slack",
    "star": "busisstarbus isstarbus",
    "node type": "topologybustype",
    "labels": "alllabels",
    "load": "busloadmw loadmw",
    "reactive load": "busloadmvr busloadmvar loadmvr loadmvar",
    "apparent load": "busloadmva loadmva",
    "generation": "busgenmw genmw",
    "reactive generation": "busgenmvr busgenmvar genmvr genmvar",
}
SUBSTATION: Names = {
    "number": "subnum number",
    "name": "subname name",
    "lat": "latitude",
    "lon": "longitude",
}
BRANCH: Names = {
    "from": "busnum busnumfrom busname_nomvolt busnamenomkvfrom",
    "to": "busnum:1 busnumto busname_nomvolt:1 busnamenomkvto",
    "circuit": "linecircuit circuit",
    "status": "linestatus status",
    "derived": "derivedstatus",
    "online": "derivedonline online",
    "type": "branchdevicetype",
    "transformer": "linexfmr isxf",
    "r": "liner r",
    "x": "linex x",
    "own r": "liner:1 rxfbase",
    "own x": "linex:1 xxfbase",
    "own mva": "xfmvabase",
    "rated kv": "xfnominalkv:1 xfnomkvbaseto",
    "bypassed": "seriescapstatus bypass",
}
MULTI_SECTION: Names = {
    **{name: BRANCH[name] for name in ("from", "to", "circuit")},
    "status": "mslinestatus linestatus status",
}
THREE_WINDING: Names = {
    "all": "busname_nomvolt:4",
    "circuit": "linecircuit circuit",
    **{
        winding: f"busnum3w{at} busnum{winding} busidentifier{at} busidentifier{winding} "
        f"busname_nomvolt{at} busnamenomkv{winding}"
        for winding, at in (("pri", ""), ("sec", ":1"), ("ter", ":2"), ("star", ":3"))
    },
    "pri status": "linestatus statuspri",
    "sec status": "linestatus:1 statussec",
    "ter status": "linestatus:2 statuster",
}
DEVICE: Names = {"bus": "busnum busname_nomvolt busnamenomkv"}
GENERATOR: Names = DEVICE | {
    "id": "genid id",
    "limit": "genmwmax mwmax",
    "output": "genmwsetpoint mwsetpoint genmw mw",
}
SHUNT: Names = DEVICE | {"mode": "sscmode shuntmode", "svc": "svctype"}

NAMES_A_BUS = re.compile(r"bus(num|name_?nom|identifier|$|:)|(from|to)bus")
# What names a bus and yet injects nothing: shunts, groups, studies, models and drawings.
PASSIVE = re.compile(
    r"(line)?shunt|multisectionline|mutualimpedance|gicxformer|mtdc(bus|record|transmissionline)"
    r"|(super)?area|zone|balancingauthority|owner|island|pwcaseinformation|injectiongroup|partpoint"
    r"|voltagecontrolgroup|casevoltagetarget|reactivecapability|tapcontrol_.*|switchedshunt.*"
    r"|(ctg|postpowerflow|interface|limit|violation|remedialaction|model|filter|condition).*"
    r"|(atc|pv|qv|pwpv|ts|fault|defdraw|display|busview|busmodel_|scheduledaction|timepoint).*"
    r"|.*(contingency|relay|options|lineshuntmodel).*|.*tieline|buspair|gicinputvoltobject"
)


def records_of(section: Section, names: Names) -> Iterator[tuple[int, Record]]:
    """Under our names. A blank value is left out, so that it changes nothing."""
    columns = [
        (ours, section.fields.index(theirs))
        for ours, spellings in names.items()
        for theirs in reversed(spellings.split())
        if theirs in section.fields
    ]
    for row, values in section.records():
        yield row, {name: text for name, at in columns if (text := unquoted(values[at]))}


class BusKeys:
    """A bus goes by its number, by its name and voltage as in `QUAY_220.0`, or by a label."""

    def __init__(self) -> None:
        self.kv: dict[str, float | None] = {}  # of each bus
        self._by_name: dict[tuple[str, float], dict[str, float]] = defaultdict(dict)
        self._by_label: dict[str, str] = {}

    def add(self, bus: str, record: Record) -> None:
        name, kv = name_and_kv(record)
        self.kv[bus] = kv
        if name and kv is not None:
            self._by_name[_roughly(name, kv)][bus] = kv
        for label in filter(None, record.get("labels", "").split(",")):
            self._by_label[label.strip(" '").casefold()] = bus

    def __contains__(self, bus: str | None) -> bool:
        return bus in self.kv

    def find(self, key: str, section: Section, row: int) -> str:
        """The bus's id, or the key itself if no bus answers to it."""
        if key in self.kv:
            return key
        if (number := number_in(key)) is not None and number.is_integer():
            return str(int(number))
        name, kv = name_and_kv({"key": key})
        near = self._by_name.get(_roughly(name or "", kv or 0), {})
        gaps = sorted((abs(nominal - (kv or 0)), bus) for bus, nominal in near.items())
        if len(gaps) > 1 and gaps[0][0] == gaps[1][0]:
            raise refuse(
                "ambiguous-bus",
                f"buses {gaps[0][1]} and {gaps[1][1]} both answer to {quote(key)}",
                "save the file with bus numbers as its key fields",
                section.text.place(row),
            )
        return gaps[0][1] if gaps else self._by_label.get(key.casefold(), key)


def _roughly(name: str, kv: float) -> tuple[str, float]:
    """Keys round the voltage, which is itself stored in single precision."""
    return name.casefold(), round(round(kv, 3), 1)


def name_and_kv(bus: Record) -> tuple[str | None, float | None]:
    name, _, kv = bus.get("key", "").rpartition("_")
    return bus.get("name") or name.strip() or None, number_in(bus.get("kv", kv))
