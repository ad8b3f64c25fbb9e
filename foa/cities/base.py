"""What every kind of city has."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array, Mask
from .._support.machine import require_memory
from ..kernels import Kernel
from .distances import Distances, Rows, as_matrix

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BYTES_PER_SITE = 420  # covers the fast loop's peak, on a coast too, but no dense kernels


class City(check.Immutable, ABC):
    """K sites, each with some land. A new kind of city needs only :meth:`distance_rows`."""

    land: Array
    shape: tuple[int, ...]
    weight: Array | None = None
    periodic: bool = False

    def __init__(self, land: ArrayLike) -> None:
        self.shape = (check.array("land", land).size,)
        self._set_land(land)

    @property
    def size(self) -> int:
        """The number of sites, K."""
        return math.prod(self.shape)

    def distances(self, rows: ArrayLike | slice | None = None) -> Array:
        """The distances T, shape (K, K), or the chosen rows. Rows are homes, columns work."""
        chosen = self.site_numbers(rows)
        require_memory(
            24 * len(chosen) * self.size,
            f"a {len(chosen):,} x {self.size:,} matrix",
            "ask for fewer rows",
        )
        return self.distance_rows(chosen)

    def plot(self, values: ArrayLike, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw one value a site, and return the axes.

        A line gives a curve, a grid an image with row 0 at the bottom, and zones their polygons, or
        else their points, or else named bars: past 40 zones, for the highest and the lowest. Sites
        with no land, or with no finite value, stay blank.

        Parameters
        ----------
        values : array of shape (K,), or (rows, columns) on a grid
        ax : matplotlib.axes.Axes, optional
            By default those of a new figure.
        **style
            ``label`` names the values. ``vmin`` and ``vmax`` fix the scale, ``centred=True`` puts
            zero in its middle, and ``colorbar=False`` drops the colour bar. The rest goes to
            Matplotlib: ``cmap`` for a map, say, or ``color`` for a curve.

        Examples
        --------
        >>> city = foa.Grid(4, extent=8)
        >>> city.plot(city.distances(0)[0], label="distance from the corner").get_xlabel()
        'x'
        """
        from ..plotting import draw

        return draw(self, values, ax, **style)

    @cached_property
    def metric(self) -> Distances:
        """All the distances, for a city whose kernels are dense.

        :meta private:
        """
        return as_matrix(self._checked_rows, self.size)

    def _checked_rows(self, rows: slice) -> Array:
        name, homes = f"the distances from site {rows.start} on", np.arange(self.size)[rows]
        shape = len(homes), self.size
        return check.array(name, self.distance_rows(homes), shape, negative=False, infinity=np.inf)

    def site_numbers(self, rows: Any) -> np.ndarray:
        """The sites that a user's ``rows`` choose.

        :meta private:
        """
        try:
            return np.arange(self.size)[slice(None) if rows is None else rows, ...].ravel()
        except IndexError as error:
            raise ValueError(f"rows must be site numbers below {self.size}: {error}") from None

    def per_site(self, name: str, values: ArrayLike, **rules: Any) -> Array:
        """Check an argument with one value a site, given flat, in the city's shape, or once.

        :meta private:
        """
        checked = check.array(name, values, (self.size,), self.shape, (), **rules)
        if checked.ndim:
            return checked.ravel()
        if checked == 0:
            return np.broadcast_to(0.0, self.size)  # which takes no memory
        # Any other broadcast would round differently once it is pickled.
        return check.frozen(np.full(self.size, checked))

    def places_in(self, other: City) -> Rows:
        """Where each site is in another city: in the same place, unless ids say otherwise.

        :meta private:
        """
        return slice(None)

    def weighted(self, weight: ArrayLike | None = None) -> Self:
        """The same city, in which each site counts as ``weight`` options: by default its land.

        The logits count every site as one option, which is right only if sites are of one size.
        With weights, cutting a site in two changes no rent, wage or total.

        Examples
        --------
        >>> foa.Zones([2, 1], xy=[[0, 0], [3, 4]]).weighted().weight
        array([2., 1.])
        """
        other = copy(self)
        vars(other)["weight"] = self._checked_weight(self.land if weight is None else weight)
        return other

    def _checked_weight(self, weight: ArrayLike | None) -> Array | None:
        return None if weight is None else self.per_site("weight", weight, negative=False)

    def routes(self) -> Mask | None:
        """Which pairs of home and work have a route, or None if all do.

        :meta private:
        """
        return self.metric.routes()

    def _set_land(self, land: ArrayLike) -> None:
        self.land = self.per_site("land", land, negative=False)
        if not self.land.any():
            raise ValueError("land is zero everywhere; give at least one site some land")

    @abstractmethod
    def distance_rows(self, rows: Rows) -> Array:
        """Rows of T, given a slice or an array of site numbers.

        :meta private:
        """

    def distances_back(self, sites: np.ndarray) -> Array:
        """Rows of T's transpose: the distances from all sites to these.

        :meta private:
        """
        return self.metric.back(sites)

    def kernel(self, rate: float, *, symmetric: bool = False) -> Kernel:
        """``exp(-rate * T)``; if ``symmetric``, of the mean of T and its transpose.

        :meta private:
        """
        return self.metric.kernel(rate, symmetric=symmetric)

    def own_distance(self) -> Array | float:
        """The diagonal of T.

        :meta private:
        """
        return self.metric.own()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.size} sites)"
