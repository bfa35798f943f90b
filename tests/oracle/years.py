"""States and phases' grids by brute force, circuit by circuit.

A circuit is `(low bus, high bus, ckt)`. A site is `(bus, the circuits that it wires)`, and a
placement is a frozenset of sites. Year 0 is today, and year n is the grid of the n-th phase.
"""

import random
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from math import ceil, prod

from oracle import equations
from oracle.ranking import subsets
from oracle.writing import LEVELS


@dataclass(eq=False)
class Growing:
    years: list  # each a set of buses and a set of circuits
    phases: list  # as a scenario has them, without their grids
    levels: dict
    states: list  # each the circuits that are open, and the level that it bears on
    existing: dict  # the circuits that each measures; None for all of today's
    spare: dict
    forbidden: set
    required: set
    channels: int | None
    models: dict  # in place of `channels` and `prices`: by name, its channels and its price
    prices: dict
    per_circuit: int
    zero_injection: set
    meters: set
    together: bool
    groups: list
    measured: dict  # by pair of buses, its `ends`
    budget: int | None
    memory: dict = field(default_factory=dict, repr=False)

    @cached_property
    def fleet(self):
        return {
            bus: frozenset(at(bus, self.years[0][1]) if wires is None else wires)
            for bus, wires in self.existing.items()
        }

    def sites_at(self, bus):
        """Nothing new stands on what the last grid lacks."""
        (buses, circuits), had = self.years[-1], self.fleet.get(bus, frozenset())
        found = [(bus, had) if bus in self.fleet else None]
        if bus in buses and bus not in self.forbidden:
            free = at(bus, circuits) - had
            for more in subsets(free):
                site = bus, had | more
                is_limited = self.channels or self.models
                if site not in found and (is_limited or more == free or not self.bought(site)[1]):
                    found.append(site)
        return found

    def bought(self, site):
        """The least price of the devices that hold a site's new wires, and then their number."""
        bus, wires = site
        unheld = max(0, len(wires - self.fleet.get(bus, set())) - self.spare.get(bus, 0))
        if bus in self.fleet and not unheld:
            return 0, 0
        if not self.models:
            count = max(1, ceil(unheld / (self.channels or 99)))
            return count * self.prices[bus], count
        return min(
            (
                sum(n * price for n, (_, price) in zip(ns, self.models.values(), strict=True)),
                sum(ns),
            )
            for ns in product(range(unheld + 2), repeat=len(self.models))
            if any(ns)
            if sum(n * size for n, (size, _) in zip(ns, self.models.values(), strict=True))
            >= unheld
        )

    def price(self, site):
        if site not in self.memory:
            wires = len(site[1] - self.fleet.get(site[0], set()))
            self.memory[site] = self.bought(site)[0] + wires * self.per_circuit
        return self.memory[site]

    def cost(self, placement):
        return sum(map(self.price, placement))

    def observed(self, placement, buses, circuits):
        """With PMUs at work at these buses, and these circuits in service."""
        known = {bus for bus, _ in placement if bus in buses}
        for bus, wires in placement:
            known.update(end for wire in wires & circuits for end in wire[:2] if bus in buses)
        if not (self.zero_injection or self.meters):
            return known
        key = frozenset(known), frozenset(circuits)
        if key not in self.memory:
            rng, rows = random.Random(0), [{a: 1, b: -1} for a, b, _ in self.meters & circuits]
            admittance = {circuit: rng.randrange(1, 10**12) for circuit in circuits}
            for bus in self.zero_injection:
                row = {}
                for circuit in at(bus, circuits):
                    for end in circuit[:2]:
                        row[end] = row.get(end, 0) + admittance[circuit] * (-1) ** (end == bus)
                rows += [row] * bool(row)
            solve = equations.together if self.together else equations.one_by_one
            self.memory[key] = solve(rows, known)
        return self.memory[key]

    def reached_in(self, placement, year, opened=frozenset()):
        buses, circuits = self.years[year][0], self.years[year][1] - opened
        outages = [(1, buses, circuits)]
        outages += [
            (2, buses, circuits - lost) for lost in [*({c} for c in circuits), *self.groups]
        ]
        outages += [(3, buses - {bus}, circuits) for bus, _ in placement]
        levels = dict.fromkeys(buses, 3)
        for level, *left in outages:
            for bus in buses - self.observed(placement, *left):
                levels[bus] = min(levels[bus], level - 1)
        return levels

    def reached(self, placement, year=-1):
        key = placement, *map(frozenset, self.years[year])
        if key not in self.memory:
            levels = self.reached_in(placement, year)
            for opened, up_to in self.states:
                for bus, level in self.reached_in(placement, year, opened).items():
                    if level < up_to and at(bus, self.years[year][1] - opened):
                        levels[bus] = min(levels[bus], level)
            self.memory[key] = levels
        return self.memory[key]

    def demands(self, placement, year=-1):
        """Whether each required site and each measured pair, or end, that counts by then is met."""
        buses, circuits = (
            now & last for now, last in zip(self.years[year], self.years[-1], strict=True)
        )
        wired, met = dict(placement), {}
        for bus in self.required & buses - self.fleet.keys():
            met[bus] = bus in wired
        for ends, which in self.measured.items():
            if asked := {circuit for circuit in circuits if circuit[:2] == ends}:
                done = [asked <= wired.get(end, set()) for end in ends]
                for number, is_met in enumerate(
                    {"either": [any(done)], "from": done[:1], "both": done}[which]
                ):
                    met[ends, number] = is_met
        return met

    def coverage(self, placement, year=-1):
        have = [min(n, self.levels[bus]) for bus, n in self.reached(placement, year).items()]
        counts = (sum(level >= least for level in have) for least in (1, 2, 3))
        return sum(self.demands(placement, year).values()), *counts

    def reaches(self, placement, year, level):
        reached = self.reached(placement, year)
        return all(have >= min(self.levels[bus], level) for bus, have in reached.items())

    def meets(self, placement):
        asked = [
            (n, LEVELS.index(p["reach"])) for n, p in enumerate(self.phases, 1) if "reach" in p
        ]
        return all(self.demands(placement).values()) and all(
            self.reaches(placement, *one) for one in [(-1, 3), *asked]
        )

    def measurements(self, placement, year=-1):
        buses, circuits = self.years[year]
        return sum((bus in buses) + len(wires & circuits) for bus, wires in placement)

    def merit(self, placement):
        return self.cost(placement), -self.measurements(placement)

    @cached_property
    def choices(self):
        return [self.sites_at(bus) for bus in self.levels]

    def best(self):
        """The best score, or None if no placement answers the scenario."""
        every = (frozenset(filter(None, sites)) for sites in product(*self.choices))
        if self.budget is None:
            if not self.meets(frozenset(filter(None, (sites[-1] for sites in self.choices)))):
                return None
            return self.merit(next(filter(self.meets, sorted(every, key=self.merit))))
        return min(self.score(p) for p in every if self.cost(p) <= self.budget)

    def score(self, placement):
        first = () if self.budget is None else (-part for part in self.coverage(placement))
        return *first, *self.merit(placement)

    def phase_score(self, year, built, after, final):
        """None if the phase may not go from `built` to `after`."""
        rule, cost = self.phases[year - 1], self.cost(after) - self.cost(built)
        due = {site for site in final - built if site[0] in self.years[year][0]}
        if not after - built <= due:
            return None
        tie = -self.measurements(after, year)
        if "reach" in rule:
            most, have = self.reached(final, year), self.reached(after, year)
            level = LEVELS.index(rule["reach"])
            short = any(have[bus] < min(most[bus], self.levels[bus], level) for bus in have)
            lacks = self.demands(after, year) != self.demands(final, year)
            return None if short or lacks else (cost, tie)
        if "budget" not in rule:
            return (0,) if due <= after else None
        covered = (-part for part in self.coverage(after, year))
        return (*covered, cost, tie) if cost <= rule["budget"] else None

    def scenario(self, write_grid=None):
        """Given `write_grid`, which returns a path, each phase's grid is a file and not edits."""
        ever = set().union(*(circuits for _, circuits in self.years))

        def named(circuits):
            """Without their ids where that leaves no doubt, so that both ways are tested."""
            whole = {c for c in circuits if all(o in circuits for o in ever if o[:2] == c[:2])}
            return [list(c[:2] if c in whole else c) for c in sorted(circuits)]

        def grid(buses, circuits):
            lines = [{"from": a, "to": b, "ckt": ckt} for a, b, ckt in sorted(circuits)]
            return {"buses": sorted(buses), "lines": lines}

        phases = [dict(phase) for phase in self.phases]
        for phase, was, now in zip(phases, self.years, self.years[1:], strict=False):
            if was != now and write_grid:
                phase["grid"] = {"file": write_grid(phase["name"], grid(*now))}
            elif was != now:
                without = {"buses": sorted(was[0] - now[0]), "lines": named(was[1] - now[1])}
                phase["grid"] = grid(now[0] - was[0], now[1] - was[1]) | {"without": without}
        existing = [
            {"bus": bus, "spare": self.spare[bus]}
            | ({} if wires is None else {"measures": [_to(bus, wire) for wire in sorted(wires)]})
            for bus, wires in self.existing.items()
        ]
        devices = {name: {"channels": n, "price": p} for name, (n, p) in self.models.items()}
        by_level = {LEVELS[n]: [b for b, has in self.levels.items() if has == n] for n in range(4)}
        measured = [{"from": a, "to": b, "ends": which} for (a, b), which in self.measured.items()]
        return {
            "version": 1,
            "grid": grid(*self.years[0]),
            "requirements": by_level | {"measured": measured},
            "sites": {
                "existing": existing,
                "forbidden": sorted(self.forbidden),
                "required": sorted(self.required),
            },
            "costs": {"per_circuit": self.per_circuit}
            | ({} if devices else {"by_bus": self.prices}),
            "inference": {
                "zero_injection": sorted(self.zero_injection),
                "flow_meters": named(self.meters),
                "equations": "together" if self.together else "one-by-one",
            },
            "outages": {
                "groups": [{"name": n, "lines": named(lost)} for n, lost in enumerate(self.groups)]
            },
            "states": [
                {"name": f"S{n}", "open": named(opened), "up_to": LEVELS[up_to]}
                for n, (opened, up_to) in enumerate(self.states)
            ],
            "phases": phases,
        } | {
            key: value
            for key, value in (
                ("devices", devices or None),
                ("channels", self.channels),
                ("budget", self.budget),
            )
            if value is not None
        }


def at(bus, circuits):
    return frozenset(circuit for circuit in circuits if bus in circuit[:2])


def _to(bus, circuit):
    return {"to": circuit[circuit[0] == bus], "ckt": circuit[2]}


def growing_world(seed, grows=True, most=1500):
    """A world with at most so many placements."""
    rng = random.Random(seed)
    while prod(map(len, (world := _draw(rng, grows)).choices)) > most or not world.years[0][1]:
        pass
    return world


def _draw(rng, grows):
    def some(items, chance):
        return {item for item in sorted(items) if rng.random() < chance}

    kind = rng.choice(["ideal", "ideal", "channels", "models"])
    buses = list("ABCDEFG"[: rng.randint(5, 7) if kind == "ideal" else 4])
    pairs = some(combinations(buses, 2), 3 / len(buses))
    circuits = {
        (*ends, ckt) for ends in sorted(pairs) for ckt in "123"[: rng.choice([1, 1, 1, 2, 2, 3])]
    }
    phases = [
        {"name": f"Y{n}"}
        | rng.choice(
            [{"reach": rng.choice(LEVELS[1:])}] * 3 + [{"budget": rng.randint(0, 9)}] * 2 + [{}]
        )
        for n in range(rng.randint(1, 3))
    ]
    years = []
    for _ in range(len(phases) + 1):
        there = set(buses) - some(buses[-2:], 0.3 * grows)
        lines = {c for c in circuits - some(circuits, 0.2 * grows) if there >= set(c[:2])}
        years.append(years[-1] if years and rng.random() < 0.3 else (there, lines))
    buses, circuits = (set().union(*part) for part in zip(*years, strict=True))
    existing = {
        bus: rng.choice([None, some(at(bus, years[0][1]), 0.5)])
        for bus in sorted(some(years[0][0], 0.2))
    }
    infers, highest = rng.random() < 0.5, rng.randint(1, 3)
    forbidden = some(buses, 0.1)
    return Growing(
        years=years,
        phases=phases,
        levels={bus: rng.choice([highest, rng.randint(0, highest)]) for bus in sorted(buses)},
        states=[
            (opened, rng.choice([1, 2, 3, 3]))
            for _ in range(rng.randint(not grows, 3))
            if (opened := frozenset(some(circuits, 0.25)))
        ],
        existing=existing,
        spare={bus: rng.choice([0, 0, 1, 2]) for bus in existing},
        forbidden=forbidden,
        required=some(buses - forbidden, 0.1),
        channels=rng.randint(1, 3) if kind == "channels" else None,
        models={"small": (1, 2), "large": (3, rng.randint(3, 5))} if kind == "models" else {},
        prices={bus: rng.randint(1, 4) for bus in sorted(buses)} if kind != "models" else {},
        per_circuit=rng.randint(0, 1) if kind == "models" else 0,
        zero_injection=some(buses, 0.35 * infers),
        meters=some(circuits, 0.1 * infers),
        together=rng.random() < 0.4,
        groups=[lost for _ in range(rng.randint(0, 2)) if (lost := some(circuits, 0.2))],
        measured={
            ends: rng.choice(["either", "from", "both"])
            for ends in sorted(some({circuit[:2] for circuit in circuits}, 0.1))
        },
        budget=rng.choice([None, None, rng.randint(2, 12)]),
    )
