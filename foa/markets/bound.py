"""An upper bound on the amplification, which proves a city far from tipping stable at little cost.

Households' part of the Hessian is at most Σ n[i, j] (δw[j] - δx[i])², and that is at most
Σ 2 workers δw² + Σ 2 residents δx². So suppose that they were twice as quick to move as they are,
and each site stood alone. Prices would rise less, and firms' response J would be larger: the
diagonal matrix d. Three resistances add up in it, which are firms' own tastes, wages and rents:

    overshoot / d = 1 / (θf m) + L² / (2 θh workers) + 1 / (2 θh residents + dQ/dR).

A slack market's term is left out, as its price may rest at zero. ``Markets.overshoot`` is 1, unless
an open city's population answers more strongly than any one site does.

The amplification is then at most the top eigenvalue of D d. No entry of D d is negative. So for any
positive x that eigenvalue is at most the greatest ``(D d x)[i] / x[i]`` (Collatz and Wielandt),
which comes down to it as x is replaced by D d x.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from ..economics.price_level import RENT, WAGE
from ..model import Model
from .base import Markets

_PROVEN = 0.95  # a bound below this leaves room for the errors of an equilibrium's own quantities
_MOST_STEPS = 6  # later ones lower the bound by a hundredth or so


class Crowd(NamedTuple):
    """Who is at each site."""

    firms: Array
    residents: Array
    workers: Array

    def reordered(self, order: np.ndarray) -> Crowd:
        """The same crowd, with its sites in this order."""
        return Crowd(self.firms[order], self.residents[order], self.workers[order])

    def or_more(self, other: Crowd) -> Crowd:
        """The greater of the two, of each kind at each site."""
        return Crowd(
            firms=np.maximum(self.firms, other.firms),
            residents=np.maximum(self.residents, other.residents),
            workers=np.maximum(self.workers, other.workers),
        )


def surely_stable(model: Model, crowd: Crowd, prices: Array) -> bool:
    """Whether the bound proves a city stable at these scaled prices, with at most this crowd."""
    markets = Markets(model)
    d = _greatest_response(markets, crowd, prices[RENT])
    x = np.ones_like(d)
    for _ in range(_MOST_STEPS):
        product = markets.benefit(d * x)
        if (product <= _PROVEN * x).all(where=d > 0):
            return True
        if not dot(d * x, product) < _PROVEN * dot(d * x, x):
            return False  # Rayleigh's quotient shows that the eigenvalue itself is too large
        x = product / product.max() + 1e-6
    return False


def _greatest_response(markets: Markets, crowd: Crowd, rent: Array) -> Array:
    """d, from the formula above."""
    model, slack = markets.model, markets.price_level.slack
    building = markets.floor_space.log_slope(rent) * (crowd.firms + crowd.residents)
    with np.errstate(divide="ignore", over="ignore"):
        resistance = 1 / (model.theta_f * crowd.firms)
        if not slack[WAGE]:
            resistance += model.L**2 / (2 * model.theta_h * crowd.workers)
        if not slack[RENT]:
            resistance += 1 / (model.theta_h * (2 * crowd.residents + building))
    return markets.overshoot / resistance
