"""A table in a file: its header, and its rows one at a time, so that size is no obstacle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import TypeAlias

from ..._support.warn import warn
from ...errors import TooLargeError
from ..messages import listing, option
from .cells import Row, Source, Unsure
from .dataframe import Frame, frame_source
from .names import key, letters
from .packing import ZIP, File
from .parquet import PARQUET, parquet_source
from .text import OPEN_QUOTE, text_sources
from .workbook import sheet_sources

HeaderTest: TypeAlias = Callable[[list[str]], bool]
_HEAD = 50  # the header is among a file's first so many rows that are not empty
_HEAD_WITH_EMPTY_ROWS = 10_000
_MOST_EMPTY_ROWS = 1_100_000  # more than a spreadsheet can export; a long table may have more still


@dataclass
class Table:
    """A header and the rows below it."""

    name: str
    source: Source
    header_row: int
    header: list[str]
    row_word: str = "row"

    def rows(self, needed: int = 0, after: int = 0) -> Iterator[Row]:
        """The rows that are not empty, each at least as wide as the header.

        A line of text must reach its ``needed`` columns, and the first that lacks others draws a
        warning, since a cell may be missing from its middle.
        """
        width, to_warn = len(self.header), needed > 0
        for row in self.ragged_rows(after):
            if len(row.cells) >= width:
                yield row
                continue
            if self.source.delimiter and len(row.cells) < needed:
                raise self.error(row.number, self.short(row.cells))
            if self.source.delimiter and to_warn:
                warn(str(self.error(row.number, self.short(row.cells))))
                to_warn = False
            yield Row(row.number, row.cells + [""] * (width - len(row.cells)))

    def ragged_rows(self, after: int = 0) -> Iterator[Row]:
        """The rows that are not empty, as they are."""
        width, delimiter = len(self.header), self.source.delimiter
        start, empty = max(self.header_row, after), 0
        for row in self.source.rows():
            number, cells = row
            if number <= start:
                continue
            text = "".join(cells)
            if not text.strip():
                empty += 1
                if empty > _MOST_EMPTY_ROWS and empty > 0.9 * number:
                    raise TooLargeError(
                        f"{self.name} has over {_MOST_EMPTY_ROWS:,} empty rows; remove them"
                    )
                continue
            if delimiter and isinstance(cells[0], Unsure):
                raise self.error(number, cells[0].problem)
            if delimiter and ("\n" in text or "\r" in text):
                lines = filter(None, delimiter.join(cells).splitlines())
                if len(cells) < width or all(line.count(delimiter) == width - 1 for line in lines):
                    raise self.error(number, OPEN_QUOTE)
            if len(cells) > width and "".join(cells[width:]).strip():
                raise self.error(
                    number,
                    f"it has {len(trimmed(cells))} cells and the header has {width}; name "
                    "every column, and put quotes round a cell that holds the delimiter",
                )
            yield row

    def rows_above(self) -> list[Row]:
        """The titles and notes above the header."""
        with closing(self.source.rows()) as rows:
            return list(takewhile(lambda row: row.number < self.header_row, rows))

    def first_rows(self, count: int = 100) -> list[Row]:
        """The first so many rows below the header that are not empty, unchecked."""
        return _head(self.source, count, after=self.header_row)

    def short(self, cells: list[str]) -> str:
        """What is wrong with a row of too few cells."""
        return (
            f"it has {len(cells)} cells and the header has {len(self.header)}, so one is missing "
            "or the file is cut off; give every row a cell, even an empty one, for each column"
        )

    def find(self, *names: str) -> int | None:
        """The place of the column with the first of these names that is present."""
        keys = [key(name) for name in self.header]
        for name in map(key, names):
            if keys.count(name) > 1:
                raise self.error(self.header_row, f"two columns are named {name!r}; rename one")
            if name in keys:
                return keys.index(name)
        return None

    def require(self, role: str, *names: str) -> int:
        """As ``find``, for a column that must be present. Its words may be joined another way."""
        column = self.find(*names)
        if column is not None:
            return column
        alike = [k for k, name in enumerate(self.header) if letters(name) == letters(names[0])]
        if len(alike) == 1 and letters(names[0]):
            return alike[0]
        present = listing(filter(None, self.header), 12) or "shapes"
        raise ValueError(
            f"{self.name} has no column {names[0]!r}, only {present}; "
            f"add a header or rename a column, or name it with {option(role)}"
        )

    def error(self, row: int, problem: str, column: int | None = None) -> ValueError:
        """An error that gives the file, the row and the column."""
        place = f"{self.name}, {self.row_word} {row}"
        if column is not None:
            place += f", column {self.header[column] or column + 1!r}"
        return ValueError(f"{place}: {problem}")


def trimmed(cells: list[str]) -> list[str]:
    """A row without surrounding space, or empty cells at its end."""
    cells = [text.strip() for text in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def naming(*names: str) -> HeaderTest:
    """The test for a header that has any of these columns."""
    return lambda cells: not {*map(key, names)}.isdisjoint(map(key, cells))


def open_table(
    file: File | Frame, *tests: HeaderTest, encoding: str | None, sheet: str | None
) -> Table:
    """Find the delimiter or sheet, and the row, that give a header by one of the ``tests``.

    Where none does, the likeliest header stands in, so that the caller can say what it lacks.
    """
    found, stand_ins = [], []
    sources = _sources(file, encoding, sheet)
    for source in sources:
        if source.hidden:
            continue
        name = file.name if source.sheet is None else f"{file.name}, sheet {source.sheet!r}"
        head = _head(source, _HEAD if source.length is None else 1)
        candidates = [Table(name, source, row.number, trimmed(row.cells)) for row in head]
        if table := _passing(candidates, tests):
            found.append(table)
        elif candidates:
            stand_ins.append(_first_of_usual_width(candidates))
    if not found and (hidden := [source.sheet for source in sources if source.hidden]):
        raise ValueError(
            f"{file.name} shows no sheet with the header that is wanted, and hides "
            f"{listing(hidden)}; choose a sheet with {option('sheet')}"
        )
    if not found and not stand_ins:
        raise ValueError(f"{file.name} is empty; it needs a header and a row for each zone")
    if len(found) > 1 and found[0].source.sheet is not None:
        raise ValueError(
            f"{file.name} has such a table on the sheets {listing(t.source.sheet for t in found)}; "
            f"choose one with {option('sheet')}"
        )
    return max(found, key=_width) if found else max(stand_ins, key=_likeness_to_a_header)


def _sources(file: File | Frame, encoding: str | None, sheet: str | None) -> list[Source]:
    if isinstance(file, File) and file.member:
        sheet = None  # it has named the file in a zip
    if isinstance(file, File) and file.starts(ZIP):
        return sheet_sources(file, sheet)
    if sheet is not None:
        raise ValueError(
            f"{file.name} is not an xlsx workbook, so it has no sheet {sheet!r}; "
            f"drop {option('sheet')}"
        )
    if isinstance(file, Frame):
        return [frame_source(file)]
    return [parquet_source(file)] if file.starts(PARQUET) else text_sources(file, encoding)


def _head(source: Source, count: int, after: int = -1) -> list[Row]:
    """The first so many rows that are not empty, ``after`` the row of that number."""
    with closing(source.rows()) as rows:
        early = (row for row in islice(rows, _HEAD_WITH_EMPTY_ROWS) if row.number > after)
        return list(islice((row for row in early if "".join(row.cells).strip()), count))


def _passing(candidates: list[Table], tests: Sequence[HeaderTest]) -> Table | None:
    """The first header by the first test that finds any. A title of one cell comes last."""
    for test in tests:
        if passed := [table for table in candidates if test(table.header)]:
            return next((table for table in passed if _width(table) > 1), passed[0])
    return None


def _first_of_usual_width(candidates: list[Table]) -> Table:
    """The first row that is no title. Three cells are enough."""
    widths = Counter(map(_width, candidates))
    usual = max(widths, key=lambda width: (widths[width], width))
    return next(table for table in candidates if _width(table) >= min(usual, 3))


def _likeness_to_a_header(table: Table) -> tuple[bool, bool, int]:
    """A wrong delimiter leaves the header whole, or cuts rows of data at their decimal commas."""
    has_delimiters = any(mark in name for name in table.header for mark in "\t;|")
    return _width(table) > 1, not has_delimiters, _width(table)


def _width(table: Table) -> int:
    return len(table.header)
