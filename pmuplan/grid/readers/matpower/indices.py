"""The rows or columns that an index such as `[PD, QD]` may stand for."""

from __future__ import annotations

import re

from pmuplan.grid.readers.matpower.matlab import without_comments

# What each of MATPOWER's functions gives, in order. A name has the number after the one before it,
# unless it states its own.
_CONSTANTS = {
    "idx_bus": "PQ PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
    "LAM_P LAM_Q MU_VMAX MU_VMIN",
    "idx_brch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT "
    "QT MU_SF MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    "idx_gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX "
    "MU_QMIN PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
}
NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_LONGEST_INDEX = 1000  # in characters, and in numbers
_MOST_NESTING = 3


def _numbered(names: str) -> dict[str, int]:
    numbers, number = {}, 0
    for name, _, stated in (entry.partition("=") for entry in names.split()):
        number = numbers[name] = int(stated or number + 1)
    return numbers


_OUTPUTS = {function: _numbered(names) for function, names in _CONSTANTS.items()}
_STANDARD = {name: number for outputs in _OUTPUTS.values() for name, number in outputs.items()}


class Indices:
    """A name stands for every value that the file ever gives it, so loops need no following."""

    def __init__(self) -> None:
        self._values: dict[str, set[str | None]] = {}
        self._known: dict[tuple[str, int], set[int] | None] = {}

    def assign(self, name: str, value: str | None) -> None:
        is_short = value is not None and len(value) <= _LONGEST_INDEX
        self._values.setdefault(name, set()).add(value if is_short else None)

    def assign_output(self, name: str, call: str, position: int) -> None:
        numbers = list(_OUTPUTS.get(call.removesuffix("()"), {}).values())
        self.assign(name, str(numbers[position]) if position < len(numbers) else None)

    def is_scalar(self, text: str) -> bool:
        values = self._values.get(text, {text})
        return len(values) == 1 and all(re.fullmatch(NUMBER, value or "") for value in values)

    def is_fixed(self, index: str) -> bool:
        """Whether each name in an index stands for one number only."""
        names = re.findall(r"[A-Za-z]\w*", index[:_LONGEST_INDEX])
        return all(len(self._operand(name, 0) or ()) == 1 for name in names)

    def numbers(self, index: str, nesting: int = 0) -> set[int] | None:
        """None if we cannot tell."""
        text = re.sub(r"\s*:\s*", ":", without_comments(index[: _LONGEST_INDEX + 1]).strip())
        if len(index) > _LONGEST_INDEX or not re.fullmatch(r"\[[\w\s,;:]*\]|[\w:]+", text):
            return None
        found: set[int] = set()
        for term in re.findall(r"[\w:]+", text):
            ends = [self._operand(end, nesting) for end in term.split(":")]
            if len(ends) > 2 or not (ends[0] and ends[-1]):
                return None
            span = range(min(ends[0]), max(ends[-1]) + 1)
            found.update(ends[0] if len(ends) == 1 else span[: _LONGEST_INDEX + 1])
            if len(found) > _LONGEST_INDEX:
                return None
        return found

    def _operand(self, text: str, nesting: int) -> set[int] | None:
        if re.fullmatch("[0-9]{1,9}", text):
            return {int(text)}
        if (text, nesting) not in self._known:
            self._known[text, nesting] = self._named(text, nesting)
        return self._known[text, nesting]

    def _named(self, name: str, nesting: int) -> set[int] | None:
        found = {_STANDARD[name]} if name in _STANDARD else set()
        for value in self._values.get(name, ()):
            numbers = (
                self.numbers(value, nesting + 1) if value and nesting < _MOST_NESTING else None
            )
            if numbers is None or len(found) > _LONGEST_INDEX:
                return None
            found |= numbers
        return found
