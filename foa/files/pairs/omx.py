"""OMX matrices, through h5py."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import blocks
from ..._support.machine import require_memory
from ..._support.warn import warn
from ...errors import TooLargeError
from ..ids import Codes
from ..messages import choose, needed, option, refusing
from ..tables.cells import cell, held
from ..tables.limits import require_few_cells, require_modest
from ..tables.names import category, words
from ..tables.packing import File
from ..tables.table import Table
from .form import Content, Form
from .wide import Line, Matrix

HDF5 = b"\x89HDF"
_CELLS_AT_ONCE, _MOST_ZONES = 2**19, 200_000
_ROWS, _COLUMNS = "rows", "columns"
# What a lookup's attribute "dim" may be, or else a word of its name, if it is for one axis.
_DIMS = {"0": _ROWS, "row": _ROWS, "1": _COLUMNS, "col": _COLUMNS, "column": _COLUMNS}
_WORDS = {
    **dict.fromkeys(("row", "origin", "orig", "from", "home", "production"), _ROWS),
    **dict.fromkeys(("col", "column", "destination", "dest", "to", "work", "attraction"), _COLUMNS),
}


class _Lookup(NamedTuple):
    """A list of ids, and the one axis that it is for, if it says so."""

    name: str
    ids: list[str]
    axis: str | None


@contextmanager
def omx_matrix(file: File, codes: Codes, form: Form) -> Iterator[Matrix]:
    """The matrix that the form names, labelled by the lookups that fit the zones."""
    h5py = needed("h5py", "formats", file.name)
    problem = f"{file.name} is damaged, or compressed with something other than zlib"
    errors = refusing(problem, "export it again", OSError, KeyError, RuntimeError)
    with errors, h5py.File(file.path, "r") as content:
        matrices = dict(content.get("data", {}))
        if not matrices:
            raise ValueError(f"{file.name} is not OMX: it has no matrices under /data")
        chosen = choose(file.name, "matrix", list(matrices), form.matrix or form.value)
        data, name = matrices[chosen], f"{file.name}, matrix {chosen!r}"
        _check_matrix(file, name, data)
        lookups = _lookups(file, content.get("lookup", {}), data.shape)
        down, across = _labels(file.name, lookups, data.shape, codes, form.lookup)
        notes = [f"ids in {down.name!r}"] if down.name else []
        if across.name != down.name:
            notes = [f"the rows' ids in {down.name!r}, and the columns' in {across.name!r}"]
        blank = _no_value(data)
        if blank is not None:
            notes.append(f"{blank:g} marks no value")
        corner = down.name if across.name != down.name else ""
        table = Table(name, held([]), 0, [corner, *across.ids])
        lines = partial(_lines, table, data, down.ids, blank, form)
        yield Matrix(table, codes, form, first=1, lines=lines, notes=notes)


def _check_matrix(file: File, name: str, data: Any) -> None:
    if len(getattr(data, "shape", None) or ()) != 2 or data.dtype.kind not in "biuf":
        raise ValueError(f"{name} is not a table of numbers; export it again")
    if max(data.shape) > _MOST_ZONES:
        raise TooLargeError(
            f"{name} claims {max(data.shape):,} zones, and the limit is {_MOST_ZONES:,}; "
            "export only those that you need"
        )
    require_few_cells(name, packed=file.size, cells=data.size)
    _check_chunks(name, data)


def _check_chunks(name: str, data: Any) -> None:
    """HDF5 unpacks a whole chunk to read any of it."""
    size = np.prod(data.chunks or 1, dtype=float) * data.dtype.itemsize
    require_memory(2 * size, f"reading {name}", "export it in smaller chunks")


def _attribute(item: Any, name: str) -> str:
    """An attribute as a cell, whatever the case of its name, or else an empty one."""
    for stored in item.attrs:
        if stored.lower() == name and np.size(item.attrs[stored]) == 1:
            return cell(np.ravel(item.attrs[stored])[0])
    return ""


def _no_value(data: Any) -> float | None:
    """The number that stands for a missing value: the attribute NA."""
    try:
        blank = float(_attribute(data, "na"))
    except ValueError:
        return None
    return None if np.isnan(blank) else blank


def _lookups(file: File, group: Any, shape: tuple[int, int]) -> list[_Lookup]:
    """Those that are as long as a side of the matrix. No other is read."""
    fitting = {
        name: data
        for name, data in group.items()
        if getattr(data, "shape", None) in [(side,) for side in shape]
    }
    size = sum(data.nbytes for data in fitting.values())
    require_modest(file.name, packed=file.size, unpacked=size, remedy="drop its other lookups")
    require_few_cells(file.name, packed=file.size, cells=len(fitting) * max(shape))
    lookups = []
    for name, data in fitting.items():
        _check_chunks(file.name, data)
        label = " ".join(words(name)).replace(" to ", " ")  # as in taz_to_index
        by_name = [_WORDS.get(word.removesuffix("s")) for word in label.split()]
        axis = _DIMS.get(category(_attribute(data, "dim"))) or next(filter(None, by_name), None)
        lookups.append(_Lookup(name, [cell(id) for id in data[...].tolist()], axis))
    return lookups


def _labels(
    name: str, lookups: list[_Lookup], shape: tuple[int, int], codes: Codes, given: str | None
) -> tuple[_Lookup, _Lookup]:
    """The ids of the rows, and those of the columns."""
    height, width = shape
    named = choose(name, "lookup", [each.name for each in lookups], given) if given else None
    # If only one side has its own, a lookup that the user names is for the other.
    both_have_their_own = {each.axis for each in lookups} >= {_ROWS, _COLUMNS}

    def best(axis: str, length: int) -> _Lookup | None:
        able = {x.name: x for x in lookups if len(x.ids) == length and x.axis in (None, axis)}
        fit = {x.name: sum(map(codes.resembles, set(x.ids))) for x in able.values()}
        fittest = [x for x in able.values() if fit[x.name] == max(fit.values())]
        dedicated = [x for x in fittest if x.axis == axis]
        if named in able and (able[named].axis == axis or not dedicated or both_have_their_own):
            return able[named]
        names = [x.name for x in dedicated or fittest]
        return able[choose(name, "lookup", names, None)] if names else None

    down, across = best(_ROWS, height), best(_COLUMNS, width)
    if down and across:
        return down, across
    if height != width:
        raise ValueError(f"{name} has shape {shape}; give it a lookup of ids for each side")
    if only := down or across:
        if named is None:
            warn(
                f"{name}: the lookup {only.name!r} is for the {only.axis}, and was used for both "
                f"sides; confirm it with {option('lookup')}, or add one for the other side"
            )
        return only, only
    warn(f"{name} has no lookup of ids, so its zones are taken to be 1 to {height}")
    counted = _Lookup("", [str(k + 1) for k in range(height)], None)
    return counted, counted


def _lines(
    table: Table, data: Any, ids: list[str], blank: float | None, form: Form
) -> Iterator[Line]:
    for rows in blocks(len(ids), _CELLS_AT_ONCE, width=len(table.header)):
        for number, stored in enumerate(data[rows], rows.start + 1):
            line = Line(number, ids[number - 1], stored.astype(float))
            yield line if blank is None else _without(blank, line, table, form)


def _without(blank: float, line: Line, table: Table, form: Form) -> Line:
    """A row with NaN for its marks of no value, unless the user has given them a meaning."""
    values = np.asarray(line.values)
    with np.errstate(over="ignore"):  # the matrix may be less precise than its attribute
        marked = (values == blank) | (values == np.float32(blank))
        is_placeholder = np.float32(blank) == np.float32(form.unreachable or np.nan)
    if form.content is Content.FLOWS:
        if blank == 0:
            return line
        if form.missing is None and marked.any():
            problem = (
                f"{blank:g} is the matrix's mark for no value; say what such cells mean with "
                f"{option('missing')} (0 for nobody)"
            )
            raise table.error(line.number, problem, 1 + int(marked.argmax()))
    elif is_placeholder or blank == np.inf or blank == form.unreachable:
        return line
    elif blank == 0:  # which is also a true distance from a zone to itself
        marked &= np.array(table.header[1:]) != line.id
    values[marked] = np.nan
    return line
