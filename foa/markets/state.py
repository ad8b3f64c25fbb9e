"""Everyone's choices at given prices, with the objective that clearing minimises.

With the benefit of other firms held at a *field* F, the prices that clear both markets minimise

    S·x + N ln Σ exp(w[j] - x[i] + θh (amenity[i] - t T[i, j]))
        + (M / r) ln Σ exp(θf (F[i] + productivity[i]) - r (x[i] + L w[i])),

where x = θh R, w = θh W and r = θf / θh, over x ≥ 0 if land is vacant and w ≥ 0 if labour is in
surplus. Its gradient is the excess supply in each market. Weights multiply the terms of the sums.
Elastic floor space makes the first term an exponential, and an open city the other two together.
Everything is held in logarithms, so that a site with e^-1000 firms still has a definite wage.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import exprel

from .._support.arrays import blocks, dot, logit
from .._support.checks import Array, Mask
from ..kernels import Average
from .base import Markets

LONGEST_STEP = 30.0  # in scaled prices; a quadratic model of exponentials says nothing further out
_EMPTY = 1e-100  # a market with less than this share of its site's land is left to Sinkhorn
_MOST_GROWTH = 200.0  # in logs: keeps a wild trial step finite, so that it can be rejected


class State:
    """What everyone chooses at a ``field`` (K,) and ``prices`` (2, K), which are θh R and θh W."""

    def __init__(
        self,
        markets: Markets,
        field: Array,
        prices: Array,
        to_work: Average | None = None,
        to_home: Average | None = None,
    ) -> None:
        self.markets, self.field, self.prices = markets, field, prices
        model, (rent, wage) = markets.model, prices
        self.to_work = to_work or markets.to_work(wage)
        self._to_home = to_home
        self.residents, self.log_choices = logit(self._home_payoff(), model.N)
        self.M, self.N, people = model.M, model.N, model.N * self.log_choices
        if markets.fixed_firms is None:
            self.firms, self.log_sites = logit(self._firm_payoff(), model.M)
            profits = model.M * self.log_sites / markets.ratio
        else:
            self.firms, self.log_sites = markets.fixed_firms, np.log(model.M)
            profits = -dot(self.firms, rent + model.L * wage)
        self.floor_space, self.land_value = markets.land, dot(markets.land, rent)
        terms = [people, profits]
        if markets.elastic:
            terms = self._respond(people + profits)
        self.log_scale = np.log(self.N) - self.log_choices
        self.value = self.land_value + sum(terms)
        self.rounding = 4e-15 * sum(map(abs, [self.land_value, *terms])) + 1e-13 * self.N

    # In place where possible: at millions of sites, fresh memory costs more than arithmetic.
    def _home_payoff(self) -> Array:
        payoff = self.markets.home_base - self.prices[0]
        payoff += self.to_work.log_total
        return payoff

    def _firm_payoff(self) -> Array:
        markets, model = self.markets, self.markets.model
        payoff = model.L * self.prices[1]
        payoff += self.prices[0]
        payoff /= -model.theta_h
        payoff += self.field
        payoff *= model.theta_f
        payoff += markets.firm_base
        return payoff

    @cached_property
    def log_residents(self) -> Array:
        return self._home_payoff() + self.log_scale

    @cached_property
    def log_firms(self) -> Array:
        if self.markets.fixed_firms is not None:
            return np.log(
                self.firms, out=np.full(len(self.firms), -np.inf), where=self.markets.jobs
            )
        return self._firm_payoff() + (np.log(self.M) - self.log_sites)

    def _respond(self, payoffs: float) -> list[float]:
        """Let floor space answer rents and the population ``payoffs``. Return their new value."""
        markets, model = self.markets, self.markets.model
        rise = self.prices[0] - markets.base_rent
        growth = np.clip(markets.eta * rise, -_MOST_GROWTH, _MOST_GROWTH)
        self.floor_space = markets.land * np.exp(growth)
        self.land_value = dot(markets.land, markets.base_rent + rise * exprel(growth))
        assert model.anchor
        before = model.theta_h * (model.N * model.anchor.utility + model.M * model.anchor.profit)
        inflow = min(markets.mu * (payoffs - before) / model.N, _MOST_GROWTH)
        size = np.exp(max(inflow, -_MOST_GROWTH))
        self.M, self.N = size * model.M, size * model.N
        self.firms *= size
        self.residents *= size
        return [before, (payoffs - before) * exprel(inflow)]

    @cached_property
    def to_home(self) -> Average:
        return self._to_home or self.markets.to_home(self.prices[0])

    @cached_property
    def workers(self) -> Array:
        log_workers = self.markets.work_base + self.prices[1]
        log_workers += self.to_home.log_total
        log_workers += self.log_scale
        return np.exp(log_workers, out=log_workers)

    @cached_property
    def excess(self) -> Array:
        """Excess supply of land and of labour: the gradient."""
        land = self.floor_space - self.residents - self.firms
        return np.array([land, self.workers - self.markets.model.L * self.firms])

    @cached_property
    def error(self) -> float:
        """The largest failure to clear, as a share of a site's land."""
        return self.markets.share(self.markets.violations(self.prices, self.excess))

    def violation(self, firms: Array) -> float:
        """The largest violation of (7)-(12) by these prices and the firms that made the field."""
        markets, workers = self.markets, self.workers

        def worst(at: slice) -> float:
            land, m = markets.land[at], firms[at]
            wrong = np.empty((3, len(m)))
            np.subtract(self.floor_space[at] - self.residents[at], m, out=wrong[0])
            np.subtract(workers[at], markets.model.L * m, out=wrong[1])
            np.subtract(m, self.firms[at], out=wrong[2])
            if markets.slack:
                wrong[:2] = markets.violations(self.prices[:, at], wrong[:2])
            return (np.abs(wrong, out=wrong).max(axis=0) / np.where(land > 0, land, np.inf)).max()

        return float(np.array([worst(at) for at in blocks(len(firms))]).max())

    def outlook(self, *, everywhere: bool = False, out: Array | None = None) -> Array:
        """What each site sees of the rest of the city, shape (3, K): see :mod:`.sites`.

        It is meaningless where nobody can live or work, unless asked for ``everywhere``.
        """
        markets, out = self.markets, np.empty((3, len(self.field))) if out is None else out
        to_work, to_home = self.to_work, self.to_home
        if everywhere and not (markets.homes & markets.jobs).all():
            sites = np.ones_like(markets.homes)
            to_work = markets.commute.average(markets.work_base + self.prices[1], sites)
            to_home = markets.commute_back.average(markets.home_base - self.prices[0], sites)
        np.add(to_work.log_total, self.log_scale, out=out[0])
        np.add(to_home.log_total, self.log_scale, out=out[1])
        np.multiply(self.field, markets.model.theta_f, out=out[2])
        out[2] += np.log(self.M) - self.log_sites
        return out

    @cached_property
    def gain(self) -> float:
        """The most by which firms would magnify a shift of firms, if prices stood still."""
        return 1 + self.markets.model.theta_f * float(np.abs(self.field).max())

    @cached_property
    def free(self) -> Mask:
        """The prices that Newton's method may move."""
        markets = self.markets
        size = np.array([self.residents + markets.ratio * self.firms, self.workers])
        resting = (self.prices <= markets.floor) & (self.excess > 0)
        return markets.exists & ~resting & (size > _EMPTY * markets.land)

    def relative(self, field: Array) -> Array:
        """A field less its mean over firms, which moves nobody unless the city is open."""
        return field if self.markets.mu else field - dot(self.firms, field) / self.M

    def relocation(self, payoff: Array) -> Array:
        """How firms move, to first order, when the exponent of their logit changes."""
        return self.firms * (payoff - dot(self.firms, payoff) / self.M)

    def hessian_product(self, change: Array) -> Array:
        """The Hessian times a change in prices."""
        model, (rent, wage) = self.markets.model, change
        mass, own, coupling = self._hessian
        mean = (dot(self.workers, wage) - dot(self.residents, rent)) / self.N
        cost = rent + model.L * wage
        cost -= dot(self.firms, cost) / self.M
        others = np.empty_like(change)
        np.subtract(mean, self.to_work.mean(wage), out=others[0])
        np.subtract(-mean, self.to_home.mean(rent), out=others[1])
        others *= mass
        others += own * change
        others += coupling * cost
        if self.markets.mu:
            others += self.demand * (self.markets.mu * dot(self.demand, change) / self.N)
        return others

    @cached_property
    def _hessian(self) -> tuple[Array, Array, Array]:
        """The weights in `hessian_product`, which are zero for a price that is not free."""
        mass = np.array([self.residents, self.workers]) * self.free
        coupling = self.markets.ratio * self.firms * [[1], [self.markets.model.L]] * self.free
        return mass, mass + self._damping * self.free, coupling

    @cached_property
    def demand(self) -> Array:
        """What the whole population adds to excess supply, in the free markets."""
        return np.array([-self.residents - self.firms, self.excess[1]]) * self.free

    @cached_property
    def _damping(self) -> Array:
        """The slope of supply, and enough more that no market asks for over the longest step."""
        damping = np.abs(self.excess) / LONGEST_STEP
        if self.markets.elastic:
            damping[0] += self.markets.eta * self.floor_space
        return damping

    @cached_property
    def local_inverse(self) -> tuple[Array, Array]:
        """The inverse of each site's own 2 x 2 block of the Hessian: diagonal, and off it."""
        markets, model, free = self.markets, self.markets.model, self.free
        stay = markets.work_base + self.prices[1] - self.to_work.log_total
        stay -= model.theta_h * model.t * model.city.own_distance()
        firms, both = markets.ratio * self.firms, free.all(axis=0)
        diagonal = np.array([self.residents + firms, self.workers + model.L**2 * firms])
        diagonal = np.where(free, diagonal * (1 + 1e-9) + self._damping, np.inf)
        cross = np.where(both, model.L * firms - np.exp(self.log_residents + stay), 0.0)
        slope = cross / diagonal
        inverse = 1 / (diagonal * (1 - slope[0] * slope[1]))
        return inverse, -slope[0] * inverse[1]
