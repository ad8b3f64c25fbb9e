"""How a whole equilibrium moves, to first order, when productivity changes: one Newton system."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._support.arrays import dot
from ..._support.checks import Array
from ..._support.krylov import gmres
from ...cities import Lattice
from ...equilibrium import Equilibrium
from ...errors import ConvergenceError
from ...markets.clearing import response
from ...markets.sites import SiteResponse
from ...markets.state import State
from .jacobian import CoarseJacobian
from .meshes import coarser_shapes

_TOL = 1e-7  # the equilibrium's own tolerance allows little better
_LARGEST_SCALE = 30  # of the outlook's error over _TOL: prices undo most of a larger push
_MOST_ROUNDS = 6  # with one correction; if it gains less than a digit a round, the next is quicker

Correction = Callable[[Array, float], bool]  # improves a step in place, towards this share of it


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
    if found := _by_rounds(eq, state, push):
        return found
    whole = gmres(lambda x: state.markets.benefit(response(state, x, _TOL)[0]), push, _TOL)
    if whole is None:
        raise ConvergenceError(
            "the marginal values did not settle, as the city is close to tipping; value each "
            "change by foa.compare",
            eq,
        )
    return Tangent(whole, *response(state, whole, _TOL))


class _LinearRound:
    """A round of the fast loop, linearised at an equilibrium."""

    def __init__(self, state: State, firms: Array) -> None:
        self._state, self._firms = state, firms
        self._sites = SiteResponse(state.markets, state.prices, firms)

    def __call__(self, outlook: Array, push: Array | float) -> tuple[Array, Tangent]:
        """The change of outlook that this one leads to, and how the city answers on the way."""
        state, markets, firms = self._state, self._state.markets, self._firms
        model = markets.model
        fall, raise_, growth = self._sites.in_logs(outlook, slice(None))
        moves = firms * (growth if markets.mu else growth - dot(firms, growth) / state.M)
        whole = push + markets.benefit(moves)
        utility = (dot(state.workers, raise_) + dot(state.residents, fall)) / state.N
        profit = dot(firms, model.theta_f * whole - outlook[2] + growth) / state.M
        inflow = markets.mu * (utility + profit / (markets.ratio * model.L))
        following = np.full_like(outlook, inflow)
        following[0] += state.to_work.mean(raise_) - utility
        following[1] += state.to_home.mean(fall) - utility
        following[2] += model.theta_f * whole - profit
        return following, Tangent(whole, moves, np.stack([-fall, raise_]) * markets.exists)


def _by_rounds(eq: Equilibrium, state: State, push: Array) -> Tangent | None:
    """The fast loop, linearised. It gives None if no correction of its steps will do."""
    markets, linear = state.markets, _LinearRound(state, eq.firms)
    meaningful = np.array([markets.homes, markets.jobs, markets.jobs])
    outlook = np.zeros(meaningful.shape)

    def by_gmres(step: Array, share: float) -> bool:
        def spread(change: Array) -> Array:
            return (linear(change.reshape(step.shape), 0.0)[0] * meaningful).ravel()

        solved = gmres(spread, step.ravel(), share)
        if solved is not None:
            step[:] = solved.reshape(step.shape)
        return solved is not None

    corrections = _two_grids(eq, state) if isinstance(eq.model.city, Lattice) else [by_gmres]
    for correct in corrections:
        for _ in range(_MOST_ROUNDS):
            following, answer = linear(outlook, push)
            step = (following - outlook) * meaningful
            wanted = _TOL * min(eq.model.theta_f * np.abs(answer.field).max(), _LARGEST_SCALE)
            if (size := np.abs(step).max()) <= wanted:
                return answer
            if not correct(step, 0.2 * wanted / size):
                return None
            outlook += step
    return None


def _two_grids(eq: Equilibrium, state: State) -> Iterator[Correction]:
    """Corrections on ever finer meshes. Each is good to about a thousandth, whatever is asked."""
    for shape in coarser_shapes(eq.model)[1:]:
        jacobian = CoarseJacobian.at(state.markets, state.prices, eq.firms, shape)
        yield lambda step, _, jacobian=jacobian: jacobian.correct(step, 1e-3)  # type: ignore[misc]
