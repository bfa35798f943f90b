"""Lock files, as a reviewer meets them."""

from pathlib import Path

import pytest
import yaml
from support import ROOT, on_case, on_path

import pmuplan


def test_lock_is_sorted_stable_and_checked(cli, write):
    scenario = write(on_case("ieee14", sites={"existing": [10]}))
    assert "no lock file" in cli("lock", "--check", scenario).err
    assert cli("lock", scenario).code == 0
    text = Path("s.lock").read_text()
    assert text.splitlines()[1:4] == ["format_version: 1", "pmus:", "  - {bus: 2, phase: normal}"]
    assert "  - {bus: 10, existing: true}\n" in text
    assert (cli("lock", scenario).code, Path("s.lock").read_text()) == (0, text)

    write(on_case("ieee14", sites={"existing": [10, 2]}, costs={"pmu": 5}))
    assert cli("lock", "--check", scenario).code == 0
    write(on_case("ieee14", sites={"existing": [10]}, costs={"pmu": 5, "by_bus": {"2": 90}}))
    result = cli("lock", "--check", scenario)
    assert (result.code, Path("s.lock").read_text()) == (1, text)
    assert "a lower cost" in result.err
    assert [d["code"] for d in cli.json("run", scenario)["diagnostics"]] == ["stale-lock"]


@pytest.mark.parametrize("budget", [{}, {"budget": 10}])
def test_a_curve_warns_of_a_stale_lock_as_run_does(cli, write, budget):
    scenario = write(on_case("ieee14", costs={"pmu": 5}, **budget))
    cli("lock", scenario)
    assert cli.json("curve", scenario, "--points", "2")["diagnostics"] == []
    write(on_case("ieee14", costs={"pmu": 5}, sites={"forbidden": [6]}, **budget))
    found = cli.json("curve", scenario, "--points", "2")["diagnostics"]
    assert [one["code"] for one in found] == ["stale-lock"]
    assert found == cli.json("run", scenario)["diagnostics"]


def test_the_pre_commit_hooks_check_a_folder(cli, write):
    hooks = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    validate, check = ([*hook["entry"].split()[1:], *hook["args"]] for hook in hooks)
    write(on_path(2), "scenarios/draft.yaml")
    agreed = write(on_path(3), "scenarios/agreed.yaml")
    assert (cli(*validate).code, cli(*check).code) == (0, 1)
    cli("lock", agreed)
    assert cli(*check).code == 0
    write(on_path(4), agreed)
    write("", "scenarios/draft.yaml")
    assert (cli(*validate).code, cli(*check).code) == (1, 1)


def test_a_lock_that_names_a_lost_bus_is_merely_stale(cli, write):
    write({"format_version": 1, "pmus": [{"bus": 2}, {"bus": "gone"}]}, "s.lock")
    (found,) = cli.json("run", write(on_path(3)))["diagnostics"]
    assert (found["severity"], found["buses"]) == ("warning", ["gone"])
    assert cli("lock", "--check", "s.yaml").code == 1


@pytest.mark.parametrize(
    "text",
    [
        "",
        "pmus: 3",
        "format_version:\npmus: []",
        "format_version: 0\npmus: []",
        "format_version: 2\npmus: [{bus: 2, measures: {a: 1}}]",
        "format_version: 1\npmus:\n  - {bus: 2",
        "format_version: 1\npmus:\n<<<<<<< HEAD\n  - {bus: 1}\n=======\n  - {bus: 2}\n>>>>>>> b\n",
    ],
)
@pytest.mark.parametrize("command", [["run"], ["lock"], ["lock", "--check"]])
def test_a_damaged_lock_gets_a_remedy_and_is_left_alone(cli, write, text, command):
    lock = write(text, "s.lock")
    result = cli(*command, write(on_path(3)))
    assert (result.code, lock.read_text()) == (1, text)
    assert "the lock file is damaged" in result.err
    assert "or delete it; then run `pmuplan lock`" in result.err


def lock_of(*entries):
    return {"format_version": 2, "pmus": [{"phase": "normal"} | entry for entry in entries]}


def warnings(cli):
    return [found["message"] for found in cli.json("run", "s.yaml")["diagnostics"]]


# Only 2 may be built on, and must see 1. Its second channel does as much for 3 as for 4.
STAR = {
    "version": 1,
    "grid": {"buses": [1, 2, 3, 4], "lines": [[2, 1], [2, 3], [2, 4]]},
    "channels": 2,
    "requirements": {"none": [3, 4]},
    "sites": {"forbidden": [1, 3, 4]},
}


@pytest.mark.parametrize("spare", ["3", "4"])
def test_wiring_does_not_hop_between_equal_choices(cli, write, spare):
    write(lock_of({"bus": 2, "measures": [1, spare]}), "s.lock")
    plan = pmuplan.plan(pmuplan.load(write(STAR)))
    assert (plan.wiring, plan.diagnostics) == ({"2": ("1", spare)}, ())
    assert cli("lock", "--check", "s.yaml").code == cli("lock", "s.yaml").code == 0
    assert Path("s.lock").read_text().splitlines()[1:] == [
        "format_version: 2",
        "pmus:",
        f"  - {{bus: 2, phase: normal, measures: [1, {spare}]}}",
    ]


@pytest.mark.parametrize(
    ("measures", "cause"),
    [
        ([3, 4], "short of their level"),
        ([1], "more measurements"),
        ([1, 3, 4], "a lower cost"),
        ([1, 3, 3], "circuits that the grid no longer has"),
        ([1, 3, "gone"], "circuits that the grid no longer has"),
    ],
)
def test_wiring_alone_can_make_a_lock_stale(cli, write, measures, cause):
    write(lock_of({"bus": 2, "measures": measures}), "s.lock")
    result = cli("lock", "--check", write(STAR))
    assert result.code == 1
    assert cause in " ".join(result.err.split())
    assert warnings(cli) == ["the lock is stale: this plan rewires 2"]


@pytest.mark.parametrize("built", [{}, {"measures": [1, 4]}, {"measures": [1], "spare": 1}])
def test_a_locked_pmu_that_has_been_built_is_fine(cli, write, built):
    write(lock_of({"bus": 2, "measures": [1, 4]}), "s.lock")
    write(STAR | {"sites": STAR["sites"] | {"existing": [{"bus": 2} | built]}})
    assert cli("lock", "--check", "s.yaml").code == 0
    assert not any("stale" in message for message in warnings(cli))


@pytest.mark.parametrize(("measures", "version"), [([1], 1), ([], 2)])
def test_without_channels_only_work_at_an_existing_site_needs_wiring(cli, write, measures, version):
    existing = [{"bus": 2, "measures": measures}]
    cli("lock", write(on_path(5, sites={"existing": existing, "forbidden": [1]})))
    lock = yaml.safe_load(Path("s.lock").read_text())
    assert lock["format_version"] == version
    assert [entry.get("measures") for entry in lock["pmus"]] == [
        [1, 3] if version == 2 else None,
        None,
    ]
    assert (cli("lock", "--check", "s.yaml").code, warnings(cli)) == (0, [])


def test_a_lock_without_wiring_opens_under_channels(cli, write):
    write({"format_version": 1, "pmus": [{"bus": 2, "phase": "normal"}]}, "s.lock")
    assert cli("lock", "--check", write(on_path(3, channels=2))).code == 0


def test_a_newer_format_asks_for_an_upgrade(cli, write):
    write({"format_version": 4, "sites": []}, "s.lock")
    (found,) = cli.json("run", write(on_path(3)), code=1)["diagnostics"]
    assert (found["code"], found["help"][:7]) == ("newer-version", "upgrade")


def test_a_lock_keeps_its_line_ends(cli, write):
    cli("lock", write(on_path(6)))
    unix = Path("s.lock").read_bytes()
    lock = write(b"format_version: 1\r\npmus: []\r\n", "s.lock")
    cli("lock", "s.yaml")
    assert b"\r" not in unix
    assert lock.read_bytes() == unix.replace(b"\n", b"\r\n")


def test_the_stored_lock_with_wiring_opens_whole():
    path = ROOT / "tests" / "stored" / "lock-format-2" / "wired.yaml"
    plan = pmuplan.plan(pmuplan.load(path))
    entries = yaml.safe_load(path.with_suffix(".lock").read_text())["pmus"]
    locked = {str(e["bus"]): tuple(map(str, e["measures"])) for e in entries if "measures" in e}
    assert len(locked) > 2
    assert locked.items() <= plan.wiring.items()
    assert (plan.pmus, plan.diagnostics) == (tuple(str(e["bus"]) for e in entries), ())


def test_lock_counts_an_areas_pmus_as_its_report_does(cli, write):
    outside = list(range(4, 10))
    sites = {"existing": [8], "forbidden": outside}
    path = write(on_path(9, requirements={"none": outside}, sites=sites))
    assert "s.lock: 1 PMU," in cli("lock", path).out
