"""Results as tables, with one row a site."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...cities import City, Lattice, Zones
from ..ids import protect

if TYPE_CHECKING:
    from pandas import DataFrame


def site_table(city: City, values: Mapping[str, Any]) -> DataFrame:
    """Each site's id, any name, coordinates and land, and then ``values``."""
    from pandas import DataFrame

    columns: dict[str, Any] = {"id": getattr(city, "ids", np.arange(city.size))}
    if isinstance(city, Lattice):
        columns["x"] = city.xy[:, 0]
        if len(city.shape) > 1:
            columns["y"] = city.xy[:, 1]
    elif isinstance(city, Zones):
        if "name" in city.columns:
            columns["name"] = city.columns["name"]
        for names, points in ((("x", "y"), city.xy), (("lon", "lat"), city.lonlat)):
            if points is not None:
                columns |= zip(names, points.T, strict=True)
    return DataFrame({**columns, "land": city.land, **values})


def csv_bytes(table: DataFrame) -> bytes:
    """A table as CSV at full precision, in which a spreadsheet finds no formula."""
    safe = table.map(lambda value: protect(value) if isinstance(value, str) else value)
    text = safe.to_csv(index=False, lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark
