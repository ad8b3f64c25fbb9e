"""How much floor space Q a site with land S offers at the rent R.

The methods take the rent at every site. Those with an argument ``at`` can take it at those sites
alone. They may return a plain number where the answer is the same everywhere.
"""

from __future__ import annotations

from copy import copy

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

    def amount_and_slope(self, rent: Array, at: slice = _EVERYWHERE) -> tuple[Array, Array | float]:
        """Q and dQ / dR, which is quicker than each by itself."""
        return self.land[at], 0.0

    def slope(self, rent: Array, at: slice = _EVERYWHERE) -> Array | float:
        """dQ / dR."""
        _, slope = self.amount_and_slope(rent, at)
        return slope

    def net_rent(self, rent: Array) -> Array:
        """What a unit of land earns, less the cost of building on it. Its slope is Q / S."""
        return rent

    def rise_to_clear(self, rent: Array, demand: float, demand_slope: float) -> float:
        """The small rise in all rents at which the total of Q meets a total demand."""
        return 0.0


class ElasticFloorSpace(FloorSpace):
    """Floor space that is built as rents rise: ``Q = S exp(η (R - R0))``. With η = 0 it is frozen.

    The curve is stated by three methods, which must agree: :meth:`log_growth`, its derivative
    :meth:`log_slope`, and its integral :meth:`net_rent`. Another curve must:

    * rise with R, and stay positive and finite at any R, since solvers try wild ones;
    * have Q = S and ``log_slope = η`` at R0, or a fit's ``supply`` is not its elasticity;
    * give Q = S and ``net_rent = R`` where η = 0, as some sites may be frozen and others not;
    * take money only through η and R0, which :meth:`in_units` converts. Other parameters are
      kept as they are, so they must be pure numbers.

    ``Model._require_feasible`` takes Q to reach any positive amount where η > 0. With a ceiling or
    a floor, a city that cannot clear then fails to converge instead of being refused at once.

    Where ``log_slope`` varies with R, a step that clears a site by itself is only one of Newton's.
    That costs iterations and not accuracy, since every solver stops on the equations themselves.
    """

    def __init__(self, land: Array, eta: Array, base_rent: Array) -> None:
        super().__init__(land)
        self._eta, self._base_rent = eta, base_rent

    def log_growth(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        """η (R - R0)."""
        growth = self._eta[at] * (rent - self._base_rent[at])
        return growth.clip(-_MOST_GROWTH, _MOST_GROWTH, out=growth)

    def log_slope(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        """η."""
        return self._eta[at]

    def net_rent(self, rent: Array) -> Array:
        """R0, plus the integral of Q / S from R0 to R: ``R0 + (Q / S - 1) / η``."""
        rise = rent - self._base_rent
        growth = np.minimum(self._eta * rise, _MOST_GROWTH)  # as rents fall, it tends to R0 - 1 / η
        return self._base_rent + rise * exprel(growth)

    # The rest follows from those three.

    def in_units(self, factor: float) -> ElasticFloorSpace:
        scaled: ElasticFloorSpace = copy(self)
        scaled._eta, scaled._base_rent = self._eta / factor, factor * self._base_rent
        return scaled

    @property
    def base_rent(self) -> Array:
        return self._base_rent

    @property
    def can_grow(self) -> Mask:
        return self._eta > 0

    def amount(self, rent: Array, at: slice = _EVERYWHERE) -> Array:
        return self.land[at] * np.exp(self.log_growth(rent, at))

    def amount_and_slope(self, rent: Array, at: slice = _EVERYWHERE) -> tuple[Array, Array]:
        amount = self.amount(rent, at)
        return amount, self.log_slope(rent, at) * amount

    def rise_to_clear(self, rent: Array, demand: float, demand_slope: float) -> float:
        amount, slope = self.amount_and_slope(rent)
        return (demand - amount.sum()) / (slope.sum() - demand_slope)
