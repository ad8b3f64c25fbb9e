"""A long table: a row for each pair, with its two ends and its value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice

import numpy as np

from ..._support.checks import Array
from ..ids import Codes
from ..tables.cells import Block, Coded, Irregular, Wanted
from ..tables.numbers import Numbers, Place, Rules
from ..tables.selection import Selection
from ..tables.table import Table
from .direction import Ends, long_is_transposed
from .form import Batch, Form
from .measures import value_column

_ROWS_AT_ONCE = 2000


class LongTable:
    """Its columns, by their places in the header, and the rows that ``where`` keeps."""

    def __init__(self, table: Table, codes: Codes, form: Form, ends: Ends) -> None:
        for end in ends:
            table.find(table.header[end])  # it refuses two columns of one name
        self.table, self.codes, self.form = table, codes, form
        self.selection = Selection(table, form.where)
        self.value = value_column(table, ends, form, self.selection.columns)
        self.home, self.work = ends.origin, ends.destination
        if long_is_transposed(table, ends, bool(form.origin), form.transpose):
            self.home, self.work = ends.destination, ends.origin
        self._numbers = Numbers(table, [self.value], form.decimal)

    @property
    def work_first(self) -> bool:
        """Whether the column of workplaces is left of that of homes."""
        return self.work < self.home

    @property
    def others(self) -> list[int]:
        """The named columns besides the ends and the values."""
        used = (self.home, self.work, self.value)
        return [k for k, name in enumerate(self.table.header) if name and k not in used]

    def batches(self) -> Iterator[Batch]:
        """The pairs."""
        rules = self.form.rules
        return (self.batch(block, rules) for block in self.blocks())

    def blocks(self, others: Sequence[int] = ()) -> Iterator[Block]:
        """The rows as they stand, with these ``others`` among their columns of text."""
        labels = dict.fromkeys([self.home, self.work, *self.selection.columns, *others])
        wanted = Wanted(
            labels=tuple(labels),
            values=self.value,
            header_row=self.table.header_row,
            width=len(self.table.header),
            takes_points=self._numbers.takes_points,
        )
        return self.selection.blocks(self._all_blocks(wanted))

    def batch(self, block: Block, rules: Rules) -> Batch:
        """The pairs in a block."""
        home, work = self._ids(block, self.home), self._ids(block, self.work)
        if isinstance(block.values, Coded):
            values = numbers_in(block, block.values, self.value, self._numbers, rules)
        else:
            values = self._numbers.read(
                block.values, lambda k: Place(block.numbers[k], self.value), rules
            )
        return Batch(block.numbers, home, work, values)

    def account(self) -> str:
        """How the table was read."""
        home, work, value = (self.table.header[k] for k in (self.home, self.work, self.value))
        columns = f"homes in {home!r}, workplaces in {work!r}, values in {value!r}"
        return f"{columns}; {self.selection.account()}"

    def _ids(self, block: Block, column: int) -> np.ndarray:
        cells = block.labels[column]
        place = _first_place(block, cells, column)
        return self.codes.of(cells.texts, self.table, place).take(cells.codes)

    def _all_blocks(self, wanted: Wanted) -> Iterator[Block]:
        """Quickly for as long as that works, and then one row at a time."""
        done = 0
        if self.table.source.blocks:
            with suppress(Irregular), closing(self.table.source.blocks(wanted)) as quick:
                for block in quick:
                    if "" in block.labels[self.home].texts or "" in block.labels[self.work].texts:
                        raise Irregular  # the whole row may be empty
                    yield block
                    done = block.numbers[-1]
                return
        last_needed = max(self.home, self.work, self.value, *self.selection.columns)
        rows = self.table.rows(last_needed + 1, after=done)
        while part := list(islice(rows, _ROWS_AT_ONCE)):
            numbers, cells = [row.number for row in part], [row.cells for row in part]
            each = np.arange(len(part))
            labels = {k: Coded(each, [row[k] for row in cells]) for k in wanted.labels}
            yield Block(numbers, labels, Coded(each, [row[self.value] for row in cells]))


def numbers_in(block: Block, cells: Coded, column: int, numbers: Numbers, rules: Rules) -> Array:
    """The values of a block's ``cells``, which are its part of this ``column``."""
    return numbers.read(cells.texts, _first_place(block, cells, column), rules).take(cells.codes)


def _first_place(block: Block, cells: Coded, column: int) -> Callable[[int], Place]:
    """Where each of the cells' texts first stands."""
    return lambda code: Place(block.numbers[int(np.argmax(cells.codes == code))], column)
