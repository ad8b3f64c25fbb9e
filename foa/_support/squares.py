"""Arithmetic on a K x K array, a few rows at a time and on every thread."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from .arrays import blocks, on_threads, workers
from .checks import Array, Mask
from .machine import one_thread, require_memory

_BLOCK_ENTRIES = 2**16  # a few such blocks stay in the cache together
_TILE = 192  # the side of a square that stays there with its mirror image
_PARTS = 16  # of a sum. Their number is fixed, so that rounding does not depend on the threads
_ENTRIES_PER_SITE = 4  # a site's formulas cost as much as so many entries'


def row_blocks(size: int) -> list[slice]:
    """Slices of a square matrix's rows, each small enough to stay in the cache."""
    return blocks(size, _BLOCK_ENTRIES, width=size)


def empty_square(size: int, what: str) -> Array:
    """An unfilled K x K array, if there is memory for it."""
    require_memory(8 * size**2, f"{what} on {size:,} sites", "use fewer sites")
    return np.empty((size, size))


def _share_out(job: Callable[[Any], None], parts: list[Any], size: int) -> None:
    count = workers(size**2 // _ENTRIES_PER_SITE)
    with one_thread() if count > 1 else nullcontext():  # or BLAS's threads would fight ours
        on_threads(job, parts, count)


def for_rows(job: Callable[[slice], None], size: int) -> None:
    """Run a job on each block of rows."""
    _share_out(job, row_blocks(size), size)


def sum_over_rows(job: Callable[[slice], Any], size: int) -> Any:
    """The sum of what a job returns for each block of rows: a number, or an array."""
    slices = row_blocks(size)
    sums: list[Any] = [0.0] * min(_PARTS, len(slices))

    def add_up(part: int) -> None:
        sums[part] = sum(job(rows) for rows in slices[part::_PARTS])

    _share_out(add_up, list(range(len(sums))), size)
    return sum(sums)


def upper_tiles(size: int) -> list[tuple[slice, slice]]:
    """The rows and columns of squares that cover a matrix's diagonal and all above it."""
    sides = blocks(size, _TILE)
    return [(rows, columns) for k, rows in enumerate(sides) for columns in sides[k:]]


def fill_symmetric(matrix: Array, tile: Callable[[slice, slice], Array]) -> None:
    """Fill a symmetric matrix, given its entries at some rows and columns."""

    def fill(place: tuple[slice, slice]) -> None:
        rows, columns = place
        entries = tile(rows, columns)
        matrix[rows, columns] = entries
        matrix[columns, rows] = entries.T

    _share_out(fill, upper_tiles(len(matrix)), len(matrix))


class Pairs(NamedTuple):
    """Some pairs in a block of rows of a K x K array. A link changes few of them."""

    homes: np.ndarray
    workplaces: np.ndarray
    places: np.ndarray
    """Where they are in the block, counted row by row."""

    @classmethod
    def where(cls, chosen: Mask, rows: slice) -> Pairs:
        """The ``chosen`` pairs of these rows."""
        places, width = np.flatnonzero(chosen), chosen.shape[1]
        row = places // width
        return cls(rows.start + row, places - row * width, places)

    def of(self, block: Array) -> Array:
        """Their entries in such a block."""
        return block.take(self.places)
