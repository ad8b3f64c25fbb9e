"""The table of zones."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.progress import bar
from ...cities import Zones
from ..ids import Index
from ..merging import Crosswalk, Merger, grouped, merged_columns, merger
from ..messages import LOG, listing, option, spelled
from ..pairs.distances import as_distance, read_distances
from ..paths import Readable
from ..tables.names import key, letters
from ..tables.packing import unpacked
from ..tables.selection import Where, conditions
from ..tables.table import Table, naming, open_table
from .columns import ROLES, Columns, find_ids, read_columns
from .geometry import Places, locate, mind_degrees, mind_strays, within_from_area
from .shapes import has_shapes, one_row_each, outlines_from, read_shapes


class _Zoned(NamedTuple):
    """A table's columns with one value a zone, and the numbers of the rows that make each zone."""

    rows: dict[str, list[int]]
    roles: dict[str, Array]
    others: dict[str, Any]


def read_zones(
    path: Readable,
    *,
    where: Where | None = None,
    distance: Readable | Zones | None = None,
    polygons: Readable | None = None,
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
    distance_where: Where | None = None,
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
    path : str, Path, DataFrame or GeoDataFrame
    where, distance_where : mapping, optional
        The rows to keep of this table, and of the distance file, as in :func:`read_flows`.
    distance : str, Path, DataFrame or Zones, optional
        A file of distances or travel times, for :func:`read_distances`, or zones with the same ids
        whose distances to keep. With it, coordinates are optional.
    polygons : str, Path or GeoDataFrame, optional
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
    crosswalk : str, Path, DataFrame or mapping, optional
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
        Other names for the columns ``id``, ``name``, ``x``, ``y``, ``lon``, ``lat``, ``land``,
        ``jobs``, ``residents``, ``logit_weight``, ``productivity`` and ``amenity``, as in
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
    given = {role: options.pop(role, None) for role in ROLES}
    names = {role: name for role, name in given.items() if name is not None}
    _check_options(names, options, distance, distance_where)
    within = within if within == "area" else as_distance("within", within)
    if area is not None and within != "area":
        raise ValueError(f"{option('area')} is used only if {option('within')} is 'area'")
    merge = merger(prefix, crosswalk, crosswalk_columns, encoding)
    id_name = names.get("id", "id")
    # With two files, the name that is given for the ids may be that in the map.
    id_names = [id_name] if polygons is None else [id_name, "id"]

    with unpacked(path, "zones", sheet=sheet, layer=layer, maps=True) as file:
        if has_shapes(file):
            table, shapes = read_shapes(file, layer, id_names, encoding=encoding)
        else:
            table = open_table(file, naming(*id_names), encoding=encoding, sheet=sheet)
            shapes = None
        id_column = find_ids(table, id_names)
        if distance is not None:
            _require_own_columns(table, where)
        columns = read_columns(
            table, id_column, names, where=where, decimal=decimal, mapped=shapes is not None
        )
    zoned = _zoned(table, shapes, columns, id_column, merge)
    if len(zoned.rows) < len(columns.ids):
        LOG.info("%s: %s; merged into %d zones", table.name, columns.account, len(zoned.rows))
    else:
        LOG.info("%s: %s", table.name, columns.account)
    if "x" in zoned.roles and distance is None:
        mind_degrees(table.name, _points(zoned.roles)["xy"])

    outlines, convert = None, "x" not in zoned.roles
    if polygons is not None:
        if not polygons_id and "id" in names and table.find(id_name) is None:
            polygons_id = id_name
        with unpacked(polygons, "polygons", layer=layer, maps=True) as file:
            keys = [polygons_id] if polygons_id else id_names
            other, shapes = read_shapes(file, layer, keys, fallback=encoding)
        parts = outlines_from(other, polygons_id, id_names, merge, table, zoned.rows)
        with bar(None, f"reading the outlines of {other.name}"):
            outlines = locate(other, shapes, parts, convert=convert)
    elif shapes is not None:
        parts = {id: [number - 1 for number in numbers] for id, numbers in zoned.rows.items()}
        with bar(None, f"reading the outlines of {table.name}"):
            outlines = locate(table, shapes, parts, convert=convert)
    arguments = _arguments(table, zoned, outlines, needs_points=distance is None)

    own: Any = None  # each zone's distance to itself, if it is to replace another
    if within == "area":
        areas = zoned.others | {key(names.get("land", "land")): zoned.roles.get("land")}
        xy = arguments["xy"]
        own = within_from_area(table.name, area, areas, outlines, xy, distance is not None)
    elif distance is None or isinstance(distance, Zones):  # in a file, a number only fills gaps
        own = within
    if isinstance(distance, Zones):
        if distance.distance is not None and distance.ids == tuple(zoned.rows) and own is None:
            return distance.replace(**arguments)  # which shares the one large array
        matrix = _distances_of(distance, table, zoned.rows)
    elif distance is not None:
        if merge:
            options |= {"prefix": prefix, "crosswalk": merge.larger or None}
        with spelled({name: option(f"distance_{name}", "{}") for name in ("sheet", "where")}):
            matrix = read_distances(
                distance,
                list(zoned.rows),
                where=distance_where,
                within=np.inf if isinstance(within, str) else within,
                sheet=distance_sheet,
                encoding=encoding,
                decimal=decimal,
                **options,
            )
    elif own is not None:
        matrix = Zones(None, xy=arguments["xy"], lonlat=arguments["lonlat"]).distances()
    else:
        return Zones(**arguments)
    if own is not None:
        np.fill_diagonal(matrix, own)
    return Zones(**arguments, distance=matrix)


def _points(roles: dict[str, Array]) -> dict[str, Array]:
    """The table's coordinates, if it has any, under their name in :class:`Zones`."""
    if "x" in roles:
        return {"xy": np.column_stack([roles["x"], roles["y"]])}
    if "lon" in roles:
        return {"lonlat": np.column_stack([roles["lon"], roles["lat"]])}
    return {}


def _arguments(
    table: Table, zoned: _Zoned, outlines: Places | None, *, needs_points: bool
) -> dict[str, Any]:
    """Those of :class:`Zones`, but for the distances. Outlines supply what the table lacks."""
    ids, points, land = list(zoned.rows), _points(zoned.roles), _land(zoned.others | zoned.roles)
    if outlines and not points:
        points = {"lonlat" if outlines.degrees else "xy": outlines.points}
    if outlines and land is None:
        land = outlines.area
    for kind, coordinates in points.items():
        mind_strays(table.name, ids, coordinates, degrees=kind == "lonlat")
    if needs_points and not points:
        raise ValueError(
            f"{table.name} has no coordinates, only {listing(filter(None, table.header), 12)}; add "
            f"x and y or lon and lat, name them as with {option('lon')}, or give distances with "
            f"{option('distance')}"
        )
    if land is not None and not land.any():
        raise ValueError(f"{table.name}: land is zero everywhere; give at least one zone some")
    taken = ("x", "y", "lon", "lat", "land", "logit_weight")
    return {
        "land": land,
        "ids": ids,
        "xy": points.get("xy"),
        "lonlat": points.get("lonlat"),
        "weight": zoned.roles.get("logit_weight"),
        "columns": zoned.others | {role: x for role, x in zoned.roles.items() if role not in taken},
        "polygons": outlines.polygons if outlines else None,
    }


def _distances_of(other: Zones, table: Table, rows: dict[str, list[int]]) -> Array:
    """The distances of other zones, in the order of a table's."""
    index = Index(other.ids)
    unknown = next((id for id in rows if index[id] < 0), None)
    if unknown is not None:
        raise table.error(rows[unknown][0], index.mismatch(unknown))
    order = np.array([index[id] for id in rows])
    return other.distances(order)[:, order]


def _zoned(
    table: Table, shapes: Any, columns: Columns, id_column: int, merge: Merger | None
) -> _Zoned:
    """Join the polygons that share an id, and then merge small zones."""
    rows = {id: [columns.numbers[k] for k in group] for id, group in grouped(columns.ids).items()}
    if merge and merge.is_done(columns.ids):
        merge = None
    if len(rows) == len(columns.ids) and not merge:
        return _Zoned(rows, columns.roles, columns.others)
    values = columns.others | columns.roles
    if len(rows) < len(columns.ids):
        values = one_row_each(table, shapes, columns.numbers, columns.ids, values, columns.roles)
    if merge:
        merge.mind_lost_zeros(table.name, list(rows))
        unknown = next((id for id in rows if merge(id) is None), None)
        if unknown is not None:
            problem = f"the crosswalk lacks {unknown!r}; add it"
            raise table.error(rows[unknown][0], problem, id_column)
        groups, small = grouped([merge(id) or id for id in rows]), list(rows.values())
        rows = {id: [number for k in group for number in small[k]] for id, group in groups.items()}
        if len(rows) < len(small):
            land = _land(values)
            weights = np.ones(len(small)) if land is None else land
            values = merged_columns(table.name, values, list(groups.values()), weights)
    roles = {role: values.pop(role) for role in columns.roles}
    return _Zoned(rows, roles, values)


def _check_options(
    names: dict[str, Any], options: dict[str, Any], distance: Any, distance_where: Where | None
) -> None:
    for role, name in names.items():
        if not isinstance(name, str):
            raise TypeError(f"{role} must be the name of a column, not {name!r}")
    parameters = inspect.signature(read_distances).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    unknown = [name for name in options if name not in known]
    if unknown:
        raise TypeError(
            f"there is no option {unknown[0]!r}; choose from {', '.join([*ROLES, *known])}"
        )
    for_a_file = list(options) if distance_where is None else [*options, "distance_where"]
    if for_a_file and (distance is None or isinstance(distance, Zones)):
        raise ValueError(
            f"{option(for_a_file[0])} is for a distance file; give one with {option('distance')}"
        )


def _require_own_columns(table: Table, where: Where | None) -> None:
    """Refuse a filter that may be meant for the distance file."""
    own = {letters(name) for name in table.header}
    foreign = [name for name in conditions(where) if letters(name) not in own]
    if foreign:
        raise ValueError(
            f"{table.name} has no column {foreign[0]!r}, only {listing(table.header, 12)}; "
            f"{option('where')} is for the zones, and {option('distance_where')} for the distances"
        )


def _land(columns: dict[str, Any]) -> Array | None:
    if "land" not in columns and {"jobs", "residents"} <= columns.keys():
        return columns["jobs"] + columns["residents"]
    return columns.get("land")
