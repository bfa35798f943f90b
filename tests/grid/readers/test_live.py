"""Networks in memory, against the files that their own libraries write and their own topology."""

import copy
import subprocess
import sys

import numpy as np
import pytest

from pmuplan.diagnostics import InputError, Place, Problems
from pmuplan.files import Files
from pmuplan.grid.readers.formats import detect_format, read_grid
from pmuplan.grid.readers.live import is_network, read_network
from pmuplan.grid.readers.source import Source

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries' own
LINE_TYPE = "Al/St 240/40 4-bundle 380.0"


def live(network):
    assert is_network(network)
    return read_network(network, Problems(), Place("grid"))


def saved(path):
    source = Source(path, Files(), Problems())
    return read_grid(source, detect_format(source))


def facts(grid):
    columns = (grid.kv, grid.lat, grid.lon, grid.virtual, grid.pairs, grid.parallel)
    texts = (grid.ids, grid.names, grid.areas, grid.substations, grid.tags, grid.aliases)
    return (*texts, *(np.nan_to_num(column).tolist() for column in columns), str(grid.reading))


def circuits(grid):
    pairs = zip(grid.pairs.tolist(), grid.parallel.tolist(), strict=True)
    return {"-".join(grid.ids_of(pair)): count for pair, count in pairs}


def empty_buses(grid):
    return [bus for bus, tags in zip(grid.ids, grid.tags, strict=True) if "zero-injection" in tags]


@pytest.fixture
def pandapower_net():
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    for index in (9, 1, 2, 3, 4, 5, 6, 7):
        point = (8 + index / 4, 50.5)
        pp.create_bus(net, 110, f"B{index}", index, point, zone="N", in_service=index != 7)
    for start, end, parallel in [(1, 2, 2), (2, 3, 1), (3, 4, 1), (1, 4, 1), (6, 7, 1), (1, 9, 1)]:
        pp.create_line(net, start, end, 1, "149-AL1/24-ST1A 110.0", parallel=parallel)
    pp.create_switch(net, 4, 3, "l", closed=False)
    pp.create_switch(net, 4, 5, "b", z_ohm=8)
    pp.create_switch(net, 5, 6, "b")
    pp.create_switch(net, 1, 6, "b", closed=False, z_ohm=8)
    pp.create_ext_grid(net, 1)
    pp.create_sgen(net, 6, 1)
    pp.create_shunt(net, 2, 1)
    pp.create_measurement(net, "v", "bus", 1, 0.1, 2)
    net["heat_pump"] = type(net.bus)({"bus": [3], "p_mw": [4.0]})
    return net


def test_pandapower_net(pandapower_net):
    import pandapower as pp

    before = pp.to_json(pandapower_net)
    grid = live(pandapower_net)
    assert pp.to_json(pandapower_net) == before
    assert circuits(grid) == {"1-2": 2, "1-9": 1, "2-3": 1, "3-4": 1, "4-5": 1}
    assert (empty_buses(grid), grid.aliases) == (["2", "4", "9"], {"6": "5"})
    assert (grid.names[0], grid.areas[0], grid.lon[0], grid.lat[0]) == ("B1", "N", 8.25, 50.5)

    pp.runpp(pandapower_net, numba=False)
    solved_as = pandapower_net._pd2ppc_lookups["bus"]
    assert solved_as[5] == solved_as[6] != solved_as[4]
    assert facts(live(pandapower_net)) == facts(grid)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_pandapower_files_give_the_same_grid(pandapower_net, tmp_path, suffix):
    import pandapower as pp

    if suffix == "xlsx":
        pytest.importorskip("xlsxwriter")
    pp.runpp(pandapower_net, numba=False)
    path = tmp_path / f"net.{suffix}"
    (pp.to_json if suffix == "json" else pp.to_excel)(pandapower_net, str(path))
    assert facts(saved(path)) == facts(live(pandapower_net))


def test_a_fault_in_a_net_names_its_element(pandapower_net):
    pandapower_net.line.loc[2, "to_bus"] = 55
    with pytest.raises(InputError, match=r"grid, line 2: error: .* bus '55'"):
        live(pandapower_net)


@pytest.fixture
def pypsa_network():
    network = pytest.importorskip("pypsa").Network()
    network.add("Bus", list("ABCDE"), v_nom=380, x=8.5, y=50.25)
    network.add("Bus", "F", v_nom=220, carrier="electricity")
    for carrier in ("oil", "low voltage", "DC"):
        network.add("Bus", carrier, carrier=carrier)
    typed = {"type": LINE_TYPE, "length": 10}
    network.add("Line", "AB", bus0="A", bus1="B", num_parallel=2, **typed)
    network.add("Line", "AE", bus0="A", bus1="E", num_parallel=0, **typed)
    network.add("Line", "BC", bus0="B", bus1="C", num_parallel=3, x=10)
    network.add("Line", "CD", bus0="C", bus1="D", x=10, build_year=2040)
    network.add("Line", "DE", bus0="D", bus1="E", x=10, build_year=2000, lifetime=25)
    network.add("Line", "BD", bus0="B", bus1="D", x=10, active=False)
    network.add("Transformer", "EF", bus0="E", bus1="F", x=0.1, num_parallel=2)
    network.add("Generator", "G", bus="A")
    network.add("Load", "L", bus="F", p_set=[5])
    network.add("Link", "plant", bus0="oil", bus1="low voltage", bus2="D")
    network.add("Link", "converter", bus0="A", bus1="DC")
    network.add("ShuntImpedance", "S", bus="B", b=1)
    network.add("StorageUnit", "U", bus="E")
    return network


def test_pypsa_network(pypsa_network):
    before = pypsa_network.copy()
    grid = live(pypsa_network)
    assert pypsa_network.equals(before)
    assert circuits(grid) == {"A-B": 2, "B-C": 1, "C-D": 1, "D-E": 1, "E-F": 1}
    assert empty_buses(grid) == ["B", "C"]
    assert str(grid.reading) == (
        "6 buses, 6 circuits; 1 circuit out of service, 1 DC bus left out, 1 DC link left out, "
        "2 buses of another carrier, 1 circuit with a count of 0, 1 link to another carrier"
    )

    pypsa_network.calculate_dependent_values()
    reactance = pypsa_network.lines.x
    assert (reactance["AE"], reactance["BC"]) == (np.inf, 10)
    pypsa_network.determine_network_topology()
    assert circuits(live(pypsa_network)) == circuits(grid)
    assert empty_buses(live(pypsa_network)) == ["B", "C"]


@pytest.mark.parametrize("periods", [[], [2030, 2040]])
@pytest.mark.parametrize("kind", ["csv_folder", "excel", "netcdf"])
def test_pypsa_files_give_the_same_grid(pypsa_network, tmp_path, kind, periods):
    if periods:
        pypsa_network.investment_periods = periods
        active = pypsa_network.get_active_assets("Line", 2030)
        assert (active["CD"], active["DE"]) == (False, False)
        assert circuits(live(pypsa_network)) == {"A-B": 2, "B-C": 1, "E-F": 1}
    path = tmp_path / {"csv_folder": "n", "excel": "n.xlsx", "netcdf": "n.nc"}[kind]
    getattr(pypsa_network, f"export_to_{kind}")(path)
    assert facts(saved(path)) == facts(live(pypsa_network))


def test_a_bare_pypsa_network_claims_no_voltage_and_no_zero_injection(tmp_path):
    network = pytest.importorskip("pypsa").Network()
    network.add("Bus", ["A", "B"])
    network.add("Line", "AB", bus0="A", bus1="B", x=1)
    network.export_to_netcdf(tmp_path / "n.nc")
    grid = live(network)
    assert facts(grid) == facts(saved(tmp_path / "n.nc"))
    assert np.isnan(grid.kv).all()
    assert not empty_buses(grid)


def test_a_stochastic_network_is_refused_with_a_remedy_that_works(pypsa_network, tmp_path):
    expected = circuits(live(pypsa_network))
    pypsa_network.set_scenarios({"low": 0.5, "high": 0.5})
    pypsa_network.export_to_netcdf(tmp_path / "n.nc")
    for read, source in [(live, pypsa_network), (saved, tmp_path / "n.nc")]:
        with pytest.raises(InputError, match="get_scenario"):
            read(source)
    assert circuits(live(pypsa_network.get_scenario("low"))) == expected


def test_graph():
    nx = pytest.importorskip("networkx")
    graph = nx.Graph([(1, 2, {"circuits": 2}), (2, "tee"), (2, 2), (1, 3, {"in_service": False})])
    graph.add_node(
        1, name="Quay", kv=220, area=7, substation="Q", lat=30.5, lon=120, tags=["a", "b"]
    )
    graph.add_node(2, tags="zero-injection", weight=0.5)
    graph.add_node("tee", virtual=True)
    before = copy.deepcopy(graph)
    grid = live(graph)
    assert nx.utils.graphs_equal(graph, before)
    assert (grid.ids, circuits(grid)) == (("1", "2", "3", "tee"), {"1-2": 2, "2-tee": 1})
    assert (grid.names[0], grid.areas[0], grid.substations[0]) == ("Quay", "7", "Q")
    assert (grid.kv[0], grid.lat[0], grid.lon[0], grid.virtual[3]) == (220, 30.5, 120, True)
    assert grid.tags == ({"a", "b"}, {"zero-injection"}, set(), {"zero-injection"})


@pytest.mark.parametrize(
    ("kind", "count"), [("MultiGraph", 3), ("DiGraph", 1), ("MultiDiGraph", 2)]
)
def test_an_edge_in_both_directions_is_one_circuit(kind, count):
    graph = getattr(pytest.importorskip("networkx"), kind)([(2, 1), (1, 2), (1, 2), (3, 2)])
    assert circuits(live(graph)) == {"1-2": count, "2-3": 1}


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        ([(1, 2, {"circuits": "two"})], r"grid, edge '\(1, 2\)': .* 'two', not a number"),
        ([(1, "1")], "listed twice"),
        ([], "0 buses"),
    ],
)
def test_a_bad_graph_is_refused(edges, words):
    with pytest.raises(InputError, match=words):
        live(pytest.importorskip("networkx").Graph(edges))


def test_pypowsybl_network():
    grid = live(pytest.importorskip("pypowsybl.network").create_ieee14())
    assert (grid.bus_count, len(grid.circuits)) == (14, 20)


def test_other_values_are_no_networks_and_asking_imports_no_library():
    assert not any(map(is_network, [{"bus": []}, "net.json", None, type("Graph", (), {})()]))
    code = (
        "import sys; from pmuplan.grid.readers.live import is_network; is_network({});"
        "sys.exit(bool({'pandapower', 'pypsa', 'networkx', 'pypowsybl'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
