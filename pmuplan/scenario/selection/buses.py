"""Turns ids, names and filters into buses."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.diagnostics import Diagnostic, Place, Problems, nearest, quote, some
from pmuplan.grid.model import Grid
from pmuplan.grid.order import natural_key
from pmuplan.scenario.model import Origin
from pmuplan.scenario.selection.naming import Naming
from pmuplan.scenario.syntax.extends import REMOVED, TABLE_KEYS
from pmuplan.scenario.syntax.nodes import Node, Piece
from pmuplan.scenario.syntax.spelling import TABLE_SUFFIXES
from pmuplan.scenario.tables.reader import Tables

_TEXT_FILTERS = {"area": "areas", "substation": "substations", "tag": "tags"}
_FILTERS = ("kv", "min_kv", "max_kv", "min_mw", *_TEXT_FILTERS, "radial", "not")
# These keys speak of one bus or circuit, so they cannot stand beside a table.
_ONE_THING = ("bus", "id", "name", "from", "to", "ckt", "circuits", "r", "x")
_RANGE = re.compile(r"[0-9]+ ?(?:[-–—~～:]|\.{2,3}|to) ?[0-9]+")
# A suggestion searches every id, so a file full of unknown ones gets only a few.
_MAX_SUGGESTIONS = 5


@dataclass(frozen=True)
class Selection:
    buses: list[int]
    by_id: bool
    entry: Node

    @cached_property
    def origin(self) -> Origin:
        return Origin(self.entry.place, self.entry.text_of("reason"))

    @property
    def rank(self) -> tuple[bool, str]:
        """The reason breaks ties, so that the one reported does not depend on the order."""
        return self.by_id, self.entry.text_of("reason") or ""


def find_buses(grid: Grid, typed: Sequence[str]) -> tuple[list[int], tuple[Diagnostic, ...]]:
    """Real buses named on the command line, and any warnings."""
    problems = Problems()
    selector = Selector(grid, problems)
    found = [selector.bus(text, None, virtual=False) for text in typed]
    problems.raise_errors()
    return [bus for bus in found if bus is not None], problems.sorted()


class Selector:
    """Finds buses in one grid, and reports the entries that find none."""

    def __init__(
        self,
        grid: Grid,
        problems: Problems,
        before: Grid | None = None,
        tables: Tables | None = None,
        naming: Naming | None = None,
    ) -> None:
        self.naming = naming or Naming()
        self._tables = tables
        self.grid = grid
        self.problems = problems
        self._before = before  # the grid before `without`, to explain a bus that is gone
        self._groups: dict[str, dict[str, list[int]]] = {}
        self._suggestions = 0

    def bus(
        self, text: str, node: Node | None, virtual: bool = True, is_key: bool = False
    ) -> int | None:
        """The bus with this id or, failing that, the only one with this name."""
        grid = self.grid
        if isinstance(node, Piece) and (
            node.whole in grid.index or node.whole in self._grouped("names")
        ):
            text = node.whole
        found = grid.index.get(text)
        named = self._grouped("names").get(text, [])
        if found is not None and (not named or found in named) and (virtual or grid.real[found]):
            return found
        place = Place() if node is None else node.key_place if is_key else node.place
        if found is None and len(named) != 1:
            self._report_unknown(text, named, place)
            return None
        if found is None:
            found = named[0]
        elif named and found not in named:
            self.problems.warn(
                "id-is-a-name",
                f"{quote(text)} is taken as an id, but is also the "
                f"name of bus {grid.ids[named[0]]}",
                f"if you mean that bus, write {quote(grid.ids[named[0]])}",
                place,
                grid.ids_of([found, *named]),
            )
        if grid.virtual[found] and not virtual:
            message = f"bus {quote(text)} is virtual: it takes no PMU and needs no level"
            self.problems.error("virtual-bus", message, "name a real bus", place, [text])
            return None
        return found

    def select(self, section: Node, *keys: str, virtual: bool = False) -> list[Selection]:
        """What each entry of the list under these keys selects, a table's row by row."""
        written: list[Selection | None] = []
        rows: list[Selection | None] = []
        for entry in section.entries(*keys):
            if entry.get(REMOVED):
                rows = self._without(entry, rows)
            elif entry.get("file"):
                rows += [self._select(row, virtual) for row in self.rows(entry, keys[-1])]
            else:
                written.append(self._select(entry, virtual))
        return [selection for selection in written + rows if selection]

    def rows(self, entry: Node, purpose: str) -> list[Node]:
        if self._tables is None:
            message = "a grid file cannot name a table"
            remedy = "write its rows here, or name the table in the scenario's own `grid`"
            self.problems.error("bad-selection", message, remedy, entry.place)
            return []
        if extra := [key for key in entry.fields() if key in (*_ONE_THING, *_FILTERS)]:
            message = f"{quote(entry)} has both `file` and `{extra[0]}`"
            remedy = "a table stands for all its rows: give each its own entry"
            self.problems.error("bad-selection", message, remedy, entry.place)
            return []
        return self._tables.entries(entry, purpose)

    def _without(self, removal: Node, rows: list[Selection | None]) -> list[Selection | None]:
        named = removal.value[REMOVED]
        bus = self.bus(named.text, named)
        device = removal.text_of("device")
        kept = [
            row
            for row in rows
            if not row or row.buses != [bus] or device not in (None, row.entry.text_of("device"))
        ]
        if bus is not None and len(kept) == len(rows) and not removal.value["found"].value:
            message = f"cannot remove {quote(named)}: the inherited list and its tables lack it"
            remedy = "write the entry as the other file does, or delete it here"
            self.problems.error("nothing-to-remove", message, remedy, named.place)
        return kept

    def end(self, node: Node) -> Flags | None:
        """The buses that one end of a pair stands for, virtual ones too."""
        if node.is_mapping:
            return self._filter(node, np.ones(len(self.grid), dtype=bool))
        bus = self.bus(node.text, node)
        return None if bus is None else flags_at([bus], len(self.grid))

    def voltages(self) -> str:
        found = np.unique(self.grid.kv[self.grid.real & ~np.isnan(self.grid.kv)])[::-1]
        if not len(found):
            return "this grid gives no voltages; add them under grid.buses"
        return f"the grid's voltages are {some([f'{kv:g}' for kv in found], 24)} kV"

    def _select(self, entry: Node, virtual: bool) -> Selection | None:
        named = entry.get("bus") if entry.is_mapping else entry
        if bool(named) == any(key in _FILTERS for key in entry.fields()):
            self.problems.error(
                "bad-selection",
                f"{quote(entry)} names {'both a bus and' if named else 'neither a bus nor'} "
                "a filter",
                f"give `bus`, or `file`, or any of {', '.join(_FILTERS)}",
                entry.place,
            )
            return None
        if stray := [key for key in TABLE_KEYS if entry.get(key)]:
            message = f"`{stray[0]}` is for a table, but this entry has no `file`"
            self.problems.error("bad-selection", message, "remove it", entry.place)
        if named:
            bus = self.bus(named.text, named, virtual)
            return None if bus is None else Selection([bus], True, entry)
        found = self._filter(entry, self.grid.real | virtual)
        return None if found is None else Selection(np.flatnonzero(found).tolist(), False, entry)

    def _filter(self, entry: Node, eligible: Flags) -> Flags | None:
        """The eligible buses that meet every condition. That there are none is an error."""
        conditions = {key: node for key, node in entry.fields().items() if key in _FILTERS}
        if not conditions:
            remedy = f"give it any of {', '.join(_FILTERS)}"
            self.problems.error("bad-selection", "this filter is empty", remedy, entry.place)
            return None
        found, remedy, idle = eligible, "", []
        for key, node in conditions.items():
            if key == "not":
                # Checked by itself, since a slip in it would select every bus.
                if (excluded := self._filter(node, eligible)) is None:
                    return None
                found = found & ~excluded
                continue
            matched = np.zeros(len(self.grid), dtype=bool)
            for choice in node.value if node.is_list else [node]:
                matches = self._match(key, choice) & eligible
                matched |= matches
                if not matches.any():
                    idle.append((key, choice))
            found = found & matched
            if not (remedy or matched.any()):
                remedy = self._hint(*idle[-1])
        if not found.any():
            if not remedy:
                remedy = "a bus must meet every condition of a filter: loosen it, or remove it"
                remedy += f"; {self.voltages()}" * any(key.endswith("kv") for key in conditions)
            message = f"the filter {quote(entry)} matches no bus"
            self.problems.error("empty-filter", message, remedy, entry.place)
            return None
        for key, choice in idle:
            message = f"no bus has the {key} {quote(choice)}"
            self.problems.warn("idle-choice", message, self._hint(key, choice), choice.place)
        return found

    def _match(self, key: str, node: Node) -> Flags:
        grid = self.grid
        if key in _TEXT_FILTERS:
            return flags_at(self._grouped(_TEXT_FILTERS[key]).get(node.text, []), len(grid))
        if key == "radial":
            return np.equal(grid.final_degree == 1, node.value)
        if key == "min_mw":
            return grid.mw >= float(node.value)
        compare = {"kv": np.equal, "min_kv": np.greater_equal, "max_kv": np.less_equal}[key]
        matches: Flags = compare(grid.kv, float(node.value))
        return matches

    def _hint(self, key: str, choice: Node) -> str:
        """The remedy for a condition that no bus meets."""
        if key == "min_mw":
            if np.isnan(self.grid.mw).all():
                return "this grid gives no generation; add `mw` under grid.buses"
            return f"the most generation at one bus is {np.nanmax(self.grid.mw):g} MW"
        if key not in _TEXT_FILTERS:
            return self.voltages() if key.endswith("kv") else ""
        column = _TEXT_FILTERS[key]
        known = sorted(self._grouped(column), key=natural_key)
        if not known:
            return f"the grid has no {column}"
        close = self._nearest(choice.text, known)
        listed = f"the grid's {column} are {some(known, 14)}"
        return f"did you mean {quote(close)}? ({listed})" if close else listed

    def _grouped(self, column: str) -> dict[str, list[int]]:
        """The buses that have each value of a text column."""
        if column not in self._groups:
            groups = defaultdict(list)
            for bus, value in enumerate(getattr(self.grid, column)):
                if value:
                    for text in value if column == "tags" else (value,):
                        groups[text].append(bus)
            self._groups[column] = dict(groups)
        return self._groups[column]

    def _nearest(self, typed: str, choices: Iterable[str]) -> str | None:
        self._suggestions += 1
        return nearest(typed, choices) if self._suggestions <= _MAX_SUGGESTIONS else None

    def _joined_with(self, text: str) -> str | None:
        """An id with wide commas, of which this text is a part."""
        ids = (bus for bus in self.grid.ids if "，" in bus or "、" in bus)
        return next((bus for bus in ids if text in re.split(r"\s*[，、]\s*", bus)), None)

    def _report_unknown(self, text: str, named: list[int], place: Place) -> None:
        if named:
            ids = self.grid.ids_of(named)
            message = f"{len(ids)} buses are named {quote(text)}"
            self.problems.error("ambiguous-name", message, f"use an id: {some(ids)}", place, ids)
            return
        remedy = "check the id, or add the bus to the grid"
        if self._before and (text in self._before.index or text in self._before.names):
            remedy = "grid.without leaves it out: remove it there or here"
        elif _RANGE.fullmatch(text):
            remedy = "there are no ranges, since ids are text: list each bus, or use a filter"
        elif (
            len(words := re.split(r"[\s,;，；、]+", text)) > 1
            and set(words) <= self.grid.index.keys()
        ):
            remedy = f"part the buses with plain commas, and no quotes: {', '.join(words[:6])}"
        elif text.lower().endswith(TABLE_SUFFIXES):
            where = "" if place.file else " under sites.existing in the scenario"
            remedy = f"for the rows of a table, write {{file: {text}}}{where}"
        elif text in self._grouped("substations"):
            buses = some([self.grid.label(bus) for bus in self._grouped("substations")[text]])
            remedy = f"that is a substation: name one of {buses}, or write {{substation: {text}}}"
        elif joined := self._joined_with(text):
            remedy = f"the grid has one bus {quote(joined)}: part its ids with plain commas"
        elif not text.isdigit() and (
            close := self._nearest(text, [*self.grid.ids, *self._grouped("names")])
        ):
            remedy = f"did you mean {quote(close)}?"
        elif text.lstrip("0") in self.grid.index:
            remedy = f"ids are text as typed: did you mean {quote(text.lstrip('0'))}?"
        self.problems.error("unknown-bus", f"unknown bus {quote(text)}", remedy, place, [text])
