"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections import deque
from collections.abc import Generator, Iterator
from datetime import date, time, timedelta
from functools import partial
from io import BytesIO
from typing import Any

from ..._support.machine import require_memory
from ...errors import TooLargeError
from ..messages import choose, refusing
from .cells import Row, Source, Stored, Unsure, cell
from .limits import require_modest, unpacked_size
from .packing import DAMAGE, File

_DAMAGE = (*DAMAGE, KeyError, SyntaxError)
_ANY_RATIO_UP_TO = 25e6  # lower than for text, since XML is far slower to read
_BYTES_A_BYTE = 3  # of memory, for each byte of XML
_LAST_ROW = 2**20  # of any spreadsheet
_MOST_GAPS = 50_000_000  # cells that a sheet skips over, or covers by merging
_MERGED = re.compile(rb"mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def sheet_sources(file: File, sheet: str | None) -> list[Source]:
    """A reading for each sheet, or for the one that is named."""
    book = _Workbook(file)
    hidden = {each.title: each.sheet_state != "visible" for each in book.values.worksheets}
    if sheet is not None:
        hidden = {choose(file.name, "sheet", list(hidden), sheet): False}
    return [Source(partial(book.rows, name), sheet=name, hidden=hidden[name]) for name in hidden]


class _Workbook:
    """Streamed, so that empty space costs nothing. Formulas take a second reading, to find them."""

    def __init__(self, file: File) -> None:
        from openpyxl import load_workbook
        from openpyxl.reader.excel import ExcelReader

        self._name = file.name
        problem = f"{file.name} is damaged or not an xlsx workbook"
        self._errors = partial(refusing, problem, "save it as xlsx or CSV", *_DAMAGE)
        with self._errors(), zipfile.ZipFile(file.path) as archive:
            self._size = unpacked_size(archive)
        remedy = "save it as CSV"
        require_modest(
            file.name,
            packed=file.size,
            unpacked=self._size,
            remedy=remedy,
            any_ratio_up_to=_ANY_RATIO_UP_TO,
        )
        require_memory(_BYTES_A_BYTE * self._size, f"reading {file.name}", remedy)
        content = file.path.read_bytes()
        with self._errors(), warnings.catch_warnings(action="ignore"):  # they concern styles
            reader = ExcelReader(BytesIO(content), read_only=True, data_only=True)
            reader.read()
            self.values = reader.wb
            # Programs that write formulas store 0 or nothing, and ask Excel to work them out.
            settings = reader.archive.read(reader.parser.workbook_part_name)
            self._uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
            self._merged: dict[str, list[bytes]] = {}  # a streamed sheet does not report these
            has_formulas = False
            for sheet, part in reader.parser.find_sheets():
                if part.target in reader.valid_files:
                    xml = reader.archive.read(part.target)
                    self._merged[sheet.name] = _MERGED.findall(xml)
                    has_formulas |= bool(re.search(rb"[<:]f[ >/]", xml))
            self._formulas = load_workbook(BytesIO(content), True) if has_formulas else None

    def rows(self, name: str) -> Generator[Row]:
        """The rows of a sheet that show something."""
        merges, visited = _Merges(self._merged[name]), 0
        formulas = _cells(self._formulas[name]) if self._formulas else iter(())
        with self._errors():
            for number, stored in enumerate(_cells(self.values[name]), 1):
                visited += len(stored)
                if number > _LAST_ROW or visited + merges.covered > _MOST_GAPS + self._size:
                    raise TooLargeError(
                        f"{self._name}, sheet {name!r} reaches past the limit of {_LAST_ROW:,} "
                        f"rows or {_MOST_GAPS:,} empty cells; copy its table to a new workbook"
                    )
                written = next(formulas, ())
                if not stored:
                    continue
                cells = ["" if each.value is None else _as_shown(each) for each in stored]
                for k, each in enumerate(written):
                    if each.data_type == "f" and self._lacks_value(stored[k]):
                        cells[k] = Unsure(
                            f"={each.coordinate}",
                            f"{each.coordinate} is a formula with no stored value; "
                            "open the workbook in a spreadsheet, recalculate it and save it",
                        )
                if any(cells):
                    yield Row(number, merges.marked(number, cells))

    def _lacks_value(self, stored: Any) -> bool:
        if stored.value is None:
            return bool(stored.data_type == "n")  # and not text that came out empty
        return self._uncalculated and stored.value == 0


class _Merges:
    """A sheet's merged ranges, met from top to bottom."""

    def __init__(self, references: list[bytes]) -> None:
        from openpyxl.worksheet.cell_range import CellRange

        spans = (CellRange(reference.decode()) for reference in references)
        self._ahead = deque(sorted(spans, key=lambda span: span.min_row))
        self._open: list[tuple[Any, dict[int, str]]] = []  # each with its top row, by place
        self._width = self.covered = 0

    def marked(self, number: int, cells: list[str]) -> list[str]:
        """A row in which each covered cell is unsure, and has the text at the top of its range."""
        self._width = max(self._width, len(cells))
        while self._ahead and self._ahead[0].min_row <= number:
            span = self._ahead.popleft()
            corner = span.min_col - 1
            shown = span.min_row == number and corner < len(cells)
            self._open.append((span, {corner: cells[corner]} if shown else {}))
        self._open = [(span, top) for span, top in self._open if span.max_row >= number]
        if self._open:
            cells = cells + [""] * (self._width - len(cells))
        for span, top in self._open:
            problem = f"the cells {span.coord} are merged; unmerge them and fill in each"
            for k in range(span.min_col - 1, min(span.max_col, self._width)):
                self.covered += 1
                if (number, k + 1) != (span.min_row, span.min_col):
                    cells[k] = Unsure(top.get(k, ""), problem)
        return cells


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong size
    return iter(sheet.iter_rows())


def _as_shown(stored: Any) -> str:
    """A workbook's cell, with the leading zeros that a format such as 00000 displays."""
    text = cell(stored.value)
    if isinstance(text, Stored) and text.isdigit() and not stored.number_format.strip("0"):
        return Stored(text.zfill(len(stored.number_format)))
    if isinstance(stored.value, date | time | timedelta):
        return Unsure(
            text,
            f"the spreadsheet holds {stored.coordinate} as a date or time, {text}; "
            "format the column as text or as numbers, and enter it again",
        )
    return text
