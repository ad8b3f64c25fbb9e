"""A table in a file: its header, and its rows one at a time, so that size is no obstacle."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from .atomic import FilePath
from .sources import Row, Source, sources

_HEAD = 50  # the header is among a file's first so many rows that are not empty


def key(name: str) -> str:
    """A column's name as it is compared: without case, width or surrounding space."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def listing(names: Iterable[object], most: int = 5) -> str:
    """The first few of some names, for a message."""
    shown = [repr(str(name)[:60]) for name in names]
    return ", ".join(shown[:most]) + f" and {len(shown) - most:,} more" * (len(shown) > most)


@dataclass
class Table:
    """A header and the rows below it."""

    name: str
    source: Source
    header_row: int
    header: list[str]
    row_word: str = "row"

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty, each at least as wide as the header."""
        width, delimiter = len(self.header), self.source.delimiter
        for number, cells in self.source.rows():
            text = "".join(cells)
            if number <= self.header_row or not text.strip():
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise self.error(
                        number,
                        f"it has {len(trimmed(cells))} cells and the header has {width}; name "
                        "every column, and put quotes round a cell that holds the delimiter",
                    )
                cells += [""] * (width - len(cells))
            if delimiter and ("\n" in text or "\r" in text) and text.count(delimiter) >= width - 1:
                raise self.error(number, "a quote opens here and runs into later rows; close it")
            yield number, cells

    def find(self, *names: str) -> int | None:
        """The place of the column with the first of these names that is present."""
        keys = [key(name) for name in self.header]
        for name in map(key, names):
            if keys.count(name) > 1:
                raise self.error(self.header_row, f"two columns are named {name!r}; rename one")
            if name in keys:
                return keys.index(name)
        return None

    def require(self, option: str, *names: str) -> int:
        """As ``find``, for a column that must be present."""
        if (column := self.find(*names)) is None:
            present = listing(filter(None, self.header), 12) or "shapes"
            raise ValueError(
                f"{self.name} has no column {names[0]!r}, only {present}; "
                f"rename one, or name it with the option {option!r}"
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


def as_path(name: str, path: Any) -> Path:
    """Check an argument that names a file."""
    try:
        return Path(path).expanduser()
    except TypeError:
        raise TypeError(f"{name} must be a file's path, not {type(path).__name__}") from None


def open_table(
    path: FilePath,
    *tests: Callable[[list[str]], bool],
    encoding: str | None,
    sheet: str | None,
) -> Table:
    """Find the delimiter or sheet, and the row, that give a header by one of the ``tests``.

    Where none does, a wide row near the top stands in, so that the caller can say what it lacks.
    """
    found, widest = [], []
    for source in sources(as_path("path", path), encoding, sheet):
        name = f"{path}" if source.sheet is None else f"{path}, sheet {source.sheet!r}"
        with closing(source.rows()) as rows:  # type: ignore[type-var]
            filled = ((number, kept) for number, cells in rows if (kept := trimmed(cells)))
            head = [Table(name, source, *row) for row in islice(filled, _HEAD)]
        for test in tests:
            if headers := [table for table in head if test(table.header)]:
                found.append(next((t for t in headers if _width(t) > 1), headers[0]))
                break
        widest += [max(head, key=lambda table: min(_width(table), 3))] if head else []
    if not widest:
        raise ValueError(f"{path} is empty; it needs a header and a row for each zone")
    if len(found) > 1 and found[0].source.sheet is not None:
        raise ValueError(
            f"{path} has such a table on the sheets {listing(t.source.sheet for t in found)}; "
            "choose one with the option 'sheet'"
        )
    return max(found or widest, key=_width)


def _width(table: Table) -> int:
    return len(table.header)
