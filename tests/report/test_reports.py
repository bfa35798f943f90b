"""What is printed and written, and that users' text stays text in all of it."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from openpyxl import load_workbook
from rich.cells import cell_len
from support import HOSTILE_NAMES, ZHEJIANG, on_case, on_path, with_hostile_names


def test_the_report_leads_with_the_answer_and_fits_80_columns(cli):
    lines = cli("run", ZHEJIANG).out.splitlines()
    assert lines[0].endswith("CNY, proven optimal")
    assert max(map(cell_len, lines)) <= 80
    assert not any(line.endswith(" ") or "\x1b" in line for line in lines)
    for words in ("model-written", "No fibre link", "Pilot scheme", "required: Grid code"):
        assert any(words in line for line in lines)


def test_a_large_plan_is_summarised(cli, write):
    scenario = write(on_case("ieee300", "pmu-n-1"))
    short, whole = cli("run", scenario).out, cli("run", scenario, "--all").out
    assert "add --all" in short
    assert len(short.splitlines()) < 80 < 202 < len(whole.splitlines())


@pytest.mark.parametrize(
    ("sections", "first_line", "words"),
    [
        ({"budget": 0}, "Requirements not met", "takes 3 more PMUs. "),
        ({"budget": 99}, "s: 3 new PMUs", "all 9 buses are observed"),
        (
            {"budget": 1, "sites": {"required": [1, 9]}},
            "Requirements not met",
            "1 required site unbuilt",
        ),
        (
            {"phases": [{"name": "lean", "budget": 0.5}]},
            "s: 3 new PMUs",
            "lean: nothing to build (budget 0.50) Its limit",
        ),
        (
            {"budget": 9, "sites": {"forbidden": [1, 2]}},
            "Requirements not met",
            "No budget would bring 1 of them",
        ),
    ],
)
def test_edge_budgets(cli, write, sections, first_line, words):
    result = cli("run", write(on_path(9, **sections)))
    assert result.code == 0
    assert result.out.startswith(first_line)
    assert words in result.words


@pytest.mark.parametrize(
    "command", [["run"], ["audit", "--all"], ["explain", "1"], ["curve"], ["validate"], ["show"]]
)
@pytest.mark.parametrize("format", [[], ["--format", "json"]])
def test_control_characters_never_reach_the_terminal(cli, write, command, format):
    result = cli(command[0], write(json.dumps(with_hostile_names())), *command[1:], *format)
    assert result.code in (0, 3)
    assert not set(result.out + result.err) & set("\x1b\x07\x9b\u202e")


def test_markup_prints_as_written(cli, write):
    scenario = write(json.dumps(with_hostile_names()))
    assert "[red]x" in cli("run", scenario).out
    assert "[/b]" in cli("explain", scenario, "[/b]").err


def test_names_stay_text_in_every_file(cli, write):
    scenario = write(json.dumps(with_hostile_names()))
    formats = ["md", "csv", "xlsx", "svg", "html", "geojson", "json", "lp"]
    assert cli("run", scenario, *(f"--output=p.{format}" for format in formats)).code == 0
    names = set(HOSTILE_NAMES[:-1])

    tokens = (
        MarkdownIt("commonmark")
        .enable(["table", "strikethrough"])
        .parse(Path("p.md").read_text("utf-8"))
    )
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text"}
    assert names <= {child.content.partition(" ")[2] for child in inline}

    assert Path("p.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(Path("p.csv").read_text("utf-8-sig").splitlines()))
    assert {"'=1+1", "'@SUM(A1)", "杭州"} <= {row["name"] for row in rows}

    cells = [cell for sheet in load_workbook("p.xlsx") for row in sheet for cell in row]
    assert names <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type in "fe"]

    assert "</script>" in {text.text for text in ElementTree.parse("p.svg").findall(".//{*}text")}
    assert Path("p.html").read_text("utf-8").count("</script>") == 2
    features = json.loads(Path("p.geojson").read_text("utf-8"))["features"]
    assert [
        feature["properties"]["name"] for feature in features[: len(HOSTILE_NAMES)]
    ] == HOSTILE_NAMES


def test_workbook_and_geojson_agree_with_the_plan(cli, write):
    plan = cli.json("run", ZHEJIANG, "-o", "p.xlsx", "-o", "p.GeoJSON")
    book = load_workbook("p.xlsx")
    assert [(sheet.title, sheet.freeze_panes) for sheet in book] == [
        (name, "A2") for name in ("Summary", "Phases", "PMUs", "Buses")
    ]
    titles, *rows = book["PMUs"].values
    assert sum(row[titles.index("cost")] for row in rows) == plan["summary"]["cost"]
    points = [
        f
        for f in json.loads(Path("p.GeoJSON").read_text("utf-8"))["features"]
        if f["geometry"]["type"] == "Point"
    ]
    assert sum(point["properties"]["has_pmu"] for point in points) == plan["summary"]["pmus"]
    assert all(118 < point["geometry"]["coordinates"][0] < 123 for point in points)


def test_curve_as_csv(cli, write):
    rows = list(csv.DictReader(cli("curve", write(on_path(9)), "--format", "csv").out.splitlines()))
    assert [(row["budget"], row["normal"]) for row in rows] == [
        ("0", "0"),
        ("1", "3"),
        ("2", "6"),
        ("3", "9"),
    ]


@pytest.mark.parametrize(
    ("output", "code", "words"),
    [
        ("p.pdf", 2, "must end in one of"),
        ("nowhere/p.md", 1, "cannot write"),
        ("folder.md", 1, "is a folder"),
        ("lines.csv", 1, "is an input"),
        ("./folder.md/../lines.csv", 1, "is an input"),
        ("p.geojson", 1, "needs coordinates"),
    ],
)
def test_a_bad_output_is_refused_before_solving(cli, write, monkeypatch, output, code, words):
    monkeypatch.delattr("pmuplan.review.lock.make_plan")
    write("", "folder.md/x")
    grid = write("from,to\n1,2\n", "lines.csv")
    result = cli("run", write({"version": 1, "grid": {"file": "lines.csv"}}), "-o", output)
    assert (result.code, grid.read_text()) == (code, "from,to\n1,2\n")
    assert words in result.err


def test_a_failed_write_leaves_the_old_file(cli, write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    old = write("old", "p.md")
    assert cli("run", write(on_path(3)), "-o", old).code == 1
    assert (old.read_text(), sorted(path.name for path in Path().iterdir())) == (
        "old",
        ["p.md", "s.yaml"],
    )


def process(*arguments, before="", **environment):
    script = (
        f"import sys\n{before}\nfrom pmuplan.cli import main\ntry: main()\nfinally: "
        "print('cvxpy' in sys.modules, file=sys.stderr)"
    )
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)],
        capture_output=True,
        env=os.environ | environment,
    )


@pytest.mark.parametrize("arguments", [["--help"], ["validate", ZHEJIANG], ["audit", ZHEJIANG]])
@pytest.mark.slow
def test_commands_that_solve_nothing_do_not_import_cvxpy(arguments):
    assert process(*arguments).stderr.strip() == b"False"


@pytest.mark.slow
def test_json_is_clean_utf8_whatever_the_solver_prints_and_the_locale():
    noisy = (
        "import os, highspy\nrun = highspy.Highs.run\nhighspy.Highs.run = "
        "lambda self: os.write(1, b'noise') and run(self)"
    )
    done = process(
        "run",
        ZHEJIANG.with_name("zhejiang-yearly.yaml"),
        "--format",
        "json",
        before=noisy,
        PYTHONIOENCODING="ascii",
    )
    assert (json.loads(done.stdout)["status"], done.stderr.strip()) == ("optimal", b"True")
    assert "瓶窑500" in process("show", ZHEJIANG, PYTHONIOENCODING="ascii").stdout.decode()
