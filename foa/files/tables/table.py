"""A table in a file: its header, and its rows one at a time, so that size is no obstacle."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from ..._support.warn import warn
from ..messages import listing, option
from .cells import Row, Source, Unsure
from .packing import ZIP, File
from .parquet import PARQUET, parquet_source
from .text import OPEN_QUOTE, text_sources
from .workbook import sheet_sources

_HEAD = 50  # the header is among a file's first so many rows that are not empty


def key(name: str) -> str:
    """A column's name as it is compared: without case, width or surrounding space."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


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
        width, warned = len(self.header), not needed
        for number, cells in self.ragged_rows(after):
            if len(cells) < width and self.source.delimiter:
                if len(cells) < needed:
                    raise self.error(number, self.short(cells))
                if not warned:
                    warn(str(self.error(number, self.short(cells))))
                warned = True
            yield number, cells + [""] * (width - len(cells))

    def ragged_rows(self, after: int = 0) -> Iterator[Row]:
        """The rows that are not empty, as they are."""
        width, delimiter = len(self.header), self.source.delimiter
        for number, cells in self.source.rows():
            if number <= max(self.header_row, after) or not (text := "".join(cells)).strip():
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
            yield number, cells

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
        """As ``find``, for a column that must be present."""
        if (column := self.find(*names)) is None:
            present = listing(filter(None, self.header), 12) or "shapes"
            raise ValueError(
                f"{self.name} has no column {names[0]!r}, only {present}; "
                f"add a header or rename a column, or name it with {option(role)}"
            )
        return column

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


def naming(*names: str) -> Callable[[list[str]], bool]:
    """The test for a header that has any of these columns."""
    return lambda cells: not {*map(key, names)}.isdisjoint(map(key, cells))


def open_table(
    file: File,
    *tests: Callable[[list[str]], bool],
    encoding: str | None,
    sheet: str | None,
) -> Table:
    """Find the delimiter or sheet, and the row, that give a header by one of the ``tests``.

    Where none does, a wide row near the top stands in, so that the caller can say what it lacks.
    """
    found, widest = [], []
    sources = _sources(file, encoding, None if file.member else sheet)
    for source in (source for source in sources if not source.hidden):
        name = file.name if source.sheet is None else f"{file.name}, sheet {source.sheet!r}"
        with closing(source.rows()) as rows:
            filled = ((number, kept) for number, cells in rows if (kept := trimmed(cells)))
            head = [Table(name, source, *row) for row in islice(filled, _HEAD)]
        for test in tests:
            if headers := [table for table in head if test(table.header)]:
                found.append(next((t for t in headers if _width(t) > 1), headers[0]))
                break
        widest += [max(head, key=lambda table: min(_width(table), 3))] if head else []
    if not found and (hidden := [source.sheet for source in sources if source.hidden]):
        raise ValueError(
            f"{file.name} shows no sheet with the header that is wanted, and hides "
            f"{listing(hidden)}; choose a sheet with {option('sheet')}"
        )
    if not widest:
        raise ValueError(f"{file.name} is empty; it needs a header and a row for each zone")
    if len(found) > 1 and found[0].source.sheet is not None:
        raise ValueError(
            f"{file.name} has such a table on the sheets {listing(t.source.sheet for t in found)}; "
            f"choose one with {option('sheet')}"
        )
    return max(found or widest, key=_width)


def _sources(file: File, encoding: str | None, sheet: str | None) -> list[Source]:
    if file.starts(ZIP):
        return sheet_sources(file, sheet)
    if sheet is not None:
        raise ValueError(
            f"{file.name} is not an xlsx workbook, so it has no sheet {sheet!r}; "
            f"drop {option('sheet')}"
        )
    return [parquet_source(file)] if file.starts(PARQUET) else text_sources(file, encoding)


def _width(table: Table) -> int:
    return len(table.header)
