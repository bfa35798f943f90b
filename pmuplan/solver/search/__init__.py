"""The third stage, which searches one part to the end."""

from pmuplan.solver.clock import Clock
from pmuplan.solver.part import Part
from pmuplan.solver.search.cores import search_by_cores, suits_cores
from pmuplan.solver.search.under_limits import SearchUnderLimits
from pmuplan.solver.search.without_limits import search_without_limits


def search_part(part: Part, clock: Clock) -> None:
    """Tells the part of its solutions and lower bounds, and of the optimum if that is proven.

    No search reads the part's incumbent, so a proven optimum does not depend on timing.
    """
    if len(part.program.limits):
        SearchUnderLimits(part, clock).run()
        return
    start = search_by_cores(part, clock) if not clock.solver and suits_cores(part) else None
    if not part.proven:
        search_without_limits(part, clock, start)
