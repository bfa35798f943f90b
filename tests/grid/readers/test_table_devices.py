"""Which buses of a set of tables may be called zero-injection, and other tools' workbooks."""

import csv
import io

import pytest
from openpyxl import Workbook
from support import on_file

import pmuplan

BASE = {
    "buses": "id,name,substation\n1,Quay,Q\n2,Hill,H\n3,Ford,F\n4,Mill,M\n5,Mill LV,M\n",
    "lines": "from,to\n1,2\n2,3\n3,4\n4,5\n",
    "generators": "name,bus\nG,1\n",
    "loads": "name,bus\nL,5\n",
}
ANDES = {
    "Bus": "uid,idx,u,name,Vn,xcoord,ycoord\n0,11,1,A,220,8.5,50\n1,12,1,B,220,,\n2,13,1,C,220,,\n"
    "3,14,1,D,220,,\n4,15,0,E,220,,\n5,16,1,F,220,,\n",
    "Line": "uid,idx,u,bus1,bus2\n0,L0,1,11,12\n1,L1,1,12,13\n2,L2,0,11,13\n3,L3,1,13,16\n",
    "Jumper": "uid,idx,u,bus1,bus2\n0,J0,1,13,14\n1,J1,0,11,12\n",
    "Slack": "uid,idx,u,bus\n0,12,1,11\n",
    "Shunt": "uid,idx,u,bus\n0,1,1,12\n",
    "Motor5": "uid,idx,u,bus\n0,1,0,14\n",
    "TGOV1": "uid,idx,u,syn\n0,12,1,16\n",
    "Node": "uid,idx,u\n0,12,1\n1,16,1\n",
    "R": "uid,idx,u,node1,node2\n0,1,1,12,16\n",
}
PANDAPOWER = {
    "bus": ",name,vn_kv,in_service\n0,2,110,True\n1,0,110,True\n2,1,110,True\n3,,110,True\n",
    "line": ",from_bus,to_bus,parallel,in_service\n5,0,1,2,True\n6,1,2,1,True\n7,0,2,1,True\n",
    "switch": ",bus,element,et,closed,z_ohm\n0,2,7,l,False,0\n1,2,3,b,True,0.5\n",
    "ext_grid": ",name,bus\n0,,0\n",
    "load": ",name,bus\n0,,3\n",
    "res_bus": ",vm_pu\n1,1\n",
}


@pytest.fixture(params=["folder", "workbook"])
def load(request, write):
    def load_tables(tables):
        if request.param == "folder":
            for name, text in tables.items():
                write(text, f"g/{name}.csv")
            return pmuplan.load(write(on_file("g")))
        book, stream = Workbook(), io.BytesIO()
        for name, text in tables.items():
            sheet = book.create_sheet(name)
            for row in csv.reader(text.splitlines()):
                sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
        book.save(stream)
        return pmuplan.load(write(on_file(write(stream.getvalue(), "g.xlsx"))))

    return load_tables


def empty_buses(grid):
    tagged = zip(grid.ids, grid.tags, strict=True)
    return " ".join(bus for bus, tags in tagged if "zero-injection" in tags)


@pytest.mark.parametrize(
    ("name", "text", "left"),
    [
        ("sgen", "name,bus,p_mw\nS,2,3\n", "3 4"),
        ("ext_grid", "bus\n2.0\n", "3 4"),
        ("static_generators", "name,bus\nS,hill\n", "3 4"),
        ("wind generators", "name,bus\nS,2\n", "3 4"),
        ("loads-industrial", "name,Supply bus\nS,2\n", "3 4"),
        ("battery", "name,bus,MW\nB,2,3\n", "3 4"),
        ("battery", "name,Connection bus,MW\nB,Bus 2,3\n", "3 4"),
        ("battery", "name,substation\nB,M\n", "2 3"),
        ("battery_costs", "bus,cost\n2,3\n", "3 4"),
        ("storage", "name,where\nB,Ford\n", "2 4"),
        ("wind", "hour,Hill,Ford\n0.5,7.5,8.5\n", "4"),
        ("电铁", "名称,接入母线\n牵引站,2；3\n", "4"),
        ("processes", "name,bus0,bus1,bus2\nP,1,2,3\n", "4"),
        ("statcom", "name,from,to\nU,1,2\n", "3 4"),
        ("links", "name,from,to,status\nU,2,,0\n", "3 4"),
        ("loads", "name,bus\nL,M\nsum,Total\n", "2 3"),
        ("buses", "id,PV MW,Shunt MVAr\n1,,\n2,5,\n3,0.0,9\n4,-,\n5,,\n", "3 4"),
        ("buses", "id,type\n1,3\n2,PV\n3,1\n4,PQ\n5,1\n", "3 4"),
        ("buses", "id,load\n1,no\n2,yes\n3,0\n4,\n5,\n", "3 4"),
        # Known to be passive.
        ("Switched shunts", "bus,MVAr\n2,3\n", "2 3 4"),
        ("并联电容器", "母线,容量\n2,3\n", "2 3 4"),
        ("existing PMUs", "bus\n2\n", "2 3 4"),
        ("bus_coordinates", "bus,x,y\n2,3,4\n", "2 3 4"),
        ("Areas", "id,name\n2,Hill\n", "2 3 4"),
        ("buses-marginal_price", ",2,3\n0,4,4\n", "2 3 4"),
    ],
)
def test_a_table_that_names_a_bus_withholds_its_tag_unless_passive(load, name, text, left):
    assert empty_buses(load(BASE | {name: text}).grid) == left


def test_the_report_says_which_table_withheld_a_tag(load):
    grid = load(BASE | {"battery": "bus\n2\n", "sgen": "bus\n3\n"}).grid
    assert grid.tags[2] == {"generator"}
    assert grid.reading.left_out == ("1 bus not tagged zero-injection because of table 'battery'",)


def test_a_load_at_an_unknown_bus_could_be_at_any(load):
    scenario = load(BASE | {"loads": "name,bus\nL,5\nM,Hil\n"})
    assert [(found.code, found.place.line) for found in scenario.warnings] == [
        ("unknown-device-bus", 3)
    ]
    assert empty_buses(scenario.grid) == ""


def test_static_generators_alone_do_not_say_where_the_others_are(load):
    tables = {name.replace("generators", "sgen"): text for name, text in BASE.items()}
    assert empty_buses(load(tables).grid) == ""


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("loads.tsv", "3 4"),
        ("more loads.xlsx", ""),
        ("WindFarms.txt", ""),
        ("hvdc.json", ""),
        ("风电场.xlsx", ""),
        ("README.txt", "2 3 4"),
        ("generators.xlsx", "2 3 4"),
    ],
)
def test_a_further_file_of_devices_is_not_overlooked(write, name, left):
    for stem, text in BASE.items():
        write(text, f"g/{stem}.csv")
    write("name\tbus\nM\t2\n", f"g/{name}")
    assert empty_buses(pmuplan.load(write(on_file("g"))).grid) == left


def test_andes(load):
    grid = load(ANDES).grid
    assert (grid.ids, grid.degree.tolist()) == (("11", "12", "13", "16"), [1, 2, 2, 1])
    assert (grid.names[0], grid.kv[0], grid.lon[0], grid.lat[0]) == ("A", 220, 8.5, 50)
    assert (empty_buses(grid), grid.tags[0]) == ("12 16", {"generator"})


@pytest.mark.parametrize(
    "saving",
    [
        lambda text: text,
        lambda text: text.replace("_", " ").title(),
        lambda text: "".join(f",{line}\n" for line in text.splitlines()),
        lambda text: "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines()),
    ],
    ids=["clean", "headers as words", "moved right", "columns reversed"],
)
def test_pandapower_refers_to_the_index_and_not_to_the_name(load, saving):
    grid = load({name: saving(text) for name, text in PANDAPOWER.items()}).grid
    assert (grid.names, grid.degree.tolist()) == (("2", "0", "1", None), [2, 3, 2, 1])
    assert empty_buses(grid) == "1 2"


def test_some_of_pandapowers_tables_claim_no_zero_injection(load):
    assert empty_buses(load({name: PANDAPOWER[name] for name in ("bus", "line")}).grid) == ""


def test_pandapowers_lines_need_their_index(load):
    with pytest.raises(pmuplan.InputError, match="`line` has no column for its index"):
        load(PANDAPOWER | {"line": "from_bus,to_bus\n0,1\n"})


def test_u_is_a_status_only_beside_the_headers_of_andes(read):
    assert len(read(ANDES["Line"], "Line.csv").circuits) == 3
    assert len(read("from,to,U\n1,2,220\n", "g.csv").circuits) == 1
