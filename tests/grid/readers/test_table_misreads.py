"""Columns and rows of tables that are not what they seem."""

import pytest
from support import on_file

import pmuplan

LINES = "from,to\n1,2\n2,3\n"


@pytest.fixture
def load(write):
    def load_tables(**tables):
        for name, text in tables.items():
            write(text, f"grid/{name}.csv")
        loaded = pmuplan.load(write(on_file("grid")))
        return loaded.grid, [found.code for found in loaded.warnings]

    return load_tables


@pytest.mark.parametrize(
    ("headers", "on", "off"),
    [
        ("status,active", "1,True", "1,False"),
        ("Status,Derived Status", "Closed,Closed", "Closed,Open To"),
        ("enabled,connected", "yes,yes", "yes,no"),
        ("planned,retired", "no,no", "no,yes"),
    ],
)
def test_any_column_of_status_takes_a_circuit_out(load, headers, on, off):
    grid, _ = load(lines=f"from,to,{headers}\n1,2,{on}\n2,3,{on}\n1,3,{off}\n")
    assert grid.degree.tolist() == [1, 2, 1]


def test_pypsa_ignores_the_columns_of_its_user(load):
    grid, codes = load(
        network="name\nMine\n",
        buses="name,v_nom,id,kv\nA,380,7,1\nB,380,8,1\nC,380,9,1\n",
        lines="name,bus0,bus1,active,status,circuits,from,to\n"
        "a,A,B,True,existing,2,x,y\nb,B,C,True,0,2,x,y\nc,A,C,False,1,2,x,y\n",
    )
    assert (grid.ids, grid.degree.tolist(), grid.kv[0]) == (("A", "B", "C"), [1, 2, 1], 380)
    assert codes == ["ignored-status"]


def test_powerworld_headers(load):
    grid, _ = load(
        lines="Branch\nFrom Number,From Name,To Number,To Name,Circuit,Branch Device Type\n"
        "1,ELM,2,OAK,1,Line\n2,OAK,3,ELM,1,Line\n3,ELM,4,FIR,1,Breaker\n"
    )
    assert (grid.ids, grid.names) == (("1", "2", "3"), ("ELM", "OAK", "ELM"))
    assert grid.index["4"] == grid.index["3"]


@pytest.mark.parametrize("row", ["Total,,120", "Grand Total:,,120", ",合计,120", "6,Sum,120"])
@pytest.mark.parametrize("after", ["", "3,C,40\n"])
def test_a_row_of_totals_is_no_bus(load, row, after):
    rows = "1,A,40\n2,B,40\n" + "3,C,40\n" * (not after) + f"{row}\n{after}"
    grid, _ = load(buses="id,name,lat,lon\n" + rows.replace("\n", ",9\n"), lines=LINES)
    assert (grid.ids, grid.lat.tolist()) == (("1", "2", "3"), [40] * 3)


def test_a_bus_that_a_circuit_reaches_may_be_called_total(load):
    grid, _ = load(buses="id\n1\n2\n3\nTotal\n", lines=LINES + "Total,3\n")
    assert grid.degree.tolist() == [1, 2, 2, 1]


def test_subtotals_are_no_circuits(load):
    grid, codes = load(lines="from,to\n1,2\nSubtotal,\n2,3\nTotal,5\n")
    assert (grid.ids, codes) == (("1", "2", "3"), ["total-row"])


@pytest.mark.parametrize(
    "table", [{"buses": ""}, {"east_buses": ""}, {"transformers": "\n"}, {"loads": "bus,MW\n"}]
)
def test_an_empty_table_gets_a_warning(load, table):
    assert load(lines=LINES, **table)[1] == ["empty-table"]


@pytest.mark.parametrize(
    ("one", "other", "warns"),
    [
        ("North", "NORTH", True),
        ("St. Rémy", "St Remy", True),
        ("Yard 1", "Yard1", True),
        ("Yard 1-2", "Yard 12", False),
    ],
)
def test_two_spellings_of_a_substation(load, one, other, warns):
    _, codes = load(buses=f"id,substation\n1,{one}\n2,{other}\n3,East\n", lines=LINES)
    assert codes == ["similar-substations"] * warns


def test_facts_devices_among_shunts_and_lines(load):
    grid, _ = load(
        buses="id\n1\n2\n3\n4\n5\n",
        lines="from,to,type\n1,2,\n2,3,\n3,4,\n4,5,TCSC\n",
        generators="bus\n1\n",
        loads="bus\n1\n",
        shunts="bus,kind\n2,STATCOM\n3,reactor\n",
    )
    assert ["zero-injection" in tags for tags in grid.tags] == [False, False, True, False, False]
