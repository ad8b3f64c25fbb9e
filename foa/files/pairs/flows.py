"""Commuting flows, in which a pair that is missing has no commuters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._support import checks as check
from ..._support.checks import Array
from ..._support.warn import warn
from ...cities import Zones
from ..merging import Crosswalk, merger
from ..messages import LOG, option
from ..paths import Readable
from ..tables.selection import Where
from .doubts import EarlyEnd, Placeholders
from .form import Content, Form
from .gathering import Gatherer
from .layouts import opened
from .repeats import mind_totals


def read_flows(
    path: Readable,
    zones: Zones,
    *,
    where: Where | None = None,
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
    path : str, Path or DataFrame
    zones : Zones
    where : mapping, optional
        Keep the rows of a long table in which each of these columns has this value, or one of a
        list: ``{"sex": "Total", "mode": ["bus", "rail"]}``.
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
    form = Form(
        content=Content.FLOWS,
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
    )
    merge = merger(prefix, crosswalk, crosswalk_columns, encoding)
    with opened(path, zones.ids, form, merge, drop_outside) as (layout, codes):
        name, filled = layout.table.name, 0
        gatherer = Gatherer(layout, codes, form.content, sum_repeated=sum_repeated)
        early_end = EarlyEnd(name, zones.ids, work_first=layout.work_first)
        placeholders = Placeholders(name, form.content)
        for batch in layout.batches():
            placeholders.see(batch)
            if missing is not None:
                empty = np.isnan(batch.values)
                batch.values[empty] = missing
                filled += int(empty.sum())
            gatherer.add(batch)
            early_end.see(batch)
        early_end.report()
        placeholders.report()
        if filled:
            warn(f"{name}: {filled:,} empty or suppressed cells were read as {missing:g} commuters")
        flows = gatherer.matrix()
        LOG.info("%s: %s", name, gatherer.account())
        if sum_repeated:
            mind_totals(layout)
    return np.fmax(flows, 0, out=flows)  # zero for NaN
