"""A file's pairs gathered into a matrix, with an eye on what looks wrong in them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..._support.checks import Array
from ..._support.machine import require_memory
from ..._support.warn import warn
from ..ids import Codes
from ..messages import listing, option
from .layouts import Batch


def gather(
    name: str, batches: Iterator[Batch], codes: Codes, *, flows: bool, sum_repeated: bool = False
) -> Array:
    """The values, shape (K, K), with NaN for the pairs that have none.

    Where small zones are merged, flows are summed, and distances averaged over pairs with a route.
    """
    K, merging = len(codes.index.ids), codes.merger is not None
    averaging = merging and not flows
    require_memory((9 + 8 * averaging) * K**2, f"a {K:,} x {K:,} matrix", "use fewer zones")
    matrix, routes = np.full(K * K, np.nan), np.zeros(K * K * averaging)
    remedy = f"add them up with {option('sum_repeated')}" if flows else "keep one row a pair"
    small_pairs, rows, left_out, lost = [], 0, 0, 0.0
    for batch in batches:
        home, work, values = batch.home, batch.work, batch.values
        rows += len(values)
        if len(codes.zone) > K:
            zone = np.array(codes.zone)
            inside = (zone[home] >= 0) & (zone[work] >= 0)
            left_out, lost = left_out + np.sum(~inside), lost + np.nansum(values[~inside])
            if merging and not sum_repeated:
                small_pairs.append(home[inside].astype(np.int64) << 32 | work[inside])
            home, work, values = zone[home[inside]], zone[work[inside]], values[inside]
        pairs = home * K + work
        if merging or sum_repeated:
            pairs, values = pairs[~np.isnan(values)], values[~np.isnan(values)]
            matrix[pairs[np.isnan(matrix[pairs])]] = 0
            np.add.at(matrix, pairs[finite := np.isfinite(values)], values[finite])
            if averaging:
                np.add.at(routes, pairs[finite], 1)
        elif (k := _first_repeat(matrix, pairs)) is None:
            matrix[pairs] = values
        else:
            row = batch.numbers[k if len(pairs) == len(batch.values) else np.flatnonzero(inside)[k]]
            pair = f"from {codes.names[home[k]]!r} to {codes.names[work[k]]!r}"
            raise batch.table.error(row, f"a duplicate of the pair {pair}; {remedy}")
    if small_pairs and not np.diff(every := np.sort(np.concatenate(small_pairs))).all():
        ends = divmod(int(every[np.diff(every).argmin()]), 2**32)
        pair = " to ".join(repr(codes.names[code]) for code in ends)
        raise ValueError(f"{name} has a duplicate of the pair from {pair}; {remedy}")
    outside = listing((id for id, z in zip(codes.names, codes.zone, strict=True) if z < 0), 3)
    if left_out and left_out == rows:
        raise ValueError(
            f"{name} has no pair within the zones: its ids look like {outside}, and theirs like "
            f"{codes.names[0]!r}; write them alike, or merge with {option('prefix')}"
        )
    if np.isnan(matrix[0]) and np.isnan(np.fmax.reduce(matrix)):
        raise ValueError(f"{name} has no values below its header; add them")
    if left_out and flows:
        part = lost / (lost + np.sum(matrix, where=~np.isnan(matrix)) or 1)
        share = "under 0.1%" if 0 < part < 0.001 else f"{part:.1%}"
        warn(
            f"{name}: {lost:,.12g} commuters ({share}) were left out, "
            f"because they live or work outside the zones, in {outside}"
        )
    if averaging:
        matrix[(routes == 0) & ~np.isnan(matrix)] = np.inf
        matrix /= np.maximum(routes, 1, out=routes)
    return matrix.reshape(K, K)


def _first_repeat(matrix: Array, pairs: np.ndarray) -> int | None:
    """The first of these pairs that has come before. It may spoil their entries."""
    if not (repeated := ~np.isnan(matrix.take(pairs))).any():
        if (pairs[1:] > pairs[:-1]).all():
            return None
        matrix[pairs] = order = np.arange(len(pairs), dtype=float)
        if (matrix[pairs] == order).all():
            return None
    later = np.ones(len(pairs), bool)
    later[np.unique(pairs, return_index=True)[1]] = False
    return int((repeated | later).argmax())


def mind_placeholders(
    name: str, batches: Iterator[Batch], *, flows: bool = False, zeros: bool = False
) -> Iterator[Batch]:
    """Pass the pairs on, and then warn of ``zeros`` between zones or of one outsized value."""
    top = below = 0.0
    times = nil = 0
    where = where_zero = ""
    for batch in batches:
        values = batch.values
        if zeros and (zero := (values == 0) & (batch.home != batch.work)).any():
            nil += int(zero.sum())
            where_zero = where_zero or f"row {batch.numbers[zero.argmax()]}"
        if (high := values[values > below]).size and (high := high[np.isfinite(high)]).size:
            if high.max() > top:
                below, top, times = top, high.max(), 0
                where = f"row {batch.numbers[(values == top).argmax()]}"
            below, times = high.max(where=high < top, initial=below), times + np.sum(high == top)
        yield batch
    if nil:
        warn(
            f"{name}, {where_zero}: the distance between two different zones is 0 ({nil:,} in "
            f"all); if that means no route, set {option('unreachable')} to 0"
        )
    if _is_placeholder(top, below, times, flows):
        remedy = f"if it means no route, set {option('unreachable')} to {top:.15g}"
        warn(
            f"{name}, {where}: the value {top:.15g} ({times:,} in all) is far beyond the next "
            f"largest, {below:g}; {'if it is a placeholder, remove it' if flows else remedy}"
        )


def _is_placeholder(top: float, below: float, times: int, flows: bool) -> bool:
    """Whether the largest value is too far beyond the next. It takes less if it looks made up."""
    if flows:  # one flow may well dwarf the others
        return bool(re.fullmatch("9{4,}", f"{top:.15g}")) and 0 < 10 * below <= top
    if re.fullmatch(r"9{3,}(\.9+)?|10{3,}|32767|65535", f"{top:.15g}"):
        return top >= 3 * below and (times > 1 or below > 0)
    return 0 < (50 if times > 1 or top == round(top) else 500) * below <= top


def mind_the_end(name: str, batches: Iterator[Batch], ids: Sequence[str]) -> Iterator[Batch]:
    """Pass the pairs on, and then warn if they run in order and stop well short of the last.

    The order is that of the zones, of their ids, or of the file's first rows.
    """
    K, count, row = len(ids), 0, 0
    mentioned = np.zeros(K, bool)
    orders: list[tuple[np.ndarray, int, int]] = []  # zones' ranks, the last pair's, the widest gap
    for batch in batches:
        yield batch
        first, second = (batch.work, batch.home) if batch.work_first else (batch.home, batch.work)
        if (count and not orders) or max(first.max(), second.max()) >= K:
            orders, count = [], 1
            continue
        if not count:
            as_met = dict.fromkeys([*second[:K].tolist(), *range(K)])
            sequences = {tuple(range(K)), tuple(np.argsort(ids).tolist()), tuple(as_met)}
            orders = [(np.argsort(sequence), -1, 0) for sequence in sorted(sequences)]
        count, row, mentioned[second] = count + len(first), batch.numbers[-1], True
        earlier, orders = orders, []
        for rank, last, gap in earlier:
            pairs = (rank * K).take(first)
            pairs += rank.take(second)
            steps, opening = np.diff(pairs), pairs[0] - last
            if steps.min(initial=opening) > 0:
                orders.append((rank, int(pairs[-1]), max(gap, steps.max(initial=opening) - 1)))
    for rank, last, gap in orders:
        ranks = rank[mentioned]
        lacking = np.sum(ranks > last // K) * len(ranks) + np.sum(ranks > last % K)
        if count > len(ranks) and lacking > 2 * gap + 1:
            warn(
                f"{name}, row {row}: its pairs run in order and end here, without the last "
                f"{lacking:,}; if the file is cut off, get it again"
            )
            return
