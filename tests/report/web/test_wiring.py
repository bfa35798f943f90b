"""Wiring on the map, read from the picture and compared with the command's JSON."""

from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browsing import click_between, counts, find, ids, pairs, wires
from support import SCENARIOS

WIRING = SCENARIOS / "zhejiang-wiring.yaml"


def star(**sections):
    """A hub with a double circuit to A and one each to B, C and D. Only the hub may be built on."""
    places = {"hub": (0, 0), "A": (0, 1), "B": (1, 0), "C": (0, -1), "D": (-1, 0)}
    grid = {
        "buses": [{"id": bus, "lat": lat, "lon": lon} for bus, (lat, lon) in places.items()],
        "lines": [["hub", bus] for bus in "AABCD"],
    }
    existing = [{"bus": "hub", "measures": ["A"]}]
    sites = {"existing": existing, "forbidden": list("ABCD")}
    costs = {"pmu": 10, "per_circuit": 1}
    return {"version": 1, "grid": grid, "channels": 2, "sites": sites, "costs": costs, **sections}


def wired_in(sites):
    return {(site["bus"], other) for site in sites for other in site["measures"]}


def test_each_phase_shows_its_wiring_and_the_pairs_still_to_measure(show, cli):
    page, plan = show("run", WIRING)
    audit = cli.json("audit", WIRING, code=3)
    today = wired_in(audit["pmus"])
    page.press("#frame", "Home")
    assert wires(page) == wires(page, ".kept") == today
    assert pairs(page, ".band.unmet") == set(map(frozenset, audit["unmeasured"])) != set()
    done = set()
    for phase in plan["phases"]:
        page.press("#frame", "ArrowRight")
        done |= set(phase["add"])
        assert wires(page) == today | wired_in(s for s in plan["pmus"] if s["bus"] in done)
    assert pairs(page, ".band.unmet") == set()
    assert len(pairs(page, ".band")) > len(audit["unmeasured"])


def test_a_site_shows_its_pmus_and_tells_its_wiring(show, write):
    page, _ = show("run", write(star()))
    assert counts(page) == {"hub": 3}
    assert wires(page, ".kept.partly") == {("hub", "A")}
    assert wires(page, ".fresh") == {("hub", "B"), ("hub", "C"), ("hub", "D")}
    page.hover("#map .existing .eye")
    for words in ["(existing): wired to A (one circuit).", "hub-PMU2 (new): wired to B, C."]:
        assert words in page.inner_text("#tooltip")
    click_between(page, "hub", "hub")
    assert "Without the 3 PMUs at hub, 5 buses go dark" in page.inner_text("#outage")
    page.press("#frame", "Home")
    assert counts(page) == {}
    find(page, "hub")
    assert "Not wired to B, C, D." in page.inner_text("#details")


@pytest.mark.parametrize(("measures", "dark"), [(["A"], {"A"}), (["A", "A"], set())])
def test_a_click_follows_the_wiring(show, write, measures, dark):
    sites = {"existing": [{"bus": "hub", "measures": measures}]}
    page, _ = show("audit", write(star(sites=sites)), code=3)
    click_between(page, "hub", "A")
    assert ids(page, ".darkened") == dark
    assert ids(page, ".dark") == set("BCD")


def test_a_pair_tells_whether_it_is_measured(show, write):
    measured = [{"from": "hub", "to": "A", "reason": "<b>Tie"}]
    page, _ = show("run", write(star(requirements={"measured": measured})))
    assert pairs(page, ".band") == {frozenset(("hub", "A"))}
    for frame, words in [("End", ["(2 of 2)", "and is."]), ("Home", ["(1 of 2)", "but is not."])]:
        page.press("#frame", frame)
        click_between(page, "hub", "A")
        page.hover("#map .band", force=True)
        assert all(text in page.inner_text("#tooltip") for text in [*words, "(<b>Tie)"])


def test_diff_shows_the_wires_that_come_and_go(show, write):
    old = write(star(requirements={"none": ["B"]}), "old.yaml")
    new = star(requirements={"none": ["C"]}, grid=star()["grid"] | {"without": {"buses": ["D"]}})
    new["sites"]["forbidden"].remove("D")
    page, diff = show("diff", old, write(new))
    assert ids(page, ".rewired") == {site["bus"] for site in diff["rewired"]} == {"hub"}
    (site,) = diff["rewired"]
    assert wires(page, ".fresh") == {("hub", bus) for bus in site["added"]} != set()
    assert wires(page, ".dropped") == {("hub", bus) for bus in site["removed"]}
    find(page, "hub")
    assert f"No longer wired to {', '.join(site['removed'])}." in page.inner_text("#details")
    assert "D" in site["removed"]


def test_a_curve_shows_each_budgets_wiring(show, write):
    page, _ = show("curve", write(star()), "--points", 3)
    page.press("#frame", "Home")
    for count, wired in [({}, 1), ({"hub": 2}, 2), ({"hub": 3}, 4)]:
        assert (counts(page), len(wires(page))) == (count, wired)
        page.press("#frame", "ArrowRight")


def test_the_svg_has_the_final_wiring_and_its_legend(cli, write):
    cli("run", write(star()), "-o", "m.svg")
    picture = ElementTree.fromstring(Path("m.svg").read_bytes())
    drawn = picture.findall(".//{*}g[@class='lines']/{*}path")
    styles = Counter(path.get("class") for path in drawn if "wire" in path.get("class"))
    assert styles == {"wire fresh": 3, "wire kept partly": 1}
    texts = {text.text for text in picture.findall(".//{*}text")}
    assert {"3", "end to be wired", "end wired today", "only some circuits"} <= texts
