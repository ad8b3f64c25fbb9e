"""The gravity equation: how fast commuting fades with distance, and how sure that is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array
from .._support.progress import bar
from .._support.squares import row_blocks, sum_over_rows
from .._support.warn import warn
from ..cities import Zones
from ..cities.distances import Distances
from ..kernels.dense import Shared
from ..markets.districts import DistrictHessian, Districts
from .decay import Margins, Pull, find_decay
from .observed import Flows


class Gravity(NamedTuple):
    """The doubly constrained gravity model of some flows, and how well it fits them."""

    pull: Pull
    """The decay ``theta_h * t``, and how strongly each workplace draws commuters at that decay."""
    error: float | None
    """The decay's standard error; None if the decay was given."""
    mean_commute: float
    """The observed one."""
    common_part: float


def fit_gravity(zones: Zones, flows: Flows, decay: float | None) -> Gravity:
    """Estimate the decay from the flows, unless it is given, and score the fit."""
    nobody_stays = not flows.counts.diagonal().any() and np.isfinite(zones.own_distance()).any()
    if decay is None and nobody_stays:
        warn(
            "the flows have nobody who lives and works in the same zone, which makes t too "
            "low; add those commuters, or set each zone's distance to itself to inf"
        )
    # The margins absorb any weights, and the flows may cover zones that the user's do not.
    zones = zones.replace(weight=None, distance=zones.metric.held())
    mean_commute, typical = _observed_commute(zones, flows)
    margins = Margins(zones, flows.jobs, flows.residents)
    if decay is not None:
        pull = margins.balance(decay)
        return Gravity(pull, None, mean_commute, _common_part(margins.trips(pull), flows))
    with bar(None, "finding the decay"):
        pull = find_decay(margins, mean_commute, typical)
    fitted = margins.trips(pull)
    with bar(None, "finding its standard error"):
        error = _clustered_error(zones.metric, fitted, flows)
    if pull.decay < 1.96 * error:
        warn(
            "the flows hardly show that commuting fades with distance: the decay is "
            f"{pull.decay:.3g}, with a standard error of {error:.2g}; check the flows and "
            "distances, or assume one"
        )
    return Gravity(pull, error, mean_commute, _common_part(fitted, flows))


def _observed_commute(zones: Zones, flows: Flows) -> tuple[float, float]:
    """The mean distance of all commuters, and of those who travel at all."""
    if not zones.metric.all_connected:
        _require_routes(zones, flows)

    def sums(rows: slice) -> Array:
        counts, distance = flows.counts[rows], zones.metric.travelled(rows)
        return np.array([dot(counts, distance), counts[distance == 0].sum()])

    total, staying = sum_over_rows(sums, zones.size)
    everyone = flows.residents.sum()
    typical = total / (everyone - staying) if total else 0.0
    return float(total / everyone), float(typical)


def _require_routes(zones: Zones, flows: Flows) -> None:
    def stranded(rows: slice) -> Array:
        return flows.counts[rows] * np.isinf(zones.distance_rows(rows))

    count = sum_over_rows(lambda rows: stranded(rows).sum(), zones.size)
    if not count:
        return
    rows = next(rows for rows in row_blocks(zones.size) if stranded(rows).any())
    home, work = np.argwhere(stranded(rows))[0]
    raise ValueError(
        f"flows has commuters from {zones.ids[rows][home]!r} to {zones.ids[work]!r}, which is "
        f"unreachable ({count:,.9g} on such pairs in all); remove them, or give those pairs a "
        "distance: if a search for routes gave up at some limit, read them as that with missing= "
        "(--distance-missing)"
    )


def _common_part(fitted: Shared, flows: Flows) -> float:
    def common(rows: slice) -> float:
        return np.minimum(fitted.rows(rows), flows.counts[rows]).sum()

    return float(sum_over_rows(common, len(flows.counts)) / flows.residents.sum())


def _clustered_error(distances: Distances, fitted: Shared, flows: Flows) -> float:
    """The Poisson estimate's standard error, clustered by home and by workplace.

    It is the two-way sandwich of Cameron, Gelbach and Miller (2011), with the distances cleared of
    the home and workplace effects by weighted least squares. With few zones that can fall to zero
    or below by chance, so it is never taken to be less than with either cluster alone.
    """
    K = distances.size
    home_effect, work_effect = _effects(distances, fitted, flows)
    information, by_pair, by_home = np.empty((3, K))  # each summed over a home's workplaces

    def scores(rows: slice) -> Array:
        expected = fitted.rows(rows)
        cleared = distances.travelled(rows) - work_effect
        cleared -= home_effect[rows, None]
        score = flows.counts[rows] * cleared
        expected *= cleared
        score -= expected
        information[rows] = np.vecdot(expected, cleared)
        by_pair[rows] = np.vecdot(score, score)
        by_home[rows] = score.sum(axis=1)
        return score.sum(axis=0)

    by_work = sum_over_rows(scores, K)
    one_way = dot(by_home, by_home), dot(by_work, by_work)
    variance = max(sum(one_way) - by_pair.sum(), *one_way)
    clusters = min(np.count_nonzero(flows.residents), np.count_nonzero(flows.jobs))
    return math.sqrt(variance * clusters / (clusters - 1)) / float(information.sum())


def _effects(distances: Distances, fitted: Shared, flows: Flows) -> tuple[Array, Array]:
    """The terms for each home and each workplace whose sums come nearest to the distances."""
    from scipy.sparse.linalg import LinearOperator, cg

    K = distances.size
    from_home = np.empty(K)

    def travel(rows: slice) -> Array:
        covered = fitted.matrix[rows] * distances.travelled(rows)
        from_home[rows] = fitted.by_row[rows] * (covered @ fitted.by_column)
        return fitted.by_row[rows] @ covered

    to_work = sum_over_rows(travel, K) * fitted.by_column
    homes = np.where(flows.residents > 0, flows.residents, 1)
    jobs = np.where(flows.jobs > 0, flows.jobs, 1)
    coarse = DistrictHessian(Districts(distances, flows.residents).flows(fitted), flows.jobs)

    def normal(x: Array) -> Array:
        """The normal equations of the workplace effects, once those of homes are taken out."""
        return jobs * x - fitted.column_sums(fitted.row_sums(x) / homes)

    def by_districts(x: Array) -> Array:
        """Their inverse, if all homes in a district had one effect."""
        shifts = coarse.solve(coarse.shares @ x, damping=1e-8 * coarse.commuters)
        return x / jobs + shifts @ coarse.shares

    work_effect, _ = cg(
        LinearOperator((K, K), normal, dtype=float),
        to_work - fitted.column_sums(from_home / homes),
        rtol=0,
        atol=1e-9 * np.linalg.norm(to_work),
        M=LinearOperator((K, K), by_districts, dtype=float),
    )
    return (from_home - fitted.row_sums(work_effect)) / homes, work_effect
