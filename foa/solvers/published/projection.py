"""The projection (34)-(36) onto a capped simplex."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from ..._support.checks import Array


def project(point: Array, lower: Array, upper: Array, total: float) -> Array:
    """The nearest m to ``point`` with ``lower <= m <= upper`` and the given sum, in O(K log K).

    It is ``clip(point + shift)``. The sum is piecewise linear in the shift, with a corner wherever
    a site meets a bound: bisect over the corners, then interpolate.
    """

    def shifted(shift: float) -> Array:
        return np.minimum(np.maximum(point + shift, lower), upper)

    def filled(shift: float) -> float:
        return float(shifted(shift).sum())

    level = point + (total - point.sum()) / len(point)
    if ((lower <= level) & (level <= upper)).all():
        return level
    corners = np.sort(np.concatenate([lower - point, upper - point]))
    k = bisect_left(corners, total, 1, len(corners) - 1, key=filled)
    ends = corners[k - 1 : k + 1]
    return shifted(np.interp(total, [filled(end) for end in ends], ends))
