"""What every format is turned into: rows of text cells."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np


class Row(NamedTuple):
    """A row's number as a spreadsheet shows it, and its cells."""

    number: int
    cells: list[str]


class Stored(str):
    """A number that its file stored as a number, so that no decimal comma applies to it."""


class Unsure(str):
    """A cell that may be passed over, and must not be taken for a number or a zone's id."""

    problem: str

    def __new__(cls, text: str, problem: str) -> Unsure:
        self = super().__new__(cls, text)
        self.problem = problem
        return self


class Coded(NamedTuple):
    """A column in which the k-th cell is ``texts[codes[k]]``. Each text is in some cell."""

    codes: np.ndarray
    texts: Sequence[str]

    def only(self, kept: np.ndarray) -> Coded:
        """The cells that this mask keeps."""
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Coded(codes, [self.texts[code] for code in used])

    def each(self, meaning: Callable[[str], Any], dtype: type) -> np.ndarray:
        """What each cell means. A text that recurs is looked at once."""
        return np.array([meaning(text) for text in self.texts], dtype).take(self.codes)


def joined(parts: Sequence[Coded]) -> Coded:
    """These parts of a column, one below the other, with no text listed twice."""
    places: dict[str, int] = {}
    codes = [part.each(lambda text: places.setdefault(text, len(places)), int) for part in parts]
    return Coded(np.concatenate(codes), list(places))


class Block(NamedTuple):
    """Some rows of a long table: their numbers, some columns of text by place, and the values."""

    numbers: Sequence[int] | np.ndarray
    labels: dict[int, Coded]
    values: Coded | np.ndarray

    def only(self, kept: np.ndarray) -> Block:
        """The rows that this mask keeps."""
        labels = {column: cells.only(kept) for column, cells in self.labels.items()}
        values = self.values.only(kept) if isinstance(self.values, Coded) else self.values[kept]
        return Block(np.asarray(self.numbers)[kept], labels, values)


class Wanted(NamedTuple):
    """The columns to put in blocks, and what is known of their table."""

    labels: tuple[int, ...]
    values: int
    header_row: int
    width: int
    takes_points: Callable[[], bool]  # whether a point among the values is a decimal point


class Irregular(Exception):
    """The quick way through a table has met something that only the careful way can judge."""


class Source(NamedTuple):
    """One way to read a file: with one delimiter, or one of its sheets."""

    rows: Callable[[], Generator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    hidden: bool = False
    length: int | None = None
    """The rows below the header, in a format that counts them. Its header is then row 0."""
    across: str = ""
    """The name of the columns as a whole, which pandas keeps."""
    blocks: Callable[[Wanted], Generator[Block]] | None = None
    """The quick way to a long table's rows. It may raise :class:`Irregular` at any point."""
    matrix: Callable[[int], Iterator[tuple[str, np.ndarray]]] | None = None
    """The same for a wide table whose values begin in this column: each row's id and values."""


def held(rows: list[Row]) -> Source:
    """A source of rows that are in memory."""
    return Source(lambda: (row for row in rows))


def cell(value: Any) -> str:
    """A stored value as a cell. Whole numbers keep every digit, since they may be ids."""
    if isinstance(value, np.number):
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return "" if value is None else str(value)
    if value != value:  # NaN
        return ""
    whole = isinstance(value, int) or (abs(float(value)) < 1e19 and value == int(value))
    return Stored(int(value) if whole else float(value))
