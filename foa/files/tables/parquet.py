"""Parquet tables, through PyArrow."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ..messages import needed, refusing
from .cells import Block, Coded, Row, Source, cell
from .packing import File

PARQUET = b"PAR1"
_CELLS_AT_ONCE = 2**19


@contextmanager
def _parquet(file: File) -> Iterator[Any]:
    parquet = needed("pyarrow.parquet", "formats", file.name)
    from pyarrow import ArrowException

    errors = refusing(f"{file.name} is damaged or cut off", "get it again", ArrowException, OSError)
    with errors, file.path.open("rb") as binary:
        yield parquet.ParquetFile(binary)


def has_geometry(file: File) -> bool:
    """Whether a file is GeoParquet."""
    if not file.starts(PARQUET):
        return False
    with _parquet(file) as table:
        return b"geo" in (table.schema_arrow.metadata or {})


def parquet_source(file: File) -> Source:
    """A Parquet table, with its columns' names as row 0 and any index from pandas on the left."""
    with _parquet(file) as table:
        schema = table.schema_arrow
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    names = sorted(schema.names, key=lambda name: name not in index)
    # pandas stores an index such as 1, 2, 3 as a range alone.
    ranges = [r for r in index if isinstance(r, dict) and (r["name"] or r["start"] == 1)]
    return Source(
        partial(_rows, file, names, ranges),
        blocks=None if ranges else partial(_blocks, file, names),
    )


def _rows(file: File, names: list[str], ranges: list[dict[str, Any]]) -> Generator[Row]:
    header = [str(r["name"] or "") for r in ranges] + names
    yield 0, [re.sub(r"__index_level_\d+__", "", name) for name in header]
    with _parquet(file) as table:
        batches = table.iter_batches(max(64, 2**16 // len(names)))
        for k, row in enumerate(row for batch in batches for row in batch.to_pylist()):
            values = [r["start"] + k * r["step"] for r in ranges] + [row[name] for name in names]
            yield k + 1, list(map(cell, values))


def _blocks(
    file: File, names: list[str], _row: int, _width: int, columns: tuple[int, ...], _points: Any
) -> Iterator[Block | None]:
    def coded(column: Any) -> Coded:
        if hasattr(column, "dictionary_decode"):  # its dictionary may list ids that no row has
            column = column.dictionary_decode()
        column = column.dictionary_encode(null_encoding="encode")
        return Coded(column.indices.to_numpy(), list(map(cell, column.dictionary.to_pylist())))

    wanted, start = [names[k] for k in columns], 1
    with _parquet(file) as table:
        for batch in table.iter_batches(_CELLS_AT_ONCE // 4, columns=wanted):
            first, second, values = (batch.column(name) for name in wanted)
            array = values.to_numpy(zero_copy_only=False)
            plain = array.dtype.kind in "iuf" and not np.isnan(array).any()
            numbers, start = range(start, start + len(batch)), start + len(batch)
            yield Block(
                numbers,
                coded(first),
                coded(second),
                array.astype(float) if plain else coded(values),
            )
    yield None
