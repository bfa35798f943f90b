"""What a notebook shows of each result."""

import re
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from support import ZHEJIANG, on_case, with_hostile_names

import pmuplan

RESULTS = {
    "plan": pmuplan.plan,
    "audit": pmuplan.audit,
    "diff": lambda scenario: pmuplan.diff(scenario, scenario),
    "curve": lambda scenario: pmuplan.curve(scenario, [0, 2]),
    "explain": lambda scenario: pmuplan.explain(scenario, 2),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_each_result_has_its_map_and_nothing_that_could_leak(kind):
    html = RESULTS[kind](pmuplan.load(with_hostile_names()))._repr_html_()
    plain = {"div", "p", "b", "br", "img", "table", "thead", "tbody", "tr", "th", "td"}
    assert set(re.findall(r"</?(\w+)", html)) <= plain
    assert set(re.findall(r' (\w+)="', html)) <= {"class", "style", "alt", "src"}
    assert not re.search("[\x00-\x09\x0b-\x1f]", html)
    (image,) = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", html)
    picture = ElementTree.fromstring(b64decode(image))
    assert "</script>" in {text.text for text in picture.findall(".//{*}text")}


def test_two_outputs_leave_the_notebooks_page_alone(browser):
    html = pmuplan.plan(pmuplan.load(ZHEJIANG))._repr_html_()
    page = browser.new_page()
    page.set_content(f'<p class="label title">Notes</p>{html}{html}')
    assert page.evaluate("document.styleSheets.length") == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [1000, 1000]
    assert page.inner_text("body").count("58 new PMUs") == 2
    page.close()


@pytest.mark.parametrize(
    ("name", "value", "excuse"),
    [
        ("layout.find_spec", lambda _: None, "[layout]"),
        ("pages.MOST_BUSES", 13, "over 13 buses"),
    ],
)
def test_without_a_map_the_summary_says_why(monkeypatch, name, value, excuse):
    monkeypatch.setattr(f"pmuplan.report.web.{name}", value)
    html = pmuplan.plan(pmuplan.load(on_case("ieee14")))._repr_html_()
    assert "4 new PMUs" in html
    assert excuse in html
    assert "<img" not in html
