"""Everyone's choices at given prices, with the objective that clearing minimises.

With the benefit of other firms held at a *field* F, the prices that clear both markets minimise

    V = S·x + N ln Σ exp(w[j] - x[i] + θh (amenity[i] - t T[i, j]))
            + (M / r) ln Σ exp(θf (F[i] + productivity[i]) - r (x[i] + L w[i])),

where x = θh R, w = θh W and r = θf / θh, over x ≥ 0 if land is vacant and w ≥ 0 if labour is in
surplus. Its gradient is the excess supply in each market. Weights multiply the terms of the sums.

The first term is what landlords earn, and the other two are everyone else's payoff. In general the
model's floor space supplies the first, and its population turns the others into a value.
Everything is held in logarithms, so that a site with e^-1000 firms still has a definite wage.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._support.arrays import blocks, dot, logit
from .._support.checks import Array, Mask
from ..economics.price_level import RENT, WAGE
from ..kernels import Average
from .base import Markets


class State:
    """What everyone chooses at a ``field`` (K,) and scaled ``prices`` (2, K).

    ``to_work`` and ``to_home`` spare a product each, if they are known at these prices.
    """

    def __init__(
        self,
        markets: Markets,
        field: Array,
        prices: Array,
        to_work: Average | None = None,
        to_home: Average | None = None,
    ) -> None:
        self.markets, self.field, self.prices = markets, field, prices
        model, rent = markets.model, prices[RENT]
        self.to_work = to_work or markets.to_work(prices[WAGE])
        self._to_home = to_home

        # Each logit's log_options is its θ times the expected payoff.
        self.residents, self.home_log_options = logit(self._home_exponent(), model.N)
        self.firms, self.firm_log_options, profits = markets.firms.choose(field, prices)
        utilities = model.N * self.home_log_options
        size = markets.population.size(utilities + profits)
        self.M, self.N = size * model.M, size * model.N
        if size != 1:
            self.residents *= size
            self.firms *= size

        self.space = markets.floor_space.amount(rent)  # Q
        self.land_value = dot(markets.land, markets.floor_space.net_rent(rent))
        self.value = self.land_value + markets.population.value(utilities + profits)
        terms = abs(self.land_value) + max(size, 1) * (abs(utilities) + abs(profits))
        self.rounding = 4e-15 * terms + 1e-13 * self.N  # the noise in `value`

    def _home_exponent(self) -> Array:
        exponent = self.markets.home_base - self.prices[RENT]
        exponent += self.to_work.log_total
        return exponent

    @property
    def home_log_scale(self) -> float:
        """What turns the exponents of households' logit into the logs of their numbers."""
        return np.log(self.N) - self.home_log_options

    @property
    def firm_log_scale(self) -> float:
        """The same for firms."""
        return np.log(self.M) - self.firm_log_options

    @property
    def utility(self) -> float:
        """U: households' expected utility, in money."""
        return self.home_log_options / self.markets.model.theta_h

    @property
    def profit(self) -> float:
        """Π: firms' expected profit, in money."""
        return self.firm_log_options / self.markets.model.theta_f

    @cached_property
    def log_residents(self) -> Array:
        return self._home_exponent() + self.home_log_scale

    @cached_property
    def log_firms(self) -> Array:
        return self.markets.firms.logs(self.field, self.prices, self.firm_log_scale)

    @cached_property
    def to_home(self) -> Average:
        return self._to_home or self.markets.to_home(self.prices[RENT])

    @cached_property
    def workers(self) -> Array:
        log_workers = self.markets.work_base + self.prices[WAGE]
        log_workers += self.to_home.log_total
        log_workers += self.home_log_scale
        return np.exp(log_workers, out=log_workers)

    @cached_property
    def excess(self) -> Array:
        """Excess supply of land and of labour: the gradient of V."""
        land = self.space - self.residents - self.firms
        return np.array([land, self.workers - self.markets.model.L * self.firms])

    @property
    def uncleared(self) -> Array:
        """The part of it that (11) and (12) do not allow."""
        return self.markets.price_level.violations(self.prices, self.excess)

    @property
    def resting(self) -> Mask:
        """The prices that cannot fall, though there is supply to spare."""
        return (self.excess > 0) & (self.uncleared == 0)

    @cached_property
    def error(self) -> float:
        """The largest failure to clear, as a share of a site's land."""
        return self.markets.share(self.uncleared)

    def violation(self, firms: Array) -> float:
        """The largest violation of (7)-(12) by these prices and the firms that made the field."""
        markets, workers = self.markets, self.workers

        def worst(at: slice) -> float:
            land, m = markets.land[at], firms[at]
            excess = np.empty((2, len(m)))
            np.subtract(self.space[at] - self.residents[at], m, out=excess[RENT])
            np.subtract(workers[at], markets.model.L * m, out=excess[WAGE])
            uncleared = np.abs(markets.price_level.violations(self.prices[:, at], excess))
            wrong = np.maximum(uncleared.max(axis=0), np.abs(m - self.firms[at]))
            return (wrong / np.where(land > 0, land, np.inf)).max()

        return float(np.max([worst(at) for at in blocks(len(firms))]))

    @cached_property
    def gain(self) -> float:
        """The most by which firms would magnify a shift of firms, if prices stood still."""
        return 1 + self.markets.model.theta_f * float(np.abs(self.field).max())

    def relative(self, field: Array) -> Array:
        """A field less any common part that moves nobody."""
        return field - self.markets.population.cancelled(dot(self.firms, field) / self.M)
