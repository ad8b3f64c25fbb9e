"""Parquet tables, through PyArrow."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ..messages import needed, refusing
from .cells import Block, Coded, Row, Source, Wanted, cell
from .limits import require_few_cells, require_modest
from .packing import File

PARQUET = b"PAR1"
_CELLS_AT_ONCE, _ROWS_IN_A_BLOCK = 2**16, 2**17


@contextmanager
def _parquet(file: File, coded: Sequence[str] = ()) -> Iterator[Any]:
    """The open file. Each distinct text of the ``coded`` columns is held once, however long."""
    parquet = needed("pyarrow.parquet", "formats", file.name)
    from pyarrow import ArrowException

    errors = refusing(f"{file.name} is damaged or cut off", "get it again", ArrowException, OSError)
    with errors, file.path.open("rb") as binary:
        table = parquet.ParquetFile(binary)
        _check_size(file, table.metadata)
        flat = [column.path for column in table.schema if column.path in coded]
        yield parquet.ParquetFile(binary, metadata=table.metadata, read_dictionary=flat)


def _check_size(file: File, metadata: Any) -> None:
    groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
    chunks = [group.column(k) for group in groups for k in range(group.num_columns)]
    cells = max(metadata.num_rows * metadata.num_columns, sum(c.num_values for c in chunks))
    require_few_cells(file.name, packed=file.size, cells=cells)
    size = sum(chunk.total_uncompressed_size for chunk in chunks)
    remedy = "if you trust it, pass it as a DataFrame"
    require_modest(file.name, packed=file.size, unpacked=size, remedy=remedy)


def has_geometry(file: File) -> bool:
    """Whether a file is GeoParquet."""
    if not file.starts(PARQUET):
        return False
    with _parquet(file) as table:
        return b"geo" in (table.schema_arrow.metadata or {})


def parquet_source(file: File) -> Source:
    """A Parquet table, with its columns' names as row 0 and any index from pandas on the left."""
    with _parquet(file) as table:
        schema, length = table.schema_arrow, table.metadata.num_rows
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    names = sorted(schema.names, key=lambda name: name not in index)
    # pandas stores an index such as 1, 2, 3 as a range alone.
    ranges = [r for r in index if isinstance(r, dict) and (r["name"] or r["start"] == 1)]
    return Source(
        partial(_rows, file, names, ranges),
        length=length,
        blocks=None if ranges else partial(_blocks, file, names),
    )


def _rows(file: File, names: list[str], ranges: list[dict[str, Any]]) -> Generator[Row]:
    header = [str(r["name"] or "") for r in ranges] + names
    yield Row(0, [re.sub(r"__index_level_\d+__", "", name) for name in header])
    done = 0
    with _parquet(file, names) as table:
        for batch in table.iter_batches(max(64, _CELLS_AT_ONCE // len(names))):
            by_name = dict(zip(batch.schema.names, batch.columns, strict=True))
            columns = [_coded(by_name[name]).each(lambda text: text, object) for name in names]
            for cells in zip(*columns, strict=True):
                index = [cell(r["start"] + done * r["step"]) for r in ranges]
                done += 1
                yield Row(done, [*index, *cells])


def _blocks(file: File, names: list[str], wanted: Wanted) -> Generator[Block]:
    labels = [names[column] for column in wanted.labels]
    read, start = list({*labels, names[wanted.values]}), 1
    with _parquet(file, labels) as table:
        for batch in table.iter_batches(_ROWS_IN_A_BLOCK, columns=read):
            yield Block(
                range(start, start + len(batch)),
                {column: _coded(batch.column(names[column])) for column in wanted.labels},
                _values(batch.column(names[wanted.values])),
            )
            start += len(batch)


def _values(column: Any) -> Coded | np.ndarray:
    from pyarrow.types import is_floating, is_integer

    if is_integer(column.type) or is_floating(column.type):
        numbers = column.to_numpy(zero_copy_only=False).astype(float)
        if not np.isnan(numbers).any():
            return numbers
    return _coded(column)


def _coded(column: Any) -> Coded:
    from pyarrow import ArrowNotImplementedError

    try:
        column = column.dictionary_encode()
    except ArrowNotImplementedError:  # its cells are lists or records
        return Coded(np.arange(len(column)), [cell(value) for value in column.to_pylist()])
    # A stored dictionary may list ids that no row has, and leaves out the empty cell.
    used = column.indices.dictionary_encode(null_encoding="encode")
    values = column.dictionary.take(used.dictionary).to_pylist()
    return Coded(used.indices.to_numpy(), [cell(value) for value in values])
