"""The series impedances in the records of a PSLF case, by their place after the colon."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pmuplan.grid.impedances import BASE_MVA, UNKNOWN, from_base, star_legs
from pmuplan.grid.readers.pslf.epc import Record
from pmuplan.grid.readers.values import figure

_SYSTEM_BASE = re.compile(r"^[ \t]*+sbase[ \t]++(\S++)", re.IGNORECASE | re.MULTILINE)
_BYPASSED = 2
_LINE_IN_OHMS, _TRANSFORMER_IN_OHMS = 40, 65
# The places of R, which X follows, and of its base: primary to secondary, on to tertiary, and back.
_TESTS = ((15, 14), (19, 67), (17, 66))
_RATED_KV = 21


def system_base(content: str) -> float:
    found = _SYSTEM_BASE.search(content)
    return figure(found and found[1])


def section_impedance(section: Record, system_mva: float) -> complex:
    if figure(section.value(0)) == _BYPASSED:
        return 0j
    if figure(section.value(_LINE_IN_OHMS), 0):
        return UNKNOWN
    return from_base(_series(section, 1), system_mva)


def winding_impedances(transformer: Record, kv: Sequence[float]) -> list[complex]:
    """A leg for each bus, whose voltages are `kv`. Of two, the secondary's is all there is."""
    tests = [
        from_base(_series(transformer, at), figure(transformer.value(base))) for at, base in _TESTS
    ]
    legs = star_legs(*tests) if len(kv) == 3 else (0j, tests[0])
    if figure(transformer.value(_TRANSFORMER_IN_OHMS), 0):
        return [UNKNOWN] * len(kv)
    rated = (figure(transformer.value(_RATED_KV + n), 0) or kv[n] for n in range(len(kv)))
    return [from_base(*leg) for leg in zip(legs, [BASE_MVA] * len(kv), rated, kv, strict=True)]


def _series(record: Record, at: int) -> complex:
    return complex(figure(record.value(at)), figure(record.value(at + 1)))
