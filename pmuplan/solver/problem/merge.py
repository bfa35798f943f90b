"""Several steps of an objective as one whole-number objective with the same best solutions."""

from __future__ import annotations

import numpy as np

from pmuplan.arrays import Floats, Ints

# HiGHS goes wrong at coefficients of 1e13, and sums must stay exact in floating point.
LARGEST_COEFFICIENT = 10**11
LARGEST_SUM = 10**14


class Merge:
    """Multiplies each step by more than all later ones can add up to, for as long as that fits.

    Each component, which `label` gives for each variable, has its own multipliers to keep them
    small. `depth` is the number of leading steps that `objective` holds for it: one or more.
    """

    def __init__(
        self, scores: Ints, label: Ints | None = None, largest: int = LARGEST_COEFFICIENT
    ) -> None:
        self._label = np.zeros(scores.shape[1], dtype=np.int64) if label is None else label
        self._count = int(self._label.max(initial=0)) + 1
        self.objective = np.zeros(scores.shape[1], dtype=np.int64)
        self.depth = np.zeros(self._count, dtype=np.int64)
        self._steps = []
        for number, step in enumerate(scores):
            divisor = np.maximum(self.per_component(np.gcd, step), 1)
            step = step // divisor[self._label]
            least = self.per_component(np.add, np.minimum(step, 0))
            most = self.per_component(np.add, np.maximum(step, 0))
            highest = self.per_component(np.maximum, abs(self.objective)).astype(float)
            total = self.per_component(np.add, abs(self.objective)).astype(float)
            span = np.where(highest > 0, most - least + 1, 1)
            fits = (span == 1) | ((highest * span <= largest) & (total * span <= LARGEST_SUM))
            fits &= self.depth == number
            span = np.where(fits, span, 1)
            self.objective = self.objective * span[self._label] + step * fits[self._label]
            self.depth += fits
            self._steps.append((divisor, span, least, most, fits))

    def per_component(self, combine: np.ufunc, values: Ints) -> Ints:
        combined = np.zeros(self._count, dtype=values.dtype)
        if values.any():
            combine.at(combined, self._label, values)
        return combined

    def lower_bounds(self, bound: Floats) -> Ints:
        """A lower bound for each step and component, from one on each component's objective."""
        lowest = self.per_component(np.add, np.minimum(self.objective, 0))
        rest = np.ceil(np.fmax(bound - 1e-3 - abs(bound) * 1e-12, lowest)).astype(np.int64)
        weight, later = np.ones(self._count, dtype=np.int64), np.zeros(self._count, dtype=np.int64)
        layers = []
        for divisor, span, least, most, merged in reversed(self._steps):
            layers.append((divisor, least, most, merged, weight, later))
            weight, later = weight * span, later + most * weight * merged
        bounds = []
        for divisor, least, most, merged, weight, later in reversed(layers):
            value = np.where(merged, np.clip(-((later - rest) // weight), least, most), least)
            rest = rest - value * weight * merged
            bounds.append(value * divisor)
        return np.array(bounds)


def counts_items(scores: Ints) -> bool:
    """Whether all items weigh about the same in the first step that scores."""
    return bool(abs(Merge(scores, largest=0).objective).max() <= 4)
