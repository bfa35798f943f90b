"""Named circuits in outages, meters, grid codes and the fleet, against brute force."""

import numpy as np
from checks import levels_of, seeds
from oracle.named import named_world

import pmuplan


def placement_of(plan):
    grid, found = plan.scenario.grid, {bus: set() for bus in plan.pmus}
    for circuit, side in np.argwhere(plan.placement.wired):
        ends = grid.ids_of(grid.circuits.ends[circuit])
        found[ends[side]].add((*ends, grid.circuits.ckt[circuit]))
    return found


@seeds(160)
def test_the_plan_is_the_best(cli, write, seed):
    world = named_world(seed)
    path, best = write(world.scenario()), world.best_score()
    if best is None:
        assert cli("run", path).code == 3
        return
    plan = pmuplan.plan(pmuplan.load(path))
    assert (plan.status, world.score(placement_of(plan))) == ("optimal", best)
    assert (plan.cost, -plan.measurements) == best[-2:]
    assert levels_of(pmuplan.to_dict(plan)) == world.reached(placement_of(plan))

    shown = write(cli("show", path).out, "shown.yaml")
    assert placement_of(pmuplan.plan(pmuplan.load(shown))) == placement_of(plan)
    assert cli.json("diff", path, shown)["changes"] == []
