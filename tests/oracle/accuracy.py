"""Errors by dense linear algebra, and the cheapest plan within a limit by trying every one."""

import random
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from oracle.equations import one_by_one


@dataclass
class Network:
    """Buses are 0, 1, 2 and so on. A wire is (circuit, bus), and a placement (sites, wires)."""

    size: int
    circuits: list  # of (bus, bus, impedance)
    zero_injection: list = field(default_factory=list)
    meters: list = field(default_factory=list)
    voltage: float = 0.3
    current: float = 1
    limit: float = 1
    together: bool = True
    level: int = 1  # 2 also survives the loss of a circuit, and 3 that of a site
    states: list = field(default_factory=list)  # each a set of open circuits
    models: list = field(default_factory=list)  # of (channels, price); without any, PMUs are ideal
    per_circuit: int = 0
    existing: tuple = (frozenset(), frozenset())

    def ckt(self, number):
        ends = set(self.circuits[number][:2])
        return str(sum({a, b} == ends for a, b, _ in self.circuits[: number + 1]))

    def ends_at(self, bus, out=()):
        at = [n for n, circuit in enumerate(self.circuits) if bus in circuit[:2]]
        return [(n, bus) for n in at if n not in out]

    def _drop(self, number):
        row = np.zeros(self.size, dtype=complex)
        row[list(self.circuits[number][:2])] = 1, -1
        return row

    def errors(self, sites, wires, out=()):
        """For each bus, in percent; infinite where it is undetermined."""
        laws = np.zeros((self.size, self.size), dtype=complex)
        for bus in self.zero_injection:
            for number, _ in self.ends_at(bus, out):
                z, drop = self.circuits[number][2], self._drop(number)
                laws[bus] += drop * drop[bus] / (z if abs(z) >= 1e-6 else 1e-6j)
            laws[bus] /= abs(laws[bus]).max() or 1
        _, singular, basis = np.linalg.svd(laws)
        allowed = basis[(singular > 1e-12).sum() :].conj().T
        rows = [np.eye(self.size)[bus] / self.voltage for bus in sites]
        for number in [*(number for number, _ in wires), *self.meters]:
            if number not in out:
                length = min(max(abs(self.circuits[number][2]), 0.0001), 0.1)
                rows.append(self._drop(number) / (self.current * length))
        padded = np.array([*rows, *np.zeros((self.size, self.size))])
        _, singular, basis = np.linalg.svd(padded @ allowed)
        modes, is_seen = abs(allowed @ basis.conj().T), singular > 1e-9
        errors = np.linalg.norm(modes[:, is_seen] / singular[is_seen], axis=1)
        return np.where(modes[:, ~is_seen].sum(axis=1) > 1e-8, np.inf, errors)

    def _bears_on(self, out):
        return np.array([not out or bool(self.ends_at(bus, out)) for bus in range(self.size)])

    def worst_errors(self, sites, wires):
        each = [np.where(self._bears_on(o), self.errors(sites, wires, o), 0) for o in self.states]
        return np.max([self.errors(sites, wires), *each], axis=0)

    def critical(self, sites, wires):
        """The sites whose voltage is critical, and the wires that are."""

        def dark(*placement):
            return np.isinf(self.errors(*placement)).sum()

        before = dark(sites, wires)
        return (
            {bus for bus in sites if dark(sites - {bus}, wires) > before},
            {wire for wire in wires if dark(sites, wires - {wire}) > before},
        )

    def _observed(self, sites, wires, out):
        if self.together:
            return np.isfinite(self.errors(sites, wires, out))
        seen = {bus for n, _ in wires if n not in out for bus in self.circuits[n][:2]}
        groups = [[n] for n in self.meters if n not in out]
        groups += [[n for n, _ in self.ends_at(bus, out)] for bus in self.zero_injection]
        equations = [{bus: 1 for n in group for bus in self.circuits[n][:2]} for group in groups]
        known = one_by_one(equations, seen | set(sites))
        return np.array([bus in known for bus in range(self.size)])

    def _trials(self, sites, wires):
        """For each state and outage, which buses pass."""
        for out in (set(), *self.states):
            spared = ~self._bears_on(out)
            yield spared | (self.errors(sites, wires, out) <= self.limit)
            yield spared | self._observed(sites, wires, out)
            for lost in range(len(self.circuits) * (self.level > 1)):
                yield spared | self._observed(sites, wires, out | {lost})
            for lost in sites if self.level > 2 else ():
                left = {wire for wire in wires if wire[1] != lost}
                yield spared | self._observed(sites - {lost}, left, out)

    def meets(self, sites, wires):
        return all(passed.all() for passed in self._trials(sites, wires))

    def covered(self, sites, wires):
        return int(np.all(list(self._trials(sites, wires)), axis=0).sum())

    def _price(self, wires):
        """Of the cheapest devices that hold so many wires."""
        return min(
            price + (self._price(wires - channels) if wires > channels else 0)
            for channels, price in self.models or [(99, 1)]
        )

    def placements(self):
        """Every (cost, sites, wires), the cheapest first. Existing sites are left as they are."""
        choices = []
        for bus in set(range(self.size)) - self.existing[0]:
            ends = self.ends_at(bus)
            counts = range(len(ends) + 1) if self.models else [len(ends)]
            choices.append(
                [(0, (), ())]
                + [
                    (self._price(count) + count * self.per_circuit, (bus,), some)
                    for count in counts
                    for some in combinations(ends, count)
                ]
            )
        for choice in sorted(product(*choices), key=lambda choice: sum(one[0] for one in choice)):
            costs, sites, wires = zip(*choice, strict=True)
            yield sum(costs), self.existing[0].union(*sites), self.existing[1].union(*wires)

    def least_cost(self):
        return next((cost for cost, *one in self.placements() if self.meets(*one)), None)

    def line(self, number):
        return [*self.circuits[number][:2], self.ckt(number)]

    def scenario(self):
        lines = [
            {"from": a, "to": b, "ckt": self.ckt(n), "r": z.real, "x": z.imag}
            for n, (a, b, z) in enumerate(self.circuits)
        ]
        scenario = {
            "version": 1,
            "grid": {"buses": list(range(self.size)), "lines": lines},
            "requirements": {"default": ["normal", "line-n-1", "pmu-n-1"][self.level - 1]},
            "inference": {
                "zero_injection": self.zero_injection,
                "flow_meters": list(map(self.line, self.meters)),
                "equations": "together" if self.together else "one-by-one",
            },
            "accuracy": {"voltage": self.voltage, "current": self.current, "limit": self.limit},
        }
        if self.states:
            scenario["states"] = [
                {"name": f"s{n}", "open": list(map(self.line, out))}
                for n, out in enumerate(self.states)
            ]
        if len(self.models) == 1:
            ((scenario["channels"], price),) = self.models
            scenario["costs"] = {"pmu": price, "per_circuit": self.per_circuit}
        elif self.models:
            models = [{"channels": channels, "price": price} for channels, price in self.models]
            scenario["devices"] = {f"m{n}": model for n, model in enumerate(models)}
            scenario["costs"] = {"per_circuit": self.per_circuit}
        if sites := sorted(self.existing[0]):
            existing = [{"bus": bus, "measures": self._measures(bus)} for bus in sites]
            scenario["sites"] = {"existing": existing, "forbidden": sites}
        return scenario

    def _measures(self, bus):
        wires = sorted(n for n, at in self.existing[1] if at == bus)
        return [{"to": sum(self.circuits[n][:2]) - bus, "ckt": self.ckt(n)} for n in wires]


def random_network(seed, size, further, **facts):
    """A tree and some further circuits, many of them parallel, with very unlike impedances."""
    rng = random.Random(seed)
    pairs = [(rng.randrange(bus), bus) for bus in range(1, size)]
    for _ in range(further):
        pairs.append(rng.choice([rng.choice(pairs), tuple(sorted(rng.sample(range(size), 2)))]))
    circuits = [
        (a, b, complex(rng.uniform(0, 0.5), 1) * 10 ** rng.uniform(-2.7, 0.1)) for a, b in pairs
    ]
    drawn = {
        "zero_injection": rng.sample(range(size), rng.randint(size // 3, 2 * size // 3)),
        "meters": rng.sample(range(len(pairs)), rng.choice([0, 0, 1, 2])),
        "current": rng.choice([1, 3]),
        "limit": rng.choice([0.43, 0.5, 1]),
        "together": rng.random() < 0.5,
    }
    return Network(size, circuits, **drawn | facts)
