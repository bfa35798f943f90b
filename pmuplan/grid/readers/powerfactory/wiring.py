"""Which terminal each element of a DGS file is wired to, and whether it is switched on."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from pmuplan.diagnostics import quote, refuse
from pmuplan.grid.readers.groups import groups_of
from pmuplan.grid.readers.powerfactory.objects import SIDE_COLUMNS, Object, Objects

LINES = ("ElmLne", "ElmScap", "ElmSind", "ElmZpu")
SWITCHES = ("ElmCoup", "RelFuse")
CONVERTERS = ("ElmRec", "ElmRecmono", "ElmVsc", "ElmVscmono")  # side 0 is AC, the rest DC


class End(NamedTuple):
    terminal: Object
    side: int | None  # 0 for the first, if the file says
    cubicle: Object | None


class Wiring:
    """A terminal holds cubicles. Each leads to one side of an element, and may hold a switch."""

    def __init__(self, objects: Objects) -> None:
        self.objects = objects
        self.ends: dict[Object, list[End]] = defaultdict(list)
        # Terminals with a cubicle that is spare, or whose element the export left out.
        self.in_doubt: list[Object] = []
        self._terminal_of: dict[Object, Object] = {}  # for each cubicle
        owners: dict[Object, Object] = {}
        for element in objects.by_id.values():
            for column in SIDE_COLUMNS:
                target = objects.follow(element, column)
                if target and target.kind == "ElmTerm":
                    self.ends[element].append(End(target, None, None))
                elif target:
                    owners[target] = element
        for cubicle in objects.of("StaCubic"):
            terminal = objects.follow(cubicle, "cterm") or objects.follow(cubicle, "fold_id")
            if not terminal or terminal.kind != "ElmTerm":
                message = f"the cubicle {quote(cubicle.name)} is in no terminal of the file"
                remedy = "export every grid that it connects to, with ElmTerm and fold_id"
                raise refuse("unknown-bus", message, remedy, objects.place(cubicle))
            self._terminal_of[cubicle] = terminal
            owner = objects.follow(cubicle, "obj_id") or owners.get(cubicle)
            if owner:
                side = int(objects.number(cubicle, "obj_bus", -1))
                self.ends[owner].append(End(terminal, side if side >= 0 else None, cubicle))
            else:
                self.in_doubt.append(terminal)
        self.direct_current = self._direct_current()
        self._opened = self._open_cubicles()

    def _open_cubicles(self) -> set[Object]:
        opened = set()
        for switch in self.objects.of("StaSwitch", "RelFuse"):
            if switch in self.ends or self.is_closed(switch):
                continue
            holder = self.objects.follow(switch, "fold_id")
            if holder and holder in self._terminal_of:
                opened.add(holder)
            else:
                raise refuse(
                    "bad-field",
                    f"the switch {quote(switch.name)} is open, but is in no cubicle of the file, "
                    "so what it disconnects cannot be told",
                    f"export {switch.kind} with fold_id, and every StaCubic",
                    self.objects.place(switch),
                )
        return opened

    def terminals_of(self, element: Object) -> list[Object]:
        return [end.terminal for end in self.ends.get(element, ())]

    def _direct_current(self) -> set[Object]:
        """Not every export has `systype`, so what lines join to a converter's DC side is DC too."""
        objects, terminals = self.objects, self.objects.of("ElmTerm")
        known = [found for found in terminals if objects.number(found, "systype", 0) == 1]
        for converter in objects.of(*CONVERTERS):
            known += [end.terminal for end in self.ends.get(converter, ()) if end.side]
        for line in objects.of("ElmLne"):
            line_type = objects.follow(line, "typ_id")
            if line_type and objects.number(line_type, "systp", 0) == 1:
                known += self.terminals_of(line)
        group = groups_of(terminals, map(self.terminals_of, objects.of(*LINES, *SWITCHES)))
        marked = {group[terminal] for terminal in known}
        return {terminal for terminal in terminals if group[terminal] in marked}

    def in_service(self, found: Object) -> bool:
        holders = (found, *self.objects.folders(found))
        return not any(self.objects.number(holder, "outserv", 0) for holder in holders)

    def is_closed(self, switch: Object) -> bool:
        column = next((name for name in ("on_off", "isclosed") if name in switch.values), None)
        if column is None and switch.kind != "RelFuse" and not self._is_dc(switch):
            raise refuse(
                "bad-field",
                f"the file does not say whether the switch {quote(switch.name)} is closed",
                f"add on_off to the attributes of {switch.kind} in the export definition",
                self.objects.place(switch),
            )
        closed = column is None or self.objects.number(switch, column) != 0
        return closed and not self.objects.number(switch, "outserv", 0)

    def _is_dc(self, switch: Object) -> bool:
        holder = self.objects.follow(switch, "fold_id") or switch
        terminals = self.terminals_of(switch) or [self._terminal_of.get(holder, holder)]
        return self.direct_current.issuperset(terminals)

    def main_ends(self, element: Object, sides: int) -> list[End]:
        """In the order of its sides. Any further ones are its neutral conductors."""
        ends = [end for end in self.ends.get(element, ()) if (end.side or 0) < sides]
        if len(ends) > sides:
            message = f"{element.kind} {quote(element.name)} has {len(ends)} ends, not {sides}"
            remedy = "check its cubicles, and export StaCubic with obj_bus"
            raise refuse("bad-field", message, remedy, self.objects.place(element))
        return sorted(ends, key=lambda end: end.side or 0)

    def live_ends(self, element: Object, sides: int) -> list[End]:
        ends = self.main_ends(element, sides) if self.in_service(element) else []
        closed = (end for end in ends if end.cubicle not in self._opened)
        return [end for end in closed if self.in_service(end.terminal)]

    def live_terminals(self, element: Object, sides: int) -> list[Object]:
        return [end.terminal for end in self.live_ends(element, sides)]
