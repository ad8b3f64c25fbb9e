"""The zones' places and outlines, on the plane that the page draws. Its y runs downwards."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.checks import Array
from ..cities import Zones
from ..cities.attachments import Rings
from ..equilibrium import Equilibrium

SIDE = 2**16  # the map's longer side, in its own whole units
MOST_VERTICES = 200_000  # about 1.5 MB
_KM_A_DEGREE = 111.195


def geometry(zones: Zones) -> dict[str, Any] | None:
    """The map's size, each zone's point and any outlines. None if there are no coordinates."""
    places = zones.xy if zones.lonlat is None else zones.lonlat
    if places is None:
        return None
    points = _flat(zones, places)
    shapes = [tuple(_flat(zones, ring) for ring in rings) for rings in zones.polygons or ()]
    vertices = np.concatenate([points, *(ring for rings in shapes for ring in rings)])
    corner, spans = vertices.min(axis=0), np.ptp(vertices, axis=0)
    scale = SIDE / (spans.max() or 1)
    shapes = [tuple((ring - corner) * scale for ring in rings) for rings in shapes]
    return {
        "size": (spans * scale).round().tolist(),
        "points": ((points - corner) * scale).round(1).tolist(),
        "outlines": _outlines(shapes) if shapes else None,
        "places": places.tolist(),
        "onGlobe": zones.lonlat is not None,
    }


def densities(eq: Equilibrium) -> dict[str, Array]:
    """Jobs and residents to the km², or to the square of the unit of xy. Outlines give the area."""
    zones = eq.model.city
    assert isinstance(zones, Zones)
    if zones.polygons is None:
        return {}
    areas = np.array([abs(sum(_area(zones, ring) for ring in rings)) for rings in zones.polygons])
    areas[areas == 0] = np.nan
    return {"workers_density": eq.workers / areas, "residents_density": eq.residents / areas}


def _area(zones: Zones, ring: Array) -> float:
    """By the shoelace formula. A hole runs the other way round, and so has the other sign."""
    x, y = (ring - ring[0]).T
    if zones.lonlat is not None:  # the sinusoidal projection, which keeps areas
        east = (x + 180) % 360 - 180
        x, y = _KM_A_DEGREE * east * np.cos(np.radians(ring[:, 1])), _KM_A_DEGREE * y
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _flat(zones: Zones, vertices: Array) -> Array:
    """Coordinates in one unit both ways. A city on the 180th meridian stays in one piece."""
    if zones.lonlat is None:
        return vertices * (1, -1)
    east = (vertices[:, 0] - zones.lonlat[0, 0] + 180) % 360 - 180
    narrowing = max(np.cos(np.radians(zones.lonlat[:, 1].mean())), 0.01)
    return np.column_stack([narrowing * east, -vertices[:, 1]])


def _outlines(shapes: list[Rings]) -> list[str]:
    """SVG paths, on the finest grid that keeps them small. Shared borders stay shared on it."""
    for step in (2**power for power in range(9)):
        snapped = [[_snap(ring, step) for ring in rings] for rings in shapes]
        if sum(len(ring) for rings in snapped for ring in rings) <= MOST_VERTICES:
            break
    return ["".join(map(_path, rings)) for rings in snapped]


def _snap(ring: Array, step: int) -> np.ndarray:
    on_grid = (ring / step).round().astype(int) * step
    moves = np.diff(on_grid, axis=0).any(axis=1)
    return on_grid[np.concatenate([[True], moves])]


def _path(ring: np.ndarray) -> str:
    """A closed ring, as its first vertex and the step to each of the others."""
    steps = np.diff(ring[:-1], axis=0).ravel()
    if not len(steps):
        return ""
    x, y = ring[0]
    return f"M{x} {y}l{' '.join(map(str, steps.tolist()))}z".replace(" -", "-")
