"""The households' subproblem (18)-(22): rents and wages for firms that stay where they are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array
from .._support.progress import bar
from ..cities import Lattice
from ..equilibrium import NO_HISTORY, assemble
from ..errors import ConvergenceError
from ..kernels.shelf import keeping_kernels
from ..markets.accounts import potential, reported_prices
from ..markets.base import Markets
from ..markets.clearing import clear, cold_start
from ..markets.districts import sweep
from ..markets.state import State
from ..model import Model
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
    field, (rent, wage) = state.markets.benefit(firms), reported_prices(state)
    prices = model.theta_h * np.nan_to_num(np.stack([rent, wage]))
    gradient = master_gradient(state.markets, firms, field, prices)
    return Balance(rent, wage, potential(state, firms, field), gradient)


def settle(model: Model, firms: Array, tol: float, wage: Array | None = None) -> State:
    """The cleared markets for fixed firms, from a guess at the scaled ``wage`` if there is one.

    A site barred to residents gets no meaningful rent.
    """
    markets, field = Markets(model, firms), np.zeros_like(firms)
    if markets.slack or isinstance(model.city, Lattice):
        state = clear(cold_start(markets, field), tol)
    else:
        with keeping_kernels(cities=1):
            state = sweep(markets, field if wage is None else wage, tol)
            if not state.error <= tol:
                state = clear(cold_start(markets, field, state.prices), tol)
    if not state.error <= tol:
        raise ConvergenceError(
            f"the markets do not clear around these firms: the error is {state.error:.2g} against "
            f"tol = {tol:.2g}; raise tol, or check that every firm's workers can reach it",
            assemble(markets, firms, state.prices, NO_HISTORY, converged=False),
        )
    return state


def require_open_land(model: Model, who: str) -> None:
    """Refuse sites that are barred to firms or residents, whose rent households do not settle."""
    if not model.all_open:
        raise ValueError(
            f"{who} needs fixed floor space and all land open to firms and homes, but this model's "
            "eta, productivity, amenity or distance says otherwise; use method='auto'"
        )


def master_gradient(markets: Markets, firms: Array, field: Array, prices: Array) -> Array:
    """Equation (29), given D m and the scaled prices. It is zero on water."""
    model, sites = markets.model, markets.jobs
    gradient = (np.log(np.where(sites, firms / model.M, 1)) + 1 - markets.firm_base) / model.theta_f
    gradient += (prices[0] + model.L * prices[1]) / model.theta_h - field
    return np.where(sites, gradient, 0.0)
