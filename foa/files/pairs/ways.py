"""Which way each link of a network runs, by a column of codes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.warn import warn
from ..messages import listing, option
from ..tables.cells import Coded
from ..tables.names import category, letters, words
from ..tables.table import Table

ALONG, BOTH, AGAINST = 1, 0, -1  # from a row's first node to its second, either way, or back


def _coding(*, along: str, both: str, against: str = "") -> dict[str, int]:
    ways = {ALONG: along, BOTH: both, AGAINST: against}
    return {code: way for way, codes in ways.items() for code in codes.split()}


_YES, _NO, _EMPTY = "yes y true t 1", "no n false f 0", {"": BOTH}
_IS_ONE_WAY = _coding(along=_YES, both=_NO, against="-1 reverse reversed") | _EMPTY  # OSM, GMNS
_IS_TWO_WAY = _coding(along=_NO, both=_YES)
_HEADING = _EMPTY | _coding(  # AequilibraE's numbers, and Geofabrik's letters
    along="1 f ft ab forward forwards oneway one-way",
    both="0 b both twoway two-way",
    against="-1 t tf ba backward backwards reverse",
)
_ANY_DIRECTION = (_HEADING,)

# The codings that a column of each name may be in. Where a table has several, the first decides.
_COLUMNS = {
    **dict.fromkeys(("oneway", "isoneway"), (_IS_ONE_WAY, _HEADING)),
    **dict.fromkeys(("directed", "isdirected"), (_IS_ONE_WAY,)),
    **dict.fromkeys(("direction", "dir"), _ANY_DIRECTION),
    **dict.fromkeys(("twoway", "istwoway", "bidirectional", "undirected"), (_IS_TWO_WAY,)),
}
_HINT = re.compile(r"(one|two|both)way|direct(ed|ion)|dir$|richtung|einbahn|^sens$|sentido")


class Ways(NamedTuple):
    """What a column says of each link."""

    column: str
    way: np.ndarray
    listed_twice: bool  # a two-way street may have a row for each way, as in OSMnx
    may_be_a_label: bool  # of a line's outward and return rows, as a mere "direction" may be


def speaks_of_direction(name: str) -> bool:
    """Whether a column's name suggests that it says which way links run."""
    return bool(_HINT.search(letters(name))) or "dir" in words(name)


def direction_columns(table: Table, columns: list[int]) -> list[int]:
    """Those of these columns whose names, or else whose first cells, speak of direction."""
    rows, found = table.first_rows(), []
    for column in columns:
        codes = {category(row.cells[column]) for row in rows if column < len(row.cells)}
        ways = {_HEADING.get(code) for code in codes if code[:1].isalpha()}
        is_coded = ways >= {ALONG, BOTH} or bool(codes & {"ft", "tf"})
        if speaks_of_direction(table.header[column]) or (is_coded and None not in ways):
            found.append(column)
    return found


def read_ways(table: Table, columns: dict[int, Coded], forward: str | None) -> Ways | None:
    """The ways that the first of these columns in a known coding states, if any does."""
    readings = [
        ways
        for name in _COLUMNS
        for column, cells in columns.items()
        if letters(table.header[column]) == name
        and (ways := _read(table, table.header[column], cells, forward))
    ]
    if not readings:
        return None
    first, *others = readings
    for other in others:
        if not np.array_equal(first.way == BOTH, other.way == BOTH):
            warn(
                f"{table.name}: the columns {first.column!r} and {other.column!r} disagree on "
                f"which links are one-way, and {first.column!r} was followed; remove the wrong one"
            )
    return first


def _read(table: Table, name: str, cells: Coded, forward: str | None) -> Ways | None:
    codes, codings = {*map(category, cells.texts)}, _COLUMNS[letters(name)]
    fitting = [coding for coding in codings if codes <= coding.keys()]
    if codes == {""} or not fitting:
        return None
    coding = fitting[0]
    if len(fitting) > 1 and codes & {"f", "t"}:  # false and true, or from and to?
        if forward is None:
            warn(
                f"{table.name}: in the column {name!r}, T was read as true, or one-way, and F as "
                f"false; confirm it by setting {option('forward')} to T, or set that to F if F is "
                "one-way forwards and T backwards, as in Geofabrik's files"
            )
        coding = _HEADING if forward == "F" else _IS_ONE_WAY
    if forward is not None and coding.get(forward.lower()) != ALONG and codes & {"f", "t"}:
        raise ValueError(
            f"{table.name}: the column {name!r} holds {listing(sorted({*cells.texts}))}, in which "
            f"{forward} does not mean one-way forwards; drop {option('forward')}"
        )
    if codings == _ANY_DIRECTION and "" in codes and any(coding[x] == BOTH for x in codes - {""}):
        warn(
            f"{table.name}: the links with an empty cell in the column {name!r} were read as "
            "running both ways; fill it in"
        )
    way = cells.each(lambda text: coding[category(text)], int)
    # In GMNS, two rows between the same nodes are two roads.
    is_gmns = "directed" in letters(name) and "fromnodeid" in map(letters, table.header)
    listed_twice = coding is _IS_ONE_WAY and not is_gmns
    return Ways(name, way, listed_twice, may_be_a_label=codings == _ANY_DIRECTION)


def refuse_unknown_codes(
    table: Table, columns: dict[int, Coded], numbers: Sequence[int] | np.ndarray
) -> None:
    """Stop at a cell that spoils a column whose name leaves no doubt, such as ``oneway``."""
    for column, cells in columns.items():
        codings = _COLUMNS.get(letters(table.header[column]), ())
        if not codings or codings == _ANY_DIRECTION:  # which may also be one of the compass
            continue
        codes = cells.each(category, object)
        best = max(codings, key=lambda coding: sum(code in coding for code in codes))
        if {"ft", "tf"}.intersection(codes) and _HEADING in codings:  # ArcGIS, whose N is closed
            best = _HEADING
        unknown = [k for k, code in enumerate(codes) if code not in best]
        if unknown and any(codes):
            text = cells.texts[cells.codes[unknown[0]]]
            problem = f"{text!r} does not say whether the link is one-way; write yes or no"
            if best is _HEADING:
                problem = (
                    f"{text!r} does not say which way the link runs; write F, T or B, "
                    "or remove a link that is closed"
                )
            raise table.error(numbers[unknown[0]], problem, column)
