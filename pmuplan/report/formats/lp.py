"""Writes a program in the CPLEX LP format, which nearly every solver reads."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from pmuplan.placement.listing import Row, Terms
from pmuplan.placement.requirements.protocol import Name
from pmuplan.report.records import LpModel
from pmuplan.report.words import printable

_TERMS_ON_A_LINE = 4
_LONGEST_NAME = 40
_LONGEST_COMMENT = 150
# GLPK refuses an objective with no term, and a program with no row.
_NOTHING: Terms = {Name("unused"): 0}


def to_lp(program: LpModel) -> str:
    buses = _unique(map(_in_ascii, program.buses), ".")
    objective = program.objective or _NOTHING
    rows = program.rows or [Row(Name("nothing_required"), _NOTHING, ">=", 0)]
    row_names = _unique((_spell(row.name, buses) for row in rows), ".row")
    variables = dict.fromkeys([*objective, *(name for row in rows for name in row.terms)])
    labels = zip(buses, program.buses.values(), strict=True)
    key = [f"bus {bus}: {label}" for bus, label in labels if label != bus]
    lines = [
        *(f"\\ {printable(note)[:_LONGEST_COMMENT]}" for note in (*program.notes, *key)),
        "Minimize",
        f" {program.objective_name}: {_sum(objective, buses)}",
        "Subject To",
        *(
            f" {name}: {_sum(row.terms, buses)} {row.sense} {Decimal(row.bound):f}"
            for name, row in zip(row_names, rows, strict=True)
        ),
        "Binary",
        *(f" {_spell(name, buses)}" for name in variables),
        "End",
    ]
    return "\n".join(lines) + "\n"


def _spell(name: Name, buses: Sequence[str]) -> str:
    """`budget`, `pmu_7` or `wire(7,9,1)`. No bus is spelt with a comma or a bracket."""
    parts = [buses[bus] for bus in name.buses] + [str(name.number)] * (name.number is not None)
    return f"{name.kind}({','.join(parts)})" if len(parts) > 1 else "_".join([name.kind, *parts])


def _sum(terms: Terms, buses: Sequence[str]) -> str:
    parts = []
    for name, factor in terms.items():
        size = "" if abs(factor) == 1 else f"{abs(Decimal(factor)):f} "
        parts.append(f"{'-' if factor < 0 else '+'} {size}{_spell(name, buses)}")
    starts = range(0, len(parts), _TERMS_ON_A_LINE)
    lines = (" ".join(parts[n : n + _TERMS_ON_A_LINE]) for n in starts)
    return "\n   ".join(lines).removeprefix("+ ")


def _in_ascii(bus: str) -> str:
    spelt = re.sub(r"[^A-Za-z0-9_]", lambda c: "_" if c[0].isascii() else f"u{ord(c[0]):x}", bus)
    return spelt[:_LONGEST_NAME]


def _unique(names: Iterable[str], mark: str) -> list[str]:
    """Repeats get the mark and a number."""
    uses: Counter[str] = Counter()
    found = []
    for name in names:
        uses[name] += 1
        found.append(name if uses[name] == 1 else f"{name}{mark}{uses[name]}")
    return found
