"""A resolved scenario as one self-contained document."""

from __future__ import annotations

from typing import Any

from pmuplan.scenario.model import Scenario
from pmuplan.scenario.section import present
from pmuplan.scenario.sections import SECTIONS
from pmuplan.scenario.syntax.schema import FORMAT_VERSION, load_schema


def scenario_document(scenario: Scenario) -> dict[str, Any]:
    """Its keys are in the order of the schema."""
    written = {
        "version": FORMAT_VERSION,
        "name": scenario.name,
        "description": scenario.description,
    }
    written |= {section.key: section.write(scenario) for section in SECTIONS}
    return present({key: written.get(key) for key in load_schema("scenario")["properties"]})
