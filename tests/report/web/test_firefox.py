"""The page in Firefox. Without one these tests skip, unless PMUPLAN_FIREFOX names it."""

import os
import shutil
from math import dist
from pathlib import Path

import pytest
from browsing import BETWEEN, IS_READABLE, TEXTS, assert_legible
from support import SCENARIOS

pytestmark = pytest.mark.slow

# Marionette's own profile turns off updates and reports. These leave it no network at all.
OFFLINE = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "datareporting.policy.dataSubmissionEnabled": False,
    "toolkit.telemetry.enabled": False,
}


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    executable = os.environ.get("PMUPLAN_FIREFOX")
    if not executable:
        pytest.importorskip("marionette_driver")
        executable = shutil.which("firefox-esr") or shutil.which("firefox")
    from marionette_driver.marionette import Marionette

    # Marionette deletes its log before it starts, so that must never be the null device.
    log = str(tmp_path_factory.mktemp("firefox") / "gecko.log")
    options = {"app": "fxdesktop", "headless": True, "prefs": OFFLINE, "gecko_log": log}
    client = Marionette(bin=executable or pytest.skip("needs Firefox"), port=0, **options)
    try:
        client.start_session()
        yield client
    finally:
        client.cleanup()


def evaluate(firefox, function, argument=None):
    return firefox.execute_script(f"return ({function})(arguments[0])", [argument], sandbox=None)


def open_page(firefox, width, height):
    """Firefox has no window as narrow as a phone, so the page is in a frame of that size."""
    frame = f'<iframe src="page.html" width="{width}" height="{height}" style="border: 0">'
    Path("screen.html").write_text(f'<!doctype html><body style="margin: 0">{frame}</iframe>')
    firefox.set_window_rect(width=1400, height=900)
    firefox.navigate(Path("screen.html").resolve().as_uri())
    firefox.switch_to_frame(0)
    evaluate(firefox, "() => map.scrollIntoView({block: 'center'})")


def pointer(firefox, kind, name, x, y):
    sequence = firefox.actions.sequence("pointer", name, {"pointerType": kind})
    return sequence.pointer_move(round(x), round(y))


@pytest.mark.parametrize(("width", "height", "kind"), [(390, 750, "touch"), (1366, 650, "mouse")])
def test_labels_and_an_outage(firefox, cli, write, width, height, kind):
    audit = cli.json("audit", SCENARIOS / "zhejiang.yaml", "-o", "page.html", code=3)
    open_page(firefox, width, height)
    assert_legible(evaluate(firefox, TEXTS, "#labels text"), 15)
    assert evaluate(firefox, "() => document.documentElement.scrollWidth") <= width
    outage = audit["pmu_outages"][0]
    x, y = evaluate(firefox, BETWEEN, [outage["pmu"]] * 2)
    pointer(firefox, kind, kind, x - 5, y).click().perform()
    darkened = """() => [...document.querySelectorAll(".darkened")]
        .map(node => JSON.parse(data.textContent).ids[node.dataset.bus])"""
    assert set(evaluate(firefox, darkened)) == set(outage["dark"]) != set()
    assert evaluate(firefox, IS_READABLE, "#outage")


def test_a_pinch_zooms_about_the_fingers(firefox, cli, write):
    cli("run", SCENARIOS / "zhejiang.yaml", "-o", "page.html")
    open_page(firefox, 390, 750)
    (x, y), other = (evaluate(firefox, BETWEEN, [bus, bus]) for bus in ("JH01", "HZ01"))
    fingers = [
        pointer(firefox, "touch", f"finger{side}", x + 30 * side, y)
        .pointer_down()
        .pointer_move(round(x + 60 * side), round(y), duration=100)
        .pointer_up()
        .dict
        for side in (-1, 1)
    ]
    firefox.actions.perform(fingers)
    still, moved = (evaluate(firefox, BETWEEN, [bus, bus]) for bus in ("JH01", "HZ01"))
    assert dist(still, (x, y)) < 3
    assert dist(moved, still) == pytest.approx(2 * dist(other, (x, y)), rel=0.05)
