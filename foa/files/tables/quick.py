"""The quick way through a long text table: Arrow's parser, for as long as the rows are regular.

It reports no errors. At anything unusual it stops, and the careful reader goes on from there.
"""

from __future__ import annotations

import csv
from codecs import BOM_UTF8
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from importlib.util import find_spec
from io import TextIOWrapper
from itertools import islice
from typing import Any

import numpy as np

from ..._support.machine import threads
from ..._support.warn import warn
from .cells import Block, Coded
from .packing import File

_WORTH_IT, _SLOW_WITHOUT_IT = 2**17, 2**26  # bytes of a file
_BLOCK_BYTES = 1_700_000  # each thread holds some eight times this; a smaller block costs time
_MOST_THREADS = 4  # the one that gathers their blocks cannot keep up with more


def text_blocks(
    file: File,
    encoding: str,
    delimiter: str,
    header_row: int,
    width: int,
    columns: tuple[int, int, int],
    points: Callable[[], bool],
) -> Iterator[Block | None]:
    """Blocks of the rows below the header. ``points`` says whether a point is a decimal point."""
    if (size := file.path.stat().st_size) < _WORTH_IT or not find_spec("pyarrow"):
        if size > _SLOW_WITHOUT_IT:
            warn(f"{file.name} is large; to read it far faster, run: python -m pip install pyarrow")
        return
    workers, number = min(threads(), _MOST_THREADS), header_row + 1
    with (
        suppress(ValueError, OverflowError),
        closing(_pieces(file, encoding, delimiter, header_row)) as pieces,
        ThreadPoolExecutor(workers) as pool,
    ):
        jobs = (pool.submit(_parse, piece, delimiter, width, columns, points) for piece in pieces)
        ahead: deque[Future[Any]] = deque(islice(jobs, workers + 1))
        while ahead:
            lines, first, second, values = ahead.popleft().result()
            ahead.extend(islice(jobs, 1))
            yield Block(range(number, number + len(first.codes)), first, second, values)
            number += lines
        yield None


def _pieces(file: File, encoding: str, delimiter: str, header_row: int) -> Generator[bytes]:
    """Runs of whole lines below the header, in UTF-8."""
    with file.path.open("rb") as binary, TextIOWrapper(binary, encoding, newline="") as text:
        above = csv.reader(iter(text.readline, ""), delimiter=delimiter, skipinitialspace=True)
        deque(islice(above, header_row), 0)
        if encoding == "utf-8" and (start := text.tell()) <= file.path.stat().st_size:
            binary.seek(start)
            yield from iter(lambda: binary.read(_BLOCK_BYTES) + binary.readline(), b"")
        else:
            yield from iter(lambda: (text.read(_BLOCK_BYTES) + text.readline()).encode(), b"")


def _parse(
    data: bytes, delimiter: str, width: int, columns: tuple[int, ...], points: Callable[[], bool]
) -> tuple[int, Coded, Coded, Coded | np.ndarray]:
    """The number of lines, and the three columns. ``ValueError`` unless each line is a full row."""
    import pyarrow as arrow
    from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

    ending, quoted = data[-99:][len(data[-99:].rstrip(b"\r\n")) :], b'"' in data
    if data.startswith(BOM_UTF8) or b"\0" in data or (quoted and data.count(b'"') % 2):
        raise ValueError("Arrow would overlook a stray mark or an open quote")
    size, names = len(data) - len(ending), [str(k) for k in columns]

    def read(values: str) -> list[Any]:
        kinds = dict(zip(names, ("string", "string", values), strict=True))
        table = read_csv(
            arrow.py_buffer(data)[: size + bool(ending)],
            ReadOptions(
                use_threads=False, block_size=size + 2, column_names=[*map(str, range(width))]
            ),
            ParseOptions(delimiter=delimiter, quote_char=quoted and '"', ignore_empty_lines=False),
            ConvertOptions(
                column_types=kinds, include_columns=names, null_values=[], check_utf8=False
            ),
        )
        if not len(table) or (quoted and data.count(b"\n", 0, size) != len(table) - 1):
            raise ValueError("a row is not one line")
        return [column.chunk(0) for column in table.columns]

    values: Coded | np.ndarray
    try:
        # Only a point among the values bears on the decimal mark, and only their text shows that.
        *ids, cells = read("string" if (dotted := b"." in data) else "double")
        values = numbers = cells.cast("double").to_numpy().copy()
        pointed = dotted and b"." in bytes(cells.buffers()[2])
        if np.isnan(numbers).any() or (pointed and not points()):
            raise ValueError("the values need a closer look")
    except ValueError:
        *ids, cells = read("string")
        values = _coded(cells)
    first, second = map(_coded, ids)
    if "" in first.texts or "" in second.texts:
        raise ValueError("a row has no id")
    return len(cells) - 1 + len(ending.splitlines()), first, second, values


def _coded(column: Any) -> Coded:
    """Number a column's distinct cells. Those of a sorted table come in runs, or in cycles."""
    from pyarrow.compute import not_equal

    if len(column) > 9 and column[:8].equals(column[1:9]):
        starts = np.flatnonzero(np.r_[True, not_equal(column[1:], column[:-1])])
        codes, texts = _coded(column.take(starts))
        return Coded(np.repeat(codes, np.diff(starts, append=len(column))), texts)
    cycle = 1 + column[1 : len(column) // 8].index(column[0]).as_py()
    if cycle and column[cycle:].equals(column[:-cycle]):
        codes, texts = _coded(column[:cycle])
        return Coded(np.resize(codes, len(column)), texts)
    column = column.dictionary_encode()
    texts = column.dictionary.to_pylist()
    if " " in (joined := "".join(texts)):
        texts = [text.lstrip(" ") for text in texts]
    if '"' in joined or "\ufeff" in joined:
        raise ValueError("Arrow takes a byte-order mark, or a quote after a space, for text")
    return Coded(column.indices.to_numpy(), texts)
