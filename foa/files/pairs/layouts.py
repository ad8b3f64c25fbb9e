"""The layouts of a table with a value for each pair of zones: long, wide and OMX."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.warn import warn
from ..ids import Codes
from ..messages import listing, option
from ..tables.cells import Block, Coded, held
from ..tables.numbers import Numbers
from ..tables.packing import File
from ..tables.table import Table, key, naming, open_table
from .direction import find_ends, long_is_transposed, names_an_end, wide_is_transposed
from .omx import HDF5, omx

_ROWS_AT_ONCE, _SAMPLE_ROWS = 5000, 20
ONE_WAY = ("oneway", "one_way", "one-way", "one way", "directed")


@dataclass
class Form:
    """How to read a file of pairs: the user's options, and then what its kind asks for."""

    transpose: bool | None
    origin: str | None
    destination: str | None
    value: str | None
    sheet: str | None
    matrix: str | None
    lookup: str | None
    encoding: str | None
    decimal: str | None
    rules: dict[str, Any] = field(default_factory=dict)  # for Numbers.read
    usual: dict[str, list[str]] = field(default_factory=dict)  # values' names, by the origins'
    sparse: bool = False  # an absent pair is no error, so a lost row would pass for an empty one
    triangle: bool = False  # a wide table's rows may end at the diagonal
    links: bool = False


class Batch(NamedTuple):
    """Some of a file's pairs, with their ends as :class:`Codes` and NaN for no value."""

    table: Table
    numbers: Sequence[int]
    home: np.ndarray
    work: np.ndarray
    values: Array
    work_first: bool  # the file gives workplaces before homes


def batches(file: File, codes: Codes, form: Form) -> Generator[Batch]:
    """The pairs in a file of any layout."""
    if file.starts(HDF5):
        matrix = omx(file, form.matrix or form.value, form.lookup, codes.resembles)
        with matrix as (name, ids, rows):
            table = Table(name, held([]), 0, ["", *ids])
            yield from _wide(table, codes, form, 1, enumerate(zip(ids, rows, strict=True), 1))
        return
    if given := next((name for name in ("matrix", "lookup") if getattr(form, name)), None):
        raise ValueError(f"{file.name} is not an OMX file; drop {option(given)}")
    K, is_plain = len(codes.index.ids), naming("origin", "from", "home")

    def ends(cells: list[str]) -> tuple[int, int] | None:
        usual = [("u", "v"), ("a", "b")] if form.links and not form.origin else []
        names = [(form.origin, form.destination), *usual]
        if not (form.origin or form.links or is_plain(cells)):  # zones may be Home Park, Work Park
            cells = ["" if codes.resembles(cell) else cell for cell in cells]
        return next(filter(None, (find_ends(cells, *pair) for pair in names)), None)

    def is_long(cells: list[str]) -> bool:
        return len(cells) > 2 and bool(ends(cells))

    def is_wide(cells: list[str]) -> bool:
        labels = [cell for cell in cells[1:] if cell]
        known = sum(map(codes.resembles, labels))
        return len(labels) >= min(K - 1, 3) and 2 * known > min(len(labels), max(K, 3))

    tests = (lambda cells: is_plain(cells) and is_long(cells)), is_long, is_wide
    table = open_table(file, *tests, encoding=form.encoding, sheet=form.sheet)
    if columns := ends(table.header):
        yield from _long(table, codes, form, columns)
    elif (is_wide(table.header) or not table.header[0]) and not form.links:
        first = _first_of_values(table, codes)
        yield from _wide(table, codes, form, first, _wide_rows(table, codes, form, first))
    else:
        table.require("origin", form.origin or "origin")
        table.require("destination", form.destination or "destination")
        raise table.error(table.header_row, "origins and destinations need a column each")


def _value_column(table: Table, ends: tuple[int, int], form: Form) -> int:
    if form.value:
        return table.require("value", form.value)
    usual = [] if form.origin else form.usual.get(key(table.header[ends[0]]), [])
    if (known := table.find(*usual)) is not None:
        return known
    skipped = ("", *ONE_WAY) if form.links else ("",)
    others = [
        k for k, text in enumerate(table.header) if k not in ends and key(text) not in skipped
    ]
    if not others:
        raise table.error(table.header_row, "add a column of values after the destination")
    column = next((k for k in others if k > max(ends)), others[-1])
    if len(others) > 1:
        warn(
            f"{table.name}: the values were taken from the column {table.header[column]!r}; "
            f"to use {listing(table.header[k] for k in others if k != column)}, "
            f"set {option('value')}"
        )
    return column


def _long(table: Table, codes: Codes, form: Form, ends: tuple[int, int]) -> Iterator[Batch]:
    for end in ends:
        table.find(table.header[end])  # it refuses two columns of one name
    columns = (*ends, _value_column(table, ends, form))
    turned = long_is_transposed(table, ends, bool(form.origin), form.transpose)
    numbers = Numbers(table, columns[2:], form.decimal)

    def column(block: Block, which: int, read: Callable[..., np.ndarray]) -> np.ndarray:
        cells: Any = block[1 + which]
        if not isinstance(cells, Coded):
            return read(cells, lambda k: (block.numbers[k], columns[which]))
        return read(
            cells.texts, lambda k: (block.numbers[int(np.argmax(cells.codes == k))], columns[which])
        ).take(cells.codes)

    for block in _blocks(table, columns, numbers.takes_points):
        home, work = (column(block, end, partial(_coded, table, codes)) for end in (0, 1))
        values = column(block, 2, partial(numbers.read, **form.rules))
        home, work = (work, home) if turned else (home, work)
        yield Batch(table, block.numbers, home, work, values, turned == (ends[0] < ends[1]))


def _blocks(table: Table, columns: tuple[int, ...], points: Callable[[], bool]) -> Iterator[Block]:
    """A long table's rows: quickly for as long as that works, and then one by one."""
    done = 0
    if quick := table.source.blocks:
        for block in quick(table.header_row, len(table.header), columns, points):
            if block is None:  # that was all
                return
            done = block.numbers[-1]
            yield block
    rows = table.rows(max(columns) + 1, after=done)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        each = np.arange(len(batch))
        cells = (Coded(each, [row[k] for _, row in batch]) for k in columns)
        yield Block([number for number, _ in batch], *cells)


def _coded(
    table: Table, codes: Codes, cells: Sequence[str], place: Callable[[int], tuple[int, int]]
) -> np.ndarray:
    try:
        return np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))
    except ValueError as error:
        row, column = place(next(k for k, cell in enumerate(cells) if cell not in codes))
        raise table.error(row, str(error), column) from None


def _first_of_values(table: Table, codes: Codes) -> int:
    """A wide table's first column of values. Its rows' ids are in the one before."""
    header, top = table.header, table.header_row
    head = list(islice(table.source.rows(), top + _SAMPLE_ROWS))
    below = [cells for number, cells in head if number > top and any(cells)]
    is_id = codes.resembles(header[0]) or header[:1] in [cells[:1] for cells in below]
    if is_id and header[0] not in ("", *header[1:]) and len(header) + 1 in map(len, below):
        header.insert(0, "")  # R leaves out the corner
    for number, cells in head[:top]:
        if number == top and header[0] in ("", "0", str(len(header) - 1)):
            break  # some write a zero in the corner, or the number of zones
        counts = any(re.match(r"[\d.]", cell) for cell in cells[min(2, len(header) - 1) :])
        if (counts or number == top) and codes.resembles(cells[0]):
            raise table.error(number, "this looks like values, with no header above them; add one")
    first = next((k for k in range(1, len(header)) if header[k]), 1)  # after an empty margin
    if not header[0] and not codes.resembles(header[first]) and first + 1 < len(header):
        # That is the corner, unless it is a zone beyond ours: the rows' ids tell.
        left, right = (
            {"".join(row[k : k + 1]).strip() for row in below} for k in (first - 1, first)
        )
        first += len(right & {*header[first:]}) >= len(left & {*header[first:]})
    number, cells = next(table.ragged_rows(), (0, []))
    name = "".join(cells[first - 1 : first])
    if not any(cells[first:]) and names_an_end(name) and not codes.resembles(name):
        # pandas may put the columns' name in the corner, and the rows' name below it.
        table.header_row, header[first - 1] = number, name
    return first


def _wide_rows(
    table: Table, codes: Codes, form: Form, first: int
) -> Iterator[tuple[int, tuple[str, Any]]]:
    header, triangle = table.header, None
    for number, cells in table.ragged_rows():
        row = cells + [""] * (len(header) - len(cells))
        if triangle is None:
            triangle = form.triangle and len(cells) < len(header)
        if table.source.delimiter and len(cells) < len(header):
            diagonal = triangle and row[first - 1].strip() in header[len(cells) - 1 :][:2]
            if not diagonal:
                raise table.error(number, table.short(cells))
        yield number, (row[first - 1], row[first : len(header)])


def _wide(
    table: Table, codes: Codes, form: Form, first: int, rows: Iterator[tuple[int, tuple[str, Any]]]
) -> Iterator[Batch]:
    top, header = table.header_row, table.header
    across = _coded(table, codes, header[first:], partial(_along, top, first))
    if len(set(across.tolist())) < len(across):
        column = next(k for k, code in enumerate(across) if code in across[:k])
        raise table.error(top, "a duplicate column; keep one a zone", first + column)
    turned = wide_is_transposed(table, header[first - 1], form.transpose)
    numbers, seen = Numbers(table, range(first, len(header)), form.decimal), set()
    for number, (id, cells) in rows:
        (code,) = _coded(table, codes, [id], partial(_along, number, first - 1))
        if code in seen:
            raise table.error(number, f"a duplicate of {codes.names[code]!r}; keep one row a zone")
        seen.add(code)
        values = numbers.read(cells, partial(_along, number, first), empty=True, **form.rules)
        down = np.full(len(across), code)
        home, work = (across, down) if turned else (down, across)
        yield Batch(table, [number] * len(across), home, work, values, turned)
    if form.sparse:
        _mind_the_square(table.name, codes, seen, {*across.tolist()}, turned)


def _mind_the_square(
    name: str, codes: Codes, rows: set[int], columns: set[int], turned: bool
) -> None:
    """Warn of zones that have a column and no row, or a row and no column."""
    verbs = ("works", "lives") if turned else ("lives", "works")
    sides = (columns, rows, "column but no row"), (rows, columns, "row but no column")
    for (present, other, what), verb in zip(sides, verbs, strict=True):
        if lost := [codes.names[k] for k in sorted(present - other) if codes.zone[k] >= 0]:
            warn(
                f"{name} has a {what} for {listing(lost)}, so nobody {verb} there; if part of the "
                "table is lost or cut off, get it again"
            )


def _along(row: int, first: int, k: int) -> tuple[int, int]:
    return row, first + k
