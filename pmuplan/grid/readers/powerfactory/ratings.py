"""The series impedances and the generators' sizes in a DGS file, mostly from elements' types."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from math import isnan, nan

from pmuplan.grid.impedances import UNKNOWN, from_base, from_ohms, star_legs, with_magnitude
from pmuplan.grid.readers.powerfactory.objects import Object, Objects
from pmuplan.grid.readers.powerfactory.wiring import End
from pmuplan.grid.readers.values import figure

_NO_LIMIT = 9999


def _value(found: Object | None, column: str, default: float = nan) -> float:
    return figure(found.values.get(column, "").replace(",", "."), default) if found else nan


class Ratings:
    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._sections: dict[Object | None, list[Object]] = defaultdict(list)
        for section in objects.of("ElmLnesec"):
            self._sections[objects.follow(section, "fold_id")].append(section)

    def impedance(self, element: Object, ends: Sequence[End]) -> complex:
        """Of one of the parallel circuits of an element with two ends."""
        kv = min((_value(end.terminal, "uknom") for end in ends), default=nan)
        if element.kind == "ElmLne":
            return from_ohms(sum(map(self._ohms, self._sections.get(element, [element]))), kv)
        if element.kind == "ElmSind":
            return from_ohms(complex(_value(element, "rrea"), _value(element, "xrea")), kv)
        if element.kind == "ElmScap":
            admittance = complex(_value(element, "gcap", 0), _value(element, "bcap"))
            return from_ohms(1 / admittance, kv) if admittance else UNKNOWN
        if element.kind == "ElmZpu":
            z = complex(_value(element, "r_pu"), _value(element, "x_pu"))
            return (
                UNKNOWN if _value(element, "iequalz") == 0 else from_base(z, _value(element, "sn"))
            )
        kind = self._objects.follow(element, "typ_id") if element.kind == "ElmTr2" else None
        return from_base(_tested(kind, "", _value(kind, "strn")), 1, _value(kind, "utrn_l"), kv)

    def leg(self, element: Object, end: End) -> complex:
        """Each test joins a winding to the next, and is on the lower rating of the two."""
        if element.kind != "ElmTr3" or end.side is None:
            return UNKNOWN  # no star has the six impedances between four windings
        kind, sides = self._objects.follow(element, "typ_id"), ("3_h", "3_m", "3_l")
        mva = [_value(kind, f"strn{side}") for side in sides]
        tests = (_tested(kind, sides[n], min(mva[n], mva[(n + 1) % 3])) for n in range(3))
        voltages = _value(kind, f"utrn{sides[end.side]}"), _value(end.terminal, "uknom")
        return from_base(star_legs(*tests)[end.side], 1, *voltages)

    def generation(self, machine: Object) -> tuple[float, float]:
        """Its limit, or else its rating, and its output. Other classes than these count in kW."""
        if machine.kind not in ("ElmSym", "ElmGenstat"):
            return nan, nan
        rated = self._objects.follow(machine, "typ_id") if machine.kind == "ElmSym" else machine
        limit, count = _value(machine, "pmax_uc"), _value(machine, "ngnum", 1)
        if not limit < _NO_LIMIT:
            limit = _value(rated, "sgn") * _value(rated, "cosn")
        return count * limit, count * _value(machine, "pgini")

    def _ohms(self, section: Object) -> complex:
        kind = self._objects.follow(section, "typ_id")
        return complex(_value(kind, "rline"), _value(kind, "xline")) * _value(section, "dline")


def _tested(kind: Object | None, side: str, mva: float) -> complex:
    """Per unit on 1 MVA, from the short-circuit voltage, and its real part or the copper loss."""
    if not mva > 0:
        return UNKNOWN
    r = _value(kind, f"uktrr{side}") / 100
    if isnan(r):
        r = _value(kind, f"pcut{side}" if side else "pcutr") / 1000 / mva
    return with_magnitude(_value(kind, f"uktr{side}") / 100, r) / mva
