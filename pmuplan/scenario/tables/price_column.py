"""Which column of a table holds the prices, and in what multiple.

A title's multiple must plainly be the unit of the prices, and must not contradict the header's
currency. Otherwise it is an error, as is a column of units, since a wrong multiple is a wrong
price.
"""

from __future__ import annotations

import re
import unicodedata

from pmuplan.diagnostics import quote, refuse
from pmuplan.grid.readers.tables.files import Table
from pmuplan.scenario.syntax.numbers import MULTIPLES, read_amount

_MONEY = r"(?:[$€£¥]|(?<![a-z])[km]?(?:usd|euros?|eur|gbp|cny|rmb|dollars|yuan)\b|[美欧]?元)"
_CODE = r"(?:[$€£¥]|usd|eur|gbp|cny|rmb)"
_PRICE = re.compile(r"cost|price|quote|quotation|amount|报价|价格|费用|造价|成本|金额|单价")
_MAY_BE_PRICE = re.compile(rf"{_MONEY}|total|offer|\bbid\b|\bsum\b|capex|[总合]价|合计")
_REFERENCE = re.compile(
    r"[#№]|(?:\b|quote|quotation)(?:no|nr|num|number|ref|reference|id|code)\W*$"
    r"|\b(?:date|year|valid|validity|status|version|rev|revision|cent(?:re|er))\b"
    r"|[编单序]号|日期|有效期|单位$"
)
_UNIT = re.compile(
    r"(?P<chinese>百万|千万|[千万萬亿億])(?:元|美元|欧元|(?=[)\]]))"
    r"|\b(?P<word>thousand|million)s?\b"
    rf"|(?<![a-z])(?P<before>[km]) ?{_CODE}|{_CODE} ?(?P<after>[km])\b|[(\[](?P<alone>[km])[)\]]"
    r"|(?P<zeros>(?<![0-9,.])(?:[x×] ?1,?)?000s?\b)"
)
# A number before a multiple makes it a sum of money, and not the unit of a column.
_SUM = re.compile(
    r"(?:[0-9]|\b(?:a|one|two|three|four|five|six|seven|eight|nine|ten|hundred|multi))"
    r"[ -]?(?:thousand|million|[km](?= ?" + _CODE + r")|[km]\b)"
    r"|[0-9一二两三四五六七八九十][ 多余]?[百千万萬亿億]+|[0-9][ '’]000"
)
_ONLY_UNIT = rf"(?:(?:{_MONEY}|of|人民币|') ?)*@(?: ?(?:{_MONEY}|of|人民币))*"
_STATEMENT = re.compile(
    rf"[(\[](?:in )?{_ONLY_UNIT}[)\]]|^{_ONLY_UNIT}$"
    rf"|(?:单位|\bunits?|\bin) ?:? ?{_ONLY_UNIT} ?(?:$|[,.;)\]。])"
)
_OTHER_FIGURE = re.compile(r"budget|funding|预算|总投资|总额")


def price_columns(table: Table) -> list[int]:
    """Every column that may be meant, or none unless one is headed as a price."""
    titles = {
        position: title
        for position, title in enumerate(map(_folded, table.header[1]))
        if not _REFERENCE.search(title)
    }
    headed = [position for position, title in titles.items() if _PRICE.search(title)]
    rivals = [position for position, title in titles.items() if _MAY_BE_PRICE.search(title)]
    with_amounts = [
        position
        for position in sorted({*headed, *rivals})
        if any(read_amount("".join(cells[position : position + 1])) for _, cells in table.rows)
    ]
    if not headed or len(with_amounts) > 1:
        return headed and with_amounts
    return with_amounts if set(with_amounts) & set(headed) else sorted({*headed, *with_amounts})


def multiple_of(table: Table, field: str) -> tuple[int, str]:
    """What "(万元)" or "k€" says, and the text that says it. Only prices look beyond the column."""
    position = table.columns[field]
    own = [table.header[1][position], *table.units[position : position + 1]]
    for text in own:
        if found := _unit_in(text):
            return _value(found), text
    if field != "cost":
        return 1, ""
    _refuse_units_in_rows(table)
    has_currency = any(re.search(_MONEY, _folded(text)) for text in own)
    stated: dict[int, str] = {}
    for line, cells in [*table.above, *table.comments]:
        for text in cells:
            if not (found := _unit_in(text)):
                continue
            rest = f"{found.string[: found.start()]}@{found.string[found.end() :]}"
            is_plain = not _OTHER_FIGURE.search(rest) and (
                found["alone"] or _STATEMENT.search(rest)
            )
            if has_currency and not is_plain:
                continue
            stated[_value(found)] = text
            if not is_plain or len(stated) > 1 or (has_currency and re.search(_MONEY, found[0])):
                message = f"{quote(text)} may or may not be the unit of column {quote(own[0])}"
                remedy = "put the unit in that header, as in `Quote (k€)`, and delete it here"
                raise refuse("unclear-unit", message, remedy, table.place(line))
    return next(iter(stated.items()), (1, ""))


def _refuse_units_in_rows(table: Table) -> None:
    for line, cells in table.rows:
        for text in cells:
            if len(text) < 20 and (found := _unit_in(text)) and found[0] == found.string != "000":
                message = f"the unit {quote(text)} stands apart from its amount"
                remedy = "write it in the amount's own cell, or in the header of the prices"
                raise refuse("unclear-unit", message, remedy, table.place(line))


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:500]).lower().replace("_", " ").split())


def _unit_in(text: str) -> re.Match[str] | None:
    return _UNIT.search(_SUM.sub("0", _folded(text)))


def _value(unit: re.Match[str]) -> int:
    return 1000 if unit["zeros"] else MULTIPLES[unit[unit.lastindex or 0]]
