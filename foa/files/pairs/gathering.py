"""A file's pairs gathered into a matrix."""

from __future__ import annotations

import numpy as np

from ..._support.checks import Array
from ..._support.machine import require_memory
from ..._support.warn import warn
from ..ids import Codes
from ..messages import listing, option
from .form import Batch, Content, Layout
from .repeats import remedy_for_repeats


class Gatherer:
    """Where small zones are merged, it sums flows, and averages distances that have a route."""

    def __init__(
        self, layout: Layout, codes: Codes, content: Content, *, sum_repeated: bool = False
    ) -> None:
        self._layout, self._codes, self._content = layout, codes, content
        self._name, self._K = layout.table.name, len(codes.index.ids)
        merging, K = codes.merger is not None, self._K
        self._summing = merging or sum_repeated
        self._averaging = merging and content is Content.DISTANCES
        self._checks_small_pairs = merging and not sum_repeated
        bytes_a_pair = 17 if self._averaging else 9
        require_memory(bytes_a_pair * K**2, f"a {K:,} x {K:,} matrix", "use fewer zones")
        self._matrix = np.full(K * K, np.nan)
        self._routes = np.zeros(K * K if self._averaging else 0)
        self._small_pairs: list[np.ndarray] = []
        self._pairs = self._pairs_outside = 0
        self._sum_outside = 0.0

    def add(self, batch: Batch) -> None:
        """Take in some pairs."""
        self._pairs += len(batch.values)
        if len(self._codes.zone) > self._K:  # some of the file's places are not zones themselves
            batch = self._in_zones(batch)
        pairs, values = batch.home * self._K + batch.work, batch.values
        if self._summing:
            self._sum(pairs, values)
            return
        repeat = _first_repeat(self._matrix, pairs)
        if repeat is not None:
            problem = self._duplicate(batch.home[repeat], batch.work[repeat])
            raise self._layout.table.error(batch.numbers[repeat], problem)
        self._matrix[pairs] = values

    def matrix(self) -> Array:
        """The values, shape (K, K), with NaN for the pairs that have none."""
        matrix = self._matrix
        self._codes.require_leading_zeros(self._name)
        self._require_distinct_small_pairs()
        if self._pairs_outside:
            self._mind_the_outside()
        if np.isnan(matrix[0]) and np.isnan(np.fmax.reduce(matrix)):
            raise ValueError(f"{self._name} has no values below its header; add them")
        if self._averaging:
            matrix[(self._routes == 0) & ~np.isnan(matrix)] = np.inf
            matrix /= np.maximum(self._routes, 1, out=self._routes)
        return matrix.reshape(self._K, self._K)

    def account(self) -> str:
        """How the file was read, and what became of its pairs."""
        parts = [self._layout.account()]
        if self._pairs_outside:
            parts.append(f"{self._pairs_outside:,} of those pairs left out, as beyond the zones")
        if self._summing:
            verb = "averaged" if self._averaging else "summed"
            parts.append(f"{verb} for each pair of {self._K:,} zones")
        return "; ".join(parts)

    def _in_zones(self, batch: Batch) -> Batch:
        """The pairs with both ends in a zone, as pairs of zones."""
        zone = np.array(self._codes.zone)
        inside = (zone[batch.home] >= 0) & (zone[batch.work] >= 0)
        self._pairs_outside += int(np.sum(~inside))
        self._sum_outside += np.nansum(batch.values[~inside])
        home, work = batch.home[inside], batch.work[inside]
        if self._checks_small_pairs:
            self._small_pairs.append(home.astype(np.int64) << 32 | work)
        numbers = batch.numbers  # which serve only to report a repeat
        if not self._summing:
            numbers = np.asarray(numbers)[inside]
        return Batch(numbers, zone[home], zone[work], batch.values[inside])

    def _sum(self, pairs: np.ndarray, values: Array) -> None:
        given = pairs[~np.isnan(values)]
        self._matrix[given[np.isnan(self._matrix[given])]] = 0
        finite = np.isfinite(values)
        np.add.at(self._matrix, pairs[finite], values[finite])
        if self._averaging:
            np.add.at(self._routes, pairs[finite], 1)

    def _duplicate(self, home: int, work: int) -> str:
        pair = f"from {self._codes.names[home]!r} to {self._codes.names[work]!r}"
        return f"a duplicate of the pair {pair}; {remedy_for_repeats(self._layout, home, work)}"

    def _require_distinct_small_pairs(self) -> None:
        if not self._small_pairs:
            return
        every = np.sort(np.concatenate(self._small_pairs))
        steps = np.diff(every)
        if not steps.all():
            home, work = divmod(int(every[steps.argmin()]), 2**32)
            raise ValueError(f"{self._name} has {self._duplicate(home, work)}")

    def _mind_the_outside(self) -> None:
        codes, lost = self._codes, self._sum_outside
        outside = listing((id for id, z in zip(codes.names, codes.zone, strict=True) if z < 0), 3)
        if self._pairs_outside == self._pairs:
            raise ValueError(
                f"{self._name} has no pair within the zones: its ids look like {outside}, and "
                f"theirs like {codes.names[0]!r}; write them alike, or merge with "
                f"{option('prefix')}"
            )
        if self._content is Content.FLOWS:
            kept = np.sum(self._matrix, where=~np.isnan(self._matrix))
            part = lost / (lost + kept) if lost else 0.0
            share = "under 0.1%" if 0 < part < 0.001 else f"{part:.1%}"
            warn(
                f"{self._name}: {lost:,.12g} commuters ({share}) were left out, "
                f"because they live or work outside the zones, in {outside}"
            )


def _first_repeat(matrix: Array, pairs: np.ndarray) -> int | None:
    """The first of these pairs that has come before. It may spoil their entries."""
    in_earlier_batches = ~np.isnan(matrix.take(pairs))
    if not in_earlier_batches.any():
        if (pairs[1:] > pairs[:-1]).all():
            return None
        # Each pair writes its place in its entry, and a repeat overwrites it. That beats sorting.
        places = np.arange(len(pairs), dtype=float)
        matrix[pairs] = places
        if (matrix[pairs] == places).all():
            return None
    _, firsts = np.unique(pairs, return_index=True)
    in_this_batch = np.ones(len(pairs), bool)
    in_this_batch[firsts] = False
    return int((in_earlier_batches | in_this_batch).argmax())
