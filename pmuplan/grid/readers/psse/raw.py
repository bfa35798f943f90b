"""PSS/E RAW, revisions 23 to 36."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from pmuplan.diagnostics import quote
from pmuplan.grid.draft import Injection
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.psse import layout
from pmuplan.grid.readers.psse.lines import (
    BLANKS,
    Fields,
    Lines,
    is_lone_zero,
    split_fields,
    width_of,
)
from pmuplan.grid.readers.psse.network import LINE, SWITCH, Case
from pmuplan.grid.readers.source import Source, cut_short, last_place
from pmuplan.grid.readers.values import is_quoted, number_in, text_of

_NAMED_END = re.compile(r"\s*0\s*/\s*(?:END|BEGIN)\b", re.IGNORECASE)
_MAX_UNKNOWN_SECTIONS = 100


def read(source: Source) -> Grid:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._lines = source, Lines(source.text)
        self._revision, adds_to_a_case, mva = layout.read_header(self._lines)
        self._order = layout.Order(self._lines, self._revision)
        self._case = Case(source.label, f"PSS/E RAW {self._revision}", source.text.place, mva)
        self._quit = False
        if adds_to_a_case:
            self._case.adds_to_another()

    def read(self) -> Grid:
        has_ratios = self._revision <= layout.LAST_WITH_RATIOS
        readers: dict[str, Callable[[Fields, int], None]] = {
            "bus": self._bus_with_load if self._revision == layout.OLDEST else self._bus,
            "load": self._injector(Injection.LOAD, 0),
            "generator": self._generator,
            "branch": self._branch_with_ratio if has_ratios else self._branch,
            "switching device": self._switch,
            "transformer": self._transformer,
            "two-terminal DC": self._dc_line,
            "VSC DC": self._dc_line,
            "multi-terminal DC": self._dc_network,
            "FACTS": self._injector(Injection.OTHER, 1, 2),
            "GNE": self._user_device,
            "induction machine": self._injector(Injection.LOAD, 0),
            "substation": self._substation,
        }
        for _ in range(len(layout.SECTIONS) + _MAX_UNKNOWN_SECTIONS):
            if self._quit or self._lines.peek() is None:
                break
            section = self._order.next()
            if section in readers:
                reader = readers[section]
                for fields in self._records(section):
                    reader(fields, self._lines.row)
            elif section == layout.UNKNOWN:
                self._unknown_section()
            else:
                self._passive_section(section)
        else:
            self._case.draft.unaccounted_anywhere("more sections than any revision has")
        if not self._quit:
            self._check_end()
        return self._case.finish(self._source.problems)

    def _records(self, section: str) -> Iterator[Fields]:
        # Lines within the longer records may start with a 0 too.
        ends_at_any_zero = section not in ("GNE", "impedance correction", layout.UNKNOWN)
        while not self._quit:
            fields = self._lines.take()
            if fields is None:
                if section == layout.UNKNOWN:
                    return  # notes after the last section
                raise cut_short(last_place(self._source.text), f"the {section} data has no end")
            first = fields[0].strip()
            self._quit = first in ("Q", "q")
            if self._quit or (first == "0" and ends_at_any_zero) or is_lone_zero(fields):
                return
            yield fields

    def _check_end(self) -> None:
        """A file with no Q may stop between sections, once those that matter are over."""
        place = last_place(self._source.text)
        missing, upcoming = self._order.missing, self._order.upcoming
        if not upcoming:
            return
        promises_more = "BEGIN" in (place.text or "").upper()
        # Writers of the oldest layouts announce a FACTS section that they never write.
        is_old = self._revision <= layout.LAST_WITH_RATIOS
        lacks_devices = ("multi-terminal DC" if is_old else "FACTS") in missing
        if {"branch", "transformer"} & {*upcoming} or (lacks_devices and promises_more):
            raise cut_short(place, f"it ends before the {upcoming[0]} data")
        if lacks_devices or (promises_more and self._revision >= 33):
            message = f"the file ends before the {upcoming[0]} data, with no Q"
            remedy = (
                "if it is cut short, buses with DC links or motors may be tagged zero-injection"
            )
            self._source.problems.warn("early-end", message, remedy, place)

    def _more(self, what: str) -> str:
        """The next line of a record, which may be blank if every field takes its default."""
        line = self._lines.take_line()
        if line is None:
            raise cut_short(last_place(self._source.text), f"a {what} lacks its last lines")
        if _NAMED_END.match(line):
            place = self._source.text.place(self._lines.row)
            raise cut_short(place, f"the {what} above lacks its last lines")
        return line

    def _unknown_section(self) -> None:
        title = layout.title_in(self._lines.line)
        what = f"section {quote(title)}" if title else "a section that is not known"
        for fields in self._records(layout.UNKNOWN):
            self._doubt(what, fields)

    def _passive_section(self, section: str) -> None:
        """Known by its place alone, it may be another section: then its records do not fit."""
        records, fits = list(self._records(section)), layout.SECTIONS[section].fits
        if not (self._order.is_announced or (fits and all(map(fits, records)))):
            for fields in records:
                self._doubt(f"records that are not {section} data", fields)
        elif section == "multi-section line":
            first = 3 if self._revision <= layout.LAST_WITH_BUS_SHUNTS else 4
            for fields in records:
                self._case.line_group(self._lines.row, fields[first : first + 9])
        elif section == "switched shunt":
            for fields in records:
                # Revision 35 put an id before the mode, which moves a voltage out of field 5.
                has_id = is_quoted(fields[1]) or (self._revision >= 35 and "." not in fields[4])
                self._case.switched_shunt(fields[0], fields[2 if has_id else 1])

    def _doubt(self, what: str, fields: Fields) -> None:
        cells = [field.strip() for field in fields if "." not in field]
        self._case.unaccounted(what, [cell for cell in cells if cell])

    def _injector(self, kind: Injection, *columns: int) -> Callable[[Fields, int], None]:
        return lambda fields, row: self._case.inject(
            kind, row, *(fields[column] for column in columns)
        )

    def _bus(self, fields: Fields, row: int) -> None:
        area = fields[6 if self._revision <= layout.LAST_WITH_BUS_SHUNTS else 4]
        self._case.bus(row, fields[0], fields[1], fields[2], fields[3], area)

    def _bus_with_load(self, fields: Fields, row: int) -> None:
        self._case.bus(row, fields[0], fields[9], fields[10], fields[1], fields[6])
        if any(self._case.values.number(power, row, 0) for power in fields[2:4]):
            self._case.inject(Injection.LOAD, row, fields[0])

    def _generator(self, fields: Fields, row: int) -> None:
        # Revision 35 put the regulated node before the machine's base, and so moved its limit.
        has_node = self._revision >= 35 and fields[15].strip() in ("0", "1", "")
        self._case.generator(row, fields[0], fields[1], fields[17 if has_node else 16], fields[2])

    def _branch(self, fields: Fields, row: int) -> None:
        status = fields[23 if self._has_name(fields) else 13]
        self._case.branch(row, fields[0], fields[1], fields[2], status, fields[3], fields[4])

    def _has_name(self, branch: Fields) -> bool:
        """Revision 34 added a name and nine more ratings, though not every writer did."""
        if self._revision < 34:
            return is_quoted(branch[6])
        if is_quoted(branch[6]) or number_in(branch[6]) is None or branch[24].strip():
            return True
        # The older record ends here too, but with an owner's fraction.
        return branch[23].strip() in ("0", "1") and branch[13].strip() != "1"

    def _branch_with_ratio(self, fields: Fields, row: int) -> None:
        if self._case.values.number(fields[9], row, 0):
            head = fields[0], fields[1], 0, fields[2], fields[15], 1
            self._case.transformer(row, *head, impedances=fields[3:6])
        else:
            self._case.branch(row, *fields[:3], fields[15], *fields[3:5], kind=LINE)

    def _switch(self, fields: Fields, row: int) -> None:
        # The twelve ratings may be replaced by the name of a rating set.
        has_set = (fields[4].strip() and number_in(fields[4]) is None) or (
            self._revision >= 36 and not fields[16].strip()
        )
        self._case.branch(row, *fields[:3], fields[5 if has_set else 16], kind=SWITCH)

    def _transformer(self, fields: Fields, row: int) -> None:
        impedances = split_fields(self._more("transformer")) + BLANKS
        head = *fields[:4], fields[11], fields[5]
        for _ in range(self._case.transformer(row, *head, impedances=impedances)):
            self._more("transformer")

    def _dc_line(self, _: Fields, __: int) -> None:
        self._converters(2)

    def _dc_network(self, fields: Fields, row: int) -> None:
        converters, buses, links = (self._case.values.whole(count, row, 0) for count in fields[1:4])
        self._converters(converters)
        for _ in range(buses + links):
            self._more("DC link")

    def _converters(self, count: int) -> None:
        self._case.draft.dc_links += 1
        for _ in range(count):
            converter = split_fields(self._more("DC link"))
            self._case.inject(Injection.OTHER, self._lines.row, *converter[:1])

    def _user_device(self, fields: Fields, row: int) -> None:
        """A header, a line of status, and then real, whole and text values by its counts."""
        if not _is_device_header(fields):
            self._doubt("a GNE record that is not understood", fields)
            return
        terminals, width = int(fields[2]), width_of(fields)
        has_status = width >= terminals + 9  # some writers put it in the header
        counts_at = width - 6 if has_status else terminals + 3
        self._case.inject(Injection.OTHER, row, *fields[3:counts_at])
        reals, wholes, texts = (
            self._case.values.whole(count, row, 0) for count in fields[counts_at : counts_at + 3]
        )
        for count in (0 if has_status else 1, reals, wholes):
            self._skip_values(count, are_texts=False)
        self._skip_values(texts, are_texts=True)

    def _skip_values(self, count: int, are_texts: bool) -> None:
        """Here a lone 0 is a value, unless its comment says that it ends the section."""
        while count > 0:
            row, fields = self._lines.row, self._lines.take() or BLANKS
            if (
                fields[0].strip() in ("Q", "q")
                or fields is BLANKS
                or _is_device_header(fields)
                or _NAMED_END.match(self._lines.line)
                or (not is_quoted(fields[0]) if are_texts else any(map(is_quoted, fields)))
            ):
                self._lines.row = row
                return
            count -= max(1, width_of(fields))

    def _substation(self, fields: Fields, row: int) -> None:
        case, lines = self._case, self._lines
        substation = case.substation(row, fields[0], fields[1], fields[2], fields[3])
        for node in self._records("substation node"):
            case.node(substation, lines.row, node[0], node[2], node[3])
        for device in self._records("substation switching device"):
            case.breaker(substation, lines.row, device[0], device[1], device[5])
        for terminal in self._records("substation terminal"):
            # The far buses of a branch or transformer come before its id.
            id_at = 3 + {"B": 1, "2": 1, "3": 2}.get((text_of(terminal[2]) or "").upper(), 0)
            device_id = terminal[max(id_at, width_of(terminal) - 1)]
            case.terminal(substation, lines.row, *terminal[:3], device_id, *terminal[3:id_at])


def _is_device_header(fields: Fields) -> bool:
    has_names = all(field.strip() and number_in(field) is None for field in fields[:2])
    return has_names and re.fullmatch(r"\s*[1-9]\s*", fields[2]) is not None
