"""Numbers as people write them: `5,000,000`, `300_000`, `30万`, `¥42 000`, `132kV`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from pmuplan.diagnostics import Place, Problems, quote
from pmuplan.scenario.model import EXACT

MULTIPLES = {
    **dict.fromkeys(["k", "thousand", "thousands", "千"], 10**3),
    **dict.fromkeys(["万", "萬"], 10**4),
    **dict.fromkeys(["m", "million", "millions", "百万"], 10**6),
    "千万": 10**7,
    **dict.fromkeys(["亿", "億"], 10**8),
}
_CURRENCY = r"[A-Z]{0,2}[$€£¥₹₩₽₺₫฿]|[A-Z]{3}|元|円|人民币|美元|欧元|[Yy]uan"
_SAME_CURRENCY = {
    **dict.fromkeys(["CNY", "RMB", "CN¥", "元", "人民币", "yuan", "Yuan", "JPY", "円"], "¥"),
    **dict.fromkeys(["USD", "US$", "美元"], "$"),
    **dict.fromkeys(["EUR", "欧元"], "€"),
    "GBP": "£",
    "INR": "₹",
}
_AMOUNT = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<digits>-?[0-9](?:[0-9.,_'’ ]{{0,40}}[0-9])?)"
    rf"(?P<exponent>[eE][-+]?[0-9]{{1,2}})? ?(?P<multiple>(?i:{'|'.join(MULTIPLES)}))?"
    rf" ?(?P<after>{_CURRENCY})?"
)
# Groups of three, or India's lakhs and crores.
_GROUPED = r"[1-9][0-9]{{0,2}}(?P<mark>[{marks}])(?:[0-9]{{2,3}}(?P=mark))*[0-9]{{3}}"
_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"-?(?:[0-9]+(?:_[0-9]+)*|{_GROUPED.format(marks=others)})(?:[{mark}][0-9]+)?"
    )
    for mark, others in {".": ",'’ ", ",": ".'’ "}.items()
}


@dataclass(frozen=True)
class Amount:
    """`readings` has its value for each decimal mark under which it makes sense."""

    readings: dict[str, Decimal]
    currency: str | None
    has_multiple: bool

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_amount(text: str) -> Amount | None:
    found = _AMOUNT.fullmatch(" ".join(unicodedata.normalize("NFKC", text).split()))
    if found is None:
        return None
    readings = {}
    for mark, pattern in _WITH_DECIMAL_MARK.items():
        if pattern.fullmatch(found["digits"]):
            plain = re.sub(rf"[^-0-9{mark}]", "", found["digits"]).replace(",", ".")
            multiple = MULTIPLES.get((found["multiple"] or "").lower(), 1)
            readings[mark] = EXACT.multiply(Decimal(plain + (found["exponent"] or "")), multiple)
    currency = found["before"] or found["after"]
    return Amount(readings, currency, bool(found["multiple"])) if readings else None


@dataclass
class Currency:
    """The scenario's currency, or else the first that an amount names."""

    name: str | None
    problems: Problems

    def check(self, amount: Amount, typed: str, place: Place) -> None:
        if amount.currency is None:
            return
        self.name = self.name or amount.currency
        if _sign(amount.currency) != _sign(self.name):
            message = f"{quote(typed)} is taken as so many {self.name}"
            remedy = "pmuplan converts nothing: give every amount in one currency"
            self.problems.warn("other-currency", message, remedy, place)


def _sign(currency: str) -> str:
    name = unicodedata.normalize("NFKC", currency)
    return _SAME_CURRENCY.get(name, name)


def read_kv(text: str) -> Decimal | None:
    found = re.fullmatch(
        r"([0-9]{1,9}(?:\.[0-9]{1,30})?) ?(?:kv|千伏)?", unicodedata.normalize("NFKC", text).lower()
    )
    return Decimal(found[1]) if found else None


def whole_if_so(number: Decimal) -> int | Decimal:
    return int(number) if number == number.to_integral_value() else number
