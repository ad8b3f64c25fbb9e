"""The quick way through a long text table: Arrow's parser, for as long as the rows are regular.

It reports no errors. At anything unusual it stops, and the careful reader goes on from there.
"""

from __future__ import annotations

import csv
from codecs import BOM_UTF8
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from importlib.util import find_spec
from io import TextIOWrapper
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..._support.machine import threads
from ..._support.warn import warn
from .cells import Block, Coded, Irregular, Wanted
from .packing import File

_WORTH_IT, _SLOW_WITHOUT_IT = 2**17, 2**26  # bytes of a file
_BLOCK_BYTES = 1_700_000  # each thread holds some eight times this; a smaller block costs time
_MOST_THREADS = 4  # the one that gathers their blocks cannot keep up with more


class _Parsed(NamedTuple):
    """The columns of one piece of the file."""

    labels: dict[int, Coded]
    values: Coded | np.ndarray
    rows: int
    lines: int  # which include any empty ones at the end


def text_blocks(file: File, encoding: str, delimiter: str, wanted: Wanted) -> Generator[Block]:
    """Blocks of the rows below the header."""
    has_arrow = find_spec("pyarrow") is not None
    if not has_arrow and file.size > _SLOW_WITHOUT_IT:
        warn(f"{file.name} is large; to read it far faster, run: python -m pip install pyarrow")
    if not has_arrow or file.size < _WORTH_IT or wanted.values in wanted.labels:
        raise Irregular
    workers, number = min(threads(), _MOST_THREADS), wanted.header_row + 1
    pieces = _pieces(file, encoding, delimiter, wanted.header_row)
    try:
        with closing(pieces), ThreadPoolExecutor(workers) as pool:
            jobs = (pool.submit(_parse, piece, delimiter, wanted) for piece in pieces)
            ahead: deque[Future[_Parsed]] = deque(islice(jobs, workers + 1))
            while ahead:
                parsed = ahead.popleft().result()
                ahead.extend(islice(jobs, 1))
                yield Block(range(number, number + parsed.rows), parsed.labels, parsed.values)
                number += parsed.lines
    except (ValueError, OverflowError) as error:
        raise Irregular from error


def _pieces(file: File, encoding: str, delimiter: str, header_row: int) -> Generator[bytes]:
    """Runs of whole lines below the header, in UTF-8."""
    with file.path.open("rb") as binary, TextIOWrapper(binary, encoding, newline="") as text:
        above = csv.reader(iter(text.readline, ""), delimiter=delimiter, skipinitialspace=True)
        for _ in range(header_row):
            next(above)
        if encoding == "utf-8" and (start := text.tell()) <= file.size:
            binary.seek(start)
            yield from iter(lambda: binary.read(_BLOCK_BYTES) + binary.readline(), b"")
        else:
            yield from iter(lambda: (text.read(_BLOCK_BYTES) + text.readline()).encode(), b"")


def _parse(data: bytes, delimiter: str, wanted: Wanted) -> _Parsed:
    """The wanted columns. ``ValueError`` unless each line is a full row."""
    import pyarrow as arrow
    from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

    quoted = b'"' in data
    if data.startswith(BOM_UTF8) or b"\0" in data or (quoted and data.count(b'"') % 2):
        raise ValueError("Arrow would overlook a stray mark or an open quote")
    tail = data[-99:]
    line_ends = tail.removeprefix(tail.rstrip(b"\r\n"))
    if line_ends == tail:
        raise ValueError("it ends in a run of empty lines")
    size = len(data) - len(line_ends)
    content = arrow.py_buffer(data)[: min(size + 1, len(data))]  # with one line end, if it has any
    names, value = [str(column) for column in range(wanted.width)], str(wanted.values)

    def read(kind_of_values: str) -> Any:
        kinds = {str(column): "string" for column in wanted.labels} | {value: kind_of_values}
        table = read_csv(
            content,
            ReadOptions(use_threads=False, block_size=size + 2, column_names=names),
            ParseOptions(
                delimiter=delimiter, quote_char='"' if quoted else False, ignore_empty_lines=False
            ),
            ConvertOptions(
                column_types=kinds, include_columns=list(kinds), null_values=[], check_utf8=False
            ),
        )
        if not len(table) or (quoted and data.count(b"\n", 0, size) != len(table) - 1):
            raise ValueError("a row is not one line")
        return table

    values: Coded | np.ndarray
    try:
        # Only a point among the values bears on the decimal mark, and only their text shows that.
        has_point = b"." in data
        table = read("string" if has_point else "double")
        cells = table[value].chunk(0)
        values = numbers = cells.cast("double").to_numpy().copy()
        if has_point:
            _validity, _offsets, characters = cells.buffers()
            has_point = b"." in bytes(characters)
        if np.isnan(numbers).any() or (has_point and not wanted.takes_points()):
            raise ValueError("the values need a closer look")
    except ValueError:
        table = read("string")
        values = _coded(table[value].chunk(0))
    labels = {column: _coded(table[str(column)].chunk(0)) for column in wanted.labels}
    return _Parsed(labels, values, len(table), len(table) - 1 + len(line_ends.splitlines()))


def _coded(column: Any) -> Coded:
    """Number a column's distinct cells. Those of a sorted table come in runs, or in cycles."""
    from pyarrow.compute import not_equal

    if len(column) > 9 and column[:8].equals(column[1:9]):  # it begins with a run
        starts = np.flatnonzero(np.r_[True, not_equal(column[1:], column[:-1])])
        codes, texts = _coded(column.take(starts))
        return Coded(np.repeat(codes, np.diff(starts, append=len(column))), texts)
    between = column[1 : len(column) // 8].index(column[0]).as_py()  # Arrow gives -1 for none
    cycle = between + 1
    if between >= 0 and column[cycle:].equals(column[:-cycle]):
        codes, texts = _coded(column[:cycle])
        return Coded(np.resize(codes, len(column)), texts)
    column = column.dictionary_encode()
    texts = column.dictionary.to_pylist()
    if " " in (joined := "".join(texts)):
        texts = [text.lstrip(" ") for text in texts]
    if '"' in joined or "\ufeff" in joined:
        raise ValueError("Arrow takes a byte-order mark, or a quote after a space, for text")
    return Coded(column.indices.to_numpy(), texts)
