"""Which of a long table's columns holds its values, going by their names."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from ..._support.warn import warn
from ..messages import listing, option
from ..tables.names import letters, words
from ..tables.numbers import is_no_value, is_number
from ..tables.table import Table
from .direction import Ends
from .form import Content, Form
from .ways import speaks_of_direction


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ANY_VALUE = _vocabulary("n total value weight")
_PEOPLE = _vocabulary("commuters count employed flow flows jobs people persons trips workers")
_TRAVEL = _vocabulary(
    "cost dist distance duration fftime fftt hours impedance km len length meters metres miles min "
    "mins minute minutes sec seconds time traveltime tt"
)
_FILLERS = _vocabulary("all in number of total travel")
# Words that make a column a label or some other attribute, whatever else its name says.
_NO_VALUES = _vocabulary("capacity code error id margin moe period speed type")
# Words that do so unless it also names a measure, as does "workers of either sex".
_LABELS = _vocabulary(
    "age band category class date education fid gender geom geometry gid group income index "
    "industry key lanes lat lon maxspeed method mode month name occupation osm osmid purpose "
    "reversed sector segment sex status unnamed x1 x2 y1 y2 year"
)
# Words that tell a link's two costs apart, as in cost and reverse_cost, or time_ab and time_ba.
_ALONG = _vocabulary("ab forward ft fwd")
_AGAINST = _vocabulary("ba back backward bwd opposite return rev reverse tf")
_COST = "|".join(sorted(_TRAVEL))
_RUN_TOGETHER = re.compile(rf"(ab|ba|ft|tf|rev|reverse)({_COST})|({_COST})(ab|ba|ft|tf)")

# The values of standard sources, by their column of origins.
_USUAL = {
    (Content.FLOWS, "hgeocode"): ("s000",),  # LODES
    (Content.DISTANCES, "fromid"): ("traveltime", "traveltimep50"),  # r5py
    (Content.LINKS, "fromid"): ("traveltime", "traveltimep50"),
    (Content.LINKS, "initnode"): ("freeflowtime",),  # TNTP
}


def value_column(table: Table, ends: Ends, form: Form, filters: Collection[int]) -> int:
    """The column that the user names, or else the likeliest. A warning names any rivals."""
    if form.value:
        return table.require("value", form.value)
    header, names = table.header, [letters(name) for name in table.header]
    if not form.origin or form.content is Content.LINKS:
        for usual in _USUAL.get((form.content, names[ends.origin]), ()):
            if usual in names:
                return table.require("value", header[names.index(usual)])
    # Those after the ends come first, and then those before, from the nearest.
    order = [*range(max(ends) + 1, len(header)), *reversed(range(max(ends)))]
    others = [k for k in order if header[k] and k not in ends and k not in filters]
    if form.content is Content.LINKS:
        others = [k for k in others if not speaks_of_direction(header[k])]
    if form.content is Content.DISTANCES and len(others) > 1:
        _mind_links(table, others)
    if not others:
        raise table.error(table.header_row, "add a column of values after the destination")
    likely = _likely(table, others, form.content) if len(others) > 1 else others
    if not likely:
        raise table.error(
            table.header_row,
            f"none of {listing((header[k] for k in others), 12)} holds a link's length or time "
            f"as plain numbers; add such a column, or name it with {option('value')}",
        )
    column, *rivals = likely
    if rivals:
        warn(
            f"{table.name}: the values were taken from the column {header[column]!r}; "
            f"to use {listing(header[k] for k in rivals)}, set {option('value')}"
        )
    return table.require("value", header[column])


def _mind_links(table: Table, columns: list[int]) -> None:
    names = [table.header[k] for k in columns]
    if of_links := [name for name in names if speaks_of_direction(name) or is_reverse(name)]:
        warn(
            f"{table.name}: the column {of_links[0]!r} was not used; if the rows are a network's "
            f"links, set {option('network')}"
        )


class _Sorted(NamedTuple):
    """The columns that may hold the values, by what their names say."""

    named: list[int]  # as what is wanted
    empty: list[int]  # those of them with nothing in the first rows
    unknown: list[int]
    foreign: list[int]  # as another measure, such as a distance among flows


def _sorted(table: Table, columns: list[int], content: Content) -> _Sorted:
    rows, found = table.first_rows(), _Sorted([], [], [], [])
    own, foreign = (_PEOPLE, _TRAVEL) if content is Content.FLOWS else (_TRAVEL, _PEOPLE)
    for column in columns:
        parts = {*_words(table.header[column])}
        cells = [row.cells[column] for row in rows if column < len(row.cells)]
        has_numbers = any(map(is_number, cells))
        if parts & _NO_VALUES or (content is Content.LINKS and parts & _AGAINST):
            continue
        if parts & (own | _ANY_VALUE):
            is_empty = all(map(is_no_value, cells))
            if has_numbers or is_empty:
                found.named.append(column)
            if is_empty:
                found.empty.append(column)
        elif has_numbers and not parts & _LABELS:
            if parts & foreign:
                found.foreign.append(column)
            else:
                found.unknown.append(column)
    return found


def _likely(table: Table, columns: list[int], content: Content) -> list[int]:
    """Those of these columns that may hold the values, the likeliest first."""
    found = _sorted(table, columns, content)
    if content is Content.LINKS:  # which have many attributes, so the name must decide
        named = [k for k in found.named if k not in found.empty] or found.named
        if not named:
            return found.unknown
        # A cost with a reverse is what its network is routed by.
        named.sort(key=lambda k: letters(table.header[k]) != "cost" or reverse_of(table, k) is None)
        nearest = columns[0]
        is_a_rival = nearest in found.unknown + found.empty and nearest not in named
        return [*named, nearest] if is_a_rival else named
    # Here an unknown name, such as "car", may be that of the values, unless another says just that.
    likely = [k for k in columns if k in found.named or k in found.unknown]
    plain = [k for k in likely if _is_bare(table.header[k], content) and k not in found.empty]
    if plain and likely[0] in found.unknown:
        likely.remove(plain[0])
        likely.insert(0, plain[0])
    if likely and (_PEOPLE | _TRAVEL).intersection(words(table.header[likely[0]])):
        return likely
    return likely + found.foreign or columns


def _is_bare(name: str, content: Content) -> bool:
    """Whether a name says what is wanted and no more: "travel_time", but not "bus_time"."""
    parts = {*words(name)} - _FILLERS
    return bool(parts) and parts <= (_PEOPLE if content is Content.FLOWS else _TRAVEL)


def is_measure(name: str) -> bool:
    """Whether a column's name is that of a number of people, a distance or a time."""
    parts = {*_words(name)}
    return bool(parts & (_PEOPLE | _TRAVEL | _ANY_VALUE)) and not parts & _NO_VALUES


def is_cost(name: str) -> bool:
    """Whether it is that of a distance or a time."""
    return is_measure(name) and bool(_TRAVEL.intersection(_words(name)))


def is_reverse(name: str) -> bool:
    """Whether a column's name is that of a link's cost from its second node to its first."""
    return bool({*_words(name)} & _AGAINST) and not {*_words(name)} & _NO_VALUES


def reverse_of(table: Table, column: int) -> int | None:
    """The column that holds for the way back what this one holds for the way there."""
    stem = [word for word in _words(table.header[column]) if word not in _ALONG]
    for other, name in enumerate(table.header):
        if is_reverse(name) and stem == [word for word in _words(name) if word not in _AGAINST]:
            return other
    return None


def _words(name: str) -> list[str]:
    """A name's words, with a cost and its way set apart, as in ABTIME or revcost."""
    parts: list[str] = []
    for word in words(name):
        if word == "rcost":
            parts += ["reverse", "cost"]
        elif match := _RUN_TOGETHER.fullmatch(word):
            parts += filter(None, match.groups())
        else:
            parts.append(word)
    return parts
