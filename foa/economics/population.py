"""How many households and firms the city holds.

That may depend on the *payoff* of a place in the city: a household's expected utility U, plus its
share of firms' expected profit Π. Free entry keeps Π as it was, so in an equilibrium only U differs
from the anchor's. On the way to one, the sum is what counts:

    payoff = (N U + M Π) / N.

The methods take the total of that over the model's own N households. The *size* of the city is its
population over that N.

The log of the size is straight in the payoff. The solvers and the gains rest on that, as they take
``slope`` to be one number.
"""

from __future__ import annotations

import numpy as np
from scipy.special import exprel

from .._support.checks import Array

_MOST_GROWTH = 200.0  # in logs: keeps a wild trial step finite, so that it can be rejected


class Population:
    """The paper's closed city, which holds M firms and N households whatever they gain."""

    slope = 0.0
    """d ln size / d payoff."""

    def __init__(self, M: float, N: float) -> None:
        self.M, self.N = M, N

    def in_units(self, factor: float) -> Population:
        """The same, for payoffs that are multiplied by a factor. The solvers' is θh."""
        return self

    @property
    def sizes(self) -> tuple[float, float]:
        """The least and the greatest size that the city can take."""
        return 1, 1

    def size(self, total_payoff: float) -> float:
        """The size of the city at this payoff."""
        return 1.0

    def value(self, total_payoff: float) -> float:
        """The population's term in the markets' objective. Its slope is the size."""
        return total_payoff

    def given_up(self, size: float) -> float:
        """Its term in the potential: what the newcomers to a city of this size left elsewhere."""
        return 0.0

    def count(self, firms: Array) -> float:
        """The number of firms in a city with this pattern of them."""
        return self.M

    def cancelled(self, common: float) -> float:
        """The part of a change that has no effect because it is ``common`` to all sites.

        With a fixed total, firms cannot grow everywhere, and a gain everywhere moves nobody.
        """
        return common


class OpenPopulation(Population):
    """An open city, which people join as life in it gets better: ``size = exp(μ (payoff - p0))``.

    ``total_before`` is N p0, the anchor's total payoff.
    """

    def __init__(self, M: float, N: float, mu: float, total_before: float) -> None:
        super().__init__(M, N)
        self.slope, self._total_before = mu, total_before

    def in_units(self, factor: float) -> OpenPopulation:
        return type(self)(self.M, self.N, self.slope / factor, factor * self._total_before)

    @property
    def sizes(self) -> tuple[float, float]:
        return 1e-300, np.inf

    def _log_size(self, total_payoff: float) -> float:
        return min(self.slope * (total_payoff - self._total_before) / self.N, _MOST_GROWTH)

    def size(self, total_payoff: float) -> float:
        return np.exp(max(self._log_size(total_payoff), -_MOST_GROWTH))

    def value(self, total_payoff: float) -> float:
        """N p0 + N (size - 1) / μ."""
        gain = total_payoff - self._total_before
        return self._total_before + gain * exprel(self._log_size(total_payoff))

    def given_up(self, size: float) -> float:
        """(size - 1) N p0 + N (size ln size - size + 1) / μ."""
        entropy = size * np.log(size) - size + 1
        return (size - 1) * self._total_before + self.N * entropy / self.slope

    def count(self, firms: Array) -> float:
        return float(firms.sum())

    def cancelled(self, common: float) -> float:
        return 0.0
