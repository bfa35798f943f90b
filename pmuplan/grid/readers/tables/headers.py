"""The names that people and tools give to tables and their columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

BUSES, LINES, TRANSFORMERS, SWITCHES = "buses", "lines", "transformers", "switches"
GENERATORS, LOADS, STORAGE, DC_LINKS = "generators", "loads", "storage", "DC links"
# These inject power, but a list of them does not say where the main generators are.
SMALL_GENERATORS, PROCESSES = "static generators", "processes"

Headers = Mapping[str, Sequence[str]]  # for each field its simplified headers, the best first

# For a name that only contains one of these words, the first kind listed wins.
_TABLE_NAMES = {
    DC_LINKS: "links link dcbranch dcbranches dcline dclines hvdc converters 直流线路 直流",
    TRANSFORMERS: "transformers transformer trafos trafo 变压器 主变",
    SWITCHES: "switches switch breakers 开关 断路器",
    GENERATORS: "generators generator gens gen 发电机 机组",
    SMALL_GENERATORS: "sgen sgens staticgenerator staticgenerators extgrid extgrids",
    PROCESSES: "processes",
    LOADS: "loads load 负荷",
    STORAGE: "storageunits stores storage 储能",
    LINES: "lines line branches branch circuits edges aclines cables 线路 支路",
    BUSES: "buses bus busses busbars nodes node 母线 节点",
}
# Within a field, an earlier header is preferred.
_HEADERS = {
    "id": (
        "busid busnumber busno busnum busi nodeid nodenumber nodeno bus node ibus id number no "
        "母线编号 节点编号 母线号 节点号 编号 母线 节点"
    ),
    "name": "busname nodename name 母线名称 节点名称 母线名 节点名 名称",
    "kv": (
        "basekv kv vnom vnkv baskv nominalvoltage nominalkv nomkv basevoltage voltagelevel "
        "voltagekv un voltage 电压等级 基准电压 额定电压 电压"
    ),
    "area": "area areaname busarea areanum region zone country 区域 地区 分区 地市 所属地区",
    "substation": (
        "substation substationname station stationname stationid subname 变电站 厂站 所属厂站 "
        "厂站名称 站名"
    ),
    "lat": "lat latitude y 纬度",
    "lon": "lon lng long longitude x 经度",
    "tags": "tags tag 标签",
    "virtual": "virtual 虚拟 虚拟节点",
    "from": (
        "frombusnumber frombusnum fromnumber fromnum fromno busnumfrom frombusid frombusno "
        "frombus from fbus bus0 fromnode fromid busfrom hvbus "
        "busa node1 bus1 ibus startbus sendingbus source start frombusname fromname 首端 "
        "首端母线 首端节点 首端编号 首节点 起点 始端 起始母线 起始节点 送端 i侧母线 高压侧 "
        "高压侧母线 busnum"
    ),
    "to": (
        "tobusnumber tobusnum tonumber tonum tono busnumto tobusid tobusno "
        "tobus to tbus bus2 bus1 tonode toid busto lvbus busb node2 "
        "jbus endbus receivingbus target end tobusname toname 末端 末端母线 末端节点 末端编号 "
        "末节点 终点 终端 终止母线 终止节点 受端 j侧母线 低压侧 低压侧母线 busnum1"
    ),
    "from name": "frombusname fromname busnamefrom",
    "to name": "tobusname toname busnameto",
    "ckt": "circuitid cktid ckt linecircuit circuit",
    "device": "branchdevicetype devicetype branchtype",
    "transformer": "transformer istransformer xfrmr isxf linexfmr",
    "circuit name": "linename branchname circuitname name 线路名称 名称",
    "r": "r rpu brr liner resistance resistancepu 电阻 rohm rohms rω resistanceohm",
    "x": "x xpu brx linex reactance reactancepu 电抗 xohm xohms xω reactanceohm",
    "mw": "pmax pmaxmw maxmw maxpmw genmwmax genmaxmw mwmax pnom capacitymw 装机容量 mw",
    "third": "mvbus kbus tertiarybus 中压侧 中压侧母线",
    "circuits": (
        "circuits numparallel parallel numberofcircuits noofcircuits numcircuits ncircuits "
        "circuitcount parallelcircuits 回路数 回数 并联回路数 并联数 台数"
    ),
    "status": "status inservice brstatus active closed stat 状态 运行状态 投运状态 是否投运",
    # These may also head a year or a power, so only a plain yes or no counts.
    "on": (
        "isinservice linestatus branchstatus isactive enabled available connected energized "
        "energised st derivedstatus online derivedonline"
    ),
    "off": "outofservice outserv disabled inactive decommissioned retired planned 停运 是否停运",
    "unbuilt": "underconstruction 在建 是否在建",
    "built": "buildyear",
    "lifetime": "lifetime",
    "type": "bustype type ide",
    "carrier": "carrier",
    "dc": "dc isdc",
    "load": "mwload pd loadmw pload load 有功负荷 负荷",
    "reactive load": "mvarload qd loadmvar qload 无功负荷",
    "at": (
        "busid bus genbus busnumber busnum numberofbus busno node ibus 母线编号 节点编号 母线 "
        "节点 所在母线 母线名称 busname"
    ),
}
GRID_HEADERS: Headers = {field: headers.split() for field, headers in _HEADERS.items()}


def simplified(name: str) -> str:
    """Without case, punctuation, or a unit in brackets."""
    folded = unicodedata.normalize("NFKC", name[:200]).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"[(\[][^)\]]*[)\]]|/kv$", "", folded))


def words_in(name: str) -> list[str]:
    return re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def kind_named(name: str) -> str | None:
    """The kind of table that has just this name."""
    return next(
        (kind for kind, names in _TABLE_NAMES.items() if simplified(name) in names.split()), None
    )


def kind_hinted(name: str) -> str | None:
    """The kind of table that a longer name, such as `east_buses` or `线路表`, points to."""
    words = words_in(name)
    if "dc" in words:
        return DC_LINKS
    for kind, names in _TABLE_NAMES.items():
        if any(word in words if word.isascii() else word in name for word in names.split()):
            return kind
    return None


def find_columns(
    header: Sequence[str], stated: Mapping[str, str], known: Headers = GRID_HEADERS
) -> dict[str, int]:
    """The position of each field that this row of headers has."""
    positions: dict[str, int] = {}
    for position, title in enumerate(header):
        positions.setdefault(simplified(title), position)
    columns = {}
    exact = [title.strip().casefold() for title in header]
    for field, title in stated.items():
        if title.strip().casefold() in exact:
            columns[field] = exact.index(title.strip().casefold())
        elif simplified(title) and simplified(title) in positions:
            columns[field] = positions[simplified(title)]
    # `x` is a line's reactance, and still a bus's longitude.
    claimed = {position for field, position in columns.items() if field != "x"}
    for field, titles in known.items():
        # `bus1` starts a line beside `bus2`, but ends one beside `bus0`.
        titles = ["bus1", *titles] if field == "to" and "bus0" in positions else titles
        # `u` is the status in ANDES's tables, and a voltage in others.
        titles = (
            ["u", *titles] if field == "status" and {"idx", "bus1"} <= set(positions) else titles
        )
        free = (positions[t] for t in titles if t in positions and positions[t] not in claimed)
        if field not in columns and (position := next(free, -1)) >= 0:
            columns[field] = position
    if "from" in columns and columns["from"] == columns.get("to"):
        del columns["to"]
    return columns
