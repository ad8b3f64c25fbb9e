"""Numbers as people write them: with a decimal point or comma, and perhaps grouped in thousands."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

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
        cells = (row[column] for _, row in self._table.rows() for column in self._columns)
        for cell in islice(cells, _EVIDENCE):
            if ("." in cell or "," in cell) and len(marks := _readings(cell)) == 1:
                return next(iter(marks))
        return None

    def takes_points(self) -> bool:
        """Whether a long run of plain numbers with points may be read as they stand.

        Between commas they settle the mark, which spares a search for it.
        """
        if self._table.source.delimiter == ",":
            self.__dict__.setdefault("_mark", self._decimal or ".")
        return self._points

    def read(
        self,
        cells: Sequence[str] | Array,
        place: Callable[[int], tuple[int, int]],
        *,
        empty: bool = False,
        missing: bool | None = None,
        negative: bool = True,
        barred: bool = False,
        unreachable: float | None = None,
    ) -> Array:
        """The cells' values. ``place`` gives the row and column of each, for errors.

        ``empty`` reads an empty cell as NaN, and ``missing`` any mark for no value; if it is False,
        errors name that option. ``barred`` allows ``-inf``, and ``unreachable`` is a value to read
        as ``inf``, which it allows.
        """
        infinity = -np.inf if barred else None if unreachable is None else np.inf
        usual = "0 for nobody" if unreachable is None else "inf for no route"
        values = cells if isinstance(cells, np.ndarray) else self._read_plain(cells)
        try:
            if values is None:
                values = np.full(len(cells), np.nan)
                for k, cell in enumerate(cells):
                    if isinstance(cell, Unsure):
                        raise ValueError(cell.problem)
                    text = cell.strip()
                    if not (_NO_VALUE.fullmatch(text) if missing else empty and not text):
                        values[k] = self._one(cell, usual if missing is False else None)
            if unreachable is not None:
                with np.errstate(over="ignore"):  # a skim holds it in single precision
                    values[(values == unreachable) | (values == np.float32(unreachable))] = np.inf
            wrong = np.isinf(values) & (values != (infinity or 0))
            if not negative:
                wrong |= values < 0
            if wrong.any():
                k = int(wrong.argmax())
                wanted = "a finite number" + ", zero or more" * (not negative)
                wanted += "" if infinity is None else f", or {infinity}"
                if unreachable is not None:
                    wanted += f"; if it means no route, set {option('unreachable')} to it"
                raise ValueError(f"{values[k]:.15g} must be {wanted}")
        except ValueError as error:
            row, column = place(k)
            raise self._table.error(row, str(error), column) from None
        return values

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
        usual = source.delimiter in (",", None) and source.sheet is None
        return self._mark == "." or (not self._mark and usual)

    def _one(self, cell: str, usual: str | None) -> float:
        if _PLAIN.fullmatch(cell) and ("." not in cell or self._points):
            return float(cell)
        readings, shown = _readings(cell), repr(cell.strip()[:60])
        remedy = ", or remove the row"
        if usual and _NO_VALUE.fullmatch(cell.strip()):
            remedy = f", or say what such cells mean with {option('missing')} ({usual})"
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
