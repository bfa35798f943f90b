"""Which revision a RAW file has, and which of its sections comes next."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from pmuplan.diagnostics import refuse
from pmuplan.grid.readers.psse.lines import BLANKS, Fields, Lines, is_lone_zero, width_of
from pmuplan.grid.readers.source import wrong_kind
from pmuplan.grid.readers.values import is_quoted, number_in

OLDEST, NEWEST = 23, 36
LAST_WITH_RATIOS = 26  # up to here a transformer is a branch that has a ratio
LAST_WITH_BUS_SHUNTS = 30
UNKNOWN = "unknown"


def _has_figures(most: int) -> Callable[[Fields], bool]:
    return lambda fields: sum(number_in(field) is not None for field in fields) <= most


def _is_named(fields: Fields) -> bool:
    return number_in(fields[0]) is None


def _is_numbered(fields: Fields) -> bool:
    return not _is_named(fields)


def _has_no_names(fields: Fields) -> bool:
    return not any(map(is_quoted, fields))


class Section(NamedTuple):
    words: str  # by which a comment announces it
    since: int = OLDEST
    until: int = NEWEST
    # For a passive section, what tells its records from those of a device that injects power.
    fits: Callable[[Fields], bool] | None = None


SECTIONS = {
    "bus": Section("BUS"),
    "load": Section("LOAD(?! TYPE)", 24),
    "fixed shunt": Section("FIXED", 31, fits=_has_figures(5)),
    "voltage droop": Section("VOLTAGE DROOP", 36, fits=_is_named),
    "generator": Section("GENERATOR"),
    "rating set": Section("SWITCHING DEVICE RATING", 36, fits=_is_named),
    "branch": Section("(?:NON.?TRANSFORMER )?BRANCH"),
    "switching device": Section("SYSTEM SWITCH", 31),
    "transformer adjustment": Section("TRANSFORMER ADJ", until=LAST_WITH_RATIOS, fits=_is_numbered),
    "transformer": Section("TRANSFORMER(?! IMP| ADJ)", LAST_WITH_RATIOS + 1),
    "area": Section("AREA(?! TRANS)", fits=_has_figures(5)),
    "two-terminal DC": Section("TWO.TERM"),
    "VSC DC": Section("VSC|VOLTAGE SOURCE", 29),
    "impedance correction": Section("(?:TRANSFORMER )?IMPEDANCE", fits=_has_no_names),
    "multi-terminal DC": Section("MULTI.TERM"),
    "multi-section line": Section("MULTI.SECT", fits=lambda fields: "&" in fields[2]),
    "zone": Section("ZONE", fits=_has_figures(2)),
    "inter-area transfer": Section("INTER.?AREA|AREA TRANS", fits=_has_figures(4)),
    "owner": Section("OWNER", 25, fits=_has_figures(2)),
    "FACTS": Section("FACTS", 26),
    "switched shunt": Section("SWITCHED", fits=_is_numbered),
    "GNE": Section("GNE", 31),
    "induction machine": Section("INDUCTION", 31),
    "load type": Section("LOAD TYPE", 36, fits=_is_named),
    "interface": Section("INTERFACE(?! ELEM)", 36, fits=_is_named),
    "interface element": Section("INTERFACE ELEM", 36, fits=_is_named),
    "substation": Section("SUBSTATION", 31),
}


def read_header(lines: Lines) -> tuple[int, bool, str]:
    """The revision, whether the case adds to another, and its base MVA. Stops at the first bus."""
    header = lines.take() or BLANKS
    place, stated = lines.text.place(lines.row), header[2].strip()
    if (
        header[0].strip() not in ("0", "1", "")
        or not re.fullmatch(r"[\d.eE+]*", header[1].strip())
        or not any(header)
    ):
        raise wrong_kind(place, "a PSS/E RAW file", "it does not start with `0, SBASE, REV`")
    lines.take_line()  # two lines of title
    lines.take_line()
    while (fields := lines.peek()) and fields[0].strip()[:1].isalpha():
        lines.take()  # system-wide settings
    if fields and fields[0].strip() == "0":
        lines.take()
    revision = int(stated[:2]) if re.fullmatch(r"\d\d(\.\d*)?", stated) else 0
    if stated not in ("", "0") and not OLDEST <= revision <= NEWEST:
        message = f"revision '{stated[:20]}' of PSS/E RAW is not read"
        remedy = f"save the case as revision {OLDEST} to {NEWEST}, or as RAWX"
        raise refuse("wrong-format", message, remedy, place)
    if revision <= LAST_WITH_BUS_SHUNTS:
        # Old files seldom state a revision, and their writers disagree on where layouts change.
        noted = re.search(r"PSS\S{1,4}E[- ](\d\d)\b", place.text or "")
        claimed = revision or (int(noted[1]) if noted else 0)
        likely = _revisions_by_content(lines, revision, claimed)
        revision = claimed if claimed in likely else likely[0]
    return revision, header[0].strip() == "1", header[1]


def _revisions_by_content(lines: Lines, stated: int, claimed: int) -> tuple[int, ...]:
    """The revisions whose layout the records have, the most usual first."""
    bus = lines.peek() or BLANKS
    if not is_quoted(bus[1]) and (is_quoted(bus[9]) or ("." in bus[3] and "." in bus[2])):
        return (OLDEST,)
    # Up to revision 30 a bus record holds its shunt, where later ones have the area.
    if not (stated or "." in bus[4] or width_of(bus) in (10, 11)) and (
        width_of(bus) in (9, 13) or "FIXED SHUNT" in lines.text.content.upper()
    ):
        return (33, 32, 31)
    ends = list(islice(lines.ends_ahead(), len(SECTIONS)))
    has_ratios = _has_ratios(ends[2], claimed) if len(ends) > 2 else None
    if has_ratios or (has_ratios is None and OLDEST <= stated <= LAST_WITH_RATIOS):
        return (26, 25, 24) if stated != OLDEST or is_quoted(bus[1]) else (OLDEST,)
    if stated > 28 or (not stated and not _lacks_vsc([end.peek() or BLANKS for end in ends])):
        return (30, 29)
    return (28, 27)


def _has_ratios(branches: Lines, claimed: int) -> bool | None:
    """A ratio and an angle move a branch's status from field 14 to 16. None if none shows."""
    is_long = is_short = has_shunts = has_status = False
    while (fields := branches.take()) and not is_lone_zero(fields):
        if number_in(fields[13]) == 1:  # a status: no line has such a shunt
            return False
        is_long = is_long or bool(fields[15].strip())
        is_short = is_short or not fields[13].strip()
        has_shunts = has_shunts or "." in fields[13]
        has_status = has_status or (fields[13].strip() == "0" and "." in fields[12])
    following = branches.peek() or BLANKS
    if has_shunts or is_quoted(following[3]):  # the latter is a transformer's circuit id
        return has_shunts
    # Where closed lines omit their status, an open one is long in the later layout too.
    if is_short and (has_status or claimed > LAST_WITH_RATIOS):
        is_long = False
    return is_long or is_quoted(following[2]) or "ADJUST" in branches.line.upper() or None


def _lacks_vsc(firsts: list[Fields]) -> bool:
    """Whether the first records of the sections after the buses come one section early."""
    vsc, _, _, dc_network, line_group, _, transfer, *_ = firsts[6:] + [BLANKS] * 7

    def is_list_of_names(fields: Fields) -> bool:
        return width_of(fields) == 2 and is_quoted(fields[1])

    return (
        bool(number_in(vsc[0]) and width_of(vsc) > 4)
        or "&" in dc_network[2]
        or is_list_of_names(line_group)
        or is_list_of_names(transfer)
    )


class Order:
    """Writers reorder, omit and add sections, so a comment that names the next one is believed."""

    def __init__(self, lines: Lines, revision: int) -> None:
        self._lines, self._revision = lines, revision
        self._names = list(SECTIONS)
        if revision <= LAST_WITH_BUS_SHUNTS:
            self._names.remove("switched shunt")
            self._names.insert(self._names.index("impedance correction"), "switched shunt")
        self._unread = list(self._names)
        self._position = 0
        self.is_announced = False  # the section that `next` gave

    @property
    def missing(self) -> list[str]:
        """The sections of this revision that have not been read."""
        return [
            name
            for name in self._unread
            if SECTIONS[name].since <= self._revision <= SECTIONS[name].until
        ]

    @property
    def upcoming(self) -> list[str]:
        return [name for name in self.missing if self._names.index(name) >= self._position]

    def next(self) -> str:
        name = self._announced(self._lines) if self._position else "bus"
        self.is_announced = name is not None
        if name is None:
            name = next(filter(self._is_present, self.upcoming), UNKNOWN)
            if name == UNKNOWN or self._is_inserted_before(name):
                return UNKNOWN
        self._unread.remove(name)
        self._position = self._names.index(name) + 1
        if name.startswith("transformer") and self._revision <= LAST_WITH_RATIOS:
            # Old writers give either section the other's name.
            has_windings = is_quoted((self._lines.peek() or BLANKS)[3])
            self._position = self._names.index("area")
            return "transformer" if has_windings else "transformer adjustment"
        return name

    def _announced(self, end: Lines) -> str | None:
        comment = end.line.upper()
        for name in self._unread:
            if re.search(f"BEGIN (?:{SECTIONS[name].words})", comment):
                return name
        return None

    def _is_present(self, name: str) -> bool:
        """Not every writer has the sections that revisions 34 and 36 added."""
        fields = self._lines.peek() or BLANKS
        is_empty = fields[0].strip() == "0"
        if name != "switching device":
            return SECTIONS[name].since < 36 or is_empty or _is_named(fields)
        if is_empty:
            return self._revision >= 34
        # A transformer's third field is a bus number.
        return is_quoted(fields[2]) or (self._revision >= 34 and "." in fields[3])

    def _is_inserted_before(self, due: str) -> bool:
        """Whether a comment that names no section of ours means a new one, or only `due`."""
        if not _BEGINS.search(self._lines.line):
            return False
        if self._names.index(due) >= self._names.index("GNE"):
            return True
        later = map(self._announced, islice(self._lines.ends_ahead(), len(SECTIONS)))
        return next(filter(None, later), None) == due


_BEGINS = re.compile(r"\bBEGIN +(\w[\w -]{0,40}?) +DATA\b", re.IGNORECASE)


def title_in(comment: str) -> str | None:
    found = _BEGINS.search(comment)
    return found[1] if found else None
