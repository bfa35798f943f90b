"""Small seeded scenarios that draw on every section at once, where the oracles take a few."""

import random

from pmuplan.scenario.model import LEVEL_NAMES


class Medley:
    def __init__(self, seed):
        self._random = rng = random.Random(seed)
        self._buses = list(range(1, rng.randint(5, 9)))
        pairs = {(rng.randint(1, bus - 1), bus) for bus in self._buses[1:]}
        pairs |= {tuple(sorted(rng.sample(self._buses, 2))) for _ in range(rng.randint(0, 3))}
        counts = {pair: rng.choice([1, 1, 2, 3]) for pair in sorted(pairs)}
        self._circuits = [[*pair, n + 1] for pair, count in counts.items() for n in range(count)]

    def scenario(self):
        rng, maybe, some = self._random, self._maybe, self._some
        buses, circuits = self._buses, self._circuits
        ends = rng.choice(["either", "both", "from"])
        measured = [
            {"from": a, "to": b, "ends": ends, **maybe(ckt=n)} for a, b, n in some(circuits)
        ]
        together = maybe(groups=[{"name": "Tower", "lines": some(circuits)}], substations=True)
        inference = {"zero_injection": some(buses, 3)}
        return {
            "version": 1,
            "grid": {
                "buses": [{"id": bus, **maybe(substation=f"S{bus % 3}")} for bus in buses],
                "lines": [self._line(start, end) for start, end, _ in circuits],
            },
            "requirements": {"default": rng.choice(LEVEL_NAMES[1:]), **maybe(measured=measured)},
            "sites": self._sites(),
            **self._equipment(),
            **maybe(
                inference=inference | maybe(flow_meters=some(circuits), equations="together"),
                accuracy={"limit": 0.5},
                telemetry={"rate": 50},
                states=[{"name": "Summer", "open": some(circuits), **maybe(up_to="normal")}],
                outages=together | maybe(parallel=[ends[:2] for ends in some(circuits)]),
                budget=rng.randint(0, 60),
                phases=self._phases(),
            ),
        }

    def _maybe(self, **keys):
        return {key: value for key, value in keys.items() if self._random.random() < 0.35}

    def _some(self, things, most=2):
        return self._random.sample(things, self._random.randint(1, min(most, len(things))))

    def _line(self, start, end):
        return {"from": start, "to": end, "r": 0, "x": self._random.choice([1e-4, 0.01, 0.1])}

    def _equipment(self):
        maybe, costs = self._maybe, self._maybe(per_circuit=2, per_substation=7)
        if self._random.random() < 0.5:
            return {"costs": {"pmu": 10, **costs}, **maybe(channels=self._random.randint(1, 3))}
        devices = {
            "small": {"price": 10, "channels": 1, **maybe(at=self._some(self._buses, 9))},
            "large": {"price": 25, **maybe(channels=4, at=self._some(self._buses, 9))},
            **maybe(relay={"price": 3, "lines": self._some(self._circuits, 4)}),
        }
        return {"costs": costs, "devices": devices}

    def _sites(self):
        old, needed, other = self._random.sample(self._buses, 3)
        wires = [{"to": a + b - old, "ckt": n} for a, b, n in self._circuits if old in (a, b)]
        wiring = self._maybe(measures=self._some(wires), device="A")
        spare = self._maybe(spare=1) if "measures" in wiring else {}
        return self._maybe(
            existing=[{"bus": old, **wiring, **spare}],
            required=[{"bus": needed, **self._maybe(feeders=2)}],
            **{self._random.choice(["forbidden", "discouraged"]): self._some([old, other], 1)},
        )

    def _phases(self):
        rng, rules = self._random, [{"reach": "normal"}, {"budget": 30}, {"max_pmus": 1}, {}]
        phases = [{"name": f"year {n}", **rng.choice(rules)} for n in range(rng.randint(1, 3))]
        lines = [self._line(bus, "NEW") for bus in self._some(self._buses)]
        retired = {"lines": self._some(self._circuits, 1)}, {"buses": self._some(self._buses, 1)}
        grid = {"buses": ["NEW"], "lines": lines, **self._maybe(without=rng.choice(retired))}
        rng.choice(phases).update(self._maybe(grid=grid))
        return phases
