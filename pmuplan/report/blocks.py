"""A report as a list of blocks, which the terminal, Markdown and HTML each draw their own way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

Tone = Literal["good", "caution", "bad", "plain"]
Item = TypeVar("Item")


@dataclass(frozen=True)
class Headline:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    aside: bool = False


@dataclass(frozen=True)
class Marked:
    """Lines that each start with `+`, `-` or `~`."""

    lines: list[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Columns named in `numeric` align right. Those left empty in every row are not drawn.

    Where room is short, the last column goes under each row if `below` names it.
    """

    titles: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[str] = ()
    below: str | None = None

    def filled(self) -> Table:
        kept = [n for n in range(len(self.titles)) if any(row[n] for row in self.rows)]
        rows = [[row[n] for n in kept] for row in self.rows]
        return replace(self, titles=[self.titles[n] for n in kept], rows=rows)


@dataclass(frozen=True)
class Bars:
    """A chart in text: each row's label, then one fraction from 0 to 1 for each title."""

    titles: Sequence[str]
    rows: Sequence[tuple[str, Sequence[float]]]


Block = Headline | Heading | Paragraph | Marked | Table | Bars


def table_of(
    items: Sequence[Item],
    most: int | None,
    titles: Sequence[str],
    row: Callable[[Item], Sequence[str]],
    numeric: Sequence[str] = (),
    below: str | None = None,
) -> list[Block]:
    """A table of the first `most` items, and how to get the rest."""
    shown = shortened(items, most)
    rows = [row(item) for item in shown]
    table: list[Block] = [Table(titles, rows, numeric, below)] if rows else []
    return table + the_rest(len(items) - len(shown))


def shortened(items: Sequence[Item], most: int | None) -> Sequence[Item]:
    # Saying that one or two are hidden takes as much room as showing them.
    return items if most is None or len(items) <= most + 2 else items[:most]


def the_rest(hidden: int) -> list[Block]:
    return (
        [Paragraph(f"… and {hidden:,} more: add --all, or use --format json.", aside=True)]
        if hidden
        else []
    )
