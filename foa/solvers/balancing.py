"""The households' subproblem (18)-(22): rents and wages for firms that stay where they are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array
from .._support.progress import bar
from ..economics.price_level import LowestAtZero
from ..markets.accounts import potential, reported_prices
from ..model import Model
from .published.algorithm_2 import master_gradient
from .settling import require_open_land, settle
from .starts import feasible


class Balance(NamedTuple):
    """The result of :func:`balance`. Arrays have shape (K,)."""

    rent: Array
    """R, with the lowest at zero."""
    wage: Array
    """W, with the lowest at zero."""
    potential: float
    """The master problem's objective (17) at these firms."""
    gradient: Array
    """Its gradient (29). A constant added to it changes nothing, as the total of firms is fixed."""


def balance(model: Model, firms: ArrayLike, *, tol: float = 1e-10) -> Balance:
    """Settle households around given firms: entropic optimal transport from homes to jobs.

    Parameters
    ----------
    model : Model
        With all land open to both firms and homes.
    firms : array of shape (K,)
        Summing to M, and strictly between zero and the land at every site that has land.
    tol : float
        The largest failure of a market to clear, as a share of the site's land.

    Examples
    --------
    >>> model = foa.Model(foa.Line(3, length=3), t=1, tau=0.5)
    >>> foa.balance(model, [0.3, 0.9, 0.3]).rent.round(3)
    array([0.   , 2.563, 0.   ])
    """
    check.instance("model", model, Model)
    firms, land = feasible(model, "firms", firms), model.city.land
    require_open_land(model, "balance")
    if (full := (land > 0) & ((firms <= 0) | (firms >= land))).any():
        site = full.argmax()
        raise ValueError(
            f"firms[{site}] is {firms[site]:.6g}, which needs an infinite price; "
            f"keep it strictly between 0 and the site's land, {land[site]:.6g}"
        )
    with bar(None, "balancing"):
        state = settle(model, firms, check.positive("tol", tol))
    field = state.markets.benefit(firms)
    rent, wage = reported_prices(state, LowestAtZero())
    prices = model.theta_h * np.nan_to_num(np.stack([rent, wage]))
    gradient = master_gradient(state.markets, firms, field, prices)
    return Balance(rent, wage, potential(state, firms, field), gradient)
