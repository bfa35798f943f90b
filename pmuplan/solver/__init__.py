"""Covering problems with a ranked objective. Nothing here knows of buses. Start at `driver`.

Only `engine` and `highs` import cvxpy, and only when something is solved.
"""

from pmuplan.solver.clock import Clock, workers
from pmuplan.solver.driver import solve
from pmuplan.solver.engine import choose_solver
from pmuplan.solver.greedy import greedy_order, quick_cover, without_spares
from pmuplan.solver.problem.cover import NO_GROUP, Answer, Cover, Inequalities, Items, Limit, Score

__all__ = [
    "NO_GROUP",
    "Answer",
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
    "without_spares",
    "workers",
]
