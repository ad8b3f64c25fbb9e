"""How a whole equilibrium moves, to first order, when productivity changes: one Newton system."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.krylov import gmres
from ...cities import Lattice
from ...equilibrium import Equilibrium
from ...errors import ConvergenceError
from ...markets.hessian import Hessian
from ...markets.rounds import LinearRound, in_use
from ...markets.state import State
from .jacobian import CoarseJacobian
from .meshes import coarser_shapes

_TOL = 1e-7  # the equilibrium's own tolerance allows little better
_LARGEST_SCALE = 30  # of the outlook's error over _TOL: prices undo most of a larger push
_MOST_ROUNDS = 6  # with one correction; if it gains less than a digit a round, the next is quicker
_COARSE_ERROR = 1e-3  # a coarse mesh's own, below which its system is not worth solving

# Turns a plain step into Newton's in place, to this share of its size, and says if that worked.
Correction = Callable[[Array, float], bool]


class Tangent(NamedTuple):
    """How an equilibrium answers a push."""

    field: Array
    """The whole push, x = push + D J x."""
    firms: Array
    """J x."""
    prices: Array
    """The change in θh R and θh W."""


def tangent(eq: Equilibrium, state: State, push: Array) -> Tangent:
    """How an equilibrium answers this ``push`` to firms' payoff at each site."""
    return _by_rounds(eq, state, push) or _by_nested_solves(eq, state, push)


def _by_rounds(eq: Equilibrium, state: State, push: Array) -> Tangent | None:
    """The fast loop, linearised. It gives None if no correction of its steps will do."""
    linear, used = LinearRound(state, eq.firms), in_use(state.markets)
    d_outlook = np.zeros(used.shape)
    for correct in _corrections(eq, state, linear):
        for _ in range(_MOST_ROUNDS):
            answer = linear(d_outlook, push)
            step = (answer.outlook - d_outlook) * used
            size = np.abs(step).max()
            wanted = _TOL * min(eq.model.theta_f * np.abs(answer.field).max(), _LARGEST_SCALE)
            if size <= wanted:
                return Tangent(answer.field, answer.firms, answer.prices)
            if not correct(step, 0.2 * wanted / size):
                return None
            d_outlook += step
    return None


def _corrections(eq: Equilibrium, state: State, linear: LinearRound) -> Iterator[Correction]:
    """On a grid or line, ever finer meshes. Zones have none, and use the round itself."""
    used = in_use(state.markets)

    def on_own_sites(step: Array, rtol: float) -> bool:
        def spread(change: Array) -> Array:
            return (linear(change.reshape(step.shape)).outlook * used).ravel()

        solved = gmres(spread, step.ravel(), rtol)
        if solved is None:
            return False
        step[:] = solved.reshape(step.shape)
        return True

    def on_mesh(jacobian: CoarseJacobian, step: Array, rtol: float) -> bool:
        return jacobian.correct(step, max(rtol, _COARSE_ERROR))

    if not isinstance(eq.model.city, Lattice):
        yield on_own_sites
    for shape in coarser_shapes(eq.model)[1:]:
        yield partial(on_mesh, CoarseJacobian.at(state.markets, state.prices, eq.firms, shape))


def _by_nested_solves(eq: Equilibrium, state: State, push: Array) -> Tangent:
    """The sure way: solve x - D J x = push, with the markets cleared in each product with J."""
    hessian = Hessian(state)
    whole = gmres(lambda x: state.markets.benefit(hessian.response(x, _TOL).firms), push, _TOL)
    if whole is None:
        raise ConvergenceError(
            "the marginal values did not settle, as the city is close to tipping; value each "
            "change by foa.compare",
            eq,
        )
    response = hessian.response(whole, _TOL)
    return Tangent(whole, response.firms, response.prices)
