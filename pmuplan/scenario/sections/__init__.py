"""The sections of a scenario."""

from typing import Any

from pmuplan.scenario.section import Section
from pmuplan.scenario.sections import (
    accuracy,
    costs,
    devices,
    grid,
    inference,
    outages,
    phases,
    priorities,
    requirements,
    single_values,
    sites,
    states,
    telemetry,
)

# They are read, described and applied by a diff in this order. The grid comes first, and a
# section whose value lies inside another's comes after that one.
SECTIONS: tuple[Section[Any], ...] = (
    grid.SECTION,
    requirements.SECTION,
    outages.SECTION,
    states.SECTION,
    sites.SECTION,
    devices.CHANNELS,
    devices.SECTION,
    costs.SECTION,
    single_values.BUDGET,
    priorities.SECTION,
    inference.SECTION,
    accuracy.SECTION,
    phases.SECTION,
    single_values.OBJECTIVE,
    telemetry.SECTION,
)
