"""Warnings about pairs that can be read, and look wrong. Each watches them go by."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.warn import warn
from ..messages import option
from .form import Batch, Content


class Placeholders:
    """Watches for one outsized value, and for zeros among the distances between zones."""

    def __init__(self, name: str, content: Content) -> None:
        self._name, self._content = name, content
        self._top = self._below = 0.0  # the largest value, and the next
        self._tops = self._top_row = 0
        self._zeros = self._zero_row = 0

    def see(self, batch: Batch) -> None:
        """Take note of some pairs."""
        values = batch.values
        if self._content is Content.DISTANCES:
            zero = (values == 0) & (batch.home != batch.work)
            if zero.any():
                if not self._zeros:
                    self._zero_row = batch.numbers[zero.argmax()]
                self._zeros += int(zero.sum())
        high = values[values > self._below]
        high = high[np.isfinite(high)]
        if not high.size:
            return
        if high.max() > self._top:
            self._below, self._top, self._tops = self._top, high.max(), 0
            self._top_row = batch.numbers[(values == self._top).argmax()]
        self._below = high.max(where=high < self._top, initial=self._below)
        self._tops += int(np.sum(high == self._top))

    def report(self) -> None:
        """Warn of what was seen."""
        if self._zeros:
            warn(
                f"{self._name}, row {self._zero_row}: the distance between two different zones is "
                f"0 ({self._zeros:,} in all); if that means no route, set {option('unreachable')} "
                "to 0"
            )
        if self._is_outsized():
            remedy = f"if it means no route, set {option('unreachable')} to {self._top:.15g}"
            if self._content is Content.FLOWS:
                remedy = "if it is a placeholder, remove it"
            warn(
                f"{self._name}, row {self._top_row}: the value {self._top:.15g} ({self._tops:,} in "
                f"all) is far beyond the next largest, {self._below:g}; {remedy}"
            )

    def _is_outsized(self) -> bool:
        """Whether the top value is too far beyond the next. Less will do if it looks made up."""
        top, below, recurs = self._top, self._below, self._tops > 1
        if self._content is Content.FLOWS:  # one flow may well dwarf the others
            return bool(re.fullmatch("9{4,}", f"{top:.15g}")) and 0 < 10 * below <= top
        if re.fullmatch(r"9{3,}(\.9+)?|10{3,}|32767|65535", f"{top:.15g}"):
            return top >= 3 * below and (recurs or below > 0)
        ratio = 50 if recurs or top == round(top) else 500
        return 0 < ratio * below <= top


@dataclass
class _Order:
    """An order of the zones in which the pairs have run so far."""

    rank: np.ndarray
    last: int = -1  # the latest pair's place among all pairs
    widest_gap: int = 0

    def admits(self, first: np.ndarray, second: np.ndarray) -> bool:
        """Go on to these pairs, and say whether they keep to the order."""
        places = (self.rank * len(self.rank)).take(first)
        places += self.rank.take(second)
        steps, opening = np.diff(places), places[0] - self.last
        self.last = int(places[-1])
        self.widest_gap = max(self.widest_gap, steps.max(initial=opening) - 1)
        return bool(steps.min(initial=opening) > 0)


class EarlyEnd:
    """Watches for pairs that run in order and stop well short of the last.

    The order is that of the zones, of their ids, or of the file's first rows.
    """

    def __init__(self, name: str, ids: Sequence[str], *, work_first: bool) -> None:
        self._name, self._ids, self._work_first = name, ids, work_first
        self._orders: list[_Order] = []
        self._mentioned = np.zeros(len(ids), bool)
        self._count = self._last_row = 0

    def see(self, batch: Batch) -> None:
        """Take note of some pairs."""
        K, is_start = len(self._ids), self._count == 0
        first, second = (batch.work, batch.home) if self._work_first else (batch.home, batch.work)
        self._count += len(first)
        self._last_row = batch.numbers[-1]
        if not (is_start or self._orders):
            return
        if max(first.max(), second.max()) >= K:  # other places have no rank
            self._orders = []
            return
        if is_start:
            as_met = dict.fromkeys([*second[:K].tolist(), *range(K)])
            sequences = {tuple(range(K)), tuple(np.argsort(self._ids).tolist()), tuple(as_met)}
            self._orders = [_Order(np.argsort(sequence)) for sequence in sorted(sequences)]
        self._mentioned[second] = True
        self._orders = [order for order in self._orders if order.admits(first, second)]

    def report(self) -> None:
        """Warn of what was seen."""
        for order in self._orders:
            ranks = order.rank[self._mentioned]
            last_first, last_second = divmod(order.last, len(self._ids))
            lacking = np.sum(ranks > last_first) * len(ranks) + np.sum(ranks > last_second)
            if self._count > len(ranks) and lacking > 2 * order.widest_gap + 1:
                warn(
                    f"{self._name}, row {self._last_row}: its pairs run in order and end here, "
                    f"without the last {lacking:,}; if the file is cut off, get it again"
                )
                return
