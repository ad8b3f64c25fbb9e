"""The option ``where``, which keeps some of a table's rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..._support.warn import warn
from ..messages import listing, option
from .cells import Block, Row, cell
from .names import category
from .table import Table

Where: TypeAlias = Mapping[str, Any]
_MOST_REMEMBERED = 1000  # of a column's other values, to list in an error


def conditions(where: Where | None) -> dict[str, list[str]]:
    """The user's option, checked: for each column, the cells that it may hold."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise TypeError(
            f"{option('where', '{}')} must map columns to values, as in {{'sex': 'Total'}}, "
            f"not {where!r}"
        )
    allowed = {}
    for name, values in where.items():
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            values = [values]
        allowed[str(name)] = [cell(value) for value in values]
        if not allowed[str(name)]:
            raise ValueError(f"{option('where', '{}')} lists no value for {name!r}; give one")
    return allowed


class Selection:
    """Passes on the rows in which each named column holds one of its values, and counts them."""

    def __init__(self, table: Table, where: Where | None) -> None:
        self._table = table
        self._given = {table.require("where", name): x for name, x in conditions(where).items()}
        self._allowed = {column: {*map(category, x)} for column, x in self._given.items()}
        self._seen: dict[int, dict[str, str]] = {column: {} for column in self._given}
        self.columns = tuple(self._given)
        self.kept = self.left_out = 0

    def rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows to keep."""
        self.kept = self.left_out = 0
        for row in rows:
            verdicts = [self._accepts(column, row.cells[column]) for column in self.columns]
            if all(verdicts):
                self.kept += 1
                yield row
            else:
                self.left_out += 1
        self._require_matches()

    def blocks(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """The same, for blocks that have the named columns."""
        self.kept = self.left_out = 0
        for block in blocks:
            if self.columns:
                masks = [
                    block.labels[k].each(partial(self._accepts, k), bool) for k in self.columns
                ]
                kept = np.all(masks, axis=0)
                self.left_out += int(np.sum(~kept))
                block = block.only(kept)
            self.kept += len(block.numbers)
            if len(block.numbers):
                yield block
        self._require_matches()

    def _accepts(self, column: int, text: str) -> bool:
        value, seen = category(text), self._seen[column]
        accepted = value in self._allowed[column]
        if accepted or len(seen) < _MOST_REMEMBERED:
            seen.setdefault(value, text.strip())
        return accepted

    def _require_matches(self) -> None:
        """A value that no row has is probably mistyped, as is one with a stray mark."""
        for column, given in self._given.items():
            seen = self._seen[column]
            absent = [text for text in given if category(text) not in seen]
            if absent and seen:
                raise ValueError(
                    f"{self._table.name} has no row with {absent[0]!r} in the column "
                    f"{self._table.header[column]!r}; give {option('where')} one of "
                    f"{listing(seen.values(), 12)}"
                )
            allowed = self._allowed[column]
            near = [seen[x] for x in seen if x not in allowed and x.rstrip(".:*") in allowed]
            if near:
                warn(
                    f"{self._table.name}: the rows with {near[0]!r} in the column "
                    f"{self._table.header[column]!r} were left out; to keep them, add it to "
                    f"{option('where')}"
                )
        if self.left_out and not self.kept:
            raise ValueError(
                f"{self._table.name} has no row with {self._in_words()}; "
                f"drop a column from {option('where')}"
            )

    def _in_words(self) -> str:
        header = self._table.header
        return " and ".join(f"{header[k]} = {' or '.join(x)}" for k, x in self._given.items())

    def account(self) -> str:
        """How many rows the last pass kept and left out."""
        if not self.columns:
            return f"all {self.kept:,} rows kept"
        return f"{self.kept:,} rows kept, with {self._in_words()}, and {self.left_out:,} left out"
