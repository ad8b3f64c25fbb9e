"""Where the zones lie, and how large they are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.warn import warn
from ...cities.distances import on_sphere
from ..messages import listing, option
from ..tables.names import key
from ..tables.table import Table

_DISC = 128 / (45 * np.pi)  # the mean distance between two points of a disc, over its radius
_MARGIN_DEGREES = 10  # a CRS is often used somewhat beyond the area that it was made for
_LARGEST_KM2 = 10_000  # a plane's unit square, taken for degrees, is larger
_POINT, _POLYGONS, _FIRST_COLLECTION = 0, (3, 6), 4  # Shapely's numbers for kinds of geometry


class Places(NamedTuple):
    """What the shapes say of the zones: in degrees, or else in the file's own unit.

    Areas are in km² if the file has a CRS.
    """

    degrees: bool
    points: Array
    polygons: list[Any] | None
    area: Array | None


def locate(table: Table, features: Any, parts: dict[str, list[int]], *, convert: bool) -> Places:
    """Each zone's centroid, outline and area, from the places of its parts among the features.

    With a CRS, and ``convert``, centroids and outlines are those on the globe.
    """
    import shapely

    shapes = _assemble(table, features.to_numpy(), parts)
    outlined = shapely.get_dimensions(shapes) == 2
    crs = features.crs if features.crs and "undefined" not in features.crs.name.lower() else None
    points, area, degrees = shapely.centroid(shapes), shapely.area(shapes), False
    if crs and crs.geodetic_crs:
        globe = _moved(shapes, crs, 4326)
        bounds = shapely.bounds(globe)
        inside = (np.abs(bounds) <= [360, 90, 360, 90]).all(axis=1)
        if inside.all():
            west, south, _east, _north = bounds.T
            lon, lat = _mean_longitude(west), south.mean()
            equal_area = f"+proj=laea +lon_0={lon} +lat_0={lat} +datum=WGS84"
            flat = _moved(globe, 4326, equal_area)
            area = shapely.area(flat) / 1e6
            _mind_crs(table, crs, shapely.total_bounds(shapes), lon, lat, np.median(area))
            if convert:
                centres = _moved(shapely.centroid(flat), equal_area, 4326)
                points = np.where(shapely.get_type_id(globe) == _POINT, globe, centres)
                shapes, degrees = globe, True
        elif convert:
            places = list(parts.values())[inside.argmin()]
            raise table.error(
                places[0] + 1,
                "its coordinates are not on the globe; longitude and latitude may be swapped, or "
                "the file may declare the wrong CRS",
            )
    elif crs:  # a local grid, which has a unit and no place on the globe
        area = area * (crs.axis_info[0].unit_conversion_factor / 1e3) ** 2
    elif convert:
        warn(
            f"{table.name} declares no CRS, so its coordinates are read as plane x and y; "
            "if they are degrees, or to have areas in km², save it with its CRS"
        )
    if outlined.all():
        return Places(degrees, shapely.get_coordinates(points), list(shapes), area)
    if outlined.any():
        warn(
            f"{table.name} has only a point for {listing(np.array(list(parts))[~outlined])}, so no "
            "zone has an outline or an area; give them polygons"
        )
    return Places(degrees, shapely.get_coordinates(points), None, None)


def _mean_longitude(longitudes: Array) -> float:
    """The mean around the circle, which holds across the 180th meridian too."""
    return float(np.angle(np.exp(1j * np.radians(longitudes)).mean(), deg=True))


def _assemble(table: Table, features: Any, parts: dict[str, list[int]]) -> Any:
    """One valid shape a zone: the polygons among its parts, or else the points."""
    import shapely

    shapes, mended = [], {}
    for id, places in parts.items():
        pieces = features[places]
        if not np.isfinite(shapely.get_coordinates(pieces)).all():
            raise table.error(places[0] + 1, "a coordinate is not a number; correct it")
        invalid = pieces[~shapely.is_valid(pieces) & ~shapely.is_missing(pieces)]
        drawn = np.nansum(shapely.area(pieces))
        if len(invalid):
            # Part by part, or the overlap of two parts would become a hole.
            pieces = shapely.make_valid(shapely.get_parts(pieces))
        elif len(pieces) == 1 and shapely.get_type_id(pieces[0]) in _POLYGONS and pieces[0].area:
            shapes.append(pieces[0])
            continue
        while (shapely.get_type_id(pieces) >= _FIRST_COLLECTION).any():  # they may be nested
            pieces = shapely.get_parts(pieces)
        kinds = np.where(shapely.is_empty(pieces), -1, shapely.get_dimensions(pieces))
        kept = pieces[kinds == 2] if 2 in kinds else pieces[kinds == 0]  # areas, or else points
        if not kept.size:
            problem = "its geometry is missing, or only a line; give it a polygon or a point"
            raise table.error(places[0] + 1, problem)
        shapes.append(shapely.union_all(kept))
        # Official maps often have a ring that touches itself, which does no harm.
        if len(invalid) and abs(shapes[-1].area - drawn) > 1e-6 * drawn:
            mended[id] = shapely.is_valid_reason(invalid[0])
    if mended:
        warn(
            f"{table.name}: the outline of {listing(mended)} is not a valid "
            f"polygon ({next(iter(mended.values()))}) and was repaired; check it in a GIS"
        )
    return np.array(shapes, object)


def _moved(shapes: Any, source: Any, target: Any) -> Any:
    import shapely
    from pyproj import Transformer

    transform = Transformer.from_crs(source, target, always_xy=True).transform

    def move(points: Array) -> Array:
        moved = np.column_stack(transform(*points.T.tolist()))
        # PROJ's inverse can fail on the very axis of a projection, and not a micrometre off it.
        if (failed := ~np.isfinite(moved).all(axis=1)).any():
            moved[failed] = np.column_stack(transform(*(points[failed] + 1e-6).T.tolist()))
        return moved

    return shapely.transform(shapes, move)


def _mind_crs(table: Table, crs: Any, bounds: Array, lon: float, lat: float, area: float) -> None:
    """Warn of a CRS that does not fit the coordinates, whose middle is at ``lon`` and ``lat``."""
    from pyproj import CRS

    problem = ""
    if not crs.area_of_use and (code := crs.to_authority()):  # a .prj file leaves the area out
        crs = CRS.from_authority(*code)
    if crs.is_projected and (np.abs(bounds) <= [180, 90, 180, 90]).all():
        problem = "its coordinates look like degrees"
    elif area > _LARGEST_KM2:
        problem = f"that makes a typical zone {area:,.0f} km²"
    elif use := crs.area_of_use:
        width = (use.east - use.west) % 360 or 360
        across = (lon - use.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
        if not (across and use.south - _MARGIN_DEGREES <= lat <= use.north + _MARGIN_DEGREES):
            problem = f"that puts it at {lon:.1f}° E, {lat:.1f}° N, far from where that CRS is used"
    if problem:
        warn(f"{table.name} declares the CRS {crs.name!r}, but {problem}; check its CRS")


def within_from_area(
    name: str,
    column: str | None,
    columns: dict[str, Any],
    outlines: Places | None,
    xy: Array | None,
    given_distances: bool,
) -> Array:
    """The mean distance between two random points of a disc as large as each zone.

    The area is in the named column, or is the outline's, or is in a column ``area_km2``.
    """
    area = None
    if column:
        area = columns.get(key(column))
    elif xy is None:
        area = columns.get("area_km2")
    if column is None and outlines and outlines.polygons:
        corners = np.array([shape.bounds for shape in outlines.polygons]).reshape(-1, 2)
        if xy is None:
            area = outlines.area
        elif (corners.min(axis=0) <= xy).all() and (xy <= corners.max(axis=0)).all():  # one unit
            area = np.array([shape.area for shape in outlines.polygons])
    if not isinstance(area, np.ndarray) or not (area >= 0).all():
        unit = "km²" if xy is None else "the square of the unit of x and y"
        raise ValueError(
            f"{name}: distances within zones need their areas, in {unit}; "
            f"name a column of such numbers with {option('area')}, or give outlines"
        )
    if given_distances and column is None:
        warn(
            "distances within zones were taken from their areas, in the map's unit of length; if "
            f"the others are in another, such as minutes, set {option('within')} to a number"
        )
    return _DISC * np.sqrt(area / np.pi)


def mind_degrees(name: str, xy: Array) -> None:
    """Warn of plane coordinates that huddle far from the origin, in the range of degrees."""
    span, reach = np.ptp(xy, axis=0).max(), np.abs(xy).max(axis=0)
    if (
        0 < span < min(10, reach.max() / 5)
        and reach.max() <= 180
        and reach.min() <= 90
        and (xy % 1).any()
    ):
        warn(
            f"{name}: x and y look like degrees, such as {xy[0, 0]:g} and {xy[0, 1]:g}, and were "
            f"read as plane coordinates; if they are degrees, name them with {option('lon')} and "
            f"{option('lat')}"
        )


def mind_strays(name: str, ids: Sequence[str], points: Array, degrees: bool) -> None:
    """Warn of zones at 0°, 0°, where failed geocoding puts them, or far from all the others."""
    stray = np.zeros(len(ids), bool)
    if degrees:
        null = ~points.any(axis=1)
        stray = null & ~(np.abs(points[~null]).max(axis=1) < 1).any()
        points = on_sphere(points)
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    outer = np.sort(away)[len(ids) // 2 :]
    # A gap of this ratio in the distances from the middle. Few zones leave wider gaps by chance.
    gaps = (outer[1:] > (5 + 50 / len(ids)) * outer[:-1]) & (outer[:-1] > 0)
    if gaps.any():
        stray |= away > outer[gaps.argmax()]
    if stray.any():
        warn(
            f"{name}: the zone {listing(np.array(ids)[stray])} lies at 0, 0 or far from all the "
            "others; correct its coordinates, or remove it"
        )
