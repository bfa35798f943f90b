"""Groups, parallel circuits and substations fail on the page as they do in `audit`."""

import pytest
from browsing import click_between, find, ids, pairs
from support import SCENARIOS

import pmuplan

WIRING = SCENARIOS / "zhejiang-wiring.yaml"
GROUP = "<b>Strait</script>"


def crossing():
    """PMUs at 1 and 2 share a substation. Both see 3, and 2 sees 4 over a double circuit."""
    places = {1: (0, 0), 2: (1, 0), 3: (0, 1), 4: (1, 1)}
    buses = [{"id": bus, "lat": lat, "lon": lon} for bus, (lat, lon) in places.items()]
    for bus in buses[:2]:
        bus["substation"] = "<i>Port"
    return {
        "version": 1,
        "grid": {"buses": buses, "lines": [[1, 2], [1, 3], [2, 3], [2, 4], [2, 4]]},
        "requirements": {"line-n-1": [3]},
        "sites": {"existing": [1, 2]},
        "outages": {
            "parallel": [[2, 4]],
            "groups": [{"name": GROUP, "lines": [[1, 3], [2, 3]]}],
            "substations": True,
        },
    }


@pytest.mark.parametrize(
    "inference", [{}, {"zero_injection": [{"min_kv": 500}], "equations": "together"}]
)
def test_each_shared_outage_darkens_what_audit_names(show, write, inference):
    grid = pmuplan.load(WIRING).grid
    built = [
        {"bus": grid.ids[bus], "measures": grid.ids_of(grid.adjacency[[bus]].indices[:3])}
        for bus in range(0, len(grid), 3)
    ]
    scenario = {"extends": str(WIRING), "sites": {"existing": built}, "inference": inference}
    page, audit = show("audit", write(scenario), code=3)
    critical = {outage["name"]: outage for outage in audit["shared_outages"]}
    assert {"parallel", "substation"} <= {outage["kind"] for outage in critical.values()}
    for outages in page.locator("#together details").all():
        if outages.get_attribute("open") is None:
            outages.locator("summary").press("Enter")
        if outages.locator(".more").count():
            outages.locator(".more").press("Enter")
        for button in outages.locator("button:has(small)").all():
            button.press("Enter")
            name = button.evaluate("node => node.firstChild.data")
            outage = critical.pop(name)
            assert name in page.inner_text("#outage")
            assert ids(page, ".darkened") == set(outage["dark"])
            assert ids(page, ".out") == set(outage["pmus"])
            assert pairs(page, ".cut") == set(map(frozenset, outage["lines"]))
    assert critical == {}


@pytest.mark.parametrize(
    ("spot", "kind", "narrower"),
    [(("1", "3"), "group", ""), (("2", "4"), "parallel", ""), (("2", "2"), "substation", "4")],
)
def test_a_click_takes_the_widest_outage_and_the_next_a_narrower(show, write, spot, kind, narrower):
    page, audit = show("audit", write(crossing()), code=3)
    (outage,) = (outage for outage in audit["shared_outages"] if outage["kind"] == kind)
    click_between(page, *spot)
    assert f"Without {outage['name']}, " in page.inner_text("#outage")
    assert ids(page, ".darkened") == set(outage["dark"])
    click_between(page, *spot)
    assert outage["name"] not in page.inner_text("#outage.active")
    assert ids(page, ".darkened") == set(narrower)
    click_between(page, *spot)
    assert page.locator("#outage.active, .cut, .out").count() == 0


def test_the_search_box_fails_a_group_or_a_substation_by_name(show, write):
    page, _ = show("audit", write(crossing()), code=3)
    find(page, GROUP)
    assert "1 bus goes dark. It is required to survive this." in page.inner_text("#outage")
    assert "Out: 1 – 3; 2 – 3." in page.inner_text("#outage")
    assert page.inner_text("#together [aria-pressed=true]").startswith(GROUP)
    find(page, "<i>port")
    assert "4 buses go dark. None of them is required" in page.inner_text("#outage")
    assert "Out: 1 PMU at 1; 1 PMU at 2." in page.inner_text("#outage")


def test_an_outage_out_of_view_is_brought_into_it(show):
    page, _ = show("audit", WIRING, code=3)
    find(page, "苍南220")
    page.press("#map", "+")
    find(page, "Zhoushan sea")
    frame, cut = (page.locator(part).first.bounding_box() for part in ("#map", ".cut"))
    assert frame["y"] < cut["y"] < frame["y"] + frame["height"]


def test_the_list_counts_substations_as_the_summary_does(show):
    page, _ = show("run", WIRING)
    assert "any of 25 substations" in page.inner_text("header")
    page.click("summary:text-matches('Substations: [0-9]+ of 25 critical')")
    assert "Not listed: 3 with no PMU on the map." in page.inner_text("#together")
