"""What contact between firms is worth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ..kernels import Kernel


class Contact(NamedTuple):
    """A firm at i gains ``D[i, j]`` from each firm at j, and ``F = D m`` from them all: (3), (4).

        D[i, j] = strength exp(-rate (T[i, j] + T[j, i]) / 2)

    It goes by the mean of the two directions, because only a symmetric D has a potential.
    """

    strength: float
    """The model's ``agglomeration``."""
    rate: float
    """τ."""

    def worth(self, out: Array | float, back: Array | float) -> Array:
        """D, between sites with these distances each way."""
        return self.strength * np.exp(-self.rate / 2 * (out + back))

    def slope(self, out: Array, back: Array) -> Array:
        """How much D rises if both distances are one unit less."""
        return self.rate * self.worth(out, back)

    def benefit(self, kernel: Kernel, firms: Array) -> Array:
        """F, given the city's symmetric kernel at this rate."""
        field = kernel.apply(firms)
        field *= self.strength
        return field
