"""Reading the map, and acting on it, in a page that is open in the browser."""

from cmath import phase
from itertools import combinations


def ids(page, selector):
    script = (
        "nodes => { const {ids} = JSON.parse(data.textContent); "
        "return nodes.map(n => ids[n.dataset.bus]) }"
    )
    return set(page.eval_on_selector_all(f"#map {selector}", script))


BETWEEN = """([start, end]) => {
    const {ids, points} = JSON.parse(data.textContent);
    const [a, b] = [start, end].map(id => points[ids.indexOf(id)]);
    const middle = new DOMPoint((a[0] + b[0]) / 2, (a[1] + b[1]) / 2);
    const at = middle.matrixTransform(world.getScreenCTM());
    return [at.x, at.y];
}"""

# For each text that shows in the map or a chart: its size on the screen, and its box.
TEXTS = """selector => [...document.querySelectorAll(selector)]
    .filter(node => node.checkVisibility() && node.getBoundingClientRect().width)
    .map(node => {
        const {left, top, right, bottom} = node.getBoundingClientRect();
        const size = parseFloat(getComputedStyle(node).fontSize) * node.getScreenCTM().a;
        return {size, left, top, right, bottom, text: node.textContent};
    })"""

# Whether all of an element's first paragraph is in the window, with nothing on top of it.
IS_READABLE = """selector => {
    const node = document.querySelector(selector + " p");
    const {left, top, bottom} = node.getBoundingClientRect();
    return [top + 2, bottom - 2].every(y => node.contains(document.elementFromPoint(left + 2, y)));
}"""


def place_of(page, bus):
    return page.evaluate(BETWEEN, [bus, bus])


def click_between(page, start, end):
    page.locator("#map").scroll_into_view_if_needed()
    page.mouse.click(*page.evaluate(BETWEEN, [start, end]))


def assert_legible(labels, at_least):
    """`labels` come from TEXTS. A box has a margin, which in Firefox includes the white outline."""
    assert len(labels) >= at_least
    assert min(label["size"] for label in labels) > 10.99
    for a, b in combinations(labels, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert across < 3 or down < 9, (a, b)


def find(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def _ends(page, selector):
    """For each of these straight paths: its start, its end, and the buses' places by id."""
    script = """nodes => {
        const {ids, points} = JSON.parse(data.textContent);
        const ends = nodes.map(n => n.getAttribute("d").match(/[-\\d.]+/g).map(Number));
        return [ends, ids.map((id, bus) => [id, points[bus]])];
    }"""
    ends, places = page.eval_on_selector_all(f"#map {selector}", script)
    return [(complex(*at[:2]), complex(*at[2:])) for at in ends], {
        complex(*at): bus for bus, at in places
    }


def pairs(page, selector):
    """The two buses that each of these lines joins."""
    ends, bus_at = _ends(page, selector)
    return {frozenset((bus_at[start], bus_at[end])) for start, end in ends}


def wires(page, style=":is(.fresh, .kept)"):
    """Each wire as a reader sees it: the site that it starts at, and the neighbour it points to."""
    ends, bus_at = _ends(page, f".wire{style}")
    lines, _ = _ends(page, ".line")
    found = set()
    for start, tip in ends:
        far_ends = [b if a == start else a for a, b in lines if start in (a, b)]
        aim = min(far_ends, key=lambda far: abs(phase((far - start) / (tip - start))))
        found.add((bus_at[start], bus_at[aim]))
    return found


def counts(page):
    """The numbers of PMUs that show, by bus."""
    script = """nodes => {
        const {ids} = JSON.parse(data.textContent);
        return nodes.map(n => [ids[n.parentNode.dataset.bus], Number(n.textContent)]);
    }"""
    return dict(page.eval_on_selector_all("#map .count:visible", script))
