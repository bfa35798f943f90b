"""The one way in to the solver: reduce, bound, search, and improve beside the search."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from pmuplan.arrays import Flags, Ints
from pmuplan.solver.bound.settling import settle
from pmuplan.solver.clock import Clock, workers
from pmuplan.solver.improve import NeighbourhoodSearch
from pmuplan.solver.part import Part
from pmuplan.solver.problem.cover import Answer, Cover, Limit, Score, Watcher
from pmuplan.solver.problem.program import program_of
from pmuplan.solver.reduce.components import split
from pmuplan.solver.reduce.rules import Reduction, reduce_cover
from pmuplan.solver.search import search_part
from pmuplan.solver.search.cores import suits_cores

# How long the search works alone before neighbourhoods are improved beside it.
_HEAD_START_SECONDS = 2.0


def solve(
    cover: Cover,
    clock: Clock,
    limits: Sequence[Limit] = (),
    start: Flags | None = None,
    bound: Score = (),
    watch: Watcher | None = None,
    rough: bool = False,
    optima: dict[bytes, Flags] | None = None,
) -> Answer:
    """The best answer that the time allows, however little that is. The cover must have one.

    `start` is an answer, if a poor one, and is needed with `limits`. `bound` is a lower bound on
    the leading steps that is known already, so that the steps it proves are not proven again.
    A `rough` answer is rounded from the relaxation, without a search. Calls that share their
    `optima` search a part only once, which suits rounds that each change a few parts.
    """
    items = cover.items
    bound = (*bound, *items.lowest_score[len(bound) :])[: len(items.scores)]
    given = None if start is None else Answer(items.ids[start], items.score(start), bound, False)
    if given and given.score == bound:
        return replace(given, proven=True)

    # Limits tie all items together, so under them the cover is neither reduced nor split.
    reduction = Reduction(cover) if limits else reduce_cover(cover)
    settled: Ints = np.zeros(0, dtype=np.int64)
    parts: list[Part] = []

    def incumbent() -> Answer:
        answers = [part.answer() for part in parts]
        ids = reduction.completed(np.concatenate([settled, *(answer.ids for answer in answers)]))
        score = items.score(np.isin(items.ids, ids))
        gap = sum(np.subtract(answer.score, answer.bound) for answer in answers)
        if all(answer.proven for answer in answers):
            return Answer(ids, score, score, True)
        best = given if given and given.score < score else Answer(ids, score, bound, False)
        return replace(best, bound=max(bound, tuple(np.subtract(score, gap).tolist())))

    with workers(clock) as pool:
        if limits:
            optima = None  # a fingerprint says nothing of limits
            parts = [Part(cover, program_of(cover, limits), bound, start=start)]
        elif len(reduction.rest.items):
            settled, parts = pool.submit(settle, split(reduction.rest), clock, rough).result()
        for part in parts:
            if optima and part.cover.fingerprint in optima:
                part.prove(optima[part.cover.fingerprint])
        if not rough:
            unproved = [part for part in parts if not part.proven]
            _search_all(unproved, pool, clock, lambda: watch(incumbent) if watch else None)
    if optima is not None:
        optima |= {part.cover.fingerprint: part.incumbent for part in parts if part.proven}
    return replace(incumbent(), meshed=any(map(suits_cores, parts)))


def _search_all(
    parts: list[Part], pool: ThreadPoolExecutor, clock: Clock, report: Callable[[], None]
) -> None:
    # The largest part starts at once, and then the small ones, so that hard ones cannot delay them.
    searches = {pool.submit(search_part, part, clock): part for part in parts[-1:] + parts[:-1]}
    began = clock.now()
    with workers(clock) as second_pool:
        improving: Future[None] | None = None
        while True:
            done, pending = wait(searches, clock.poll_seconds, FIRST_EXCEPTION)
            for search in done:
                search.result()
            if not pending:
                break
            report()
            head_start = min(_HEAD_START_SECONDS, clock.seconds_left / 4)
            # A named solver may have a licence for only one solve at a time.
            if improving is None and not clock.solver and clock.now() - began > head_start:
                improving = second_pool.submit(_improve_meanwhile, searches, clock)
        if improving:
            improving.result()


def _improve_meanwhile(searches: dict[Future[None], Part], clock: Clock) -> None:
    """Takes turns among the parts that are still searched, the larger ones more often."""
    random = np.random.default_rng(0)
    improvers = {
        search: NeighbourhoodSearch(part)
        for search, part in searches.items()
        # A neighbourhood would hold the helpers around it at whole numbers, which they need not be.
        if not part.cover.items.helper.any()
    }
    while not clock.is_up and (running := [search for search in improvers if not search.done()]):
        sizes = np.array([searches[search].program.width for search in running])
        improvers[running[random.choice(len(sizes), p=sizes / sizes.sum())]].improve(clock)
