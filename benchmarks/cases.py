"""The benchmark's problems. Each is timed from building the city to the answer."""

from __future__ import annotations

import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

import foa

ACCURACY = 1e-8  # of balancing, as a share of a site's land
_BUDGET = 15.0  # seconds after which a case is not repeated


class Timing(NamedTuple):
    """The best times of the job and of one conv, the process's peak GB, and the answer's error."""

    seconds: float
    conv: float
    peak: float
    error: float

    @property
    def in_conv(self) -> float:
        return self.seconds / self.conv


def _clock(job: Callable[[], Any]) -> tuple[float, Any]:
    began = perf_counter()
    result = job()
    return perf_counter() - began, result


def _measure(job: Callable[[], Any], error: Callable[[Any], float], side: int = 0) -> Timing:
    """Repeat a job up to 25 times. Convs are timed between repeats, under the same conditions."""
    seconds, result = _clock(job)
    units = 1e9 if sys.platform == "darwin" else 1e9 / 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units
    times, convs = [seconds], [_conv(side)]
    while len(times) < 25 and sum(times) < _BUDGET:
        times.append(_clock(job)[0])
        convs.append(_conv(side))
    return Timing(min(times), min(convs), peak, error(result))


def _conv(n: int) -> float:
    if not n:
        return 0.0
    rng = np.random.default_rng(0)
    x, k = rng.random((n, n)), rng.random((2 * n, n + 1))
    return min(_clock(lambda: fft.irfft2(fft.rfft2(x, (2 * n, 2 * n)) * k))[0] for _ in range(3))


def _solving(model: Callable[[], foa.Model], side: int = 0, method: str = "auto") -> Timing:
    def job() -> foa.Equilibrium:
        eq = foa.solve(model(), method=method, progress=False)
        if method == "auto" and not eq.stable:  # the amplification is on the clock
            raise RuntimeError(f"{eq} is not stable")
        return eq

    return _measure(job, lambda eq: eq.residuals().largest, side)


def base(side: int, method: str = "auto", dense: bool = False) -> Timing:
    """The paper's square city."""

    def model() -> foa.Model:
        grid = foa.Grid(side, 10)
        return foa.Model(foa.Zones(grid.land, xy=grid.xy) if dense else grid, t=0.1, tau=0.5)

    return _solving(model, side, method)


def ring_and_core(side: int) -> Timing:
    """A polycentric city that is close to unstable."""
    return _solving(
        lambda: foa.Model(foa.Grid(side, 80), t=0.4, tau=0.5, theta_h=0.5, theta_f=0.5), side
    )


def sharpest(side: int) -> Timing:
    """Choices that are too sharp for the FFT."""
    return _solving(
        lambda: foa.Model(foa.Grid(side, 10), t=0.72, tau=0.5, theta_h=100, theta_f=100)
    )


def _zones(count: int) -> foa.Zones:
    rng = np.random.default_rng(0)
    return foa.Zones(rng.uniform(50, 150, count) / count, xy=10 * rng.random((count, 2)))


def scattered(count: int, matrix: bool = False) -> Timing:
    """Zones of unequal land at random points of the paper's square."""
    zones = _zones(count)
    places: Any = {"distance": zones.distances()} if matrix else {"xy": zones.xy}
    return _solving(lambda: foa.Model(foa.Zones(zones.land, **places), t=0.1, tau=0.5))


def balancing(method: str) -> Timing:
    """Households around a central business district, from one matrix of distances."""
    import ot

    zones, t = _zones(3000), 1.0
    T, land = zones.distances(), zones.land
    firms = land * (0.3 + 0.6 * np.exp(-((zones.xy - 5) ** 2).sum(axis=1) / 12))  # type: ignore[operator]
    firms *= land.sum() / 2 / firms.sum()

    def error(flows: Any) -> float:
        wrong = flows.sum(axis=1) + firms - land, flows.sum(axis=0) - firms
        return float(np.abs(wrong / land).max())

    if method == "foa":

        def flows(prices: Any) -> Any:
            weights = np.exp(prices.wage - prices.rent[:, None] - t * T)
            return weights * firms.sum() / weights.sum()

        def job() -> Any:
            model = foa.Model(foa.Zones(land, distance=T), t=t, tau=0.5)
            return foa.balance(model, firms, tol=ACCURACY)

        return _measure(job, lambda prices: error(flows(prices)))

    def sinkhorn(stop: float, method: str = method) -> Any:
        return ot.sinkhorn(land - firms, firms, T, 1 / t, method=method, stopThr=stop)

    # POT stops on another norm: give it the loosest threshold that is accurate enough.
    stop = next(s for s in 10.0 ** -np.arange(5, 14) if error(sinkhorn(s, "sinkhorn")) <= ACCURACY)
    return _measure(lambda: sinkhorn(stop), error)


def sweep(workers: int) -> Timing:
    """A phase diagram of a square city, in this process or on a pool that is already running."""
    model = foa.Model(foa.Grid(48, 30), t=0.1, tau=0.5)
    over = {"t": np.linspace(0.1, 0.6, 6), "tau": np.linspace(0.2, 0.6, 6)}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        executor = pool if workers > 1 else None
        foa.sweep(model, {"t": [0.1] * 8}, executor=executor, progress=False)
        return _measure(
            lambda: foa.sweep(model, over, executor=executor, progress=False),
            lambda table: max(eq.residuals().largest for eq in table.equilibrium),
        )
