"""The columns of a table of zones."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ..._support.checks import Array
from ..._support.warn import warn
from ..ids import is_total, label
from ..messages import option
from ..tables.cells import Row, Unsure
from ..tables.numbers import Numbers
from ..tables.table import Table, key

# Each numeric column that foa understands, and the values that it may hold.
_RULES: dict[str, dict[str, Any]] = {
    **{name: {} for name in ("x", "y", "lon", "lat")},
    **{name: {"negative": False} for name in ("land", "jobs", "residents", "logit_weight")},
    **{name: {"barred": True} for name in ("productivity", "amenity")},
}
_ALSO_CALLED = {"lon": ("longitude", "lng", "long"), "lat": ("latitude",)}
ROLES = ("id", *_RULES)


def read_columns(
    table: Table, id_column: int, names: dict[str, str], decimal: str | None, *, mapped: bool
) -> tuple[list[int], list[str], dict[str, Any], dict[str, Array]]:
    """The rows' numbers and ids, the columns with no role, and those with one."""
    places = _roles(table, names, mapped=mapped)
    used = {id_column, *places.values()}
    rows, numbers = list(table.rows(max(used) + 1)), Numbers(table, list(places.values()), decimal)
    if not rows:
        raise ValueError(f"{table.name} has no rows below its header; add one for each zone")
    ids = _ids(table, rows, id_column, distinct=not mapped)
    values = {role: _read(numbers, rows, k, **_RULES[role]) for role, k in places.items()}
    if "lon" in values:
        _check_degrees(table, rows, places, values)
    return [number for number, _ in rows], ids, _other_columns(table, rows, numbers, used), values


def _ids(table: Table, rows: list[Row], column: int, *, distinct: bool) -> list[str]:
    """Each row's id."""
    ids = [label(cells[column]) for _, cells in rows]
    first: dict[str, int] = {}
    for id, (number, cells) in zip(ids, rows, strict=True):
        if isinstance(cell := cells[column], Unsure):
            raise table.error(number, cell.problem, column)
        if not id:
            raise table.error(number, "the id is empty; fill it in, or remove the row", column)
        if first.setdefault(id, number) != number and distinct:
            problem = f"{id!r} is a duplicate of {table.row_word} {first[id]}; ids must differ"
            raise table.error(number, problem, column)
    if ids and is_total(ids[-1]):
        raise table.error(rows[-1][0], f"{ids[-1]!r} looks like a row of totals; remove it", column)
    if short := next((id for id in first if re.fullmatch(r"\d[.,]\d+[eE]\+\d\d", id)), None):
        problem = (
            f"{short!r} looks like a long id that a spreadsheet has rounded; export it as text"
        )
        warn(str(table.error(first[short], problem, column)))
    return ids


def _roles(table: Table, names: dict[str, str], *, mapped: bool) -> dict[str, int]:
    """The place of each numeric column that is present, with at most one pair of coordinates."""
    places = {}
    for role in _RULES:
        if role in names:
            places[role] = table.require(role, names[role])
        elif (column := table.find(role, *_ALSO_CALLED.get(role, ()))) is not None:
            places[role] = column
    pairs = [("x", "y"), ("lon", "lat")]
    # A map file's own x and y are in a unit that we cannot know, so its geometry goes first.
    wanted = [pair for pair in pairs if names.keys() & pair] or pairs[mapped:]
    present = [pair for pair in wanted if places.keys() >= set(pair)]
    present = present or [pair for pair in wanted if places.keys() & pair]
    if len(present) > 1:
        raise ValueError(
            f"{table.name} has both x/y and lon/lat; choose a pair by naming one of its columns "
            f"with {option('x')} or {option('lon')}"
        )
    chosen = present[0] if present else ()
    for role in chosen:
        places[role] = places[role] if role in places else table.require(role, role)
    return {role: k for role, k in places.items() if role in chosen or role not in sum(pairs, ())}


def _read(numbers: Numbers, rows: list[Row], column: int, **rules: Any) -> Array:
    return numbers.read(
        [cells[column] for _, cells in rows], lambda k: (rows[k][0], column), **rules
    )


def _check_degrees(
    table: Table, rows: list[Row], places: dict[str, int], values: dict[str, Array]
) -> None:
    swapped = np.abs(values["lon"]).max() <= 90 and np.abs(values["lat"]).max() <= 360
    remedy = "longitude and latitude look swapped" if swapped else "use x and y for plane units"
    for role, what, most in (("lat", "latitude", 90), ("lon", "longitude", 360)):
        if (outside := np.abs(values[role]) > most).any():
            k = outside.argmax()
            problem = f"{values[role][k]:g} is not a {what} in degrees; {remedy}"
            raise table.error(rows[k][0], problem, places[role])


def _other_columns(
    table: Table, rows: list[Row], numbers: Numbers, used: set[int]
) -> dict[str, Any]:
    """The columns with no role: numbers, with NaN where one is missing, or else text."""
    columns: dict[str, Any] = {}
    for column, name in enumerate(map(key, table.header)):
        if name and column not in used and name not in columns:
            columns[name] = texts = [label(cells[column]) for _, cells in rows]
            if name != "name" and not any(re.match(r"0\d", text) for text in texts):
                with suppress(ValueError):
                    if not np.isnan(values := _read(numbers, rows, column, missing=True)).all():
                        columns[name] = values
    return columns
