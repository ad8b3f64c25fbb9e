"""A long table with several rows for a pair: what tells them apart, and if one is the total."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._support.warn import warn
from ..ids import is_total
from ..messages import listing, option, where_option
from ..tables.names import key
from ..tables.numbers import is_number
from .form import Content, Layout
from .long import LongTable
from .measures import is_measure

if TYPE_CHECKING:
    from pandas import DataFrame

_PAIRS = 40  # the first so many stand for the table
_MOST_ROWS = 500_000  # of those pairs
_ROUNDING = 0.05  # by which a total may differ from its parts, as small counts are suppressed
_EVERYONE = re.compile(r"(all|both|total)\b(?!.*\b(others?|remaining|else)\b).*")


def remedy_for_repeats(layout: Layout, home: int, work: int) -> str:
    """What to do about this pair, which has come twice."""
    if not isinstance(layout, LongTable):
        return "keep one row a pair"
    flows = layout.form.content is Content.FLOWS
    sample = _sample(layout, [home], [work])
    kinds = _kinds(layout, sample)
    if not kinds:
        return f"add them up with {option('sum_repeated')}" if flows else "keep one row a pair"
    names = {column: layout.table.header[column] for column in kinds}
    differences = " and ".join(
        f"{name!r} ({listing(sample[column].unique())})" for column, name in names.items()
    )
    totals = _totals(layout, sample, kinds) if flows else {}
    if totals:
        remedy = f"keep the total with {where_option(totals)}"
        if len(totals) < len(kinds):
            return f"its rows differ in {differences}; {remedy} and {option('sum_repeated')}"
        return (
            f"its rows differ in {differences}; {remedy}, since {option('sum_repeated')} "
            "would count people twice"
        )
    example = where_option({name: sample[column].iloc[0] for column, name in names.items()})
    remedy = f"its rows differ in {differences}; keep one kind, as with {example}"
    if flows:
        remedy += f", or, if they are parts of a whole, add them up with {option('sum_repeated')}"
    return remedy


def mind_totals(layout: Layout) -> None:
    """Warn if the rows that were summed include their own total."""
    if not isinstance(layout, LongTable) or not layout.others:
        return
    sample = _sample(layout, [], [])
    if totals := _totals(layout, sample, _kinds(layout, sample)):
        rows = " or ".join(f"{text!r} in {name!r}" for name, text in totals.items())
        warn(
            f"{layout.table.name}: the rows with {rows} look like the total of the others, so "
            f"{option('sum_repeated')} has counted people twice; keep only them, with "
            f"{where_option(totals)}"
        )


def _sample(long: LongTable, homes: list[int], works: list[int]) -> DataFrame:
    """Every row that joins these places or those of the first pairs: a second pass.

    Its columns are "pair", "value", and the table's others, by place.
    """
    import pandas as pd

    parts: list[DataFrame] = []
    rules, sampled = replace(long.form.rules, marks=True), 0
    # The first pass has given the warnings, and has yet to give any error further down.
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        for block in long.blocks(long.others):
            batch = long.batch(block, rules)
            pairs = batch.home.astype(np.int64) << 32 | batch.work
            if not parts:
                _, firsts = np.unique(pairs, return_index=True)
                firsts = np.sort(firsts)[:_PAIRS]
                homes, works = [*homes, *batch.home[firsts]], [*works, *batch.work[firsts]]
            kept = np.isin(batch.home, homes) & np.isin(batch.work, works)
            columns: dict[str | int, Any] = {"pair": pairs[kept], "value": batch.values[kept]}
            for column in long.others:
                columns[column] = block.labels[column].only(kept).each(str.strip, object)
            parts.append(pd.DataFrame(columns))
            sampled += int(kept.sum())
            if sampled > _MOST_ROWS:
                break
    return pd.concat(parts) if parts else pd.DataFrame(columns=["pair", "value", *long.others])


def _kinds(long: LongTable, sample: DataFrame) -> list[int]:
    """The columns that tell a pair's rows apart. Words go before numbers, and few before many."""
    if sample.empty:
        return []
    distinct = {column: sample[column].unique() for column in long.others}
    most = max(len(sample) / 2, sample["pair"].value_counts().max())  # more are ids, or measures
    candidates = [
        column
        for column, texts in distinct.items()
        if len(texts) <= most and not (is_measure(long.table.header[column]) and _numeric(texts))
    ]
    candidates.sort(key=lambda column: (_numeric(distinct[column]), len(distinct[column])))
    kinds: list[int] = []
    repeats = sample.duplicated(["pair"]).sum()
    for column in candidates:
        left = sample.duplicated(["pair", *kinds, column]).sum()
        if left < repeats:
            kinds.append(column)
            repeats = left
    return kinds


def _numeric(texts: np.ndarray) -> bool:
    return all(is_number(text) for text in texts if text)


def _totals(long: LongTable, sample: DataFrame, kinds: list[int]) -> dict[str, str]:
    """For each of these columns that has one, the category that is the total of its others."""
    totals = {}
    for column in kinds:
        by_pair = sample.groupby(["pair", column])["value"].sum().unstack(fill_value=0)
        largest = by_pair.sum().idxmax()
        whole, parts = by_pair[largest], by_pair.drop(columns=largest)
        adds_up = (whole - parts.sum(axis=1)).abs().sum() <= _ROUNDING * whole.sum()
        says_so = is_total(largest) or _EVERYONE.fullmatch(key(largest))
        if says_so or (adds_up and len(parts.columns) > 1):  # two halves may just be equal
            totals[long.table.header[column]] = largest
    return totals
