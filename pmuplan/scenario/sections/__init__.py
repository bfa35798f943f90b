"""The sections of a scenario, each in a module of its own."""

from typing import Any

from pmuplan.scenario.section import Section
from pmuplan.scenario.sections import (
    budget,
    channels,
    costs,
    grid,
    inference,
    objective,
    outages,
    phases,
    priorities,
    requirements,
    sites,
)

# They are read, described and applied by a diff in this order. The grid comes first, and a
# section whose value lies inside another's comes after that one.
SECTIONS: tuple[Section[Any], ...] = (
    grid.SECTION,
    requirements.SECTION,
    outages.SECTION,
    sites.SECTION,
    channels.SECTION,
    costs.SECTION,
    budget.SECTION,
    priorities.SECTION,
    inference.SECTION,
    phases.SECTION,
    objective.SECTION,
)
