"""Which layout a table of pairs has: long, wide or OMX."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from ..ids import Codes
from ..merging import Merger
from ..messages import listing, option
from ..paths import Readable
from ..tables.dataframe import Frame, is_unlabelled
from ..tables.names import letters
from ..tables.numbers import is_number
from ..tables.packing import File, unpacked
from ..tables.table import Table, naming, open_table, trimmed
from .direction import Ends, find_ends
from .form import Content, Form, Layout
from .long import LongTable
from .omx import HDF5, omx_matrix
from .wide import wide_table

# Other names for the two ends of a link.
_NODES = (
    ("u", "v"),
    ("a", "b"),
    ("anode", "bnode"),
    ("nodea", "nodeb"),
    ("anodeid", "bnodeid"),
    ("initnode", "termnode"),
    ("tail", "head"),
    ("fnode", "tnode"),
    ("fromnode", "tonode"),
    ("startnode", "endnode"),
    ("startnodeid", "endnodeid"),
    ("fromnodeid", "tonodeid"),
)
_is_plain = naming("origin", "from", "home")


@contextmanager
def opened(
    path: Readable, ids: Sequence[str], form: Form, merge: Merger | None, drop_outside: bool
) -> Iterator[tuple[Layout, Codes]]:
    """A file's pairs, and the numbers for its ids."""
    argument = "flows" if form.content is Content.FLOWS else "distance"
    with unpacked(path, argument, sheet=form.sheet) as file:
        if merge and merge.is_ambiguous:  # see first whether the file has the large zones already
            codes = Codes(ids, None, others=True)
            with warnings.catch_warnings(action="ignore"), _open_pairs(file, codes, form) as layout:
                if all(merge.is_done(codes.names[len(ids) :]) for _ in layout.batches()):
                    merge = None
        codes = Codes(ids, merge, others=drop_outside)
        with _open_pairs(file, codes, form) as layout:
            yield layout, codes


@contextmanager
def _open_pairs(file: File | Frame, codes: Codes, form: Form) -> Iterator[Layout]:
    """The pairs in a file of any layout."""
    if isinstance(file, File) and file.starts(HDF5):
        _refuse_where(file.name, form)
        with omx_matrix(file, codes, form) as matrix:
            yield matrix
        return
    _refuse_omx_options(file.name, form)
    if isinstance(file, Frame) and is_unlabelled(file) and not codes.resembles("0"):
        raise ValueError(
            f"{file.name} has no ids, and zones are never matched by order; "
            "set its index and its columns to the zones' ids"
        )
    headers = _Headers(codes, form)
    tests = headers.is_plainly_long, headers.is_long, headers.is_wide
    table = open_table(file, *tests, encoding=form.encoding, sheet=form.sheet)
    if ends := headers.ends(table.header):
        yield LongTable(table, codes, form, ends)
        return
    if true_header := _header_above(table, codes):
        _refuse_header(true_header, form)
    has_empty_corner = not table.header[0] and table.source.length is None
    if not (headers.is_wide(table.header) or has_empty_corner or _is_square(table)):
        _refuse_header(table, form)
    _refuse_where(table.name, form)
    yield wide_table(table, codes, form)


def open_links(file: File | Frame, codes: Codes, form: Form) -> LongTable:
    """A table of links, which is always long."""
    if isinstance(file, File) and file.starts(HDF5):
        raise ValueError(f"{file.name} holds matrices, and no links; drop {option('network')}")
    _refuse_omx_options(file.name, form)
    headers = _Headers(codes, form)
    tests = headers.is_plainly_long, headers.is_long
    table = open_table(file, *tests, encoding=form.encoding, sheet=form.sheet)
    ends = headers.ends(table.header)
    if ends is None:
        _refuse_header(table, form)
    return LongTable(table, codes, form, ends)


class _Headers:
    """Tests of whether a row is the header."""

    def __init__(self, codes: Codes, form: Form) -> None:
        self._codes, self._form = codes, form

    def ends(self, cells: list[str]) -> Ends | None:
        form, links = self._form, self._form.content is Content.LINKS
        if cells[0].upper().startswith("<ORIGINAL HEADER>"):  # a note in TNTP's metadata
            return None
        if not (form.origin or links or _is_plain(cells)):  # zones may be Home Park and Work Park
            cells = ["" if self._codes.resembles(cell) else cell for cell in cells]
        ends = find_ends(cells, form.origin, form.destination)
        if ends or not links:
            return ends
        return _nodes(cells, form)

    def is_long(self, cells: list[str]) -> bool:
        return len(cells) > 2 and self.ends(cells) is not None

    def is_plainly_long(self, cells: list[str]) -> bool:
        return _is_plain(cells) and self.is_long(cells)

    def is_wide(self, cells: list[str]) -> bool:
        zones = len(self._codes.index.ids)
        labels = [cell for cell in cells[1:] if cell]
        known = sum(map(self._codes.resembles, labels))
        return len(labels) >= min(zones - 1, 3) and 2 * known > min(len(labels), max(zones, 3))


def _nodes(header: list[str], form: Form) -> Ends | None:
    """The columns of a link's two ends, by the names that networks have for them."""
    names = [letters(name) for name in header]
    for first, second in _NODES:
        asked = letters(form.origin or first), letters(form.destination or second)
        if asked == (first, second) and first in names and second in names:
            return Ends(names.index(first), names.index(second))
    return None


def _is_square(table: Table) -> bool:
    """Whether a DataFrame or the like has the shape of a matrix beside its unnamed index."""
    return not table.header[0] and table.source.length == len(table.header) - 1


def _header_above(table: Table, codes: Codes) -> Table | None:
    """A full row of words above this header, which is then a row of data that is full of ids."""

    def is_datum(cell: str) -> bool:
        return is_number(cell) or codes.resembles(cell)

    if table.header[0] == "0" or not is_datum(table.header[0]):  # a zero may be the corner
        return None
    for row in table.rows_above():
        names = trimmed(row.cells)
        if len(names) >= len(table.header) and all(names) and not any(map(is_datum, names)):
            return Table(table.name, table.source, row.number, names)
    return None


def _refuse_header(table: Table, form: Form) -> NoReturn:
    if form.content is Content.DISTANCES and not form.origin and _nodes(table.header, form):
        raise ValueError(
            f"{table.name} has the columns {listing(table.header, 12)}; if these are a network's "
            f"links, set {option('network')}, or else name the zones' columns with "
            f"{option('origin')} and {option('destination')}"
        )
    table.require("origin", form.origin or "origin")
    table.require("destination", form.destination or "destination")
    raise table.error(table.header_row, "origins and destinations need a column each")


def _refuse_omx_options(name: str, form: Form) -> None:
    if form.matrix or form.lookup:
        given = option("matrix" if form.matrix else "lookup")
        raise ValueError(f"{name} is not an OMX file; drop {given}")


def _refuse_where(name: str, form: Form) -> None:
    if form.where:
        raise ValueError(
            f"{name} is a matrix, with no columns to choose its rows by; drop {option('where')}"
        )
