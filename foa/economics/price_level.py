"""What fixes the level of rents and of wages.

Choices depend on the differences between sites. Adding a constant to all rents, or to all wages,
changes nothing unless that market is slack or floor space answers the rent. The solvers leave such
a constant to chance, and the model's :class:`PriceLevel` settles it in the result.

Prices come as one array of shape (2, K), with the rows ``RENT`` and ``WAGE``.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import Enum
from typing import NamedTuple

import numpy as np

from .._support.arrays import dot
from .._support.checks import Array, Mask

RENT, WAGE = 0, 1


class Anchor(NamedTuple):
    """The city that a model is fitted to: it sets the level of prices, in money."""

    rent: Array
    """R0, shape (K,): the rent at which each site's floor space equals its land."""
    utility: float
    """U0: households' expected utility, at which the population is the model's ``N``."""
    profit: float
    """Firms' expected profit, which free entry keeps as it was."""
    wage: float
    """The mean wage."""
    offset: Array | float = 0.0
    """What the fit added to each site's rent to keep it above zero, and so adds to the payoff of
    each household and firm there."""

    def has_levels_of(self, other: Anchor) -> bool:
        """Whether all but the rents and offsets are the same, as in two orders of one fit's zones.

        :meta private:
        """
        return (self.utility, self.profit, self.wage) == (other.utility, other.profit, other.wage)


class Basis(Enum):
    """Why a price has the level that it has."""

    SLACK = "it is zero where supply goes unused"
    ANCHOR = "it follows from the fitted city"
    CONVENTION = "the lowest is put at zero, and only differences mean anything"


class PriceLevel(ABC):
    """The rule for the two levels. Unless a subclass says otherwise, both markets are tight."""

    basis: tuple[Basis, Basis]
    """Of the rent and of the wage."""
    matters: tuple[bool, bool] = False, False
    """Whether anyone's behaviour depends on the level of rents, and on that of wages."""
    slack: tuple[bool, bool] = False, False
    """Whether some land is vacant, and whether some labour is idle."""

    @property
    def floor(self) -> Array:
        """The lowest rent and wage, shape (2, 1): zero in a slack market, and otherwise none."""
        return np.where(self.slack, 0.0, -np.inf)[:, None]

    def at_floor(self, market: int, price: Array) -> Mask | bool:
        """Where the RENT or the WAGE can fall no further, and so answers no small change."""
        return price <= 0 if self.slack[market] else False

    def violations(self, prices: Array, excess: Array) -> Array:
        """What is wrong in (11) and (12): excess supply is allowed only at a price of zero."""
        if not any(self.slack):
            return excess
        return np.where((prices <= self.floor) & (excess > 0), 0.0, excess)

    @abstractmethod
    def shifts(self, prices: Array, utility: float, profit: float) -> Array:
        """What to add to all rents and to all wages, shape (2,).

        ``prices`` are in money, and NaN where there is no market. Households' expected ``utility``
        and firms' expected ``profit`` are those at these prices.
        """


class LowestAtZero(PriceLevel):
    """The lowest rent and wage are zero: by (11) or (12) if slack, and otherwise by convention."""

    def __init__(self, vacant_land: bool = False, surplus_labour: bool = False) -> None:
        self.slack = self.matters = vacant_land, surplus_labour
        self.basis = (
            Basis.SLACK if vacant_land else Basis.CONVENTION,
            Basis.SLACK if surplus_labour else Basis.CONVENTION,
        )

    def shifts(self, prices: Array, utility: float, profit: float) -> Array:
        return -np.nanmin(prices, axis=1)


class FreeEntry(PriceLevel):
    """Wages are such that firms' expected profit is the anchor's. Building sets the rents."""

    basis = Basis.ANCHOR, Basis.ANCHOR
    matters = True, False

    def __init__(self, anchor: Anchor, L: float, land: Array) -> None:
        self._anchor, self._L, self._land = anchor, L, land

    def shifts(self, prices: Array, utility: float, profit: float) -> Array:
        extra_utility, extra_profit = utility - self._anchor.utility, profit - self._anchor.profit
        rent = self._rent_shift(prices[RENT], extra_utility, extra_profit)
        return np.array([rent, (extra_profit - rent) / self._L])

    def _rent_shift(self, rent: Array, extra_utility: float, extra_profit: float) -> float:
        return 0.0


class MeanRentAsBefore(FreeEntry):
    """A closed city with fixed floor space. As η falls to zero, the mean rent stays as it was."""

    matters = False, False

    def _rent_shift(self, rent: Array, extra_utility: float, extra_profit: float) -> float:
        return dot(self._land, self._anchor.rent - np.nan_to_num(rent)) / self._land.sum()


class UtilityAsBefore(FreeEntry):
    """An open city with fixed floor space. Nobody can join it, so rents take up any gain."""

    matters = False, False

    def _rent_shift(self, rent: Array, extra_utility: float, extra_profit: float) -> float:
        return (self._L * extra_utility + extra_profit) / (1 + self._L)
