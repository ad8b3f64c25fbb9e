"""Each site's two markets, cleared by themselves while the rest of the city stands still.

The rest of the city reaches a site only through its *outlook*, three logarithms: what a home there
can earn, how many workers are within reach, and what a firm there gains from the others. With
scaled rent x and wage w, and r = θf / θh,

    residents = exp(home_base + outlook[0] - x)
    workers   = exp(work_base + outlook[1] + w)
    firms     = exp(firm_base + outlook[2] - r (x + L w)).

Each row of the outlook is a kernel's product, so it is smooth however rough the sites are.
"""

from __future__ import annotations

import numpy as np

from .._support.arrays import blocks, in_parallel
from .._support.checks import Array, Mask
from .base import Markets

_LN2 = np.log(2)


def rent_rise(homes: Array, firms: Array, ratio: float, slope: Array | float) -> Array:
    """Solve ``exp(homes - d) + exp(firms - ratio d) = exp(slope d)`` for d, by Newton's method.

    In logarithms the equation is convex, so the method converges from anywhere.
    """
    home_rate, firm_rate = 1 + slope, ratio + slope
    # At the root the larger term is between one and a half. Begin as near zero as that allows.
    low, high = (np.maximum((homes + x) / home_rate, (firms + x) / firm_rate) for x in (0, _LN2))
    rise = np.maximum(low, np.minimum(high, 0))
    small = 3e-5 / max(abs(ratio - 1), 0.1)  # what is then left is about the square of that
    for _ in range(60):
        h, f = np.exp(homes - home_rate * rise), np.exp(firms - firm_rate * rise)
        demand = h + f
        rate = home_rate + (ratio - 1) * (f / demand)
        step = np.log(demand, out=demand)
        step /= rate
        np.maximum(rise + step, low, out=rise)  # a step from above the root overshoots it
        if max(step.max(), -step.min()) < small:
            break
    return rise


def clear_sites(markets: Markets, outlook: Array, prices: Array) -> Array:
    """The firms at sites that all clear. The guess at scaled ``prices`` becomes their prices."""
    model, r = markets.model, markets.ratio
    kept = 1 / (1 + r * model.L)  # of a rise in firms' payoff, once the wage has answered it
    firms = np.empty(prices.shape[1])

    def clear(at: slice) -> None:
        used, jobs = markets.exists[0, at], markets.jobs[at]
        x, log_land = prices[0, at].copy(), np.log(_only(used, markets.land[at], 1))
        slope = markets.eta[at] if markets.elastic else 0.0
        if markets.elastic:
            log_land += slope * (x - markets.base_rent[at])
        homes = _only(used, markets.home_base[at] + outlook[0, at] - x - log_land, 0)
        # The logs of the firms that could pay, and that could be staffed, at a wage of zero.
        paying = _only(jobs, markets.firm_base[at], 0) + outlook[2, at] - r * x
        staffed = _only(jobs, markets.work_base[at], 0) + outlook[1, at] - np.log(model.L)
        wage = kept * (paying - staffed)
        paying = _only(jobs, paying, -np.inf)
        rise = rent_rise(homes, paying - r * model.L * wage - log_land, kept * r, slope)
        if model.surplus_labour:  # firms are the fewer of those at a clearing wage and at zero
            np.minimum(rise, rent_rise(homes, paying - log_land, r, slope), out=rise)
        prices[0, at] = _only(used, np.maximum(x + rise, markets.floor[0, 0]), 0)
        cost = r * (prices[0, at] - x)
        prices[1, at] = _only(jobs, np.maximum(wage - kept * cost, markets.floor[1, 0]), 0)
        np.exp(paying - cost - r * model.L * prices[1, at], out=firms[at])

    in_parallel(clear, blocks(len(firms)), len(firms))
    return firms


def _only(sites: Mask, values: Array, otherwise: float) -> Array:
    return values if sites.all() else np.where(sites, values, otherwise)


class SiteResponse:
    """The derivative of :func:`clear_sites`: how its prices and firms answer the outlook.

    The answer is in the three *sources* that the kernels spread: the weights of homes and of
    workplaces, and the firms.
    """

    def __init__(self, markets: Markets, prices: Array, firms: Array) -> None:
        self.markets, self._prices, self.firms = markets, prices, firms
        # Only ratios of weights matter, so keep them in range.
        self._home_top = markets.home_base.max() - prices[0].min()
        self._work_top = markets.work_base.max() + prices[1].max()

    def __call__(self, change: Array, at: slice) -> Array:
        """At these sites, how the sources answer each ``change`` of outlook, then themselves."""
        markets, (rent, wage) = self.markets, self._prices[:, at]
        out = np.empty((change.shape[1] + 1, 3, len(rent)))
        np.exp(markets.home_base[at] - rent - self._home_top, out=out[-1, 0])
        np.exp(markets.work_base[at] + wage - self._work_top, out=out[-1, 1])
        out[-1, 2] = self.firms[at]
        for row, log in enumerate(self.in_logs(change, at)):
            np.multiply(out[-1, row], log, out=out[:-1, row])
        return out

    def in_logs(self, change: Array, at: slice) -> tuple[Array, Array, Array]:
        """The fall of the rent, the rise of the wage, and the growth of firms at these sites.

        The three rows of ``change`` may each be a stack, and are broadcast against the sites.
        """
        markets, model, r = self.markets, self.markets.model, self.markets.ratio
        (rent, wage), firms, space = self._prices[:, at], self.firms[at], markets.land[at]
        kept: Array | float = 1 / (1 + r * model.L)
        if model.surplus_labour:  # a wage that rests at zero takes nothing from firms
            kept = np.where(wage > 0, kept, 1.0)
        stiffness = kept * r * firms + 1e-300  # how fast excess demand falls as the rent rises
        if markets.elastic:
            space = space * np.exp(markets.eta[at] * (rent - markets.base_rent[at]))
            stiffness += markets.eta[at] * space
        residents = _only(markets.homes[at], np.maximum(space - firms, 0), 0)
        stiffness += residents
        if model.vacant_land:
            stiffness[rent <= 0] = np.inf
        earning, staffing, benefit = change
        growth = kept * benefit + (1 - kept) * staffing  # at the same rent
        fall = residents * earning + firms * growth
        fall /= -stiffness
        rise = (benefit - growth) / (r * model.L) + (1 - kept) / model.L * fall
        return fall, rise, growth + kept * r * fall
