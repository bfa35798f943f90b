"""Tables as spreadsheets save them."""

import csv
import re

import pytest
from openpyxl import Workbook
from support import FIVE, GRIDS, on_file, shape_of

import pmuplan

TABLES = {path.name: path.read_text("utf-8") for path in sorted((GRIDS / "tables").iterdir())}
CHINESE = {
    "Bus ID": "母线编号",
    "Base kV": "电压等级（kV）",
    "From bus": "首端",
    "To bus": "末端",
    "Circuits": "回路数",
    "Status": "状态",
}
SAVINGS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Chinese headers in GBK": lambda text: re.sub(
        "|".join(CHINESE), lambda m: CHINESE[m[0]], text
    ).encode("gbk"),
    "a title and blank rows": lambda text: (
        "Export of 2027, draft\n\n" + text.replace("\n", "\n,,\n")
    ),
    "a separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "ids as decimals": lambda text: re.sub(r"(?m)^(\d),", r"\1.0,", text),
    "capitals and spaces": lambda text: text.upper().replace(",", " , "),
    "no last newline": lambda text: text.rstrip(),
    "a row of units": lambda text: text.replace("\n", "\n-,(kV)\n", 1),
    "full-width digits": lambda text: re.sub(r"(?m)^1,", "１,", text),
    "apostrophes as quotes": lambda text: re.sub(r"[^,\n]+", r"'\g<0>'", text),
    "ids with exponents": lambda text: re.sub(r"(?m)^(\d),", r"\1.00E+00,", text),
    "the header again": lambda text: text + text.partition("\n")[0] + "\n",
}


def grid_at(write, file, **options):
    return pmuplan.load(write({"version": 1, "grid": {"file": str(file), **options}})).grid


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_folder_reads_as_the_clean_one(write, saving):
    for name, text in TABLES.items():
        write(SAVINGS[saving](text), f"g/{name.upper()}")
    grid = grid_at(write, "g")
    assert shape_of(grid) == FIVE
    assert (grid.names[1], grid.lat[1]) == ("山岗", 30.25)


@pytest.mark.parametrize(
    "titles", [["Buses", "Generators", "Lines", "Loads"], ["Sheet1", "发电机", "Sheet3", "负荷表"]]
)
def test_workbook(write, titles):
    book = Workbook()
    book.active["A1"] = "Notes for the reader"
    for title, text in zip(titles, TABLES.values(), strict=True):
        sheet = book.create_sheet(title)
        sheet.append(["A title"])
        for row in csv.reader(text.splitlines()):
            sheet.append([float(cell) if cell[0].isdigit() else cell for cell in row])
    book.save(write("", "g.xlsx"))
    assert shape_of(grid_at(write, "g.xlsx")) == FIVE


def test_a_lone_table_with_its_own_headers(write):
    file = write("Von;Nach;to\nA;B;x\nB;A;y\nB;007;z\n", "g.csv")
    grid = grid_at(write, file, columns={"from": "von", "to": "Nach"})
    assert (grid.ids, grid.degree.tolist()) == (("007", "A", "B"), [1, 2, 3])
    assert not any(grid.tags)


def test_pypsa_folder(write):
    write(
        "name,v_nom,carrier,x,y\nA,380,AC,1,50\nB,380,AC,2,51\nC,380,,3,52\nB DC,200,DC,2,51\n",
        "g/buses.csv",
    )
    write(
        "name,bus0,bus1,type,num_parallel,active\n0,A,B,Al,2.9,True\n1,B,C,Al,0.3,True\n2,A,C,Al,1,False\n",
        "g/lines.csv",
    )
    write("name,bus0,bus1\nconverter,B,B DC\n", "g/links.csv")
    write("name,bus\nwind,A\n", "g/generators.csv")
    write("name,bus\n", "g/loads.csv")
    write(",0,1\n0,1.5,2.5\n", "g/lines-p0.csv")
    grid = grid_at(write, "g")
    assert (grid.ids, grid.degree.tolist()) == (("A", "B", "C"), [2, 3, 1])
    assert grid.tags == ({"generator"}, set(), {"zero-injection"})


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("1,2\n2,3\n", 1, "grid.columns"),
        ("from,to\n1,2\n3,\n", 3, "is empty"),
        ("from,to\n1,2\n3,#N/A\n", 3, "missing value"),
        ("from,to,status\n1,2,1\n2,3,planned\n", 3, "'planned'"),
        ("from,to,circuits\n1,2,two\n", 2, "'two'"),
        ("from,to,circuits\n1,2,1e9\n", 2, "more than 1,000"),
        ("from,to,km\n1,2,3,5\n", 2, "4 cells"),
        ('from,to\n1,2\n"2,3\n3,4\n4,5\n', 3, "quote"),
        ("from,to,route\n1,2,'a,b'\n2,3,'c,d'\n3,4,'e", 4, "never closed"),
        ("from,to,km\n1,2,5\n2,3", 3, "cut short"),
        ("from;to;kv\n1;2;1.000\n", 2, "thousands or decimals"),
    ],
)
def test_a_fault_is_reported_at_its_line(cli, write, text, line, words):
    fault = cli.json("validate", write(on_file(write(text, "g.csv"))), code=1)["diagnostics"][0]
    assert (fault["file"], fault["line"]) == ("g.csv", line)
    assert words in fault["message"] + fault["help"]


def test_a_table_of_circuits_is_never_skipped_in_silence(write):
    write("from,to\n1,2\n", "g/lines.csv")
    write("from,to\n2,3\n", "g/planned lines.csv")
    assert [found.code for found in pmuplan.load(write(on_file("g"))).warnings] == ["unread-table"]


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("'A, east','O''Hill'\n", ("A, east", "O'Hill")),
        ("'s-Gravendeel,B\n't Zandt,L'Isle\n", ("'s-Gravendeel", "'t Zandt", "B", "L'Isle")),
        ("\"A, 'old', east\",B\n", ("A, 'old', east", "B")),
    ],
)
def test_apostrophes_are_quotes_only_where_they_enclose_cells(read, rows, ids):
    assert read(f"from,to\n{rows}", "g.csv").ids == ids


@pytest.mark.parametrize(
    ("last", "buses"), [("Total,3,5", 3), ("合计,,", 3), ("Total,Refinery,3", 4)]
)
def test_a_row_of_totals_is_no_circuit(read, last, buses):
    assert read(f"name,from,to\na,1,2\nb,2,3\n{last}\n", "g.csv").bus_count == buses


def test_pypsa_eur_base_network(write):
    route = "'LINESTRING(" + "8.125 50.125," * 11_000 + "9 51)'"
    write(
        "bus_id,voltage,dc,under_construction,tags\n"
        '1,380,f,f,\'"a"=>"1", "b"=>"2"\'\n2,380,f,f,\n3,380,f,f,\n4,380,f,t,\n5,500,t,f,\n',
        "g/buses.csv",
    )
    write(
        "line_id,bus0,bus1,circuits,under_construction,geometry\n"
        f"7,1,2,2,f,{route}\n8,2,3,0,f,\n9,1,3,1,t,\n10,3,4,1,f,\n",
        "g/lines.csv",
    )
    write("converter_id,bus0,bus1\n11,1,5\n", "g/converters.csv")
    grid = grid_at(write, "g")
    assert (grid.ids, grid.degree.tolist(), any(grid.tags)) == (("1", "2", "3"), [2, 2, 0], False)
    assert str(grid.reading) == (
        "3 buses, 2 circuits; 1 DC bus left out, 1 DC link left out, 1 bus under construction, "
        "1 circuit with a count of 0, 2 circuits under construction"
    )


def test_num_parallel_needs_a_type_only_in_pypsa(cli, write, read):
    assert read("from,to,num_parallel\nA,B,3\n", "g.csv").parallel.tolist() == [3]
    assert read("bus0,bus1,num_parallel\nA,B,3\nB,C,0\n", "g.csv").parallel.tolist() == [1]
    with_reactance = "bus0,bus1,x,num_parallel\nA,B,5,3\nB,C,5,0\n"
    assert read(with_reactance, "g.csv").parallel.tolist() == [1, 1]
    warning = cli.json("validate", "s.yaml")["diagnostics"][0]
    assert (warning["code"], warning["line"]) == ("ignored-count", 3)


@pytest.mark.parametrize(
    ("header", "kept", "dropped"),
    [
        ("Out of service", "0", "1"),
        ("outserv", "", "1.0"),
        ("is_active", "TRUE", "FALSE"),
        ("ST", "1", "0"),
        ("Available", "250", "no"),
        ("Planned", "no", "yes"),
        ("Retired", "2045", "是"),
    ],
)
def test_other_words_for_a_status(read, header, kept, dropped):
    grid = read(f"from,to,{header}\nA,B,{kept}\nA,B,{dropped}\n", "g.csv")
    assert str(grid.reading) == "2 buses, 1 circuit; 1 circuit out of service"
