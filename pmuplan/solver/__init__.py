"""Covering problems with a ranked objective. Nothing here knows of buses.

Only `engine` and `highs` import cvxpy, and only when something is solved.
"""

from pmuplan.solver.by_parts import solve_cover
from pmuplan.solver.clock import Clock, workers
from pmuplan.solver.cover import NO_GROUP, Answer, Cover, Inequalities, Items, Score
from pmuplan.solver.driver import solve
from pmuplan.solver.engine import choose_solver
from pmuplan.solver.greedy import greedy_order, quick_cover, without_spares
from pmuplan.solver.within_limits import Cap, solve_within

Limit = Cap

__all__ = [
    "NO_GROUP",
    "Answer",
    "Cap",
    "Clock",
    "Cover",
    "Inequalities",
    "Items",
    "Limit",
    "Score",
    "choose_solver",
    "greedy_order",
    "quick_cover",
    "solve",
    "solve_cover",
    "solve_within",
    "without_spares",
    "workers",
]
