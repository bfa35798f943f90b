"""A catalogue of devices by brute force, circuit by circuit, straight from its definition.

A site is `(bus, wired, relays, devices)`: the circuits wired there, a `(circuit, model)` for each
that a relay measures, and a model for each other new device. A placement is a tuple of sites.
"""

import random
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import chain, combinations, combinations_with_replacement, product

LEVELS = ("none", "normal", "line-n-1", "pmu-n-1")


def subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


@dataclass(eq=False)
class Market:
    kv: dict  # by bus
    circuits: list  # (bus, bus, ckt)
    levels: dict
    models: dict  # as a scenario writes them, with a (bus, circuit) for each of `lines`
    rules: dict = field(default_factory=dict)
    existing: dict = field(default_factory=dict)  # (circuits, spare)
    feeders: dict = field(default_factory=dict)
    measured: list = field(default_factory=list)  # (bus, circuit): to be wired at that end
    zero_injection: list = field(default_factory=list)
    per_circuit: int = 0
    per_substation: int = 0
    quotes: dict = field(default_factory=dict)
    budget: int | None = None
    phases: list | None = None

    def at(self, bus):
        return [circuit for circuit in self.circuits if bus in circuit[:2]]

    def far(self, bus, circuit):
        return circuit[circuit[0] == bus]

    def scenario(self):
        def line(bus, circuit):
            return [bus, self.far(bus, circuit), circuit[2]]

        def wire(bus, circuit):
            return {"to": self.far(bus, circuit), "ckt": circuit[2]}

        def having(rule):
            return [bus for bus in self.kv if self.rules.get(bus) == rule]

        devices = {
            name: model | {"lines": [line(*end) for end in model["lines"]]}
            if "lines" in model
            else model
            for name, model in self.models.items()
        }
        required = [
            {"bus": bus, "feeders": self.feeders[bus]} if bus in self.feeders else bus
            for bus in having("required")
        ]
        existing = [
            {"bus": bus, "measures": [wire(bus, c) for c in wired], "spare": spare}
            for bus, (wired, spare) in self.existing.items()
        ]
        measured = [{"from": end[0], **wire(*end), "ends": "from"} for end in self.measured]
        levels = {
            name: [b for b in self.kv if self.levels[b] == n] for n, name in enumerate(LEVELS)
        }
        return {
            "version": 1,
            "grid": {
                "buses": [{"id": bus, "kv": kv} for bus, kv in self.kv.items()],
                "lines": [{"from": a, "to": b, "ckt": ckt} for a, b, ckt in self.circuits],
            },
            "devices": devices,
            "requirements": levels | {"measured": measured},
            "sites": {rule: having(rule) for rule in ("forbidden", "discouraged")}
            | {"required": required, "existing": existing},
            "costs": {
                "per_circuit": self.per_circuit,
                "per_substation": self.per_substation,
                "by_bus": self.quotes,
            },
            "inference": {"zero_injection": self.zero_injection},
            "budget": self.budget,
            "phases": self.phases,
        }

    # What may stand at a bus, and its price.

    def may_go(self, name, bus):
        return bus in self.models[name].get("at", self.kv)

    def had(self, bus):
        return frozenset(self.existing.get(bus, ((), 0))[0])

    def allows(self, site):
        bus, wired, relays, devices = site
        had, is_new = self.had(bus), bus not in self.existing
        relayed = {circuit for circuit, _ in relays}
        channels = sum(self.models[name].get("channels", 99) for name in devices)
        channels += -self.feeders.get(bus, 0) if is_new else self.existing[bus][1]
        return (
            had <= wired
            and relayed <= wired - had
            and len(relayed) == len(relays)
            and len(wired - had - relayed) <= channels
            and all(self.may_go(name, bus) for name in self.bought(site))
            and all((bus, c) in self.models[name].get("lines", ()) for c, name in relays)
            and not any("lines" in self.models[name] for name in devices)
            and bool(relays or devices or not is_new)
            and (self.rules.get(bus) != "forbidden" or (wired == had and not devices))
        )

    def bought(self, site):
        return [*site[3], *(name for _, name in site[2])]

    def price(self, site):
        bus, wired, relays, _ = site
        is_new = bus not in self.existing
        opening = self.per_substation * is_new
        if bus in self.quotes:
            return self.quotes[bus] * len(self.bought(site)) + opening
        models = [self.models[name] for name in self.bought(site)]
        wires = len(wired - self.had(bus)) - len(relays) + self.feeders.get(bus, 0) * is_new
        devices = sum(model.get("by_kv", {}).get(self.kv[bus], model["price"]) for model in models)
        return devices + wires * self.per_circuit + opening

    def sites_at(self, bus, kept=None):
        """For each wiring and number of PMUs, the cheapest site that has all of the `kept` one."""
        _, had, had_relays, had_mix = kept or (bus, frozenset(), (), ())
        names = [name for name, model in self.models.items() if "lines" not in model]
        sizes = range(len(self.at(bus)) + self.feeders.get(bus, 0) + 2)
        mixes = [mix for size in sizes for mix in combinations_with_replacement(names, size)]
        offered = [
            (circuit, name)
            for name, model in self.models.items()
            for at, circuit in model.get("lines", ())
            if at == bus and circuit not in had
        ]
        found = {}
        for wired, relays, mix in product(subsets(self.at(bus)), subsets(offered), mixes):
            if self.allows(site := (bus, had.union(wired), had_relays + relays, had_mix + mix)):
                found.setdefault((site[1], len(self.bought(site))), []).append(site)
        cheapest = {key: min(sites, key=self.price) for key, sites in found.items()}
        return [
            site
            for (wired, count), site in cheapest.items()
            if not any(
                self.price(cheapest[wired, fewer]) <= self.price(site)
                for fewer in range(count)
                if (wired, fewer) in cheapest
            )
        ]

    # What is seen, and the objective.

    @cached_property
    def reached(self):
        outages = [(1, None, None), *((2, circuit, None) for circuit in self.circuits)]
        outages += [(3, None, bus) for bus in self.kv]

        @cache
        def inferred(seen, out):
            for _, bus in product(self.kv, self.zero_injection):
                group = {end for c in self.at(bus) if c != out for end in c[:2]}
                seen |= group if len(group - seen) == 1 else set()
            return seen

        @cache
        def reached(wiring):
            levels = dict.fromkeys(self.kv, 3)
            for level, out, failed in outages:
                seen = {bus for bus, _ in wiring if bus != failed}
                seen |= {self.far(b, c) for b, cs in wiring if b != failed for c in cs if c != out}
                for bus in levels.keys() - inferred(frozenset(seen), out):
                    levels[bus] = min(levels[bus], level - 1)
            return levels

        return lambda placement: reached(tuple(site[:2] for site in placement))

    @cached_property
    def required(self):
        return {bus for bus, rule in self.rules.items() if rule == "required"} - set(self.existing)

    @cached_property
    def measured_ends(self):
        """The circuits that one end of a pair must wire count together, and once."""
        ends = {}
        for bus, circuit in self.measured:
            ends.setdefault((bus, self.far(bus, circuit)), set()).add(circuit)
        return ends

    def coverage(self, placement):
        wiring, reached = dict(site[:2] for site in placement), self.reached(placement)
        first = len(self.required & wiring.keys())
        first += sum(
            circuits <= wiring.get(bus, set()) for (bus, _), circuits in self.measured_ends.items()
        )
        have = [min(reached[bus], level) for bus, level in self.levels.items()]
        return first, *(sum(level >= least for level in have) for least in (1, 2, 3))

    @cached_property
    def all_met(self):
        needs = (sum(level >= least for level in self.levels.values()) for least in (1, 2, 3))
        return len(self.required) + len(self.measured_ends), *needs

    def merit(self, placement):
        """Discouraged PMUs, cost, measurements and PMUs, of which the lowest is best."""
        counts = {site[0]: len(self.bought(site)) for site in placement}
        return (
            sum(count for bus, count in counts.items() if self.rules.get(bus) == "discouraged"),
            sum(map(self.price, placement)),
            -sum(1 + len(site[1]) for site in placement),
            sum(counts.values()),
        )

    def score(self, placement):
        """None if this is no answer to the scenario."""
        if self.budget is None:
            return self.merit(placement) if self.coverage(placement) == self.all_met else None
        if (merit := self.merit(placement))[1] > self.budget:
            return None
        return *(-part for part in self.coverage(placement)), *merit

    def placements(self, built=()):
        kept = dict.fromkeys(self.existing) | {site[0]: site for site in built}
        choices = [
            [None] * (bus not in kept) + self.sites_at(bus, kept.get(bus)) for bus in self.kv
        ]
        return (tuple(filter(None, sites)) for sites in product(*choices))

    def best_score(self):
        return min(filter(None, map(self.score, self.placements())), default=None)


def random_market(seed):
    rng = random.Random(seed)
    buses = list("ABCDE"[: rng.choice([3, 4, 4, 5])])
    pairs = [
        (rng.choice(buses[: max(1, n - rng.randrange(2))]), buses[n]) for n in range(1, len(buses))
    ]
    pairs += [tuple(sorted(rng.sample(buses, 2))) for _ in range(rng.randint(0, 6 - len(buses)))]
    circuits = [(*ends, str(pairs[:n].count(ends) + 1)) for n, ends in enumerate(pairs)]
    ends = [(bus, circuit) for circuit in circuits for bus in circuit[:2]]
    kv = {bus: rng.choice([220, 500]) for bus in buses}

    def some(items, most):
        return rng.sample(items, rng.randint(0, most))

    def model(**facts):
        facts["price"] = rng.choice([0, 2, 3, 4, 4, 5, 6, 8, 12])
        if rng.random() < 0.25:
            facts["by_kv"] = {kv[buses[0]]: rng.randint(1, 12)}
        if rng.random() < 0.3:
            facts["at"] = rng.sample(buses, rng.randint(1, len(buses) - 1))
        return facts

    sizes = rng.sample([1, 1, 2, 2, 3, None], rng.randint(1, 3))
    models = {f"m{n}": model(**{"channels": k} if k else {}) for n, k in enumerate(sizes)}
    for name in some(["r1", "r2"], 2):
        models[name] = model(lines=rng.sample(ends, rng.randint(1, 4)))
    market = Market(kv, circuits, {bus: rng.choice([0, 1, 1, 1, 2, 2, 3]) for bus in buses}, models)
    kinds = ["free"] * 4 + ["discouraged", "discouraged", "required", "required", "forbidden"]
    market.rules = {bus: rng.choice(kinds) for bus in buses}
    for bus in some(buses, 1):
        market.existing[bus] = some(market.at(bus), 1), rng.randint(0, 2)
    for bus in buses:
        if market.rules[bus] == "required" and rng.random() < 0.5:
            market.feeders[bus] = rng.randint(1, 2)
    market.measured = some(ends, 2) * (rng.random() < 0.4)
    market.zero_injection = some(buses, 2) * (rng.random() < 0.4)
    market.per_circuit, market.per_substation = rng.choice([0, 1, 3]), rng.choice([0, 0, 4])
    market.quotes = {bus: rng.randint(1, 9) for bus in some(buses, 1) if rng.random() < 0.5}
    if rng.random() < 0.4:
        market.budget = rng.randint(2, 30)
    if rng.random() < 0.4:
        limit = rng.choice([{"budget": rng.randint(2, 15)}, {"max_pmus": rng.randint(1, 3)}])
        market.phases = [{"name": "first", **limit}]
    return market
