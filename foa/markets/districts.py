"""Balancing on zones: Sinkhorn's sweeps, each with an exact solve between a few dozen districts.

A sweep only evens out neighbours, so towns that exchange few commuters take thousands to find their
levels. But add up the flows by the *district* of the home, to A[I, j], and the whole problem for A
is small enough for Newton's method: find u such that

    A[I, j] exp(u[I] + δw[j])    has each district's residents and each workplace's jobs.

The sweep then raises the scaled wages by δw. With u = 0 that is Sinkhorn's own step. It is
iterative aggregation; see Stewart, *Introduction to the Numerical Solution of Markov Chains*
(1994), chapter 6.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._support.anderson import Anderson
from .._support.checks import Array
from .._support.machine import one_thread
from ..cities.distances import Distances
from ..economics.price_level import WAGE
from ..kernels.dense import Shared
from .base import Markets
from .hessian import LONGEST_STEP
from .state import State

_DISTRICTS = 64  # with more, Newton's method costs more than the sweeps that it saves
_PATIENCE = 25  # sweeps in which the error must halve
_MOST_STEPS = 30  # of Newton's method, which mostly takes one
_NEWTON_STEP = 3.0  # the longest, in u
_APART = 1e-12  # of a workplace's jobs: fewer commuters than this are none


class Districts:
    """Zones in groups of neighbours."""

    def __init__(self, distances: Distances, residents: Array) -> None:
        _, nearest = distances.hubs(residents, _DISTRICTS)
        self._homes = np.flatnonzero(residents > 0)
        _, self._district = np.unique(nearest[self._homes], return_inverse=True)

    def flows(self, trips: Shared) -> Array:
        """A, from each district to each workplace."""
        entries = trips.by_row[self._homes], (self._district, self._homes)
        gather = sparse.csr_array(entries, (self._district.max() + 1, len(trips.by_row)))
        return (gather @ trips.matrix) * trips.by_column


class DistrictHessian:
    """How each district's commuters answer u, while wages keep every workplace at its ``jobs``."""

    def __init__(self, flows: Array, jobs: Array) -> None:
        workers = flows.sum(axis=0)
        self.shares = flows / np.where(workers > 0, workers, 1)
        """Of each workplace's jobs, by district."""
        self.commuters = self.shares @ jobs
        self._matrix = np.diag(self.commuters) - (self.shares * jobs) @ self.shares.T

    def solve(self, target: Array, damping: Array | float = 0.0) -> Array:
        """The u that adds ``target`` commuters. It leaves alone a level that nothing depends on."""
        damped = self._matrix + np.diag(damping + _APART * self.commuters)
        return np.asarray(np.linalg.solve(damped, target), float)


@np.errstate(all="ignore")  # a sweep that overflows is a sweep that failed
def sweep(markets: Markets, wage: Array, tol: float) -> State:
    """Balance around fixed firms in tight markets, from these scaled wages, while that works.

    It is much quicker than :func:`.clearing.clear` unless choices are sharp, but it is not sure. So
    the caller checks the ``error`` of the answer, which is the best state that was reached.
    """
    model, firms, sites = markets.model, markets.staying, markets.jobs
    assert firms is not None
    jobs, residents = model.L * firms, np.where(markets.homes, markets.land - firms, 0)
    kernel = model.city.metric.kernel(model.commute.rate)
    districts, anderson = Districts(model.city.metric, residents), Anderson(np.sqrt(jobs))
    best, lowest = wage, [np.inf]  # the lowest error so far, after each sweep
    while len(lowest) <= _PATIENCE or lowest[-1] < lowest[-_PATIENCE] / 2:
        flows = districts.flows(kernel.share_out(residents, markets.work_base + wage))
        workers = flows.sum(axis=0)
        error = markets.share(workers - jobs)
        if error < lowest[-1]:
            best = wage
        lowest.append(min(lowest[-1], error))
        if error <= tol / 2:
            break
        with one_thread():
            step = np.where(sites, _wage_rise(flows, jobs), 0)
        if not np.isfinite(step).all():
            break
        anderson.improve(wage, step, residual=np.where(sites, np.log(jobs / workers), 0))
        wage = wage + np.clip(step, -LONGEST_STEP, LONGEST_STEP)
    del kernel
    to_work = markets.to_work(best)
    rent = np.where(markets.homes, markets.home_base + to_work.log_total - np.log(residents), 0)
    return State(markets, np.zeros_like(firms), np.array([rent, best]), to_work)


def _wage_rise(flows: Array, jobs: Array) -> Array:
    """δw, from Newton's method on u. It stops at a hundredth of the first imbalance."""
    residents, u, goal = flows.sum(axis=1), np.zeros(len(flows)), 1e-14
    for step in range(_MOST_STEPS):
        hessian = DistrictHessian(flows * np.exp(u)[:, None], jobs)
        missing = residents - hessian.commuters
        imbalance = np.abs(missing / residents).max()
        if step == 0:
            goal = max(imbalance / 100, goal)
        if not imbalance > goal or not hessian.commuters.all():
            break
        u += hessian.solve(missing, damping=np.abs(missing) / _NEWTON_STEP)
    return np.log(jobs / (np.exp(u) @ flows))


def separate_parts(state: State) -> np.ndarray:
    """A number for each workplace, which it shares with those that commuters connect it to."""
    from scipy.sparse.csgraph import connected_components

    markets, model = state.markets, state.markets.model
    kernel = model.city.metric.kernel(model.commute.rate)
    trips = kernel.share_out(state.residents, markets.work_base + state.prices[WAGE])
    flows = Districts(model.city.metric, state.residents).flows(trips)
    serves = sparse.csr_array(flows > _APART * flows.sum(axis=0))
    graph = sparse.block_array([[None, serves], [serves.T, None]])
    _, parts = connected_components(graph, directed=False)
    return parts[len(flows) :]  # the districts come first
