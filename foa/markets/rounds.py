"""A round of responses: sites clear at their outlook, and their sources make the next outlook.

:mod:`.sites` has the first half. This is the second. With G the commuting kernel,

    y[EARNING]  = ln (G sources[WORKPLACES])  + ln N - θh U
    y[STAFFING] = ln (Gᵀ sources[HOMES])      + ln N - θh U
    y[BENEFIT]  = θf D sources[FIRMS]         + ln M - θf Π,

where U and Π are households' expected utility and firms' expected profit. So each row is a kernel's
product, plus a *level* that is common to all sites and makes the logit add up to its total. An
equilibrium is an outlook that a round leaves as it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array, Mask
from ..economics.price_level import RENT, WAGE
from .base import Markets
from .sites import BENEFIT, EARNING, STAFFING, SiteResponse
from .state import State


def next_outlook(state: State, *, everywhere: bool = False, out: Array | None = None) -> Array:
    """The outlook that a state's prices and field create, shape (3, K).

    It is meaningless outside :func:`in_use`, unless it is asked for ``everywhere``.
    """
    markets, (rent, wage) = state.markets, state.prices
    outlook = np.empty((3, len(rent))) if out is None else out
    to_work, to_home = state.to_work, state.to_home
    if everywhere and not (markets.homes & markets.jobs).all():
        sites = np.ones_like(markets.homes)
        to_work = markets.commute.average(markets.work_base + wage, sites)
        to_home = markets.commute_back.average(markets.home_base - rent, sites)
    np.add(to_work.log_total, state.home_log_scale, out=outlook[EARNING])
    np.add(to_home.log_total, state.home_log_scale, out=outlook[STAFFING])
    np.multiply(state.field, markets.model.theta_f, out=outlook[BENEFIT])
    outlook[BENEFIT] += state.firm_log_scale
    return outlook


def in_use(markets: Markets) -> Mask:
    """The entries of an outlook that anyone answers."""
    return np.array([markets.homes, markets.jobs, markets.jobs])


def d_levels(markets: Markets, *, d_rent: float, d_wage: float, d_profit: float) -> Array:
    """How the level of each row of the outlook changes, shape (3, 1).

    ``d_rent`` and ``d_wage`` are the means of δx and δw over households, so θh δU is their
    difference. ``d_profit`` is θf δΠ. An open city grows by δ ln N = μ (δU + δΠ / L).

    Where the level of a price does not matter, any level would be an answer, and the linear system
    singular. So the outlook is also moved by just what takes that price's mean change back.
    """
    r, L = markets.ratio, markets.model.L
    d_utility = d_wage - d_rent
    growth = markets.population.slope * (d_utility + d_profit / (r * L))
    rent_back = 0.0 if markets.price_level.matters[RENT] else d_rent
    wage_back = 0.0 if markets.price_level.matters[WAGE] else d_wage
    levels = np.empty((3, 1))
    levels[EARNING] = growth - d_utility - rent_back
    levels[STAFFING] = growth - d_utility + wage_back
    levels[BENEFIT] = growth - d_profit - r * (rent_back + L * wage_back)
    return levels


class LinearAnswer(NamedTuple):
    """How a city answers a small change, in one round."""

    outlook: Array
    """The change in the next outlook."""
    field: Array
    """δF, with any push that began it."""
    firms: Array
    prices: Array
    """The change in scaled prices."""


class LinearRound:
    """The derivative of a round at an equilibrium, on the city's own sites, but for its levels.

    It differs from the true derivative by one constant in each row: :func:`d_levels` also takes
    back any change in a level of prices that does not matter.
    """

    def __init__(self, state: State, firms: Array) -> None:
        self._state, self._firms = state, firms
        self._sites = SiteResponse(state.markets, state.prices, firms)

    def __call__(self, d_outlook: Array, push: Array | float = 0.0) -> LinearAnswer:
        """The answer to a change of outlook, and to a ``push`` to firms' payoff at each site."""
        state, markets, firms = self._state, self._state.markets, self._firms
        theta_f = markets.model.theta_f
        logs = self._sites.in_logs(d_outlook, slice(None))
        common = markets.population.cancelled(dot(firms, logs.firms) / state.M)
        d_firms = firms * (logs.firms - common)
        d_field = push + markets.benefit(d_firms)
        lost_to_prices = d_outlook[BENEFIT] - logs.firms  # r (δx + L δw)

        outlook = np.empty_like(d_outlook)
        outlook[EARNING] = state.to_work.mean(logs.workplaces)
        outlook[STAFFING] = state.to_home.mean(logs.homes)
        outlook[BENEFIT] = theta_f * d_field
        outlook += d_levels(
            markets,
            d_rent=-dot(state.residents, logs.homes) / state.N,
            d_wage=dot(state.workers, logs.workplaces) / state.N,
            d_profit=dot(firms, theta_f * d_field - lost_to_prices) / state.M,
        )
        d_prices = np.array([-logs.homes, logs.workplaces]) * markets.exists
        return LinearAnswer(outlook, d_field, d_firms, d_prices)
