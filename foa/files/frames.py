"""Results as tables, with one row a site."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..cities import City, Lattice, Zones


def site_table(city: City, values: Mapping[str, Any]) -> pd.DataFrame:
    """Each site's id, any name, coordinates and land, and then ``values``."""
    columns: dict[str, Any] = {"id": getattr(city, "ids", np.arange(city.size))}
    if isinstance(city, Lattice):
        columns |= zip("xy"[: len(city.shape)], city.xy.T, strict=False)
    elif isinstance(city, Zones):
        if "name" in city.columns:
            columns["name"] = city.columns["name"]
        for names, points in (("xy", city.xy), (("lon", "lat"), city.lonlat)):
            if points is not None:
                columns |= zip(names, points.T, strict=True)
    return pd.DataFrame({**columns, "land": city.land, **values})
