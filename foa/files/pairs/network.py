"""Distances between zones as the shortest paths through a network."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..._support.arrays import blocks
from ..._support.checks import Array, Mask
from ..._support.machine import require_memory
from ..._support.progress import bar
from ..._support.warn import warn
from ..ids import Codes, loose
from ..messages import listing, option
from ..tables.numbers import is_no_value, is_number
from .arcs import Arcs
from .links import Links

_ENTRIES_AT_ONCE = 2**22
_ZONES_TRIED = 100  # as origins, to see whether trips cut through other zones
_ALIKE = 0.25  # the share by which the mean time of the zones' links may differ from the streets'
_FAILED_FORMULA = re.compile(r"#.+[!?]|[+-]?inf(inity)?", re.IGNORECASE)  # such as #REF!


class Paths(NamedTuple):
    """The shortest paths between zones, and where they were allowed to go."""

    distance: Array  # NaN where there is no path, and on the diagonal unless a row gives it
    account: str


def shortest_paths(
    links: Links, arcs: Arcs, *, through_zones: bool | None, within: float | None
) -> Paths:
    """Route between every two zones."""
    name, codes = links.table.name, links.long.codes
    K, first_through_node = len(codes.index.ids), links.stated.get("first thru node")
    require_memory(9 * K**2, f"a {K:,} x {K:,} matrix", "use fewer zones")
    _mind_junctions(name, codes.names[K:])
    _mind_spoilt_nodes(links)
    arcs = _quickest(arcs, len(codes.names))
    closed = _closed_nodes(codes, through_zones, first_through_node)
    T = _distances(arcs, closed, origins=np.arange(K), K=K)
    if through_zones is None and first_through_node is None and not links.are_from_osm:
        _mind_connectors(name, arcs, T, len(codes.names))
    T[np.isinf(T)] = np.nan
    np.fill_diagonal(T, np.nan)
    loops = (arcs.start == arcs.end) & (arcs.start < K)
    if not links.are_streets:
        T[arcs.start[loops], arcs.start[loops]] = arcs.time[loops]
    elif loops.any() and within is None:
        warn(
            f"{name}: the loop at {listing(codes.names[k] for k in arcs.start[loops])} was read as "
            f"a street, so the distance within each zone is 0; set it with {option('within')}"
        )
    rule = "no trip passes through" if closed[:K].any() else "trips may pass through"
    return Paths(T, f"{rule} another zone")


def _quickest(arcs: Arcs, nodes: int) -> Arcs:
    """The quickest of the arcs from each node to each other."""
    by_time = np.argsort(arcs.time)
    _, firsts = np.unique((arcs.start * nodes + arcs.end)[by_time], return_index=True)
    kept = by_time[firsts]
    return Arcs(arcs.start[kept], arcs.end[kept], arcs.time[kept])


def _closed_nodes(codes: Codes, through_zones: bool | None, first_through_node: int | None) -> Mask:
    """The nodes at which a path may only begin or end. The user's word goes before TNTP's."""
    closed = np.zeros(len(codes.names), bool)
    if first_through_node is not None and not through_zones:
        closed[:] = [name.isdecimal() and int(name) < first_through_node for name in codes.names]
    if through_zones is False:
        closed[: len(codes.index.ids)] = True
    return closed


def _distances(arcs: Arcs, closed: Mask, *, origins: np.ndarray, K: int) -> Array:
    """From each of these zones to each of the K, with ``inf`` for no path.

    Arcs into a closed node go instead to a twin of it, from which none leave.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    arrival = np.arange(len(closed))
    size = len(closed) + int(closed.sum())
    arrival[closed] = np.arange(len(closed), size)
    places = arcs.start.astype(np.int32), arrival[arcs.end].astype(np.int32)
    graph = csr_array((arcs.time, places), (size, size))
    T = np.empty((len(origins), K))
    with bar(None, "finding shortest paths", total=len(origins)) as meter:
        for rows in blocks(len(origins), _ENTRIES_AT_ONCE, width=size):
            T[rows] = dijkstra(graph, indices=origins[rows])[:, arrival[:K]]
            meter.update(len(origins[rows]))
    T[np.arange(len(origins)), origins] = 0
    return T


def _mind_connectors(name: str, arcs: Arcs, T: Array, nodes: int) -> None:
    """Warn if most zones hang off a network of junctions, and trips take short cuts by them."""
    K = len(T)
    between_zones = (arcs.start < K) & (arcs.end < K) & (arcs.start != arcs.end)
    if len(np.union1d(arcs.start[between_zones], arcs.end[between_zones])) > K / 2:
        return
    if _are_crossroads(arcs, K):
        return
    origins = np.unique(np.linspace(0, K - 1, _ZONES_TRIED).astype(int))
    around = _distances(arcs, np.arange(nodes) < K, origins=origins, K=K)
    longer = around > T[origins] * (1 + 1e-9)
    cut_off = longer & np.isinf(around)  # where zones are stops on the way, and no centroids
    if longer.sum() > 2 * cut_off.sum():
        share = longer.sum() / (len(origins) * (K - 1))
        warn(
            f"{name}: the zones look like centroids on connectors, and for about {share:.0%} of "
            f"pairs the path cuts through another zone; forbid that with "
            f"{option('through_zones=False')}, or confirm it with {option('through_zones=True')}"
        )


def _are_crossroads(arcs: Arcs, K: int) -> bool:
    """Whether the zones are corners of a street grid, with links like any other.

    A connector would make a fifth arm at a crossroads, or a third between two of them.
    """
    at_a_zone = (arcs.start < K) | (arcs.end < K)
    if at_a_zone.all() or not at_a_zone.any():
        return False
    ends = np.sort(np.column_stack([arcs.start, arcs.end]), axis=1)
    arms = np.bincount(np.unique(ends, axis=0).ravel())
    beside_zones = ends[at_a_zone].max(axis=1)
    is_a_grid = arms.max() == 4 and np.median(arms[beside_zones]) == 4
    own, usual = arcs.time[at_a_zone].mean(), arcs.time[~at_a_zone].mean()
    return bool(is_a_grid and abs(own - usual) <= _ALIKE * usual)


def _mind_junctions(name: str, junctions: list[str]) -> None:
    """Warn of two junctions that are probably one, written in two ways."""
    first: dict[str, str] = {}
    for junction in junctions:
        other = first.setdefault(loose(junction), junction)
        if other != junction:
            warn(
                f"{name}: the nodes {other!r} and {junction!r} were read as two places; "
                "if they are one, write them alike"
            )
            return


def _mind_spoilt_nodes(links: Links) -> None:
    """Warn of a junction that is probably a spoilt cell: any text at all would pass for one."""
    codes, rows = links.long.codes, links.rows
    names, K = codes.names, len(codes.index.ids)
    suspects = [node for node in range(K, len(names)) if _is_a_mark(names[node])]
    worded = [node for node, name in enumerate(names) if not (name.isdecimal() or is_number(name))]
    if not suspects and len(worded) == 1 and worded[0] >= K:  # one junction among numbered nodes
        leads_nowhere = np.sum(np.r_[rows.home, rows.work] == worded[0]) == 1
        suspects = worded if leads_nowhere else []
    if suspects:
        node = suspects[0]
        row = rows.numbers[int(np.argmax((rows.home == node) | (rows.work == node)))]
        problem = (
            f"{names[node]!r} was read as a junction; if the cell is spoilt, give the link's true "
            "node or remove the row, and if not, give that junction a number"
        )
        warn(str(links.table.error(row, problem)))


def _is_a_mark(name: str) -> bool:
    """Whether a name stands for no value. One letter may do so too, but is a usual name."""
    is_a_letter = len(name) == 1 and name.isalpha()
    return (is_no_value(name) and not is_a_letter) or bool(_FAILED_FORMULA.fullmatch(name))
