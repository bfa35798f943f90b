"""What the page says of each site's PMUs: their names, models and wires."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pmuplan.arrays import Flags
from pmuplan.diagnostics import plural
from pmuplan.observability.simulation import Simulation
from pmuplan.placement.work_order import Equipment, Pmu, Wire
from pmuplan.report.web.extent import Extent
from pmuplan.report.web.scenes import Scene
from pmuplan.report.words import printable
from pmuplan.scenario.tables.wiring import NOT_YET_WIRED, VOLTAGE_ONLY


def device_lines(scene: Scene, extent: Extent) -> Iterator[dict[int, list[str]]]:
    """For each frame, a line for each PMU of the sites that differ from the frame before.

    Ideal PMUs are listed only where they have a name, a model, feeders or an idle wire.
    """
    before = None
    for now in (frame.simulation for frame in scene.frames):
        equipment, lines = Equipment(now.scenario.sites, now.placement), {}
        changed = _changed(before, now) if before else now.placement.sites
        for number in np.flatnonzero(extent.at_buses(changed)).tolist():
            pmus = equipment.devices(bus := int(extent.buses[number]))
            waits = now.placement.wired_at[bus] > now.working.wired_at[bus]
            if (
                scene.shows_wiring
                or waits
                or any(p.model or p.feeders or (p.name and not p.new) for p in pmus)
            ):
                lines[number] = [printable(_line(pmu, now)) for pmu in pmus]
            elif before and before.placement.sites[bus]:
                lines[number] = []
        yield lines
        before = now


def _changed(before: Simulation, now: Simulation) -> Flags:
    old, new, sites = before.placement, now.placement, now.scenario.sites
    changed = old.beyond(new) | new.beyond(old)
    changed |= (sites.new_devices(old) != sites.new_devices(new)).any(axis=1)
    ends = (old.relay_models != new.relay_models) | (before.working.wired != now.working.wired)
    changed[now.grid.circuits.ends[ends]] = True
    return changed


def _line(pmu: Pmu, simulation: Simulation) -> str:
    kind = ", ".join(filter(None, ["new" if pmu.new else "existing", pmu.model]))
    old, new = (
        ", ".join(_wire(wire, simulation) for wire in pmu.wires if wire.new == is_new)
        for is_new in (False, True)
    )
    parts = [
        old and f"wired to {old}",
        new and f"{'wired' if pmu.new else 'newly wired'} to {new}",
        plural(pmu.feeders, "feeder") * bool(pmu.feeders),
    ]
    work = "; ".join(filter(None, parts)) or VOLTAGE_ONLY
    spare = f"; {plural(pmu.spare, 'spare channel')}" * bool(pmu.spare)
    return f"{pmu.name or 'PMU'} ({kind}): {work}{spare}."


def _wire(wire: Wire, simulation: Simulation) -> str:
    grid, remarks = simulation.grid, []
    if grid.parallel[grid.pair_of[wire.circuit]] > 1:
        unknown = NOT_YET_WIRED if wire.new else "one circuit"
        remarks.append(unknown if wire.ckt is None else f"ckt {wire.ckt}")
    if not simulation.topology.circuits[wire.circuit]:
        remarks.append("waits for its circuit" if wire.new else "retired")
    return grid.short_labels[wire.to] + f" ({', '.join(remarks)})" * bool(remarks)
