"""Every problem of a scenario that can be found without planning it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from pmuplan.diagnostics import Diagnostic, PmuplanError
from pmuplan.placement.feasibility import check_feasible
from pmuplan.scenario.model import Scenario


@dataclass(frozen=True)
class Validation:
    """`error` is what planning would raise. `scenario` is None if it could not be read."""

    diagnostics: tuple[Diagnostic, ...]
    scenario: Scenario | None = field(repr=False)
    error: PmuplanError | None = field(default=None, repr=False)
    can_be_met: bool = False  # under a budget, a valid scenario may ask for the impossible

    @property
    def valid(self) -> bool:
        return self.error is None

    def __bool__(self) -> bool:
        return self.valid


def validate_scenario(load: Callable[[], Scenario]) -> Validation:
    scenario = None
    try:
        scenario = load()
        shortfalls = check_feasible(scenario)
    except PmuplanError as error:
        warnings = scenario.warnings if scenario else ()
        return Validation((*warnings, *error.diagnostics), scenario, error)
    return Validation((*scenario.warnings, *shortfalls), scenario, can_be_met=not shortfalls)
