"""Each reduction, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from covers import KINDS, best_of, meets

from pmuplan.solver.reduce import rules
from pmuplan.solver.reduce.rules import Decided, Reduction


@pytest.mark.parametrize("make_cover", KINDS)
@pytest.mark.parametrize("seed", range(120))
def test_each_reduction_keeps_the_optimum(seed, make_cover):
    cover = make_cover(seed)
    optimum = cover.items.score(best_of(cover))
    nothing = np.zeros(len(cover.items), dtype=bool)
    forced, kept_rows = rules.forced_items(cover), ~rules.dominated_rows(cover)
    reduced = [
        Reduction(cover.after_choosing(forced), (Decided(np.flatnonzero(forced)),)),
        Reduction(replace(cover, rows=cover.rows.only(kept_rows))),
        Reduction(cover.after_choosing(nothing, rules.dominated_items(cover))),
        Reduction(rules.with_certain_openings(cover)),
        rules.with_stand_ins_folded(cover),
        rules.reduce_cover(cover),
    ]
    for reduction in reduced:
        rest = reduction.rest
        chosen = np.isin(cover.items.ids, reduction.completed(rest.items.ids[best_of(rest)]))
        assert meets(cover, chosen)
        assert cover.items.score(chosen) == optimum
