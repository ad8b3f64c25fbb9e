"""Distances, and what it means when those of a pair of zones are missing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support import checks as check
from ..._support.checks import Array
from ..._support.progress import bar
from ..._support.squares import row_blocks
from ..._support.warn import warn
from ...cities import Zones
from ..ids import Codes
from ..merging import Crosswalk, merger
from ..messages import LOG, listing, option
from ..paths import Readable
from ..tables.packing import unpacked
from ..tables.selection import Where
from . import arcs
from .doubts import EarlyEnd, Placeholders
from .form import Content, Form, Layout, without_zeros
from .gathering import Gatherer
from .layouts import open_links, opened
from .links import read_links
from .network import shortest_paths


def read_distances(
    path: Readable,
    zones: Zones | Sequence[str],
    *,
    where: Where | None = None,
    unreachable: float | None = None,
    missing: float | None = None,
    within: float | None = None,
    symmetric: bool | None = None,
    network: bool = False,
    through_zones: bool | None = None,
    forward: str | None = None,
    drop_outside: bool = False,
    prefix: int | None = None,
    crosswalk: Crosswalk | None = None,
    crosswalk_columns: Sequence[str] | None = None,
    transpose: bool | None = None,
    origin: str | None = None,
    destination: str | None = None,
    value: str | None = None,
    sheet: str | None = None,
    matrix: str | None = None,
    lookup: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Array:
    """Read distances or times from home (row) to work (column): shape (K, K), in the zones' order.

    The file and the other options are those of :func:`read_flows`, except that a missing pair is
    an error. ``inf`` marks an unreachable one.

    Parameters
    ----------
    zones : Zones, or their ids
    unreachable : float, optional
        A placeholder, such as 1000000, to read as ``inf``. A zone's 0 to itself stays 0.
    missing : float, optional
        The distance, usually ``inf``, between two zones for which the file has no row or no value.
    within : float, optional
        The distance from a zone to itself, where the file gives none. ``inf`` holds for every zone.
    symmetric : bool, optional
        Where the file gives only one direction of a pair or a link, use it for both. ``False``
        confirms that each link is one-way.
    network : bool
        The file is a long table of links, and the distances are its shortest paths. Nodes need not
        be zones. A row runs one way, unless a column such as ``oneway``, ``direction`` or
        ``reverse_cost`` says otherwise.
    through_zones : bool, optional
        Whether a path may pass through other zones. ``False`` suits centroids on connectors. By
        default it may, unless a TNTP file forbids it.
    forward : "F" or "T", optional
        The letter for a link that is one-way forwards, if a column ``oneway`` has only these two.
    """
    ids = zones.ids if isinstance(zones, Zones) else [str(id) for id in zones]
    if unreachable is not None:
        name = option("unreachable", "{}")
        unreachable = float(check.array(name, unreachable, (), infinity=np.inf))
    missing, within = as_distance("missing", missing), as_distance("within", within)
    through_zones, forward = _network_options(network, through_zones, forward)
    form = Form(
        content=Content.LINKS if network else Content.DISTANCES,
        transpose=transpose,
        origin=origin,
        destination=destination,
        value=value,
        where=where,
        sheet=sheet,
        matrix=matrix,
        lookup=lookup,
        encoding=encoding,
        decimal=decimal,
        missing=missing,
        unreachable=unreachable,
        symmetric=symmetric,
    )
    if network:
        codes = Codes(ids, None, others=True)
        with unpacked(path, "distance", sheet=sheet) as file:
            links = read_links(open_links(file, codes, form))
        with bar(None, f"routing on {links.table.name}"):
            ways = arcs.openings(links, forward)
            steps = arcs.arcs_of(links, ways)
        paths = shortest_paths(links, steps, through_zones=through_zones, within=within)
        name, T = links.table.name, paths.distance
        account = f"{arcs.account(links, ways)}; {paths.account}"
        _fill_within(T, within or 0.0)
        one_way = ways.column is None and arcs.may_run_both_ways(links)
    else:
        merge = merger(prefix, crosswalk, crosswalk_columns, encoding)
        with opened(path, ids, form, merge, drop_outside) as (layout, codes):
            gatherer = _gathered_distances(layout, codes, form)
            name, T, account = layout.table.name, gatherer.matrix(), gatherer.account()
        if symmetric:
            for rows in row_blocks(len(ids)):
                T[rows] = np.where(np.isnan(T[rows]), T[:, rows].T, T[rows])
        _require_every_zone(name, T, ids)
        one_way = not symmetric
        if within is not None and not _fill_within(T, within) and (T.diagonal() != within).any():
            warn(f"{name} gives each zone's distance to itself, so {option('within')} was not used")
    _fill_missing(name, T, ids, form, through_zones=through_zones, one_way=one_way)
    LOG.info("%s: %s", name, account)
    return T


def as_distance(name: str, value: Any) -> float | None:
    """Check an optional distance, which may be ``inf``."""
    name = option(name, "{}")
    return value if value in (None, np.inf) else check.positive(name, value, or_zero=True)


def _network_options(
    network: bool, through_zones: Any, forward: Any
) -> tuple[bool | None, str | None]:
    """The last two, checked."""
    if through_zones not in (None, True, False):
        raise TypeError(f"through_zones must be True or False, not {through_zones!r}")
    if forward is not None and str(forward).upper() not in ("F", "T"):
        raise ValueError(f"{option('forward', '{}')} must be 'F' or 'T', not {forward!r}")
    if not network and (through_zones is not None or forward is not None):
        given = option("forward" if through_zones is None else "through_zones")
        raise ValueError(f"{given} is for a table of links; set {option('network')} too")
    return (
        None if through_zones is None else bool(through_zones),
        None if forward is None else forward.upper(),
    )


def _gathered_distances(layout: Layout, codes: Codes, form: Form) -> Gatherer:
    name = layout.table.name
    gatherer, placeholders = Gatherer(layout, codes, form.content), Placeholders(name, form.content)
    early_end = EarlyEnd(name, codes.index.ids, work_first=layout.work_first)
    # Otherwise a lost row is an error of its own, or is meant to be absent.
    may_hide_a_cut = form.missing is not None and not form.symmetric
    for batch in layout.batches():
        if form.unreachable == 0:
            batch = without_zeros(batch)
        placeholders.see(batch)
        gatherer.add(batch)
        if may_hide_a_cut:
            early_end.see(batch)
    placeholders.report()
    early_end.report()
    return gatherer


def _require_every_zone(name: str, T: Array, ids: Sequence[str]) -> None:
    lacking = np.isnan(T)
    absent = lacking.all(axis=0) & lacking.all(axis=1)
    if absent.any() and len(ids) > 1:
        raise ValueError(
            f"{name} has no distance from or to {listing(np.array(ids)[absent])}, which it never "
            "mentions; add them, with inf if they are unreachable"
        )


def _fill_within(T: Array, within: float) -> int:
    """Set the distances within zones that the file lacks, or with ``inf`` all. Returns how many."""
    own = np.flatnonzero(np.isnan(T.diagonal()) | (within == np.inf))
    T[own, own] = within
    return len(own)


def _fill_missing(
    name: str,
    T: Array,
    ids: Sequence[str],
    form: Form,
    *,
    through_zones: bool | None,
    one_way: bool,
) -> None:
    """Fill in the distances between zones that the file lacks, or say which they are.

    ``one_way`` says that each value was taken for one direction, and might be meant for both.
    """
    lacking, network = np.isnan(T), form.content is Content.LINKS
    if not lacking.any():
        return
    if lacking.diagonal().any():
        home = work = int(lacking.diagonal().argmax())
        remedy = f"give the distance inside a zone with {option('within')}"
    elif form.missing is not None:
        T[lacking] = form.missing
        meaning = "no route" if form.missing == np.inf else f"{form.missing:g}"
        warn(f"{name}: {lacking.sum():,} pairs with no distance were read as {meaning}")
        return
    else:
        home, work = divmod(int(lacking.argmax()), len(ids))
        remedy = f"set {option('missing')} to inf if there is no route"
        if through_zones is False:
            remedy += f", or drop {option('through_zones=False')} if the zones are junctions"
        if one_way and not lacking[work, home]:
            remedy += f", or use the opposite direction with {option('symmetric')}"
    if not network and lacking.mean() > 0.6:  # more than a triangle lacks
        remedy += f"; if it lists a network's links, set {option('network')}"
    raise ValueError(
        f"{name} has no {'path' if network else 'distance'} from {ids[home]!r} to {ids[work]!r} "
        f"(missing pairs: {lacking.sum():,}); fill it in, or {remedy}"
    )
