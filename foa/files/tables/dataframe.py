"""A pandas DataFrame, read as a file would be."""

from __future__ import annotations

import sys
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .cells import Block, Coded, Irregular, Row, Source, Wanted, cell
from .names import key

_CELLS_AT_ONCE, _ROWS_IN_A_BLOCK = 2**14, 2**18


class Frame(NamedTuple):
    """A DataFrame, and what messages call it."""

    data: Any
    name: str


def is_pandas(value: object) -> bool:
    """Whether this is a DataFrame or a Series. It spares importing pandas to find that out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def as_frame(value: Any, name: str) -> Frame:
    """A DataFrame, or a Series as its one column."""
    if value.ndim == 1:
        value = value.to_frame() if value.name is not None else value.to_frame("value")
    if value.columns.nlevels > 1:
        raise ValueError(
            f"{name} has {value.columns.nlevels} levels of column names; keep one, with "
            ".droplevel(0, axis=1) for example"
        )
    return Frame(value, name)


def is_unlabelled(frame: Frame) -> bool:
    """Whether the rows and the columns are both numbered from 0, as for a bare array."""
    return all(_counts_from_zero(axis) for axis in frame.data.axes)


def _counts_from_zero(axis: Any) -> bool:
    return axis.dtype.kind == "i" and np.array_equal(axis, np.arange(len(axis)))


def frame_source(frame: Frame) -> Source:
    """The index and then the columns, with their names as row 0."""
    data, index = frame.data, frame.data.index
    names = [cell(name) for name in data.columns]
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    if index.names == [None] and _counts_from_zero(index) and names[:1] != ["0"]:
        levels = []  # it only counts the rows
    taken = {key(name) for name in names}
    levels = [level for level in levels if not level.name or key(cell(level.name)) not in taken]
    header = [cell(level.name) for level in levels] + names
    columns = [level.array for level in levels] + [column.array for _, column in data.items()]
    return Source(
        partial(_rows, header, columns, len(data)),
        length=len(data),
        across=cell(data.columns.name),
        blocks=partial(_blocks, columns, len(data)),
        matrix=partial(_matrix, columns),
    )


def _cells(column: Any) -> list[str]:
    values = zip(column.tolist(), column.isna(), strict=True)
    return ["" if absent else cell(value) for value, absent in values]


def _rows(header: list[str], columns: list[Any], length: int) -> Generator[Row]:
    yield Row(0, header)
    step = max(20, _CELLS_AT_ONCE // max(len(columns), 1))
    for start in range(0, length, step):
        part = [_cells(column[start : start + step]) for column in columns]
        for number, cells in enumerate(zip(*part, strict=True), start + 1):
            yield Row(number, list(cells))


def _coded(column: Any) -> Coded:
    try:
        codes, distinct = column.factorize(use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # its cells are lists
        return Coded(np.arange(len(column)), _cells(column))
    return Coded(codes, _cells(distinct))


def _is_numeric(column: Any) -> bool:
    return column.dtype.kind in "iuf"


def _blocks(columns: list[Any], length: int, wanted: Wanted) -> Generator[Block]:
    for start in range(0, length, _ROWS_IN_A_BLOCK):
        rows = slice(start, start + _ROWS_IN_A_BLOCK)
        labels = {column: _coded(columns[column][rows]) for column in wanted.labels}
        values = columns[wanted.values][rows]
        numbers = range(start + 1, start + 1 + len(values))
        if _is_numeric(values) and not values.isna().any():
            yield Block(numbers, labels, np.array(values, float))
        else:
            yield Block(numbers, labels, _coded(values))


def _matrix(columns: list[Any], first: int) -> Iterator[tuple[str, np.ndarray]]:
    ids = _cells(columns[first - 1])
    if "" in ids or not all(map(_is_numeric, columns[first:])):
        raise Irregular
    values = np.column_stack([each.to_numpy(float, na_value=np.nan) for each in columns[first:]])
    return zip(ids, values, strict=True)
