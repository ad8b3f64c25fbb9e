"""The safe solver: a descent on the potential that ends only at a local minimum.

The unknown is the field F that firms act on. Clearing the markets at F gives firms m(F), feasible
by construction, and an equilibrium is a field with F = D m(F). In terms of m the potential has
gradient F - D m and Hessian J⁻¹ - D, where J = ∂m/∂F. Newton's step is found by conjugate
gradients preconditioned with J, which never needs J⁻¹ and never assumes that D is definite. They
are truncated at a trust region: Steihaug's method, in Nocedal and Wright, *Numerical Optimization*
(2006), chapter 7.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.arrays import dot, logit
from ..._support.checks import Array
from ...markets.clearing import BACKTRACK, clear, cold_start, response
from ...markets.stability import Mode
from ...markets.state import State
from ..base import Run
from .certificate import NOT_JUDGED, Candidate, Verdict, judge
from .meshes import Shape

_FIRST_RADIUS = 0.25  # of a site's land: how far the first Newton step may move its firms
_LEAST_RADIUS = 1e-4  # so that a run of failures cannot freeze the descent
_MOST_PRODUCTS = 100  # J D has few large eigenvalues, and a truncated step still goes downhill
_WARM_STEPS = 25  # of clearing from nearby prices; beyond it continuation is usually quicker
_RUNAWAY = 1e4  # times the population: past any policy, and short of overflow
_PATIENCE = 40  # steps that lower neither the potential nor the error: then it has stalled


class Outcome(NamedTuple):
    """Where a solver ended, and whether that is a stable equilibrium."""

    candidate: Candidate
    verdict: Verdict


class Point:
    """Cleared markets, and how far their field is from the one that their firms create."""

    def __init__(self, state: State) -> None:
        self.state = state
        markets, model, firms = state.markets, state.markets.model, state.firms
        self._benefit = benefit = markets.benefit(firms)
        self.gap = state.relative(benefit - state.field)
        wanted, _ = logit(state.log_firms + model.theta_f * self.gap, state.M)
        if markets.mu:
            wanted *= 1 + model.mu * dot(firms, self.gap) / state.N
        self.error = max(state.error, markets.share(wanted - firms))
        self.potential = dot(firms, state.field - benefit / 2) - state.value / model.theta_h
        uncleared = np.abs(markets.violations(state.prices, state.excess)).sum(axis=0)
        # Where a market is flat, its price may be wrong by as much as prices vary at all.
        self.doubt = uncleared.sum() * (np.ptp(self.gap) + np.ptp(state.prices) / model.theta_h)
        self._noise = state.rounding / model.theta_h + dot(np.abs(self.gap), uncleared)

    def candidate(self, tol: float) -> tuple[Candidate, float]:
        """Prices for these firms at their own field, and the violation of (7)-(12) by both.

        Sharp choices magnify the smallest gap, even one of rounding. Clearing the markets once
        more absorbs that, so it is done when it might be enough.
        """
        old = self.state
        state = State(old.markets, self._benefit, old.prices, old.to_work, old.to_home)
        if tol < self.error < min(1e-3, tol * old.gain):
            state = clear(state, tol / 4)
        return Candidate(old.firms, state), state.violation(old.firms)

    def moved(self, field: Array, prices: Array, tol: float) -> Point:
        """The point at a shifted field, given a forecast of the shift in prices."""
        state, markets = self.state, self.state.markets
        field = state.field + field
        predicted = State(markets, field, np.maximum(state.prices + prices, markets.floor))
        if np.abs(prices).max() > 1:  # far enough for the linear forecast to be worse than none
            unmoved = State(markets, field, state.prices, state.to_work, state.to_home)
            predicted = min(predicted, unmoved, key=lambda option: option.value)
        # Clear to the square of the error, as Newton's method gains no more than that.
        goal = max(0.3 * tol, min(1e-2, self.error) * min(0.1, self.error))
        cleared = clear(predicted, goal / state.gain, _WARM_STEPS)
        if cleared.error > goal / state.gain:
            if cleared.error > 1e-2:  # prices are far out, and nearer by continuation
                cleared = cold_start(markets, field)
            cleared = clear(cleared, goal / state.gain)
        return Point(cleared)

    def lower_than(self, other: Point) -> bool:
        """Whether the potential is lower here, or no higher than rounding can tell."""
        return self.potential <= other.potential + self._noise + other._noise


class Step(NamedTuple):
    """A change of field, with the linear forecast of its effects."""

    field: Array
    prices: Array
    length: float  # the largest change of firms, as a share of a site's land
    fall: float  # of the potential


def descend(state: State, shapes: list[Shape], run: Run) -> Outcome:
    """Go downhill to a stable equilibrium, whose stability may be judged on these meshes."""
    point, radius, stuck, damped = Point(clear(state, 1e-4)), _FIRST_RADIUS, 0, False
    while True:
        if point.state.N > _RUNAWAY * state.markets.model.N:
            raise ValueError(
                "this open city grows without end: each newcomer adds more to firms' benefit than "
                "to rents; lower migration (mu), supply (eta) or spillover (agglomeration)"
            )
        found, error = point.candidate(run.tol)
        run.log(error, found.firms, partial(getattr, point, "potential"))
        verdict = judge(found, shapes, run) if error <= run.tol else NOT_JUDGED
        if verdict.stable or run.spent or stuck == _PATIENCE:
            return Outcome(found, verdict)
        before = point
        if verdict.mode:
            point, radius = _leave_saddle(point, verdict.mode, run.tol), _FIRST_RADIUS
        else:
            point, radius = _improve(point, max(radius, _LEAST_RADIUS), run.tol, damped)
        stuck += point.error >= before.error and before.lower_than(point)
        # Along an almost flat valley each step can add as much error as it removes.
        damped = not damped and point.error > before.error / 2 and before.lower_than(point)


def _improve(point: Point, radius: float, tol: float, damped: bool) -> tuple[Point, float]:
    """Take one Newton step, shortened until the potential falls, and adjust the radius."""
    step = _newton_step(point, radius, tol, damped * min(point.error, 1e-4) ** 0.5)
    for share in BACKTRACK ** np.arange(8):
        trial = point.moved(share * step.field, share * step.prices, tol)
        if not trial.lower_than(point) and trial.potential < point.potential + point.doubt:
            # Uncleared markets make a potential too low, which would shield this point for ever.
            point = Point(clear(point.state, point.state.error / 1000, _WARM_STEPS))
        if trial.lower_than(point):
            break
    else:  # the comparison may be spoilt by markets that were cleared too roughly
        return Point(clear(point.state, point.state.error / 100)), radius / 4
    if share < 1:
        return trial, max(share, 0.25) * min(step.length, radius)
    if point.potential - trial.potential > step.fall / 2:
        radius = max(radius, 2 * step.length)
    return trial, radius


def _newton_step(point: Point, radius: float, tol: float, damping: float) -> Step:
    """Steihaug's conjugate gradients, in a box of ``radius`` times each site's land.

    Levenberg and Marquardt's ``damping`` keeps the step out of directions flatter than itself.
    """
    state, markets = point.state, point.state.markets
    rtol = min(0.2, max(point.error**0.5, 0.1 * tol / point.error))
    residual, fall, theta_f = point.gap, 0.0, markets.model.theta_f
    preconditioned = (residual, *response(state, residual, rtol / 10))  # field, firms, prices
    size = dot(residual, preconditioned[1])
    goal, direction = rtol**2 * size, preconditioned
    step = [np.zeros_like(part) for part in preconditioned]
    for _ in range(_MOST_PRODUCTS):
        # Where J is within its own error of zero, the residual needs no correction.
        noise = rtol / 10 / state.gain * dot(residual, state.relocation(theta_f * residual))
        if size <= max(goal, noise):
            break
        product = (1 + damping) * direction[0] - markets.benefit(direction[1])
        curvature = dot(direction[1], product)
        room = _room(step[1] * markets.per_land, direction[1] * markets.per_land, radius)
        inside = size < room * curvature
        length = size / curvature if inside else room
        step = [part + length * along for part, along in zip(step, direction, strict=True)]
        fall += length * (size - length * curvature / 2)
        residual = residual - length * product
        preconditioned = (residual, *response(state, residual, rtol / 10))
        if not inside:
            break
        previous, size = size, dot(residual, preconditioned[1])
        direction = tuple(  # type: ignore[assignment]
            new + size / previous * old for new, old in zip(preconditioned, direction, strict=True)
        )
    # Adding the residual makes the new field D (m + δm). That also serves the sites which are
    # full or empty, where J vanishes.
    return Step(
        step[0] + preconditioned[0], step[2] + preconditioned[2], markets.share(step[1]), fall
    )


def _room(start: Array, direction: Array, radius: float) -> float:
    """How far one can go from ``start`` before some entry reaches ``radius`` in size."""
    left = np.maximum(radius - np.sign(direction) * start, 1e-9 * radius)
    return 1 / max(float((np.abs(direction) / left).max()), 1e-100)


def _leave_saddle(point: Point, mode: Mode, tol: float) -> Point:
    """Step along the unstable mode, to whichever side is lower."""
    markets = point.state.markets
    field = markets.benefit(mode.firms) / (markets.share(mode.firms) * mode.amplification)
    _, prices = response(point.state, field, 1e-3)
    for length in 0.1 * 0.3 ** np.arange(6):
        sides = (point.moved(s * field, s * prices, tol) for s in (length, -length))
        trial = min(sides, key=lambda side: side.potential)
        if trial.lower_than(point):
            break
    return trial
