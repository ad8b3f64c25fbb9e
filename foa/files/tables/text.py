"""Delimited text, however it was saved."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Generator, Iterator
from functools import partial
from itertools import chain, islice

from ..._support.warn import warn
from ...errors import TooLargeError
from ..messages import option
from .cells import Row, Source, Unsure
from .packing import File
from .quick import text_blocks
from .tntp import tntp_source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS"}
_LONGEST_LINE = 2**26  # exports from GIS hold whole polygons in one cell
_MOST_DELIMITERS = 2**22  # in a line
_SAMPLE_LINES, _CHARACTERS_AT_ONCE = 500, 2**14
_STRAY = "\N{REPLACEMENT CHARACTER}"
OPEN_QUOTE = "a quote opens here and runs into later rows, or the file is cut off; close it"


def text_sources(file: File, encoding: str | None) -> list[Source]:
    """A reading of the file for each delimiter, or the one reading of a TNTP file."""
    encoding = encoding_of(file, encoding)
    if tntp := tntp_source(partial(_lines, file, encoding)):
        return [tntp]
    return [
        Source(
            partial(_rows, file, encoding, delimiter),
            delimiter,
            blocks=partial(text_blocks, file, encoding, delimiter),
        )
        for delimiter in "\t;|,"
    ]


def encoding_of(file: File, given: str | None) -> str:
    """A text file's encoding: the one that it declares, or the one given, or else a guess."""
    try:
        "".encode(given or "utf-8")
    except LookupError:
        raise ValueError(f"encoding {given!r} is unknown; try 'cp1252' or 'cp932'") from None
    with file.path.open("rb") as binary:
        start = binary.read(4096)
        for mark, name in _MARKS.items():
            if start.startswith(mark):
                return name
        if given:
            return given
        for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
            if high_bytes.count(0) > len(high_bytes) / 2 and b"\0" * 8 not in start:
                return name
        if b"\0" in start:
            raise ValueError(
                f"{file.name} is neither text nor xlsx nor Parquet; save it as one of those"
            )
        if start.isascii() and all(map(bytes.isascii, iter(partial(binary.read, 2**18), b""))):
            return "utf-8"
    with file.path.open(encoding="latin-1") as lines:
        return guess_encoding(file.name, (line for line in lines if not line.isascii()))


def guess_encoding(name: str, texts: Iterator[str]) -> str:
    """The encoding of text that was read as Latin-1. A code page comes with a warning."""
    lines = [text.encode("latin-1") for text in islice(texts, _SAMPLE_LINES)]
    sample = b"\n".join(lines)
    fitting = [page for page in _CODE_PAGES if _STRAY not in sample.decode(page, "replace")]
    # UTF-8 with a stray byte is to be reported, and not to have all its other letters garbled.
    as_utf8 = sample.decode(errors="replace")
    strays = as_utf8.count(_STRAY)
    sound = len(re.findall(r"[^\x00-\x7f]", as_utf8)) - strays
    if not fitting or not strays or sound > strays:
        return "utf-8"
    page = fitting[0]
    # Kana and the common kanji begin with a byte in this range, and Western letters never do.
    if len(fitting) > 1 and re.search(rb"[\x81-\x9f]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=fitting).best()
        page = best.encoding if best and best.encoding in fitting else page
    example = re.findall(r"\w*[^\x00-\x7f]\w*", lines[-1].decode(page))[:1]
    warn(
        f"{name} is not UTF-8 and was read as {_CODE_PAGES[page]}, which gives text such as "
        f"{''.join(example)!r}; if that is wrong, set {option('encoding')}"
    )
    return page


def _lines(file: File, encoding: str) -> Generator[str]:
    for lines in _runs_of_lines(file, encoding):
        yield from lines


def _runs_of_lines(file: File, encoding: str) -> Generator[list[str]]:
    try:
        with file.path.open(encoding=encoding, newline="") as text:
            while lines := text.readlines(_CHARACTERS_AT_ONCE):
                _require_modest_line(file, lines[-1])  # a very long line ends its run
                yield [line.strip("\ufeff\x1a") for line in lines]  # marks of a start and an end
    except UnicodeError:
        with file.path.open(encoding=encoding, errors="replace") as text:
            number = next((k for k, line in enumerate(text, 1) if _STRAY in line), 1)
        raise ValueError(
            f"{file.name}, row {number}: a character is not valid {encoding}; "
            f"save the file as UTF-8, or set {option('encoding')}"
        ) from None


def _require_modest_line(file: File, line: str) -> None:
    if len(line) > _LONGEST_LINE or max(map(line.count, "\t;|,")) > _MOST_DELIMITERS:
        raise TooLargeError(
            f"{file.name} has a line beyond the limit of {_LONGEST_LINE:,} characters or "
            f"{_MOST_DELIMITERS:,} cells; save it again, with a line for each row"
        )


def _rows(file: File, encoding: str, delimiter: str) -> Generator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))
    number, ended = 0, False

    def runs() -> Generator[list[str]]:
        nonlocal ended
        yield from _runs_of_lines(file, encoding)
        ended = True

    try:
        reader = csv.reader(chain.from_iterable(runs()), delimiter=delimiter, skipinitialspace=True)
        for number, cells in enumerate(reader, 1):
            if ended:  # the reader has looked past the last line for a closing quote
                cells = [Unsure(delimiter.join(cells), OPEN_QUOTE)]
            yield Row(number, cells)
    except csv.Error as error:
        raise ValueError(f"{file.name}, row {number + 1}: {error}; check its quotes") from None
