"""Results on the zones' outlines, for a GIS."""

from __future__ import annotations

import warnings
from io import BytesIO
from typing import TYPE_CHECKING

from ..._support.warn import warn
from ...cities import City, Zones

if TYPE_CHECKING:
    from pandas import DataFrame


def geopackage_bytes(city: City, table: DataFrame) -> bytes | None:
    """A GeoPackage of a table with one row a zone, or None where there are no outlines."""
    if not isinstance(city, Zones) or city.polygons is None:
        return None
    try:
        from geopandas import GeoDataFrame
        from shapely import LinearRing, MultiPolygon
    except ImportError:
        warn("no GeoPackage was written, as it needs GeoPandas: python -m pip install geopandas")
        return None
    shapes = []
    for outline in city.polygons:
        rings = [LinearRing(ring) for ring in outline]
        parts: list[tuple[LinearRing, list[LinearRing]]] = []
        for ring in rings:
            if ring.is_ccw == rings[0].is_ccw:
                holes: list[LinearRing] = []
                parts.append((ring, holes))
            else:  # a hole runs the other way round, and follows its part
                holes.append(ring)
        shapes.append(MultiPolygon(parts))
    frame = GeoDataFrame(table, geometry=shapes, crs=None if city.lonlat is None else 4326)
    file = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # plane x and y have none
        # Older releases of QGIS warn of any later version of the format.
        frame.to_file(file, layer="zones", driver="GPKG", VERSION="1.2")
    return file.getvalue()
