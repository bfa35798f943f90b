"""States and phases' grids against brute force, with all that bears on them."""

import json

import pytest
from checks import levels_of, seeds
from oracle import subsets
from oracle.years import growing_world

import pmuplan
from pmuplan.review.changes import carried_over, find_changes
from pmuplan.scenario.export import scenario_document


def placement_of(plan):
    """Circuit by circuit, from the plan's own arrays."""
    grid, placement = plan.scenario.grid, plan.placement
    wires = {bus: set() for bus in plan.pmus}
    for circuit, side in zip(*placement.wired.nonzero(), strict=True):
        ends = grid.ids_of(grid.circuits.ends[circuit])
        wires[ends[side]].add((*ends, grid.circuits.ckt[circuit]))
    return frozenset((bus, frozenset(wired)) for bus, wired in wires.items())


def reached_by(simulation):
    there = simulation.topology.buses
    return dict(zip(simulation.grid.ids_of(there), simulation.reached[there].tolist(), strict=True))


def visited(built, sites):
    return frozenset((dict(built) | dict(sites)).items())


def check(world, scenario):
    best = world.best()
    if best is None:
        with pytest.raises(pmuplan.InfeasibleError):
            pmuplan.plan(scenario)
        return
    plan = pmuplan.plan(scenario)
    final, built = placement_of(plan), frozenset(world.fleet.items())
    assert plan.status == "optimal"
    assert all(site in world.sites_at(site[0]) for site in final)
    assert world.budget is not None or world.meets(final)
    assert world.score(final) == best
    assert (plan.cost, -plan.measurements) == best[-2:]
    assert levels_of(pmuplan.to_dict(plan)) == world.reached(final)
    assert reached_by(plan.today) == world.reached(built, 0)
    for year, phase in enumerate(plan.phases[: len(world.phases)], 1):
        after = visited(built, {bus: dict(final)[bus] for bus in phase.add})
        options = (visited(built, dict(more)) for more in subsets(final - built))
        scores = (world.phase_score(year, built, option, final) for option in options)
        assert world.phase_score(year, built, after, final) == min(filter(None, scores))
        assert phase.cost == world.cost(after) - world.cost(built)
        assert reached_by(phase.after) == world.reached(after, year)
        for state, (opened, _) in zip(scenario.states, world.states, strict=True):
            assert reached_by(phase.after.in_state(state)) == world.reached_in(after, year, opened)
        built = after


@seeds(80)
def test_states(seed):
    world = growing_world(seed, grows=False)
    check(world, pmuplan.load(world.scenario()))


@seeds(160)
def test_grids_as_edits(seed):
    world = growing_world(1000 + seed)
    check(world, pmuplan.load(world.scenario()))


@seeds(40)
def test_files_edits_and_show_give_the_same_scenario(seed, tmp_path):
    def write_grid(name, grid):
        (path := tmp_path / f"{name}.yaml").write_text(json.dumps({"version": 1} | grid))
        return str(path)

    world = growing_world(2000 + seed)
    edited = pmuplan.load(world.scenario())
    shown = pmuplan.load(scenario_document(edited))
    assert scenario_document(shown) == scenario_document(edited)
    filed = pmuplan.load(world.scenario(write_grid))
    for other in (shown, filed):
        assert not find_changes(edited, carried_over(edited, other), other)
        check(world, other)
