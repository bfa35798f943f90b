"""Which rows of a list say that their PMU, or their quote, does not stand."""

from __future__ import annotations

import re

from pmuplan.diagnostics import quote, refuse
from pmuplan.grid.readers.tables.cells import FLAGS, Cells
from pmuplan.grid.readers.tables.files import Table
from pmuplan.grid.readers.tables.headers import simplified

_STATUS = re.compile(
    r".*status|.*状态|(?:is|has)?(?:inservice|active|installed|commissioned|operational|enabled)"
    r"|haspmu|pmuinstalled|是否(?:投运|在运|安装|已装)"
)
_OPPOSITE = re.compile(
    r"(?:is)?(?:retired|decommissioned|removed|outofservice|disabled|inactive|planned)"
    r"|(?:是否)?(?:退役|停运|退运)"
)
_STANDING = (
    "existing installed commissioned operational operating inoperation inuse running working ok "
    "built enabled x 已投运 已安装 已建 正常 运行中 在役 现有"
)
# These mark a column of states under any header.
_GONE = (
    "retired decommissioned removed dismantled planned proposed future ordered onorder cancelled "
    "canceled underconstruction notinstalled notinservice outofservice faulty failed broken "
    "defective disabled rejected expired withdrawn superseded "
    "退役 已退役 拆除 已拆除 规划 规划中 计划 拟建 在建 待建 未投运 故障 报废 作废 停运 退运"
)
_GONE_WORDS = frozenset(_GONE.split())
_STATES = FLAGS | dict.fromkeys(_STANDING.split(), True) | dict.fromkeys(_GONE_WORDS, False)
_DATE = re.compile(r"(?:[0-9]{1,2}[-./]){0,2}(?:19|20)[0-9]{2}(?:[-./年][-0-9./: 年月日]*)?")


class Statuses:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._titles = [simplified(title) for title in table.header[1]]
        self.positions: list[int] = []
        self._says_yes: set[int] = set()
        for position, title in enumerate(self._titles):
            if position in table.columns.values() and position != table.columns.get("reason"):
                continue
            words = {_word("".join(cells[position : position + 1])) for _, cells in table.rows}
            if _is_status(title) or words & _GONE_WORDS:
                self.positions.append(position)
                if any(map(_STATES.get, words)):
                    self._says_yes.add(position)

    def against(self, row: Cells, strict: bool) -> str | None:
        """What speaks against the row. If `strict`, a state that is not known is an error."""
        for position in self.positions:
            title = self._table.header[1][position]
            typed = row.at(position) if strict else "".join(row.values[position : position + 1])
            stands = self._stands(position, typed)
            if stands is False:
                return f"{title} {quote(typed) if typed else 'blank'}"
            if stands is None and strict:
                message = f"column {quote(title)} is {quote(typed)}: is this PMU in service?"
                raise refuse("bad-cell", message, "write `yes` or `no`", row.place)
        return None

    def _stands(self, position: int, typed: str) -> bool | None:
        title, word = self._titles[position], _word(typed)
        if not _is_status(title):
            return word not in _GONE_WORDS
        if title == "count":
            return word != "0"
        if _OPPOSITE.fullmatch(title):
            return word in ("", "-") or FLAGS.get(word) is False
        if not typed:
            return position not in self._says_yes
        return _STATES.get(word)


def _is_status(title: str) -> bool:
    return bool(_STATUS.fullmatch(title) or _OPPOSITE.fullmatch(title)) or title == "count"


def _word(typed: str) -> str:
    if typed in ("✓", "✔", "√") or _DATE.fullmatch(typed):
        return "yes"
    return typed.removesuffix(".0") if typed[:1] in "-0123456789" else simplified(typed)
