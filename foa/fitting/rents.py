"""Rents that stay above zero, where none are observed.

Flows and counts reveal rent less amenity, and not rent. To call all of it rent puts remote zones
below zero, where more floor space would be a loss. So the lower rents are bent towards zero:

    R0 = mean g(R / mean - s),    g(y) = y from 1 upwards, and 1 / (2 - y) below

The one shift s keeps the mean over land. This is a convention, and not a finding.
"""

from __future__ import annotations

import numpy as np

from .._support.checks import Array


def positive_rents(linear: Array, land: Array) -> Array:
    """R0, given the rents R of the linear model, whose mean over land must be above zero."""
    from scipy.optimize import brentq

    mean = np.average(linear, weights=land)
    relative = linear / mean

    def excess(shift: float) -> float:
        return np.average(_bend(relative - shift), weights=land) - 1

    # As g(y) >= y, the mean is too high at a shift of -1. At the other end every g is below 1.
    shift = brentq(excess, -1, relative.max(), xtol=1e-15)
    return mean * _bend(relative - shift)


def _bend(y: Array) -> Array:
    """g."""
    return np.where(y >= 1, y, 1 / (2 - np.minimum(y, 1)))
