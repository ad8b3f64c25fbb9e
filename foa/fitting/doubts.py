"""Warnings about a fit that solves its equations, and may yet mislead."""

from __future__ import annotations

import numpy as np

from .._support.warn import warn
from ..economics.price_level import WAGE
from ..equilibrium import Equilibrium
from ..markets.base import Markets
from ..words import amount, percent
from .observed import Flows

_MOST_MISS = 0.1  # of the observed mean commute
_MOST_FREE = 0.25  # of commuters


def mind_mean_commute(eq: Equilibrium, observed: float) -> None:
    """Warn if an assumed cost of commuting gives commutes unlike the observed ones."""
    if abs(eq.mean_commute - observed) > _MOST_MISS * observed:
        warn(
            f"the assumed cost of commuting gives a mean commute of {amount(eq.mean_commute)}, and "
            f"the flows have {amount(observed)}; check its unit against that of the distances, or "
            "leave out t and decay to estimate it"
        )


def mind_free_commutes(eq: Equilibrium, flows: Flows | None) -> None:
    """Warn if many commuters stay in zones where the model takes their trip to cost nothing."""
    zones = eq.model.city
    free = np.broadcast_to(zones.own_distance(), zones.size) == 0
    if not free.any():
        return
    if flows is None:
        share = _stayers(eq)[free].sum() / eq.N
    else:
        share = flows.counts.diagonal()[free].sum(dtype=float) / flows.residents.sum()
    if share > _MOST_FREE:
        warn(
            f"{percent(share)} of commuters stay in zones whose own distance is zero, so their "
            "trips cost nothing, which can change a gain severalfold; give each zone's distance "
            "to itself, in the distances or with within='area' (--within area)"
        )


def _stayers(eq: Equilibrium) -> np.ndarray:
    """The model's commuters within each zone, were its own distance zero."""
    markets, wage = Markets(eq.model), eq.scaled_prices[WAGE]
    options = np.where(markets.homes, markets.to_work(wage).log_total, np.inf)
    return eq.residents * np.exp(np.minimum(markets.work_base + wage - options, 0))
