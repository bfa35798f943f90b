"""pandapower's JSON."""

import json

import pytest
from support import FIVE, sample, shape_of


def test_pandapower_objects_are_never_built(read, tmp_path):
    network = json.loads(sample("five.json"))
    network["_object"]["controller"] = {"_module": "os", "_class": "mkdir", "_object": "made"}
    assert shape_of(read(json.dumps(network), "g.json")) == FIVE
    assert not (tmp_path / "made").exists()


def with_table(name, table):
    return json.dumps(json.loads(sample("five-old.json")) | {name: table})


@pytest.mark.parametrize(
    ("name", "table", "tagged"),
    [
        ("heat_pump", {"bus": {"0": 2}}, ["4"]),
        ("upfc", {"columns": ["from_bus", "p_mw"], "index": [2], "data": [[4.0, 2]]}, ["2"]),
        ("charger", {"element": {"0": 4}, "et": {"0": "bus"}}, ["2"]),
        ("odd (table", {"_class": "DataFrame", "_object": "[2]"}, []),
        ("shunt", {"bus": {"0": 2}}, ["2", "4"]),
        ("res_thing", {"bus": {"0": 2}}, ["2", "4"]),
        ("remark", "bus 2", ["2", "4"]),
    ],
)
def test_an_unknown_table_withholds_zero_injection(read, name, table, tagged):
    grid = read(with_table(name, table), "g.json")
    assert [bus for bus in grid.ids if "zero-injection" in grid.tags[grid.index[bus]]] == tagged


@pytest.mark.parametrize(("z_ohm", "buses"), [(0, 5), (None, 5), (0.01, 6)])
def test_a_switch_with_an_impedance_is_a_circuit(read, z_ohm, buses):
    switches = json.loads(sample("five-old.json"))["switch"] | {"z_ohm": {"0": z_ohm, "1": 5}}
    grid = read(with_table("switch", switches), "g.json")
    assert (grid.bus_count, len(grid.circuits)) == (buses, buses + 1)
