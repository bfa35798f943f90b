"""Lists of buses and quotes from the planner's own tables."""

import csv
import io
from decimal import Decimal

import pytest
from openpyxl import Workbook, load_workbook
from support import SCENARIOS, commit_everything, needs_git, on_case, on_path

import pmuplan

GRID = {"file": str(SCENARIOS / "grids" / "zhejiang.yaml")}
FLEET = [{"bus": "HZ01", "measures": ["HU02", "HU02", "HZ05"], "spare": 1}, "HZ02", "HZ09"]


def workbook(**sheets):
    book, stream = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.fixture
def show(cli, write):
    def shown(table, code=0, **sections):
        write(table, "t.csv" if isinstance(table, str) or table[:2] != b"PK" else "t.xlsx")
        document = cli.json("show", write({"version": 1, "grid": GRID, **sections}), code=code)
        if not code:
            return document
        return [
            (found["file"], found["line"], f"{found['message']}; {found['help']}")
            for found in document["diagnostics"]
        ]

    return shown


@pytest.mark.parametrize(
    "table",
    [
        'bus,measures,spare\nHZ01,"HU02, HU02, HZ05",1\nHZ02,,\nHZ09,all,0\n',
        "No.,Substation,Voltage,Measures,Spare channels\n"
        "1,瓶窑,500 kV,安吉;富阳;安吉,1.0\n2,瓶窑,230,,\n3,临安,220,,\nTotal,,,,1\n",
        "PMU 台账\n\n序号;厂站名称;电压等级(kV);测量线路;备用通道\n"
        "1;临安;220;;\n2;瓶窑;220;;\n3;瓶窑;500;安吉500、安吉500、富阳500;1\n".encode("gbk"),
        "ID\tName\tMeasures\tSpare\n7\t瓶窑500\thu02;HU02;HZ05\t1\n8\t瓶窑220\t\t\n9\t临安\t\t\n".encode(
            "utf-16"
        ),
    ],
    ids=["ids", "substations", "chinese", "names"],
)
def test_a_fleet_list_is_what_would_be_typed(show, table):
    assert show(table, sites={"existing": "t.csv"})["sites"]["existing"] == FLEET


def test_any_list_takes_a_table_whose_rows_beat_filters(show):
    table = [{"file": "t.csv", "reason": "Listed"}]
    document = show(
        "bus,reason,weight,measures\nHZ09,Own,2.5,nothing\nHZ10,,,\n",
        requirements={"line-n-1": table, "pmu-n-1": [{"substation": "临安"}]},
        priorities=[{"file": "t.csv", "weight": 4}],
        inference={"zero_injection": table},
    )
    assert document["requirements"] == {
        "default": "normal",
        "line-n-1": [{"bus": "HZ09", "reason": "Own"}, {"bus": "HZ10", "reason": "Listed"}],
    }
    assert [entry["weight"] for entry in document["priorities"]] == [2.5, 4]
    assert document["inference"]["zero_injection"] == ["HZ09", "HZ10"]
    assert (
        len(show("bus\nHZ09\n", grid=GRID | {"without": {"buses": table}})["grid"]["buses"]) == 148
    )


def test_each_bad_row_is_an_error_at_that_row(show):
    rows = {
        "瓶窑,,,": "HZ01 瓶窑500 (500 kV), HZ02 瓶窑220 (220 kV)",
        "瓶窑,110,,": "no bus at 110 kV",
        "瓶窑变,500,,": "did you mean '瓶窑'",
        ",220,,": "unmerge",
        "临安,220,HZ01,": "no circuit between",
        "於潜,220,HZ09,1.5": "a whole number",
        "昌化,high,,": "not a number",
        "临安,220,于潜,": "HZ10 於潜",
        "临安,220,舟山站,": "no neighbour of HZ09 临安",
    }
    table = "\n".join(["substation,kv,measures,spare", *rows, ""])
    found = show(table, 1, sites={"existing": [{"file": "t.csv"}]})
    assert [fault[:2] for fault in found] == [("t.csv", line) for line in range(2, 11)]
    for words, fault in zip(rows.values(), found, strict=True):
        assert words in fault[2]


def test_a_row_number_is_not_taken_for_a_bus(show, write):
    grid = {"case": "ieee14"}
    for header in ("No.,Place", "ID,Station"):
        assert show(f"{header}\n1,Quay\n", 1, grid=grid, sites={"existing": "t.csv"})
    named = show("ID,Name\n4,PMU at the quay\n", grid=grid, sites={"existing": "t.csv"})
    assert named["sites"] == {"existing": ["4"]}
    stated = {"file": "t.csv", "columns": {"bus": "Place"}}
    assert show("Bus,Place\n1,7.0\n", grid=grid, sites={"existing": stated})["sites"] == {
        "existing": ["7"]
    }


def test_an_id_that_its_row_contradicts_gets_a_warning(write):
    write("bus,name,kv\nHZ09,於潜,220\nHZ11,昌化,500\nHZ12,Yuhang,230\n", "t.csv")
    scenario = pmuplan.load(write({"version": 1, "grid": GRID, "sites": {"existing": "t.csv"}}))
    assert [(found.code, found.place.line) for found in scenario.warnings] == [
        ("row-disagrees", 2),
        ("row-disagrees", 3),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "bus,cost\nHZ09,42000\nHZ10,1500.5\n",
        'Bus,Quote EUR\nHZ09,"€42,000"\nHZ10,"1,500.50 EUR"\nTotal,"43,500.50"\n',
        "bus;price\nHZ09;42.000 €\nHZ10;1.500,50 €\n",
        "bus;price\nHZ09;42\u202f000\nHZ10;1'500.50\n",
        "厂站,报价（万元）\n临安,4.2\n於潜,0.15005\n",
        "报价表,单位：万元\n厂站,报价\n临安,4.2\n於潜,0.15005\n",
        "厂站,电压,报价\n,(kV),(万元)\n临安,220,4.2\n於潜,220,0.15005\n",
        "厂站,报价\n临安,4.2万元\n於潜,￥1500.5\n",
        "bus,cost\n-,k€\nHZ09,42\nHZ10,1.5005\n",
        "bus,cost (k€)\nHZ09,42\nHZ10,1.5005\n",
    ],
)
def test_quotes_as_they_are_written(show, table):
    quotes = show(table, costs={"pmu": 1, "by_bus": "t.csv"})["costs"]["by_bus"]
    assert quotes == {"HZ09": 42000, "HZ10": 1500.5}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("bus;cost\nHZ09;42,000\n", "thousands or decimals"),
        ("bus,cost\nHZ09,42.000\n", "thousands or decimals"),
        ("bus,cost\nHZ09,42,000\n", "put quotes around"),
        ("bus,cost\nHZ09,\n", "is empty"),
        ("bus,cost\nHZ09,-5\n", "from 0"),
        ("bus,cost\nHZ09,ask\n", "not an amount"),
        ("bus,cost\nHZ09,5\n临安,6\n", "two quotes"),
        ("bus,offer\nHZ09,5\n", "columns: {cost: HEADER}"),
        ("", "empty"),
    ],
)
def test_quotes_in_doubt_are_refused(show, table, words):
    ((file, _, message),) = show(table, 1, costs={"pmu": 1, "by_bus": "t.csv"})
    assert file == "t.csv"
    assert words in message


def test_a_workbooks_numbers_say_nothing_of_the_marks_in_its_text(show):
    rows = [["bus", "cost"], ["HZ09", "42.000 €"], ["HZ10", 42.125]]
    costs = {"pmu": 1, "by_bus": "t.xlsx"}
    assert "thousands or decimals" in show(workbook(A=rows), 1, costs=costs)[0][2]
    quotes = show(workbook(A=[*rows, ["HZ11", "1.500,50"]]), costs=costs)["costs"]["by_bus"]
    assert quotes == {"HZ09": 42000, "HZ10": 42.125, "HZ11": 1500.5}


@pytest.mark.parametrize("table", ["bus,Monitored feeders\n2,1\n", "bus,Bays,Spare\n2,1,3\n"])
def test_wiring_under_an_unknown_header_gets_a_warning(write, table):
    write(table, "t.csv")
    scenario = pmuplan.load(write(on_path(3, sites={"existing": "t.csv"})))
    assert [found.code for found in scenario.warnings] == ["unread-column"]


def test_the_sheet_is_found_or_asked_for(show):
    book = workbook(
        Notes=[["Agreed in March"]],
        North=[["bus"], ["HZ09"]],
        South=[["bus", "Offer"], ["WZ07", 42000 * 1.1]],
    )
    assert "North, South" in show(book, 1, sites={"required": "t.xlsx"})[0][2]
    document = show(
        book,
        sites={"required": {"file": "t.xlsx", "sheet": "north"}},
        costs={"pmu": 1, "by_bus": {"file": "t.xlsx", "columns": {"cost": "Offer"}}},
    )
    assert (document["sites"]["required"], document["costs"]["by_bus"]) == (
        ["HZ09"],
        {"WZ07": 46200},
    )


def test_extends_edits_what_tables_give(cli, write):
    write("bus,cost\n1,5\n2,6\n3,7\n", "lib/t.csv")
    tables = {"existing": "t.csv", "forbidden": "t.csv"}
    write(on_path(4, sites=tables, costs={"pmu": 1, "by_bus": "t.csv"}), "lib/base.yaml")
    sites = {
        "existing": {"remove": [2, 3], "add": [{"bus": 3, "measures": []}]},
        "forbidden": {"remove": [{"file": "t.csv"}]},
    }
    child = {"extends": "lib/base.yaml", "sites": sites, "costs": {"by_bus": {"2": 9}}}
    document = cli.json("show", write(child))
    assert document["sites"] == {"existing": ["1", {"bus": "3", "measures": []}]}
    assert document["costs"]["by_bus"] == {"1": 5, "2": 9, "3": 7}
    sites["existing"]["remove"] = [4]
    assert "cannot remove '4'" in cli("validate", write(child)).err


def test_a_bus_may_be_called_file(write):
    scenario = {"version": 1, "grid": {"buses": ["file"]}, "costs": {"by_bus": {"file": 3}}}
    assert pmuplan.load(write(scenario)).costs.by_bus == {"file": Decimal(3)}


@needs_git
def test_tables_are_inputs(cli, write):
    write("bus\n2\n", "fleet.csv")
    write("bus,cost\n5,3\n", "quotes.csv")
    scenario = write(
        on_path(6, sites={"existing": "fleet.csv"}, costs={"pmu": 9, "by_bus": "quotes.csv"})
    )
    commit_everything()
    write("bus\n1\n", "fleet.csv")
    write("bus,cost\n5,4\n", "quotes.csv")
    difference = cli.json("diff", scenario, "--against", "main")
    assert [difference[side]["cost"] for side in ("old", "new")] == [3, 13]
    assert cli("run", scenario, "-o", "fleet.csv").code != 0


def cut_down(path, keep):
    """Deletes the rows of a plan's PMUs whose phase is not among those kept."""
    if path.suffix == ".csv":
        header, *rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")))
        with path.open("w", encoding="utf-8", newline="") as stream:
            kept = [row for row in rows if row[header.index("phase")] in keep]
            csv.writer(stream).writerows([header, *kept])
        return
    book = load_workbook(path)
    header, *rows = book["PMUs"].values
    for number, row in reversed(list(enumerate(rows, 2))):
        if (row[header.index("phase")] or "") not in keep:
            book["PMUs"].delete_rows(number)
    book.save(path)


@pytest.mark.parametrize("name", ["built.csv", "built.xlsx"])
@pytest.mark.parametrize(("channels", "first"), [(None, 3), (1, 9), (3, 2), (3, 6)])
@pytest.mark.slow
def test_with_the_first_phase_built_the_rest_costs_what_it_did(cli, write, name, channels, first):
    odd = ["=a", "-1", 'b; "c"', "1.10", "007"]
    lines = [[bus, 14] for bus in odd for _ in range(2)]
    fleet = [1, {"bus": 4, "measures": [2], "spare": 1}, {"bus": 14, "measures": []}]
    scenario = on_case(
        "ieee14",
        "line-n-1",
        grid={"case": "ieee14", "buses": odd, "lines": lines},
        channels=channels,
        sites={"existing": fleet, "required": ["=a", "1.10"]},
        costs={"pmu": 100, "per_circuit": 7, "per_substation": 30},
        phases=[{"name": "first", "max_pmus": first}, {"name": "rest"}],
    )
    plan = cli.json("run", write(scenario), "-o", name)
    cut_down(write(scenario).with_name(name), ("", "first"))
    for existing in (name, [*fleet, {"file": name}]):
        scenario["sites"]["existing"] = existing
        rest = cli.json("run", write(scenario))
        assert (rest["status"], rest["summary"]["cost"]) == ("optimal", plan["phases"][1]["cost"])


def test_next_year_a_site_is_not_still_explained_by_last_year_s_need(cli, write):
    fleet = [{"bus": 1, "reason": "Pilot"}, 2]
    cli("run", write(on_path(6, sites={"existing": fleet}, phases=[{"name": 2027}])), "-o", "b.csv")
    sites = pmuplan.load(on_path(6, sites={"existing": "b.csv"})).sites
    assert [sites.reason(bus) for bus in (0, 1, 4)] == ["Pilot", None, "Built in phase 2027"]
