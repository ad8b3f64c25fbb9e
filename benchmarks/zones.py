"""What a real city's answers cost, in passes. Call each function in a fresh process.

A pass is one product ``T @ x`` with the city's own matrix of distances.
"""

from __future__ import annotations

from collections.abc import Callable
from statistics import median
from timeit import repeat, timeit
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from timing import peak_gb

import foa

KINDS = (
    "thirty towns",
    "towns far apart",
    "one great centre",
    "zones with no jobs or no homes",
    "unreachable pairs",
    "longitude and latitude",
    "an open city",
)
_SIZE_OF_BLOCK = 100  # rows that are drawn at a time, so that drawing them sets no peak of memory
_BUDGET = 12.0  # seconds within which a job is repeated
_MOST_REPEATS = 3


class Cost(NamedTuple):
    """The median time of a job, and that of a pass just before and after it."""

    seconds: float
    one_pass: float

    @property
    def passes(self) -> float:
        return self.seconds / self.one_pass


class Census(NamedTuple):
    """What a user brings."""

    zones: foa.Zones
    flows: np.ndarray
    T: np.ndarray


def census(K: int, kind: str) -> Census:
    """Thirty towns with one-way distances and 500 commuters a zone, or a variant of that."""
    rng = np.random.default_rng(0)
    towns = (320 if kind == "towns far apart" else 80) * rng.random((30, 2))
    middles = towns[rng.integers(0, 30, K)]
    offsets = rng.standard_normal((K, 2)) * rng.lognormal(1, 0.5, (K, 1))
    xy = 3 * offsets if kind == "one great centre" else middles + offsets
    T = cdist(xy, xy)
    T *= rng.uniform(1.8, 2.2, K)[:, None]
    T += 2
    homes, jobs = rng.lognormal(0, 0.6, K), rng.lognormal(0, 1.4, K)
    if kind == "one great centre":
        jobs *= 1 + 100 * np.exp(-np.hypot(*xy.T) / 2)
    elif kind == "zones with no jobs or no homes":
        homes[10::5], jobs[11::4] = 0, 0
    elif kind == "unreachable pairs":
        T[T > 120] = np.inf
    blocks = [slice(first, first + _SIZE_OF_BLOCK) for first in range(0, K, _SIZE_OF_BLOCK)]

    def expected(rows: slice) -> np.ndarray:
        return np.exp(-0.08 * T[rows]) * homes[rows, None] * jobs

    scale = 500 * K / sum(expected(rows).sum() for rows in blocks)
    flows = np.empty((K, K), int)
    for rows in blocks:
        flows[rows] = rng.poisson(scale * expected(rows))
    if kind == "longitude and latitude":
        return Census(foa.Zones(None, lonlat=xy / 111), flows, T)
    return Census(foa.Zones(None, distance=T, xy=xy), flows, T)


def _linked(model: foa.Model) -> foa.Model:
    return model.replace(city=model.city.with_link(0, 5, 3.0))


def _thirty_stops(zones: foa.Zones) -> foa.Zones:
    """A railway from west to east, so quick that most trips take it."""
    stops = np.argsort(zones.xy[:, 0])[np.linspace(0, zones.size - 1, 30).astype(int)]
    return zones.with_line(stops, np.ones(29), wait=2)


def _timed(job: Callable[[], Any], T: np.ndarray) -> tuple[Cost, Any]:
    x, results, times = np.ones(len(T)), [], []
    passes = repeat(lambda: T @ x, number=1, repeat=15)
    while len(times) < _MOST_REPEATS and sum(times) < _BUDGET:
        results.clear()
        times.append(timeit(lambda: results.append(job()), number=1))
        passes += repeat(lambda: T @ x, number=1, repeat=15)
    return Cost(median(times), median(passes)), results[0]


def costs(K: int, kind: str, jobs: int) -> tuple[dict[str, Cost], float]:
    """The cost of the first so many ``jobs``, and the peak GB besides the caller's two arrays."""
    zones, flows, T = census(K, kind)
    assume = foa.Assumptions(migration=3 if kind == "an open city" else 0)
    done: dict[str, Any] = {}

    def fit() -> Any:
        fitted = foa.calibrate(zones, flows, assume=assume)
        if not (fitted.standard_error and fitted.equilibrium.amplification < 1):
            raise RuntimeError(f"the fit is not usable:\n{fitted}")
        return fitted

    def scenario() -> Any:
        change = foa.compare(done["fit"].equilibrium, _linked(done["fit"].model))
        if "gains" not in change.in_words() or not change.scenario.stable:
            raise RuntimeError(f"the link gains nothing:\n{change}")

    work = {
        "fit": fit,
        "scenario": scenario,
        "values": lambda: foa.marginal_values(done["fit"].equilibrium),
        "links": lambda: done["values"].links(1.0),
        "sensitivity": lambda: foa.sensitivity(done["fit"], _linked, progress=False),
        "line": lambda: _thirty_stops(zones),
    }
    found = {}
    for name in list(work)[:jobs]:
        found[name], done[name] = _timed(work[name], T)
    return found, peak_gb() - (T.nbytes + flows.nbytes) / 1e9
