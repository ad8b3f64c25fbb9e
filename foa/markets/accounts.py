"""A state in the model's own units: its rents and wages, and its potential."""

from __future__ import annotations

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from ..economics.price_level import RENT, WAGE, PriceLevel
from .state import State


def reported_prices(state: State, level: PriceLevel) -> Array:
    """R and W at this level, and NaN where there is no market."""
    markets = state.markets
    prices = state.prices / markets.model.theta_h
    prices[RENT, markets.land == 0] = np.nan
    prices[WAGE, ~markets.jobs] = np.nan
    prices += level.shifts(prices, state.utility, state.profit)[:, None]
    return prices


def potential(state: State, firms: Array, field: Array | None = None) -> float:
    """Z at these firms, with the households' part (18) taken from its dual (25) at ``state``.

    ``field`` is D times the firms, if that is not the state's.
    """
    markets, model, (rent, wage) = state.markets, state.markets.model, state.prices
    size = model.population.count(firms) / model.M
    households = dot(firms, rent) + model.L * dot(firms, wage) - state.land_value
    households -= size * model.N * state.home_log_options
    # ln(m / (M weight)) - θf productivity, in place: at millions of sites fresh memory is slow.
    log_share = firms / (size * model.M)
    np.log(np.maximum(log_share, 1e-300, out=log_share), out=log_share)
    np.subtract(log_share, markets.firm_base, out=log_share, where=markets.jobs)
    convex = dot(firms, log_share) / model.theta_f + households / model.theta_h
    contact = dot(firms, state.field if field is None else field) / 2
    return convex + model.population.given_up(size) - contact
