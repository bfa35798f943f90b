"""Devices, named circuits, errors, states and a growing grid, compared with the command's JSON."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browsing import click_between, find, ids, pairs, wires

SUMMER = "<b>Summer</script>"
PLACES = {"hub": (0, 0), "A": (0, 1), "B": (1, 0), "C": (0, -1), "D": (-1, 0)}


def star(**sections):
    """A hub with circuits X and Y to A, and one each to B, C and D. A line joins A and B."""
    lines = [{"from": "hub", "to": "A", "circuits": 2, "ckt": ["X", "<Y>"]}, ["A", "B"]]
    grid = {
        "buses": [{"id": bus, "lat": lat, "lon": lon} for bus, (lat, lon) in PLACES.items()],
        "lines": lines + [["hub", bus] for bus in "BCD"],
    }
    return {"version": 1, "grid": grid, **sections}


def growing(**sections):
    """In the second phase E is looped into the line from the hub to C."""
    grid = {
        "buses": [{"id": "E", "lat": 1, "lon": -1}],
        "lines": [["hub", "E"], ["E", "C"]],
        "without": {"lines": [["hub", "C"]], "buses": ["D"]},
    }
    phases = [{"name": "first", "reach": "normal"}, {"name": "second", "grid": grid}]
    return star(phases=phases, requirements={"none": ["D"]}, **sections)


def joined(*lines):
    return {frozenset(line.split("-")) for line in lines}


def test_each_device_is_listed_with_its_model_and_wires(show, write):
    existing = [{"bus": "hub", "device": "<i>old", "measures": [{"to": "A", "ckt": "<Y>"}]}]
    scenario = star(
        devices={
            "<u>small": {"channels": 2, "price": 10},
            "relay": {"price": 4, "lines": [{"from": "hub", "to": "D"}]},
        },
        requirements={"measured": [{"from": "hub", "to": "A", "ends": "both", "ckt": "X"}]},
        sites={"existing": existing, "required": [{"bus": "B", "feeders": 1}]},
    )
    page, plan = show("run", write(scenario))
    devices = [device for site in plan["pmus"] for device in site["devices"]]
    assert {device["model"] for device in devices} == {None, "<u>small", "relay"}
    for site in plan["pmus"]:
        find(page, site["bus"])
        lines = page.locator("#details p").all_inner_texts()
        lines = [line for line in lines if re.search(r"\((new|existing)\b", line)]
        for line, device in zip(lines, site["devices"], strict=True):
            head, _, work = line.partition("): ")
            assert head.startswith(f"{device['name']} ({'new' if device['new'] else 'existing'}")
            assert head.endswith(device["model"] or "existing")
            assert re.findall(r"\b(hub|[A-D])\b(?: \(ckt (.*?)\))?", work) == [
                (wire["to"], wire["ckt"] * ({site["bus"], wire["to"]} == {"hub", "A"}))
                for wire in device["wires"]
            ]
            assert ("1 feeder" in work) == bool(device["feeders"])
    page.press("#frame", "Home")
    find(page, "hub")
    assert "<i>old (existing): wired to A (ckt <Y>)." in page.inner_text("#details")
    assert "(new" not in page.inner_text("#details")


def test_named_circuits_fail_one_by_one(show, write):
    existing = [{"bus": "hub", "measures": [{"to": "A", "ckt": "<Y>"}]}]
    page, audit = show("audit", write(star(sites={"existing": existing})), code=3)
    (outage,) = audit["line_outages"]
    find(page, "hub")
    for ckt, dark in [("X", []), ("<Y>", outage["dark"])]:
        page.get_by_role("button", name=f"circuit {ckt} to A").click()
        assert f"Without circuit {ckt} of" in page.inner_text("#outage")
        assert ids(page, ".darkened") == set(dark)
    assert outage["dark"] == ["A"]


def test_colours_and_tooltips_give_each_bus_its_error(show, write):
    """Each zero-injection bus along the path gives the next, across ever longer lines."""
    reactances = [0.001, 0.002, 0.02, 0.2, 2, 0.1]
    scenario = {
        "version": 1,
        "grid": {
            "buses": [{"id": bus, "lat": bus % 2, "lon": bus} for bus in range(7)],
            "lines": [{"from": n, "to": n + 1, "r": 0, "x": x} for n, x in enumerate(reactances)],
        },
        "sites": {"existing": [0]},
        "inference": {"zero_injection": [1, 2, 3, 4]},
        "accuracy": {"voltage": 0.05},
    }
    page, audit = show("audit", write(scenario), code=3)
    assert not page.is_visible("#error-key")
    page.check("#by-error")
    key = page.eval_on_selector_all(
        "#error-key [data-error]",
        "all => all.map(n => [n.textContent, getComputedStyle(n, '::before').backgroundColor])",
    )
    edges = [float(words[3:-1]) for words, _ in key[:-2]]
    used = set()
    for number, bus in enumerate(audit["buses"]):
        error, symbol = bus["error"], page.locator(f"[data-bus='{number}'] circle:visible").first
        _, colour = key[-1 if error is None else sum(error > edge for edge in edges)]
        assert symbol.evaluate("node => getComputedStyle(node).fill") == colour
        used.add(colour)
        symbol.hover(force=True)
        said = re.search(r"Error ([\d.]+)%|Undetermined", page.inner_text("#tooltip"))[1]
        assert said is None if error is None else float(said) == pytest.approx(error, rel=0.01)
    assert len(used) >= 4
    find(page, "0")
    assert {"bus": "0", "to": "1", "ckt": "1"} in audit["critical_measurements"]
    assert "Critical: its voltage and the current to 1." in page.inner_text("#details")


def test_a_state_opens_its_circuits_and_has_its_own_levels_and_outages(show, cli, write):
    states = [
        {"name": SUMMER, "open": [["hub", "A", "X"], ["hub", "B"]]},
        {"name": "Work", "open": [["hub", "A", "<Y>"], ["hub", "D"]], "up_to": "normal"},
    ]
    rules = {"sites": {"existing": ["hub"]}, "requirements": {"line-n-1": ["A"]}}
    page, audit = show("audit", write(star(states=states, **rules)), code=3)
    assert (ids(page, ".dark"), ids(page, ".short"), pairs(page, ".open")) == ({"B"}, {"A"}, set())
    find(page, "A")
    assert f"reaches normal (held down by {SUMMER})" in page.inner_text("#details")
    page.get_by_role("button", name="circuit <Y> to hub").click()
    assert f"Other buses go dark in {SUMMER}." in page.inner_text("#outage")

    page.select_option("#state", label=SUMMER)
    assert pairs(page, ".open") == joined("hub-A", "hub-B")
    assert page.inner_text("#state-caption") == f"In {SUMMER}: 2 buses short."
    assert ids(page, ".darkened") == {"A"}
    assert page.get_by_role("button", name="circuit X to hub").count() == 0
    for state in audit["states"]:
        page.select_option("#state", label=state["name"])
        assert ids(page, ":is(.short, .dark)") == set(state["short"])
    assert "Needs normal in this state (otherwise line-n-1)" in page.inner_text("#details")
    page.select_option("#state", label="Plain grid")
    assert page.locator("#map :is(.short, .dark, .open)").count() == 0


@pytest.mark.parametrize("devices", [{}, {"channels": 4}])
def test_the_slider_grows_the_grid_and_a_wire_waits_for_its_circuit(show, write, devices):
    scenario = growing(sites={"required": ["hub"]}, **devices)
    page, plan = show("run", write(scenario), "-o", "map.svg")
    lasting = joined("hub-A", "hub-B", "A-B")
    assert ids(page, ".bus:visible") == {"hub", *"ABCE"}
    assert pairs(page, ".line:not(.absent)") == lasting | joined("hub-E", "E-C")
    assert wires(page, ".waiting") == set()

    page.press("#frame", "ArrowLeft")
    assert ids(page, ".bus:visible") == set(PLACES)
    assert pairs(page, ".line:not(.absent)") == lasting | joined("hub-C", "hub-D")
    assert "E" not in page.locator("#labels text").all_text_contents()
    waiting = {(wire["bus"], wire["to"]) for wire in plan["waiting"]}
    assert wires(page, ".waiting") == waiting >= {("hub", "E")}
    find(page, "hub")
    assert "E (waits for its circuit)" in page.inner_text("#details")
    page.press("#map", "0")
    click_between(page, "E", "E")
    assert page.locator("#selection.active").count() == 0
    find(page, "E")
    assert "It comes with phase second." in page.inner_text("#details")

    assert "wait" in " ".join(page.locator(".details h2").all_inner_texts())

    texts = ElementTree.fromstring(Path("map.svg").read_bytes()).findall(".//{*}text")
    assert {text.text for text in texts} & {"D", "E"} == {"E"}


def test_a_diff_ticks_what_has_been_built_since(show, write):
    old = write(star(), "old.yaml")
    page, diff = show("diff", old, write(star(sites={"existing": ["hub"]})))
    assert ids(page, ".built") == set(diff["built"]) == {"hub"}
    assert ids(page, ".moved") == set()


def test_a_simple_scenario_has_none_of_this(show, write):
    page, _ = show("run", write(star()))
    find(page, "hub")
    assert page.locator(".options, .wire, .absent, [data-error]").count() == 0
    assert not re.search("ckt|state|error|PMU1", page.inner_text(".explorer"), re.IGNORECASE)
