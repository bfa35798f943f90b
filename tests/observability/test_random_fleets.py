"""What `audit` says of random fleets, against the oracle's own simulation."""

import random
from dataclasses import replace

from checks import levels_of, seeds
from oracle import equations, medium_world

import pmuplan
from pmuplan.observability.simulation import Simulator


def fleet_world(seed):
    """A fleet that leaves much to inference, and pairs of buses that only joint equations see."""
    world, rng = medium_world(seed), random.Random(seed)
    existing = {
        bus: [end for end in world.neighbours[bus] if rng.random() < 0.8]
        for bus in world.real
        if rng.random() < [0.2, 0.35, 0.5][seed % 3]
    }
    passive = [bus for bus in world.real + world.virtual if rng.random() < 0.5]
    hidden, circuits = [], list(world.circuits)
    for number in range(3):
        hidden += [f"left{number}", f"right{number}"]
        for centre in rng.sample(passive, rng.randint(2, 3)):
            circuits += [(centre, bus) for bus in hidden[-2:] for _ in range(rng.choice([1, 1, 2]))]
    return replace(
        world,
        real=world.real + hidden,
        circuits=circuits,
        levels=world.levels | {bus: rng.randint(1, 3) for bus in hidden},
        existing=existing,
        spare={},
        zero_injection=passive,
        together=seed % 4 > 0,
    )


@seeds(30)
def test_levels_and_the_warning_of_twin_branches(cli, write, seed):
    world = fleet_world(seed)
    fleet = frozenset(world.fleet.items())
    fails = world.short(fleet) or world.unmeasured(fleet)
    audit = cli.json("audit", write(world.scenario()), code=3 if fails else 0)
    assert levels_of(audit) == world.reached(fleet)

    lost = set()
    for outage in world.outages * world.together:
        in_view = set().union(*(world.in_view(site, outage) for site in fleet))
        seen = equations.together(world.equations(outage, alike=True), in_view)
        claimed = {
            b for b, n in world.reached(fleet).items() if min(n, world.levels[b]) >= outage.level
        }
        lost |= claimed - seen
    warnings = [d for d in audit["diagnostics"] if d["code"] == "symmetric-equations"]
    assert {bus for found in warnings for bus in found["buses"]} == lost


@seeds(60)
def test_a_focused_simulation_knows_each_bus_up_to_its_own_level(seed):
    world, rng = fleet_world(seed), random.Random(seed)
    world = replace(world, levels={bus: rng.choice([0, 1, 1, 1, 1, 2, 3]) for bus in world.real})
    scenario, expected = (
        pmuplan.load(world.scenario()),
        world.reached(frozenset(world.fleet.items())),
    )
    reached = Simulator(scenario, focused=True).simulate(scenario.sites.fleet).reached
    for bus, level in world.levels.items():
        assert min(reached[scenario.grid.index[bus]], level) == min(expected[bus], level)
