"""The columns of a table of zones."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.machine import require_memory
from ..._support.warn import warn
from ..ids import is_total, label
from ..messages import option, where_option
from ..tables.cells import Row, Stored, Unsure
from ..tables.names import key
from ..tables.numbers import Numbers, Place, Rules, is_number
from ..tables.selection import Selection, Where
from ..tables.table import Table

# Each numeric column that foa understands, and the values that it may hold.
_RULES = {
    **dict.fromkeys(("x", "y", "lon", "lat"), Rules()),
    **dict.fromkeys(("land", "jobs", "residents", "logit_weight"), Rules(negative=False)),
    **dict.fromkeys(("productivity", "amenity"), Rules(infinity=-np.inf)),
}
_ALSO_CALLED = {"lon": ("longitude", "lng", "long"), "lat": ("latitude",)}
_PLANE, _GLOBE = ("x", "y"), ("lon", "lat")
_BYTES_A_CELL = 200  # while the table is held as text
NUMERIC_ROLES = tuple(_RULES)
ROLES = ("id", "name", *NUMERIC_ROLES)


class Columns(NamedTuple):
    """The rows that are kept, as columns."""

    numbers: list[int]
    ids: list[str]
    roles: dict[str, Array]
    others: dict[str, Any]
    account: str


def find_ids(table: Table, names: list[str]) -> int:
    """The column with the first of these names, or else an index of text that pandas kept."""
    has_index = table.source.length is not None and table.header[:1] == [""]
    if not has_index or table.find(*names) is not None or names[0] != "id":
        return table.require("id", *names)
    if any(isinstance(row.cells[0], Stored) for row in table.first_rows()):
        raise ValueError(  # such numbers may only be left over from sorting or filtering
            f"{table.name} has no column 'id'; name one with {option('id')}, or, if the index "
            "holds the ids, say so with .rename_axis('id')"
        )
    return 0


def read_columns(
    table: Table,
    id_column: int,
    names: dict[str, str],
    *,
    where: Where | None,
    decimal: str | None,
    mapped: bool,
) -> Columns:
    """Read a table, in which ``names`` are other names for the roles. A map may repeat an id."""
    places, selection = _roles(table, names, mapped=mapped), Selection(table, where)
    used = {id_column, *places.values()}
    name_column = table.require("name", names["name"]) if "name" in names else None
    cells = (table.source.length or 0) * len(table.header)
    require_memory(_BYTES_A_CELL * cells, f"reading {table.name}", "use fewer zones")
    rows, ids = [], []
    first: dict[str, Row] = {}
    for row in selection.rows(table.rows(max(used) + 1)):
        id = _id(table, row, id_column)
        if id in first and not mapped:
            remedy = _remedy_for_repeat(table, first[id], row, used)
            problem = f"{id!r} is a duplicate of {table.row_word} {first[id].number}; {remedy}"
            raise table.error(row.number, problem, id_column)
        first.setdefault(id, row)
        rows.append(row)
        ids.append(id)
    if not rows:
        raise ValueError(f"{table.name} has no rows below its header; add one for each zone")
    if is_total(ids[-1]):
        problem = f"{ids[-1]!r} looks like a row of totals; remove it"
        raise table.error(rows[-1].number, problem, id_column)
    _mind_rounded_ids(table, first, id_column)
    numbers = Numbers(table, list(places.values()), decimal)
    roles = {role: _read(numbers, rows, k, _RULES[role]) for role, k in places.items()}
    if "lon" in roles:
        _check_degrees(table, rows, places, roles)
    sources = (f"{role} in {table.header[k]!r}" for role, k in places.items())
    account = ", ".join([f"ids in {table.header[id_column] or 'the index'!r}", *sources])
    others = _other_columns(table, rows, numbers, used)
    if name_column is not None:
        others["name"] = [label(row.cells[name_column]) for row in rows]
        account += f", names in {table.header[name_column]!r}"
    return Columns(
        numbers=[row.number for row in rows],
        ids=ids,
        roles=roles,
        others=others,
        account=f"{account}; {selection.account()}",
    )


def _id(table: Table, row: Row, column: int) -> str:
    cell = row.cells[column]
    if isinstance(cell, Unsure):
        raise table.error(row.number, cell.problem, column)
    id = label(cell)
    if not id:
        raise table.error(row.number, "the id is empty; fill it in, or remove the row", column)
    return id


def _remedy_for_repeat(table: Table, first: Row, second: Row, used: set[int]) -> str:
    """Name the column, such as a year, that may tell two rows of one id apart."""
    differing = [
        k
        for k, name in enumerate(table.header)
        if name and k not in used and key(name) != "name" and first.cells[k] != second.cells[k]
    ]
    if not differing:
        return "ids must differ"
    column = min(differing, key=lambda k: is_number(first.cells[k]))  # words before numbers
    name = table.header[column]
    example = where_option({name: first.cells[column].strip()})
    return f"ids must differ, so if {name!r} tells the rows apart, keep some, as with {example}"


def _mind_rounded_ids(table: Table, rows: dict[str, Row], column: int) -> None:
    rounded = next((id for id in rows if re.fullmatch(r"\d[.,]\d+[eE]\+\d\d", id)), None)
    if rounded:
        problem = (
            f"{rounded!r} looks like a long id that a spreadsheet has rounded; export it as text"
        )
        warn(str(table.error(rows[rounded].number, problem, column)))


def _roles(table: Table, names: dict[str, str], *, mapped: bool) -> dict[str, int]:
    """The place of each numeric column that is present, with at most one pair of coordinates."""
    places = {}
    for role in _RULES:
        if role in names:
            places[role] = table.require(role, names[role])
        elif (column := table.find(role, *_ALSO_CALLED.get(role, ()))) is not None:
            places[role] = column
    # A map file's own x and y are in a unit that we cannot know, so its geometry goes first.
    unnamed = [_GLOBE] if mapped else [_PLANE, _GLOBE]
    wanted = [pair for pair in (_PLANE, _GLOBE) if names.keys() & pair] or unnamed
    present = [pair for pair in wanted if places.keys() >= set(pair)]
    present = present or [pair for pair in wanted if places.keys() & pair]
    if len(present) > 1:
        raise ValueError(
            f"{table.name} has both x/y and lon/lat; choose a pair by naming one of its columns "
            f"with {option('x')} or {option('lon')}"
        )
    chosen = present[0] if present else ()
    for role in chosen:
        if role not in places:
            places[role] = table.require(role, role)
    unused = {*_PLANE, *_GLOBE}.difference(chosen)
    return {role: column for role, column in places.items() if role not in unused}


def _read(numbers: Numbers, rows: list[Row], column: int, rules: Rules) -> Array:
    cells = [row.cells[column] for row in rows]
    return numbers.read(cells, lambda k: Place(rows[k].number, column), rules)


def _check_degrees(
    table: Table, rows: list[Row], places: dict[str, int], values: dict[str, Array]
) -> None:
    swapped = np.abs(values["lon"]).max() <= 90 and np.abs(values["lat"]).max() <= 360
    remedy = "longitude and latitude look swapped" if swapped else "use x and y for plane units"
    for role, what, most in (("lat", "latitude", 90), ("lon", "longitude", 360)):
        if (outside := np.abs(values[role]) > most).any():
            k = outside.argmax()
            problem = f"{values[role][k]:g} is not a {what} in degrees; {remedy}"
            raise table.error(rows[k].number, problem, places[role])


def _other_columns(
    table: Table, rows: list[Row], numbers: Numbers, used: set[int]
) -> dict[str, Any]:
    """The columns with no role: numbers, with NaN where one is missing, or else text."""
    columns: dict[str, Any] = {}
    for column, name in enumerate(map(key, table.header)):
        if not name or column in used or name in columns:
            continue
        texts = [label(row.cells[column]) for row in rows]
        columns[name] = texts
        if name == "name" or any(re.match(r"0\d", text) for text in texts):  # codes stay text
            continue
        with suppress(ValueError):
            values = _read(numbers, rows, column, Rules(marks=True))
            if not np.isnan(values).all():
                columns[name] = values
    return columns
