"""The circuits of one row, whose facts are each one value for all, or a list with one for each."""

from __future__ import annotations

import math

from pmuplan.diagnostics import Problems, plural
from pmuplan.grid.draft import Draft
from pmuplan.grid.impedances import UNKNOWN
from pmuplan.grid.model import MAX_PARALLEL_CIRCUITS
from pmuplan.grid.readers.tables import pypsa_rules
from pmuplan.grid.readers.tables.cells import FLAGS, Cells
from pmuplan.grid.readers.tables.ratings import listed


def add_circuits(
    draft: Draft,
    link: tuple[str, str, int],
    cells: Cells,
    transformer: bool,
    impedances: list[complex],
    problems: Problems,
) -> None:
    """`link` is the two buses and the row."""
    count, in_service = pypsa_rules.circuits_in(cells, problems), cells.in_service
    ids = listed(ckt) if (ckt := cells.text("ckt")) else [cells.text("circuit name")]
    marks = [FLAGS.get(mark.lower()) for mark in listed(cells.text("transformer"))]
    lengths = {len(ids), len(marks), len(impedances)} - {1}
    # Only `circuits` adds circuits, since a wrong guess would claim safety that is not there.
    if lengths and (lengths != {count} or count > MAX_PARALLEL_CIRCUITS):
        counted = plural(int(count) if math.isfinite(count) else 1, "circuit")
        message = f"this row lists {max(lengths)} values for {counted}, so they are not used"
        remedy = "give one value for each circuit, and their number in the column `circuits`"
        problems.warn("wrong-length", message, remedy, cells.place)
        lengths, ids, marks, impedances = set(), [""], [None], [UNKNOWN]
    for n in range(max(lengths, default=1)):
        draft.add_circuit(
            *link,
            in_service=in_service,
            transformer=transformer or bool(marks[n % len(marks)]),
            ckt=ids[n % len(ids)] or None,
            z=impedances[n % len(impedances)],
            parallel=1 if lengths else count,
        )
