"""Cities: sites with land, the distances between them, and the kernels of those distances."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from . import _checks as check
from ._checks import Array
from ._machine import require_memory
from .errors import TooLargeError
from .kernels import DenseKernel, FourierKernel, GaussianKernel, Kernel, RecursiveKernel
from .kernels.dense import row_blocks
from .kernels.gaussians import SHARPEST

EARTH_RADIUS_KM = 6371.0088
_LARGEST_GAUSSIAN_SIDE = 256  # of a square grid; beyond it only the FFT is fast enough
_LARGEST_DENSE_SIDE = 100
BYTES_PER_SITE = 420  # what a solve holds at its peak, besides any dense kernels
_SMALL_GRID = 700  # sites; up to here a dense matrix is the quickest fallback

Rows: TypeAlias = slice | np.ndarray


class City(check.Immutable, ABC):
    """K sites, each with some land."""

    land: Array
    shape: tuple[int, ...]
    periodic: bool

    @property
    def size(self) -> int:
        """The number of sites, K."""
        return math.prod(self.shape)

    def distances(self, rows: ArrayLike | slice | None = None) -> Array:
        """The distances T, shape (K, K), or the chosen rows. Rows are homes, columns work."""
        chosen = self._choose(rows)
        require_memory(
            24 * len(chosen) * self.size,
            f"a {len(chosen):,} x {self.size:,} matrix",
            "ask for fewer rows",
        )
        return self._distances(chosen)

    def _choose(self, rows: Any) -> np.ndarray:
        try:
            return np.arange(self.size)[slice(None) if rows is None else rows, ...].ravel()
        except IndexError as error:
            raise ValueError(f"rows must be site numbers below {self.size}: {error}") from None

    def _per_site(self, name: str, values: ArrayLike, **rules: Any) -> Array:
        """Check an argument with one value a site, given flat, in the city's shape, or once."""
        checked = check.array(name, values, (self.size,), self.shape, (), **rules)
        return checked.ravel() if checked.ndim else np.broadcast_to(checked, self.size)

    def _set_land(self, land: ArrayLike) -> None:
        self.land = self._per_site("land", land, negative=False)
        if not self.land.any():
            raise ValueError("land is zero everywhere; give at least one site some land")

    @abstractmethod
    def _distances(self, rows: Rows) -> Array:
        """Rows of T."""

    @abstractmethod
    def _kernel(self, rate: float, *, symmetric: bool = False) -> Kernel:
        """``exp(-rate * T)``; if ``symmetric``, of the mean of T and its transpose."""

    def _own_distance(self) -> Array | float:
        """The diagonal of T."""
        return 0.0


class Lattice(City):
    """Equal cells along one axis or two."""

    extent: tuple[float, ...]

    def __init__(
        self,
        shape: tuple[int, ...],
        extent: tuple[float, ...],
        land: ArrayLike | None,
        periodic: bool,
    ) -> None:
        if periodic not in (True, False):
            raise TypeError(f"periodic must be True or False, not {periodic!r}")
        self.shape, self.extent, self.periodic = shape, extent, bool(periodic)
        require_memory(
            BYTES_PER_SITE * self.size, f"solving {self.size:,} sites", "use a coarser mesh"
        )
        self._set_land(math.prod(self.spacing) if land is None else land)

    @property
    def spacing(self) -> tuple[float, ...]:
        """The size of a cell along each axis."""
        return tuple(length / n for length, n in zip(self.extent, self.shape, strict=True))

    @property
    def xy(self) -> Array:
        """The centres of the cells, shape (K, 2). On a line y is zero."""
        (rows, columns), (dy, dx) = self._plane
        row, column = np.divmod(np.arange(rows * columns), columns)
        return np.column_stack([(column + 0.5) * dx, (row + 0.5) * dy])

    @property
    def _plane(self) -> tuple[tuple[int, int], tuple[float, float]]:
        """Shape and spacing in two dimensions: a line is one row."""
        shape, spacing = (1, *self.shape), (0.0, *self.spacing)
        return (shape[-2], shape[-1]), (spacing[-2], spacing[-1])

    def _along(self, axis: int, origins: np.ndarray | None = None) -> Array:
        """Distances along one axis, from some of its cells to all."""
        n, h = (pair[axis] for pair in self._plane)
        steps = np.abs((np.arange(n) if origins is None else origins)[:, None] - np.arange(n))
        return h * (np.minimum(steps, n - steps) if self.periodic else steps)

    def _distances(self, rows: Rows) -> Array:
        row, column = np.divmod(np.arange(self.size)[rows], self.shape[-1])
        squares = self._along(0, row)[:, :, None] ** 2 + self._along(1, column)[:, None, :] ** 2
        return np.sqrt(squares, out=squares).reshape(len(row), self.size)

    def _kernel(self, rate: float, *, symmetric: bool = False) -> Kernel:
        shape, spacing = self._plane
        if min(shape) == 1 and not self.periodic:
            return self._sharp_kernel(rate)
        return FourierKernel(shape, spacing, self.periodic, rate, lambda: self._sharp_kernel(rate))

    def _sharp_kernel(self, rate: float) -> Kernel:
        """The kernel for sums that span more orders of magnitude than an FFT can keep."""
        shape, spacing = self._plane
        if min(shape) == 1:
            return RecursiveKernel(self.size, rate * spacing[shape[1] > 1], self.periodic)
        self._require_sharp(rate)
        if self.size > _SMALL_GRID and rate * self._diameter <= SHARPEST:
            return GaussianKernel(self._along(0), self._along(1), rate)
        return DenseKernel(self.size, rate, self._distances)

    def _require_sharp(self, rate: float) -> None:
        """Refuse a grid that is too large to solve without the FFT."""
        sharpness = rate * self._diameter
        side = _LARGEST_GAUSSIAN_SIDE if sharpness <= SHARPEST else _LARGEST_DENSE_SIDE
        if self.size > side**2 and min(self._plane[0]) > 1:
            raise TooLargeError(
                f"choices are too sharp for {self.size:,} sites: at theta_h * t * diameter = "
                f"{sharpness:.0f} prices vary more than an FFT can resolve, and the exact kernel "
                f"takes at most {side} x {side} sites; use a coarser mesh, or lower theta_h or t"
            )

    @property
    def _diameter(self) -> float:
        return math.hypot(*(self._along(axis, np.array([0])).max() for axis in (0, 1)))

    def _remesh(self, shape: tuple[int, ...], land: Array) -> Lattice:
        """The same ground, cut into other cells."""
        other = object.__new__(type(self))
        Lattice.__init__(other, shape, self.extent, land, self.periodic)
        return other


class Grid(Lattice):
    """A rectangle cut into equal cells, with straight-line distance between their centres.

    Parameters
    ----------
    shape : int or (int, int)
        Rows and columns. Sites are numbered row by row, and maps draw row 0 at the bottom.
    extent : float or (float, float)
        Height and width.
    land : array of shape (K,) or (rows, columns), optional
        Land at each site, by default the cell's area. Zero is water.
    periodic : bool
        Join opposite edges, to make a torus.

    Examples
    --------
    >>> city = foa.Grid((2, 4), extent=(3, 8))
    >>> city.size, city.spacing, float(city.land.sum())
    (8, (1.5, 2.0), 24.0)
    """

    def __init__(
        self,
        shape: int | tuple[int, int],
        extent: float | tuple[float, float],
        *,
        land: ArrayLike | None = None,
        periodic: bool = False,
    ) -> None:
        super().__init__(
            tuple(check.count("shape", n) for n in _pair("shape", shape)),
            tuple(check.positive("extent", length) for length in _pair("extent", extent)),
            land,
            periodic,
        )

    def __repr__(self) -> str:
        return f"Grid({self.shape}, extent={self.extent}{', periodic=True' * self.periodic})"


class Line(Lattice):
    """A line cut into equal cells.

    Parameters
    ----------
    sites : int
        The number of cells, K.
    length : float
        The length of the whole line.
    land : array of shape (K,), optional
        Land at each site, by default the cell's length. Zero is water.
    periodic : bool
        Join the ends, to make a circle.

    Examples
    --------
    >>> foa.Line(4, length=8, periodic=True).distances(0)
    array([[0., 2., 4., 2.]])
    """

    def __init__(
        self, sites: int, length: float, *, land: ArrayLike | None = None, periodic: bool = False
    ) -> None:
        shape, extent = check.count("sites", sites), check.positive("length", length)
        super().__init__((shape,), (extent,), land, periodic)

    @property
    def length(self) -> float:
        """The length of the whole line."""
        return self.extent[0]

    def __repr__(self) -> str:
        return f"Line({self.size}, length={self.length}{', periodic=True' * self.periodic})"


def _pair(name: str, value: Any) -> tuple[Any, ...]:
    pair = tuple(value) if np.ndim(value) else (value, value)
    if len(pair) != 2:
        raise ValueError(f"{name} must be one number or a pair, not {value!r}")
    return pair


class Zones(City):
    """Any set of places, with distances given or taken from coordinates.

    Parameters
    ----------
    land : array of shape (K,)
        Land in each zone.
    distance : array of shape (K, K), optional
        Distances or travel times, from home (row) to work (column). They need not be symmetric,
        and ``inf`` marks an unreachable pair. With it, coordinates serve only for maps.
    xy : array of shape (K, 2), optional
        Plane coordinates, for straight-line distances.
    lonlat : array of shape (K, 2), optional
        Longitude and latitude in degrees, for great-circle distances in kilometres.
    ids : K distinct labels, optional
        Kept as text. By default "0", "1", ...

    Examples
    --------
    >>> foa.Zones([2, 1], xy=[[0, 0], [3, 4]], ids=["port", "hill"]).distances()
    array([[0., 5.],
           [5., 0.]])
    """

    def __init__(
        self,
        land: ArrayLike,
        *,
        distance: ArrayLike | None = None,
        xy: ArrayLike | None = None,
        lonlat: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
    ) -> None:
        self.shape, self.periodic = check.array("land", land).shape, False
        if len(self.shape) != 1 or not self.size:
            raise ValueError(f"land must have shape (K,), one value a zone, not {self.shape}")
        self._set_land(land)
        K = self.size
        if distance is None and xy is None and lonlat is None:
            raise ValueError("Zones needs distances: give distance, xy or lonlat")
        if xy is not None and lonlat is not None:
            raise ValueError("xy and lonlat were both given; keep one of them")
        self.xy = None if xy is None else check.array("xy", xy, (K, 2))
        self.lonlat = None if lonlat is None else _degrees(check.array("lonlat", lonlat, (K, 2)))
        self.distance = (
            None
            if distance is None
            else check.array("distance", distance, (K, K), negative=False, infinity=np.inf)
        )
        self.ids = tuple(map(str, range(K) if ids is None else ids))
        if len(self.ids) != K:
            raise ValueError(f"ids must hold {K} labels, one a zone, not {len(self.ids)}")
        label, times = Counter(self.ids).most_common(1)[0]
        if times > 1:
            raise ValueError(f"ids must be distinct, but {label!r} appears {times} times")

    @cached_property
    def _points(self) -> Array | None:
        """Plane coordinates, or points on a sphere of unit diameter."""
        if self.lonlat is None:
            return self.xy
        lon, lat = np.radians(self.lonlat).T
        around = np.cos(lat)
        return np.column_stack([around * np.cos(lon), around * np.sin(lon), np.sin(lat)]) / 2

    def _distances(self, rows: Rows) -> Array:
        if self.distance is not None:
            return self.distance[rows]
        assert self._points is not None
        chord = cdist(self._points[rows], self._points)
        if self.lonlat is None:
            return chord
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord, 1))

    @cached_property
    def _one_way(self) -> bool:
        T = self.distance
        return T is not None and any((T[b] != T[:, b].T).any() for b in row_blocks(self.size))

    def _kernel(self, rate: float, *, symmetric: bool = False) -> Kernel:
        T = self.distance
        if T is None or not self._one_way:
            return DenseKernel(self.size, rate, self._distances)
        if symmetric:
            return DenseKernel(self.size, rate, lambda rows: (T[rows] + T.T[rows]) / 2)
        return DenseKernel(self.size, rate, self._distances, lambda rows: T.T[rows])

    def _own_distance(self) -> Array | float:
        return 0.0 if self.distance is None else self.distance.diagonal()

    def __repr__(self) -> str:
        return f"Zones({self.size} zones)"


def _degrees(lonlat: Array) -> Array:
    outside = (np.abs(lonlat) > (360, 90)).any(axis=1)
    if outside.any():
        row = outside.argmax()
        raise ValueError(
            f"lonlat[{row}] is {lonlat[row].tolist()}, which is not on the globe; "
            "give longitude first and then latitude, in degrees, or use xy"
        )
    return lonlat
