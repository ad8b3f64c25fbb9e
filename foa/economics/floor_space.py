"""How much floor space Q a site with land S offers at the rent R.

The methods take the rent at every site, or at the sites ``at``. They return a plain number where
the answer is the same everywhere.
"""

from __future__ import annotations

import numpy as np
from scipy.special import exprel

from .._support.checks import Array, Mask

_EVERYWHERE = slice(None)
_MOST_GROWTH = 200.0  # in logs: keeps a wild trial step finite, so that it can be rejected


class FloorSpace:
    """The paper's floor space, which is the land whatever the rent: ``Q = S``."""

    def __init__(self, land: Array) -> None:
        self.land = land

    def in_units(self, factor: float) -> FloorSpace:
        """The same supply, for rents that are multiplied by a factor. The solvers' is θh."""
        return self

    @property
    def base_rent(self) -> Array:
        """A rent at which Q = S."""
        return np.broadcast_to(0.0, self.land.shape)

    @property
    def can_grow(self) -> Mask:
        """The sites whose floor space answers the rent."""
        return np.broadcast_to(False, self.land.shape)

    def log_growth(self, rent: Array, at: slice = _EVERYWHERE) -> Array | float:
        """ln(Q / S)."""
        return 0.0

    def log_slope(self, rent: Array, at: slice = _EVERYWHERE) -> Array | float:
        """d ln Q / dR."""
        return 0.0

    def amount(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        """Q."""
        return self.land[at]

    def slope(self, rent: Array, at: slice = _EVERYWHERE) -> Array | float:
        """dQ / dR."""
        return 0.0

    def net_rent(self, rent: Array) -> Array:
        """What a unit of land earns, less the cost of building on it. Its slope is Q / S."""
        return rent

    def rise_to_clear(self, rent: Array, demand: float, demand_slope: float) -> float:
        """The small rise in all rents at which the total of Q meets a total demand."""
        return 0.0


class ElasticFloorSpace(FloorSpace):
    """Floor space that is built as rents rise: ``Q = S exp(η (R - R0))``. With η = 0 it is frozen.

    The curve is stated by three methods, which must agree: :meth:`log_growth`, its derivative
    :meth:`log_slope`, and its integral :meth:`net_rent`. Nothing else in the package knows it.
    Another curve must rise with R, have Q = S at R0, and stay positive and finite at any R, since
    solvers try wild ones. It must not depend on the unit of money: η (R - R0) does not.
    """

    def __init__(self, land: Array, eta: Array, base_rent: Array) -> None:
        super().__init__(land)
        self._eta, self._base_rent = eta, base_rent

    def log_growth(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        """η (R - R0)."""
        growth = self._eta[at] * (rent - self._base_rent[at])
        return np.clip(growth, -_MOST_GROWTH, _MOST_GROWTH)

    def log_slope(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        """η."""
        return self._eta[at]

    def net_rent(self, rent: Array) -> Array:
        """R0, plus the integral of Q / S from R0 to R: ``R0 + (Q / S - 1) / η``."""
        return self._base_rent + (rent - self._base_rent) * exprel(self.log_growth(rent))

    # The rest follows from those three.

    def in_units(self, factor: float) -> ElasticFloorSpace:
        return type(self)(self.land, self._eta / factor, factor * self._base_rent)

    @property
    def base_rent(self) -> Array:
        return self._base_rent

    @property
    def can_grow(self) -> Mask:
        return self._eta > 0

    def amount(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        return self.land[at] * np.exp(self.log_growth(rent, at))

    def slope(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        return self.log_slope(rent, at) * self.amount(rent, at)

    def rise_to_clear(self, rent: Array, demand: float, demand_slope: float) -> float:
        return (demand - self.amount(rent).sum()) / (self.slope(rent).sum() - demand_slope)
