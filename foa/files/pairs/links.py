"""A table of links, and what its columns and metadata say of the network."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from ..._support.machine import require_memory
from ..._support.warn import warn
from ..messages import listing, where_option
from ..tables.cells import Block, Coded, joined
from ..tables.names import category, letters
from ..tables.numbers import Numbers
from ..tables.table import Table
from ..tables.tntp import metadata
from .form import Batch
from .long import LongTable, numbers_in
from .measures import is_cost, is_reverse, reverse_of
from .ways import direction_columns

# Columns that mark a table of streets, from OSM, GMNS, AequilibraE, TNTP or pgRouting.
_OF_OSM = {"osmid", "key", "highway", "fclass"}
_OF_STREETS = _OF_OSM | {"geometry", "geom", "thegeom", "wkt", "capacity", "lanes"}
_OF_STREETS |= {"fromnodeid", "anode", "initnode"}
# Columns that may put links in the table that are not all for the same trips.
_USES = ("mode", "modes", "alloweduses", "period", "timeperiod", "scenario", "closed", "status")
_BYTES_A_LINK = 300


class _CostColumns(NamedTuple):
    """The places of a cost and of its reverse, which pgRouting may leave out."""

    along: int
    against: int | None


class Costs(NamedTuple):
    """Each link's cost either way, with NaN for none. A negative one closes that way.

    They need not be the values: lengths may be routed along the ways that times leave open.
    """

    along: Array
    against: Array
    reverse_column: int | None
    are_the_values: bool


@dataclass(frozen=True)
class Links:
    """Every row that is kept. A row's ``home`` is its first node, and ``work`` its second."""

    long: LongTable
    rows: Batch
    costs: Costs | None
    directions: dict[int, Coded]
    """The columns whose names speak of direction, by place."""
    stated: dict[str, int]
    """TNTP's metadata."""

    @property
    def table(self) -> Table:
        """The table that they are from."""
        return self.long.table

    @property
    def has_reverse(self) -> bool:
        """Whether any link has a cost for the way back."""
        return self.costs is not None and not np.isnan(self.costs.against).all()

    @property
    def closes_by_sign(self) -> bool:
        """Whether the links have a cost either way, and some of them are negative."""
        if self.costs is None or not self.has_reverse:
            return False
        return bool((self.costs.along < 0).any() or (self.costs.against < 0).any())

    @property
    def are_streets(self) -> bool:
        """Whether the rows are real roads, so that a loop is not a zone's distance to itself."""
        return bool(self.stated or self.costs) or self._has_any(_OF_STREETS)

    @property
    def are_from_osm(self) -> bool:
        """Whether the rows are a street map's, which has no connectors."""
        return self._has_any(_OF_OSM)

    @property
    def are_from_tntp(self) -> bool:
        """Whether the rows are TNTP's, each of which is one-way."""
        return bool(self.stated) or self._has_any({"initnode"})

    def _has_any(self, names: set[str]) -> bool:
        return any(letters(name) in names for name in self.table.header)


def read_links(long: LongTable) -> Links:
    """Read the whole table, with every column that bears on its meaning."""
    table, columns = long.table, _cost_columns(long)
    directions = direction_columns(table, long.others)
    uses = [k for k in long.others if letters(table.header[k]) in _USES]
    other_costs = [k for k in columns or () if k is not None and k != long.value]
    blocks = []
    for block in long.blocks([*directions, *uses, *other_costs]):
        blocks.append(block)
        needed = _BYTES_A_LINK * long.selection.kept
        require_memory(needed, f"routing on {table.name}", "keep fewer links")
    if not blocks:
        raise ValueError(f"{table.name} has no links below its header; add them")
    rules = long.form.rules
    if columns and columns.along == long.value:
        rules = replace(rules, negative=True, marks=rules.marks or columns.against is not None)
    batches = [long.batch(block, rules) for block in blocks]
    rows = Batch(
        numbers=np.concatenate([batch.numbers for batch in batches]),
        home=np.concatenate([batch.home for batch in batches]),
        work=np.concatenate([batch.work for batch in batches]),
        values=np.concatenate([batch.values for batch in batches]),
    )
    labels = {k: joined([block.labels[k] for block in blocks]) for k in directions + uses}
    links = Links(
        long=long,
        rows=rows,
        costs=_costs(long, columns, blocks, rows) if columns else None,
        directions={k: labels[k] for k in directions},
        stated=metadata(table.rows_above()),
    )
    _mind_the_count(links)
    _require_every_zone(links)
    for column in uses:
        _mind_uses(long, column, labels[column])
    return links


def _cost_columns(long: LongTable) -> _CostColumns | None:
    """The values and their reverse, or else any other cost that has one."""
    table, header = long.table, long.table.header
    reverses = {k: reverse_of(table, k) for k in (long.value, *long.others)}
    for k in long.others:
        if is_reverse(header[k]) and k not in reverses.values():
            warn(
                f"{table.name}: the column {header[k]!r} was not used; if it holds the value for "
                f"the way back, call it {'reverse_' + header[long.value]!r}"
            )
    for along, against in reverses.items():
        if against not in (None, long.value) and (along == long.value or is_cost(header[along])):
            return _CostColumns(along, against)
    is_pgrouting = letters(header[long.home]) == "source" and letters(header[long.value]) == "cost"
    return _CostColumns(long.value, None) if is_pgrouting else None


def _costs(long: LongTable, columns: _CostColumns, blocks: list[Block], rows: Batch) -> Costs:
    rules = replace(long.form.rules, negative=True, marks=True)
    numbers = Numbers(long.table, [k for k in columns if k is not None], long.form.decimal)

    def read(column: int | None) -> Array:
        if column is None:
            return np.full(len(rows.values), np.nan)
        if column == long.value:
            return rows.values
        parts = [numbers_in(x, x.labels[column], column, numbers, rules) for x in blocks]
        return np.concatenate(parts)

    return Costs(
        along=read(columns.along),
        against=read(columns.against),
        reverse_column=columns.against,
        are_the_values=columns.along == long.value,
    )


def _mind_the_count(links: Links) -> None:
    selection, stated = links.long.selection, links.stated.get("number of links", 0)
    found = selection.kept + selection.left_out
    if found < stated:
        warn(
            f"{links.table.name} states {stated:,} links and has {found:,}; "
            "if the file is cut off, get it again"
        )


def _require_every_zone(links: Links) -> None:
    ids = links.long.codes.index.ids
    absent = np.setdiff1d(np.arange(len(ids)), np.r_[links.rows.home, links.rows.work])
    if len(absent):
        raise ValueError(
            f"{links.table.name} has no link at {listing(ids[k] for k in absent)}; "
            "join each zone to the network, as a node with the zone's id"
        )


def _mind_uses(long: LongTable, column: int, cells: Coded) -> None:
    """Warn if the links are for different modes or times, with none that all of them serve."""
    header = long.table.header
    texts = [cells.texts[k] for k in np.argsort(-np.bincount(cells.codes), kind="stable")]
    if letters(header[column]) != "closed":  # in which an empty cell means open
        texts = [text for text in texts if text.strip()]
    uses = [{*re.split(r"\s*[,;|]\s*", category(text))} for text in texts]
    if letters(header[column]) == "modes" and letters(header[long.home]) == "anode":
        uses = [{*text} for text in texts]  # AequilibraE has a letter for each
    uses = [each for each in uses if "all" not in each]
    if uses and not set.intersection(*uses) and column not in long.selection.columns:
        warn(
            f"{long.table.name}: the links differ in {header[column]!r}, which holds "
            f"{listing(texts)}, and all were used; name every value to keep, even if that is all "
            f"of them, as with {where_option({header[column]: texts[0]})}"
        )
