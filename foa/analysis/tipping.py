"""Whether a scenario has moved a city, or has tipped it into another equilibrium."""

from __future__ import annotations

import numpy as np

from ..equilibrium import Equilibrium
from ..errors import TooLargeError
from ..markets.base import Markets
from ..markets.clearing import clear, cold_start
from ..markets.stability import leading_mode
from ..solvers import solve

_NEAR = 0.02  # of a site's land: patterns of firms that differ by no more are the same city
_CLEARLY_UNSTABLE = 1.02  # beyond the error of a rough amplification


def tipped(baseline: Equilibrium, scenario: Equilibrium, order: np.ndarray) -> bool:
    """Whether the way between them is unstable, or undoing the change leads to a third city."""
    old = baseline.firms[order]
    if _near(old * (scenario.M / baseline.M), scenario):
        return False
    if not baseline.stable:
        return True
    markets = Markets(scenario.model)
    halfway = markets.benefit((old + scenario.firms) / 2)
    state = clear(cold_start(markets, halfway, scenario.scaled_prices), 1e-5)
    if leading_mode(state, 1e-2).amplification > _CLEARLY_UNSTABLE:
        return True
    del markets, state  # and their kernels
    try:
        return not _near(solve(baseline.model, start=scenario, tol=1e-5).firms, baseline)
    except TooLargeError:
        raise
    except ValueError:  # an open city that now grows without end
        return True


def _near(firms: np.ndarray, eq: Equilibrium) -> bool:
    return bool((np.abs(firms - eq.firms) <= _NEAR * eq.model.city.land).all())
