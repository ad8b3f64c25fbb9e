"""Small zones merged into larger ones, by a crosswalk or by the start of their ids."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._support import checks as check
from .._support.checks import Array
from .._support.warn import warn
from .ids import label
from .messages import listing, option, spelled
from .paths import Readable
from .tables.cells import cell
from .tables.packing import unpacked
from .tables.table import Table, naming, open_table

Crosswalk: TypeAlias = Readable | Mapping[Any, Any]
_SUMMED = ("land", "jobs", "residents", "firms", "logit_weight", "area", "area_km2")
# By the length of a US tract's id and of a block's, those of the larger areas' that begin it.
_CENSUS_PREFIXES = {11: (2, 5, 11), 15: (2, 5, 11, 12)}


class Merger:
    """Gives the id of the larger zone that a small one lies in."""

    def __init__(self, prefix: int | None, larger: dict[str, str]) -> None:
        self.prefix, self.larger, self._targets = prefix, larger, set(larger.values())
        # An id may be that of a large zone, and also of a small one that lies elsewhere.
        self.is_ambiguous = any(larger.get(id, id) != id for id in self._targets)

    def __call__(self, id: str) -> str | None:
        if self.prefix:
            return id[: self.prefix]
        return self.larger.get(id, id if id in self._targets else None)

    def mind_lost_zeros(self, name: str, ids: Sequence[str]) -> None:
        """Warn if the zones' own ids seem to have lost a zero, which shifts every prefix."""
        if not self.prefix or not all(id.isdecimal() and not id.startswith("0") for id in ids):
            return
        shortest, longest = min(ids, key=len), max(ids, key=len)
        if len(shortest) == len(longest):
            is_suspect = self.prefix in _CENSUS_PREFIXES.get(len(shortest) + 1, ())
        else:
            whole = {self(id) for id in ids if len(id) == len(longest)}
            is_suspect = len(shortest) + 1 == len(longest) and not whole.issuperset(map(self, ids))
        if is_suspect:
            warn(
                f"{name}: ids such as {shortest!r} seem to have lost a leading zero, so that "
                f"{option('prefix')} merges the wrong zones; if so, export or read them as text"
            )

    def is_done(self, ids: Iterable[str]) -> bool:
        """Whether these are all large zones, which may be numbered like the small ones."""
        return not self.prefix and self._targets.issuperset(ids)


def merger(
    prefix: int | None,
    crosswalk: Crosswalk | None,
    columns: Sequence[str] | None,
    encoding: str | None,
) -> Merger | None:
    """What the user's options ask for."""
    if prefix is not None and crosswalk is not None:
        raise ValueError(f"give {option('prefix')} or {option('crosswalk')}, not both")
    if columns is not None and (crosswalk is None or isinstance(columns, str) or len(columns) != 2):
        raise ValueError(
            f"{option('crosswalk_columns')} needs {option('crosswalk')}, and two of its columns: "
            "the small zones' and the large zones'"
        )
    if crosswalk is None:
        return None if prefix is None else Merger(check.count(option("prefix", "{}"), prefix), {})
    if hasattr(crosswalk, "items") and not hasattr(crosswalk, "columns"):  # a mapping, or a Series
        pairs = ((cell(small), cell(large)) for small, large in crosswalk.items())
        return Merger(None, {small: large for small, large in pairs if large})
    return Merger(None, _read(crosswalk, columns, encoding))


def _read(path: Any, names: Sequence[str] | None, encoding: str | None) -> dict[str, str]:
    is_header = naming(names[0]) if names else lambda cells: len(cells) > 1
    larger: dict[str, str] = {}
    with (
        spelled({"sheet": f"{option('crosswalk')}, saved as a file of its own"}),
        unpacked(path, "crosswalk") as file,
    ):
        table = open_table(file, is_header, encoding=encoding, sheet=None)
        of_small, of_large = _columns(table, names)
        if not names and table.source.length is None:  # in case it has no header
            larger[label(table.header[of_small])] = label(table.header[of_large])
        for number, cells in table.rows(max(of_small, of_large) + 1):
            small, large = label(cells[of_small]), label(cells[of_large])
            if large and larger.setdefault(small, large) != large:
                problem = f"{small!r} is in both {larger[small]!r} and {large!r}; keep one"
                raise table.error(number, f"{problem}, and put the small zones' column first")
    return larger


def _columns(table: Table, names: Sequence[str] | None) -> list[int]:
    """The places of the small zones' column and of the large zones'."""
    if names:
        return [table.require("crosswalk_columns", name) for name in names]
    if len(table.header) == 2:
        return [0, 1]
    named = [k for k, name in enumerate(table.header) if name]  # not an index that pandas kept
    if len(named) != 2:
        raise ValueError(
            f"{table.name} has the columns {listing(table.header, 12)}; name the small zones' "
            f"and the large zones' with {option('crosswalk_columns')}"
        )
    return named


def grouped(ids: Sequence[str]) -> dict[str, list[int]]:
    """The places at which each id stands."""
    groups: dict[str, list[int]] = {}
    for place, id in enumerate(ids):
        groups.setdefault(id, []).append(place)
    return groups


def merged_columns(
    name: str, columns: dict[str, Any], groups: list[list[int]], weights: Array
) -> dict[str, Any]:
    """Sums of counts and areas, weighted means of other numbers, and text that the parts share."""

    def mean(values: Array, group: list[int]) -> float:
        open_to = [k for k in group if np.isfinite(values[k])]
        if not open_to:
            return float(values[group[0]])  # all barred, or all unknown
        share = weights[open_to] if weights[open_to].any() else None
        return float(np.average(values[open_to], weights=share))

    merged: dict[str, Any] = {}
    averaged = []
    for column, values in columns.items():
        if not isinstance(values, np.ndarray):
            if all(values[k] == values[group[0]] for group in groups for k in group):
                merged[column] = [values[group[0]] for group in groups]
        elif column in _SUMMED:
            merged[column] = np.array([values[group].sum() for group in groups])
        else:
            if column == "lon":  # across the 180th meridian too
                values = values - 360 * np.round((values - values[0]) / 360)
            merged[column] = np.array([mean(values, group) for group in groups])
            if column not in ("x", "y", "lon", "lat"):
                averaged.append(column)
    if averaged:
        warn(
            f"{name}: merged zones have the mean of {listing(averaged)}, weighted by land; "
            "a column of counts is summed only as land, jobs or residents"
        )
    return merged
