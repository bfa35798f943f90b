"""Records that could give a circuit that is not there, or a false zero injection."""

import json

import pytest
from support import on_file, sample

import pmuplan

AUX = """Bus (Number, Name, NomkV) {\n1 A 230\n2 B 230\n3 C 230\n4 D 230\n}
Gen (BusNum) { 1 }\nLoad (BusNum) { 3 }
Branch (BusNumFrom, BusNumTo, Circuit, Status, X) {
1 2 1 Closed 0.1\n2 3 1 Closed 0.1\n3 4 1 Closed 0.1\n4 1 1 Closed 0.1\n}\nArea (Number) { 1 }\n"""
KEYS = "BusNum, BusNum:1, LineCircuit"
RING, OPENED, DOUBLED = [2, 2, 2, 2], [1, 2, 2, 1], [3, 2, 2, 3]


@pytest.fixture
def load(write):
    return lambda text, name: pmuplan.load(write(on_file(write(text, name))))


def tagged(grid, tag="zero-injection"):
    return [bus for bus, tags in zip(grid.ids, grid.tags, strict=True) if tag in tags]


def ring_with(statuses):
    """Branch 4-1 has a record for each status."""
    return [(1, 2, 1), (2, 3, 1), (3, 4, 1), *((4, 1, status) for status in statuses)]


def raw(statuses=(1,), shunts="", revision=33):
    buses = "".join(f"{bus},'B{bus}',230.0,1,1,1,1,1.0,0.0\n" for bus in range(1, 5))
    lines = "".join(f"{a},{b},'1',0,0.1,0,0,0,0,0,0,0,0,{on}\n" for a, b, on in ring_with(statuses))
    return (
        f"0, 100.0, {revision}\n\n\n{buses}0\n3,'1',1\n0\n0\n1,'1'\n0\n{lines}"
        f"0 / END OF BRANCH DATA, BEGIN SWITCHED SHUNT DATA\n{shunts}0\nQ\n"
    )


def rawx(statuses=(1,), **tables):
    network = {
        "bus": {"fields": ["ibus"], "data": [[1], [2], [3], [4]]},
        "acline": {"fields": ["ibus", "jbus", "stat"], "data": ring_with(statuses)},
    }
    return json.dumps({"network": network | tables})


def epc(statuses=(1,), more=""):
    buses = "".join(f'{bus} "B" 230 : 1\n' for bus in range(1, 5))
    lines = "".join(f'{a} "B" 230 {b} "B" 230 "1" 1 : {on}\n' for a, b, on in ring_with(statuses))
    return f"bus data [4]\n{buses}branch data [4]\n{lines}{more}end\n"


def aux(statuses):
    return AUX.replace("4 1 1 Closed 0.1\n", "".join(f"4 1 1 {on} 0.1\n" for on in statuses))


def uct(statuses):
    nodes = "".join(f"FNODE{bus}11              0 0\n" for bus in range(1, 5))
    lines = "".join(
        f"FNODE{a}11 FNODE{b}11 1 {0 if on else 8}\n" for a, b, on in ring_with(statuses)
    )
    return f"##N\n##ZFR\n{nodes}##L\n{lines}##T\n##R\n"


def csv(statuses):
    rows = "".join(f"{a},{b},1,{on}\n" for a, b, on in ring_with(statuses))
    return f"From Number,To Number,Circuit,Status\n{rows}"


@pytest.mark.parametrize("writer", [raw, rawx, epc, aux, uct, csv])
@pytest.mark.parametrize(
    ("statuses", "degrees"),
    [((1, 1), DOUBLED), ((1, 0), OPENED), ((0, 1), RING), ((1, 1, 0, 1), RING)],
)
def test_a_repeated_circuit_id(load, writer, statuses, degrees):
    loaded = load(writer(statuses), f"g.{writer.__name__}")
    assert loaded.grid.degree.tolist() == degrees
    assert [found.code for found in loaded.warnings] == ["repeated-circuit"]


def test_a_repeated_record_opens_a_switch(read):
    switches = {"fields": ["ibus", "jbus", "stat"], "data": [[2, 4, 1], [4, 2, 0]]}
    assert len(read(rawx(sysswd=switches), "g.rawx")) == 4


@pytest.mark.parametrize(
    ("section", "degrees"),
    [
        (f"DATA (Branch, [{KEYS}, LineX], AUXDEF, NO) {{ 2 4 1 0.1 }}", RING),
        (f"DATA (Branch, [{KEYS}, LineX], AUXDEF, YES) {{ 2 4 1 0.1 }}", [2, 3, 2, 3]),
        (f"DATA (Branch, [{KEYS}, LineAMVA]) {{ 2 4 1 100 }}", RING),
        (f"DATA (Branch, [{KEYS}, LineStatus], AUXDEF, NO) {{ 1 4 1 Open }}", OPENED),
        (f"DATA (Transformer, [{KEYS}]) {{ 2 4 1 }}", [2, 3, 2, 3]),
        ("DATA (Bus, [BusNum, BusName], AUXDEF, NO) { 9 Z }", RING),
        ("DATA (3WXFormer, [BusNum3W, BusNum3W:1, BusNum3W:2], AUXDEF, NO) { 1 2 3 }", RING),
        (f'Branch ({KEYS}, Status, DerivedStatus) {{ 4 1 1 Closed "Open To" }}', OPENED),
        (f"Branch ({KEYS}, Status, DerivedStatus) {{ 4 1 1 Open Closed }}", OPENED),
        (f"MultiSectionLine ({KEYS}, BusInt, MSLineStatus) {{ 1 3 &1 4 Open }}", [1, 2, 1, 0]),
        (f"MultiSectionLine ({KEYS}, BusInt, MSLineStatus) {{ 1 3 &1 4 Closed }}", RING),
        (
            f"MultiSectionLine ({KEYS}) {{\n1 2 &1\n<SUBDATA Bus>\n4 // D\n3\n</SUBDATA>\n}}\n"
            f"MultiSectionLine ({KEYS}, Status) {{ 2 1 &1 Open }}",
            [1, 1, 0, 0],
        ),
    ],
)
def test_powerworld_sections_that_update(read, section, degrees):
    assert read(AUX + section, "g.aux").degree.tolist() == degrees


@pytest.mark.parametrize(
    "section",
    [
        f"MultiSectionLine ({KEYS}, Status) {{ 1 3 &1 Open }}",
        "SCRIPT { SetData(MultiSectionLine, [MSLineStatus], [Open], ALL); }",
        "SCRIPT { Delete(MultiSectionLine); }",
        "SCRIPT { CreateData(Shunt, [BusNum, SSCMode], [2, SVC]); }",
    ],
)
def test_powerworld_changes_that_cannot_be_followed_are_refused(read, section):
    with pytest.raises(pmuplan.InputError, match=r"may change the grid|which branches"):
        read(AUX + section, "g.aux")


def test_a_dummy_bus_is_fictitious(read):
    grid = read(AUX + f"MultiSectionLine ({KEYS}, BusInt:0, BusInt:1) {{ 1 3 &1 4 0 }}", "g.aux")
    assert tagged(grid, "fictitious") == ["4"]


@pytest.mark.parametrize(
    ("text", "name", "is_passive"),
    [
        (AUX + "Bus (Number, LoadMvar) { 2 30 }", "g.aux", False),
        (AUX + "Bus (Number, GenMvar) { 2 30 }", "g.aux", False),
        (AUX + "Shunt (BusNum, ShuntMode) { 2 Continuous }", "g.aux", False),
        (AUX + "Shunt (BusNum, SSCMode, SVCType) { 2 Fixed SVSMO3 }", "g.aux", False),
        (AUX + "Shunt (BusNum, SSCMode, SVCType) { 2 Discrete None }", "g.aux", True),
        (raw(shunts="2,2,0,1,1.02,1.0\n"), "g.raw", False),
        (raw(shunts="2,1,0,1,1.02,1.0\n"), "g.raw", True),
        (raw(shunts="2,'1',2,0,1,1.02,1.0\n", revision=35), "g.raw", False),
        (raw(shunts="2,2,1,0,1,1.02,1.0\n", revision=35), "g.raw", True),
        (rawx(swshunt={"fields": ["ibus", "modsw"], "data": [2, 2]}), "g.rawx", False),
        (epc(more='svd data [1]\n2 "B" 230 "1" : 1 2\n'), "g.epc", False),
        (epc(more='svd data [1]\n2 "B" 230 "1" : 1 1\n'), "g.epc", True),
    ],
)
def test_reactive_power_that_is_controlled_is_an_injection(read, text, name, is_passive):
    assert ("2" in tagged(read(text, name))) == is_passive


@pytest.mark.parametrize("header", ["0, 100.0, 30", "0, 100.0"])
def test_an_open_line_among_short_ones_is_not_the_layout_with_ratios(read, header):
    buses = "".join(f"{bus},'B',230.0,1,0.0,0.0,1,1,1.0,0.0,1\n" for bus in (1, 2, 3))
    lines = "1,2,'1',0,0.1\n2,3,'1',0,0.1\n3,1,'1',0,0.1,0.0,0,0,0,0.0,0.0,0.0,0.0,0,0.0,1,1.0\n"
    grid = read(f"{header}\n\n\n{buses}0\n0\n0\n{lines}0\nQ\n", "g.raw")
    assert grid.degree.tolist() == [1, 2, 1]


def test_pslf_cuts_the_names_of_substations(read):
    text = 'substation data [2]\n7 "LONG MEADOW " : 40.5 8.5\n8 "LONG MEADOW " : 41 9\n' + epc()
    for bus, substation in enumerate(['7 "LONG MEADOW EAST"', '8 "LONG MEADOW WEST"'], 1):
        text = text.replace(f'\n{bus} "B" 230 : 1', f'\n{bus} "B" 230 : 1{" 0" * 16} {substation}')
    grid = read(text, "g.epc")
    assert grid.substations == ("LONG MEADOW EAST", "LONG MEADOW WEST", None, None)
    assert grid.lat[:2].tolist() == [40.5, 41]


DGS = (
    "$$ElmTr4;ID;loc_name\n1;T\n$$ElmTerm;ID;loc_name;fold_id;systype\n"
    "2;A;900;0\n3;B;900;0\n4;C;900;0\n5;D;900;0\n6;Plus;900;1\n"
    "$$StaCubic;ID;fold_id;obj_bus;obj_id\n7;2;0;1\n8;3;1;1\n9;4;2;1\n10;5;3;1\n11;6;;\n"
    "$$StaSwitch;ID;fold_id;on_off\n"
)


@pytest.mark.parametrize(
    ("switch", "degrees"),
    [("12;10;1", [1, 1, 1, 1, 4]), ("12;10;0", [1, 1, 1, 3]), ("12;11;", [1, 1, 1, 1, 4])],
)
def test_four_windings_in_a_folder_that_is_not_exported(read, switch, degrees):
    assert read(f"{DGS}{switch}\n", "g.dgs").degree.tolist() == degrees


@pytest.mark.parametrize("switch", ["12;;0", "12;2;0", "12;10;"])
def test_a_switch_whose_place_or_state_is_unknown_is_refused(read, switch):
    with pytest.raises(pmuplan.InputError, match="the switch '12'"):
        read(f"{DGS}{switch}\n", "g.dgs")


def test_a_tcsc_withholds_zero_injection_at_both_ends(read):
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 110)
    pp.create_impedance(net, 0, 1, 0.1, 0.1, 100)
    pp.create_tcsc(net, 1, 2, 1, -10, 5, 140)
    assert tagged(read(pp.to_json(net), "g.json")) == ["0"]


def test_xiidm_marks_a_bus_as_fictitious(read):
    pytest.importorskip("pypowsybl")
    text = sample("five.xiidm").replace('bus id="4"', 'bus fictitious="true" id="4"')
    assert tagged(read(text, "g.xiidm"), "fictitious") == ["4"]
