"""Anderson's acceleration of a fixed-point iteration.

See Walker and Ni, *Anderson acceleration for fixed-point iterations*, SIAM Journal on Numerical
Analysis 49 (2011). SciPy's version runs the whole iteration itself, which leaves no room for the
callers' own guards and tests of convergence.
"""

from __future__ import annotations

import numpy as np

from .checks import Array

_MEMORY = 20  # pairs of successive iterates
_DEPENDENT = 1e-13  # of the Gram matrix's largest eigenvalue: a smaller one is rounding


class Anderson:
    """Learns from the iterates so far how the plain step changes, and corrects each new one.

    The plain iteration is ``x <- x + f(x)``. With the columns of ΔX and ΔF holding the changes in x
    and in f from one iterate to the next, the accelerated step is

        f - (ΔX + ΔF) c,    where c minimises |weights (f - ΔF c)|.
    """

    def __init__(self, weights: Array, memory: int = _MEMORY) -> None:
        self._weights = weights.ravel()
        self._corrections = np.empty((memory, weights.size))  # rows of ΔX + ΔF
        self._effects = np.empty((memory, weights.size))  # rows of weights ΔF, each of length 1
        self._gram = np.empty((memory, memory))
        self._learnt = 0
        self._last: tuple[Array, Array] | None = None

    def improve(self, x: Array, step: Array, residual: Array | None = None) -> None:
        """Turn the plain ``step`` from ``x`` into the accelerated one, in place.

        If there is a better measure of the error than the step, c minimises that ``residual``.
        """
        target = x.ravel() + step.ravel()
        error = self._weights * (step if residual is None else residual).ravel()
        if self._last is not None:
            last_target, last_error = self._last
            self._learn(target - last_target, error - last_error)
        self._last = target, error
        known = min(self._learnt, len(self._gram))
        if known:
            overlaps = self._effects[:known] @ error
            c, _, _, _ = np.linalg.lstsq(self._gram[:known, :known], overlaps, rcond=_DEPENDENT)
            step -= (c @ self._corrections[:known]).reshape(step.shape)

    def _learn(self, correction: Array, effect: Array) -> None:
        """Keep one more pair of changes, in the place of the oldest."""
        length = np.linalg.norm(effect)
        if not 0 < length < np.inf:
            return
        slot = self._learnt % len(self._gram)
        self._learnt += 1
        self._effects[slot] = effect / length
        self._corrections[slot] = correction / length
        overlaps = self._effects[: self._learnt] @ self._effects[slot]
        self._gram[slot, : len(overlaps)] = overlaps
        self._gram[: len(overlaps), slot] = overlaps
