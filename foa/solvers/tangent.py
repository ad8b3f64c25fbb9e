"""How a whole equilibrium moves, to first order, when productivity changes: one Newton system."""

from __future__ import annotations

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from .._support.krylov import gmres
from ..equilibrium import Equilibrium
from ..errors import ConvergenceError
from ..markets.clearing import response
from ..markets.sites import SiteResponse
from ..markets.state import State
from .jacobian import CoarseJacobian
from .meshes import coarser_shapes

_TOL = 1e-7  # the equilibrium's own tolerance allows little better
_MOST_ROUNDS = 6  # on one coarse mesh; if it gains less than a digit a round, a finer is quicker


def tangent(eq: Equilibrium, state: State, push: Array) -> tuple[Array, Array, Array]:
    """The whole push x = ``push`` + D J x, with the firms J x and the scaled prices that answer."""
    if found := _two_grid(eq, state, push):
        return found
    whole = gmres(lambda x: state.markets.benefit(response(state, x, _TOL)[0]), push, _TOL)
    if whole is None:
        raise ConvergenceError(
            "the marginal values did not settle, as the city is close to tipping; value each "
            "change by foa.compare",
            eq,
        )
    return whole, *response(state, whole, _TOL)


def _two_grid(eq: Equilibrium, state: State, push: Array) -> tuple[Array, Array, Array] | None:
    """The fast loop, linearised. It gives None where there is no coarser mesh, or none will do."""
    markets, model, firms = state.markets, eq.model, eq.firms
    sites, outlook = SiteResponse(markets, state.prices, firms), np.zeros((3, len(firms)))
    for shape in coarser_shapes(model)[1:]:
        jacobian = CoarseJacobian.at(markets, state.prices, firms, shape)
        for _ in range(_MOST_ROUNDS):
            fall, raise_, growth = sites.in_logs(outlook, slice(None))
            moves = firms * (growth if markets.mu else growth - dot(firms, growth) / state.M)
            whole = push + markets.benefit(moves)
            utility = (dot(state.workers, raise_) + dot(state.residents, fall)) / state.N
            profit = dot(firms, model.theta_f * whole - outlook[2] + growth) / state.M
            inflow = markets.mu * (utility + profit / (markets.ratio * model.L))
            step = inflow - outlook
            step[0] += state.to_work.mean(raise_) - utility
            step[1] += state.to_home.mean(fall) - utility
            step[2] += model.theta_f * whole - profit
            step *= [markets.homes, markets.jobs, markets.jobs]
            if np.abs(step).max() <= _TOL * model.theta_f * np.abs(whole).max():
                return whole, moves, np.stack([-fall, raise_]) * markets.exists
            if not jacobian.correct(step, 1e-3):
                return None
            outlook += step
    return None
