"""Other people's real files, and files with one oddity each, where `../shared` is present."""

import csv

import pytest
from support import SHARED, ZERO_INJECTION, on_file, sites_of

import pmuplan

GRID_FILES = SHARED / "grid-files"
MISREADS = SHARED / "misreads"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not GRID_FILES.is_dir(), reason="needs ../shared"),
]


def expectations():
    for listing in [
        *sorted(GRID_FILES.glob("*/EXPECTED.tsv")),
        *MISREADS.glob("grids/EXPECTED.tsv"),
    ]:
        for row in csv.DictReader(listing.read_text("utf-8").splitlines(), delimiter="\t"):
            yield pytest.param(listing.parent / row["file"], row, id=row["file"])


@pytest.mark.parametrize(("path", "expected"), list(expectations()))
def test_counts(cli, write, path, expected):
    if expected["buses"] == "refused":
        fault = cli.json("validate", write(on_file(path)), code=1)["diagnostics"][-1]
        assert fault["file"] == str(path)
        assert fault["line"]
        return
    started = cli("init", path)
    if "needs the extra" in " ".join(started.err.split()):
        pytest.skip("needs an extra")
    assert started.code == 0, started.err
    scenario = write(started.out)
    loaded = pmuplan.load(scenario)
    grid = loaded.grid
    if expected.get("warns") == "yes":
        assert loaded.warnings
    if "fictitious" in expected.get("quirk", "") and MISREADS in path.parents:
        assert sum("fictitious" in tags for tags in grid.tags) == 1
    found = {
        "buses": grid.bus_count,
        "virtual": grid.virtual.sum(),
        "circuits": len(grid.circuits),
        "degrees": " ".join(map(str, sorted(grid.degree))),
        "zero_injection": sum("zero-injection" in tags for tags in grid.tags),
    }
    stated = {key: expected[key] for key in found if expected.get(key, "?") != "?"}
    assert {key: str(found[key]) for key in stated} == stated
    assert cli.json("run", scenario)["status"] == "optimal"


@pytest.mark.skipif(not MISREADS.is_dir(), reason="needs ../shared/misreads")
@pytest.mark.parametrize(
    ("folder", "located", "codes"),
    [
        ("two-spellings", 0, ["similar-substations"]),
        ("totals-row", 7, []),
        ("empty-buses", 0, ["empty-table"]),
    ],
)
def test_misread_tables(write, folder, located, codes):
    loaded = pmuplan.load(write(on_file(MISREADS / "scenarios" / folder)))
    assert ((loaded.grid.lat > 0).sum(), [one.code for one in loaded.warnings]) == (located, codes)


def test_the_order_of_a_cgmes_file_changes_no_id(read):
    pytest.importorskip("pypowsybl")
    one, other = (
        read((GRID_FILES / "faults" / name).read_bytes(), name)
        for name in ("cgmes-split-yard.zip", "cgmes-split-yard-reordered.zip")
    )
    assert (one.ids, one.pairs.tolist()) == (other.ids, other.pairs.tolist())


@pytest.mark.parametrize("sections", [{}, {"inference": ZERO_INJECTION}])
def test_one_grid_in_three_formats_gives_one_plan(cli, write, sections):
    plans = [
        sites_of(
            cli.json("run", write(on_file(GRID_FILES / "public" / name, "line-n-1", **sections)))
        )
        for name in ("RTS_GMLC.m", "RTS-GMLC.RAW", "rts-gmlc")
    ]
    assert plans[0] == plans[1] == plans[2]
