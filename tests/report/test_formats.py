"""Each format against a reader of that format."""

import json
import re
import shutil
import subprocess
from decimal import Decimal
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from support import on_case, on_path

from pmuplan.report.blocks import Heading, Headline, Marked, Paragraph, Table
from pmuplan.report.formats.geojson import to_geojson
from pmuplan.report.formats.json_text import to_json
from pmuplan.report.formats.markdown import to_markdown
from pmuplan.report.records import Column, Feature, Records

GITHUB_LIMIT = 65_536
FEW = ['a"b', "杭州", "\x1b", None, Decimal("2.50"), 7]
MANY = [f"bus {n}" for n in range(2000)]
picks = st.integers(0, len(FEW) - 1)


@given(
    st.lists(st.tuples(picks, st.lists(picks, max_size=3)), max_size=5),
    st.permutations(["few", "many", "list", "again"]),
)
def test_records_are_the_json_of_their_rows(rows, keys):
    ones = np.array([one for one, _ in rows], dtype=int)
    lists = np.array([pick for _, several in rows for pick in several], dtype=int)
    counts = np.array([len(several) for _, several in rows], dtype=int)
    columns = {
        "few": Column(FEW, ones),
        "many": Column(MANY, ones),
        "list": Column(FEW, lists, counts),
        "again": Column(MANY, lists, counts),
    }
    text = to_json({"rows": Records(len(rows), {key: columns[key] for key in keys})})
    assert json.loads(text)["rows"] == [
        {
            "few": FEW[one],
            "many": MANY[one],
            "list": [FEW[pick] for pick in several],
            "again": [MANY[pick] for pick in several],
        }
        for one, several in rows
    ]


def test_a_line_is_cut_at_the_antimeridian():
    features = [Feature([(179.0, 10.0), (-179.0, 20.0)], {}), Feature([(np.nan, 1.0)], {})]
    cut, unplaced = (entry["geometry"] for entry in json.loads(to_geojson(features))["features"])
    assert cut["coordinates"] == [[[179, 10], [180, 15]], [[-180, 15], [-179, 20]]]
    assert unplaced is None


def test_long_markdown_keeps_every_part_and_counts_what_it_cuts():
    table = Table(["Bus"], [[f"bus {n} *"] for n in range(20_000)])
    marked = Marked([("+", f"line {n}") for n in range(20_000)])
    text = to_markdown([Headline("Answer"), table, marked, Table(["Last"], [["kept"]])])
    assert 0.9 * GITHUB_LIMIT < len(text) <= GITHUB_LIMIT
    hidden = [int(count.replace(",", "")) for count in re.findall(r"and ([\d,]+) more", text)]
    assert hidden == [20_000 - text.count("| bus "), 20_000 - text.count("line ")]
    assert text.startswith("## Answer")
    assert "| kept |" in text
    assert "cut to fit" in text


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ([Table(["Buses"], [["&, " * 50_000]])], "(cut)"),
        ([Heading(f"Phase {n}") for n in range(9000)], "and so was the end"),
    ],
)
def test_markdown_fits_whatever_is_long(blocks, words):
    text = to_markdown(blocks)
    assert len(text) <= GITHUB_LIMIT
    assert words in text


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    # HiGHS keeps one pool of threads for the process, and refuses a later run of another size.
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def by_glpk(path):
    if not shutil.which("glpsol"):
        pytest.skip("needs GLPK")
    subprocess.run(["glpsol", "--lp", path, "-o", "solution"], check=True, capture_output=True)
    solution = Path("solution").read_text()
    assert "INTEGER OPTIMAL" in solution
    return float(re.search(r"Objective: +\w+ = (\S+)", solution)[1])


PRICES = {"pmu": 10, "per_circuit": 1.5}
PARTLY_WIRED = {"existing": [{"bus": 4, "measures": [2], "spare": 1}]}
# Joined by underscores, the wires a_1 to 1 and a to 1_1 would share a name.
ALIKE = {
    "buses": ["a", "a_1", "1", "1_1", "a,1", "a(1"],
    "lines": [["a", "1_1"], ["a_1", "1"], ["a", "a_1"], ["a", "a,1"], ["a", "a(1"]],
}
PROGRAMS = {
    "no rows": on_path(3, requirements={"default": "none"}),
    "no variables": on_path(2, requirements={"default": "none"}, sites={"forbidden": [1, 2]}),
    "channels": on_case("ieee14", channels=2, costs=PRICES, sites=PARTLY_WIRED),
    "extended": on_case("ieee14", "line-n-1", costs=PRICES, sites=PARTLY_WIRED),
    "inferred": on_case("ieee14", channels=1, inference={"zero_injection": [7]}),
    "measured": on_path(6, channels=1, budget=3, requirements={"measured": [[1, 2], [3, 4]]}),
    "alike": {"version": 1, "grid": ALIKE, "channels": 1, "costs": PRICES},
}


@pytest.mark.parametrize("solve", [by_highs, by_glpk])
@pytest.mark.parametrize("name", PROGRAMS)
def test_another_solver_finds_the_cost_in_the_lp_file(cli, write, name, solve):
    plan = cli.json("run", write(PROGRAMS[name]), "-o", "p.lp")
    assert solve("p.lp") == pytest.approx(plan["summary"]["cost"])


def test_the_lp_file_explains_the_names_that_it_uses(cli, write):
    cli("run", write(PROGRAMS["channels"]), "-o", "wired.lp")
    cli("run", write(on_path(3)), "-o", "simple.lp")
    wired, simple = Path("wired.lp").read_text(), Path("simple.lp").read_text()
    assert {"wire(A,B,m)", "wire(4,5,1)", "more(B,m)", "more(4,1)"} <= set(wired.split())
    assert "wire" not in simple


@pytest.mark.parametrize("start", ["7.", "42)", "500.", "2027.", "123456789)"])
def test_a_text_that_starts_with_a_number_is_no_list(start):
    tokens = MarkdownIt().parse(to_markdown([Paragraph(f"{start} kV buses")]))
    assert [token.type for token in tokens] == ["paragraph_open", "inline", "paragraph_close"]
