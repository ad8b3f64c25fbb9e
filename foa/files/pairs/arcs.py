"""Links as one-way arcs: which ways each is open, and what it takes either way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support.checks import Array, Mask
from ..._support.warn import warn
from ..messages import listing, option
from ..tables.names import category
from .doubts import Placeholders
from .form import Batch, Content, without_zeros
from .links import Links
from .ways import AGAINST, ALONG, BOTH, Ways, read_ways, refuse_unknown_codes


class Arcs(NamedTuple):
    """One-way steps between nodes, which are numbered by :class:`Codes`."""

    start: np.ndarray
    end: np.ndarray
    time: Array


class Openings(NamedTuple):
    """Which links can be taken from their first node, and which from their second."""

    along: Mask
    against: Mask
    column: str | None  # that says so


def openings(links: Links, forward: str | None) -> Openings:
    """A column of codes decides, or else a reverse cost, or else the option ``symmetric``.

    In each case a cost that is negative or infinite closes its way.
    """
    ways = _stated_ways(links, forward)
    if ways:
        along, against, column = _by_the_codes(links, ways)
    elif links.has_reverse:
        along, against, column = _by_the_reverse(links)
    else:
        return _by_the_option(links)
    if links.costs:
        along = along & ~_closes(links.costs.along)
        against = against & ~_closes(links.costs.against)
    symmetric = links.long.form.symmetric
    if symmetric and not (along & against).all():
        _mind_the_option(links, column, "symmetric", "both ways")
    elif symmetric is False and ways and ways.may_be_a_label and against.any():
        _mind_the_option(links, column, "symmetric=False", "one way")
    return Openings(along, against, column)


def _closes(cost: Array) -> Mask:
    return (cost < 0) | (cost == np.inf)


def _mind_the_option(links: Links, column: str | None, name: str, wish: str) -> None:
    warn(
        f"{links.table.name}: the column {column!r} says which way each link runs, so "
        f"{option(name)} was not used; to have all run {wish}, remove the column"
    )


def _stated_ways(links: Links, forward: str | None) -> Ways | None:
    """What a column of codes says. One that is not followed draws an error or a warning."""
    ways = read_ways(links.table, links.directions, forward)
    if ways is None and not links.closes_by_sign:
        refuse_unknown_codes(links.table, links.directions, links.rows.numbers)
        _mind_unread_directions(links)
    if ways and not links.has_reverse and _only_labels_rows(links, ways):
        _mind_labels(links, ways)
        return None
    return ways


def _by_the_codes(links: Links, ways: Ways) -> Openings:
    against = ways.way != ALONG
    if ways.listed_twice and not links.has_reverse:
        against &= ~_has_a_row_back(links, among=ways.way == BOTH)
    return Openings(ways.way != AGAINST, against, ways.column)


def _by_the_reverse(links: Links) -> Openings:
    costs = links.costs
    assert costs is not None and costs.reverse_column is not None
    column = links.table.header[costs.reverse_column]
    if costs.are_the_values and links.closes_by_sign:  # so an empty cell is a lost value
        every = np.full(len(costs.along), True)
        return Openings(every, every, column)
    against = ~np.isnan(costs.against)
    along = ~np.isnan(costs.along) | ~against  # a link with neither cost must not go unnoticed
    return Openings(along, against, column)


def _only_labels_rows(links: Links, ways: Ways) -> bool:
    """Whether the rows that would run backwards mostly have a row for that way already."""
    backwards = ways.way != ALONG
    if not ways.may_be_a_label or not backwards.any():
        return False
    has_a_row_back = _has_a_row_back(links, among=links.rows.home != links.rows.work)
    return bool(has_a_row_back[backwards].mean() > 0.5)


def _mind_labels(links: Links, ways: Ways) -> None:
    if links.long.form.symmetric is None:
        warn(
            f"{links.table.name}: the column {ways.column!r} seems only to tell outward rows from "
            "return ones, so each row was read as one way, from its first node; confirm it with "
            f"{option('symmetric=False')}, or, to have the column followed, call it 'oneway'"
        )


def _by_the_option(links: Links) -> Openings:
    rows, symmetric = links.rows, links.long.form.symmetric
    along = ~(links.costs.along < 0) if links.costs else np.full(len(rows.values), True)
    lacks_a_row_back = along & ~_has_a_row_back(links, among=along)
    if symmetric:
        return Openings(along, lacks_a_row_back, None)
    if may_run_both_ways(links) and lacks_a_row_back[along & (rows.home != rows.work)].all():
        warn(
            f"{links.table.name}: every link was read as one-way; if they run both ways, set "
            f"{option('symmetric')}, or add a column 'oneway'"
        )
    return Openings(along, np.zeros_like(along), None)


def may_run_both_ways(links: Links) -> bool:
    """Whether neither the user nor the table has a word on direction."""
    said = links.are_from_tntp or links.has_reverse or _varying_directions(links)
    return links.long.form.symmetric is None and not said


def _has_a_row_back(links: Links, among: Mask) -> Mask:
    """Which of the links ``among`` have another of them that runs the other way."""
    rows, nodes = links.rows, len(links.long.codes.names)
    there, back = rows.home * nodes + rows.work, rows.work * nodes + rows.home
    return among & np.isin(back, there[among])


def _varying_directions(links: Links) -> list[int]:
    return [k for k, cells in links.directions.items() if len({*map(category, cells.texts)}) > 1]


def _mind_unread_directions(links: Links) -> None:
    symmetric = links.long.form.symmetric
    if symmetric is False:  # the user has said that each row is one way
        return
    otherwise = f"if each row is one way, confirm it with {option('symmetric=False')}"
    if symmetric or links.has_reverse:
        otherwise = "if not, remove it"
    for column in _varying_directions(links):
        warn(
            f"{links.table.name}: the column {links.table.header[column]!r}, which holds "
            f"{listing(links.directions[column].texts)}, was not used; if it says which way links "
            "run, call it 'direction' and write 1 for forwards, -1 for backwards and 0 for both; "
            f"{otherwise}"
        )


def _reverse_values(links: Links, ways: Openings) -> int | None:
    """The column of values for the way back, if it has its own."""
    if links.costs and links.costs.are_the_values and ways.column:
        return links.costs.reverse_column
    return None


def arcs_of(links: Links, ways: Openings) -> Arcs:
    """An arc for each way that is open, unless its value means no route."""
    rows, value = links.rows, links.long.value
    placeholders = Placeholders(links.table.name, Content.LINKS)
    placeholders.see(rows)
    there = _open_rows(links, ways.along, rows.values, value)
    reverse = _reverse_values(links, ways)
    if links.costs and reverse is not None:
        back = _open_rows(links, ways.against, links.costs.against, reverse)
        placeholders.see(back)
        is_free = (back.values == 0) & (rows.values[ways.against] > 0)
        if is_free.any():
            problem = f"the way back costs 0; if it is closed, set {option('unreachable')} to 0"
            warn(str(links.table.error(back.numbers[is_free.argmax()], problem, reverse)))
    else:
        back = _open_rows(links, ways.against, rows.values, value)
    placeholders.report()
    if links.costs and not links.costs.are_the_values:  # and yet they may close a way
        in_costs = Placeholders(links.table.name, Content.LINKS)
        in_costs.see(rows._replace(values=np.where(ways.along, links.costs.along, np.nan)))
        in_costs.see(rows._replace(values=np.where(ways.against, links.costs.against, np.nan)))
        in_costs.report()
    start, end = np.r_[there.home, back.work], np.r_[there.work, back.home]
    time = np.r_[there.values, back.values]
    usable = np.isfinite(time)
    return Arcs(start[usable], end[usable], time[usable])


def _open_rows(links: Links, is_open: Mask, values: Array, column: int) -> Batch:
    """The rows that are open one way, with the ``values`` for that way."""
    rows, form = links.rows, links.long.form
    numbers = np.asarray(rows.numbers)[is_open]
    batch = Batch(numbers, rows.home[is_open], rows.work[is_open], values[is_open])
    lacking = np.isnan(batch.values)
    if lacking.any() and form.missing is None:
        problem = f"the link has no value; give one, or set {option('missing')} to inf"
        raise links.table.error(numbers[lacking.argmax()], problem, column)
    return without_zeros(batch) if form.unreachable == 0 else batch


def account(links: Links, ways: Openings) -> str:
    """How the table was read."""
    long, header = links.long, links.table.header
    values = repr(header[long.value])
    reverse = _reverse_values(links, ways)
    if reverse is not None:
        values += f" and {header[reverse]!r}"
    direction = "each both ways" if long.form.symmetric else "each one-way"
    if ways.column:
        direction = f"directions by {ways.column!r}"
    return (
        f"links from {header[long.home]!r} to {header[long.work]!r}, values in {values}, "
        f"{direction}; {long.selection.account()}"
    )
