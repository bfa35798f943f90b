"""Finds the bus that a row of a table means: by id, or by name, substation and voltage."""

from __future__ import annotations

import difflib
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from pmuplan.diagnostics import Problems, quote, refuse, some
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.tables.cells import Cells, plain_text

# Lists say 500 and 220 where a model may say 525 and 230.
_KV_TOLERANCE = 0.1
_MAX_SUGGESTIONS = 10
_ESCAPE = re.compile(r"\\u([0-9a-f]{4})")  # how our sheets write a control character in an id


def loose(text: str) -> str:
    folded = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return folded.lstrip("0") or folded


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)


class RowNames:
    def __init__(self, grid: Grid, problems: Problems) -> None:
        self._grid = grid
        self._problems = problems
        self._suggestions = 0

    def bus(self, row: Cells, texts: dict[str, str]) -> int:
        """`texts` holds the row's `bus`, `name` and `substation`, where not blank."""
        field = next(iter(texts))
        typed, kv = texts[field], row.number("kv")
        if field == "bus":
            # A spreadsheet writes the id 101 as 101.0, but a grid may have the id 1.10.
            for text in (typed, row.text(field)):
                if (bus := self.by_id(text)) is not None:
                    self._compare(row, bus, texts.get("name"), kv)
                    return bus
        meanings = (self._names, self._substations)[:: -1 if field == "substation" else 1]
        groups = [meaning[loose(typed)] for meaning in meanings if loose(typed) in meaning]
        if not groups:
            message = f"unknown {'substation' if field == 'substation' else 'bus'} {quote(typed)}"
            raise refuse("unknown-bus", message, self._nearest(typed, field), row.place)
        narrowed = (self._narrow(group, texts, kv) for group in groups)
        found = next(filter(None, narrowed), [])
        if len(found) == 1:
            return found[0]
        if found:
            message = f"{quote(typed)} could be any of {len(found)} buses"
            remedy = "give its id in a `bus` column" + ", or its voltage in `kv`" * math.isnan(kv)
            raise refuse("ambiguous-name", message, f"{remedy}: {self._list(found)}", row.place)
        message = f"{quote(typed)} has no bus"
        if field != "substation" and "substation" in texts:
            message += f" in {quote(texts['substation'])}"
        if not math.isnan(kv):
            message += f" at {kv:g} kV"
        known = sorted({bus for group in groups for bus in group})
        raise refuse("unknown-bus", message, f"it has {self._list(known)}", row.place)

    def numbers_are_ids(self, rows: list[Cells]) -> bool:
        """Whether the column headed `ID` or so gives buses, and does not just count the rows."""
        numbers = [row.text("number") for row in rows]
        confirmed = 0
        for row, number in zip(rows, numbers, strict=True):
            bus = self.by_id(number)
            texts = (loose(row.text("name")), loose(row.text("substation")))
            named = [
                b for t in texts for b in self._names.get(t, []) + self._substations.get(t, [])
            ]
            if bus is None or (named and bus not in named):
                return False
            confirmed += bool(named)
        counts_rows = set(numbers) == {str(count + 1) for count in range(len(rows))}
        return not counts_rows or confirmed == len(rows) > 1

    def is_id(self, text: str) -> bool:
        return text in self._grid.index

    def by_id(self, text: str) -> int | None:
        """The bus with this id, or the only one with it but for letter case and leading zeros."""
        for exact in (text, unescaped(text)):
            if exact in self._grid.index:
                return self._grid.index[exact]
        alike = self._ids.get(loose(text), [])
        return alike[0] if len(alike) == 1 else None

    def neighbour(self, row: Cells, bus: int, typed: str) -> str:
        """The id of what a `measures` cell names."""
        grid = self._grid
        if (found := self.by_id(typed)) is not None:
            return grid.ids[found]
        for meaning in (self._names, self._substations):
            named = meaning.get(loose(typed), [])
            joined = [other for other in named if grid.pair_index(bus, other) is not None]
            if len(joined) > 1:
                message = f"{quote(typed)} could be any of {len(joined)} neighbours"
                remedy = f"use an id: {self._list(joined)}"
                raise refuse("ambiguous-name", message, remedy, row.place)
            if joined:
                return grid.ids[joined[0]]
        is_known = loose(typed) in self._names or loose(typed) in self._substations
        around = self._list(grid.adjacency[[bus]].indices.tolist()) or "no bus"
        raise refuse(
            "unknown-circuit" if is_known else "unknown-bus",
            f"{quote(typed)} is no neighbour of {grid.label(bus)}",
            f"name the far end of each measured circuit: it is joined to {around}",
            row.place,
        )

    def ckt(self, row: Cells, bus: int, end: str, typed: str, is_strict: bool) -> str | None:
        """The id of a circuit to that neighbour. Unless `is_strict`, any other text is a count."""
        grid = self._grid
        if (pair := grid.pair_index(bus, grid.index[end])) is None:
            return None
        known: list[str] = grid.circuits.ckt[grid.circuits_of(pair)].tolist()
        alike = [ckt for ckt in known if loose(ckt) == loose(plain_text(typed))]
        for ckt in (typed, unescaped(typed), *alike * (len(alike) == 1)):
            if ckt in known:
                return ckt
        ends = f"buses {quote(grid.ids[bus])} and {quote(end)}"
        message = f"there is no circuit {quote(typed)} between {ends}"
        remedy = f"the pair's circuits in service are {some(list(map(quote, known)), 20)}"
        if is_strict:
            raise refuse("unknown-circuit", message, remedy, row.place)
        message += ", so this row is taken as one of its circuits, whichever"
        self._problems.warn("unknown-circuit", message, remedy, row.place)
        return None

    def _narrow(self, buses: list[int], texts: dict[str, str], kv: float) -> list[int]:
        grid = self._grid
        buses = [bus for bus in buses if grid.real[bus]] or buses
        if substation := texts.get("substation"):
            places = {bus: loose(grid.substations[bus] or substation) for bus in buses}
            named = self._names.get(loose(substation), [])
            buses = [bus for bus in buses if places[bus] == loose(substation) or bus in named]
        exact = [bus for bus in buses if grid.kv[bus] == kv]
        return exact or [bus for bus in buses if not self._is_other_voltage(bus, kv)]

    def _is_other_voltage(self, bus: int, kv: float) -> bool:
        return bool(abs(self._grid.kv[bus] - kv) > _KV_TOLERANCE * kv)

    def _compare(self, row: Cells, bus: int, name: str | None, kv: float) -> None:
        """An id wins, but a list from before the buses were renumbered must not pass unseen."""
        named = self._names.get(loose(name or ""), [])
        if named and bus not in named:
            message = f"this row's id is {self._list([bus])}, but its name is {self._list(named)}"
        elif self._is_other_voltage(bus, kv):
            message = f"this row says {kv:g} kV, but its id is {self._list([bus])}"
        else:
            return
        remedy = "the id was taken: check that the list and the grid number their buses alike"
        self._problems.warn("row-disagrees", message, remedy, row.place, [self._grid.ids[bus]])

    def _nearest(self, typed: str, field: str) -> str:
        grid = self._grid
        self._suggestions += 1
        if self._suggestions <= _MAX_SUGGESTIONS and not typed.isdigit():
            known = {loose(t): t for t in (*grid.ids, *grid.names, *grid.substations) if t}
            if close := difflib.get_close_matches(loose(typed[:200]), known, cutoff=0.5):
                return f"did you mean {' or '.join(quote(known[text]) for text in close)}?"
        if field == "substation" and not self._substations:
            return "the grid has no substations: name each bus by its id, in a `bus` column"
        return "correct or delete the row; if another column has the ids, name it in `columns`"

    def _list(self, buses: list[int]) -> str:
        grid = self._grid
        voltages = ["" if math.isnan(kv) else f" ({kv:g} kV)" for kv in grid.kv[buses].tolist()]
        return some([grid.label(bus) + kv for bus, kv in zip(buses, voltages, strict=True)])

    @cached_property
    def _ids(self) -> dict[str, list[int]]:
        return _grouped(self._grid.ids)

    @cached_property
    def _names(self) -> dict[str, list[int]]:
        return _grouped(self._grid.names)

    @cached_property
    def _substations(self) -> dict[str, list[int]]:
        return _grouped(self._grid.substations)


def _grouped(texts: Iterable[str | None]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for bus, text in enumerate(texts):
        if text:
            groups[loose(text)].append(bus)
    return dict(groups)
