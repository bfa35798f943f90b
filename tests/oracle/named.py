"""Named circuits by brute force: every circuit is itself, and every subset may be wired."""

import random
from dataclasses import dataclass
from itertools import combinations, product
from math import ceil, prod

from oracle.equations import one_by_one
from oracle.writing import LEVELS

PMU, WIRE = 10, 1


@dataclass(frozen=True)
class NamedWorld:
    """A circuit is `(bus, bus, ckt)`, and a placement maps each site to its wired circuits."""

    levels: dict
    circuits: list
    transformers: list
    channels: int | None
    fleet: dict
    spare: dict
    feeders: dict  # by required site
    meters: list
    zero_injection: list
    groups: list
    parallel: list
    measured: list  # each `(from, to, circuits, ends, narrowing)`
    budget: int | None

    def at(self, bus):
        return [circuit for circuit in self.circuits if bus in circuit[:2]]

    def scenario(self):
        def existing(bus):
            measures = [{"to": far(bus, c), "ckt": c[2]} for c in self.fleet[bus]]
            return {"bus": bus, "measures": measures, "spare": self.spare[bus]}

        lines = [
            {"from": a, "to": b, "ckt": ckt, "transformer": (a, b, ckt) in self.transformers}
            for a, b, ckt in self.circuits
        ]
        measured = [
            {"from": a, "to": b, "ends": ends} | keys for a, b, _, ends, keys in self.measured
        ]
        levels = {LEVELS[n]: [b for b in self.levels if self.levels[b] == n] for n in range(4)}
        groups = [{"name": n, "lines": list(map(list, g))} for n, g in enumerate(self.groups)]
        return {
            "version": 1,
            "grid": {"buses": list(self.levels), "lines": lines},
            "channels": self.channels,
            "requirements": levels | {"measured": measured},
            "sites": {
                "existing": list(map(existing, self.fleet)),
                "required": [{"bus": bus, "feeders": n} for bus, n in self.feeders.items()],
            },
            "costs": {"pmu": PMU, "per_circuit": WIRE},
            "outages": {"groups": groups, "parallel": list(map(list, self.parallel))},
            "inference": {
                "flow_meters": list(map(list, self.meters)),
                "zero_injection": self.zero_injection,
            },
        } | ({} if self.budget is None else {"budget": self.budget})

    def currents(self, bus, wired):
        return (
            len(wired) - len(self.fleet[bus])
            if bus in self.fleet
            else len(wired) + self.feeders.get(bus, 0)
        )

    def new_pmus(self, bus, wired):
        rest = max(0, self.currents(bus, wired) - self.spare.get(bus, 0))
        return max(ceil(rest / (self.channels or 99)), bus not in self.fleet)

    def wirings(self, bus):
        there, had = self.at(bus), set(self.fleet.get(bus, ()))
        every = (frozenset(c) for n in range(len(there) + 1) for c in combinations(there, n))
        allowed = [
            wired
            for wired in every
            if had <= wired
            and (self.channels or len(wired) == len(there) or not self.new_pmus(bus, wired))
        ]
        return allowed + [None] * (bus not in self.fleet)

    def observed(self, placement, circuits_out=(), site_out=None):
        live = [circuit for circuit in self.circuits if circuit not in circuits_out]
        known = {
            seen
            for site, wired in placement.items()
            if site != site_out
            for seen in (site, *(far(site, circuit) for circuit in wired if circuit in live))
        }
        members = [circuit[:2] for circuit in self.meters if circuit in live]
        members += [{b for c in live if bus in c[:2] for b in c[:2]} for bus in self.zero_injection]
        return one_by_one([dict.fromkeys(buses, 1) for buses in members], known)

    def reached(self, placement):
        towers = [[c for c in self.parallel if c[:2] == one[:2]] for one in self.parallel]
        lost = [*([circuit] for circuit in self.circuits), *self.groups, *towers]
        cases = [(1, (), None), *((2, out, None) for out in lost), *((3, (), s) for s in placement)]
        levels = dict.fromkeys(self.levels, 3)
        for level, circuits, site in cases:
            for bus in levels.keys() - self.observed(placement, circuits, site):
                levels[bus] = min(levels[bus], level - 1)
        return levels

    def asked(self):
        """The circuits that each pair's ends, or just one of them, must all wire."""
        found = {}
        for start, end, circuits, ends, _ in self.measured:
            for at in {"either": [None], "both": [start, end], "from": [start]}[ends]:
                found.setdefault((frozenset((start, end)), at), set()).update(circuits)
        return found

    def score(self, placement):
        """Lowest is best; None if the placement is no answer."""
        cost = sum(PMU * self.new_pmus(*s) + WIRE * self.currents(*s) for s in placement.items())
        first = [bus in placement for bus in self.feeders if bus not in self.fleet]
        first += [
            any(circuits <= placement.get(bus, set()) for bus in ([at] if at else pair))
            for (pair, at), circuits in self.asked().items()
        ]
        if not (all(first) if self.budget is None else cost <= self.budget):
            return None
        have = [min(level, self.levels[bus]) for bus, level in self.reached(placement).items()]
        last = cost, -sum(1 + len(wired) for wired in placement.values())
        if self.budget is None:
            return last if have == list(self.levels.values()) else None
        return -sum(first), *(-sum(level >= n for level in have) for n in (1, 2, 3)), *last

    def best_score(self):
        choices = product(*map(self.wirings, self.levels))
        placements = (
            {b: w for b, w in zip(self.levels, c, strict=True) if w is not None} for c in choices
        )
        return min(filter(None, map(self.score, placements)), default=None)


def far(bus, circuit):
    return circuit[0] if circuit[1] == bus else circuit[1]


def named_world(seed):
    rng = random.Random(seed)
    while True:
        world = _random_world(rng)
        if 20 <= prod(len(world.wirings(bus)) for bus in world.levels) <= 2500:
            return world


def _random_world(rng):
    def some(items, share):
        return [item for item in items if rng.random() < share]

    buses = list("1234"[: rng.randint(2, 4)])
    pairs = rng.sample(
        list(combinations(buses, 2)), rng.randint(1, len(buses) - 1 + (len(buses) > 2))
    )
    circuits = [(*pair, ckt) for pair in pairs for ckt in rng.sample("ABC", rng.randint(1, 3))]
    transformers, measured = some(circuits, 0.3), []
    for circuit in some(circuits, rng.choice([0, 0.3])):
        parallel, kind = [c for c in circuits if c[:2] == circuit[:2]], circuit in transformers
        of_kind = [c for c in parallel if (c in transformers) == kind]
        chosen, keys = rng.choice(
            [(parallel, {}), ([circuit], {"ckt": circuit[2]}), (of_kind, {"transformer": kind})]
        )
        ends = rng.choice(["either", "either", "both", "from"])
        measured.append((*rng.sample(circuit[:2], 2), chosen, ends, keys))
    fleet = {bus: some([c for c in circuits if bus in c[:2]], 0.4) for bus in some(buses, 0.3)}
    return NamedWorld(
        levels={bus: rng.choice([0, 1, 2, 2, 3]) for bus in buses},
        circuits=circuits,
        transformers=transformers,
        channels=rng.choice([None, 1, 2, 2, 3]),
        fleet=fleet,
        spare={bus: rng.randint(0, 1) for bus in fleet},
        feeders={bus: rng.randint(0, 3) for bus in some(buses, 0.2)},
        meters=some(circuits, rng.choice([0, 0.4])),
        zero_injection=some(buses, rng.choice([0, 0.3])),
        groups=[g for g in (some(circuits, 0.4) for _ in range(rng.randint(0, 2))) if g],
        parallel=some(circuits, rng.choice([0, 0.6])),
        measured=measured,
        budget=rng.choice([None, None, rng.randint(0, 40)]),
    )
