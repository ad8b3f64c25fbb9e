"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Generator, Iterator
from datetime import date, time, timedelta
from functools import partial
from io import BytesIO
from typing import Any

from ..._support.machine import require_memory
from ..messages import choose, refusing
from .cells import Row, Source, Stored, Unsure, cell
from .packing import DAMAGE, File

_DAMAGE = (*DAMAGE, KeyError, SyntaxError)
_BYTES_A_BYTE = 12  # of openpyxl's cells, for each byte of a sheet's XML


def sheet_sources(file: File, sheet: str | None) -> list[Source]:
    """A reading for each sheet, or for the one that is named."""
    book = _Workbook(file)
    hidden = {each.title: each.sheet_state != "visible" for each in book.values.worksheets}
    if sheet is not None:
        hidden = {choose(file.name, "sheet", list(hidden), sheet): False}
    return [Source(partial(book.rows, name), sheet=name, hidden=hidden[name]) for name in hidden]


class _Workbook:
    """Streamed, unless it has merged cells. Formulas take a second reading, to tell them apart."""

    def __init__(self, file: File) -> None:
        from openpyxl import load_workbook

        content, problem = file.path.read_bytes(), f"{file.name} is damaged or not an xlsx workbook"
        self._errors = partial(refusing, problem, "save it as xlsx or CSV", *_DAMAGE)
        with self._errors(), warnings.catch_warnings(action="ignore"):  # they concern styles
            with zipfile.ZipFile(BytesIO(content)) as archive:
                parts = [name for name in archive.namelist() if re.search("sheet|book", name)]
                xml = b"".join(map(archive.read, parts))
            self._merged = b"mergeCell " in xml
            # Programs that write formulas store 0 or nothing, and ask Excel to work them out.
            self._uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', xml))
            if self._merged:
                require_memory(_BYTES_A_BYTE * len(xml), f"reading {file.name}", "save it as CSV")
            self.values = load_workbook(BytesIO(content), not self._merged, data_only=True)
            has_formulas = re.search(rb"[<:]f[ >/]", xml)
            self._formulas = load_workbook(BytesIO(content), True) if has_formulas else None

    def rows(self, name: str) -> Generator[Row]:
        sheet = self.values[name]
        spans = sheet.merged_cells.ranges if self._merged else ()
        covered = {place: span for span in spans for place in list(span.cells)[1:]}
        formulas = _cells(self._formulas[name]) if self._formulas else iter(())
        with self._errors():
            for number, stored in enumerate(_cells(sheet), 1):
                cells = [_as_shown(each) for each in stored]
                for k, written in enumerate(next(formulas, ())):
                    if written.data_type == "f" and self._lacks_value(stored[k]):
                        cells[k] = Unsure(
                            f"={written.coordinate}",
                            f"{written.coordinate} is a formula with no stored value; "
                            "open the workbook in a spreadsheet, recalculate it and save it",
                        )
                if covered and any(cells):
                    for k in range(len(cells)):
                        if span := covered.get((number, k + 1)):
                            cells[k] = Unsure(
                                _as_shown(sheet.cell(span.min_row, k + 1)),
                                f"the cells {span.coord} are merged; unmerge them and fill in each",
                            )
                yield number, cells

    def _lacks_value(self, stored: Any) -> bool:
        if stored.value is None:
            return bool(stored.data_type == "n")  # and not text that came out empty
        return self._uncalculated and stored.value == 0


def _cells(sheet: Any) -> Iterator[Any]:
    if hasattr(sheet, "reset_dimensions"):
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
