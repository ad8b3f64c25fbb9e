"""Whether a scenario has moved a city, or has tipped it into another equilibrium."""

from __future__ import annotations

import numpy as np

from .._support.progress import bar
from ..cities import Lattice
from ..equilibrium import Equilibrium
from ..errors import TooLargeError
from ..kernels.shelf import keeping_kernels
from ..markets.base import Markets
from ..markets.clearing import clear, cold_start
from ..markets.stability import ROUGH, leading_mode, surely_stable
from ..solvers import solve

_NEAR = 0.02  # of a site's land: patterns of firms that differ by no more are the same city
_CLEARLY_UNSTABLE = 1.02  # beyond the error of a rough amplification


def tipped(baseline: Equilibrium, scenario: Equilibrium, order: np.ndarray) -> bool:
    """Whether the way between them is unstable, or undoing the change leads to a third city."""
    old = baseline.firms[order]
    if _near(old * (scenario.M / baseline.M), scenario):
        return False
    with bar(None, "checking whether the city has tipped"), keeping_kernels(cities=1):
        if not baseline.stable:
            return True
        if _one_valley(baseline, scenario, order):
            return False
        return _unstable_halfway(old, scenario) or not _comes_back(baseline, scenario)


def _one_valley(baseline: Equilibrium, scenario: Equilibrium, order: np.ndarray) -> bool:
    """Whether both models' potentials are convex over every city that lies between the two.

    Then no city on the way is unstable, and the way back is downhill to the baseline.
    """
    if isinstance(scenario.model.city, Lattice):  # where the plain tests are cheap
        return False
    before = np.array([baseline.firms, baseline.residents, baseline.workers])
    after = np.array([scenario.firms, scenario.residents, scenario.workers])
    most = np.maximum(before[:, order], after)
    if not surely_stable(scenario.model, *most):
        return False
    return surely_stable(baseline.model, *most[:, np.argsort(order)])


def _unstable_halfway(old: np.ndarray, scenario: Equilibrium) -> bool:
    markets = Markets(scenario.model)
    halfway = markets.benefit((old + scenario.firms) / 2)
    state = clear(cold_start(markets, halfway, scenario.scaled_prices), 1e-5)
    return leading_mode(state, ROUGH).amplification > _CLEARLY_UNSTABLE


def _comes_back(baseline: Equilibrium, scenario: Equilibrium) -> bool:
    try:
        return _near(solve(baseline.model, start=scenario, tol=1e-5).firms, baseline)
    except TooLargeError:
        raise
    except ValueError:  # an open city that now grows without end
        return False


def _near(firms: np.ndarray, eq: Equilibrium) -> bool:
    return bool((np.abs(firms - eq.firms) <= _NEAR * eq.model.city.land).all())
