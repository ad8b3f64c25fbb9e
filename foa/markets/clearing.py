"""Finding the prices that clear the markets: Sinkhorn steps, and Newton steps between them.

Sinkhorn's step is sure, but slow when choices are sharp; Newton's is fast, but only when near. For
Sinkhorn's method and continuation in θ (there "ε-scaling"), see Peyré and Cuturi, *Computational
Optimal Transport* (2019), chapter 4. For Armijo's rule, preconditioned conjugate gradients and
inexact Newton steps, see Nocedal and Wright, *Numerical Optimization* (2006), chapters 3, 5 and 7.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from ..economics.price_level import RENT, WAGE
from ..errors import TooLargeError, not_a_number
from .base import Markets
from .hessian import LONGEST_STEP, Hessian
from .sites import rent_rise
from .state import State

_MOST_STEPS = 200  # only ends a hopeless run: sharp cities of thousands of sites need a fraction
_PATIENCE = 4  # steps near the rounding error that do not halve the error
_MILD = 30.0  # the spread of log weights that one longest step spans: zero prices will then do
_CONTINUATION = 3  # θ's factor from stage to stage, at which each takes a handful of steps
_ARMIJO = 1e-4  # the share of the promised fall that a step must deliver: the textbook's value
BACKTRACK = 0.4  # and the factor that shortens it otherwise


def clear(state: State, tol: float, most_steps: int = _MOST_STEPS) -> State:
    """Clear the markets to ``tol`` of a site's land. The caller checks ``error`` on the result."""
    best, idle_steps = None, 0
    stiffness = (1 + state.markets.firms.sensitivity) * (1 + state.markets.model.L)
    for step in range(most_steps):
        state = sinkhorn_step(state)
        if np.isnan(state.error):
            break
        if step > 3 and state.error > 1e-9:  # most runs are over by now, and the proof costs K²
            _refuse_if_hopeless(state)
        rounding = 1e-16 * (state.gain + stiffness * (10 + np.abs(state.prices).max()))
        if best is None or state.error < best.error / 2:
            best, idle_steps = state, 0
        if best.error < 1e3 * rounding:
            idle_steps += 1
        if state.error <= max(tol, rounding) or idle_steps == _PATIENCE:
            break
        state = _newton_step(state, max(tol, rounding))
    if best is not None and idle_steps > 0 and best.error < state.error:
        return best
    return state


def _refuse_if_hopeless(state: State) -> None:
    """Raise if these prices, on their way to infinity, prove that no allocation exists.

    In any allocation, whatever the rents and wages from zero up, the land is worth at least what
    is paid for it, and wages received are at least wages paid. So if everyone's best choice, with
    only prices counted, leaves a total below zero, there is none (Farkas's lemma).
    """
    markets, model = state.markets, state.markets.model
    if markets.floor_space.can_grow.any():
        return
    routes = model.city.routes()
    if routes is None:
        return
    lowest = state.prices.min(axis=1, where=markets.exists, initial=np.inf, keepdims=True)
    rent, wage = np.where(markets.exists, state.prices - lowest, 0.0)
    on_offer = np.broadcast_to(wage, routes.shape)
    best_wage = on_offer.max(axis=1, where=routes & markets.jobs, initial=0)
    cost = rent + model.L * wage
    worth = dot(markets.land, rent) + model.N * (best_wage - rent)[markets.homes].max()
    if worth < markets.firms.least_paid(cost) - 1e-10 * markets.land.sum() * (1 + cost.max()):
        raise ValueError(
            "the city cannot clear: with these unreachable pairs in distance, some firms cannot "
            "get their workers or some households a job; connect more pairs, open more sites, or "
            "lower M and N"
        )


def cold_start(markets: Markets, field: Array, guess: Array | None = None) -> State:
    """Prices to start from: a guess that nearly clears, or else by continuation from lower θ."""
    if not np.isfinite(field).all():
        raise not_a_number()
    if guess is not None:
        state = sinkhorn_step(State(markets, field, guess))
        if state.error < 0.1:
            return state
    if _is_mild(markets, field):
        prices = np.array([markets.floor_space.base_rent, np.zeros_like(field)])
        return State(markets, field, prices)
    model = markets.model
    cap = max(model.theta_h, model.theta_f) / _CONTINUATION  # lower the larger θ first
    stage = model.with_thetas(min(model.theta_h, cap), min(model.theta_f, cap))
    rough = clear(cold_start(Markets(stage, markets.staying), field), 1e-2)
    return State(markets, field, model.theta_h / stage.theta_h * rough.prices)


def _is_mild(markets: Markets, field: Array) -> bool:
    """Whether choices are blunt enough for the markets to clear from any prices."""
    model = markets.model
    distances = model.city.distance_rows(np.array([markets.homes.argmax()]))
    spread = max(
        -model.commute.log_weight(distances[np.isfinite(distances)]).min(),
        model.theta_h * np.ptp(model.home_bonus[markets.homes]),
        model.theta_f * np.ptp((field + model.firm_bonus)[markets.jobs]),
    )
    # Prices must serve both groups, which is hard if one is far sharper than the other.
    lopsided = markets.firms.bidding.any() and not 1 / _MILD <= markets.ratio <= _MILD
    return spread <= _MILD and not lopsided


def sinkhorn_step(state: State) -> State:
    """Set each rent to clear its own market, then each wage. The objective cannot rise."""
    markets, L, r = state.markets, state.markets.model.L, state.markets.firms.sensitivity
    prices = state.prices.copy()

    prices[RENT, markets.exists[RENT]] += _rent_rise(state)
    np.maximum(prices[RENT], markets.floor[RENT], out=prices[RENT])

    # At the new rents, a wage that is one higher draws workers by e, and repels firms by e^(r L).
    jobs, to_home = markets.jobs, markets.to_home(prices[RENT])
    log_firms = state.log_firms - r * (prices[RENT] - state.prices[RENT])
    log_demand = np.log(L) + log_firms[jobs]
    log_supply = (markets.work_base + prices[WAGE] + to_home.log_total)[jobs] + state.home_log_scale
    prices[WAGE, jobs] += (log_demand - log_supply) / (1 + r * L)
    np.maximum(prices[WAGE], markets.floor[WAGE], out=prices[WAGE])

    if markets.overshoot > 1:  # by Jensen's inequality a step so much shorter still goes downhill
        shorter = state.prices + (prices - state.prices) / markets.overshoot
        return State(markets, state.field, shorter)
    return State(markets, state.field, prices, to_home=to_home)


def _rent_rise(state: State) -> Array:
    """What clears each land market that exists, while all wages and other rents stand still."""
    markets, sites = state.markets, state.markets.exists[RENT]
    log_residents, space = state.log_residents[sites], state.floor_space[sites]
    if not markets.firms.bidding.any():
        return log_residents - np.log(space - state.firms[sites])
    log_slope = np.broadcast_to(markets.floor_space.log_slope(state.prices[RENT]), sites.shape)
    log_space = np.log(space)
    return rent_rise(
        log_residents - log_space,
        state.log_firms[sites] - log_space,
        firm_rate=markets.firms.sensitivity,
        supply_rate=log_slope[sites] / markets.overshoot,
    )


def _newton_step(state: State, tol: float) -> State:
    """An inexact Newton step, projected onto the price floors, with Armijo's line search."""
    markets = state.markets
    rtol = min(0.1, max(state.error, 0.1 * tol / state.error))
    change = Hessian(state).solve(-state.excess, rtol, LONGEST_STEP)
    for _ in range(20):
        prices = np.maximum(state.prices + change, markets.floor)
        promised = min(dot(state.excess, prices - state.prices), 0.0)
        with suppress(TooLargeError):  # an overshoot beyond what the FFT can resolve
            trial = State(markets, state.field, prices)
            if trial.value <= state.value + _ARMIJO * promised + state.rounding:
                return trial
        change *= BACKTRACK
    return state
