"""The series impedances of PowerWorld's branches, on the system's base or a transformer's own."""

from __future__ import annotations

from collections.abc import Iterable

from pmuplan.grid.impedances import BASE_MVA, from_base
from pmuplan.grid.readers.powerworld.objects import Record, records_of
from pmuplan.grid.readers.powerworld.sections import Section
from pmuplan.grid.readers.values import figure

_FIELDS = ("r", "x", "own r", "own x", "own mva", "rated kv", "bypassed")
_OPTIONS = {"name": "variablename option", "value": "valuefield value", "mva": "mvabase"}


def system_base(sections: Iterable[Section]) -> float:
    """Simulator's default, unless the solution options state another."""
    mva: float = BASE_MVA
    for section in sections:
        if section.kind.startswith("sim_solution_options"):
            for _, record in records_of(section, _OPTIONS):
                is_base = record.get("name", "").lower() == "mvabase"
                mva = figure(record.get("value" if is_base else "mva"), mva)
    return mva


def update_impedance(known: Record, record: Record, far_kv: float | None) -> None:
    """A later value replaces an earlier one, on whichever base that was."""
    for part in "rx":
        if f"own {part}" in record:
            known.pop(part, None)
    if "rated kv" in record:
        known["bus kv"] = str(far_kv)
    known.update({name: record[name] for name in _FIELDS if name in record})


def impedance_of(known: Record, system_mva: float) -> complex:
    if known.get("bypassed", "").lower() in ("bypassed", "yes"):
        return 0j
    voltages = figure(known.get("rated kv"), 1), figure(known.get("bus kv"), 1)
    own = from_base(1, figure(known.get("own mva")), *voltages).real
    system = from_base(1, system_mva).real
    r, x = (
        figure(known[part]) * system if part in known else figure(known.get(f"own {part}")) * own
        for part in "rx"
    )
    return complex(r, x)
