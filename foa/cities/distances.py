"""Distances between any sites, held as a matrix or measured between points, and their kernels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from .._support.checks import Array, Mask, frozen
from .._support.squares import empty_square, fill_symmetric, for_rows, sum_over_rows, upper_tiles
from ..kernels.dense import DenseKernel, Shared, decayed
from ..kernels.shelf import from_shelf

EARTH_RADIUS_KM = 6371.0088

Rows: TypeAlias = slice | np.ndarray
_ALL = slice(None)


class Distances(ABC):
    """T, from homes (rows) to workplaces (columns). Cities that differ in nothing else share it."""

    size: int

    @abstractmethod
    def block(self, rows: Rows, columns: slice = _ALL) -> Array:
        """These rows and columns of T."""

    @abstractmethod
    def own(self) -> Array | float:
        """The diagonal of T."""

    def held(self) -> Matrix:
        """The same distances as a matrix, which is quicker to read many times."""
        return as_matrix(self.block, self.size)

    @property
    def one_way(self) -> bool:
        """Whether some way back differs from the way there."""
        return False

    @property
    def all_connected(self) -> bool:
        """Whether every distance is finite."""
        return True

    def routes(self) -> Mask | None:
        """Which pairs have a route, or None if all do."""
        return None if self.all_connected else np.isfinite(self.block(_ALL))

    def travelled(self, rows: slice) -> Array:
        """These rows of T for sums over trips: zero where there is no route, and so no trip."""
        T = self.block(rows)
        return T if self.all_connected else np.where(T < np.inf, T, 0.0)

    def total(self, trips: Shared) -> float:
        """The distance that these trips cover in all."""
        return sum_over_rows(lambda rows: trips.weigh(rows, self.travelled(rows)), self.size)

    def back(self, rows: Rows) -> Array:
        """These rows of T's transpose."""
        return self.block(rows)

    def mean_of_both_ways(self, rows: slice, columns: slice = _ALL) -> Array:
        """These rows and columns of (T + Tᵀ) / 2."""
        if not self.one_way:
            return self.block(rows, columns)
        total = self.block(rows, columns) + self.block(columns, rows).T
        total /= 2
        return total

    def hubs(
        self, people: Array, count: int, first: Sequence[int] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """Sites that stand for the city, beginning with ``first``, and the nearest to each site.

        Each new hub is the site whose people are furthest, in sum, from any hub so far.
        """
        hubs: list[int] = []
        gap, nearest = np.full(self.size, np.inf), np.zeros(self.size, int)
        people = people + 1e-9 * people.mean()
        while len(hubs) < min(self.size, max(count, len(first))):
            need = people * np.minimum(gap, 1e100)
            hub = first[len(hubs)] if len(hubs) < len(first) else int(need.argmax())
            row = slice(hub, hub + 1)
            away = np.minimum(self.block(row), self.back(row))[0]
            away[hub] = -1  # so that it is its own nearest, and never chosen again
            nearest[away < gap] = len(hubs)
            gap = np.minimum(gap, away)
            hubs.append(hub)
        return np.array(hubs), nearest

    def kernel(self, rate: float, *, symmetric: bool = False) -> DenseKernel:
        """``exp(-rate * T)``; if ``symmetric``, of the mean of T and its transpose."""
        if self.one_way and not symmetric:
            build = partial(from_shelf, (self, "one way"), rate, self._one_way_matrix)
            return DenseKernel(self.size, rate, self.block, self.back, build)
        build = partial(from_shelf, (self, "both ways"), rate, self._symmetric_matrix)
        return DenseKernel(self.size, rate, self.mean_of_both_ways, build=build)

    def _one_way_matrix(self, rate: float) -> Array:
        return DenseKernel(self.size, rate, self.block).matrix

    def _symmetric_matrix(self, rate: float) -> Array:
        matrix = empty_square(self.size, "a dense kernel")
        fill_symmetric(matrix, lambda *tile: decayed(self.mean_of_both_ways(*tile), rate))
        return matrix


class Matrix(Distances):
    """Distances that were given. It keeps the array itself, which must have been checked."""

    def __init__(self, values: Array) -> None:
        self.values, self.size = frozen(values), len(values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype, copy=copy)

    def block(self, rows: Rows, columns: slice = _ALL) -> Array:
        return self.values[rows, columns]

    def held(self) -> Matrix:
        return self

    def own(self) -> Array:
        return self.values.diagonal()

    def back(self, rows: Rows) -> Array:
        return self.values.T[rows]

    @cached_property
    def one_way(self) -> bool:
        T, tiles = self.values, upper_tiles(self.size)
        return any((T[rows, columns] != T[columns, rows].T).any() for rows, columns in tiles)

    @cached_property
    def all_connected(self) -> bool:
        return bool(self.values.max() < np.inf)


class StraightLines(Distances):
    """The distances between points, of shape (K, dimensions)."""

    def __init__(self, points: Array) -> None:
        self._points, self.size = points, len(points)

    def block(self, rows: Rows, columns: slice = _ALL) -> Array:
        return cdist(self._points[rows], self._points[columns])

    def own(self) -> float:
        return 0.0


class GreatCircles(StraightLines):
    """Kilometres over the globe, between places given by longitude and latitude."""

    def __init__(self, lonlat: Array) -> None:
        super().__init__(on_sphere(lonlat))

    def block(self, rows: Rows, columns: slice = _ALL) -> Array:
        chord = super().block(rows, columns)
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord, 1))


def as_matrix(rows_of: Callable[[slice], Array], size: int) -> Matrix:
    """The distances of which this function gives any rows."""
    values = empty_square(size, "a matrix of distances")

    def measure(rows: slice) -> None:
        values[rows] = rows_of(rows)

    for_rows(measure, size)
    return Matrix(values)


def on_sphere(lonlat: Array) -> Array:
    """Places as points on a sphere of unit diameter, shape (K, 3)."""
    lon, lat = np.radians(lonlat).T
    around = np.cos(lat)
    return np.column_stack([around * np.cos(lon), around * np.sin(lon), np.sin(lat)]) / 2
