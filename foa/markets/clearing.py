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
from ..errors import TooLargeError
from .base import Markets
from .sites import rent_rise
from .state import LONGEST_STEP, State

# Both bounds only end a hopeless run: sharp cities of thousands of sites need a fraction of each.
_MOST_STEPS = 200
_MOST_PRODUCTS = 2000
_MILD = 30.0  # the spread of log weights that one longest step spans: zero prices will then do
_CONTINUATION = 3  # θ's factor from stage to stage, at which each takes a handful of steps
_ARMIJO = 1e-4  # the share of the promised fall that a step must deliver: the textbook's value
BACKTRACK = 0.4  # and the factor that shortens it otherwise


def clear(state: State, tol: float, most_steps: int = _MOST_STEPS) -> State:
    """Clear the markets to ``tol`` of a site's land. The caller checks ``error`` on the result."""
    best, idle = None, 0  # steps without progress, counted only near the rounding error
    stiffness = (1 + state.markets.ratio) * (1 + state.markets.model.L)
    for step in range(most_steps):
        state = sinkhorn_step(state)
        if step > 3 and state.error > 1e-9:  # most runs are over by now, and the proof costs K²
            _refuse_if_hopeless(state)
        rounding = 1e-16 * (state.gain + stiffness * (10 + np.abs(state.prices).max()))
        if best is None or state.error < best.error / 2:
            best, idle = state, 0
        idle += best.error < 1e3 * rounding
        if state.error <= max(tol, rounding) or idle == 4:
            break
        state = _newton_step(state, max(tol, rounding))
    return best if best and idle and best.error < state.error else state


def _refuse_if_hopeless(state: State) -> None:
    """Raise if these prices, on their way to infinity, prove that no allocation exists.

    In any allocation, whatever the rents and wages from zero up, the land is worth at least what
    is paid for it, and wages received are at least wages paid. So if everyone's best choice, with
    only prices counted, leaves a total below zero, there is none (Farkas's lemma).
    """
    markets, model = state.markets, state.markets.model
    if markets.elastic or (reach := model.city.routes()) is None:
        return
    lowest = state.prices.min(axis=1, where=markets.exists, initial=np.inf, keepdims=True)
    rent, wage = np.where(markets.exists, state.prices - lowest, 0.0)
    best_wage = np.broadcast_to(wage, reach.shape).max(
        axis=1, where=reach & markets.jobs, initial=0
    )
    cost = rent + model.L * wage
    fixed = markets.fixed_firms
    paid = model.M * cost[markets.jobs].min() if fixed is None else dot(fixed, cost)
    worth = dot(markets.land, rent) + model.N * (best_wage - rent)[markets.homes].max()
    if worth < paid - 1e-10 * markets.land.sum() * (1 + cost.max()):
        raise ValueError(
            "the city cannot clear: with these unreachable pairs in distance, some firms cannot "
            "get their workers or some households a job; connect more pairs, open more sites, or "
            "lower M and N"
        )


def cold_start(markets: Markets, field: Array, guess: Array | None = None) -> State:
    """Prices to start from: a guess that nearly clears, or else by continuation from lower θ."""
    model = markets.model
    if guess is not None and (state := sinkhorn_step(State(markets, field, guess))).error < 0.1:
        return state
    first = int(markets.homes.argmax())
    distances = model.city.distance_rows(np.array([first]))[0]
    spread = max(
        model.theta_h * model.t * distances[np.isfinite(distances)].max(),
        model.theta_h * np.ptp(model.amenity[markets.homes]),
        model.theta_f * np.ptp((field + model.productivity)[markets.jobs]),
    )
    # Lower the larger θ first. Prices must serve both, which is hard if they differ greatly.
    alike = markets.fixed_firms is not None or 1 / _MILD <= markets.ratio <= _MILD
    if spread <= _MILD and alike:
        return State(markets, field, np.array([markets.base_rent, np.zeros_like(field)]))
    cap = max(model.theta_h, model.theta_f) / _CONTINUATION
    stage = model.with_thetas(min(model.theta_h, cap), min(model.theta_f, cap))
    rough = cold_start(Markets(stage, markets.fixed_firms), field)
    return State(markets, field, model.theta_h / stage.theta_h * clear(rough, 1e-2).prices)


def sinkhorn_step(state: State) -> State:
    """Set each rent to clear its own market, then each wage. The objective cannot rise."""
    markets, model, ratio = state.markets, state.markets.model, state.markets.ratio
    rent, wage = state.prices.copy()
    # By Jensen's inequality a step that is shortened by the overshoot still goes downhill.
    overshoot = markets.overshoot

    sites = markets.exists[0]
    homes, firms = state.log_residents[sites], state.log_firms[sites]
    room = state.floor_space[sites]
    if markets.fixed_firms is not None:
        rise = homes - np.log(room - state.firms[sites])
    else:
        slope = markets.eta[sites] / overshoot if markets.elastic else 0.0
        rise = rent_rise(homes - np.log(room), firms - np.log(room), ratio, slope)
    rent[sites] += rise
    rent = np.maximum(rent, markets.floor[0])

    sites, to_home = markets.jobs, markets.to_home(rent)
    demand = np.log(model.L) + (state.log_firms - ratio * (rent - state.prices[0]))[sites]
    supply = (markets.work_base + wage + to_home.log_total)[sites] + state.log_scale
    wage[sites] += (demand - supply) / (1 + ratio * model.L)
    wage = np.maximum(wage, markets.floor[1])
    prices = np.array([rent, wage])
    if overshoot > 1:
        return State(markets, state.field, state.prices + (prices - state.prices) / overshoot)
    return State(markets, state.field, prices, to_home=to_home)


def solve_hessian(state: State, target: Array, rtol: float, longest: float = np.inf) -> Array:
    """The change in free prices that changes excess supply by ``target``.

    It is found by conjugate gradients, preconditioned with each site's own block of the Hessian.
    The search ends early, still heading downhill, if some price moves by ``longest``.
    """
    diagonal, cross = state.local_inverse
    residual = target * state.free
    change, direction = np.zeros_like(residual), np.zeros_like(residual)
    previous, goal = np.inf, None
    for _ in range(min(_MOST_PRODUCTS, 20 + 3 * residual.size)):
        preconditioned = diagonal * residual + cross * residual[::-1]
        size = dot(residual, preconditioned)
        goal = rtol**2 * size if goal is None else goal
        if size <= goal:
            break
        direction = preconditioned + size / previous * direction
        product = state.hessian_product(direction)
        curvature = dot(direction, product)
        reach = np.abs(direction).max() if longest < np.inf else 0.0
        if longest < np.inf and size * reach > longest * curvature:
            return change + longest / reach * direction
        if curvature <= 1e-14 * size:  # a direction in which prices do not matter
            break
        change += size / curvature * direction
        residual -= size / curvature * product
        previous = size
    return change


def _newton_step(state: State, tol: float) -> State:
    """An inexact Newton step, projected onto the price floors, with Armijo's line search."""
    markets = state.markets
    rtol = min(0.1, max(state.error, 0.1 * tol / state.error))
    change = solve_hessian(state, -state.excess, rtol, LONGEST_STEP)
    for _ in range(20):
        prices = np.maximum(state.prices + change, markets.floor)
        promised = min(dot(state.excess, prices - state.prices), 0.0)
        with suppress(TooLargeError):  # an overshoot beyond what the FFT can resolve
            trial = State(markets, state.field, prices)
            if trial.value <= state.value + _ARMIJO * promised + state.rounding:
                return trial
        change *= BACKTRACK
    return state


def response(state: State, push: Array, rtol: float) -> tuple[Array, Array]:
    """How firms and prices move, to first order, when the field rises by ``push``: J times it."""
    markets, model = state.markets, state.markets.model
    payoff = model.theta_f * push
    drawn = state.relocation(payoff)
    # Prices undo nearly all of the first move when choices are sharp, so solve more exactly.
    # But below the prices' own rounding, conjugate gradients run off where prices do not matter.
    rtol = max(rtol / state.gain, 1e-11, 4e-16 * np.abs(state.prices).max())
    target = np.array([drawn, model.L * drawn])
    if markets.mu:  # a higher field also draws people to an open city
        growth = model.mu * dot(state.firms, push) / state.N
        target -= growth * state.demand
    prices = solve_hessian(state, target, rtol)
    firms = state.relocation(payoff - markets.ratio * (prices[0] + model.L * prices[1]))
    if markets.mu:
        firms += state.firms * (growth + markets.mu * dot(state.demand, prices) / state.N)
    return firms, prices
