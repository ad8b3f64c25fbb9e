"""The table of zones."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support.checks import Array
from ...cities import Zones
from ..ids import Index
from ..merging import Crosswalk, Merger, grouped, merged_columns, merger
from ..messages import listing, option, spelled
from ..pairs.reading import as_distance, read_distances
from ..paths import FilePath, as_path
from ..tables.packing import File, is_map, unpacked
from ..tables.parquet import has_geometry
from ..tables.table import Table, key, naming, open_table
from .columns import ROLES, read_columns
from .geometry import locate, mind_degrees, mind_strays, within_from_area
from .shapes import one_row_each, outlines_from, read_shapes


def read_zones(
    path: FilePath,
    *,
    distance: FilePath | Zones | None = None,
    polygons: FilePath | None = None,
    polygons_id: str | None = None,
    within: float | str | None = None,
    area: str | None = None,
    prefix: int | None = None,
    crosswalk: Crosswalk | None = None,
    crosswalk_columns: Sequence[str] | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    distance_sheet: str | None = None,
    **options: Any,
) -> Zones:
    """Read zones from CSV, xlsx, Parquet, GeoJSON, GeoPackage or a shapefile, packed or not.

    The table has the columns ``id``, either ``x`` and ``y`` or ``lon`` and ``lat``, and ``land``.
    Without ``land`` it is ``jobs + residents``, or else the polygons' area in km², or else left
    for :func:`calibrate` to set. A column ``logit_weight`` is the zones' ``weight``. All others
    are kept in ``zones.columns``, under their names in lower case; a model takes ``productivity``
    and ``amenity`` only if you pass them on.

    Parameters
    ----------
    path : str or Path
    distance : str, Path or Zones, optional
        A file of distances or travel times, for :func:`read_distances`, or zones with the same ids
        whose distances to keep. With it, coordinates are optional.
    polygons : str or Path, optional
        A map file with the zones' outlines, matched by id.
    polygons_id : str, optional
        Its column of ids. By default the one that holds the zones' ids.
    within : float or "area", optional
        The distance from a zone to itself, which may be ``inf``; with coordinates it is otherwise
        0. ``"area"`` takes the mean distance between two points of a disc as large as the zone.
    area : str, optional
        The column of areas for that, in the distances' unit squared. By default the polygons'.
    prefix : int, optional
        Merge the zones whose ids begin with the same so many characters.
    crosswalk : str, Path or mapping, optional
        Merge zones by a table of two columns: a small zone's id, and that of the one it lies in.
    crosswalk_columns : two str, optional
        The names of those two, if the table has more.
    sheet, distance_sheet, layer : str, optional
        Which sheet of a workbook, layer of a GeoPackage or file of a zip, if several would do.
    encoding : str, optional
        By default Unicode, Windows-1252 and Shift-JIS are recognised.
    decimal : "." or ",", optional
        Needed only where no number in the file shows it.
    **options
        Other names for the columns ``id``, ``x``, ``y``, ``lon``, ``lat``, ``land``, ``jobs``,
        ``residents``, ``logit_weight``, ``productivity`` and ``amenity``, as in
        ``land="area_km2"``; and the options of :func:`read_distances`, as in ``unreachable=1e6``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "zones.csv")
    ...     _ = path.write_text("Code;X;Y;Land;Jobs\\n01;0;0;2,5;1\\n02;3;4;1,5;0")
    ...     zones = foa.read_zones(path, id="code")
    >>> zones.ids, zones.land, zones.columns["jobs"]
    (('01', '02'), array([2.5, 1.5]), array([1., 0.]))
    """
    names = {role: name for role in ROLES if (name := options.pop(role, None)) is not None}
    _check_options(names, options, distance)
    within = within if within == "area" else as_distance("within", within)
    if area is not None and within != "area":
        raise ValueError(f"{option('area')} is used only if {option('within')} is 'area'")
    merge = merger(prefix, crosswalk, crosswalk_columns, encoding)
    # With two files, the name that is given for the ids may be that in the map.
    id_names = [names.get("id", "id"), *["id"] * (polygons is not None)]
    with unpacked(path, sheet, layer, maps=True) as file:
        table, shapes = _open(file, id_names, sheet, layer, encoding)
        places, columns, roles = _zones(table, shapes, id_names, names, decimal, merge)
    ids, land, weight = list(places), _land(columns | roles), roles.pop("logit_weight", None)
    points: dict[str, Any] = {
        name: np.column_stack([roles.pop(first), roles.pop(second)])
        for name, first, second in (("xy", "x", "y"), ("lonlat", "lon", "lat"))
        if first in roles
    }
    if "xy" in points and distance is None:
        mind_degrees(table.name, points["xy"])

    outlines, convert = None, "xy" not in points
    if polygons is not None:
        polygons_id = polygons_id or (id_names[0] if table.find(id_names[0]) is None else None)
        with unpacked(as_path("polygons", polygons), None, layer, maps=True) as file:
            keys = [polygons_id] if polygons_id else id_names
            other, shapes = read_shapes(file, layer, keys, None, encoding)
        parts = outlines_from(other, polygons_id, id_names, merge, table, places)
        outlines = locate(other, shapes, parts, convert=convert)
    elif shapes is not None:
        parts = {id: [row - 1 for row in numbers] for id, numbers in places.items()}
        outlines = locate(table, shapes, parts, convert=convert)
    if outlines:
        points = points or {"lonlat" if outlines.degrees else "xy": outlines.points}
        land = outlines.area if land is None else land
    for kind, where in points.items():
        mind_strays(table.name, ids, where, kind == "lonlat")
    if not points and distance is None:
        raise ValueError(
            f"{table.name} has no coordinates, only {listing(filter(None, table.header), 12)}; add "
            f"x and y or lon and lat, name them as with {option('lon')}, or give distances with "
            f"{option('distance')}"
        )
    if land is not None and not land.any():
        raise ValueError(f"{table.name}: land is zero everywhere; give at least one zone some")

    own: Any = within
    if within == "area":
        areas = columns | {key(names.get("land", "land")): roles.get("land")}
        own = within_from_area(
            table.name, area, areas, outlines, points.get("xy"), distance is not None
        )
    roles.pop("land", None)
    given: dict[str, Any] = {"land": land, "ids": ids, "xy": None, "lonlat": None} | points
    given |= {"weight": weight, "columns": columns | roles}
    given["polygons"] = outlines.polygons if outlines else None
    if isinstance(distance, Zones):
        if distance.distance is not None and distance.ids == tuple(ids) and own is None:
            return distance.replace(**given)  # which shares the one large array
        matrix = _distances_of(distance, table, places)
    elif distance is not None:
        form: dict[str, Any] = {"sheet": distance_sheet, "encoding": encoding, "decimal": decimal}
        form |= {"prefix": prefix, "crosswalk": merge.larger or None} if merge else {}
        form |= options | {"within": np.inf if within == "area" else within}
        with spelled({"sheet": option("distance_sheet")}):
            matrix = read_distances(as_path("distance", distance), ids, **form)
        own = own if within == "area" else None  # a number has filled only what the file lacks
    elif own is not None:
        matrix = Zones(None, **points).distances()
    else:
        return Zones(**given)
    if own is not None:
        np.fill_diagonal(matrix, own)
    return Zones(**given, distance=matrix)


def _distances_of(other: Zones, table: Table, places: dict[str, list[int]]) -> Array:
    """The distances of other zones, in the order of a table's."""
    index = Index(other.ids)
    for id in (id for id in places if index[id] < 0):
        raise table.error(places[id][0], index.mismatch(id))
    order = np.array([index[id] for id in places])
    return other.distances(order)[:, order]


def _open(
    file: File, id_names: list[str], sheet: str | None, layer: str | None, encoding: str | None
) -> tuple[Table, Any]:
    """The table, and its shapes if it is a map."""
    if is_map(file.path) or has_geometry(file):
        return read_shapes(file, layer, id_names, encoding, None)
    return open_table(file, naming(*id_names), encoding=encoding, sheet=sheet), None


def _zones(
    table: Table,
    shapes: Any,
    id_names: list[str],
    names: dict[str, str],
    decimal: str | None,
    merge: Merger | None,
) -> tuple[dict[str, list[int]], dict[str, Any], dict[str, Any]]:
    """The rows that make each zone, the zones' columns with no role, and those with one."""
    column = table.require("id", *id_names)
    rows, ids, others, roles = read_columns(
        table, column, names, decimal, mapped=shapes is not None
    )
    places = {id: [rows[k] for k in group] for id, group in grouped(ids).items()}
    if len(places) == len(ids) and (not merge or merge.is_done(ids)):
        return places, others, roles
    columns = others | roles
    if len(places) < len(ids):
        columns = one_row_each(table, shapes, rows, ids, columns, roles)
    if merge and not merge.is_done(ids):
        for id in (id for id in places if merge(id) is None):
            raise table.error(places[id][0], f"the crosswalk lacks {id!r}; add it", column)
        groups, small = grouped([merge(id) or id for id in places]), list(places.values())
        places = {id: [row for k in group for row in small[k]] for id, group in groups.items()}
        if len(places) < len(small):
            weights = np.ones(len(small)) if (land := _land(columns)) is None else land
            columns = merged_columns(table.name, columns, list(groups.values()), weights)
    roles = {role: columns.pop(role) for role in roles}
    return places, columns, roles


def _check_options(names: dict[str, Any], options: dict[str, Any], distance: Any) -> None:
    for role, name in names.items():
        if not isinstance(name, str):
            raise TypeError(f"{role} must be the name of a column, not {name!r}")
    known = list(inspect.signature(read_distances).parameters)[2:]
    for name in options:
        if name not in known:
            raise TypeError(
                f"there is no option {name!r}; choose from {', '.join([*ROLES, *known])}"
            )
        if distance is None or isinstance(distance, Zones):
            raise ValueError(
                f"{option(name)} is for a distance file; give one with {option('distance')}"
            )


def _land(columns: dict[str, Any]) -> Array | None:
    if "land" not in columns and {"jobs", "residents"} <= columns.keys():
        return columns["jobs"] + columns["residents"]
    return columns.get("land")
