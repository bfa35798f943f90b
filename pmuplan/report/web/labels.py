"""Places the labels of a still picture. On the page, labels.js does so for the screen at hand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from math import atan2, cos

from rich.cells import cell_len

from pmuplan.report.web.layout import WIDTH, Layout

_FONT_SIZE = 11
_MOST_LABELS = 105
_MOST_TRIED = 200
_MAIN_SPACING = 130  # a label this far from all others may cover symbols
_CELL = 48
_SAME_SIDE = 0.75  # the cosine of the angle within which a label would cover a wire
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1))

Box = tuple[float, float, float, float]


def place_labels(
    layout: Layout,
    texts: dict[int, str],
    large: Sequence[bool],
    counted: Collection[int],
    wires: Iterable[tuple[int, int]],
) -> dict[int, tuple[float, float]]:
    """Where the text starts, for as many of `texts` as fit. The most important come first.

    `counted` sites have a number at their upper right. `wires` run from a site toward a bus.
    """
    points, size = layout.points.tolist(), layout.scale
    radii = [(8 if is_large else 4) * size for is_large in large]
    symbols, written, named = _Occupancy(), _Occupancy(), _Occupancy()
    for (x, y), radius in zip(points, radii, strict=True):
        symbols.add(_around(x, y, radius))
    for bus in counted:
        written.add(_around(points[bus][0] + 8 * size, points[bus][1] - 9 * size, 6 * size))
    headings = defaultdict(list)
    for site, other in wires:
        (x, y), (far_x, far_y) = points[site], points[other]
        headings[site].append(atan2(far_y - y, far_x - x))

    def sides(bus: int) -> Iterator[Box]:
        """Those that hide a wire come last."""
        (x, y), text, gap = points[bus], texts[bus], radii[bus] + 3
        across = cell_len(text) * _FONT_SIZE * (0.62 if text.isascii() else 0.54) / 2
        down = _FONT_SIZE / 2 + 1
        for dx, dy in sorted(_SIDES, key=lambda side: _wires_hidden(side, headings[bus])):
            middle_x, middle_y = x + dx * (gap + across), y + dy * (gap + down)
            if across < middle_x < WIDTH - across:
                yield middle_x - across, middle_y - down, middle_x + across, middle_y + down

    starts: dict[int, tuple[float, float]] = {}
    for bus in list(texts)[:_MOST_TRIED]:
        x, y = points[bus]
        free = [box for box in sides(bus) if not written.overlaps(box)]
        box = min(free, key=symbols.overlaps, default=None)
        if not box or (symbols.overlaps(box) and named.overlaps(_around(x, y, _MAIN_SPACING / 2))):
            continue
        written.add(box)
        named.add(_around(x, y, 1))
        starts[bus] = round(box[0], 1), round(box[3] - 2.5, 1)
        if len(starts) == _MOST_LABELS:
            break
    return starts


def _wires_hidden(side: tuple[int, int], headings: list[float]) -> int:
    return sum(cos(heading - atan2(side[1], side[0])) > _SAME_SIDE for heading in headings)


def _around(x: float, y: float, radius: float) -> Box:
    return x - radius, y - radius, x + radius, y + radius


class _Occupancy:
    def __init__(self) -> None:
        self._cells: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def add(self, box: Box) -> None:
        for cell in _cells(box):
            self._cells[cell].append(box)

    def overlaps(self, box: Box) -> int:
        near = {other for cell in _cells(box) for other in self._cells.get(cell, ())}
        return sum(
            box[0] < other[2] and other[0] < box[2] and box[1] < other[3] and other[1] < box[3]
            for other in near
        )


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(edge // _CELL) for edge in box)
    return ((column, row) for column in range(left, right + 1) for row in range(top, bottom + 1))
