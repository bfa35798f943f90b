"""The control statements of a BPA deck, which say where the network's cards are."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from pmuplan.diagnostics import InputError, Place, refuse
from pmuplan.files import MAX_FILE_BYTES, MEGABYTE
from pmuplan.grid.impedances import BASE_MVA
from pmuplan.grid.readers.bpa.cards import Card, CardFile
from pmuplan.grid.readers.source import Source, cut_short
from pmuplan.grid.readers.values import figure

MAX_NESTING = 8
MAX_FILES = 200

_COMMAND = re.compile(r"[(/]\s*(%?[A-Z][A-Z_ ]*)", re.IGNORECASE)
_FILE = re.compile(r"""[\s,]FILE\s*=\s*(?:"([^"]*)"|'([^']*)'|([^,!]*))""", re.IGNORECASE)
_CHANGE_CARD = re.compile(r"(?:[LET][ A-Z]|B[^ABDMZ]|[+].)[DMR]|D[AZ] ", re.IGNORECASE)
# Commands are known by their first letters, without underscores and blanks.
_ENDS = ("END", "STOP", "NEXTCASE")
_INCLUDES = ("NETWORKDATA", "INCLUDE")
_BUILDS_THE_NETWORK = ("OLDBASE", "MERGE", "BRANCHDATA", "LOADGE", "LOADPTI")
# After these, cards that start with one of the letters only select something for a study.
_SELECTING = {
    ("AGC", "BUSSEN", "CHANGEPAR", "GENDROP"): "B",
    ("LINESEN", "TRANSFERSEN"): "[EFLT]",
    ("%LOAD", "COMMONMODE", "OUTAGE", "REDUC", "USERAN"): ".",
}


@dataclass
class Deck:
    """The cards of the first case's network, from a file and from those that it names."""

    cards: list[Card] = field(default_factory=list)
    sets_injections: bool = False
    mva: float = BASE_MVA
    _unended: list[tuple[Place, bool]] = field(default_factory=list)  # and whether that is fatal
    _buses: set[str] = field(default_factory=set)  # name and voltage, as the B cards have them
    _sizes: list[int] = field(default_factory=list)

    def read(self, source: Source, nesting: int = 0, needs_end: bool = True) -> None:
        file = CardFile(source)
        command, selecting, changes_at = "", "", None
        is_case, last = False, 1
        for row, line in enumerate(file.lines, 1):
            last = row if line.strip() else last
            if found := _COMMAND.match(line):
                command = re.sub("[_ ]", "", found[1]).upper()
                if command.startswith(_ENDS) or (is_case and command.startswith("POWERFLOW")):
                    return
                is_case |= command.startswith("POWERFLOW")
                selecting = next((s for on, s in _SELECTING.items() if command.startswith(on)), "")
                changes_at = file.place(row) if _introduces_changes(command) else None
                self._obey(command, file, row, nesting)
            elif line.startswith(">"):
                selecting = selecting or "B" * command.startswith("CHANGEBUS")
            elif command.startswith("CHANGEBUS") and _bus_of(line) in self._buses:
                continue  # it selects the bus, and does not list it again
            elif _is_data(line) and not (selecting and re.match(selecting, line.upper())):
                if changes_at:
                    raise _not_run("/CHANGES", changes_at)
                self._add(Card(line.ljust(80), row, file))
        if needs_end:
            self._unended.append((file.place(last), is_case or last == len(file.lines)))

    def check_end(self, source: Source, reaches_every_bus: bool) -> None:
        """Only bare network data may lack its (END), and then only if it looks whole."""
        for place, is_fatal in self._unended:
            if is_fatal or not reaches_every_bus:
                evidence = "it has no (END) card; if it is whole, add that as its last line"
                raise cut_short(place, evidence)
            message = "the file has no (END) card, so it may be cut short"
            source.problems.warn("early-end", message, "if it is whole, add that card", place)

    def _add(self, card: Card) -> None:
        if _CHANGE_CARD.match(card.text):
            is_deletion = card.kind[0] == "D"
            what = f"the change code '{card.text[2]}' in column 3"
            raise _not_run(f"the {card.kind} card" if is_deletion else what, card.place)
        self.cards.append(card)
        if bus := _bus_of(card.text):
            self._buses.add(bus)

    def _obey(self, command: str, file: CardFile, row: int, nesting: int) -> None:
        place, name = file.place(row), _named_file(file, row)
        if command.startswith(_BUILDS_THE_NETWORK) or (name and _introduces_changes(command)):
            raise _not_run(re.split(r"[,=\\]", place.text or "")[0].strip(), place)
        if command.startswith("MVABASE"):
            stated = re.search(r"=\s*+([\d.]++)", place.text or "")
            self.mva = figure(stated and stated[1])
        self.sets_injections |= command.startswith("CHANGEPAR")
        if not (name and command.startswith(_INCLUDES)):
            return
        included = replace(file.source, path=_beside(file.source, name), asked_at=place)
        self._sizes.append(len(included.data))
        if nesting == MAX_NESTING or len(self._sizes) > MAX_FILES:
            message = f"files name each other more than {MAX_NESTING} deep, or {MAX_FILES} times"
            raise refuse("too-large", message, "check that none of them names itself", place)
        if sum(self._sizes) > MAX_FILE_BYTES:
            message = f"the files that the deck names hold over {MAX_FILE_BYTES // MEGABYTE} MB"
            raise refuse("too-large", message, "export only the grid to be planned", place)
        self.read(included, nesting + 1, needs_end=command.startswith("NETWORKDATA"))


def _is_data(line: str) -> bool:
    """Not a comment, a heading or a blank line."""
    return not re.match(r"\s*$|\.|[CH](?![A-Z])", line, re.IGNORECASE)


def _bus_of(line: str) -> str:
    return line[6:18].rstrip(" .") if line[:1] in ("B", "b") else ""


def _introduces_changes(command: str) -> bool:
    return command.startswith("CHANGE") and not command.startswith(("CHANGEBUS", "CHANGEPAR"))


def _not_run(what: str, place: Place) -> InputError:
    message = f"{what} changes the network, and is not run"
    return refuse("code-changes-grid", message, "export the finished network data", place)


def _named_file(file: CardFile, row: int) -> str | None:
    """A statement goes on in the lines that start with a blank or a comma. `*` is this file."""
    end = row
    while end < len(file.lines) and file.lines[end].startswith((" ", ",")):
        end += 1
    lines = (file.decode(line).rstrip(" \t-\\") for line in file.lines[row - 1 : end])
    found = _FILE.search(",".join(lines))
    name = (found[1] or found[2] or found[3] or "").strip().rstrip("\\ ") if found else ""
    return None if name in ("", "*") else name


def _beside(source: Source, name: str) -> Path:
    """Decks come from Windows and VMS, where the case of a name's letters does not count."""
    files, path = source.files, source.path.parent / name.replace("\\", "/").replace("\0", "")
    if files.exists(path) or not files.is_folder(path.parent):
        return path
    same = [one for one in files.names_in(path.parent) if one.casefold() == path.name.casefold()]
    return path.with_name(same[0]) if len(same) == 1 else path
