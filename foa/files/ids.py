"""Zone ids: text that is matched between files, and that a spreadsheet must not run."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .messages import option
from .tables.cells import Unsure
from .tables.names import key
from .tables.numbers import Place
from .tables.table import Table

_FORMULA = re.compile(r"'*(?![+-]?[\d.]+$)[=+\-@]")


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text.lstrip()) else text


def label(cell: str) -> str:
    """The text that a cell stands for. This undoes :func:`protect`."""
    text = unicodedata.normalize("NFC", cell.strip()).replace("\N{NO-BREAK SPACE}", " ")
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def is_total(text: str) -> bool:
    """Whether an id is the label of a row or column of totals."""
    return key(text) in ("total", "totals", "grand total", "sum", "合計", "総数")


def loose(text: str) -> str:
    """An id as it might be after a spreadsheet has taken it for a number."""
    return re.sub(r"[.,]0+$", "", key(text)).lstrip("'0")


class Index(dict[str, int]):
    """The place of each cell's zone, or -1. Letter case matters only where it tells ids apart."""

    def __init__(self, ids: Sequence[str]) -> None:
        super().__init__({id: place for place, id in enumerate(ids)})
        self.ids = ids

    @cached_property
    def _keys(self) -> dict[str, int]:
        keys = [key(id) for id in self.ids]
        times = Counter(keys)
        return {each: place for place, each in enumerate(keys) if times[each] == 1}

    def __missing__(self, cell: str) -> int:
        place = self.get(label(cell), self._keys.get(key(label(cell)), -1))
        if place >= 0:
            self[cell] = place
        return place

    @cached_property
    def _alike(self) -> dict[str, str]:
        return {loose(id): id for id in self.ids}

    def resembles(self, cell: str) -> str | None:
        """The id that a cell matches, or would but for leading zeros or a decimal point."""
        return self._alike.get(loose(label(cell))) if cell.strip() else None

    def mismatch(self, cell: str, remedy: str = "remove it") -> str:
        """Say why a cell names no zone."""
        if isinstance(cell, Unsure):
            return cell.problem
        if not cell.strip():
            return "the id is empty; fill it in, or remove the row"
        if alike := self.resembles(cell):
            return (
                f"the id {label(cell)!r} does not match the other file's {alike!r}; ids are text, "
                "so write them alike in both files, leading zeros included"
            )
        return (
            f"the id {label(cell)[:60]!r} is not in the other file, whose ids look like "
            f"{self.ids[0]!r}; correct it, or {remedy}"
        )


class Codes(dict[str, int]):
    """A number for each id in a file: its zone's place, or a higher one if it is not a zone.

    ``zone`` gives for each number the zone that it is or lies in, or -1 if ``others`` may occur.
    """

    def __init__(
        self, ids: Sequence[str], merger: Callable[[str], str | None] | None, others: bool
    ) -> None:
        self.index, self.merger, self._others = Index(ids), merger, others
        self.names, self.zone = list(ids), list(range(len(ids)))
        self._numbers: dict[str, int] = {}
        super().__init__({} if merger else self.index)

    def _larger(self, cell: str) -> str:
        return (self.merger(label(cell)) or "") if self.merger else cell

    def resembles(self, cell: str) -> bool:
        """Whether a cell is, or very nearly is, in a zone."""
        return bool(self.index.resembles(self._larger(cell)))

    def of(self, cells: Sequence[str], table: Table, place: Callable[[int], Place]) -> np.ndarray:
        """The number of each cell. ``place`` says where in the table the k-th is, for errors."""
        try:
            return np.fromiter(map(self.__getitem__, cells), np.intp, len(cells))
        except ValueError as error:
            wrong = place(next(k for k, cell in enumerate(cells) if cell not in self))
            raise table.error(wrong.row, str(error), wrong.column) from None

    def require_leading_zeros(self, name: str) -> None:
        """Once a file is read, refuse small zones that a lost zero has put in the wrong place.

        One id alone cannot show that. But no id then begins with a zero.
        """
        K = len(self.index.ids)
        small = self.names[K:]
        if not self.merger or any(id.startswith("0") for id in small):
            return
        longest = max(map(len, small), default=0)
        for id, zone in zip(small, self.zone[K:], strict=True):
            if (zone < 0 or len(id) < longest) and (problem := self._lost_zero(id)):
                raise ValueError(f"{name}: {problem}")

    def _lost_zero(self, id: str) -> str | None:
        """The problem with an id that would be in another zone if it began with zeros."""
        if not id.isdecimal():
            return None
        for whole in (f"0{id}", f"00{id}"):
            zone = self.index[self._larger(whole)]
            if zone >= 0 and zone != self.index[self._larger(id)]:
                return (
                    f"the id {id!r} seems to have lost a leading zero, since {whole!r} is in the "
                    f"zone {self.names[zone]!r}; ids are text, so export or read them as text"
                )
        return None

    def __missing__(self, cell: str) -> int:
        text, code = label(cell), self.index[self._larger(cell)]
        if code < 0:
            self._require_another_place(cell)
        if code < 0 or self.merger:
            if text not in self._numbers:
                self._numbers[text] = len(self.names)
                self.names.append(text)
                self.zone.append(code)
            code = self._numbers[text]
        self[cell] = code
        return code

    def _require_another_place(self, cell: str) -> None:
        """Refuse a cell that is in no zone, unless it is a place beyond them, and allowed."""
        text, large = label(cell), self._larger(cell)
        if is_total(text) or text == "All":
            raise ValueError(f"{text!r} looks like totals; remove them")
        if not text or isinstance(cell, Unsure) or self.resembles(cell):
            raise ValueError(self.index.mismatch(large or cell))
        if self.merger and not large and text.startswith("0") and self.merger(text.lstrip("0")):
            raise ValueError(
                f"the crosswalk has {text.lstrip('0')!r} for {text!r}, and seems to have lost a "
                "leading zero; ids are text, so export or read them as text"
            )
        if self._others:
            return
        if self.merger and (problem := self._lost_zero(text)):
            raise ValueError(problem)
        remedy = f"leave out pairs beyond the zones with {option('drop_outside')}"
        size = len(self.names[0])
        if not self.merger and self.index[text[:size]] >= 0:
            remedy = f"merge small zones by setting {option('prefix')} to {size}"
        elif not self.merger and text.isdecimal() and self.index[f"0{text}"[:size]] >= 0:
            remedy = f"restore any lost leading zero and set {option('prefix')} to {size}"
        if self.merger and not large:
            raise ValueError(f"the crosswalk lacks {text[:60]!r}; add it, or {remedy}")
        if self.merger and not text.startswith(large):
            raise ValueError(
                f"the crosswalk puts {text[:60]!r} in {large[:60]!r}, which is not one of the "
                f"zones; correct the crosswalk, or {remedy}"
            )
        raise ValueError(self.index.mismatch(large, remedy))
