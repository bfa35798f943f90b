"""The page on a phone, with touch, and on a small laptop."""

from math import dist
from pathlib import Path

import pytest
from browsing import IS_READABLE, TEXTS, assert_legible, click_between, find, ids, place_of
from support import SCENARIOS, ZHEJIANG

WIRING = SCENARIOS / "zhejiang-wiring.yaml"
PHONE = {"viewport": {"width": 390, "height": 750}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1366, "height": 650}}
on_phone = pytest.mark.parametrize("screen", [PHONE], ids=["phone"])
on_laptop = pytest.mark.parametrize("screen", [LAPTOP], ids=["laptop"])
on_both = pytest.mark.parametrize("screen", [PHONE, LAPTOP], ids=["phone", "laptop"])


def drag(page, *fingers):
    """Each finger goes from its first place to its second, and rests before it lifts."""
    session = page.context.new_cdp_session(page)
    for step in range(11):
        share = step / 10
        points = [
            {"id": n, "x": x + (far_x - x) * share, "y": y + (far_y - y) * share}
            for n, ((x, y), (far_x, far_y)) in enumerate(fingers)
        ]
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    page.wait_for_timeout(200)  # or the browser takes it for a fling, which the next tap only stops
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def lattice(side):
    """Every eleventh row and column is at 500 kV."""
    places = [(row, column) for row in range(side) for column in range(side)]
    buses = [
        {"id": f"{r}-{c}", "lat": r / 10, "lon": c / 10, "kv": 220 if r % 11 or c % 11 else 500}
        for r, c in places
    ]
    lines = [[f"{r}-{c}", f"{r}-{c - 1}" if c else f"{r - 1}-0"] for r, c in places[1:]]
    sites = {"existing": [bus["id"] for bus in buses[::3]] + [{"kv": 500}]}
    return {"version": 1, "grid": {"buses": buses, "lines": lines}, "sites": sites}


@on_both
def test_text_keeps_its_size_at_each_zoom_and_never_collides(show):
    page, _ = show("run", WIRING)
    assert_legible(page.evaluate(TEXTS, ".chart text"), 7)
    for _ in range(3):
        assert_legible(page.evaluate(TEXTS, "#labels text"), 8)
        page.press("#map", "+")


@on_both
def test_the_first_view_of_2000_buses_names_main_stations(show, write):
    scenario = lattice(45)
    page, _ = show("audit", write(scenario), "-o", "map.svg", code=3)
    main = {bus["id"] for bus in scenario["grid"]["buses"] if bus["kv"] == 500}
    labels = page.evaluate(TEXTS, "#labels text")
    assert_legible(labels, 12)
    assert len(main & {label["text"] for label in labels}) >= 12
    assert all(f">{bus}</text>" in Path("map.svg").read_text("utf-8") for bus in main)


@on_phone
def test_a_pinch_zooms_about_the_fingers_and_only_then_a_swipe_pans(show):
    page, _ = show("run", ZHEJIANG)
    page.locator("#map").scroll_into_view_if_needed()
    (x, y), other = place_of(page, "JH01"), place_of(page, "HZ01")
    drag(page, [(x - 30, y), (x - 90, y)], [(x + 30, y), (x + 90, y)])
    assert dist(place_of(page, "JH01"), (x, y)) < 3
    assert dist(place_of(page, "HZ01"), (x, y)) == pytest.approx(3 * dist(other, (x, y)), rel=0.03)

    top = page.evaluate("scrollY")
    drag(page, [(x, y), (x + 40, y - 80)])
    assert dist(place_of(page, "JH01"), (x + 40, y - 80)) < 4
    assert page.evaluate("[scrollY, visualViewport.scale]") == [top, 1]
    assert ids(page, ".out") == set()

    page.tap("#zoom-reset")
    assert dist(place_of(page, "HZ01"), other) < 1
    top, whole = page.evaluate("scrollY"), page.get_attribute("#world", "transform")
    drag(page, [(x, y), (x, y - 120)])
    page.wait_for_function("top => scrollY > top + 80", arg=top)
    assert page.get_attribute("#world", "transform") == whole


@on_phone
def test_a_tap_beside_a_pmu_takes_it_out_even_on_a_circuit(show):
    page, _ = show("run", ZHEJIANG)
    page.locator("#map").scroll_into_view_if_needed()
    site, far = (complex(*place_of(page, bus)) for bus in ("ZS05", "ZS04"))
    spot = site + 12 * (far - site) / abs(far - site)
    page.touchscreen.tap(spot.real, spot.imag)
    assert ids(page, ".out") == {"ZS05"}
    assert page.evaluate(IS_READABLE, "#outage")
    page.tap("#clear")
    assert ids(page, ".out") == set()
    page.evaluate("y => scrollBy(0, y - 700)", place_of(page, "ZS05")[1])
    page.touchscreen.tap(*place_of(page, "ZS05"))
    assert place_of(page, "ZS05")[1] < page.locator("#selection.active").bounding_box()["y"]


@on_phone
@pytest.mark.parametrize("scenario", [ZHEJIANG, WIRING])
def test_no_number_or_name_is_broken_and_nothing_is_wider_than_the_phone(show, scenario):
    page, _ = show("run", scenario)
    broken = """() => {
        const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
        for (let text; (text = texts.nextNode()); ) {
            const inTable = text.parentNode.closest("td");
            const pattern = inTable ? /\\d[\\d,]*\\d|\\p{Script=Han}+/gu : /\\d[\\d,]*\\d/g;
            for (const {0: word, index} of text.data.matchAll(pattern)) {
                const range = new Range();
                range.setStart(text, index), range.setEnd(text, index + word.length);
                const boxes = [...range.getClientRects()];
                if (boxes.length > 1 || boxes[0]?.right > 390) found.push(word);
            }
        }
        return found;
    }"""
    assert page.evaluate(broken) == []
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@on_laptop
def test_the_result_and_the_tooltip_stay_in_the_window(show):
    page, _ = show("run", WIRING)
    assert page.locator(".explorer").bounding_box()["height"] <= 650
    page.evaluate("scrollTo(0, map.getBoundingClientRect().top + 150)")
    page.eval_on_selector(".reference", "node => node.scrollTop = 999")
    page.mouse.click(*place_of(page, "WZ01"))
    assert ids(page, ".out") and page.evaluate(IS_READABLE, "#outage")

    page.evaluate("document.body.style.paddingTop = '400px'")
    page.evaluate("y => scrollBy(0, y - 640)", place_of(page, "NB03")[1])
    page.mouse.move(*place_of(page, "NB03"))
    tooltip = page.locator("#tooltip").bounding_box()
    assert 500 < tooltip["y"] + tooltip["height"] <= 650


@on_both
def test_a_long_list_of_dark_buses_says_how_many_more(show, write):
    buses = [{"id": bus, "lat": bus % 4, "lon": bus // 4} for bus in range(14)]
    grid = {"buses": buses, "lines": [[0, bus] for bus in range(1, 14)]}
    page, _ = show("run", write({"version": 1, "grid": grid}))
    click_between(page, "0", "0")
    assert page.locator("#outage button").all_inner_texts()[7:] == ["7", "and 6 more"]
    page.click("#outage .more")
    assert page.locator("#outage button").all_inner_texts() == list(map(str, range(14)))
    find(page, "5")
    assert "Needs normal. Dark without the PMU at 0." in page.inner_text("#details")
    assert "reaches" not in page.inner_text("#details")
