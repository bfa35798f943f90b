"""What procurement and telecoms get from a plan with a catalogue."""

import struct
from binascii import crc_hqx
from decimal import Decimal

import pytest
from support import ROOT, SCENARIOS

import pmuplan
from pmuplan.report.views.materials import materials_sheets
from pmuplan.scenario.model.telemetry import Telemetry

STAR = {
    "version": 1,
    "grid": {
        "buses": [{"id": "H", "substation": "Hub"}, "A", "B", "C"],
        "lines": [["H", "A"], ["H", "B"], ["H", "C"]],
    },
    "devices": {
        "small": {"channels": 2, "price": 10},
        "large": {"channels": 4, "price": 15},
        "huge": {"price": 1, "at": []},
        "relay": {"price": 4, "lines": [["H", "C"]]},
    },
    "costs": {"per_circuit": 1, "per_substation": 100},
}


def test_the_bill_has_each_model_and_the_wiring(cli, write):
    plan = cli.json("run", write(STAR))
    assert (plan["summary"]["cost"], plan["phases"][0]["materials"]) == (
        116,
        {"relay": 1, "small": 1},
    )
    words = cli("run", "s.yaml").words
    for row in ("relay 1 4 4", "small 1 10 10", "wiring, by the current 2 1 2", "In all 116"):
        assert row in words


def test_the_sheet_adds_up_to_each_phase():
    plan = pmuplan.plan(pmuplan.load(SCENARIOS / "zhejiang-catalogue.yaml"))
    (sheet,) = materials_sheets(plan)
    assert all(quantity * price == cost for *_, quantity, price, cost in sheet.rows)
    for phase in plan.phases:
        assert sum(row[5] for row in sheet.rows if row[0] == phase.name) == phase.cost
    assert sum(row[3] for row in sheet.rows if row[2]) == plan.summary.new_pmus


def frame_bytes(phasors):
    """SYNC, FRAMESIZE, IDCODE, SOC, FRACSEC, STAT, the phasors, FREQ, DFREQ and CHK."""
    return struct.calcsize(">HHHIIH" + "ff" * phasors + "ffH")


def test_the_frame_is_the_standards_example_in_floats():
    """The example frame of IEEE C37.118.2, as public implementations quote it, is in integers."""
    example = bytes.fromhex(
        "aa0100341e3644853600000041b10000392b0000e36ace7ce36a31830444000009c4000042c80000447a0000"
        "461c40003c12d43f"
    )
    head, readings, others, tail = ">HHHIIH", "hh" * 4 + "hh", "fffH", "H"
    fields = struct.unpack(head + readings + others + tail, example)
    assert fields[:3] == (0xAA01, len(example), 7734)
    assert fields[-5:] == (100, 1000, 10000, 0x3C12, crc_hqx(example[:-2], 0xFFFF))
    in_floats = struct.calcsize(head + readings.replace("h", "f") + tail)
    assert Telemetry(Decimal(30)).frame_bytes(currents=3) == frame_bytes(4) == in_floats


def test_each_pmu_sends_its_own_frame(cli, write):
    sites = {"existing": ["A"], "required": [{"bus": "H", "feeders": 1}]}
    path = write(STAR | {"sites": sites, "telemetry": {"rate": 50, "phasors": 4}})
    plan = cli.json("run", path)
    assert plan["phases"][0]["materials"] == {"relay": 1, "small": 1}
    at_a, at_hub = frame_bytes(4 * 2), frame_bytes(4 * 3) + frame_bytes(4 * 2)
    links = {"A": (at_a + 28) * 0.4, "Hub": (at_hub + 2 * 28) * 0.4}
    sent = plan["telemetry"]
    assert sent == plan["phases"][-1]["telemetry"]
    assert sent["by_substation"] == pytest.approx(links)
    assert sent["kbit_per_s"] == pytest.approx(sum(links.values()))
    assert sent["gb_per_year"] == pytest.approx((at_a + at_hub) * 50 * 86400 * 365 / 1e9)
    assert cli.json("audit", path, code=3)["telemetry"]["kbit_per_s"] == pytest.approx(links["A"])
    assert f"Hub {links['Hub']:.1f}" in cli("run", path).words


def test_explain_prices_the_other_models(cli, write):
    models = cli.json("explain", write(STAR), "H")["models"]
    assert models["chosen"] == {"models": ["relay", "small"], "cost": 16}
    assert [(one["models"], one["cost"]) for one in models["others"]] == [
        (["large"], 18),
        (["large", "relay"], 21),
    ]
    assert "huge may not go here" in cli("explain", "s.yaml", "H").words


@pytest.mark.parametrize(("budget", "cost"), [(None, 216), (105, 104), (103, None)])
def test_a_pmu_that_is_forced_may_be_a_relay_alone(cli, write, budget, cost):
    devices = STAR["devices"] | {"relay": {"price": 4, "lines": [["C", "H"], ["H", "A"]]}}
    found = cli.json("explain", write(STAR | {"devices": devices, "budget": budget}), "C")
    assert found["cost_with"] == cost


def test_diff_names_a_changed_model_and_price(cli, write):
    devices = STAR["devices"] | {"small": {"channels": 1, "price": 11}, "huge": None}
    costs = {"per_circuit": 2, "per_substation": 100, "by_bus": {"A": 50}}
    new = write(STAR | {"devices": devices, "costs": costs}, "new.yaml")
    assert [change["description"] for change in cli.json("diff", write(STAR), new)["changes"]] == [
        "model huge (any number of channels; 1; at no bus)",
        "model small: 2 channels → 1 channel",
        "price of model small: 10 → 11",
        "quote at bus A: none → 50",
        "price per circuit (3 buses): 1 → 2",
    ]


def test_a_relay_on_one_of_two_circuits_is_not_taken_for_both():
    grid = {"buses": ["A", "B"], "lines": [["A", "B"], ["A", "B"]]}
    devices = {"relay": {"price": 1, "lines": [["A", "B"]]}, "unit": {"price": 10}}
    scenario = {"grid": grid, "devices": devices, "requirements": {"default": "line-n-1"}}
    plan = pmuplan.plan(pmuplan.load(scenario))
    assert (plan.cost, [found.code for found in plan.diagnostics]) == (10, ["unnamed-relay"])


def test_extends_removes_a_relay_at_its_own_end():
    both = {"relay": {"price": 4, "lines": [["H", "C"], ["C", "H"]]}}
    base = pmuplan.load(STAR | {"devices": both})
    removal = {"relay": {"lines": {"remove": [["H", "C"]]}}}
    scenario = pmuplan.load({"extends": base, "devices": removal})
    assert scenario.grid.ids_of(scenario.sites.workable) == ["C"]


def test_the_stored_catalogue_still_opens():
    plan = pmuplan.plan(pmuplan.load(ROOT / "tests/stored/format-1-devices/everything.yaml"))
    assert (plan.cost, plan.scenario.telemetry.rate) == (Decimal(78_000), 50)


def test_a_pmu_at_a_retired_bus_sends_nothing():
    scenario = {
        "grid": {"buses": [1, 2, 3], "lines": [[1, 2], [2, 3]]},
        "sites": {"existing": [2, 3]},
        "phases": [{"name": "a"}, {"name": "b", "grid": {"without": {"buses": [3]}}}],
        "telemetry": {"rate": 50},
    }
    plan = pmuplan.to_dict(pmuplan.plan(pmuplan.load(scenario)))
    assert [list(phase["telemetry"]["by_substation"]) for phase in plan["phases"]] == [
        ["2", "3"],
        ["2"],
    ]
    assert plan["telemetry"]["pmus"] == plan["summary"]["pmus"] == 1
