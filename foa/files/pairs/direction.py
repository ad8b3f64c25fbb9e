"""Which way a table of pairs runs, by what its header says."""

from __future__ import annotations

import re
from itertools import islice, product

from ..._support.warn import warn
from ..messages import option
from ..tables.table import Table, key

# Words for the two ends of a trip. Where a header has several pairs, the earlier word wins.
_ORIGINS = ("origin", "from", "home", "orig", "source", "o", "h")
_DESTINATIONS = ("destination", "to", "work", "dest", "target", "d", "w")
_UNIT = "(place|zone|tract|county|area|location|taz|code|id)"
_HOME = rf"home{_UNIT}*s?|residen\w*|residing|wohn\w*|domicil\w*|[常居]住地\w*"
_WORK = rf"work{_UNIT}*s?|job|arbeitsort\w*|travail|trabajo|[従就]業地\w*|勤務地\w*|通勤先\w*"
# Labels that may or may not speak of workplaces, and words that make a label one for the values.
_PERHAPS_WORK = r"\b(jobs|employ(ment|er)|pow|wrk|wpl?z?|work(?!ers?\b)\w+)\b"
_MEASURES = r"\b(flow|count|commut\w+|minute|time|distance|journey|travel|matrix|km|mile)s?\b"


def _words(name: str) -> list[str]:
    words = re.findall(r"[^\W_]+", key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    if words[1:] == ["geocode"]:  # LODES
        words[0] = {"h": "home", "w": "work"}.get(words[0], words[0])
    return words


def _place(name: str) -> str | None:
    """The first of "home" and "work" that a label mentions. A journey to work is neither."""
    text = " ".join(_words(name)).replace("of employment", "of work")
    for word in re.sub(r"\bto work\w*|\bwork trips?", "", text).split():
        for place, pattern in (("home", _HOME), ("work", _WORK)):
            if re.fullmatch(pattern, word):
                return place
    return None


def _ends(header: list[str], words: tuple[str, ...], place: str) -> list[tuple[int, list[str]]]:
    """The columns that could hold this end, the likeliest first, and the rest of their names."""
    found = []
    for column, name in enumerate(header):
        parts = _words(name)
        rest = [w for w in parts if w not in _ORIGINS + _DESTINATIONS and not _place(w)]
        rank = min((words.index(word) for word in parts if word in words), default=len(words))
        if (_place(name) or (rank < len(words) and place)) == place and len(key(name)) > 1:
            found.append((bool(rest), rank, column, rest))
    return [(column, rest) for *_, column, rest in sorted(found)]


def find_ends(
    header: list[str], origin: str | None, destination: str | None
) -> tuple[int, int] | None:
    """The columns of a long table's origins and destinations: those named, or a matching pair.

    A pair differs only in the words for its ends, as do ``from_id`` and ``to_id``.
    """
    options: list[list[tuple[int, list[str]]]] = [
        [(k, []) for k, text in enumerate(header) if key(text) == key(name)]
        if name
        else _ends(header, words, place)
        for name, words, place in ((origin, _ORIGINS, "home"), (destination, _DESTINATIONS, "work"))
    ]
    for (first, rest), (second, other) in product(*options):
        if first != second and (rest == other or origin or destination):
            return first, second
    return None


def names_an_end(label: str) -> bool:
    """Whether a label is a name for homes or workplaces, origins or destinations."""
    return bool(_place(label) or {"origin", "destination", "from", "to"} & {*_words(label)})


def wide_is_transposed(table: Table, corner: str, transpose: bool | None) -> bool:
    """Whether the rows of a wide table are to be read as workplaces."""
    place, words = _place(corner), " ".join(_words(corner))
    if not place and re.match(r"(dest|destinations?|to)\b", words):
        place = "work"
    hints = []
    if re.search(_MEASURES if place == "work" else _PERHAPS_WORK, words) and place != "home":
        place, hints = None, [(table.header_row, corner)]
    for number, cells in islice(table.source.rows(), max(table.header_row - 1, 0)):
        title, filled = " ".join(cells).strip(), [text for text in cells if text.strip()]
        about_rows = {"row", "rows"} & {*_words(title)} and _place(title) == "work"
        # A banner over the columns names their end, and so leaves the other to the rows.
        banner = 0 < len(filled) < 3 and filled[-1] != cells[0] and _place(filled[-1]) == "home"
        if about_rows or banner:
            hints.append((number, title))
    if hints and not place and transpose is None:
        number, title = hints[0]
        warn(
            f"{table.name}, row {number}: by {title[:60]!r} the rows may be workplaces, and "
            f"they were read as homes; if they are workplaces, set {option('transpose')}"
        )
    return _decide(table, corner, place, transpose)


def long_is_transposed(
    table: Table, ends: tuple[int, int], named: bool, transpose: bool | None
) -> bool:
    """The same for the origins of a long table, whose ends are in these columns."""
    origin, destination = (table.header[k] for k in ends)
    if not named and _place(origin) == "home" and ends[1] < ends[0]:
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
