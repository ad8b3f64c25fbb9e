"""An equilibrium's commuters between chosen sites, without a K x K array."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ..cities.distances import Rows
from ..equilibrium import Equilibrium
from ..markets.base import Markets


class Commutes(NamedTuple):
    """Commuters in factors: ``n[i, j] = exp(homes[i] + jobs[j] - rate * T[i, j])``."""

    homes: Array
    jobs: Array
    rate: float

    @classmethod
    def of(cls, eq: Equilibrium) -> Commutes:
        """The logit (9) gives them up to one constant, and any home's residents give that."""
        markets, (rent, wage) = Markets(eq.model), eq.scaled_prices
        homes, jobs = markets.home_base - rent, markets.work_base + wage
        rate, home = eq.model.theta_h * eq.model.t, int(eq.residents.argmax())
        options = homes[home] + jobs - rate * eq.model.city.distances(home)[0]
        return cls(homes + np.log(eq.residents[home]) - np.logaddexp.reduce(options), jobs, rate)

    def in_order(self, order: Rows) -> Commutes:
        """The same, with the sites in another order."""
        return Commutes(self.homes[order], self.jobs[order], self.rate)

    def between(self, i: np.ndarray, j: np.ndarray, T: Array) -> Array:
        """The commuters from homes i to workplaces j, were they at distance T."""
        return np.exp(self.homes[i] + self.jobs[j] - self.rate * T)
