"""Plan where to install phasor measurement units, in what order and at what cost.

scenario = pmuplan.load("scenarios/zhejiang.yaml")
plan = pmuplan.plan(scenario)
pmuplan.write(plan, "plan.html")
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

from pmuplan.diagnostics import InfeasibleError, InputError, PmuplanError, SolverError

__version__ = "0.1.0"
# No module of this folder may take one of these names: importing it would hide the function.
__all__ = [
    "Audit",
    "Curve",
    "Diff",
    "Explanation",
    "InfeasibleError",
    "InputError",
    "Locked",
    "Plan",
    "PmuplanError",
    "Scenario",
    "SolverError",
    "Validation",
    "audit",
    "curve",
    "diff",
    "explain",
    "init",
    "load",
    "lock",
    "plan",
    "show",
    "to_dict",
    "validate",
    "write",
]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `pmuplan --help` does not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'pmuplan' has no attribute '{name}'")
    return getattr(import_module("pmuplan.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
