"""What zones carry that the model does not use: the columns of their table, and their outlines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array

Rings: TypeAlias = tuple[Array, ...]


def checked_columns(columns: Mapping[str, ArrayLike] | None, size: int) -> dict[str, np.ndarray]:
    """Read-only copies, each of floats or of text, with one entry a zone."""
    out = {}
    for name, given in dict({} if columns is None else columns).items():
        values = np.asarray(given)
        if values.dtype == object:  # as pandas hands over text, and sometimes numbers
            values = np.array(values.tolist())
        if values.shape != (size,):
            raise ValueError(f"columns[{name!r}] must have shape ({size},), not {values.shape}")
        out[str(name)] = check.frozen(values.astype(float if values.dtype.kind in "biuf" else str))
    return out


def checked_polygons(polygons: Iterable[Any], size: int) -> tuple[Rings, ...]:
    """Each zone's closed rings, from rings or from anything with a ``__geo_interface__``."""
    out = tuple(_rings(f"polygons[{k}]", shape) for k, shape in enumerate(polygons))
    if len(out) != size:
        raise ValueError(f"polygons must hold {size} shapes, one a zone, not {len(out)}")
    return out


def _rings(name: str, shape: Any) -> Rings:
    shape = getattr(shape, "__geo_interface__", shape)
    if not len(shape.get("coordinates", shape) if isinstance(shape, Mapping) else shape):
        raise ValueError(f"{name} is empty; give every zone an outline")
    if not isinstance(shape, Mapping):
        return tuple(_ring(name, ring) for ring in shape)
    if shape.get("type") not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"{name} must be a Polygon or MultiPolygon, not a {shape.get('type')}")
    rings = []
    for part in [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]:
        for k, vertices in enumerate(part):
            ring = _ring(name, vertices)
            x, y = (ring - ring[0]).T
            anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
            is_hole = k > 0  # and holes must run clockwise
            rings.append(ring[::-1] if anticlockwise == is_hole else ring)
    return tuple(rings)


def _ring(name: str, vertices: ArrayLike) -> Array:
    ring = check.array(name, vertices)
    if ring.ndim != 2 or ring.shape[1] < 2 or len(ring) < 3:
        raise ValueError(f"{name} must be a list of rings of shape (n, 2), not of {ring.shape}")
    ring = ring[:, :2]
    return ring if (ring[0] == ring[-1]).all() else check.frozen(np.vstack([ring, ring[0]]))
