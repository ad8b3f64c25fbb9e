"""Algorithm 1 of the paper: balancing, which settles households around given firms.

With G = exp(-θh t T), it repeats

    v ← L m / (Gᵀ u),    u ← (S - m) / (G v),

from u = v = 1, until the summed relative change (33) is small. Then θh R = -ln u and θh W = ln v.
It is Sinkhorn's method. Here u and v are held as those logarithms, which cannot overflow.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from ...markets.base import Markets


class Balanced(NamedTuple):
    """Where Algorithm 1 ended."""

    prices: Array
    """-ln u and ln v, shape (2, K), with zero on water."""
    converged: bool
    """Whether they met (33)."""


class Balancing:
    """Algorithm 1 for one model. Every call starts afresh, as the paper's does."""

    def __init__(self, markets: Markets, eps_sub: float, max_sweeps: int) -> None:
        self._markets, self._eps_sub, self._max_sweeps = markets, eps_sub, max_sweeps
        self._first_reach = markets.to_home(np.zeros(len(markets.land))).log_total  # ln Gᵀ1

    def __call__(self, firms: Array) -> Balanced:
        markets, dry = self._markets, self._markets.jobs
        # ln(L m) and ln(S - m), less the weights and amenities that the paper does not have.
        log_workers = np.log(np.where(dry, markets.model.L * firms, 1))
        log_workers -= np.where(dry, markets.work_base, 0)
        log_homes = np.log(np.where(dry, markets.land - firms, 1))
        log_homes -= np.where(dry, markets.home_base, 0)

        rent = wage = np.zeros_like(firms)
        for sweep in range(self._max_sweeps):
            old_rent, old_wage = rent, wage
            reach = self._first_reach if sweep == 0 else markets.to_home(rent).log_total
            wage = np.where(dry, log_workers - reach, 0)  # v ← L m / (Gᵀ u)
            rent = np.where(dry, markets.to_work(wage).log_total - log_homes, 0)  # u ← (S - m) / Gv
            change = _relative_change(wage - old_wage)
            if change < self._eps_sub:  # or else (33) fails already, and the rest can be spared
                change += _relative_change(old_rent - rent)
            if change < self._eps_sub:
                return Balanced(np.stack([rent, wage]), converged=True)
        return Balanced(np.stack([rent, wage]), converged=False)


def _relative_change(log_ratio: Array) -> float:
    return float(np.abs(np.expm1(np.minimum(log_ratio, 500))).sum())
