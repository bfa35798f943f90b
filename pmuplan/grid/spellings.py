"""Names of substations that are probably one name, written in two ways."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence

from pmuplan.diagnostics import Place, Problems, quote

_MOST_WARNINGS = 20
# Accents, blanks and punctuation, except between digits: yard 1-2 is not yard 12.
_SLIGHT = re.compile(r"(?<![\d\W_])[\W_]++|[\W_]++(?!\d)")


def warn_of_spellings(
    substations: Sequence[str | None], locate: Callable[[int], Place], problems: Problems
) -> None:
    """Takes each bus's substation. Read as two, a substation would seem to survive its own loss."""
    first: dict[str, str] = {}
    pairs = []
    for name in filter(None, dict.fromkeys(substations)):
        loose = _SLIGHT.sub("", unicodedata.normalize("NFKD", name).casefold()) or name
        if (other := first.setdefault(loose, name)) != name:
            pairs.append((other, name))
    for other, name in pairs[:_MOST_WARNINGS]:
        problems.warn(
            "similar-substations",
            f"{quote(other)} and {quote(name)} are read as two substations",
            "if they are one, spell it one way",
            locate(substations.index(name)),
        )
