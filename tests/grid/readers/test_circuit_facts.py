"""Each circuit's id, kind and impedance, and each bus's generation, from the text formats."""

import io

import numpy as np
import pytest
from scipy.io import savemat
from support import SHARED, on_file, sample

import pmuplan


def facts(grid):
    table = grid.circuits
    columns = zip(table.ends, table.ckt, table.r, table.x, strict=True)
    return {(*grid.ids_of(ends), ckt): complex(r, x) for ends, ckt, r, x in columns}


def impedances(grid):
    return list(facts(grid).values())


def generation(grid):
    return {bus: mw for bus, mw in zip(grid.ids, grid.mw, strict=True) if not np.isnan(mw)}


def matpower(code="", base="mpc.baseMVA = 50;", status=(1, 0, 1)):
    branches = "".join(f"1 2 0.0{n} 0.{n} 0 0 0 0 0 0 {on};" for n, on in enumerate(status, 1))
    return (
        f"function mpc = g\n{base}\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 10 1 1 1; 2 1 5 0 0 0 1 1 0 10 1 1 1];\n"
        "mpc.gen = [1 20 0 0 0 1 100 0 70 0; 1 30 0 0 0 1 100 1 Inf 0];\n"
        f"mpc.branch = [{branches}];\n{code}"
    )


def test_matpower_counts_circuits_out_of_service_and_has_its_own_base(read):
    grid = read(matpower(), "g.m")
    assert facts(grid) == {("1", "2", "1"): 0.02 + 0.2j, ("1", "2", "3"): 0.06 + 0.6j}
    assert generation(grid) == {"1": 100}
    assert np.isnan(impedances(read(matpower(base=""), "g.m"))).all()


def test_a_mat_file_has_its_own_base(read):
    stream = io.BytesIO()
    bus = [[n, 1, 0, 0, 0, 0, 1, 1, 0, 10] for n in (1, 2)]
    branch, gen = [[1, 2, 0.01, 0.1, 0, 0, 0, 0, 0, 0, 1]], [[2, 0, 0, 0, 0, 0, 0, 1, 40]]
    savemat(stream, {"mpc": {"baseMVA": 10, "bus": bus, "branch": branch, "gen": gen}})
    grid = read(stream.getvalue(), "g.mat")
    assert (impedances(grid), generation(grid)) == ([0.1 + 1j], {"2": 40})


SCALED = "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X])"


@pytest.mark.parametrize(
    ("code", "x"),
    [
        (
            f"V = mpc.bus(1, BASE_KV) * 1e3; S = mpc.baseMVA * 1e6; {SCALED} / (V^2 / S);",
            [0.1, 0.3],
        ),
        (f"{SCALED} * 3; {SCALED} ./ 2;", [0.3, 0.9]),
        ("mpc.branch(:, RATE_A) = 5;", [0.2, 0.6]),
        ("mpc.branch(3, BR_X) = 5;", [0.2, np.nan]),
        (f"k = 2; {SCALED} / k; k = 4;", [np.nan] * 2),
        (f"if ohms, {SCALED} / 2; end", [np.nan] * 2),
        (f"for n = 1:2, {SCALED} / 2; end", [np.nan] * 2),
        (f"{SCALED} / 2 + 1;", [np.nan] * 2),
        (f"{SCALED} / base_of(mpc);", [np.nan] * 2),
        (f"{SCALED} / 0;", [np.nan] * 2),
        ("mpc.baseMVA = mpc.baseMVA * 2;", [np.nan] * 2),
    ],
)
def test_matpower_code_scales_impedances_or_leaves_them_unknown(read, code, x):
    np.testing.assert_allclose(read(matpower(code), "g.m").circuits.x, x)


def raw(transformer, lines="1,2,' A',0.01,0.1\n"):
    buses = "".join(f"{n},'B{n}',220.0,1,1,1,1,1.0,0.0\n" for n in (1, 2, 3))
    generators = (
        "1,'1',40,0,0,0,1,0,100,0,1,0,0,1,0,100,75\n1,'2',20,0,0,0,1,0,100,0,1,0,0,1,1,100,9999\n"
    )
    return f"0,200,33\n\n\n{buses}0\n0\n0\n{generators}0\n{lines}0\n{transformer}0\nQ\n"


@pytest.mark.parametrize(
    ("cz", "fields", "z"),
    [
        (1, "0.06,0.08,50", 0.03 + 0.04j),
        (2, "0.06,0.08,50", 0.12 + 0.16j),
        (2, "0.06,0.08", 0.03 + 0.04j),
        (3, "3e6,0.1,50", 0.12 + 0.16j),
        (3, "9e6,0.1,50", complex(np.nan, np.nan)),
        (4, "0.06,0.08,50", complex(np.nan, np.nan)),
    ],
)
def test_psse_codes_of_impedance(read, cz, fields, z):
    grid = read(raw(f"2,3,0,'T1',1,{cz},1,0,0,2,'',1\n{fields}\n1\n1\n"), "g.raw")
    expected = {("1", "2", "A"): 0.005 + 0.05j, ("2", "3", "T1"): z}
    assert facts(grid) == pytest.approx(expected, nan_ok=True)
    assert (grid.circuits.transformer.tolist(), generation(grid)) == ([False, True], {"1": 95})


@pytest.mark.parametrize(("status", "x"), [(1, [0.2, 0.1, 0.3]), (2, [0.5]), (4, [0.4])])
def test_a_star_gives_back_the_impedance_between_each_two_windings(read, status, x):
    text = f"1,2,3,'T',1,2,1,0,0,2,'',{status}\n0,0.3,100,0,0.2,50,0,0.1,20\n1\n1\n1\n"
    assert read(raw(text, ""), "g.raw").circuits.x == pytest.approx(x)


def test_an_id_that_a_line_and_a_transformer_share_is_made_unique(write):
    text = raw("2,1,0,'A',1,1,1,0,0,2,'',1\n0,0.4\n1\n1\n", "1,2,'A',0,0.2\n2,3,'A',0,0.2\n")
    scenario = pmuplan.load(write(on_file(write(text, "g.raw"))))
    assert scenario.grid.circuits.ckt.tolist() == ["A", "A-2", "A"]
    [warning] = scenario.warnings
    assert (warning.code, "'A-2'" in warning.message) == ("repeated-circuit", True)


@pytest.mark.parametrize(
    ("name", "ids", "z", "mw"),
    [
        ("five-23.raw", "1 2", [0.01 + 0.1j] * 2, 44),
        ("five.cdf", "1 2", [0.01 + 0.1j] * 2, 44000),
        ("five.epc", "1 2", [0.01 + 0.1j] * 2, None),  # with a capacitor that is bypassed
        ("five.uct", "1 2", [(0.5 + 5j) / 484] * 2, 44),
        ("five.dgs", "Quay-Hill Quay-Hill-2", [(0.05 + 0.4j) * 52.5 / 484] * 2, 90),
    ],
)
def test_the_double_line_of_the_sample_grid(read, name, ids, z, mw):
    grid = read(sample(name), name)
    double = list(grid.circuits_of(int(grid.parallel.argmax())))
    assert grid.circuits.ckt[double].tolist() == ids.split()
    assert np.array(impedances(grid))[double] == pytest.approx(z)
    assert list(generation(grid).values()) == [mw] * bool(mw)


def test_bpa_sums_sections_and_implies_the_decimal_point(read):
    cards = [
        "(POWERFLOW)",
        "/MVA_BASE=200\\",
        "BS    A        220                     300  250",
        "B     B        220",
        "L     A        220 B        220X1      00100 02000",
        "L     A        220 B        220X2           -.005",
        "(END)",
    ]
    grid = read("\n".join(cards), "g.dat")
    assert facts(grid) == pytest.approx({("A-220", "B-220", "X"): 0.0005 + 0.0075j})
    assert generation(grid) == {"A-220": 300}


def test_a_pslf_transformer_has_a_base_for_each_two_windings(read):
    tests = "100 0 0.3 0 0.1 0 0.2 220 110 110" + " 0" * 42 + " 20 50"
    text = sample("five.epc").replace("1 1 100.0", f"1 1 {tests}").replace(": 3 1 -1", ": 1 1 -1")
    grid = read(text, "g.epc")
    assert grid.circuits.x[grid.circuits.transformer] == pytest.approx([0.2, 0.1, 0.3])


def test_powerworld_bases_repeats_and_updates(read):
    text = """
Sim_Solution_Options_Value (VariableName,ValueField) { "MVABase" 50 }
Bus (Number,NomkV) {\n1 220\n2 220\n3 100\n}
Gen (BusNum,ID,MWMax) {\n1 "a" 50\n1 "b" 60\n}
Gen (BusNum,ID,MWMax) { 1 "b" 70 }
Branch (BusNumFrom,BusNumTo,Circuit,R,X) {\n1 2 " a" 0 0.1\n2 1 "a" 0 0.2\n}
Transformer (BusNumFrom,BusNumTo,Circuit,XFMVABase,XFNomkVbaseTo,Rxfbase,Xxfbase)
{ 2 3 "T" 200 110 0 0.1 }
"""
    grid = read(text, "g.aux")
    expected = {("1", "2", "a"): 0.2j, ("1", "2", "a-2"): 0.4j, ("2", "3", "T"): 0.0605j}
    assert (facts(grid), generation(grid)) == (pytest.approx(expected), {"1": 120})


@pytest.mark.parametrize(("count", "x"), [("1", [0.2, 0.1, 0.3]), ("0.5", [0.4, 0.2, 0.6])])
def test_a_dgs_star(read, count, x):
    text = f"""$$ElmTerm;ID;loc_name;uknom\n1;H;220\n2;M;110\n3;N;20
$$ElmTr3;ID;loc_name;typ_id;nt3nm\n4;T;8;{count}
$$StaCubic;ID;fold_id;obj_bus;obj_id\n5;1;0;4\n6;2;1;4\n7;3;2;4
$$TypTr3;ID;strn3_h;strn3_m;strn3_l;utrn3_h;utrn3_m;utrn3_l;uktr3_h;uktr3_m;uktr3_l;\
pcut3_h;pcut3_m;pcut3_l\n8;200;100;50;220;110;20;30;20;25;0;0;0\n"""
    assert read(text, "g.dgs").circuits.x == pytest.approx(x)


@pytest.mark.parametrize(
    ("header", "columns", "x", "warns"),
    [
        ("x", {}, 4.84, False),
        ("X (p.u.)", {}, 4.84, False),
        ("X (Ω)", {}, 1, False),
        ("x_ohm", {}, 1, False),
        ("Blind [Ohm]", {"x": "Blind [Ohm]"}, 1, False),
        ("X (ohm/km)", {}, np.nan, True),
        ("X (%)", {}, np.nan, True),
        ("X (pu on 1000 MVA)", {}, np.nan, True),
        ("x\n,,,ohm", {}, 1, False),
    ],
)
def test_the_unit_of_a_column(write, header, columns, x, warns):
    table = write(f"from,to,kv,{header}\n1,2,22,4.84\n", "g.csv")
    scenario = pmuplan.load(write({"version": 1, "grid": {"file": str(table), "columns": columns}}))
    assert scenario.grid.circuits.x == pytest.approx([x], nan_ok=True)
    assert [found.code for found in scenario.warnings] == ["unread-value"] * warns


def test_a_row_of_a_table_gives_one_value_or_one_for_each_circuit(write):
    write("id,kv,mw\n1,220,600\n2,220,\n3,220,\n", "g/buses.csv")
    write("bus,PMax MW\n1,5\n2,40\n2,50\n", "g/generators.csv")
    rows = "1,2,2,A;B,no;yes,0.01,0.1;0.2\n2,3,1,,,0,soon\n1,3,1,C;D,,0,1\n"
    folder = write(f"from,to,circuits,ckt,transformer,r,x\n{rows}", "g/lines.csv").parent
    scenario = pmuplan.load(write(on_file(folder)))
    table = scenario.grid.circuits
    assert table.ckt.tolist() == ["A", "B", "1", "1"]
    assert table.transformer.tolist() == [False, True, False, False]
    assert table.x == pytest.approx([0.1, 0.2, np.nan, np.nan], nan_ok=True)
    assert generation(scenario.grid) == {"1": 600, "2": 90}
    assert {found.code for found in scenario.warnings} == {"unread-value", "wrong-length"}


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")
@pytest.mark.parametrize(
    ("reference", "others"),
    [
        (
            "ieee14",
            "ieee14cdf.txt case14_v34.raw IEEE_14_bus_completed_rev35.rawx ../formats/ieee14.dgs",
        ),
        ("ieee118", "ieee118cdf.txt pglib_opf_case118_ieee.m"),
        ("RTS_GMLC.m", "RTS-GMLC.RAW rts-gmlc"),
    ],
)
def test_one_public_grid_has_the_same_impedances_in_every_format(reference, others):
    def sorted_impedances(name):
        file = SHARED / "grid-files" / "public" / name
        grid = {"file": str(file)} if file.exists() else {"case": name}
        table = pmuplan.load({"version": 1, "grid": grid}).grid.circuits
        return np.sort(table.r), np.sort(table.x)

    for name in others.split():
        np.testing.assert_allclose(sorted_impedances(name), sorted_impedances(reference), atol=2e-5)
