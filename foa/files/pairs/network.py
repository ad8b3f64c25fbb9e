"""Distances between zones as the shortest paths through a table of links."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._support.arrays import blocks
from ..._support.checks import Array
from ..._support.machine import require_memory
from ..._support.warn import warn
from ..ids import Codes
from ..messages import listing, option
from ..tables.table import Table, key
from .layouts import ONE_WAY, Batch

_WAYS = {  # as OpenStreetMap and GMNS write them: along the link, both ways, or against it
    **dict.fromkeys(("yes", "y", "true", "t", "1", "1.0"), 1),
    **dict.fromkeys(("no", "n", "false", "f", "0", "0.0", ""), 0),
    "-1": -1,
}
_ENTRIES_AT_ONCE = 2**22


def shortest_paths(name: str, batches: Iterator[Batch], codes: Codes, symmetric: bool) -> Array:
    """Shape (K, K), with NaN where there is no path, and on the diagonal unless a link loops."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    if not (parts := list(batches)):
        raise ValueError(f"{name} has no links below its header; add them")
    K, nodes = len(codes.index.ids), len(codes.names)
    require_memory(9 * K**2, f"a {K:,} x {K:,} matrix", "use fewer zones")
    start, end, time = (np.concatenate([part[k] for part in parts]) for k in (2, 3, 4))
    if len(absent := np.setdiff1d(np.arange(K), np.r_[start, end])):
        raise ValueError(
            f"{name} has no link at {listing(codes.names[k] for k in absent)}; "
            "join each zone to the network, as a node with the zone's id"
        )
    ways = _ways(parts[0].table)
    if ways is not None:
        start, end = np.where(ways < 0, end, start), np.where(ways < 0, start, end)
    # A two-way link runs back in the same time, unless another two-way row gives the time back.
    both = np.full(len(time), True) if ways is None else ways == 0
    back = both & ~np.isin(end * nodes + start, (start * nodes + end)[both])
    if ways is None and not symmetric:
        if back[start != end].all():
            warn(
                f"{name}: every link was read as one-way; if they run both ways, set "
                f"{option('symmetric')}, or add a column 'oneway'"
            )
        back[:] = False
    start, end, time = np.r_[start, end[back]], np.r_[end, start[back]], np.r_[time, time[back]]
    order = np.argsort(time)[: np.isfinite(time).sum()]
    quickest = order[np.unique((start * nodes + end)[order], return_index=True)[1]]
    start, end, time = start[quickest], end[quickest], time[quickest]
    graph = csr_array((time, (start.astype(np.int32), end.astype(np.int32))), (nodes, nodes))
    T = np.empty((K, K))
    for rows in blocks(K, _ENTRIES_AT_ONCE, width=nodes):
        T[rows] = dijkstra(graph, indices=np.arange(K)[rows])[:, :K]
    T[np.isinf(T)] = np.nan
    np.fill_diagonal(T, np.nan)
    loops = (start == end) & (start < K)
    T[start[loops], start[loops]] = time[loops]
    return T


def _ways(table: Table) -> np.ndarray | None:
    column = table.find(*ONE_WAY)
    if column is None or not any(cells[column].strip() for _, cells in table.rows()):
        return None
    ways = []
    for number, cells in table.rows():
        if (way := _WAYS.get(key(cells[column]))) is None:
            problem = f"{cells[column]!r} does not say whether the link is one-way; write yes or no"
            raise table.error(number, problem, column)
        ways.append(way)
    return np.array(ways)
