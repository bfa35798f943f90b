"""The outages of a scenario, and what a placement observes under each.

Nothing here knows of solvers or of equations (8) to (10), so it can check a plan.
"""
