"""Settling households around firms that stay put, to any tolerance and in any city."""

from __future__ import annotations

import numpy as np

from .._support.checks import Array
from ..cities import Lattice
from ..equilibrium import NO_HISTORY, assemble
from ..errors import ConvergenceError
from ..kernels.shelf import keeping_kernels
from ..markets.base import Markets
from ..markets.clearing import clear, cold_start
from ..markets.districts import sweep
from ..markets.state import State
from ..model import Model


def settle(model: Model, firms: Array, tol: float, wage: Array | None = None) -> State:
    """The cleared markets around these firms, from a guess at the scaled ``wage`` if there is one.

    A site barred to residents gets no meaningful rent.
    """
    markets, zeros = Markets(model, staying=firms), np.zeros_like(firms)
    if any(model.price_level.slack) or isinstance(model.city, Lattice):
        state = clear(cold_start(markets, field=zeros), tol)
    else:
        with keeping_kernels(cities=1):
            state = sweep(markets, zeros if wage is None else wage, tol)
            if not state.error <= tol:
                state = clear(cold_start(markets, field=zeros, guess=state.prices), tol)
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
