"""How far a result is from the conditions of equilibrium, as the paper measures it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from ..economics.price_level import WAGE
from ..errors import TooLargeError
from .state import State


class Residuals(NamedTuple):
    """The paper's six sums of squared errors in conditions (7)-(12), and the largest error."""

    cnv_h: float
    """The total of households, (7)."""
    cnv_f: float
    """The total of firms, (8)."""
    prb_h: float
    """Households' logit choice, (9)."""
    prb_f: float
    """Firms' logit choice, (10)."""
    land: float
    """The land market, (11)."""
    labor: float
    """The labour market, (12)."""
    largest: float
    """The largest violation, as a share of the site's land (of all land, for the totals)."""


def measure(state: State, firms: Array, residents: Array) -> Residuals:
    """The residuals of these firms and residents, given the state at their prices and field."""
    markets, model = state.markets, state.markets.model
    # The flows are each home's residents, shared out among workplaces by the wages.
    log_residents = np.log(residents, out=state.log_residents.copy(), where=residents > 1e-300)
    arriving = markets.commute_back.average(log_residents - state.to_work.log_total, markets.jobs)
    workers = np.exp(markets.work_base + state.prices[WAGE] + arriving.log_total)
    excess = np.stack([state.space - residents - firms, workers - model.L * firms])
    land, labour = markets.price_level.violations(state.prices, excess)
    extra_households, extra_firms = residents.sum() - state.N, firms.sum() - state.M
    homes, sites = residents - state.residents, firms - state.firms
    at_a_site = max(markets.share(errors) for errors in (land, labour, homes, sites))
    in_a_total = max(abs(extra_households), abs(extra_firms)) / markets.land.sum()
    markets.kernels.clear()  # on zones D is a K x K array, and _concentration builds another
    return Residuals(
        cnv_h=float(extra_households**2),
        cnv_f=float(extra_firms**2),
        prb_h=dot(homes**2, _concentration(state)),
        prb_f=dot(sites, sites),
        land=dot(land, land),
        labor=dot(labour, labour),
        largest=float(max(at_a_site, in_a_total)),
    )


def _concentration(state: State) -> Array:
    """Σ_j P(j | i)², which turns an error in a home's residents into the errors of its flows."""
    markets, model = state.markets, state.markets.model
    squares = model.city.kernel(2 * model.commute.rate)
    try:
        log_pull = markets.work_base + state.prices[WAGE]
        total = squares.average(2 * log_pull, markets.homes).log_total
    except TooLargeError:  # twice the rate is beyond this grid's kernels: use the upper bound
        return np.ones_like(state.residents)
    return np.exp(np.minimum(total - 2 * state.to_work.log_total, 0))
