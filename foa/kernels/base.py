"""The one interface through which solvers reach distances."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.checks import Array, Mask


class Average(NamedTuple):
    """Sums over j with weights ``exp(log_weight[j] - rate * T[i, j])``, one for each site i."""

    log_total: Array
    """The log of the sum of the weights."""
    mean: Callable[[Array], Array]
    """The weighted mean of any value at j."""


class Kernel(ABC):
    """The K x K matrix ``exp(-rate * T)``."""

    headroom = 0.0  # the log of the largest weight in an average

    @abstractmethod
    def apply(self, x: Array) -> Array:
        """The product with ``x``, exact to rounding relative to its largest entry."""

    def average(self, log_weight: Array, where: Mask) -> Average:
        """The product in logarithms, with *each* entry in ``where`` accurate, however small.

        Entries outside ``where`` are finite and meaningless. The mean may reread ``log_weight``.
        This plain way serves a kernel whose sums neither cancel nor underflow.
        """
        shift = log_weight.max() - self.headroom
        weight = np.exp(log_weight - shift)
        return scaled_average(self.apply, lambda: weight, self.apply(weight), shift, where)

    def transpose(self) -> Kernel:
        """The kernel of the reversed journeys."""
        return self


def scaled_average(
    apply: Callable[[Array], Array],
    weight: Callable[[], Array],
    total: Array,
    shift: Array | float,
    where: Mask,
) -> Average:
    """The average for weights that were divided by ``exp(shift)`` to fit. It spends ``total``."""
    unwanted = ~where
    total[unwanted] = 1
    log_total = np.log(total, out=total)
    log_total += shift
    log_total[unwanted] = 0
    kept: tuple[Array, Array] | None = None  # made on first use: the fast loop asks for no mean

    def mean(x: Array) -> Array:
        nonlocal kept
        if kept is None:
            kept = weight(), np.exp(np.where(where, log_total - shift, np.inf))
        weights, totals = kept
        return apply(weights * x) / totals

    return Average(log_total, mean)
