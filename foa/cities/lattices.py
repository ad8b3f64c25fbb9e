"""Grids and lines: cities of equal cells, whose kernels need no K x K matrix."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array
from .._support.machine import require_memory
from ..errors import TooLargeError
from ..kernels import DenseKernel, Kernel
from ..kernels.fourier import FourierKernel, SmallFourierKernel
from ..kernels.gaussians import SHARPEST, GaussianKernel
from ..kernels.recursive import RecursiveKernel
from ..kernels.tiled import TiledKernel, tile_counts
from .base import BYTES_PER_SITE, City
from .distances import Rows

_WIDEST_TILED_SPAN = 210  # rate * diameter; the tiles' cost grows as its square, to 900 pairs here
_LARGEST_GAUSSIAN_SIDE = 256  # of a square grid; beyond it a solve would take hours
_LARGEST_DENSE_SIDE = 100  # whose three matrices take 2.4 GB
_TINY = 300  # sites; up to here the overhead of calls outweighs a matrix
_TABULATED_SIDE = 64  # and up to here tables of cosines beat the FFT
_SMALL_GRID = 700  # sites; up to here a dense matrix is the quickest fallback


class Lattice(City):
    """Equal cells along one axis or two."""

    extent: tuple[float, ...]
    _finest: Lattice | None = None  # the city of which this is a coarser mesh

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
        self.weight = None
        self._set_land(math.prod(self.spacing) if land is None else land)

    @property
    def spacing(self) -> tuple[float, ...]:
        """The size of a cell along each axis."""
        return tuple(length / n for length, n in zip(self.extent, self.shape, strict=True))

    @property
    def xy(self) -> Array:
        """The centres of the cells, shape (K, 2). On a line y is zero."""
        (rows, columns), (dy, dx) = self.plane
        row, column = np.divmod(np.arange(rows * columns), columns)
        return np.column_stack([(column + 0.5) * dx, (row + 0.5) * dy])

    @property
    def plane(self) -> tuple[tuple[int, int], tuple[float, float]]:
        """Shape and spacing in two dimensions: a line is one row.

        :meta private:
        """
        if len(self.shape) == 1:
            return (1, self.size), (0.0, self.spacing[0])
        (rows, columns), (height, width) = self.shape, self.spacing
        return (rows, columns), (height, width)

    def _along(self, axis: int, origins: np.ndarray | None = None) -> Array:
        """Distances along one axis, from some of its cells to all."""
        shape, spacing = self.plane
        n, h = shape[axis], spacing[axis]
        steps = np.abs((np.arange(n) if origins is None else origins)[:, None] - np.arange(n))
        return h * (np.minimum(steps, n - steps) if self.periodic else steps)

    def distance_rows(self, rows: Rows) -> Array:
        row, column = np.divmod(np.arange(self.size)[rows], self.shape[-1])
        squares = self._along(0, row)[:, :, None] ** 2 + self._along(1, column)[:, None, :] ** 2
        return np.sqrt(squares, out=squares).reshape(len(row), self.size)

    # Every pair has a route, the same both ways, so nothing needs all the distances at once.

    def distances_back(self, sites: np.ndarray) -> Array:
        return self.distance_rows(sites)

    def routes(self) -> None:
        return None

    def own_distance(self) -> float:
        return 0.0

    def kernel(self, rate: float, *, symmetric: bool = False) -> Kernel:
        shape, spacing = self.plane
        if self.size <= _TINY:
            return DenseKernel(self.size, rate, self.distance_rows)
        if min(shape) == 1 and not self.periodic:
            return self._sharp_kernel(rate)
        kind = SmallFourierKernel if max(shape) <= _TABULATED_SIDE else FourierKernel
        return kind(shape, spacing, self.periodic, rate, partial(self._sharp_kernel, rate))

    def _sharp_kernel(self, rate: float) -> Kernel:
        """The kernel for sums that span more orders of magnitude than an FFT can keep."""
        shape, spacing = self.plane
        if min(shape) == 1:
            step = spacing[shape.index(self.size)]  # along the axis that has all the cells
            return RecursiveKernel(self.size, rate * step, self.periodic)
        (self._finest or self).require_sharp(rate)
        if self.size <= _SMALL_GRID or rate * self._diameter > SHARPEST:
            return DenseKernel(self.size, rate, self.distance_rows)
        # A site costs the tiles' number in one kernel, and about a side's length in the other.
        tiles = math.prod(tile_counts(shape, spacing, rate))
        if tiles <= sum(shape) / 3 or self.size > _LARGEST_GAUSSIAN_SIDE**2:
            return TiledKernel(shape, spacing, self.periodic, rate)
        return GaussianKernel(self._along(0), self._along(1), rate)

    def require_sharp(self, rate: float, *, unless_fft_may_do: bool = False) -> None:
        """Refuse a grid that is too large to solve without the FFT.

        :meta private:
        """
        span = rate * self._diameter
        if span <= (SHARPEST if unless_fft_may_do else _WIDEST_TILED_SPAN):
            return
        side = _LARGEST_GAUSSIAN_SIDE if span <= SHARPEST else _LARGEST_DENSE_SIDE
        shape, _ = self.plane
        if self.size > side**2 and min(shape) > 1:
            raise TooLargeError(
                f"choices are too sharp for {self.size:,} sites: once theta_h * t * diameter is "
                f"{span:.0f}, prices here vary more than an FFT can resolve, and the exact "
                f"kernel takes at most {side} x {side} sites; use a coarser mesh, or lower theta_h "
                f"or t to bring that product below {_WIDEST_TILED_SPAN}"
            )

    @property
    def _diameter(self) -> float:
        return math.hypot(*(self._along(axis, np.array([0])).max() for axis in (0, 1)))

    def remesh(self, shape: tuple[int, ...], land: Array | None) -> Lattice:
        """The same ground, cut into other cells.

        :meta private:
        """
        other = object.__new__(type(self))
        Lattice.__init__(other, shape, self.extent, land, self.periodic)
        # What the finest mesh must refuse, its coarser ones refuse too, and sooner.
        vars(other)["_finest"] = self._finest or self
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
        periodic = ", periodic=True" if self.periodic else ""
        return f"Grid({self.shape}, extent={self.extent}{periodic})"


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
        periodic = ", periodic=True" if self.periodic else ""
        return f"Line({self.size}, length={self.length}{periodic})"


def _pair(name: str, value: Any) -> tuple[Any, ...]:
    pair = tuple(value) if np.ndim(value) else (value, value)
    if len(pair) != 2:
        raise ValueError(f"{name} must be one number or a pair, not {value!r}")
    return pair
