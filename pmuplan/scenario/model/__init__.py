"""The resolved scenario and its parts. Their arrays follow the grid's buses, or its pairs."""

from pmuplan.scenario.model.accuracy import USABLE_ERROR, Accuracy
from pmuplan.scenario.model.devices import NO_MODEL, Catalogue, Model
from pmuplan.scenario.model.fleet import ExistingPmu
from pmuplan.scenario.model.network import InferenceRules, OutageGroup, OutageRules
from pmuplan.scenario.model.origin import Origin
from pmuplan.scenario.model.placement import Placement
from pmuplan.scenario.model.prices import MAX_UNITS, NO_PRICE, UNIT_COSTS, CostTable, Prices
from pmuplan.scenario.model.readings import TableReading
from pmuplan.scenario.model.requirements import LEVEL_NAMES, OBSERVED_LEVELS, Level, Requirements
from pmuplan.scenario.model.scenario import (
    LEFTOVER_PHASE,
    PhaseRule,
    Provenance,
    Scenario,
    Strategy,
)
from pmuplan.scenario.model.sites import SITE_NAMES, Site, Sites
from pmuplan.scenario.model.states import State
from pmuplan.scenario.model.units import EXACT, MAX_DECIMALS, Unit

__all__ = [
    "EXACT",
    "LEFTOVER_PHASE",
    "LEVEL_NAMES",
    "MAX_DECIMALS",
    "MAX_UNITS",
    "NO_MODEL",
    "NO_PRICE",
    "OBSERVED_LEVELS",
    "SITE_NAMES",
    "UNIT_COSTS",
    "USABLE_ERROR",
    "Accuracy",
    "Catalogue",
    "CostTable",
    "ExistingPmu",
    "InferenceRules",
    "Level",
    "Model",
    "Origin",
    "OutageGroup",
    "OutageRules",
    "PhaseRule",
    "Placement",
    "Prices",
    "Provenance",
    "Requirements",
    "Scenario",
    "Site",
    "Sites",
    "State",
    "Strategy",
    "TableReading",
    "Unit",
]
