"""The safe solver: a descent on the potential that ends only at a local minimum.

The unknown is the field F that firms act on. Clearing the markets at F gives firms m(F), feasible
by construction, and an equilibrium is a field with F = D m(F). In terms of m the potential has
gradient F - D m and Hessian J⁻¹ - D, where J = ∂m/∂F. Newton's step is found by conjugate
gradients preconditioned with J, which never needs J⁻¹ and never assumes that D is definite. They
are truncated at a trust region: Steihaug's method, in Nocedal and Wright, *Numerical Optimization*
(2006), chapter 7.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support.arrays import dot, logit
from ..._support.checks import Array
from ...errors import RunawayError
from ...markets.clearing import BACKTRACK, clear, cold_start
from ...markets.hessian import Hessian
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
        self._benefit = markets.benefit(firms)
        self.gap = state.relative(self._benefit - state.field)
        """D m - F: minus the gradient of the potential."""
        # Where firms would go at their own field, with any newcomers that it would draw.
        wanted, _ = logit(state.log_firms + model.theta_f * self.gap, state.M)
        wanted *= 1 + model.population.slope * dot(firms, self.gap) / state.N
        self.error = max(state.error, markets.share(wanted - firms))
        self.potential = dot(firms, state.field - self._benefit / 2) - state.value / model.theta_h
        uncleared = np.abs(state.uncleared).sum(axis=0)
        self.doubt = uncleared.sum() * (np.ptp(self.gap) + np.ptp(state.prices) / model.theta_h)
        """How far too low the potential may be: a flat market's price may be far out."""
        self._noise = state.rounding / model.theta_h + dot(np.abs(self.gap), uncleared)

    def log(self, run: Run, error: float) -> None:
        """Note this point as one of a run's iterations."""
        run.log(error, self.state.firms, lambda: self.potential)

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

    def moved(self, d_field: Array, d_prices: Array, tol: float) -> Point:
        """The point after a change of field, given a forecast of the change in prices."""
        state, markets = self.state, self.state.markets
        field = state.field + d_field
        predicted = State(markets, field, np.maximum(state.prices + d_prices, markets.floor))
        if np.abs(d_prices).max() > 1:  # far enough for the linear forecast to be worse than none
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


class Shift(NamedTuple):
    """A change of field, with the linear forecast of what it does to firms and scaled prices."""

    field: Array
    firms: Array
    prices: Array

    def plus(self, factor: float, other: Shift) -> Shift:
        """This shift, and a multiple of another."""
        return Shift(
            self.field + factor * other.field,
            self.firms + factor * other.firms,
            self.prices + factor * other.prices,
        )


class Step(NamedTuple):
    """A change of field to try."""

    field: Array
    prices: Array
    """The forecast of the change in scaled prices."""
    length: float
    """The forecast of the largest change of firms, as a share of a site's land."""
    fall: float
    """The forecast of the fall in the potential."""


def descend(state: State, shapes: list[Shape], run: Run) -> Outcome:
    """Go downhill to a stable equilibrium, whose stability may be judged on these meshes."""
    point = Point(clear(state, 1e-4))
    radius, damped = _FIRST_RADIUS, False
    stuck = 0  # steps that have lowered neither the potential nor the error
    while True:
        if point.state.N > _RUNAWAY * state.markets.model.N:
            raise RunawayError(
                "this open city grows without end: each newcomer adds more to firms' benefit than "
                "to rents; lower migration (mu), supply (eta) or spillover (agglomeration)"
            )
        found, error = point.candidate(run.tol)
        point.log(run, error)
        verdict = judge(found, shapes, run) if error <= run.tol else NOT_JUDGED
        if verdict.stable or run.spent or stuck == _PATIENCE:
            return Outcome(found, verdict)
        before = point
        if verdict.mode:
            point, radius = _leave_saddle(point, verdict.mode, run.tol), _FIRST_RADIUS
        else:
            point, radius = _improve(point, max(radius, _LEAST_RADIUS), run.tol, damped)
        no_lower = before.lower_than(point)  # the potential has not fallen by more than rounding
        if no_lower and point.error >= before.error:
            stuck += 1
        # Along an almost flat valley each step can add as much error as it removes. A damped step
        # removes the error without going along, so the two kinds then take turns.
        in_valley = no_lower and point.error > before.error / 2
        damped = in_valley and not damped


def _improve(point: Point, radius: float, tol: float, damped: bool) -> tuple[Point, float]:
    """The point after one Newton step, shortened until the potential falls, and the next radius.

    The radius shrinks to a step that had to be shortened. It grows after a whole step that gave
    at least half of the fall that was forecast.
    """
    damping = min(point.error, 1e-4) ** 0.5 if damped else 0.0
    step = _newton_step(point, radius, tol, damping)
    for share in BACKTRACK ** np.arange(8):  # of the whole step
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

    It solves (J⁻¹ - D) δm = gap. Each δm is carried with the field that causes it, J⁻¹ δm, so the
    product with J⁻¹ is free. Levenberg and Marquardt's ``damping`` keeps the step out of directions
    flatter than itself.
    """
    state, markets, hessian = point.state, point.state.markets, Hessian(point.state)
    rtol = min(0.2, max(point.error**0.5, 0.1 * tol / point.error))

    def answered(field: Array) -> Shift:
        response = hessian.response(field, rtol / 10)
        return Shift(field, response.firms, response.prices)

    def noise(field: Array) -> float:
        """The error of fieldᵀ J field. A residual that is no larger needs no correction."""
        at_fixed_prices = hessian.relocation(markets.model.theta_f * field)
        return rtol / 10 / state.gain * dot(field, at_fixed_prices)

    residual = direction = answered(point.gap)
    size = dot(residual.field, residual.firms)
    goal, fall = rtol**2 * size, 0.0
    step = Shift(np.zeros_like(point.gap), np.zeros_like(point.gap), np.zeros_like(state.prices))
    for _ in range(_MOST_PRODUCTS):
        if size <= max(goal, noise(residual.field)):
            break
        product = (1 + damping) * direction.field - markets.benefit(direction.firms)
        curvature = dot(direction.firms, product)
        room = _room(step.firms * markets.per_land, direction.firms * markets.per_land, radius)
        inside = size < room * curvature
        length = size / curvature if inside else room
        step = step.plus(length, direction)
        fall += length * (size - length * curvature / 2)
        residual = answered(residual.field - length * product)
        if not inside:
            break
        previous, size = size, dot(residual.field, residual.firms)
        direction = residual.plus(size / previous, direction)
    # Adding the residual makes the new field D (m + δm). That also serves the sites which are
    # full or empty, where J vanishes.
    whole = step.plus(1, residual)
    return Step(whole.field, whole.prices, length=markets.share(step.firms), fall=fall)


def _room(start: Array, direction: Array, radius: float) -> float:
    """How far one can go from ``start`` before some entry reaches ``radius`` in size."""
    left = np.maximum(radius - np.sign(direction) * start, 1e-9 * radius)
    return 1 / max(float((np.abs(direction) / left).max()), 1e-100)


def _leave_saddle(point: Point, mode: Mode, tol: float) -> Point:
    """Step along the unstable mode, to whichever side is lower."""
    markets = point.state.markets
    field = markets.benefit(mode.firms) / (markets.share(mode.firms) * mode.amplification)
    prices = Hessian(point.state).response(field, 1e-3).prices
    for length in 0.1 * 0.3 ** np.arange(6):
        sides = (point.moved(s * field, s * prices, tol) for s in (length, -length))
        trial = min(sides, key=lambda side: side.potential)
        if trial.lower_than(point):
            break
    return trial
