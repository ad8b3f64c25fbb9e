"""OMX matrices, through h5py."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ..._support.arrays import blocks
from ..._support.warn import warn
from ..messages import choose, needed, refusing
from ..tables.cells import cell
from ..tables.packing import File

HDF5 = b"\x89HDF"
_CELLS_AT_ONCE = 2**19


@contextmanager
def omx(
    file: File, matrix: str | None, lookup: str | None, known: Callable[[str], bool]
) -> Iterator[tuple[str, list[str], Iterator[np.ndarray]]]:
    """An OMX matrix's name, its zones' ids, and its rows. ``known`` tells which ids are ours."""
    h5py = needed("h5py", "formats", file.name)
    problem = f"{file.name} is damaged, or compressed with something other than zlib"
    errors = refusing(problem, "export it again", OSError, KeyError, RuntimeError)
    with errors, h5py.File(file.path, "r") as content:
        matrices, lookups = (dict(content.get(name, {})) for name in ("data", "lookup"))
        if not matrices:
            raise ValueError(f"{file.name} is not OMX: it has no matrices under /data")
        matrix = choose(file.name, "matrix", list(matrices), matrix)
        data, name = matrices[matrix], f"{file.name}, matrix {matrix!r}"
        if data.shape != (size := len(data), size):
            raise ValueError(f"{name} has shape {data.shape}; give a square one")
        labels = {key: list(map(cell, ids[...].tolist())) for key, ids in lookups.items()}
        labels = {key: ids for key, ids in labels.items() if len(ids) == size}
        if labels or lookup:
            fit = {key: sum(map(known, set(ids))) for key, ids in labels.items()}
            best = [key for key in labels if lookup or fit[key] == max(fit.values())]
            ids = labels[choose(file.name, "lookup", best, lookup)]
        else:
            ids = [str(k + 1) for k in range(size)]
            warn(f"{file.name} has no lookup of ids, so its zones are taken to be 1 to {size}")
        parts = blocks(size, _CELLS_AT_ONCE, width=size)
        yield name, ids, (row for rows in parts for row in data[rows].astype(float))
