"""The mixes of models that are worth buying at each site, as a ladder of rising capacity.

A site takes one rung. That gives a far higher lower bound than a count of each model would.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pmuplan.arrays import Ints, distinct_rows
from pmuplan.scenario.model import NO_MODEL, Placement, Prices


class Mix(NamedTuple):
    price: int
    pmus: int
    capacity: int
    devices: tuple[int, ...]  # how many of each model


class Offer(NamedTuple):
    """What one site chooses from. Sites with the same offer share a ladder."""

    capacities: tuple[int, ...]  # by model; 0 where it may not go
    prices: tuple[int, ...]
    least: int  # the channels that its new devices must have, and the most that they can use
    most: int
    counts_first: bool  # whether fewer PMUs may be worth more money, as on a discouraged site
    earlier: tuple[int, ...] | None = None  # the mix to prefer among equals

    def mix_of(self, devices: tuple[int, ...]) -> Mix:
        price, capacity = (int(np.dot(each, devices)) for each in (self.prices, self.capacities))
        return Mix(price, sum(devices), capacity, devices)


def best_mixes(offer: Offer) -> list[list[Mix]]:
    """For each number of channels from 0, the mixes that hold it and that no other beats."""
    models = [model for model, capacity in enumerate(offer.capacities) if capacity]
    best = [[Mix(0, 0, 0, (0,) * len(offer.prices))]]
    for channels in range(1, max(offer.least, offer.most) + 1 if models else 0):
        mixes = [
            _with_one_more(mix, model, offer)
            for model in models
            for mix in best[max(0, channels - offer.capacities[model])]
        ]
        # Among equals, the one with most channels to spare.
        mixes.sort(key=lambda mix: (mix.price, mix.pmus, -mix.capacity, mix.devices[::-1]))
        unbeaten = mixes[:1]
        for mix in mixes if offer.counts_first else ():
            if mix.pmus < unbeaten[-1].pmus:
                unbeaten.append(mix)
        best.append(unbeaten)
    return best


def _with_one_more(mix: Mix, model: int, offer: Offer) -> Mix:
    devices = (*mix.devices[:model], mix.devices[model] + 1, *mix.devices[model + 1 :])
    capacity = mix.capacity + offer.capacities[model]
    return Mix(mix.price + offer.prices[model], mix.pmus + 1, capacity, devices)


def ladder(offer: Offer) -> list[Mix]:
    """Its last rung holds all that can be wired. Capacity beyond that is not counted.

    Where no model may go, that rung has no device. It is an overflow, which no plan may use.
    """
    best = best_mixes(offer)
    mixes = {mix for unbeaten in best[offer.least :] for mix in unbeaten} or set(best[0])
    if not any(offer.capacities):
        mixes.add(best[0][0]._replace(capacity=offer.most))
    if offer.earlier is not None:
        earlier = offer.mix_of(offer.earlier)
        is_allowed = all(offer.capacities[m] for m, count in enumerate(offer.earlier) if count)
        if is_allowed and earlier.capacity >= offer.least and earlier[:2] in {m[:2] for m in mixes}:
            mixes.add(earlier)
    usable = (mix._replace(capacity=min(mix.capacity, offer.most)) for mix in mixes)
    return sorted(usable, key=lambda mix: (mix.capacity, mix))


@dataclass(frozen=True)
class Ladders:
    """Every ladder's rungs in one table. A bus's are the `length` rows from its `first`."""

    first: Ints
    length: Ints
    price: Ints
    pmus: Ints
    capacity: Ints
    devices: Ints

    @classmethod
    def of(cls, prices: Prices, least: Ints, most: Ints, earlier: Ints | None) -> Ladders:
        sites, rungs = prices.sites, list[Mix]()
        models = len(sites.catalogue)
        columns = [sites.capacities, prices.pmu, least, most, sites.discouraged]
        table = np.column_stack(columns if earlier is None else [*columns, earlier])

        def rows_of(row: tuple[int, ...]) -> tuple[int, int]:
            fewest, usable, counts_first, *mix = row[2 * models :]
            each = row[:models], row[models : 2 * models]
            found = ladder(Offer(*each, fewest, usable, bool(counts_first), tuple(mix) or None))
            rungs.extend(found)
            return len(rungs) - len(found), len(found)

        distinct, which = distinct_rows(table)
        first, length = np.array([rows_of(tuple(row)) for row in distinct.tolist()])[which].T
        return cls(first, length, *(np.array(column) for column in zip(*rungs, strict=True)))

    @property
    def last(self) -> Ints:
        return self.first + self.length - 1


def cheapest_relays(prices: Prices, earlier: Placement | None) -> Ints:
    """For each end of a circuit, the model of relay to offer. Among equals it is the earlier."""
    ends = prices.sites.grid.circuits.ends
    relays = np.full(ends.shape, NO_MODEL)
    for model, bays in prices.sites.bays.items():
        dearer_by = prices.pmu[ends, model] - prices.pmu[ends, relays]
        was_there = earlier is not None and earlier.relay_models == model
        relays[bays & ((relays == NO_MODEL) | (dearer_by < was_there))] = model
    return relays
