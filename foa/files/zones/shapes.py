"""Map files, through GeoPandas: their features, and which of them make up each zone."""

from __future__ import annotations

import json
import warnings
from collections.abc import Collection
from io import BytesIO
from typing import Any

import numpy as np

from ..._support.warn import warn
from ..ids import Index, label
from ..merging import Merger, grouped
from ..messages import choose, listing, needed, option, refusing
from ..tables.cells import Row, Stored, cell, held
from ..tables.dataframe import Frame, frame_source
from ..tables.names import key
from ..tables.packing import File, is_map
from ..tables.parquet import PARQUET, has_geometry
from ..tables.table import Table
from ..tables.text import encoding_of, guess_encoding


def has_shapes(file: File | Frame) -> bool:
    """Whether this is a map, or a GeoDataFrame with a geometry."""
    if isinstance(file, Frame):
        return getattr(file.data, "active_geometry_name", None) in list(file.data.columns)
    return is_map(file.path) or has_geometry(file)


def read_shapes(
    file: File | Frame,
    layer: str | None,
    ids: Collection[str],
    *,
    encoding: str | None = None,
    fallback: str | None = None,
) -> tuple[Table, Any]:
    """A file's attributes as a table, and its geometry as a ``GeoSeries``.

    The features' key is a column if it is named among ``ids``. ``fallback`` is the encoding of a
    shapefile that declares none and is not UTF-8.
    """
    if isinstance(file, Frame):
        if not has_shapes(file):
            raise ValueError(f"{file.name} has no geometry; give a GeoDataFrame of the outlines")
        attributes = Frame(file.data.drop(columns=file.data.geometry.name), file.name)
        source = frame_source(attributes)
        header = next(source.rows())
        return Table(file.name, source, header.number, header.cells), file.data.geometry
    geopandas = needed("geopandas", "geo", file.name)
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            if file.path.suffix.lower() in (".geojson", ".json"):
                frame, columns = _geojson(geopandas, file, encoding)
            elif file.starts(PARQUET):
                frame = geopandas.read_parquet(file.path)
                columns = _attributes(frame.reset_index(drop=frame.index.name is None))
            else:
                frame, columns = _layer(geopandas, file, layer, ids, encoding, fallback)
    except (RuntimeError, LookupError, ValueError, AttributeError) as error:
        raise ValueError(f"{file.name} cannot be read as a map: {error}") from None
    if "id" in columns and {"ID", "Id"} & set(columns):  # GeoJSON's own, beside the user's
        del columns["id"]
    rows = [Row(k + 1, [cells[k] for cells in columns.values()]) for k in range(len(frame))]
    return Table(file.name, held(rows), 0, list(columns), "feature"), frame.geometry


def _attributes(frame: Any) -> dict[str, list[str]]:
    if not hasattr(frame, "geometry"):
        raise ValueError("it has no geometry")
    table = frame.drop(columns=frame.geometry.name).astype(object)
    return {str(name): list(map(cell, x.where(x.notna(), None))) for name, x in table.items()}


def _geojson(geopandas: Any, file: File, encoding: str | None) -> tuple[Any, dict[str, list[str]]]:
    """The properties come straight from the JSON, since GDAL would make dates and floats of ids."""
    with refusing("it is not JSON", "export it again", UnicodeError, json.JSONDecodeError):
        text = file.path.read_text(encoding_of(file, encoding)).lstrip("\ufeff")
        content = json.loads(text)
    usual = isinstance(content, dict) and content.get("type") == "FeatureCollection"
    frame = geopandas.read_file(BytesIO(text.encode()), columns=[] if usual else None)
    if not usual:
        return frame, _attributes(frame)
    lost = len(content["features"]) - len(frame)
    if lost:
        raise ValueError(f'{lost} of its features lack "type": "Feature"; correct them')
    properties = [feature.get("properties") or {} for feature in content["features"]]
    names = dict.fromkeys(name for each in properties for name in each)
    columns = {name: [cell(each.get(name)) for each in properties] for name in names}
    keys = [cell(feature.get("id")) for feature in content["features"]]
    return frame, ({"id": keys} if any(keys) else {}) | columns


def _layer(
    geopandas: Any,
    file: File,
    layer: str | None,
    ids: Collection[str],
    encoding: str | None,
    fallback: str | None,
) -> tuple[Any, dict[str, list[str]]]:
    from pyogrio import read_info

    path = file.path.absolute()
    layers = geopandas.list_layers(path).dropna()["name"].tolist()
    if not layers:
        raise ValueError("it has no geometry")
    layer = choose("it", "layer", layers, None if file.member and layer not in layers else layer)
    encoding = None if path.suffix.lower() == ".gpkg" else encoding  # that is always UTF-8
    frame = geopandas.read_file(path, layer=layer, encoding=encoding, fid_as_index=True)
    columns = _attributes(frame)
    own = read_info(path, layer=layer, encoding=encoding)["fid_column"]
    if own and key(own) in map(key, ids) and key(own) not in map(key, columns):
        columns[own] = list(map(cell, frame.index.tolist()))
    declared = any(path.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG"))
    if path.suffix.lower() == ".shp" and not encoding and not declared:
        columns = _decoded(file, columns, fallback)
    return frame, columns


def _decoded(
    file: File, columns: dict[str, list[str]], fallback: str | None
) -> dict[str, list[str]]:
    """Attributes that GDAL has read as Latin-1 for want of a .cpg file, in their true encoding."""
    texts = [text for cells in (columns, *columns.values()) for text in cells if not text.isascii()]
    if not texts or max("".join(texts)) > "\xff":  # the .dbf named its code page
        return columns
    encoding = "utf-8"
    try:
        " ".join(texts).encode("latin-1").decode(encoding)
    except UnicodeDecodeError:
        encoding = fallback or guess_encoding(file.name, iter(texts))

    def decoded(text: str) -> str:
        try:
            return text if isinstance(text, Stored) else text.encode("latin-1").decode(encoding)
        except UnicodeDecodeError as error:
            if error.end == len(text):  # a field of fixed width has cut a letter in two
                return decoded(text[: error.start]) + "\N{REPLACEMENT CHARACTER}"
            raise ValueError(f"its text is not {encoding}; set {option('encoding')}") from None

    return {decoded(name): list(map(decoded, cells)) for name, cells in columns.items()}


def one_row_each(
    table: Table,
    shapes: Any,
    rows: list[int],
    ids: list[str],
    columns: dict[str, Any],
    roles: Collection[str],
) -> dict[str, Any]:
    """The columns of a map in which polygons share an id. Each part must repeat its zone's data."""
    groups, kept = grouped(ids), {}
    several = {id: group for id, group in groups.items() if len(group) > 1}
    for id, group in several.items():
        if not any(
            shapes.iloc[rows[k] - 1] is not None and shapes.iloc[rows[k] - 1].area for k in group
        ):
            problem = f"{id!r} is a duplicate of feature {rows[group[0]]}; ids must differ"
            raise table.error(rows[group[1]], problem)
    for name, values in columns.items():
        texts = list(map(str, values))  # in which NaN equals itself
        odd = [k for group in several.values() for k in group if texts[k] != texts[group[0]]]
        if not odd:
            firsts = [values[group[0]] for group in groups.values()]
            kept[name] = np.array(firsts) if isinstance(values, np.ndarray) else firsts
        elif name in roles:
            raise table.error(
                rows[odd[0]],
                f"{ids[odd[0]]!r} is a duplicate id, with another {name}; give each part of a zone "
                "the value for the whole, or an id of its own",
            )
    message = (
        f"{table.name}: the features that share the id {listing(several)} were joined into one "
        "zone, and their values counted once"
    )
    if len(kept) < len(columns):
        message += f"; they differ in {listing(columns.keys() - kept)}, which was left out"
    warn(message)
    return kept


def outlines_from(
    other: Table,
    named: str | None,
    usual: list[str],
    merge: Merger | None,
    table: Table,
    zones: dict[str, list[int]],
) -> dict[str, list[int]]:
    """The places of each zone's parts in an ``other`` file, which may hold more zones.

    Its ids are in the column ``named``, or in a ``usual`` one, or in any that has all the zones'.
    """
    features = list(other.rows())

    def parts_by_id(column: int) -> dict[str, list[int]]:
        ids = [label(row.cells[column]) for row in features]
        if merge and not merge.is_done(filter(None, ids)):
            ids = [merge(id) or "" for id in ids]
        return {id: [features[k].number - 1 for k in group] for id, group in grouped(ids).items()}

    def parts_of_zones(column: int) -> dict[str, list[int]]:
        parts = parts_by_id(column)
        index, places = Index(list(parts) or [""]), list(parts.values())
        return {id: places[index[id]] for id in zones if index[id] >= 0}

    def counts_rows(column: int) -> bool:  # such a column would match numbered zones by accident
        cells = [row.cells[column] for row in features]
        return any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))

    column = other.require("polygons_id", named) if named else other.find(*usual)
    found = {} if column is None else parts_of_zones(column)
    if len(found) == len(zones):
        return found
    if not named:
        tried = (parts_of_zones(k) for k in range(len(other.header)) if not counts_rows(k))
        whole = [each for each in tried if len(each) == len(zones)]
        if whole and all(each == whole[0] for each in whole):
            return whole[0]
    remedy = f"name its column of ids with {option('polygons_id')}"
    if column is None:
        raise ValueError(f"{other.name} has the columns {listing(other.header, 12)}; {remedy}")
    id = next(id for id in zones if id not in found)
    index = Index(list(parts_by_id(column)) or [""])
    raise table.error(zones[id][0], f"{index.mismatch(id, remedy)} ({other.name})")
