"""The check of a placement's devices, from the catalogue as it was written."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Flags, flags_at
from pmuplan.scenario.model import Placement, Sites


def device_faults(sites: Sites, placement: Placement) -> dict[str, Flags]:
    """Each way in which the devices can be wrong, and the buses at which they are."""
    grid, devices = sites.grid, sites.new_devices(placement)
    ends, relayed = grid.circuits.ends, placement.relayed
    misplaced = devices.any(axis=1) & ~(placement.sites & sites.workable)
    stray = relayed & ~(placement.wired & ~sites.fleet.wired)
    channels = sites.spare.astype(np.int64)
    for number, model in enumerate(sites.catalogue):
        allowed = model.may_go(grid)
        misplaced |= (devices[:, number] > 0) & (~allowed | model.is_relay)
        channels += devices[:, number] * model.capacity
        if placement.relays is not None:
            stray |= (placement.relays == number) & ~(model.bays(grid) & allowed[ends])
    has_new = devices.any(axis=1) | (placement.relays_at > 0)
    half_wired = Placement.fully_wired(grid, has_new).beyond(placement)
    return {
        "has models where they may not go": misplaced,
        "has relays on circuits that lack one": flags_at(ends[stray], len(grid)),
        "has sites without a PMU": placement.sites & ~sites.existing & ~has_new,
        "wires more currents than its PMUs have channels": sites.new_currents(placement) > channels,
        "has ideal PMUs that leave circuits unwired": half_wired & sites.wires_all,
    }
