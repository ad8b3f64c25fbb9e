"""The gravity equation: how fast commuting fades with distance, and how sure that is."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from .._support.warn import warn
from ..cities import Zones
from ..equilibrium import NO_HISTORY, Equilibrium, assemble
from ..errors import ConvergenceError
from ..kernels.dense import row_blocks
from ..model import Model
from ..solvers.balancing import settle

TOL = 1e-11  # how exactly markets are cleared, as a share of a zone's land
_BRACKET_STEPS = 10


class Gravity(NamedTuple):
    """The decay ``theta_h * t``, its standard error if it was estimated, and how well it fits."""

    decay: float
    error: float | None = None
    mean_commute: float | None = None
    common_part: float | None = None


def fit_gravity(zones: Zones, flows: Array, decay: float | None) -> Gravity:
    """Estimate the decay from the flows, unless it is given, and score the fit."""
    if decay is None and not flows.diagonal().any() and np.isfinite(zones.own_distance()).any():
        warn(
            "the flows have nobody who lives and works in the same zone, which makes t too "
            "low; add those commuters, or set each zone's distance to itself to inf"
        )
    mean_commute, typical = _observed_commute(zones, flows)
    jobs = flows.sum(axis=0)
    # The margins absorb any weights, and the flows may cover zones that the user's do not.
    gravity = in_use(zones.replace(weight=None), jobs, flows.sum(axis=1), 0.0, t=1, tau=1)
    rate = _estimate(gravity, jobs, mean_commute, typical) if decay is None else decay
    fitted = _settled(gravity.replace(t=rate), jobs)
    error = _clustered_error(fitted, flows) if decay is None else None
    if error is not None and rate < 1.96 * error:
        warn(
            f"the flows hardly show that commuting fades with distance: the decay is {rate:.3g}, "
            f"with a standard error of {error:.2g}; check the flows and distances, or assume one"
        )
    return Gravity(rate, error, mean_commute, _common_part(fitted, flows))


def in_use(zones: Zones, jobs: Array, residents: Array, amenity: Any, **numbers: Any) -> Model:
    """A model on the land in use, with the zones that lack jobs or residents barred to them."""
    columns = {name: x for name, x in zones.columns.items() if name != "productivity"}
    land = jobs / numbers.get("L", 1) + residents
    return Model(
        zones.replace(
            land=land,
            weight=land if zones.weight is None else zones.weight,
            columns=columns | {"jobs": jobs, "residents": residents},
        ),
        productivity=np.where(jobs > 0, 0.0, -np.inf),
        amenity=np.where(residents > 0, amenity, -np.inf),
        **numbers,
    )


def _observed_commute(zones: Zones, flows: Array) -> tuple[float, float]:
    """The mean distance of all commuters, and of those who travel at all."""
    total = travelling = stranded = 0.0
    example = ""
    for rows in row_blocks(zones.size):
        distance = np.where(flows[rows] > 0, zones.distance_rows(rows), 0.0)
        if (closed := np.isinf(distance)).any():
            home, work = np.argwhere(closed)[0]
            example = example or f"from {zones.ids[rows][home]!r} to {zones.ids[work]!r}"
            stranded += flows[rows].sum(where=closed)
        total += dot(flows[rows], distance)
        travelling += flows[rows].sum(where=distance > 0)
    if stranded:
        raise ValueError(
            f"flows has commuters {example}, which is unreachable ({stranded:,.9g} on such pairs "
            "in all); remove them, or give those pairs a distance: if a search for routes gave up "
            "at some limit, read them as that with missing= (--distance-missing)"
        )
    return total / float(flows.sum()), total / (travelling or 1)


def _settled(model: Model, firms: Array) -> Equilibrium:
    """Households around these firms, which need not be where firms would choose to be."""
    state = settle(model, firms, TOL)
    return assemble(state.markets, firms, state.prices, NO_HISTORY, converged=True)


def _estimate(gravity: Model, jobs: Array, mean_commute: float, typical: float) -> float:
    """The rate ``theta_h * t`` at which balanced flows have the observed mean commute."""
    from scipy.optimize import brentq

    @cache
    def excess(log_rate: float) -> float:
        fitted = _settled(gravity.replace(t=math.exp(log_rate)), jobs).mean_commute
        return fitted / mean_commute - 1

    def bracket(direction: int, problem: str) -> float:
        """A log rate that is beyond the estimate, by more than rounding, in this direction."""
        cause = None
        try:
            for step in range(_BRACKET_STEPS if typical else 0):
                log_rate = direction * step - math.log(typical)
                if direction * excess(log_rate) < -1e-7:
                    return log_rate
        except ConvergenceError as error:
            cause = error
        raise ValueError(
            f"t cannot be estimated: the observed mean commute, {mean_commute:.6g}, is {problem}; "
            "check the flows and distances, or assume a value of t"
        ) from cause

    high = bracket(1, "as short as these jobs and residents allow")
    low = bracket(-1, "no shorter than if distance did not matter")
    return math.exp(brentq(excess, low, high, xtol=1e-10))


def _common_part(fitted: Equilibrium, flows: Array) -> float:
    blocks = row_blocks(len(flows))
    shared = sum(np.minimum(fitted.commuting(rows), flows[rows]).sum() for rows in blocks)
    return float(shared / flows.sum())


def _clustered_error(fitted: Equilibrium, flows: Array) -> float:
    """The Poisson estimate's standard error, clustered by home and by workplace.

    It is the two-way sandwich of Cameron, Gelbach and Miller (2011), with the distances cleared of
    the home and workplace effects by weighted least squares. With few zones that can fall to zero
    or below by chance, so it is never taken to be less than with either cluster alone.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    city, K = fitted.model.city, len(flows)

    def distance(rows: slice) -> Array:
        return np.nan_to_num(city.distance_rows(rows), posinf=0.0)

    expected, from_home, to_work = np.empty((K, K)), np.empty(K), np.zeros(K)
    for rows in row_blocks(K):
        expected[rows] = fitted.commuting(rows)
        travel = expected[rows] * distance(rows)
        from_home[rows] = travel.sum(axis=1)
        to_work += travel.sum(axis=0)
    margins = np.stack([expected.sum(axis=1), expected.sum(axis=0)])
    homes, jobs = np.where(margins > 0, margins, 1)
    root = np.sqrt(jobs)
    # The normal equations of the workplace effects, scaled to a unit diagonal. The last term fixes
    # the constant that they leave free.
    normal = LinearOperator(
        (K, K),
        lambda x: (
            x - (expected @ (x / root) / homes) @ expected / root + root * (root @ x) / jobs.sum()
        ),
        dtype=float,
    )
    target = (to_work - (from_home / homes) @ expected) / root
    work_effect = cg(normal, target, rtol=0, atol=1e-10 * np.linalg.norm(to_work / root))[0] / root
    home_effect = (from_home - expected @ work_effect) / homes

    information, by_pair, scores = 0.0, 0.0, np.zeros((2, K))
    for rows in row_blocks(K):
        cleared = distance(rows) - home_effect[rows, None] - work_effect
        score = (flows[rows] - expected[rows]) * cleared
        information += dot(expected[rows], cleared**2)
        by_pair += dot(score, score)
        scores[0, rows] = score.sum(axis=1)
        scores[1] += score.sum(axis=0)
    one_way, clusters = (scores**2).sum(axis=1), (margins > 0).sum(axis=1).min()
    variance = max(one_way.sum() - by_pair, *one_way)
    return math.sqrt(variance * clusters / (clusters - 1)) / information
