"""Our impedances beside those that other libraries work out for their own power flows."""

import numpy as np
import pytest
from support import on_file

import pmuplan

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def grid_of(network):
    return pmuplan.load({"version": 1, "grid": network}).grid


def assert_same(grid, r, x):
    np.testing.assert_allclose(np.sort(grid.circuits.r), np.sort(r), atol=1e-9)
    np.testing.assert_allclose(np.sort(grid.circuits.x), np.sort(x), atol=1e-9)


def test_pandapower(write):
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network(sn_mva=100)
    high, far, mid, low, other = (pp.create_bus(net, kv) for kv in (110, 110, 21, 10, 20))
    pp.create_ext_grid(net, high)
    pp.create_gen(net, far, 1, max_p_mw=30)
    pp.create_sgen(net, far, 2)
    pp.create_line(net, high, far, 12, "149-AL1/24-ST1A 110.0", name="L1")
    pp.create_impedance(net, high, far, 0.01, 0.05, sn_mva=40, name="Z")
    pp.create_switch(net, high, far, "b", z_ohm=3, name="S")
    pp.create_transformer(net, far, other, "25 MVA 110/20 kV", name="T")
    net.trafo["vn_lv_kv"] = 21.0
    pp.create_transformer3w(net, high, mid, low, "63/25/38 MVA 110/20/10 kV", name="W")
    pp.runpp(net, trafo_model="pi", numba=False)
    file = write(pp.to_json(net), "g.json")
    for grid in (grid_of(net), pmuplan.load(write(on_file(file))).grid):
        assert_same(grid, *net._ppc["branch"][:, 2:4].real.T)
        assert (sorted(grid.circuits.ckt), np.nansum(grid.mw)) == (["L1", *"STWWWZ"], 32)


def test_pypsa(tmp_path, write):
    network = pytest.importorskip("pypsa").Network()
    network.add("Bus", ["a", "b", "c"], v_nom=[380, 380, 110])
    network.add("LineType", "own", r_per_length=0.1, x_per_length=0.5, f_nom=50)
    ends = {"bus0": "a", "bus1": "b"}
    network.add("Line", "ohms", **ends, r=1, x=9, num_parallel=3)
    network.add(
        "Line", "typed", **ends, type="Al/St 240/40 4-bundle 380.0", length=80, num_parallel=1.5
    )
    network.add("Line", "custom", **ends, type="own", length=7)
    network.add("Transformer", "rated", bus0="b", bus1="c", r=0.01, x=0.1, s_nom=300)
    network.add("Transformer", "typed", bus0="b", bus1="c", type="160 MVA 380/110 kV")
    network.transformers["model"] = "pi"  # the default moves some of the shunt into the series
    network.add("Generator", "g", bus="a", p_nom=10000)
    network.export_to_csv_folder(tmp_path / "g")
    grids = grid_of(network), pmuplan.load(write(on_file(tmp_path / "g"))).grid
    network.calculate_dependent_values()
    r, x = (100 * np.r_[network.lines[pu], network.transformers[pu]] for pu in ("r_pu", "x_pu"))
    for grid in grids:
        assert_same(grid, r, x)
        assert grid.circuits.ckt.tolist() == ["custom", "ohms", "typed", "rated", "typed"]
        assert grid.mw[0] == 10000


def test_pypowsybl():
    network = pytest.importorskip("pypowsybl").network.create_micro_grid_be_network()
    grid = grid_of(network)
    network.per_unit = True
    tables = network.get_lines(), network.get_2_windings_transformers()
    borders, stars = network.get_boundary_lines(), network.get_3_windings_transformers()
    r, x = (
        np.concatenate([*(t[part] for t in (*tables, borders)), *(stars[part + n] for n in "123")])
        for part in "rx"
    )
    assert_same(grid, r, x)
    assert ("BE-Line_2" in grid.circuits.ckt, np.nansum(grid.mw)) == (True, 400)
