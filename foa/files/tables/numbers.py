"""Numbers as people write them: with a decimal point or comma, and perhaps grouped in thousands."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from ..messages import option
from .cells import Stored, Unsure
from .table import Table

_FORMS = {
    mark: re.compile(rf"[+-]?([1-9]\d?\d?([{groups}]\d\d\d)+|\d*)([{mark}]\d*)?(e[+-]?\d+)?")
    for mark, groups in ((".", ", '\u2019"), (",", ". '\u2019"))
}
_PLAIN = re.compile(r"\d+\.?\d*")
_EVIDENCE = 200_000  # cells searched for one that shows the decimal mark
# How programs and statistical offices mark a value that is missing or suppressed.
_NO_VALUE = re.compile(
    r"[-\u2010-\u2015\u2212\uff0d*.\u2026:]*|#?n/?a|nan|null|none|<na>|suppressed"
    r"|[cdsx]|[(\[][cdsxz][)\]]|[<\u2264]=? ?\d+",
    re.IGNORECASE,
)


def _readings(cell: str) -> dict[str, float]:
    """What a cell means under each decimal mark that can read it."""
    text = unicodedata.normalize("NFKC", cell).strip().lower().replace("\u2212", "-")
    if isinstance(cell, Stored) or re.fullmatch(r"[+-]?inf(inity)?", text):
        return dict.fromkeys(_FORMS, float(text))
    readings = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text):
            with suppress(ValueError):
                readings[mark] = float(re.sub(rf"[^\d{mark}e+-]", "", text).replace(",", "."))
    return readings


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return bool(_readings(cell))


def is_no_value(cell: str) -> bool:
    """Whether a cell is empty, or marked as missing or suppressed."""
    return bool(_NO_VALUE.fullmatch(cell.strip()))


class Place(NamedTuple):
    """Where a cell is, for errors."""

    row: int
    column: int


@dataclass(frozen=True)
class Rules:
    """What a column of numbers may hold."""

    empty: bool = False
    """An empty cell, which is read as NaN."""
    marks: bool = False
    """That, or any mark for no value, such as NA."""
    negative: bool = True
    infinity: float | None = None
    """The one infinity that is allowed."""
    unreachable: float | None = None
    """A placeholder, which is read as ``inf``."""
    usual_missing: str | None = None
    """What to suggest for the option ``missing``, if the reader has one."""


class Numbers:
    """Reads the cells of a table's numeric ``columns``, all with one decimal mark."""

    def __init__(self, table: Table, columns: Sequence[int], decimal: str | None) -> None:
        if decimal not in (None, *_FORMS):
            raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
        self._table, self._columns, self._decimal = table, columns, decimal

    @cached_property
    def _mark(self) -> str | None:
        """The user's choice, or else that of the first cell which only one mark can read."""
        if self._decimal:
            return self._decimal
        cells = (row.cells[column] for row in self._table.rows() for column in self._columns)
        for cell in islice(cells, _EVIDENCE):
            if ("." in cell or "," in cell) and len(marks := _readings(cell)) == 1:
                return next(iter(marks))
        return None

    def takes_points(self) -> bool:
        """Whether a long run of plain numbers with points may be read as they stand.

        Between commas they settle the mark, which spares a search for it.
        """
        if self._table.source.delimiter == ",":
            self._decimal = self._decimal or "."
        return self._points

    def read(
        self, cells: Sequence[str] | Array, place: Callable[[int], Place], rules: Rules
    ) -> Array:
        """The cells' values. ``place`` says where the k-th cell is."""
        values = cells if isinstance(cells, np.ndarray) else self._read_plain(cells)
        if values is None:
            values = np.empty(len(cells))
            for k, cell in enumerate(cells):
                try:
                    values[k] = self._one(cell, rules)
                except ValueError as error:
                    raise self._error(place(k), str(error)) from None
        if rules.unreachable is not None:
            with np.errstate(over="ignore"):  # a skim holds it in single precision
                single = np.float32(rules.unreachable)
            values[(values == rules.unreachable) | (values == single)] = np.inf
        wrong = np.isinf(values)
        if rules.infinity is not None:
            wrong &= values != rules.infinity
        if not rules.negative:
            wrong |= values < 0
        if wrong.any():
            k = int(wrong.argmax())
            raise self._error(place(k), f"{values[k]:.15g} must be {_allowed(rules)}")
        return values

    def _error(self, place: Place, problem: str) -> ValueError:
        return self._table.error(place.row, problem, place.column)

    def _read_plain(self, cells: Sequence[str]) -> Array | None:
        """The quick way, for cells that need no more than Python's ``float``."""
        text = "".join(cells)
        if self._table.source.sheet and any(isinstance(cell, Unsure) for cell in cells):
            return None
        if all(isinstance(cell, Stored) for cell in cells):
            return np.array(cells, dtype=float)
        if "_" in text or ("." in text and not self._points):
            return None
        if "," in text and self._mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return None if np.isnan(values).any() else values

    @property
    def _points(self) -> bool:
        """Whether a point is a decimal point.

        By default it is between commas and in programs' own formats, but not in a workbook's text.
        """
        source = self._table.source
        usual = source.delimiter in (",", " ", None) and source.sheet is None
        return self._mark == "." or (not self._mark and usual)

    def _one(self, cell: str, rules: Rules) -> float:
        if isinstance(cell, Unsure):
            raise ValueError(cell.problem)
        if _PLAIN.fullmatch(cell) and ("." not in cell or self._points):
            return float(cell)
        is_mark = is_no_value(cell)
        if (rules.marks and is_mark) or (rules.empty and not cell.strip()):
            return np.nan
        readings, shown = _readings(cell), repr(cell.strip()[:60])
        remedy = ", or remove the row"
        if is_mark and rules.usual_missing:
            remedy = (
                f", or say what such cells mean with {option('missing')} ({rules.usual_missing})"
            )
        if not cell.strip():
            raise ValueError(f"the cell is empty; fill it in{remedy}")
        if not readings:
            raise ValueError(f"{shown} is not a number; write one with no unit{remedy}")
        if len(set(readings.values())) == 1 and (len(readings) == 2 or not self._mark):
            return next(iter(readings.values()))
        if self._mark in readings:
            return readings[self._mark]
        if self._mark:
            raise ValueError(
                f"{shown} does not fit the decimal mark {self._mark!r} that this file is read "
                f"with; use one mark throughout, or set {option('decimal')}"
            )
        if self._points and "," not in cell:
            return readings["."]
        raise ValueError(
            f"{shown} could be {readings['.']:g} or {readings[',']:g}; "
            f"set {option('decimal')} to '.' or ','"
        )


def _allowed(rules: Rules) -> str:
    text = "a finite number" if rules.negative else "a finite number, zero or more"
    if rules.infinity is not None:
        text += f", or {rules.infinity}"
    if rules.infinity == np.inf:
        text += f"; if it means no route, set {option('unreachable')} to it"
    return text
