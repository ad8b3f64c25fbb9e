"""What a commute costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Array


class Commuting(NamedTuple):
    """A commute over the distance T costs ``t T``, so the logit (9) weighs it by ``exp(-rate T)``.

    Every quick product in :mod:`foa.kernels` rests on that exponential. For a cost that is not
    proportional to distance, give zones the cost itself as their distance.
    """

    t: float
    theta_h: float

    @property
    def rate(self) -> float:
        """θh t: how fast commuting fades with distance."""
        return self.theta_h * self.t

    @property
    def slope(self) -> float:
        """What one more unit of distance costs."""
        return self.t

    def cost(self, distance: Array | float) -> Array:
        """The cost of commutes over these distances."""
        return np.multiply(self.t, distance)

    def log_weight(self, distance: Array) -> Array:
        """What those commutes add to the exponent of households' logit: -θh times their cost."""
        return -self.rate * distance
