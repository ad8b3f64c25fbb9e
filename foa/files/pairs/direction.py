"""Which way a table of pairs runs, by what its header says."""

from __future__ import annotations

import re
from itertools import product
from typing import NamedTuple

from ..._support.warn import warn
from ..messages import option
from ..tables.names import key, words
from ..tables.table import Table

# Words for the two ends of a trip. Where a header has several pairs, the earlier word wins.
_ORIGINS = ("origin", "from", "home", "orig", "source", "o", "h")
_DESTINATIONS = ("destination", "to", "work", "dest", "target", "d", "w")
_UNIT = (
    "(place|zone|tract|county|area|location|taz|code|id|geocode|geoid|block|bg|bgrp|trct|cty|msoa)"
)
_HOME = rf"home{_UNIT}*s?|residen\w*|residing|wohn\w*|domicil\w*|[常居]住地\w*"
_WORK = rf"work{_UNIT}*s?|job|arbeitsort\w*|travail|trabajo|[従就]業地\w*|勤務地\w*|通勤先\w*"
# Labels that may or may not speak of workplaces, and words that make a label one for the values.
_PERHAPS_WORK = rf"\b(jobs|employ(ment|er)|pow|wrk|wpl?z?|work(?!ers?\b)\w+|[wd]|[wd]{_UNIT})\b"
_MEASURES = r"\b(flow|count|commut\w+|minute|time|distance|journey|travel|matrix|km|mile)s?\b"


class Ends(NamedTuple):
    """The places of a long table's columns of origins and of destinations."""

    origin: int
    destination: int


class _Candidate(NamedTuple):
    """A column that could hold an end, and the words of its name that do not say which."""

    column: int
    rest: list[str]


def _words(name: str) -> list[str]:
    """A label's words, with a letter beside a kind of zone spelt out, as in LODES's w_geocode."""
    parts = words(name)
    if not any(re.fullmatch(_UNIT, word) for word in parts):
        return parts
    return [{"h": "home", "w": "work"}.get(word, word) for word in parts]


def _place(name: str) -> str | None:
    """The first of "home" and "work" that a label mentions. A journey to work is neither."""
    text = " ".join(_words(name)).replace("of employment", "of work")
    for word in re.sub(r"\bto work\w*|\bwork trips?", "", text).split():
        for place, pattern in (("home", _HOME), ("work", _WORK)):
            if re.fullmatch(pattern, word):
                return place
    return None


def _candidates(
    header: list[str], given: str | None, usual: tuple[str, ...], place: str
) -> list[_Candidate]:
    """The columns that could hold one end, the likeliest first."""
    if given:
        return [_Candidate(k, []) for k, name in enumerate(header) if key(name) == key(given)]
    found, ranks = [], {}
    for column, name in enumerate(header):
        parts = _words(name)
        ranks[column] = min((usual.index(x) for x in parts if x in usual), default=len(usual))
        has_usual_word = ranks[column] < len(usual)
        fits = _place(name) == place or (_place(name) is None and has_usual_word)
        if fits and len(key(name)) > 1:
            rest = [x for x in parts if x not in _ORIGINS + _DESTINATIONS and not _place(x)]
            found.append(_Candidate(column, rest))
    return sorted(found, key=lambda each: (bool(each.rest), ranks[each.column]))


def find_ends(header: list[str], origin: str | None, destination: str | None) -> Ends | None:
    """The columns of a long table's origins and destinations: those named, or a matching pair.

    A pair differs only in the words for its ends, as do ``from_id`` and ``to_id``.
    """
    origins = _candidates(header, origin, _ORIGINS, "home")
    destinations = _candidates(header, destination, _DESTINATIONS, "work")
    for first, second in product(origins, destinations):
        if first.column != second.column and (first.rest == second.rest or origin or destination):
            return Ends(first.column, second.column)
    return None


def names_an_end(label: str) -> bool:
    """Whether a label is a name for homes or workplaces, origins or destinations."""
    return bool(_place(label) or {"origin", "destination", "from", "to"} & {*_words(label)})


def wide_is_transposed(table: Table, corner: str, transpose: bool | None) -> bool:
    """Whether the rows of a wide table are to be read as workplaces."""
    place, text = _place(corner), " ".join(_words(corner))
    if not place and re.match(rf"(dest|destinations?|to|d {_UNIT})\b", text):
        place = "work"
    hints = {}
    if place != "home" and re.search(_MEASURES if place == "work" else _PERHAPS_WORK, text):
        place = None
        hints[table.header_row] = corner
    if _place(table.source.across) == "home":
        hints[table.header_row] = table.source.across
    for number, cells in table.rows_above():
        title, filled = " ".join(cells).strip(), [cell for cell in cells if cell.strip()]
        about_rows = {"row", "rows"} & {*_words(title)} and _place(title) == "work"
        # A banner over the columns names their end, and so leaves the other to the rows.
        banner = 0 < len(filled) < 3 and filled[-1] != cells[0] and _place(filled[-1]) == "home"
        if about_rows or banner:
            hints[number] = title
    if hints and not place and transpose is None:
        number, title = next(iter(hints.items()))
        warn(
            f"{table.name}, row {number}: by {title[:60]!r} the rows may be workplaces, and "
            f"they were read as homes; if they are workplaces, set {option('transpose')}"
        )
    return _decide(table, corner, place, transpose)


def long_is_transposed(table: Table, ends: Ends, named: bool, transpose: bool | None) -> bool:
    """The same for the origins of a long table, whose ends are in these columns."""
    origin, destination = (table.header[k] for k in ends)
    if not named and _place(origin) == "home" and ends.destination < ends.origin:
        return False  # it begins with workplaces, and finding its columns by name has turned it
    if not _place(origin) and _place(destination) == "home":
        return _decide(table, destination, "work", transpose)
    return _decide(table, origin, _place(origin), transpose)


def _decide(table: Table, label: str, place: str | None, transpose: bool | None) -> bool:
    """The user's word, or else that of the ``label`` which says what ``place`` the origins are."""
    says = f"{table.name}, row {table.header_row}: {label!r} says that rows or origins are"
    if transpose is None and place == "work":
        warn(
            f"{says} workplaces, so they were read as such; confirm it with "
            f"{option('transpose')}, or, if they are homes, use {option('transpose=False')}"
        )
        return True
    if transpose and place == "home":
        warn(
            f"{says} homes, and {option('transpose')} has read them as workplaces; "
            "drop it unless the header is wrong"
        )
    return bool(transpose)
