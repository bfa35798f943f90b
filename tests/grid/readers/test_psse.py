"""PSS/E RAW and RAWX."""

import json

import pytest
from support import FIVE, on_file, sample, shape_of

import pmuplan


def tagged(grid, tag="zero-injection"):
    return [bus for bus, tags in zip(grid.ids, grid.tags, strict=True) if tag in tags]


def test_a_merged_bus_answers_to_each_id_and_substations_have_positions(read):
    grid = read(sample("five-35.raw"), "g.raw")
    assert grid.index["7"] == grid.index["3"]
    assert (grid.substations[3], grid.lat[3], grid.lon[3]) == ("HILL", 30.25, 120.5)


@pytest.mark.parametrize(
    ("status", "virtual", "joined"),
    [(0, 0, []), (1, 1, []), (2, 0, ["2", "4"]), (3, 0, ["2", "5"]), (4, 0, ["4", "5"])],
)
def test_three_winding_status(read, status, virtual, joined):
    def with_status(value):
        return read(sample("five-35.raw").replace("OUT',2", f"OUT',{value}"), "g.raw")

    grid, without = with_status(status), with_status(0)
    assert grid.virtual.sum() == virtual
    assert grid.ids_of(grid.degree[:5] > without.degree) == (["2", "4", "5"] if virtual else joined)


def test_revision_34_may_lack_its_switching_devices(read):
    text = sample("five-35.raw").replace(", 35,", ", 34,").replace("1,7,'1'", "1,3,'1'")
    start, end = text.index("0 / END OF BRANCH"), text.index("2,5,4,")
    assert len(read(text[:start] + "0\n" + text[end:], "g.raw").circuits) == 6


def test_sections_may_come_in_the_order_that_their_comments_give(read):
    early = "BEGIN SWITCHED SHUNT DATA\n2,0,0,1\n0 / END OF SWITCHED SHUNT DATA, BEGIN TWO-TERMINAL"
    grid = read(sample("five-35.raw").replace("BEGIN TWO-TERMINAL", early), "g.raw")
    assert "1 DC link left out" in grid.reading.left_out


def test_a_dc_link_is_no_zero_injection(read):
    grid = read(sample("five-35.raw").replace("5,1,20.0", "4,1,20.0"), "g.raw")
    assert "zero-injection" not in grid.tags[grid.index["4"]]


def raw_of(revision, stated=True, comments=False, **records):
    """A ring of six buses in the layout of a revision, with further records by section."""
    old, ratios = revision <= 30, revision <= 26
    if revision == 23:
        bus = "{0},1,0.0,0.0,0.0,0.0,1,1.0,0.0,'B{0}',220.0,1"
    else:
        bus = "{0},'B{0}',220.0,1," + ("0.0,0.0,1,1,1.0,0.0,1" if old else "1,1,1,1.0,0.0")
    ratings = "'',0,0,0,0,0,0,0,0,0,0,0,0" if revision >= 34 else "0,0,0" + ",0,0" * ratios
    branch = "{},{},'1',0.01,0.1,0," + ratings + ",0,0,0,0,{}" + ("" if ratios else ",1,1,1")
    ring = [branch.format(bus, bus % 6 + 1, 1) for bus in range(1, 7)]
    sections = {
        "BUS": "\n".join(map(bus.format, range(1, 7))),
        "LOAD": revision >= 24,
        "FIXED SHUNT": not old,
        "VOLTAGE DROOP CONTROL": revision >= 36 and "'DROOP',1,2,0.0",
        "GENERATOR": "1,'1',40.0",
        "SWITCHING DEVICE RATING SET": revision >= 36 and "'SET','',2,3",
        "BRANCH": "\n".join([branch.format(1, 4, 0), *ring]),
        "SYSTEM SWITCHING DEVICE": revision >= 34,
        "TRANSFORMER" + " ADJUSTMENT" * ratios: True,
        "AREA": "2,3,0.0,10.0,'NORTH'",
        "TWO-TERMINAL DC": True,
        "VSC DC LINE": revision >= 29,
        "SWITCHED SHUNT" + " " * (not old): old,
        "IMPEDANCE CORRECTION": "2,0.9,1.0,1.1,1.0",
        "MULTI-TERMINAL DC": True,
        "MULTI-SECTION LINE": True,
        "ZONE": "2,'ZONE'",
        "INTER-AREA TRANSFER": True,
        "OWNER": revision >= 25 and "3,'OWNER'",
        "FACTS DEVICE": revision >= 26,
        "SWITCHED SHUNT" + " " * old: not old,
        "GNE": revision >= 32,
        "INDUCTION MACHINE": revision >= 33,
        "LOAD TYPE": revision >= 36 and "'HOMES','2'",
        "INTERFACE": revision >= 36 and "'CUT',2,1",
        "INTERFACE ELEMENT": revision >= 36 and "'CUT',1,2,3,0,'1'",
        "SUBSTATION": revision >= 34,
    }
    lines = [f"0, 100.0, {revision}" if stated else "0, 100.0", "A RING", ""]
    for title, usual in sections.items():
        if usual and title != "BUS":
            lines.append(f"0 / BEGIN {title.strip()} DATA" if comments else "0")
        if usual:
            key = title.split()[0].split("-")[-1].lower() if "MULTI" in title else title.strip()
            extra = records.get(key.lower().replace(" ", "_"))
            lines += [part for part in (usual, extra) if isinstance(part, str)]
    return "\n".join([*lines, "0", "Q", ""])


@pytest.mark.parametrize("comments", [False, True])
@pytest.mark.parametrize(
    ("revision", "stated"),
    [*((revision, True) for revision in range(23, 37)), *((old, False) for old in range(23, 31))],
)
def test_each_revision_has_its_devices_found(read, revision, stated, comments):
    text = raw_of(
        revision,
        stated,
        comments,
        terminal="1,1,0,0,1\n4,2,20.0,5.0",
        section="1,3,'&1'," + "1," * (revision > 30) + "2",
        facts_device="1,5,0,1",
        switched_shunt="6,1,1.05,0.95,0,0.0,1,5.0",
        induction_machine="6,'1',1",
    )
    grid = read(text, "g.raw")
    assert grid.degree.tolist() == [2] * 6
    assert tagged(grid) == ["2", "3", *["5"] * (revision < 26), *["6"] * (revision < 33)]
    assert tagged(grid, "fictitious") == ["2"]


def test_revision_23_has_loads_in_its_buses_and_transformers_among_its_branches(read):
    grid = read(sample("five-23.raw"), "g.raw")
    assert (shape_of(grid), grid.names[0], grid.areas[4]) == (FIVE, "QUAY", "2")


@pytest.mark.parametrize(
    "name", ["WEST", "WEST LINK 2", "230 KV WEST", "QUAY/HILL", "LINE 13.8 KV", "1234", "O'HILL"]
)
@pytest.mark.parametrize("tail", ["", ",1,1,1", " / a note, with a comma"])
def test_a_branch_name_needs_no_quotes(read, name, tail):
    text = raw_of(35).replace(",1,1,1\n", f"{tail}\n").replace("0,'',0", f"0,{name},0")
    assert read(text, "g.raw").degree.tolist() == [2] * 6


@pytest.mark.parametrize("comments", [False, True])
@pytest.mark.parametrize(
    "device",
    [
        "'D','M',1,3,2,1,0\n1,1,3\n1.5,2.5\n0",
        "'D','M',1,3,0,0,0\n0",
        "'D','M',1,3,1,11,1\n1\n0\n0,0,0,0,0,0,0,0,0,0\n0\n'X'",
        "'D','M',1,3,1,1,0,1,1,3\n0\n0",
        "'D','M',1,1,0,1,0\n1\n0\n'E','M',2,1,3,0,0,0\n1",
    ],
)
def test_a_lone_zero_within_a_gne_record_ends_nothing(read, device, comments):
    text = raw_of(33, comments=comments, gne=device, induction_machine="4,'1',1")
    grid = read(text, "g.raw")
    assert (tagged(grid), tagged(grid, "load")) == (["2", "5", "6"], ["4"])


@pytest.mark.parametrize(
    "before", ["0 / BEGIN GENERATOR", "0 / BEGIN ZONE", "0 / BEGIN INDUCTION", "0\nQ"]
)
def test_an_unknown_section_withholds_zero_injection(read, before):
    text = raw_of(33, comments=True, induction_machine="6,'1',1")
    grid = read(text.replace(before, f"0 / BEGIN STORAGE DATA\n'CELL',4,5.0\n{before}"), "g.raw")
    assert (tagged(grid), len(grid.circuits)) == (["2", "3", "5"], 6)
    assert "because of section 'STORAGE'" in str(grid.reading)


def test_a_section_may_end_in_a_quoted_zero(read):
    text = raw_of(30, stated=False, facts_device="1,5,0,1").replace(
        "'NORTH'\n0\n0\n0", "'N'\n0\n0\n'0'"
    )
    assert tagged(read(text, "g.raw")) == ["2", "3", "4", "6"]


def test_a_section_under_another_name_is_read_by_its_place(read):
    text = raw_of(33, comments=True).replace("BEGIN BRANCH", "BEGIN AC LINE")
    assert len(read(text, "g.raw").circuits) == 6


@pytest.mark.parametrize(
    ("old", "new", "left"),
    [
        ("3,'OWNER'", "'SVC',4,0,1,20.0,5.0", ["2", "3", "5", "6"]),
        ("0\nQ", "0\n4,'1',20.0\n0\nQ", ["2", "3", "5", "6"]),
        ("'B4',220.0,1", "'B4',220.0,3", ["2", "3", "5", "6"]),
        ("0, 100.0", "1, 100.0", []),
    ],
)
def test_what_is_not_known_to_be_passive_withholds_zero_injection(read, old, new, left):
    assert tagged(read(raw_of(30).replace(old, new), "g.raw")) == left


def test_rawx_tables_that_are_unknown_withhold_zero_injection(read):
    case = json.loads(sample("five.rawx"))
    case["network"] |= {
        "battery": {"fields": ["ibus", "stat"], "data": [[4, 2]]},
        "zone": {"fields": ["izone"], "data": [[2]]},
        "msline": {"fields": ["ibus", "jbus", "dum1", "dum2"], "data": [[1, 3, 2, None]]},
    }
    grid = read(json.dumps(case), "g.rawx")
    assert tagged(grid) == tagged(grid, "fictitious") == ["2"]


@pytest.mark.parametrize(
    ("old", "new"),
    [("7,'1',1", "'FORD B      220.00','1',1"), ("2,5,4,", "2,5,'HILL LV     110.00',")],
)
def test_extended_bus_names_are_named_as_the_cause(write, old, new):
    with pytest.raises(pmuplan.InputError, match="extended names"):
        pmuplan.load(write(on_file(write(sample("five-35.raw").replace(old, new), "g.raw"))))
