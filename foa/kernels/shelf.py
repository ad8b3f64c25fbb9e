"""Keeping dense kernels while a long job runs, since each costs some twenty products to build."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .._support.checks import Array
from .._support.machine import has_memory

_SAME_RATE = 1e-15  # theta_h * (decay / theta_h) is the decay only to rounding
_SPARE = 3  # matrices that must still fit in memory, or none is kept


class _Kept(NamedTuple):
    distances: Hashable
    rate: float
    matrix: Array


class _Shelf(NamedTuple):
    room: int
    kept: list[_Kept]  # the most recently used comes last


_shelf: ContextVar[_Shelf | None] = ContextVar("shelf", default=None)


@contextmanager
def keeping_kernels(cities: int) -> Iterator[None]:
    """Within this block, keep the commuting and contact kernels of so many cities."""
    token = _shelf.set(_shelf.get() or _Shelf(2 * cities, []))
    try:
        yield
    finally:
        _shelf.reset(token)


def from_shelf(distances: Hashable, rate: float, build: Callable[[float], Array]) -> Array:
    """The matrix for these distances and this rate: one that was kept, or else a new one."""
    shelf = _shelf.get()
    if shelf is None:
        return build(rate)
    kept = shelf.kept
    if (place := _find(kept, distances, rate)) is not None:
        kept.append(kept.pop(place))
        return kept[-1].matrix
    if len(kept) == shelf.room:
        del kept[0]
    while kept and not has_memory((1 + _SPARE) * kept[0].matrix.nbytes):
        del kept[0]
    kept.append(_Kept(distances, rate, build(rate)))
    return kept[-1].matrix


def _find(kept: list[_Kept], distances: Hashable, rate: float) -> int | None:
    for place, each in enumerate(kept):
        if each.distances == distances and math.isclose(each.rate, rate, rel_tol=_SAME_RATE):
            return place
    return None
