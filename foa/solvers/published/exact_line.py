"""The exact global minimum of the potential for a line city with no noise in anyone's choice.

On a line of spacing h, commuting costs ``t h Σ_k |Σ_{i≤k} ((1+L) m_i - S)|``. With that Z is
concave wherever the inner sums keep their signs, and the constraints form an interval matrix. So
some global minimum has a whole number of *lots*, each ``S / (1+L)`` firms, at every site. A dynamic
programme finds it. It needs a cost of commuting that is proportional to distance, and contact that
fades by the same factor at every site.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._support import checks as check
from ..._support.checks import Array, frozen
from ...cities import Line
from ...economics.commuting import Commuting
from ...economics.contact import Contact
from ...errors import TooLargeError

_MOST_LOTS = 2000  # sites * (1 + L)


class Pattern(NamedTuple):
    """The result of :func:`stochastically_stable`."""

    firms: Array
    """Firms at each site, shape (K,). Its mirror image has the same potential."""
    potential: float
    """Z without its entropy terms: ``-m'Dm / 2`` plus the cost of commuting."""


class _Stretches(NamedTuple):
    """Ways to fill the first sites of the line, sorted by ``excess`` and then ``field``."""

    excess: np.ndarray  # lots less sites: the net commuters who arrive from beyond the stretch
    field: Array  # the lots, each faded by its distance from the last site
    cost: Array  # the stretch's own part of Z, with a lot as the unit of firms


def stochastically_stable(line: Line, *, t: float, tau: float, L: int = 1) -> Pattern:
    """The global minimum of the potential when θ_H and θ_F are infinite, exactly.

    Of the deterministic model's many equilibria, it is the one that survives vanishing noise.

    Parameters
    ----------
    line : Line
        Not a circle, with equal land at every site, and with ``sites * (1 + L)`` at most 2,000.
    t, tau : float
        As in :class:`Model`. Firms and households fill the land.
    L : int
        Workers per firm, a whole number.

    Examples
    --------
    >>> best = foa.stochastically_stable(foa.Line(8, length=8), t=0.05, tau=0.2)
    >>> best.firms, round(best.potential, 3)
    (array([0., 0., 1., 1., 1., 1., 0., 0.]), -5.946)
    """
    t, tau, L = check.positive("t", t), check.positive("tau", tau), admit(line, L)
    K, h, land = line.size, line.spacing[0], float(line.land[0])
    lot = land / (1 + L)
    fade = float(Contact(strength=1, rate=tau).worth(h, h))  # from one site to the next
    # The cost of one site's worth of people commuting that far, with a lot as the unit of firms.
    toll = float(Commuting(t, theta_h=math.inf).cost(h)) * land / lot**2

    # The right half, read backwards, is a left half too: so sweep only to the middle.
    left = right = _Stretches(np.zeros(1, dtype=int), np.zeros(1), np.zeros(1))
    choices = []
    for filled in range(1, (K + 1) // 2 + 1):
        before = left
        left, parents, lots = _extend(left, L, fade, toll, remaining=K - filled)
        right = before if K % 2 else left
        choices.append((parents.astype(np.int32), lots.astype(np.int16)))

    cost, i, j = min(_joins(left, right, fade, toll))
    pattern = _trace(choices, i) + _trace(choices[: K // 2], j)[::-1]
    return Pattern(frozen(lot * np.array(min(pattern, pattern[::-1]))), lot**2 * cost)


def admit(line: Line, L: float) -> int:
    """Refuse what the argument for whole lots does not cover, and return L as an integer."""
    check.instance("line", line, Line)
    otherwise = "or use foa.search with large theta_h and theta_f"
    if line.periodic:
        raise ValueError(f"line is a circle, and this method needs ends; open it, {otherwise}")
    if np.ptp(line.land) > 1e-12 * line.land.max():
        raise ValueError(
            f"line has unequal land, from {line.land.min():g} to {line.land.max():g}; "
            f"give every site the same, {otherwise}"
        )
    if not check.positive("L", L).is_integer():
        raise ValueError(
            f"L must be a whole number for this method, not {L}; round it, {otherwise}"
        )
    if line.size * (1 + L) > _MOST_LOTS:
        raise TooLargeError(
            f"line has {line.size:,} sites and L is {L:g}, but sites * (1 + L) may be at most "
            f"{_MOST_LOTS:,}, as time grows faster than its square; use fewer sites"
        )
    return int(L)


def _extend(
    old: _Stretches, L: int, fade: float, toll: float, *, remaining: int
) -> tuple[_Stretches, np.ndarray, np.ndarray]:
    """Add a site in every way. Return the stretches worth keeping, their parents and new lots."""
    lots, felt = np.arange(L + 2)[:, None], fade * old.field
    excess = (old.excess + lots - 1).ravel()
    field = (felt + lots).ravel()
    cost = (old.cost - lots * (felt + lots / 2)).ravel() + toll * np.abs(excess)
    keep = np.lexsort((field, excess))  # by excess, and then by field
    keep = keep[(-L * remaining <= excess[keep]) & (excess[keep] <= remaining)]

    # The rest of the line adds -g * field to the cost, for some g up to `steepest`. Only the lower
    # convex hull of (field, cost) can be best, so peel off the other points of each excess.
    steepest = 1 + (1 + L) * (fade ** np.arange(1, remaining + 1)).sum()
    while True:
        with np.errstate(all="ignore"):
            slope = np.diff(cost[keep]) / np.diff(field[keep])
        slope = np.fmax(np.fmin(slope, steepest), 0)
        border = np.diff(excess[keep]) != 0
        slope_before = np.append(0, np.where(border, 0, slope))
        slope_after = np.append(np.where(border, steepest, slope), steepest)
        convex = slope_before < slope_after
        if convex.all():
            break
        keep = keep[convex]
    added, parents = np.divmod(keep, len(old.cost))
    return _Stretches(excess[keep], field[keep], cost[keep]), parents, added


def _joins(
    left: _Stretches, right: _Stretches, fade: float, toll: float
) -> list[tuple[float, int, int]]:
    """For each flow across the middle, the lowest cost of a whole line and its two halves."""
    best = []
    for excess in np.intersect1d(left.excess, -right.excess):
        i, j = np.flatnonzero(left.excess == excess), np.flatnonzero(right.excess == -excess)
        cost = left.cost[i, None] + right.cost[j] - fade * np.outer(left.field[i], right.field[j])
        a, b = np.unravel_index(cost.argmin(), cost.shape)
        best.append((float(cost[a, b] - toll * abs(excess)), i[a], j[b]))  # both paid that toll
    return best


def _trace(choices: list[tuple[np.ndarray, np.ndarray]], index: int) -> list[int]:
    """The lots at each site of one stretch."""
    pattern = []
    for parents, lots in reversed(choices):
        pattern.append(int(lots[index]))
        index = parents[index]
    return pattern[::-1]
