"""What every format is turned into: rows of text cells."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Row: TypeAlias = tuple[int, list[str]]  # its number as a spreadsheet shows it, and its cells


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
    """A column in which the k-th cell is ``texts[codes[k]]``."""

    codes: np.ndarray
    texts: Sequence[str]


class Block(NamedTuple):
    """Some rows of a long table: their numbers, two columns of ids, and one of values."""

    numbers: Sequence[int]
    first: Coded
    second: Coded
    values: Coded | np.ndarray


class Source(NamedTuple):
    """One way to read a file: with one delimiter, or one of its sheets.

    ``blocks`` is a quick way to a long table's rows. It may give up: None marks their true end.
    """

    rows: Callable[[], Generator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    hidden: bool = False
    blocks: Callable[..., Iterator[Block | None]] | None = None


def held(rows: list[Row]) -> Source:
    """A source of rows that are in memory."""
    return Source(lambda: (row for row in rows))


def cell(value: Any) -> str:
    """A stored value as a cell. Whole numbers keep every digit, since they may be ids."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if value is None or value != value:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return str(value)
    whole = isinstance(value, int) or (abs(float(value)) < 1e19 and value == int(value))
    return Stored(int(value) if whole else float(value))
