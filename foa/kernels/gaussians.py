"""A kernel on a grid as a positive sum of Gaussians, for choices too sharp for the FFT.

exp(-z) = 2/sqrt(pi) * integral of exp(-v² - z²/(4v²)) over v > 0. Each Gaussian separates into a
factor for rows and one for columns, so a product is two matrix multiplications. No term is
negative, so nothing cancels and the smallest output is as accurate as the largest.
"""

from __future__ import annotations

import numpy as np

from .._support.checks import Array
from .base import Kernel

SHARPEST = 1100.0  # the largest rate * diameter at which every term that matters fits a double
_STEP, _KNEE = 0.165, 1.7  # trapezoid rule in u, with v = _KNEE * ln(1 + e^u): error near 1e-13


class GaussianKernel(Kernel):
    """``exp(-rate * T)``, given the distances ``dy`` between rows and ``dx`` between columns."""

    headroom = 640.0  # uses the whole range of a double's exponent

    def __init__(self, dy: Array, dx: Array, rate: float) -> None:
        nearest = rate * min(dy[0, 1], dx[0, 1])
        farthest = rate * np.hypot(dy.max(), dx.max())
        last = (np.sqrt(farthest / 2) + 5.5 / (1 + farthest**0.5 / 20)) / _KNEE
        u = np.arange(np.log(min(nearest / 12, 1) / _KNEE), last + _STEP, _STEP)
        v = _KNEE * np.logaddexp(0, u)
        weights = 2 / np.sqrt(np.pi) * np.exp(-(v**2)) * _STEP * _KNEE / (1 + np.exp(-u))
        self._own = 1 - weights.sum()  # the narrowest Gaussians reach no other site
        self._weights = weights[:, None]
        scale = (rate / (2 * v))[:, None] ** 2
        self._down = np.exp(-scale * dy[:, None, :] ** 2).reshape(-1, len(dy))
        self._across = np.exp(-scale[:, :, None] * dx**2).reshape(-1, len(dx))

    def apply(self, x: Array) -> Array:
        rows, columns = self._down.shape[1], self._across.shape[1]
        blurred = (self._down @ x.reshape(rows, columns)).reshape(rows, -1, columns)
        blurred *= self._weights
        return (blurred.reshape(rows, -1) @ self._across).ravel() + self._own * x
