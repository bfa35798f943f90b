"""What a scenario file means."""

from decimal import Decimal

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, ZHEJIANG, on_case, on_path, sites_of

import pmuplan
from pmuplan.diagnostics import Problems
from pmuplan.files import Text, decode
from pmuplan.scenario.syntax.nodes import parse_yaml
from pmuplan.scenario.syntax.writer import flow

TYPED = """\
version: 1
name: 浙江电网
grid:
  buses: [NO, 007, 7, 1.10, 1.1, 1e3, true, 杭州]
  lines: [[NO, 007], [007, "7"], [7, 1.10], [1.10, 1.1], [1.1, 1e3], [1e3, true], [true, 杭州]]
costs: {pmu: 1.5e6, by_bus: {007: 010}}
"""


def test_ids_and_prices_mean_what_was_typed(cli, write):
    plan = cli.json("run", write(TYPED))
    assert [bus["id"] for bus in plan["buses"]] == [
        "1.1",
        "1.10",
        "1e3",
        "007",
        "7",
        "NO",
        "true",
        "杭州",
    ]
    assert plan["summary"]["cost"] == 3_000_010
    assert cli.json("run", write(cli("show", "s.yaml").out, "shown.yaml"))["pmus"] == plan["pmus"]
    assert cli.json("run", write(cli.json("show", "s.yaml"), "shown.json"))["pmus"] == plan["pmus"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "gbk"])
def test_encoding_and_line_ends_change_nothing(cli, write, encoding):
    plain = cli.json("run", write(TYPED))
    saved = cli.json("run", write(TYPED.replace("\n", "\r\n").encode(encoding)))
    assert [d["code"] for d in saved["diagnostics"]] == ["guessed-encoding"] * (encoding == "gbk")
    assert saved | {"diagnostics": []} == plain


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("杭州", "gbk"),
        ("石磡G1", "gbk"),
        ("Größe", "cp1252"),
        ("Zürich", "cp1252"),
        ("ESTAÇÃO", "cp1252"),
        ("Conceição", "cp1252"),
    ],
)
def test_the_guess_between_chinese_and_western(text, encoding):
    assert decode(text.encode(encoding), "f", Problems()).content == text


@given(
    st.text(st.characters(exclude_categories=["Cs"]))
    | st.from_regex(r"[0-9eE_.:xo+\-]{1,6}", fullmatch=True)
)
def test_show_writes_any_text_so_that_it_reads_back(text):
    written = f"[{flow(text)}]"
    assert parse_yaml(Text("f", written), Problems()).value[0].text == text
    assert str(yaml.safe_load(written)[0]) == text


def test_anchors_and_merge_keys(write):
    text = (
        "version: 1\ngrid:\n  buses: [&a {id: a, kv: 500, area: N}, {<<: *a, "
        "id: b, kv: 220}]\n  lines: [&l [a, b], *l]\n"
    )
    grid = pmuplan.load(write(text)).grid
    assert (grid.kv.tolist(), grid.areas, grid.parallel.tolist()) == ([500, 220], ("N", "N"), [2])


def test_an_id_beats_a_filter_and_the_stricter_filter_wins(cli, write):
    requirements = {
        "default": "none",
        "normal": [2, {"kv": 132}],
        "pmu-n-1": [{"tag": "generator", "kv": 132}],
    }
    sites = {
        "existing": [{"kv": 1}],
        "forbidden": [9, 28, {"kv": 132, "tag": "load"}],
        "discouraged": [28],
        "required": [3],
    }
    shown = cli.json(
        "show", write(on_case("ieee30") | {"requirements": requirements, "sites": sites})
    )
    assert shown["requirements"]["pmu-n-1"] == ["1", "5", "8"]
    assert shown["sites"] == {
        "existing": ["9"],
        "required": ["3"],
        "forbidden": ["2", "4", "5", "7", "8", "28"],
    }


def test_a_name_serves_as_an_id_but_an_id_wins(write):
    grid = {"buses": [{"id": 1, "name": "Quay"}, {"id": 2, "name": "1"}], "lines": [["Quay", 2]]}
    scenario = pmuplan.load(write({"version": 1, "grid": grid, "sites": {"existing": [1]}}))
    assert scenario.sites.existing.tolist() == [True, False]
    assert [found.code for found in scenario.warnings] == ["id-is-a-name"]


def test_cost_tables(cli, write):
    grid = {
        "buses": [{"id": 1, "kv": 500}, {"id": 2, "kv": 220}, 3],
        "lines": [[1, 2], [1, 2], [2, 3]],
    }
    costs = {"pmu": 0.1, "by_kv": {"500.0": 5}, "per_circuit": 0.2, "by_bus": {"3": 0}}
    plan = pmuplan.plan(
        pmuplan.load(
            write({"version": 1, "grid": grid, "costs": costs, "sites": {"required": [1, 2, 3]}})
        )
    )
    assert plan.cost == Decimal("5.4") + Decimal("0.7")


def test_a_bus_that_loses_a_neighbour_is_no_zero_injection(write):
    def zero_injections(without):
        grid = pmuplan.load(
            write({"version": 1, "grid": {"case": "ieee14", "without": without}})
        ).grid
        return [
            bus for bus, tags in zip(grid.ids, grid.tags, strict=True) if "zero-injection" in tags
        ]

    assert zero_injections({"lines": [[7, 8]]}) == ["7"]
    assert zero_injections({"buses": [8]}) == []


def test_extends_merges_replaces_removes_and_edits(cli, write):
    write(on_path(5)["grid"], "lib/grids/path.yaml")
    base = {
        "version": 1,
        "grid": {"file": "grids/path.yaml", "lines": [[1, 5], [1, 5]]},
        "sites": {"existing": [{"bus": 1, "reason": "Old"}, 2], "forbidden": [3]},
        "costs": {"pmu": 7, "by_bus": {"4": 1, "5": 2}},
        "budget": 9,
        "phases": [{"name": "a", "max_pmus": 1}, {"name": "b"}],
    }
    write(base, "lib/base.yaml")
    child = {
        "extends": "..\\lib\\base.yaml",
        "grid": {"lines": {"remove": [{"from": 5, "to": 1}]}},
        "sites": {"existing": {"remove": [1], "add": [5]}, "forbidden": [4]},
        "costs": {"by_bus": {"4": None}},
        "budget": None,
        "phases": {"remove": ["a"]},
    }
    shown = cli.json("show", write(child, "plans/child.yaml"))
    assert ("1", "5", 1) in [(n["from"], n["to"], n["circuits"]) for n in shown["grid"]["lines"]]
    assert shown["sites"] == {"existing": ["2", "5"], "forbidden": ["4"]}
    assert (shown["costs"], shown["phases"], "budget" in shown) == (
        {"pmu": 7, "by_bus": {"5": 2}},
        [{"name": "b"}],
        False,
    )


def test_a_fault_points_at_the_file_that_wrote_it(cli, write):
    write("version: 1\ngrid: {case: ieee14}\nsites: {existing: [20]}\n", "base.yaml")
    child = write("extends: base.yaml\nsites:\n  existing: {add: [21]}\n")
    found = cli.json("validate", child, code=1)["diagnostics"]
    assert [(d["file"], d["line"], d["column"]) for d in found] == [
        ("base.yaml", 3, 20),
        ("s.yaml", 3, 20),
    ]


def test_show_of_zhejiang_gives_the_same_plan(cli, write):
    shown = write(cli("show", ZHEJIANG).out)
    unlocked = pmuplan.plan(pmuplan.load(ZHEJIANG), use_lock=False)
    assert sites_of(cli.json("run", shown)) == list(unlocked.pmus)


def test_files_stored_with_format_1_still_open(cli):
    stored = ROOT / "tests" / "stored" / "format-1" / "everything.yaml"
    plan = cli.json("run", stored)
    assert (plan["status"], plan["diagnostics"]) == ("optimal", [])
    assert cli("lock", "--check", stored).code == 0
