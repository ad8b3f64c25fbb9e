"""Which zones a user means: by id, by name, or by ``COLUMN=VALUE``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

_LISTED = 5  # ids in a message


def texts(values: np.ndarray) -> np.ndarray:
    """A column as a user would type it: 12 and not 12.0, and nothing for a missing number."""
    if values.dtype.kind != "f":
        return values
    return np.array(["" if np.isnan(value) else f"{value:z.15g}" for value in values])


def column_called(name: str, ids: Sequence[str], columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """One of the columns, or the ids, as text. Case and spacing do not matter in its name."""
    known = {_plain(each): values for each, values in columns.items()} | {"id": np.array(ids)}
    if _plain(name) not in known:
        raise ValueError(f"the zones have no column {name!r}; choose from {', '.join(known)}")
    return texts(known[_plain(name)])


def sites_called(text: str, ids: Sequence[str], columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """The one zone with this id, or else this name; or else all that meet ``COLUMN=VALUE``."""
    if text in ids:
        return np.array([ids.index(text)])
    names = texts(columns.get("name", np.array([], str)))
    named = np.flatnonzero(names == text)
    if len(named) > 1:
        raise ValueError(f"{len(named)} zones are called {text!r}; give an id: {some(ids, named)}")
    if len(named):
        return named
    column, equals, value = text.partition("=")
    if not (column and equals):
        remedy = _suggestion(text, (*names.tolist(), *ids)) or f"ids look like {ids[0]!r}"
        raise ValueError(f"no zone has the id {text!r}; {remedy}")
    values = column_called(column, ids, columns)
    found = np.flatnonzero(values == value)
    if not len(found):
        remedy = _suggestion(value, values.tolist()) or f"its values look like {str(values[0])!r}"
        raise ValueError(f"no zone has {value!r} in the column {column!r}; {remedy}")
    return found


def some(ids: Sequence[str], sites: np.ndarray) -> str:
    """The first few of these sites' ids, for a message."""
    return ", ".join(repr(ids[site]) for site in sites[:_LISTED])


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _suggestion(text: str, known: Iterable[str]) -> str:
    labels = {label.casefold(): label for label in known}
    near = [repr(labels[each]) for each in get_close_matches(text.casefold(), labels)]
    return f"did you mean {' or '.join(near)}?" if near else ""
