"""The HTML page in a browser, for ideal PMUs and single outages."""

import json
import re
from pathlib import Path

import pytest
from browsing import click_between, find, ids
from support import (
    GRIDS,
    HOSTILE_NAMES,
    SCENARIOS,
    ZHEJIANG,
    needs_layout,
    on_case,
    on_file,
    sites_of,
    with_hostile_names,
)

import pmuplan


def test_the_slider_steps_through_the_phases(show):
    page, plan = show("run", ZHEJIANG)
    assert ids(page, ".pmu") == set(sites_of(plan))
    page.press("#frame", "Home")
    built = {pmu["bus"] for pmu in plan["pmus"] if pmu["phase"] is None}
    for phase in plan["phases"]:
        assert ids(page, ".pmu") == built
        assert page.locator("#map .device:visible").count() == len(built)
        page.press("#frame", "ArrowRight")
        built |= set(phase["add"])
    assert ids(page, ":is(.short, .dark)") == set()


@pytest.mark.parametrize(
    "name", ["zhejiang-inference", pytest.param("ieee118", marks=needs_layout)]
)
def test_an_outage_darkens_exactly_what_audit_names(show, cli, name):
    scenario = SCENARIOS / f"{name}.yaml"
    page, plan = show("run", scenario)
    audit = cli.json("audit", scenario, "--pmus", ",".join(sites_of(plan)))
    for outage in audit["pmu_outages"][:12]:
        click_between(page, outage["pmu"], outage["pmu"])
        assert ids(page, ".darkened") == set(outage["dark"])
    for outage in audit["line_outages"][:12]:
        find(page, outage["line"][0])
        page.locator("#details button").filter(
            has_text=re.compile(rf"to {outage['line'][1]}\b")
        ).press("Enter")
        assert ids(page, ".darkened") == set(outage["dark"])
    page.keyboard.press("Escape")
    assert ids(page, ".darkened") == set()


def test_clicking_a_circuit_hovering_and_zooming(show):
    page, audit = show("audit", ZHEJIANG, code=3)
    outage = audit["line_outages"][0]
    click_between(page, *outage["line"])
    assert ids(page, ".darkened") == set(outage["dark"])
    page.mouse.move(0, 0)
    page.hover("#map .existing >> nth=0")
    assert "Site existing: " in page.inner_text("#tooltip")
    width = page.locator("#map .lines").evaluate("node => node.getScreenCTM().a")
    page.press("#map", "+")
    assert page.locator("#map .lines").evaluate("n => n.getScreenCTM().a") == pytest.approx(
        2 * width
    )


def test_diff_marks_added_and_removed_pmus(show, write):
    smaller = {
        "extends": str(SCENARIOS / "zhejiang-ningbo.yaml"),
        "grid": {"without": {"buses": ["嵊泗"]}},
    }
    page, diff = show("diff", ZHEJIANG, write(smaller))
    assert "ZS05" in diff["removed"]
    assert (ids(page, ".added"), ids(page, ".removed")) == (
        set(diff["added"]),
        set(diff["removed"]),
    )


def test_curve_steps_through_budgets(show):
    page, curve = show("curve", ZHEJIANG, "--points", 3)
    page.press("#frame", "ArrowLeft")
    assert ids(page, ".pmu") == set(curve["points"][1]["pmus"])
    find(page, min(ids(page, ".pmu:not(.existing, .required)")))
    assert re.search("At this budget: (only view of|N-1 cover for) ", page.inner_text("#details"))


def test_names_stay_text(show, write):
    page, _ = show("run", write(json.dumps(with_hostile_names())))
    assert page.inner_text("h1").startswith("<i>")
    for name in HOSTILE_NAMES[:-1]:
        find(page, name)
        assert name in page.inner_text("#details")


def test_ideal_pmus_get_no_marks_of_wiring_or_lists_of_outages(show):
    page, _ = show("run", ZHEJIANG)
    find(page, "瓶窑500")
    assert page.locator(".wire, .band, .count, .outside, #together *").count() == 0
    assert "wire" not in page.inner_text(".explorer").lower()


@needs_layout
@pytest.mark.parametrize(
    ("level", "costs", "charts"),
    [
        ("normal", {}, []),
        ("normal", {"costs": {"pmu": 5}}, []),
        ("pmu-n-1", {}, ["Coverage"]),
        ("pmu-n-1", {"costs": {"pmu": 5}}, ["Cost", "Coverage"]),
    ],
)
def test_a_chart_needs_something_to_compare(show, write, level, costs, charts):
    page, _ = show("run", write(on_case("ieee14", level, **costs)))
    assert [title.split()[0] for title in page.locator("figcaption").all_inner_texts()] == charts


@needs_layout
@pytest.mark.parametrize(("command", "code"), [("run", 0), ("audit", 3), ("curve", 0), ("diff", 0)])
def test_a_page_has_no_absolute_path_and_without_prices_no_cost(cli, write, command, code):
    grid = write((GRIDS / "five.m").read_bytes(), "grids/five.m").resolve()
    files = [write(on_file(grid, level), f"{level}.yaml") for level in ("normal", "pmu-n-1")]
    assert cli(command, *files[command != "diff" :], "-o", "p.html").code == code
    page = Path("p.html").read_text("utf-8")
    assert str(Path.cwd()) not in page
    assert not re.findall(r".{0,40}\bcost.{0,40}", page, re.IGNORECASE)


def test_search_counts_its_matches_and_takes_names_as_people_type_them(show):
    page, _ = show("run", ZHEJIANG)
    for typed in ["鄞州 500", "鄞州５００", "500　鄞州", "ｎｂ０３"]:
        find(page, typed)
        assert page.inner_text("#details b") == "NB03 鄞州500"
        page.click("#clear")
    grid = pmuplan.load(ZHEJIANG).grid
    count = sum("0" in bus + name for bus, name in zip(grid.ids, grid.names, strict=True))
    page.fill("#search", "0")
    assert page.inner_text("#matches .more") == f"and {count - 8} more"
    page.click("#matches .more")
    assert page.locator("#matches button").count() == count


def test_a_phase_shows_its_own_sites_and_cost_and_required_sites_wait_marked(show):
    page, plan = show("run", ZHEJIANG)
    required = ids(page, ".required")
    page.press("#frame", "Home")
    assert ids(page, ".bus:has(.visit:visible)") == set() != required
    for phase in plan["phases"]:
        assert ids(page, ".bus:has(.unbuilt:visible)") == required
        page.press("#frame", "ArrowRight")
        assert ids(page, ".bus:has(.visit:visible)") == set(phase["add"])
        assert f"cost {phase['cost']:,} CNY. By then" in page.inner_text("#caption")
        required -= set(phase["add"])


def test_a_diff_marks_a_change_of_phase_gives_reasons_and_counts_alike(show):
    page, diff = show("diff", ZHEJIANG, SCENARIOS / "zhejiang-area.yaml")
    assert ids(page, ".moved") == {site["bus"] for site in diff["moved"]} != set()
    find(page, "NB03")
    assert "The old plan has it in phase line-n-1." in page.inner_text("#details")
    find(page, "ZS06")
    assert re.search("cost 310,000 CNY: (only view of|N-1 cover for) ", page.inner_text("#details"))
    assert "63 → 18 PMUs" in page.inner_text("h1")
    assert "12 PMUs in the area (18 in the whole grid)" in page.inner_text("#caption")
