"""The series impedances of pandapower's elements, as its own power flow takes them at no tap."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan
from typing import Any

from pmuplan.grid.impedances import UNKNOWN, from_base, from_ohms, star_legs, with_magnitude
from pmuplan.grid.readers.json_file import Record

_SWITCH = complex(2, 1) / abs(complex(2, 1))  # `runpp` gives a switch twice as much R as X


def number_of(value: Any) -> float:
    try:
        return float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return nan


def impedance_of(table: str, element: Record, start_kv: float, end_kv: float) -> complex:
    """Of one of its parallel circuits."""

    def series(r: str, x: str) -> complex:
        return complex(number_of(element.get(r)), number_of(element.get(x)))

    if table == "line":
        ohms = series("r_ohm_per_km", "x_ohm_per_km") * number_of(element.get("length_km"))
        return from_ohms(ohms, start_kv)
    if table == "trafo":
        rated_kv = number_of(element.get("vn_lv_kv"))
        return from_base(_tested(element, ""), _rating(element, ""), rated_kv, end_kv)
    if table == "impedance" and series("rft_pu", "xft_pu") == series("rtf_pu", "xtf_pu"):
        return from_base(series("rft_pu", "xft_pu"), _rating(element, ""))
    if table == "switch":
        return from_ohms(_SWITCH * number_of(element.get("z_ohm")), start_kv)
    return UNKNOWN


def legs_of(transformer: Record, kv: Sequence[float]) -> list[complex]:
    """Each test joins a winding to the next, and is on the lower rating of the two."""
    sides = ("_hv", "_mv", "_lv")
    mva = [_rating(transformer, side) for side in sides]
    if not all(rating > 0 for rating in mva):
        return [UNKNOWN] * 3
    tests = (_tested(transformer, sides[n]) / min(mva[n], mva[(n + 1) % 3]) for n in range(3))
    return [
        from_base(leg, 1, number_of(transformer.get(f"vn{side}_kv")), bus_kv)
        for leg, side, bus_kv in zip(star_legs(*tests), sides, kv, strict=True)
    ]


def _tested(transformer: Record, side: str) -> complex:
    """Before version 2, `vk` was `vsc`."""
    name = "vk" if f"vk{side}_percent" in transformer else "vsc"
    percents = (transformer.get(f"{name}{part}{side}_percent") for part in ("", "r"))
    return with_magnitude(*map(number_of, percents)) / 100


def _rating(element: Record, side: str) -> float:
    if f"sn{side}_mva" in element:
        return number_of(element[f"sn{side}_mva"])
    return number_of(element.get(f"sn{side}_kva")) / 1000
