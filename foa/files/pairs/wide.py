"""A wide table: ids along the top and down the side."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.warn import warn
from ..ids import Codes
from ..messages import listing
from ..tables.cells import Irregular, Row
from ..tables.numbers import Numbers, Place
from ..tables.table import Table
from .direction import names_an_end, wide_is_transposed
from .form import Batch, Content, Form

_SAMPLE_ROWS = 20


class Line(NamedTuple):
    """A row of a matrix."""

    number: int
    id: str
    values: Sequence[str] | Array


class Matrix:
    """The pairs in these ``lines``, whose values lie under the header from column ``first`` on."""

    def __init__(
        self,
        table: Table,
        codes: Codes,
        form: Form,
        *,
        first: int,
        lines: Callable[[], Iterator[Line]],
        notes: Sequence[str] = (),
    ) -> None:
        self.table, self._codes, self._form = table, codes, form
        self._first, self._lines, self._notes = first, lines, notes
        self._across = codes.of(table.header[first:], table, self._along(table.header_row, first))
        seen: set[int] = set()
        for column, code in enumerate(self._across.tolist(), first):
            if code in seen:
                raise table.error(table.header_row, "a duplicate column; keep one a zone", column)
            seen.add(code)
        self.work_first = wide_is_transposed(table, table.header[first - 1], form.transpose)
        self._down: set[int] = set()

    def batches(self) -> Iterator[Batch]:
        """The pairs, a row at a time."""
        table, codes, first, across = self.table, self._codes, self._first, self._across
        numbers = Numbers(table, range(first, len(table.header)), self._form.decimal)
        rules, self._down = replace(self._form.rules, empty=True), set()
        for line in self._lines():
            (code,) = codes.of([line.id], table, self._along(line.number, first - 1))
            if code in self._down:
                problem = f"a duplicate of {codes.names[code]!r}; keep one row a zone"
                raise table.error(line.number, problem)
            self._down.add(code)
            values = numbers.read(line.values, self._along(line.number, first), rules)
            down = np.full(len(across), code)
            home, work = (across, down) if self.work_first else (down, across)
            yield Batch(np.full(len(across), line.number), home, work, values)
        if self._form.content is Content.FLOWS:  # in which a lost row would pass for an empty one
            rows, columns = self._down, {*across.tolist()}
            no_row, no_column = ("works", "lives") if self.work_first else ("lives", "works")
            self._mind_lost(columns - rows, "column but no row", no_row)
            self._mind_lost(rows - columns, "row but no column", no_column)

    def account(self) -> str:
        """How the table was read."""
        rows, columns = ("workplaces", "homes") if self.work_first else ("homes", "workplaces")
        shape = f"{len(self._down):,} rows of {rows} by {len(self._across):,} columns of {columns}"
        return "; ".join([shape, *self._notes])

    def _mind_lost(self, lacking: set[int], what: str, verb: str) -> None:
        codes = self._codes
        if lost := [codes.names[k] for k in sorted(lacking) if codes.zone[k] >= 0]:
            warn(
                f"{self.table.name} has a {what} for {listing(lost)}, so nobody {verb} there; if "
                "part of the table is lost or cut off, get it again"
            )

    @staticmethod
    def _along(row: int, first: int) -> Callable[[int], Place]:
        return lambda k: Place(row, first + k)


def wide_table(table: Table, codes: Codes, form: Form) -> Matrix:
    """The matrix in a table, wherever its corner is."""
    below = [row.cells for row in table.first_rows(_SAMPLE_ROWS)]
    if _lacks_its_corner(table.header, below, codes):
        table = replace(table, header=["", *table.header])
    _require_a_header(table, codes)
    first = _first_of_values(table.header, below, codes)
    table = _with_the_rows_name(table, first, codes)
    lines = partial(_lines, table, first, triangle_allowed=bool(form.symmetric))
    return Matrix(table, codes, form, first=first, lines=lines)


def _lacks_its_corner(header: list[str], below: list[list[str]], codes: Codes) -> bool:
    """Whether the header begins with the first zone, as R writes it."""
    corner, *labels = header
    is_id = codes.resembles(corner) or any(cells[0] == corner for cells in below)
    is_short = any(len(cells) == len(header) + 1 for cells in below)
    return is_id and is_short and corner not in ("", *labels)


def _require_a_header(table: Table, codes: Codes) -> None:
    header = table.header
    suspects = [
        row
        for row in table.rows_above()
        if any(re.match(r"[\d.]", cell) for cell in row.cells[min(2, len(header) - 1) :])
    ]
    # Some programs write a zero in the corner, or the number of zones.
    if header[0] not in ("", "0", str(len(header) - 1)):
        suspects.append(Row(table.header_row, header))
    for row in suspects:
        if codes.resembles(row.cells[0]):
            problem = "this looks like values, with no header above them; add one"
            raise table.error(row.number, problem)


def _first_of_values(header: list[str], below: list[list[str]], codes: Codes) -> int:
    """The first column of values. The rows' ids are in the one before."""
    first = next((k for k in range(1, len(header)) if header[k]), 1)  # after an empty margin
    if header[0] or codes.resembles(header[first]) or first + 1 == len(header):
        return first

    def ids_in(column: int) -> int:
        cells = {row[column].strip() for row in below if column < len(row)}
        return len(cells.intersection(header[first:]))

    # That label is the corner, unless it is a zone beyond ours: the rows' ids tell.
    return first + 1 if ids_in(first) >= ids_in(first - 1) else first


def _with_the_rows_name(table: Table, first: int, codes: Codes) -> Table:
    """pandas may write the columns' name in the corner, and the rows' name on a row below it."""
    row = next(table.ragged_rows(), None)
    if row is None or len(row.cells) < first or any(row.cells[first:]):
        return table
    name = row.cells[first - 1]
    if not names_an_end(name) or codes.resembles(name):
        return table
    header = table.header.copy()
    header[first - 1] = name
    return replace(table, header_row=row.number, header=header)


def _lines(table: Table, first: int, *, triangle_allowed: bool) -> Iterator[Line]:
    if table.source.matrix and table.header_row == 0:
        with suppress(Irregular):
            rows = enumerate(table.source.matrix(first), 1)
            return (Line(number, id, values) for number, (id, values) in rows)
    return _careful_lines(table, first, triangle_allowed)


def _careful_lines(table: Table, first: int, triangle_allowed: bool) -> Iterator[Line]:
    header, is_triangle = table.header, False
    for place, (number, cells) in enumerate(table.ragged_rows()):
        is_short = len(cells) < len(header)
        if place == 0:
            is_triangle = triangle_allowed and is_short
        row = cells + [""] * (len(header) - len(cells))
        id = row[first - 1]
        if table.source.delimiter and is_short:
            at_the_diagonal = id.strip() in (header[len(cells) - 1], header[len(cells)])
            if not (is_triangle and at_the_diagonal):
                raise table.error(number, table.short(cells))
        yield Line(number, id, row[first : len(header)])
