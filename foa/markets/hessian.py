"""The second derivative H of the markets' objective V, and firms' response J that follows from it.

H says how excess supply answers a small change (δx, δw) in scaled prices. With n the flows:

    land[i]    (dQ/dx)[i] δx[i] + residents[i] (δx[i] - E[δw | home i] + δu) + r m[i] δc[i]
    labour[j]  workers[j] (δw[j] - E[δx | work j] - δu) + r L m[j] δc[j]

Here δu = E[δw - δx] over all households, and δc is the change in a firm's cost, δx + L δw, less its
mean over firms. The two conditional means are products with the commuting kernel. An open city also
grows, which adds ``(μ / θh) g gᵀ / N``. Here g is the slope of excess supply in ln N:

    g = (-residents - m, workers - L m).
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from ..economics.price_level import RENT, WAGE
from .state import State

LONGEST_STEP = 30.0  # in scaled prices; a quadratic model of exponentials says nothing further out
_EMPTY = 1e-100  # a market with less than this share of its site's land is left to Sinkhorn
_MOST_PRODUCTS = 2000  # only ends a hopeless run: sharp cities need a fraction of it


class Response(NamedTuple):
    """How the cleared markets answer a small rise in the field."""

    firms: Array
    """J times that rise."""
    prices: Array
    """The change in scaled prices that keeps the markets clear."""


class Hessian:
    """H at a state. Its rows are zero for prices that rest at their floor, or have no market."""

    def __init__(self, state: State) -> None:
        self._state = state
        markets, L = state.markets, state.markets.model.L
        moving = markets.firms.sensitivity * state.firms  # r m
        traded = np.array([state.residents + moving, state.workers])
        free = markets.exists & ~state.resting & (traded > _EMPTY * markets.land)
        self._free = free  # a product with this mask makes the other rows zero

        # The slope of supply, and enough more that no market asks for over the longest step.
        damping = np.abs(state.excess) / LONGEST_STEP
        damping[RENT] += markets.floor_space.slope(state.prices[RENT])
        self._households = np.array([state.residents, state.workers]) * free
        self._own = self._households + damping * free
        self._firms = np.array([moving, L * moving]) * free  # each takes 1 of land and L of labour
        self._open = markets.population.slope > 0
        self._inverse_diagonal, self._inverse_cross = self._invert_blocks(moving, damping)

    @cached_property
    def _g(self) -> Array:
        state = self._state
        return np.array([-state.residents - state.firms, state.excess[WAGE]]) * self._free

    def _invert_blocks(self, moving: Array, damping: Array) -> tuple[Array, Array]:
        """The inverse of each site's own 2 x 2 block of H: its diagonal, and the entry off it."""
        state, free = self._state, self._free
        markets, model = state.markets, state.markets.model
        log_local_share = markets.work_base + state.prices[WAGE] - state.to_work.log_total
        log_local_share += model.commute.log_weight(np.asarray(model.city.own_distance()))
        locals_ = np.exp(state.log_residents + log_local_share)  # n[i, i]
        diagonal = np.array([state.residents + moving, state.workers + model.L**2 * moving])
        diagonal = np.where(free, diagonal * (1 + 1e-9) + damping, np.inf)
        cross = np.where(free.all(axis=0), model.L * moving - locals_, 0.0)
        slope = cross / diagonal
        inverse = 1 / (diagonal * (1 - slope[RENT] * slope[WAGE]))
        return inverse, -slope[RENT] * inverse[WAGE]

    def times(self, change: Array) -> Array:
        """H times a change in prices."""
        state, d_rent, d_wage = self._state, change[RENT], change[WAGE]
        d_utility = (dot(state.workers, d_wage) - dot(state.residents, d_rent)) / state.N
        d_cost = d_rent + state.markets.model.L * d_wage
        d_cost -= dot(state.firms, d_cost) / state.M
        product = np.empty_like(change)
        np.subtract(d_utility, state.to_work.mean(d_wage), out=product[RENT])
        np.subtract(-d_utility, state.to_home.mean(d_rent), out=product[WAGE])
        product *= self._households
        product += self._own * change
        product += self._firms * d_cost
        if self._open:
            product += self._growth(change) * self._g
        return product

    def _growth(self, change: Array) -> float:
        """δ ln N, from a change in prices."""
        return self._state.markets.population.slope * dot(self._g, change) / self._state.N

    def solve(self, target: Array, rtol: float, longest: float = np.inf) -> Array:
        """The change in prices that changes excess supply by ``target``.

        It is found by conjugate gradients, preconditioned with each site's own block. The search
        ends early, still heading downhill, if some price moves by ``longest``.
        """
        residual = target * self._free
        change, direction = np.zeros(residual.shape), np.zeros(residual.shape)
        preconditioned = self._precondition(residual)
        size, previous = dot(residual, preconditioned), np.inf
        goal = rtol**2 * size
        for _ in range(min(_MOST_PRODUCTS, 20 + 3 * residual.size)):
            if not size > goal:
                break
            direction *= size / previous
            direction += preconditioned
            product = self.times(direction)
            curvature = dot(direction, product)
            if longest < np.inf:
                reach = np.abs(direction).max()
                if size * reach > longest * curvature:
                    return change + longest / reach * direction
            if curvature <= 1e-14 * size:  # a direction in which prices do not matter
                break
            change += size / curvature * direction
            residual -= size / curvature * product
            preconditioned = self._precondition(residual)
            size, previous = dot(residual, preconditioned), size
        return change

    def _precondition(self, residual: Array) -> Array:
        other_market = residual[::-1]  # the rows RENT and WAGE, swapped
        return self._inverse_diagonal * residual + self._inverse_cross * other_market

    def relocation(self, exponent: Array) -> Array:
        """How firms move, to first order, when the exponent of their logit changes."""
        firms = self._state.firms
        return firms * (exponent - dot(firms, exponent) / self._state.M)

    def response(self, push: Array, rtol: float) -> Response:
        """How firms and prices move, to first order, when the field rises by ``push``.

        At the old prices some firms would be drawn to each site, with their demand for land and
        labour. Prices change by H⁻¹ times that demand, and firms answer the push less those prices.
        """
        state, model = self._state, self._state.markets.model
        exponent = model.theta_f * push
        drawn = self.relocation(exponent)
        demand = np.array([drawn, model.L * drawn])
        if self._open:
            newcomers = model.population.slope * dot(state.firms, push) / state.N  # δ ln N
            demand -= newcomers * self._g
        # Prices undo nearly all of the first move when choices are sharp, so solve more exactly.
        # But below the prices' own rounding, the search runs off where prices do not matter.
        rtol = max(rtol / state.gain, 1e-11, 4e-16 * np.abs(state.prices).max())
        prices = self.solve(demand, rtol)
        d_cost = prices[RENT] + model.L * prices[WAGE]
        firms = self.relocation(exponent - state.markets.ratio * d_cost)
        if self._open:
            firms += state.firms * (newcomers + self._growth(prices))
        return Response(firms, prices)
