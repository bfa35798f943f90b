"""Two spellings of one substation are warned of once, where the second was written."""

import pytest

import pmuplan

BUSES = "buses: [{id: 1, substation: Oak Hill},\n  {id: 2, substation: %s}], lines: [[1, 2]]"


@pytest.mark.parametrize(
    ("grid", "in_file", "expected"),
    [
        (BUSES % "OAK-HILL", "Elm", [("s.yaml", 2)]),
        (BUSES % "Elm", "Elm", []),
        ("file: g.yaml", "OAK-HILL", [("g.yaml", 2)]),
        ("file: g.yaml, buses: [{id: 1, kv: 220}]", "OAK-HILL", [("g.yaml", 2)]),
        ("file: g.yaml, buses: [{id: 1, substation: ELM}]", "Elm", [("s.yaml", 1)]),
    ],
)
def test_similar_substations_in_yaml(write, grid, in_file, expected):
    write(f"{{version: 1, {BUSES % in_file}}}", "g.yaml")
    warnings = pmuplan.load(write(f"{{version: 1, grid: {{{grid}}}}}")).warnings
    assert [(one.code, one.place.file, one.place.line) for one in warnings] == [
        ("similar-substations", *place) for place in expected
    ]
