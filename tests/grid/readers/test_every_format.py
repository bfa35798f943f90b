"""Each reader, on the grid described in `grids/README.md` and on damaged copies of it."""

import io
import zipfile
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from support import FIVE, GRIDS, on_file, sample, shape_of

import pmuplan

NEEDS_POWSYBL = pytest.mark.skipif(not find_spec("pypowsybl"), reason="needs the powsybl extra")
TEXT_FILES = [
    "five.m",
    "five-23.raw",
    "five-30.raw",
    "five-35.raw",
    "five.rawx",
    "five.json",
    "five-old.json",
    "five.cdf",
    "five.uct",
    "five.dat",
    "five.aux",
    "five-concise.aux",
    "five.epc",
    "five.dgs",
    pytest.param("five.xiidm", marks=NEEDS_POWSYBL),
    "five.yaml",
]


@pytest.mark.parametrize("name", [*TEXT_FILES, "tables"])
def test_every_format_gives_the_same_grid_and_runs_from_init(cli, write, name):
    scenario = write(cli("init", GRIDS / name).out)
    assert shape_of(pmuplan.load(scenario).grid) == FIVE
    assert "Voltages (kV): 220, 110" in scenario.read_text("utf-8")
    assert cli.json("run", scenario)["summary"]["pmus"] == 2


@pytest.mark.parametrize("name", TEXT_FILES)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("gbk", "\r")]
)
def test_content_is_recognised_however_it_was_saved(read, name, encoding, newline):
    assert (
        shape_of(read(sample(name).replace("\n", newline).encode(encoding), "EXPORT.TXT")) == FIVE
    )


def test_names_and_what_was_left_out(read):
    grid = read(sample("five.m"), "g.m")
    assert grid.names[:2] == ("Quay; 50% {old}", "O'Hill]")
    assert str(grid.reading) == (
        "5 buses, 6 circuits; 1 bus out of service, 3 circuits out of "
        "service, 1 circuit from a bus to itself"
    )
    assert read(sample("five-30.raw"), "g.raw").names[:3] == ("QUAY, N/S", "L'HILL", "FORD")
    assert read(sample("five.dat").encode("gbk"), "g.dat").ids[:2] == ("山岗-110", "山岗-220")
    assert (
        read(sample("five-35.raw").replace("QUAY", "Quai…é").encode("cp1252"), "g.raw").names[0]
        == "Quai…é"
    )


def test_x_nodes_are_virtual(read):
    assert read(sample("five.uct").replace("FHILL 51", "XHILL 51"), "g.uct").virtual.sum() == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("five-35.raw", "'COUPLER',2,1", "'COUPLER',2,0", "split-bus"),
        ("five.dat", "220.2 ", "220.1 ", "bpa-parallel"),
        ("five.m", "mpc.branch(:, [BR_R BR_X]) =", "mpc.bus(2, PD) =", "code-changes-loads"),
    ],
)
def test_a_doubtful_reading_is_never_silent(cli, write, name, old, new, code):
    scenario = write(on_file(write(sample(name).replace(old, new), name)))
    assert [found["code"] for found in cli.json("validate", scenario)["diagnostics"]] == [code]


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("five.m", "\t4\t5\t0.01", "\t4\t55\t0.01", "unknown-bus"),
        ("five.m", "\t6\t4\t0", "\t5\t4\t0", "repeated-bus"),
        ("five.m", "\t2\t3\t0.01\t", "\t2\t3\t", "bad-row"),
        ("five.m", "\t2\t3\t0.01", "\t2\tk\t0.01", "bad-number"),
        ("five.m", "(:, [BR_R BR_X]) =", "(3, BR_STATUS) =", "code-changes-grid"),
        ("five.m", "(:, [BR_R BR_X]) =", " =", "code-changes-grid"),
        ("five-30.raw", "4,5,'1'", "4,55,'1'", "unknown-bus"),
        ("five-35.raw", "6,'SPARE'", "5,'SPARE'", "repeated-bus"),
        ("five-35.raw", "OUT',2", "OUT',9", "bad-field"),
        ("five-35.raw", ", 35,", ", 37,", "wrong-format"),
        ("five.rawx", '[4, 5, "1"', '[4, 55, "1"', "unknown-bus"),
        ("five.rawx", '[6, "Spare"', '[5, "Spare"', "repeated-bus"),
        ("five.json", "[4,5,1,true]", "[4,55,1,true]", "unknown-bus"),
        ("five.cdf", "   4    5  1", "   4   55  1", "unknown-bus"),
        ("five.uct", "FHILL 51 FMILL 51", "FHILL 51 FMILL 52", "unknown-bus"),
        ("five.uct", "FMILL 51 1 0", "FMILL 51 1 5", "bad-field"),
        ("five.dat", "E     山岗    220.", "E     山岗    230.", "unknown-bus"),
        ("five.dat", "E     山岗", "E D   山岗", "code-changes-grid"),
        ("five.yaml", "[4, 5]", "[4, 55]", "unknown-bus"),
    ],
)
def test_a_fault_is_reported_at_its_line(cli, write, name, old, new, code):
    text = sample(name)
    scenario = write(on_file(write(text.replace(old, new, 1), name)))
    fault = cli.json("validate", scenario, code=1)["diagnostics"][0]
    assert (fault["code"], fault["file"], fault["line"]) == (
        code,
        name,
        text[: text.index(old)].count("\n") + 1,
    )


@pytest.mark.parametrize("name", TEXT_FILES[:-1])
@pytest.mark.slow
def test_a_file_cut_anywhere_is_refused_or_whole_or_doubted(write, name):
    text = sample(name)
    refused = 0
    for length in range(0, len(text), 13):
        try:
            scenario = pmuplan.load(write(on_file(write(text[:length], name))))
        except pmuplan.InputError as failure:
            assert (failure.diagnostics[0].place.file, bool(failure.diagnostics[0].place.line)) == (
                name,
                True,
            )
            refused += 1
        else:
            assert len(scenario.grid.circuits) == 6 or "early-end" in [
                found.code for found in scenario.warnings
            ]
    # Files of RAW 23 end after any of their last sections, so less of one is needed.
    assert refused > len(text) / 13 * (0.6 if name == "five-23.raw" else 0.75)


@pytest.mark.parametrize("name", [*TEXT_FILES, "tables/lines.csv"])
@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    edits=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 30),
            st.binary(max_size=3)
            | st.sampled_from([b"\n", b",", b"'", b'"', b"[", b"-", b"1e999", b"nan", b"null"]),
        ),
        min_size=1,
        max_size=3,
    )
)
@pytest.mark.slow
def test_a_garbled_file_never_gives_a_traceback(cli, write, name, edits):
    data = (GRIDS / name).read_bytes()
    for where, length, replacement in edits:
        start = int(where * len(data))
        data = data[:start] + replacement + data[start + length :]
    result = cli("validate", write(on_file(write(data, name))))
    assert result.code == 0 or (result.code == 1 and "help:" in result.err)


@pytest.mark.parametrize(
    "name",
    [
        "g.m",
        "g.raw",
        "g.rawx",
        "g.json",
        "g.dat",
        "g.uct",
        "g.cdf",
        "g.csv",
        "g.xlsx",
        "g.zip",
        "g.mat",
        "g.aux",
        "g.epc",
        "g.dgs",
        "g.xiidm",
        "g.nc",
        "g.yaml",
        "g",
    ],
)
@pytest.mark.parametrize(
    "content",
    [b"Dear colleague\nsee you soon\n", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"", b"[" * 50_000],
)
@pytest.mark.slow
def test_a_file_of_another_kind_is_refused(cli, write, name, content):
    fault = cli.json("validate", write(on_file(write(content, name))), code=1)["diagnostics"][-1]
    assert fault["file"] == name
    assert fault["line"]


def test_format_and_encoding_override_detection(read):
    grid = read("from,to\n臺北,高雄\n".encode("big5"), "g.raw", format="csv", encoding="big5")
    assert grid.ids == ("臺北", "高雄")


def mat_file(**extra):
    bus = np.zeros((3, 13))
    bus[:, 0], bus[:, 1], bus[:, 9] = [10, 20, 30], 1, 220
    branch = np.zeros((3, 13))
    branch[:, :2], branch[:, 10] = [[10, 20], [20, 30], [10, 30]], [1, 1, 0]
    names = np.array(["Quay", "Hill", "Ford"], dtype=object)
    stream = io.BytesIO()
    savemat(
        stream,
        {"mpc": {"bus": bus, "branch": branch, "bus_name": names, **extra}},
        do_compression=True,
    )
    return stream.getvalue()


def test_mat_file(read):
    grid = read(mat_file(), "g.mat")
    assert (grid.ids, grid.names, grid.degree.tolist()) == (
        ("10", "20", "30"),
        ("Quay", "Hill", "Ford"),
        [1, 2, 1],
    )
    with pytest.raises(pmuplan.InputError, match="cut short"):
        read(mat_file()[:-40], "g.mat")


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr("pmuplan.grid.readers.matpower.matfile.MAX_FILE_BYTES", 10_000)
    monkeypatch.setattr("pmuplan.grid.readers.powsybl.profiles.MAX_UNPACKED_BYTES", 10_000)
    monkeypatch.setattr("pmuplan.grid.readers.tables.files.MAX_FILE_BYTES", 10_000)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("EQ.xml", " " * 20_000)
    for name, data in {
        "g.mat": mat_file(gen=np.zeros((999, 21))),
        "g.zip": stream.getvalue(),
        "g.xlsx": stream.getvalue(),
    }.items():
        with pytest.raises(pmuplan.InputError, match="unpacks to more than"):
            read(data, name)


def test_a_huge_file_is_refused_unread(cli, write):
    with write("", "g.m").open("wb") as sparse:
        sparse.truncate(300 << 20)
    assert "larger than the limit of 256 MB" in cli("validate", write(on_file("g.m"))).err
