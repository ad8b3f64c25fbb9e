"""Coarser copies of a model on a grid or line, and moving arrays between meshes."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ..._support.arrays import blocks, quiet_blas
from ..._support.checks import Array, Mask
from ...cities import City, Lattice
from ...model import Model

Matrix: TypeAlias = Any  # dense or sparse
Shape: TypeAlias = tuple[int, ...]

_FEWEST_SITES = 1000  # a smaller city is solved as quickly by itself
_FEWEST_CELLS = 12  # along the longest side: fewer cannot show the city's outline
_CONTACT_PER_CELL = 0.7  # tau * spacing: a coarser mesh cannot show a business centre
_COMMUTE_PER_CELL = 3.0  # theta_h * t * spacing: on a coarser one nobody leaves their cell
_RATIO = 4  # between the sides of two meshes; with more, the finer often needs another step
_LARGEST_STACK = 12  # of arrays that are gathered together: a Jacobian's
_DENSE_ENTRIES = 30_000  # up to here BLAS beats a sparse product with four entries a row


def coarser_shapes(model: Model) -> list[Shape]:
    """Meshes that double, from the coarsest that shows the city to half its own. Often none."""
    city = model.city
    if not isinstance(city, Lattice) or city.size < _FEWEST_SITES:
        return []
    width = min(
        max(city.extent) / _FEWEST_CELLS,
        _CONTACT_PER_CELL / model.contact.rate,
        _COMMUTE_PER_CELL / model.commute.rate,
    )
    span = width / min(h for h, n in zip(city.spacing, city.shape, strict=True) if n > 1)
    doublings = int(np.log2(max(span, 1)) + 0.3)
    return [_shape(city, width / 2**k) for k in range(doublings)]


def _shape(city: Lattice, width: float) -> Shape:
    cells = np.ceil(np.divide(city.extent, width) - 1e-9).astype(int)
    return tuple(np.minimum(city.shape, cells).tolist())


def ladder(model: Model, shapes: list[Shape]) -> list[Model]:
    """The model on the first two of these meshes, then on ever finer ones, and last on its own."""
    city, rungs = model.city, shapes[:2]
    if len(shapes) > 2:  # from the top down, since the finest of them costs the most
        assert isinstance(city, Lattice)
        width = max(np.divide(city.extent, shapes[1]))
        span = max(np.divide(city.shape, shapes[1]))
        steps = int(np.log(span / 1.5) / np.log(_RATIO))
        rungs += [_shape(city, width / span * _RATIO**k) for k in range(steps, 0, -1)]
    models = [model]
    for shape in reversed(rungs):
        models.append(_coarsen(models[-1], shape))
    return models[::-1]


def _coarsen(model: Model, shape: Shape) -> Model:
    """The model on larger cells. Each weighs as much as its parts, so prices keep their level."""
    city, total = model.city, Transfer(shape, model.city, flat=True).gather
    assert isinstance(city, Lattice)
    land = total(city.land)
    options = np.where(city.land > 0, 1.0 if city.weight is None else city.weight, 0.0)
    weight = total(options)

    def mean(values: Array, sites: Mask, over: Array) -> tuple[Array, Array]:
        """The mean at these sites, and their total."""
        mass = total(over * sites)
        return total(over * np.where(sites, values, 0)) / np.where(mass > 0, mass, 1), mass

    changes: dict[str, Any] = {"subsidy": None}  # it is only an account of the productivity
    # A cell that is partly barred has fewer options. Firms also miss the workplaces, and pay more.
    for name, sites, worth in (
        ("amenity", model.open_to_homes, 1 / model.theta_h),
        ("productivity", model.open_to_firms, 1 / model.theta_f + model.L / model.theta_h),
    ):
        if model.arguments[name] is not None:
            bonus, mass = mean(model.arguments[name], sites, options)
            with np.errstate(divide="ignore"):
                changes[name] = bonus + worth * np.log(mass / np.where(weight > 0, weight, 1))
    if model.anchor:
        eta, _ = mean(model.eta, city.land > 0, city.land)
        rent, _ = mean(model.anchor.rent, city.land > 0, city.land)
        offset, _ = mean(np.asarray(model.anchor.offset), city.land > 0, city.land)
        changes |= {"eta": eta, "anchor": model.anchor._replace(rent=rent, offset=offset)}
    return Model(city.remesh(shape, land).weighted(weight), **model.arguments | changes)


class Transfer:
    """Moves arrays, or stacks of them, between a coarse mesh and a finer city of its extent.

    It interpolates by cubics, or if ``flat`` holds a field level across each coarse cell.
    """

    def __init__(self, coarse: Shape, fine: City, *, flat: bool = False) -> None:
        self._coarse_rows, coarse_columns = _rows_and_columns(coarse)
        rows, columns = _rows_and_columns(fine.shape)
        along_one_axis = _overlaps if flat else _cubics
        self._size = fine.size
        self._strips = _strips(along_one_axis, self._coarse_rows, rows, fine.periodic, columns)
        self._across = along_one_axis(coarse_columns, columns, fine.periodic)

    def up(self, x: Array, onto: Array | None = None) -> Array:
        """A smooth field at the fine centres. It is added ``onto`` another, if one is given."""
        stack = x.shape[:-1]
        out = np.zeros((*stack, self._size)) if onto is None else onto
        with quiet_blas(out.size * self._coarse_rows):
            half = _along_rows(self._across, x.reshape(*stack, self._coarse_rows, -1))
            for sites, cells, weights in self._strips:
                out[..., sites] += (weights @ half[..., cells, :]).reshape(*stack, -1)
        return out

    def gather(self, amounts: Array | Callable[[slice], Array]) -> Array:
        """The transpose of :meth:`up`: amounts that weigh any such field as the fine ones do.

        A function is asked for the ``amounts`` of a few rows at a time, so they are never stored.
        """
        half, width = np.empty(0), self._across.shape[0]
        with quiet_blas(_LARGEST_STACK * self._size * self._coarse_rows):
            for sites, cells, weights in self._strips:
                strip = amounts(sites) if callable(amounts) else amounts[..., sites]
                stack = strip.shape[:-1]
                if sites.start == 0:  # only now is the shape of the stack known
                    half = np.zeros((*stack, self._coarse_rows, width))
                half[..., cells, :] += weights.T @ strip.reshape(*stack, -1, width)
            return _along_rows(self._across.T, half).reshape(*stack, -1)


def _rows_and_columns(shape: Shape) -> Shape:
    """A line is one row."""
    return shape if len(shape) == 2 else (1, *shape)


def _along_rows(matrix: Matrix, x: Array) -> Array:
    """The matrix times each row of a stack."""
    return np.ascontiguousarray(x.reshape(-1, x.shape[-1]) @ matrix.T).reshape(*x.shape[:-1], -1)


@lru_cache(maxsize=16)
def _strips(make: Any, coarse: int, fine: int, periodic: bool, width: int) -> list[tuple[Any, ...]]:
    """For a few fine rows at a time: their sites, the coarse rows near them, and the weights."""
    matrix, strips = sparse.csr_array(make(coarse, fine, periodic)), []
    for at in blocks(fine, width=width):
        weights = matrix[at].toarray()
        near = np.flatnonzero(weights.any(axis=0))  # in two parts where a torus wraps round
        cells = slice(near[0], near[-1] + 1) if near[-1] - near[0] < len(near) else near
        strips.append((slice(at.start * width, at.stop * width), cells, weights[:, cells].copy()))
    return strips


@lru_cache(maxsize=8)
def _overlaps(coarse: int, fine: int, periodic: bool) -> Matrix:
    first, before = np.divmod(coarse * np.arange(fine)[:, None], fine)
    inside = np.minimum((fine - before) / coarse, 1)  # the rest of a fine cell lies in the next
    return _banded(np.hstack([inside, 1 - inside]), first + np.arange(2), coarse)


@lru_cache(maxsize=8)
def _cubics(source: int, target: int, periodic: bool) -> Matrix:
    points = min(source, 4)
    place = (np.arange(target)[:, None] + 0.5) * source / target - 0.5
    first = np.floor(place).astype(int) - (points - 1) // 2
    cells = (first if periodic else first.clip(0, source - points)) + np.arange(points)
    weights = np.ones(cells.shape)
    for shift in range(1, points):  # Lagrange's formula
        other = cells[:, (np.arange(points) + shift) % points]
        weights *= (place - other) / (cells - other)
    return _banded(weights, cells, source)


def _banded(weights: Array, columns: np.ndarray, width: int) -> Matrix:
    """The matrix with these weights in these columns of each row, which wrap round."""
    starts, shape = np.arange(0, weights.size + 1, weights.shape[1]), (len(weights), width)
    matrix = sparse.csr_array((weights.ravel(), columns.ravel() % width, starts), shape)
    return matrix.toarray() if len(weights) * width <= _DENSE_ENTRIES else matrix
