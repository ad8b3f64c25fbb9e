"""Whether a scenario has moved a city, or has tipped it into another equilibrium."""

from __future__ import annotations

import numpy as np

from .._support.checks import Array
from .._support.progress import bar
from ..cities import Lattice
from ..equilibrium import Equilibrium
from ..errors import RunawayError
from ..kernels.shelf import keeping_kernels
from ..markets.base import Markets
from ..markets.bound import surely_stable
from ..markets.clearing import clear, cold_start
from ..markets.stability import ROUGH, leading_mode
from ..model import Model
from ..solvers import solve_from

_NEAR = 0.02  # of a site's land: patterns of firms that differ by no more are the same city
_CLEARLY_UNSTABLE = 1.02  # beyond the error of a rough amplification


def barely_moved(baseline: Equilibrium, scenario: Equilibrium, order: np.ndarray) -> bool:
    """Whether the pattern of firms is plainly the same, so that the city cannot have tipped."""
    return _near(baseline.firms[order] * (scenario.M / baseline.M), scenario)


def tipped(baseline: Equilibrium, scenario: Equilibrium, order: np.ndarray) -> bool:
    """Whether the way between them is unstable, or undoing the change leads to a third city."""
    if barely_moved(baseline, scenario, order):
        return False
    with bar(None, "checking whether the city has tipped"), keeping_kernels(cities=1):
        if not baseline.stable:
            return True
        if _one_valley(baseline, scenario, order):
            return False
        if _unstable_halfway(baseline.firms[order], scenario):
            return True
        return not _comes_back(baseline, scenario)


def _one_valley(baseline: Equilibrium, scenario: Equilibrium, order: np.ndarray) -> bool:
    """Whether both models' potentials are convex over every city that lies between the two.

    Then no city on the way is unstable, and the way back is downhill to the baseline.
    """
    if isinstance(scenario.model.city, Lattice):  # where the plain tests are cheap
        return False
    back = np.argsort(order)
    if _supply_bends(scenario.model, scenario.rent, baseline.rent[order]):
        return False
    if _supply_bends(baseline.model, baseline.rent, scenario.rent[back]):
        return False
    most = scenario.crowd.or_more(baseline.crowd.reordered(order))
    if not surely_stable(scenario.model, most, scenario.scaled_prices):
        return False
    return surely_stable(baseline.model, most.reordered(back), baseline.scaled_prices)


def _supply_bends(model: Model, rent: Array, other_rent: Array) -> bool:
    """Whether d ln Q / dR differs at these rents, so that a bound at one misses the way between."""
    here = model.floor_space.log_slope(np.nan_to_num(rent))
    there = model.floor_space.log_slope(np.nan_to_num(other_rent))
    return not np.array_equal(here, there)


def _unstable_halfway(old_firms: Array, scenario: Equilibrium) -> bool:
    markets = Markets(scenario.model)
    halfway = markets.benefit((old_firms + scenario.firms) / 2)
    state = clear(cold_start(markets, halfway, scenario.scaled_prices), 1e-5)
    return leading_mode(state, ROUGH).amplification > _CLEARLY_UNSTABLE


def _comes_back(baseline: Equilibrium, scenario: Equilibrium) -> bool:
    try:
        undone = solve_from(baseline.model, scenario, tol=1e-5)
    except RunawayError:
        return False
    return _near(undone.firms, baseline)


def _near(firms: Array, eq: Equilibrium) -> bool:
    return bool((np.abs(firms - eq.firms) <= _NEAR * eq.model.city.land).all())
