"""A kernel held as a matrix: any distances, at any sharpness, in memory of order K²."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.checks import Array, Mask
from .._support.squares import empty_square, for_rows
from .base import Average, Kernel, scaled_average

# Factors under exp(_NEGLIGIBLE) are dropped, so that no product is subnormal (and slow).
# What that loses is below rounding in any sum of at least _SMALLEST_TOTAL.
_NEGLIGIBLE = -345.0
_SMALLEST_TOTAL = 1e-125

Rows = Callable[[slice], Array]


def _exp_in_place(exponent: Array) -> Array:
    if exponent.min() >= _NEGLIGIBLE:
        return np.exp(exponent, out=exponent)
    kept = exponent >= _NEGLIGIBLE
    np.exp(np.maximum(exponent, _NEGLIGIBLE, out=exponent), out=exponent)
    return np.multiply(exponent, kept, out=exponent)


def decayed(distances: Array, rate: float, out: Array | None = None) -> Array:
    """``exp(-rate * distances)``."""
    return _exp_in_place(np.multiply(distances, -rate, out=out))


class Shared(NamedTuple):
    """Amounts that are shared out over pairs: ``by_row[i] * matrix[i, j] * by_column[j]``."""

    by_row: Array
    matrix: Array
    by_column: Array

    def rows(self, rows: slice) -> Array:
        """The amounts in these rows."""
        amounts = self.matrix[rows] * self.by_column
        amounts *= self.by_row[rows, None]
        return amounts

    def row_sums(self, values: Array) -> Array:
        """Each row's sum of its amounts, each times its column's value."""
        return self.by_row * (self.matrix @ (self.by_column * values))

    def column_sums(self, values: Array) -> Array:
        """Each column's sum of its amounts, each times its row's value."""
        return self.by_column * ((self.by_row * values) @ self.matrix)

    def weigh(self, rows: slice, values: Array) -> float:
        """The sum of the amounts in these rows, each times its value."""
        return float(self.by_row[rows] @ ((self.matrix[rows] * values) @ self.by_column))


class _Sums(NamedTuple):
    """``total = matrix @ weight``, which is the wanted sums over ``exp(shift)``."""

    matrix: Array
    weight: Array
    total: Array
    shift: Array | float


class _Fold(NamedTuple):
    """The matrix ``exp(log_weight[j] - rate * T[i, j] - offset[i])``."""

    matrix: Array
    log_weight: Array
    offset: Array


class DenseKernel(Kernel):
    """``exp(-rate * T)``, where ``rows`` gives rows of T and ``columns`` rows of its transpose.

    Without ``columns`` T is symmetric. ``build`` may offer a quicker way to the matrix.
    """

    def __init__(
        self,
        size: int,
        rate: float,
        rows: Rows,
        columns: Rows | None = None,
        build: Callable[[], Array] | None = None,
    ) -> None:
        self._size, self._rate = size, rate
        self._rows, self._columns, self._build = rows, columns, build
        self._matrix: Array | None = None
        self._fold: _Fold | None = None

    @property
    def matrix(self) -> Array:
        """The matrix itself, built on first use."""
        if self._matrix is None:
            self._matrix = self._build() if self._build else self._by_rows()
        return self._matrix

    def _by_rows(self) -> Array:
        matrix = empty_square(self._size, "a dense kernel")

        def fill(rows: slice) -> None:
            decayed(self._rows(rows), self._rate, out=matrix[rows])

        for_rows(fill, self._size)
        return matrix

    def apply(self, x: Array) -> Array:
        return self.matrix @ x

    def transpose(self) -> DenseKernel:
        if self._columns is None:
            other = DenseKernel(self._size, self._rate, self._rows)
            other._matrix = self.matrix
        else:
            other = DenseKernel(self._size, self._rate, self._columns, self._rows)
            other._matrix = self.matrix.T
        return other

    def average(self, log_weight: Array, where: Mask) -> Average:
        sums = self._sums(log_weight, where)
        return scaled_average(
            sums.matrix.__matmul__, lambda: sums.weight, sums.total, sums.shift, where
        )

    def share_out(self, amounts: Array, log_weight: Array) -> Shared:
        """Each row's amount, shared in proportion to ``exp(log_weight[j] - rate * T[i, j])``."""
        some = amounts > 0
        sums = self._sums(log_weight, some)
        return Shared(amounts / np.where(some, sums.total, 1), sums.matrix, sums.weight)

    def _sums(self, log_weight: Array, where: Mask) -> _Sums:
        """Use the matrix at hand, unless some wanted sum comes near underflow."""
        sums = self._sums_at_hand(log_weight)
        if sums.total.min(where=where, initial=np.inf) < _SMALLEST_TOTAL:
            del sums  # and its matrix, before another is made
            return self._folded_sums(log_weight)
        return sums

    def _sums_at_hand(self, log_weight: Array) -> _Sums:
        offset: Array | float
        if self._fold:
            matrix, offset = self._fold.matrix, self._fold.offset
            log_weight = log_weight - self._fold.log_weight
        else:
            matrix, offset = self.matrix, 0.0
        top = log_weight.max()
        weight = _exp_in_place(log_weight - top)
        return _Sums(matrix, weight, matrix @ weight, offset + top)

    def _folded_sums(self, log_weight: Array) -> _Sums:
        """Fold these weights into the matrix, row by row, so that nearby weights stay in range."""
        self._matrix = self._fold = None
        matrix, offset = empty_square(self._size, "a dense kernel"), np.empty(self._size)

        def fill(rows: slice) -> None:
            exponent = log_weight - self._rate * self._rows(rows)
            offset[rows] = np.nan_to_num(exponent.max(axis=1), neginf=0.0)
            _exp_in_place(np.subtract(exponent, offset[rows, None], out=matrix[rows]))

        for_rows(fill, self._size)
        # A site of no weight is left out of the matrix. Should it gain some, this lowest of
        # numbers lets it swamp the others in `_sums`, which then asks for a new fold.
        self._fold = _Fold(matrix, np.maximum(log_weight, -1e300), offset)
        ones = np.ones(self._size)
        return _Sums(matrix, ones, matrix @ ones, offset)
