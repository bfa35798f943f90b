"""Series impedances as files give them, turned into per unit on 100 MVA. NaN is unknown."""

from __future__ import annotations

from math import inf, nan, sqrt

BASE_MVA = 100
UNKNOWN = complex(nan, nan)


def from_base(z: complex, mva: float, rated_kv: float = 1, bus_kv: float = 1) -> complex:
    """From per unit on `mva`, and on a winding's rated voltage if that is not its bus's."""
    if not (0 < mva < inf and rated_kv > 0 and 0 < bus_kv < inf):
        return UNKNOWN
    ratio = rated_kv / bus_kv
    return z * (BASE_MVA / mva * ratio * ratio)


def from_ohms(z: complex, kv: float) -> complex:
    return from_base(z, kv * abs(kv))


def with_magnitude(magnitude: float, r: float) -> complex:
    """From a short-circuit test. A negative magnitude stands for a negative reactance."""
    square = magnitude * magnitude - r * r
    return complex(r, sqrt(square) * (-1 if magnitude < 0 else 1)) if square >= 0 else UNKNOWN


def star_legs(z12: complex, z23: complex, z31: complex) -> tuple[complex, complex, complex]:
    """The impedance from each of three windings to their star point, from those between them."""
    return (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2
