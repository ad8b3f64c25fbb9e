"""Cities: sites with land, the distances between them, and the kernels of those distances."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from . import _checks as check
from ._attachments import checked_columns, checked_polygons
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

    def _dense_kernel(self, rate: float, *, symmetric: bool = False) -> Kernel:
        """The kernel as a matrix, where T is symmetric."""
        return DenseKernel(self.size, rate, self._distances)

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
        getattr(self, "_finest", self)._require_sharp(rate)
        if self.size > _SMALL_GRID and rate * self._diameter <= SHARPEST:
            return GaussianKernel(self._along(0), self._along(1), rate)
        return self._dense_kernel(rate)

    def _require_sharp(self, rate: float, *, unless_fft_may_do: bool = False) -> None:
        """Refuse a grid that is too large to solve without the FFT."""
        sharpness = rate * self._diameter
        if unless_fft_may_do and sharpness <= SHARPEST:
            return
        side = _LARGEST_GAUSSIAN_SIDE if sharpness <= SHARPEST else _LARGEST_DENSE_SIDE
        if self.size > side**2 and min(self._plane[0]) > 1:
            raise TooLargeError(
                f"choices are too sharp for {self.size:,} sites: once theta_h * t * diameter is "
                f"{sharpness:.0f}, prices here vary more than an FFT can resolve, and the exact "
                f"kernel takes at most {side} x {side} sites; use a coarser mesh, or lower theta_h "
                "or t"
            )

    @property
    def _diameter(self) -> float:
        return math.hypot(*(self._along(axis, np.array([0])).max() for axis in (0, 1)))

    def _remesh(self, shape: tuple[int, ...], land: Array) -> Lattice:
        """The same ground, cut into other cells."""
        other = object.__new__(type(self))
        Lattice.__init__(other, shape, self.extent, land, self.periodic)
        # What the finest mesh must refuse, its coarser ones refuse too, and sooner.
        other.__dict__["_finest"] = getattr(self, "_finest", self)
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
    land : array of shape (K,), or None
        Land in each zone. Zones without it can be given to :func:`calibrate`, but not to a model.
    distance : array of shape (K, K), optional
        Distances or travel times, from home (row) to work (column). They need not be symmetric,
        and ``inf`` marks an unreachable pair. With it, coordinates serve only for maps.
    xy : array of shape (K, 2), optional
        Plane coordinates, for straight-line distances.
    lonlat : array of shape (K, 2), optional
        Longitude and latitude in degrees, for great-circle distances in kilometres.
    ids : K distinct labels, optional
        Kept as text. By default "0", "1", ...
    columns : mapping of names to arrays of shape (K,), optional
        Numbers or text to keep with the zones, such as ``jobs`` or ``name``.
    polygons : K shapes, optional
        Outlines for maps, in the coordinates of ``xy`` or ``lonlat``. Each is a Shapely or GeoJSON
        polygon, or a list of rings of shape (n, 2) in which holes run the other way round.

    Examples
    --------
    >>> foa.Zones([2, 1], xy=[[0, 0], [3, 4]], ids=["port", "hill"]).distances()
    array([[0., 5.],
           [5., 0.]])
    """

    def __init__(
        self,
        land: ArrayLike | None,
        *,
        distance: ArrayLike | None = None,
        xy: ArrayLike | None = None,
        lonlat: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        polygons: Iterable[Any] | None = None,
    ) -> None:
        if distance is None and xy is None and lonlat is None:
            raise ValueError("Zones needs distances: give distance, xy or lonlat")
        places = next(given for given in (xy, lonlat, distance) if given is not None)
        self.shape = np.shape(places)[:1] if land is None else check.array("land", land).shape
        self.periodic, self._has_land = False, land is not None
        if len(self.shape) != 1 or not self.size:
            raise ValueError(f"land must have shape (K,), one value a zone, not {self.shape}")
        if land is not None:
            self._set_land(land)
        K = self.size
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
        self.columns = checked_columns(columns, K)
        if polygons is not None and xy is None and lonlat is None:
            raise ValueError("polygons need xy or lonlat, to say what their coordinates are")
        self.polygons = None if polygons is None else checked_polygons(polygons, K)

    @cached_property
    def land(self) -> Array:  # type: ignore[override]
        """Land in each zone, shape (K,)."""
        raise ValueError(  # reached only if __init__ has set none
            "these zones have no land; give their table a land column, use "
            "zones.replace(land=...), or let foa.calibrate take it from commuting flows"
        )

    @property
    def _arguments(self) -> dict[str, Any]:
        names = ("land", "distance", "xy", "lonlat", "ids", "columns", "polygons")
        return {name: self.__dict__.get(name) for name in names}

    def replace(self, **changes: Any) -> Zones:
        """New zones with some arguments changed, such as ``land`` or ``distance``.

        Examples
        --------
        >>> zones = foa.Zones([2, 1], xy=[[0, 0], [3, 4]])
        >>> zones.replace(land=1.5 * zones.land).land
        array([3. , 1.5])
        """
        for name in changes.keys() - self._arguments.keys():
            raise TypeError(f"Zones have no {name!r}; choose from {', '.join(self._arguments)}")
        other = Zones(**self._arguments | changes)
        if "distance" not in changes:
            other.__dict__["distance"] = self.distance  # share the one large array
        return other

    def index(self, id: object) -> int:
        """The place of the zone with this id in every array of shape (K,)."""
        if str(id) not in self.ids:
            raise ValueError(f"no zone has the id {str(id)!r}; ids look like {self.ids[0]!r}")
        return self.ids.index(str(id))

    def with_link(self, a: object, b: object, distance: float) -> Zones:
        """New zones with a two-way link of this ``distance`` between the ids ``a`` and ``b``.

        Every trip that is shorter by way of the link takes it.

        Examples
        --------
        >>> zones = foa.Zones([1, 1, 1], xy=[[0, 0], [8, 0], [9, 0]], ids="abc")
        >>> zones.with_link("a", "b", 2).distances(0)
        array([[0., 2., 3.]])
        """
        ends = [self.index(a), self.index(b)]
        if ends[0] == ends[1]:
            raise ValueError(f"a link joins two zones, but a and b are both {str(a)!r}")
        distance = check.positive("distance", distance, or_zero=True)
        T = self.distances()
        to_link, from_link = T[:, ends], T[ends]
        to_link[ends, [0, 1]] = from_link[[0, 1], ends] = 0
        for rows in row_blocks(self.size):
            for enter, leave in ((0, 1), (1, 0)):
                by_link = to_link[rows, enter, None] + from_link[leave] + distance
                np.minimum(T[rows], by_link, out=T[rows])
        return self.replace(distance=T)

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
            return self._dense_kernel(rate)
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
