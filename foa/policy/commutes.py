"""An equilibrium's commuters between chosen sites, without a K x K array."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._support.checks import Array
from ..cities.distances import Rows
from ..economics.commuting import Commuting
from ..equilibrium import Equilibrium
from ..markets.base import Markets


class Commutes(NamedTuple):
    """Commuters in factors: ``n[i, j] = exp(homes[i] + jobs[j] - θh cost[i, j])``."""

    homes: Array
    jobs: Array
    commute: Commuting

    @classmethod
    def of(cls, eq: Equilibrium) -> Commutes:
        """The logit (9) gives them up to one constant, and any home's residents give that."""
        markets, (rent, wage) = Markets(eq.model), eq.scaled_prices
        homes, jobs = markets.home_base - rent, markets.work_base + wage
        commute, home = eq.model.commute, int(eq.residents.argmax())
        options = homes[home] + jobs + commute.log_weight(eq.model.city.distances(home)[0])
        constant = np.log(eq.residents[home]) - logsumexp(options)
        return cls(homes + constant, jobs, commute)

    def in_order(self, order: Rows) -> Commutes:
        """The same, with the sites in another order."""
        return Commutes(self.homes[order], self.jobs[order], self.commute)

    def between(self, i: np.ndarray, j: np.ndarray, T: Array) -> Array:
        """The commuters from homes i to workplaces j, were they at distance T."""
        return np.exp(self.homes[i] + self.jobs[j] + self.commute.log_weight(T))
