"""Tables that invite a wrong guess about money or wiring."""

from pathlib import Path

import pytest
import yaml
from openpyxl import Workbook
from support import SHARED

import pmuplan
from pmuplan.scenario.export import scenario_document

MISREADS = SHARED / "misreads" / "scenarios"
BASE = {"version": 1, "grid": {"case": "ieee14"}}
FLEET = BASE | {"sites": {"existing": "t.csv"}}
QUOTES = BASE | {"costs": {"pmu": 1, "by_bus": "t.csv"}}
BOOK_FLEET = BASE | {"sites": {"existing": "t.xlsx"}}
BOOK_QUOTES = BASE | {"costs": {"pmu": 1, "by_bus": "t.xlsx"}}
BOOK_GRID = {"version": 1, "grid": {"file": "t.xlsx"}}


@pytest.fixture
def load(write):
    def loaded(table, scenario, *merges):
        if isinstance(table, str):
            write(table, "t.csv")
        else:
            book = Workbook()
            book.active.title = "lines"
            for row in table:
                book.active.append(row)
            for cells in merges:
                book.active.merge_cells(cells)
            book.save(write(scenario).with_name("t.xlsx"))
        return pmuplan.load(write(scenario))

    return loaded


def existing(scenario):
    return scenario_document(scenario)["sites"]["existing"]


def wired(bus, *ends):
    return {"bus": str(bus), "measures": list(map(str, ends))}


def codes(scenario):
    return [found.code for found in scenario.warnings]


@pytest.mark.parametrize(
    ("top", "multiple"),
    [
        ("Offers (we have 7 million)\nbus,price", 1),
        ("Offers (EUR 2.5m; 40 k€ a site)\nbus,price", 1),
        ("Offers (cap 900 000)\nbus,price", 1),
        ("一期（投资八百万元）\nbus,报价", 1),
        ("Budget (million EUR),3\nbus,price (EUR)", 1),
        ("bus,price (of 2 million)", 1),
        ("bus,price,length\n-,-,(m)", 1),
        ("Offers in thousands of EUR\nbus,price", 1000),
        ("Offers (k€)\nbus,price", 1000),
        ("总预算500万元,单位：千元\nbus,报价", 1000),
        ("bus,price\n# in thousands", 1000),
        ("bus,price ($000)", 1000),
        ("bus,price (x 1000)", 1000),
    ],
)
def test_only_a_unit_multiplies_quotes_and_that_is_said(load, top, multiple):
    scenario = load(f"{top}\n3,75{',1' * ('length' in top)}\n", QUOTES)
    assert scenario.costs.by_bus == {"3": 75 * multiple}
    assert ("× 1,000" in str(scenario.tables[0])) == (multiple > 1)


def test_a_title_does_not_multiply_channels(load):
    scenario = load("Costs in thousands\nbus,measures,spare\n3,2,1\n", FLEET)
    assert scenario.sites.spare.sum() == 1


@pytest.mark.parametrize(
    "other", ["Quote #", "Quote no.", "Quotation ref", "报价单号", "Cost centre"]
)
def test_a_reference_is_no_price(load, other):
    assert load(f"bus,{other},Net price\n3,17,75\n", QUOTES).costs.by_bus == {"3": 75}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("bus,Quote,Total (EUR)\n3,17,75\n", "'Quote', 'Total .EUR.'"),
        ("bus,Price,Price\n3,17,75\n", "'Price', 'Price'"),
        ("bus,Quote #\n3,17\n", "'Quote #' may not"),
        ("单位：万元\nbus,报价（元）\n3,75\n", "may or may not"),
        ("Budget in millions\nbus,price\n3,75\n", "may or may not"),
        ("bus,price,unit\n3,75,万元\n", "stands apart"),
        ("title\n" * 30 + "bus,price\n3,75\n", "first 30 rows"),
    ],
)
def test_prices_in_doubt_are_refused(load, table, words):
    with pytest.raises(pmuplan.InputError, match=words):
        load(table, QUOTES)


@pytest.mark.parametrize(
    "table",
    [
        "From Bus,To Bus\n5,1\n5,\n5,4\n7,\n",
        "bus,measures,ckt,phase\n5,1,1,A\n5,1,1,B\n7,,,A\n5,4,1,A\n",
        "bus,Far end,Status\n5,1,ok\n5,2,faulty\n5,4,ok\n7,,ok\n",
    ],
)
def test_a_row_for_each_channel(load, table):
    assert existing(load(table, FLEET)) == [wired(5, 1, 4), wired(7)]


def test_parallel_channels_count_only_when_numbered(load):
    double = FLEET | {"grid": {"case": "ieee14", "lines": [[5, 1]]}}
    both = [{"to": "1", "ckt": ckt} for ckt in "12"]
    assert existing(load("bus,to,ckt\n5,1,1\n5,1,2\n", double)) == [{"bus": "5", "measures": both}]
    scenario = load("bus,to\n5,1\n5,1\n", double)
    assert (existing(scenario), codes(scenario)) == ([wired(5, 1)], ["repeated-channel"])


@pytest.mark.parametrize("title", ["Abgänge", "CT inputs", "", "Vendor"])
def test_any_unread_column_may_be_wiring(load, title):
    scenario = load(f"bus,{title}\n5,x\n", FLEET)
    assert codes(scenario) == ["unread-column"] * (title != "Vendor")
    assert "1 taken to measure every circuit" in str(scenario.tables[0])


@pytest.mark.parametrize(
    "cells",
    [
        "Status|In service|Retired",
        "状态|在运|规划",
        "has PMU|True|False",
        "Installed|2019-05-01|",
        "Installed|x|",
        "Decommissioned||2021",
        "Count|1|0",
        "Notes|Pilot|planned",
    ],
)
def test_a_pmu_that_does_not_stand_is_left_out(load, cells):
    table = "bus,{}\n3,{}\n5,{}\n".format(*cells.split("|"))
    scenario = load(table, FLEET)
    assert (existing(scenario)[1:], codes(scenario)) == ([], ["row-status"])
    assert scenario.sites.existing[2]
    assert codes(load(table, BASE | {"sites": {"required": "t.csv"}})) == ["row-status"]


def test_an_unknown_status_is_refused(load):
    with pytest.raises(pmuplan.InputError, match="'Status' is 'amber'"):
        load("bus,Status\n3,amber\n", FLEET)


def test_merged_cells_hold_for_each_of_their_rows(load):
    rows = [["bus", "measures"], [3, 4], [5]]
    assert existing(load(rows, BOOK_FLEET, "B2:B3")) == [wired(3, 4), wired(5, 4)]
    rows = [["bus", "to", "kv"], [None, None, "(kV)"], [5, 1], [None, 4]]
    assert existing(load(rows, BOOK_FLEET, "A1:A2", "B1:B2", "A3:A4")) == [wired(5, 1, 4)]
    rows = [["from", "to", "status"], [1, 2, 1], [2, 3, 0], [1, 3]]
    assert len(load(rows, BOOK_GRID, "C3:C4").grid.circuits) == 1


@pytest.mark.parametrize(
    ("rows", "scenario", "cells"),
    [
        ([["bus", "notes", "measures"], [3, "see drawing"]], BOOK_FLEET, "B2:C2"),
        ([["bus", "cost"], [3, 75], [5]], BOOK_QUOTES, "B2:B3"),
        ([["from", "to", "circuits"], [1, 2, 2], [2, 3]], BOOK_GRID, "C2:C3"),
        ([["bus", "measures"], [3, "=1+1"]], BOOK_FLEET, "B2"),
        ([["bus", '="measures"'], [3, 2]], BOOK_FLEET, "B1"),
        ([["bus", "status"], [3, "=1-1"]], BOOK_FLEET, "B2"),
        ([["bus"], [3], ["=A2+1"]], BOOK_FLEET, "A3"),
        ([["from", "to", "status"], [1, 2, "=1-1"]], BOOK_GRID, "C2"),
        ([["from", "to", '="status"'], [1, 2, 0]], BOOK_GRID, "C1"),
    ],
)
def test_a_cell_whose_value_is_hidden_is_named(load, rows, scenario, cells):
    with pytest.raises(pmuplan.InputError, match=f"cells? {cells} "):
        load(rows, scenario, *[cells] * (":" in cells))


def test_a_formula_that_is_not_needed_does_no_harm(load):
    rows = [["bus", "cost", "share"], [3, 75, "=B2/B3"], ["Total", "=SUM(B2:B2)"]]
    assert load(rows, BOOK_QUOTES).costs.by_bus == {"3": 75}


@pytest.mark.parametrize("channels", [None, 4])
def test_spare_channels_outlast_full_wiring(cli, write, channels):
    site = wired("a", "b") | {"spare": 2}
    grid = {"buses": list("abc"), "lines": [["a", "b"], ["b", "c"]]}
    costs = {"pmu": 90, "per_circuit": 4}
    scenario = BASE | {"grid": grid, "channels": channels, "costs": costs}
    path = write(scenario | {"sites": {"existing": [site]}})
    assert cli.json("run", path, "-o", "p.csv")["status"] == "optimal"
    assert "b,2" in Path("p.csv").read_text("utf-8")
    shown = yaml.safe_load(cli("show", path).out)
    assert shown["sites"]["existing"] == [site]
    shown["grid"]["lines"].append(["a", "c"])
    assert cli.json("run", write(shown))["summary"]["cost"] == 4


@pytest.mark.parametrize(
    "command", ["run", "audit", "explain 3", "curve", "validate", "diff s.yaml", "diff bare.yaml"]
)
def test_every_report_says_how_a_table_was_read(cli, write, command):
    write("bus,Offer,price (k€)\n3,A,75\n", "t.csv")
    write(BASE, "bare.yaml")
    name, *rest = command.split()
    assert (
        "Table t.csv (by_bus): 1 row; used 'bus', 'price (k€)' as cost; ignored 'Offer'; "
        "cost × 1,000, from 'price (k€)'."
    ) in cli(name, write(QUOTES | {"costs": {"pmu": 9000, "by_bus": "t.csv"}}), *rest).words


@pytest.mark.skipif(not MISREADS.is_dir(), reason="needs the shared files")
class TestSharedMisreads:
    @pytest.mark.parametrize("name", ["budget-in-title", "budget-in-title-zh", "quote-numbers"])
    def test_quotes(self, name):
        assert pmuplan.load(MISREADS / f"{name}.yaml").costs.by_bus["2"] == 42000

    @pytest.mark.parametrize(
        ("name", "fleet", "warning"),
        [
            ("row-for-each-channel", [wired(4, 2, 5) | {"device": "A"}], ""),
            ("unknown-wiring-header", ["2"], "'Connected to'"),
            ("merged-cells", [wired(2), wired(6), wired(9)], ""),
            ("retired-pmus", [wired(2, 1)], "2 rows left out"),
            ("audit-as-fleet", ["2", "6"], "12 rows left out"),
            ("spare-lost", [wired(1, 2) | {"spare": 3}], ""),
        ],
    )
    def test_fleets(self, name, fleet, warning):
        scenario = pmuplan.load(MISREADS / f"{name}.yaml")
        assert existing(scenario) == fleet
        assert [warning in found.message for found in scenario.warnings] == [True] * bool(warning)

    def test_formula(self):
        with pytest.raises(pmuplan.InputError, match="cell B2"):
            pmuplan.load(MISREADS / "formula-without-value.yaml")
