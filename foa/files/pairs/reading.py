"""Distances and commuting flows, and what it means when a pair of zones is missing from each."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from ..._support import checks as check
from ..._support.checks import Array
from ..._support.squares import row_blocks
from ..._support.warn import warn
from ...cities import Zones
from ..ids import Codes
from ..merging import Crosswalk, Merger, merger
from ..messages import listing, option
from ..paths import FilePath
from ..tables.packing import unpacked
from .gathering import gather, mind_placeholders, mind_the_end
from .layouts import Batch, Form, batches
from .network import shortest_paths

_LODES, _R5 = {"h_geocode": ["S000"]}, {"from_id": ["travel_time", "travel_time_p50"]}


def read_flows(
    path: FilePath,
    zones: Zones,
    *,
    missing: float | None = None,
    sum_repeated: bool = False,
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
    """Read commuters from home (row) to work (column): shape (K, K), in the zones' order.

    The file is long (``origin``, ``destination``, then the value), wide (ids along the top and
    down the side) or OMX. It is matched by id, and a pair that it lacks has no commuters.

    Parameters
    ----------
    path : str or Path
    zones : Zones
    missing : float, optional
        The commuters, usually 0, in a cell that is empty or suppressed, such as ``-`` or ``NA``.
    sum_repeated : bool
        Add up the rows of a pair, such as one for each mode. Otherwise they are an error.
    drop_outside : bool
        Leave out pairs with an end that is in no zone. A warning says how many commuters they hold.
    prefix, crosswalk, crosswalk_columns : optional
        The file has smaller zones, to be merged as in :func:`read_zones`.
    transpose : bool, optional
        Whether the file's origins, or rows, are the workplaces. By default they are homes, unless
        the header says otherwise.
    origin, destination, value : str, optional
        The names of a long table's columns.
    matrix, lookup : str, optional
        Which of an OMX file's matrices, and which of its lists of ids, if several would do.
    sheet, encoding, decimal : str, optional
        As in :func:`read_zones`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> zones = foa.Zones([1, 1], xy=[[0, 0], [3, 4]], ids=["port", "hill"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "flows.csv")
    ...     _ = path.write_text("origin,destination,commuters\\nhill,port,70\\nport,port,20")
    ...     foa.read_flows(path, zones)
    array([[20.,  0.],
           [70.,  0.]])
    """
    check.instance("zones", zones, Zones)
    if missing is not None:
        missing = check.positive(option("missing", "{}"), missing, or_zero=True)
    form = Form(transpose, origin, destination, value, sheet, matrix, lookup, encoding, decimal)
    form.rules = {"negative": False, "missing": missing is not None}
    form.usual, form.sparse = _LODES, True
    merge = merger(prefix, crosswalk, crosswalk_columns, encoding)
    with _opened(path, zones.ids, form, merge, drop_outside) as (name, codes, pairs):
        pairs = mind_placeholders(name, mind_the_end(name, pairs, zones.ids), flows=True)
        pairs = pairs if missing is None else _filled(name, pairs, missing)
        flows = gather(name, pairs, codes, flows=True, sum_repeated=sum_repeated)
    return np.fmax(flows, 0, out=flows)  # zero for NaN


def read_distances(
    path: FilePath,
    zones: Zones | Sequence[str],
    *,
    unreachable: float | None = None,
    missing: float | None = None,
    within: float | None = None,
    symmetric: bool = False,
    network: bool = False,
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
    symmetric : bool
        Where the file gives only one direction of a pair or a link, use it for both.
    network : bool
        The file is a long table of links, and the distances are its shortest paths. Nodes need not
        be zones. A row runs one way, unless it says no in a column ``oneway``.
    """
    ids = zones.ids if isinstance(zones, Zones) else [str(id) for id in zones]
    if unreachable is not None:
        unreachable = float(
            check.array(option("unreachable", "{}"), unreachable, (), infinity=np.inf)
        )
    missing, within = as_distance("missing", missing), as_distance("within", within)
    form = Form(transpose, origin, destination, value, sheet, matrix, lookup, encoding, decimal)
    form.rules = {"negative": False, "missing": missing is not None}
    form.rules["unreachable"] = unreachable or np.inf
    form.usual, form.triangle, form.links = _R5, symmetric, network
    merge = None if network else merger(prefix, crosswalk, crosswalk_columns, encoding)
    with _opened(path, ids, form, merge, drop_outside or network) as (name, codes, pairs):
        pairs = map(_without_zeros, pairs) if unreachable == 0 else pairs
        pairs = mind_placeholders(name, pairs, zeros=not network)
        if network:
            T = shortest_paths(name, pairs, codes, symmetric)
        else:
            pairs = pairs if missing is None or symmetric else mind_the_end(name, pairs, ids)
            T = gather(name, pairs, codes, flows=False)
    if symmetric and not network:
        for rows in row_blocks(len(ids)):
            T[rows] = np.where(np.isnan(T[rows]), T[:, rows].T, T[rows])
    _complete(path, T, ids, missing, 0.0 if within is None and network else within, network)
    return T


def as_distance(name: str, value: Any) -> float | None:
    """Check an optional distance, which may be ``inf``."""
    name = option(name, "{}")
    return value if value in (None, np.inf) else check.positive(name, value, or_zero=True)


@contextmanager
def _opened(
    path: FilePath, ids: Sequence[str], form: Form, merge: Merger | None, others: bool
) -> Iterator[tuple[str, Codes, Iterator[Batch]]]:
    """What messages call the file, the numbers for its ids, and its pairs."""
    with unpacked(path, form.sheet) as file:
        if merge and merge.is_ambiguous:  # see first whether the file has the large zones already
            codes = Codes(ids, None, others=True)
            pairs = batches(file, codes, form)
            with warnings.catch_warnings(action="ignore"), closing(pairs):
                if all(merge.is_done(codes.names[len(ids) :]) for _ in pairs):
                    merge = None
        codes = Codes(ids, merge, others)
        with closing(batches(file, codes, form)) as pairs:
            yield file.name, codes, pairs


def _filled(name: str, pairs: Iterator[Batch], commuters: float) -> Iterator[Batch]:
    count = 0
    for batch in pairs:
        empty = np.isnan(batch.values)
        batch.values[empty], count = commuters, count + int(empty.sum())
        yield batch
    if count:
        warn(f"{name}: {count:,} empty or suppressed cells were read as {commuters:g} commuters")


def _without_zeros(batch: Batch) -> Batch:
    batch.values[(batch.values == 0) & (batch.home != batch.work)] = np.inf
    return batch


def _complete(
    path: FilePath,
    T: Array,
    ids: Sequence[str],
    missing: float | None,
    within: float | None,
    network: bool,
) -> None:
    """Fill in the distances that the file lacks, or say which they are."""
    lacking = np.isnan(T)
    if not network and (absent := lacking.all(axis=0) & lacking.all(axis=1)).any() and len(ids) > 1:
        raise ValueError(
            f"{path} has no distance from or to {listing(np.array(ids)[absent])}, which it never "
            "mentions; add them, with inf if they are unreachable"
        )
    if within is not None:
        own = np.flatnonzero(lacking.diagonal() | (within == np.inf))
        if not len(own) and not network and (T.diagonal() != within).any():
            warn(f"{path} gives each zone's distance to itself, so {option('within')} was not used")
        T[own, own], lacking[own, own] = within, False
    if lacking.diagonal().any():
        home = work = int(lacking.diagonal().argmax())
        remedy = f"give the distance inside a zone with {option('within')}"
    elif not lacking.any():
        return
    elif missing is not None:
        T[lacking] = missing
        meaning = "no route" if missing == np.inf else f"{missing:g}"
        warn(f"{path}: {lacking.sum():,} pairs with no distance were read as {meaning}")
        return
    else:
        home, work = divmod(int(lacking.argmax()), len(ids))
        remedy = f"set {option('missing')} to inf if there is no route"
        if not lacking[work, home]:
            remedy += f", or use the opposite direction with {option('symmetric')}"
    if not network and lacking.mean() > 0.6:  # more than a triangle lacks
        remedy += f"; if it lists a network's links, set {option('network')}"
    raise ValueError(
        f"{path} has no {'path' if network else 'distance'} from {ids[home]!r} to {ids[work]!r} "
        f"(missing pairs: {lacking.sum():,}); fill it in, or {remedy}"
    )
