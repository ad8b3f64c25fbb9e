"""Each site's two markets, cleared by themselves while the rest of the city stands still.

The rest of the city reaches a site only through its *outlook* y, three logarithms: what a home
there can earn, how many workers are within reach, and what a firm there gains from the others. With
scaled rent x and wage w, and r = θf / θh,

    residents = exp(home_base + y[EARNING] - x)
    workers   = exp(work_base + y[STAFFING] + w)
    firms     = exp(firm_base + y[BENEFIT] - r (x + L w)),

and the site clears when ``residents + firms = Q(x)`` and ``workers = L firms``.

A site reaches the rest of the city only through its three *sources*, which the kernels spread:

    sources[HOMES] = exp(home_base - x),    sources[WORKPLACES] = exp(work_base + w),
    sources[FIRMS] = firms.

Each row of the outlook is a kernel's product, so it is smooth however rough the sites are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.arrays import blocks, in_parallel
from .._support.checks import Array, Mask
from ..economics.price_level import RENT, WAGE
from .base import Markets

EARNING, STAFFING, BENEFIT = 0, 1, 2  # the rows of an outlook
HOMES, WORKPLACES, FIRMS = 0, 1, 2  # the rows of the sources

_LN2 = np.log(2)
_MOST_STEPS = 60


def rent_rise(
    for_homes: Array, for_firms: Array, firm_rate: float, supply_rate: Array | float
) -> Array:
    """The rise d in a site's scaled rent at which its land market clears:

        exp(for_homes - d) + exp(for_firms - firm_rate d) = exp(supply_rate d).

    ``for_homes`` and ``for_firms`` are the logs of today's demands over today's floor space. The
    log of supply is taken as straight in the rent, with the slope ``supply_rate``.
    The equation is convex in logarithms, so Newton's method converges on it from anywhere.
    """
    home_decay, firm_decay = 1 + supply_rate, firm_rate + supply_rate
    # At the root the larger share of the floor space is between a half and one.
    low = np.maximum(for_homes / home_decay, for_firms / firm_decay)
    high = np.maximum((for_homes + _LN2) / home_decay, (for_firms + _LN2) / firm_decay)
    rise = np.maximum(low, np.minimum(high, 0))  # as near zero as that allows
    small = 3e-5 / max(abs(firm_rate - 1), 0.1)  # what is then left is about the square of that
    for _ in range(_MOST_STEPS):
        home_share = np.exp(for_homes - home_decay * rise)
        firm_share = np.exp(for_firms - firm_decay * rise)
        demand = home_share + firm_share
        decay = home_decay + (firm_rate - 1) * (firm_share / demand)  # of the log of that demand
        step = np.log(demand, out=demand)
        step /= decay
        np.maximum(rise + step, low, out=rise)  # a step from above the root overshoots it
        if not max(step.max(), -step.min()) >= small:
            break
    return rise


def _pass_through(markets: Markets) -> float:
    """k = 1 / (1 + r L): the part of a rise in firms' exponent that the wage does not take back."""
    return 1 / (1 + markets.ratio * markets.model.L)


def clear_sites(markets: Markets, outlook: Array, prices: Array) -> Array:
    """The firms once each site clears. The guess at scaled ``prices`` becomes their prices.

    At any rent the labour market gives the wage, and so the firms, in closed form. That leaves one
    equation for the rent, in which firms answer it at the rate k r.

    That is exact from any guess, if floor space is fixed or exponential in the rent. For a curve
    that bends it is one of Newton's steps from the guess, and later rounds finish the clearing.
    """
    L, r, k = markets.model.L, markets.ratio, _pass_through(markets)
    firms = np.empty(prices.shape[1])

    def clear(at: slice) -> None:
        used, jobs = markets.exists[RENT, at], markets.jobs[at]
        old_rent = prices[RENT, at].copy()
        log_space = np.log(_only(used, markets.land[at], 1))
        log_space += markets.floor_space.log_growth(old_rent, at)
        supply_rate = markets.floor_space.log_slope(old_rent, at)

        # In logs and at the old rent: the firms that could pay, and those that could be staffed,
        # if the wage were zero. The wage makes those two meet.
        paying = _only(jobs, markets.firm_base[at], 0) + outlook[BENEFIT, at] - r * old_rent
        staffed = _only(jobs, markets.work_base[at], 0) + outlook[STAFFING, at] - np.log(L)
        wage = k * (paying - staffed)
        at_no_wage = _only(jobs, paying, -np.inf)  # no firms where none may go

        # The logs of the shares of floor space that each would take at the old rent.
        for_homes = markets.home_base[at] + outlook[EARNING, at] - old_rent - log_space
        for_homes = _only(used, for_homes, 0)
        for_firms = at_no_wage - r * L * wage - log_space
        rise = rent_rise(for_homes, for_firms, k * r, supply_rate)
        if markets.price_level.slack[WAGE]:  # firms are the fewer of those at that wage and at zero
            np.minimum(rise, rent_rise(for_homes, at_no_wage - log_space, r, supply_rate), out=rise)
        prices[RENT, at] = _only(used, np.maximum(old_rent + rise, markets.floor[RENT]), 0)
        lost_to_rent = r * (prices[RENT, at] - old_rent)
        prices[WAGE, at] = _only(jobs, np.maximum(wage - k * lost_to_rent, markets.floor[WAGE]), 0)
        np.exp(at_no_wage - lost_to_rent - r * L * prices[WAGE, at], out=firms[at])

    in_parallel(clear, blocks(len(firms)), len(firms))
    return firms


def _only(sites: Mask, values: Array, otherwise: float) -> Array:
    return values if sites.all() else np.where(sites, values, otherwise)


class LogChanges(NamedTuple):
    """Small changes in the logs of the three sources."""

    homes: Array
    """-δx."""
    workplaces: Array
    """δw."""
    firms: Array
    """δ ln m."""


class Table(NamedTuple):
    """The two parts of :meth:`SiteResponse.table`."""

    d_sources: Array
    """C, with the axes (row of the outlook, source, site)."""
    sources: Array
    """With the axes (source, site)."""

    @classmethod
    def within(cls, stack: Array) -> Table:
        """Views of an array of shape (4, 3, sites): three layers of C, and one of sources."""
        return cls(d_sources=stack[:3], sources=stack[3])


class SiteResponse:
    """C, the derivative of :func:`clear_sites`: how each site's sources answer its outlook.

    Differentiate the two markets' equations. With k = 1 / (1 + r L),

        g      = k δy[BENEFIT] + (1 - k) δy[STAFFING]          the growth of firms at the old rent
        δx     = (residents δy[EARNING] + m g) / (residents + k r m + dQ/dx)
        δ ln m = g - k r δx
        δw     = (δy[BENEFIT] - g) / (r L) - (1 - k) δx / L.

    A wage that rests at zero takes nothing back, so there k = 1. A rent that rests has δx = 0.
    """

    def __init__(self, markets: Markets, prices: Array, firms: Array) -> None:
        self.markets, self._prices, self.firms = markets, prices, firms
        # Only the ratios of homes' and of workplaces' sources matter, so keep them in range.
        self._home_top = markets.home_base.max() - prices[RENT].min()
        self._work_top = markets.work_base.max() + prices[WAGE].max()

    def sources(self, at: slice, out: Array | None = None) -> Array:
        """The sources at these sites, with the axes (source, site)."""
        markets, (rent, wage) = self.markets, self._prices[:, at]
        sources = np.empty((3, len(rent))) if out is None else out
        np.exp(markets.home_base[at] - rent - self._home_top, out=sources[HOMES])
        np.exp(markets.work_base[at] + wage - self._work_top, out=sources[WORKPLACES])
        sources[FIRMS] = self.firms[at]
        return sources

    def d_sources(self, d_outlook: Array, at: slice) -> Array:
        """How the sources at these sites answer a change in their outlook."""
        changes = self.sources(at)
        for source, log_change in zip(changes, self.in_logs(d_outlook, at), strict=True):
            source *= log_change
        return changes

    def table(self, at: slice) -> Array:
        """A :class:`Table` of these sites as one array, which one product can gather to a mesh."""
        stack = np.empty((4, 3, len(self.firms[at])))
        table = Table.within(stack)
        self.sources(at, out=table.sources)
        each_row_in_turn = np.eye(3)[:, :, None]
        for source, log_change in enumerate(self.in_logs(each_row_in_turn, at)):
            np.multiply(table.sources[source], log_change, out=table.d_sources[:, source])
        return stack

    def in_logs(self, d_outlook: Array, at: slice) -> LogChanges:
        """The equations above. Each row of ``d_outlook`` is broadcast against the sites."""
        markets, L, r = self.markets, self.markets.model.L, self.markets.ratio
        (rent, wage), firms = self._prices[:, at], self.firms[at]
        k = np.where(markets.price_level.at_floor(WAGE, wage), 1.0, _pass_through(markets))
        space, space_slope = markets.floor_space.amount_and_slope(rent, at)
        room = np.maximum(space - firms, 0)
        residents = _only(markets.homes[at], room, 0)
        stiffness = k * r * firms + (space_slope + 1e-300)
        stiffness += residents
        np.copyto(stiffness, np.inf, where=markets.price_level.at_floor(RENT, rent))

        growth = k * d_outlook[BENEFIT] + (1 - k) * d_outlook[STAFFING]
        rent_fall = residents * d_outlook[EARNING] + firms * growth
        rent_fall /= -stiffness
        wage_rise = (d_outlook[BENEFIT] - growth) / (r * L) + (1 - k) / L * rent_fall
        return LogChanges(homes=rent_fall, workplaces=wage_rise, firms=growth + k * r * rent_fall)
