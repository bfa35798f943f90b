"""The keys for wiring, pairs and outages, and filters with lists and `not`."""

import random
import re

import pytest
from support import ROOT, SCENARIOS, on_case, on_path

import pmuplan
from pmuplan.scenario.export import scenario_document


@pytest.fixture
def show(write):
    return lambda scenario: scenario_document(pmuplan.load(write(scenario)))


def everything():
    return on_case(
        "ieee30",
        grid={"case": "ieee30", "lines": [[2, 4]]},
        channels=3,
        requirements={
            "line-n-1": [{"kv": [132, 11], "not": {"radial": True}}],
            "measured": [
                {"from": 9, "to": 6, "reason": "Named"},
                {"from": {"kv": 132}, "to": {"not": {"kv": 132}}, "reason": "Transformer"},
                {"from": 12, "reason": "Hub"},
            ],
        },
        sites={
            "existing": [
                {"bus": 2, "measures": [4, 6, 4], "spare": 1},
                {"bus": 3, "measures": [], "reason": "Voltage"},
                {"kv": 132, "tag": "generator"},
            ],
            "forbidden": [{"bus": 3, "reason": "Not ours"}, 1],
            "discouraged": [2],
            "required": [2, 27],
        },
        costs={"pmu": 10, "per_circuit": 1},
        outages={
            "parallel": [[4, 2]],
            "groups": [
                {"name": "T10", "lines": [[6, 8], [28, 6]]},
                {"name": "T2", "lines": [{"from": 2, "to": 4, "circuits": 2}, [2, 6]]},
            ],
            "substations": True,
        },
        inference={"zero_injection": [{"tag": "zero-injection"}], "equations": "together"},
    )


def test_show_writes_every_key_with_ids(show):
    document = show(everything())
    assert document["sites"] == {
        "existing": [
            "1",
            {"bus": "2", "measures": ["4", "4", "6"], "spare": 1},
            {"bus": "3", "measures": [], "reason": "Voltage"},
            "5",
            "8",
        ],
        "required": ["27"],
        "forbidden": [{"bus": "3", "reason": "Not ours"}],
        "discouraged": ["2"],
    }
    assert [" ".join(pair.values()) for pair in document["requirements"]["measured"]] == [
        "4 12 Hub",
        "6 9 Named",
        "6 10 Transformer",
        *(f"12 {bus} Hub" for bus in range(13, 17)),
        "27 28 Transformer",
    ]
    assert document["requirements"]["line-n-1"] == [*"12345678", "28"]
    assert document["outages"] == {
        "parallel": [["2", "4"]],
        "groups": [
            {"name": "T2", "lines": [["2", "4"], ["2", "4"], ["2", "6"]]},
            {"name": "T10", "lines": [["6", "8"], ["6", "28"]]},
        ],
        "substations": True,
    }
    assert (document["channels"], document["inference"]["equations"]) == (3, "together")


def test_what_show_writes_gives_the_same_plan(cli, write):
    scenario = write(everything())
    shown = write(cli("show", scenario).out, "shown.yaml")
    assert cli("show", shown).out == shown.read_text("utf-8")
    assert cli.json("run", shown)["pmus"] == cli.json("run", scenario)["pmus"]


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
def test_each_example_reads_back(cli, write, path):
    shown = cli("show", path).out
    assert cli("show", write(shown)).out == shown


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_the_input_changes_nothing(show, seed):
    generator = random.Random(seed)

    def shuffled(value):
        if isinstance(value, dict):
            return {key: shuffled(value[key]) for key in generator.sample(list(value), len(value))}
        if isinstance(value, list):
            return [shuffled(entry) for entry in generator.sample(value, len(value))]
        return value

    assert show(shuffled(everything())) == show(everything())


def test_extends_edits_the_new_lists(show, write):
    write(everything(), "base.yaml")
    transformers = {"to": {"kv": 132.0}, "from": {"not": {"kv": [132]}}}
    document = show(
        {
            "extends": "base.yaml",
            "channels": None,
            "requirements": {
                "line-n-1": {"remove": [{"not": {"radial": True}, "kv": [11, 132]}]},
                "measured": {"remove": [[6, 9], transformers, {"from": 12}], "add": [[1, 2]]},
            },
            "sites": {"existing": {"remove": [2, 3], "add": [{"bus": 2, "measures": [1]}]}},
            "outages": {"parallel": {"remove": [[2, 4]]}, "groups": {"remove": ["T2"]}},
        }
    )
    assert "channels" not in document
    assert document["requirements"] == {"default": "normal", "measured": [["1", "2"]]}
    assert document["sites"]["existing"] == ["1", {"bus": "2", "measures": ["1"]}, "5", "8"]
    assert document["outages"].keys() == {"groups", "substations"}
    assert [group["name"] for group in document["outages"]["groups"]] == ["T10"]


def test_spare_channels_at_a_fully_wired_site_change_nothing(show):
    sites = {"existing": [2, {"bus": 2, "spare": 3}]}
    assert show(on_path(3, sites=sites, objective="weighted"))["sites"] == {"existing": ["2"]}


@pytest.mark.parametrize(
    ("spare", "forbidden", "codes"), [(0, [], ["missing-price"]), (1, [], []), (0, [1], [])]
)
def test_an_addition_needs_a_price_only_if_it_may_take_a_pmu(cli, write, spare, forbidden, codes):
    sites = {"existing": [{"bus": 1, "measures": [], "spare": spare}], "forbidden": forbidden}
    scenario = write(on_path(2, sites=sites, costs={"by_bus": {"2": 5}}))
    found = cli.json("validate", scenario, code=len(codes))["diagnostics"]
    assert [fault["code"] for fault in found] == codes


def test_a_choice_that_no_bus_has_gets_a_warning(write):
    scenario = pmuplan.load(
        write(on_case("ieee14", sites={"existing": [{"tag": ["load", "lod"]}]}))
    )
    assert [(found.code, "'load'" in found.help) for found in scenario.warnings] == [
        ("idle-choice", True)
    ]


def test_the_grid_is_not_called_by_its_absolute_path(write):
    write(on_path(2)["grid"], "grids/g.yaml")
    path = write({"version": 1, "grid": {"file": "grids/g.yaml"}}).absolute()
    assert pmuplan.load(path).grid.reading.file == "grids/g.yaml"
    write({"version": 1, "grid": {"file": str(path.parent / "grids" / "g.yaml")}})
    assert pmuplan.load(path.name).grid.reading.file == "g.yaml"


@pytest.mark.parametrize("grid", ["ieee14", "IEEE 30", ROOT / "tests" / "grids" / "five.m"])
def test_every_line_that_init_suggests_works(cli, write, grid):
    lines = cli("init", grid).out.splitlines()
    live = [line.replace("# ", "", 1) if re.match(r" *# +[a-z]", line) else line for line in lines]
    document = cli.json("show", write("\n".join(live)))
    assert {"channels", "sites", "costs", "outages"} <= document.keys()
    assert cli("validate", "s.yaml").code == 0


def test_files_stored_with_wiring_and_tables_still_open(cli):
    stored = ROOT / "tests" / "stored" / "format-1-wiring"
    written, shown = (cli.json("show", stored / name) for name in ("everything.yaml", "shown.yaml"))
    # The bundled case has impedances and generation, which the stored copy of its grid lacks.
    assert written | {"grid": None} == shown | {"grid": None}
    assert cli.json("diff", stored / "everything.yaml", stored / "shown.yaml")["changes"] == []
    plan = cli.json("run", stored / "everything.yaml")
    assert (plan["status"], plan["diagnostics"]) == ("optimal", [])
