"""How a table of buses or quotes was read."""

from __future__ import annotations

from dataclasses import dataclass

from pmuplan.diagnostics import plural, quote, some


@dataclass(frozen=True)
class TableReading:
    file: str
    purpose: str  # the key of the list that it fills
    rows: int
    used: tuple[tuple[str, str], ...]  # each field, and its header
    ignored: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        used = ", ".join(
            quote(title) + f" as {field}" * (title.lower() != field) for field, title in self.used
        )
        parts = [plural(self.rows, "row"), f"used {used}"]
        parts += [f"ignored {some(list(map(quote, self.ignored)), 12)}"] * bool(self.ignored)
        return f"Table {self.file} ({self.purpose}): {'; '.join([*parts, *self.notes])}."
