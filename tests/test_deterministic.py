"""The exact line city, against enumeration and reference values."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import wasserstein_distance

import foa


def potential(line, firms, t, tau, L):
    """Z at infinite theta, with SciPy's transport distance as the mean commute."""
    x, homes = line.xy[:, 0], np.maximum(line.land - firms, 0)
    commute = wasserstein_distance(x, x, homes, firms)
    return -firms @ np.exp(-tau * line.distances()) @ firms / 2 + t * L * firms.sum() * commute


@pytest.mark.parametrize(("K", "L"), [(1, 1), (2, 1), (3, 4), (5, 3), (6, 2), (7, 1), (8, 1)])
@pytest.mark.parametrize(("t", "tau"), [(0.02, 0.1), (0.1, 0.9), (0.3, 0.4), (0.2, 2), (2, 1)])
def test_agrees_with_enumeration(K, L, t, tau):
    line = foa.Line(K, length=1.3 * K, land=1.7)
    every = (np.array(lots) for lots in product(range(L + 2), repeat=K) if sum(lots) == K)
    lowest = min(potential(line, lots * 1.7 / (1 + L), t, tau, L) for lots in every)
    best = foa.stochastically_stable(line, t=t, tau=tau, L=L)
    assert best.potential == pytest.approx(lowest, abs=1e-10)
    assert potential(line, best.firms, t, tau, L) == pytest.approx(lowest, abs=1e-10)
    assert best.firms.sum() == pytest.approx(1.7 * K / (1 + L))


@pytest.mark.parametrize(
    ("sites", "length", "L", "t", "tau", "expected", "lots", "runs"),
    [
        (200, 150, 1, 0.05, 0.05, -969.0036449, "020", [50, 100, 50]),
        (200, 150, 1, 0.05, 0.15, -341.8987497, "02020", [25, 50, 50, 50, 25]),
        (200, 150, 1, 0.05, 0.28, -183.8635964, "0202020", [17, 33, 32, 33, 34, 34, 17]),
        (200, 150, 1, 0.05, 0.31, -166.6031565, "020202020", [13, 25, 24, 24, 24, 25, 26, 26, 13]),
        (
            200,
            150,
            2,
            0.05,
            0.28,
            -82.9690173,
            "0230303030",
            [17, 1, 16, 32, 16, 33, 17, 34, 17, 17],
        ),
        (60, 30, 1, 0.9, 0.5, -14.0832361, "1", [60]),
    ],
)
def test_reference_patterns(sites, length, L, t, tau, expected, lots, runs):
    best = foa.stochastically_stable(foa.Line(sites, length), t=t, tau=tau, L=L)
    firms = np.repeat([int(digit) for digit in lots], runs) * length / sites / (1 + L)
    assert best.potential == pytest.approx(expected, abs=1e-7)
    assert np.allclose(best.firms, firms) or np.allclose(best.firms, firms[::-1])


def test_no_fractional_pattern_is_lower():
    line, rng = foa.Line(12, length=18), np.random.default_rng(0)
    best = foa.stochastically_stable(line, t=0.15, tau=0.6)
    for _ in range(300):
        share = rng.permutation(np.r_[half := rng.random(6), 1 - half])
        firms = best.firms + rng.random() ** 3 * (share * line.land - best.firms)
        assert potential(line, firms, 0.15, 0.6, 1) > best.potential


@pytest.mark.parametrize("tau", [1e-300, 1e300])
def test_extreme_decay(tau):
    line = foa.Line(9, length=9)
    best = foa.stochastically_stable(line, t=0.1, tau=tau, L=2.0)
    assert best.potential == pytest.approx(potential(line, best.firms, 0.1, tau, 2))


@pytest.mark.parametrize(
    ("city", "changes", "error", "message"),
    [
        (foa.Line(4, 4), {"L": 1.5}, ValueError, "L must be a whole number"),
        (foa.Line(4, 4), {"L": 0}, ValueError, "L must be"),
        (foa.Line(4, 4), {"t": -1}, ValueError, "t must be"),
        (foa.Line(4, 4), {"tau": np.nan}, ValueError, "tau must be"),
        (foa.Line(4, 4, periodic=True), {}, ValueError, "circle"),
        (foa.Line(3, 4, land=[1, 2, 1]), {}, ValueError, "unequal land"),
        (foa.Grid(4, 4), {}, TypeError, "line must be a foa.Line"),
        (foa.Line(5000, 4), {}, foa.TooLargeError, "use fewer sites"),
    ],
)
def test_refusals(city, changes, error, message):
    with pytest.raises(error, match=message):
        foa.stochastically_stable(city, **{"t": 0.1, "tau": 0.5} | changes)
