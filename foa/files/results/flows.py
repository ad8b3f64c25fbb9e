"""An equilibrium's commuters as a long CSV table or an OMX matrix, a few homes at a time."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from io import StringIO
from itertools import repeat
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._support.arrays import blocks
from ..._support.checks import Array
from ..._support.warn import warn
from ...cities import Zones
from ...equilibrium import Equilibrium
from ..ids import protect
from ..messages import needed
from ..paths import FilePath
from .atomic import atomic

_CELLS_AT_ONCE = 2**18
_MANY_ROWS = 10_000_000
_BYTES_A_ROW = 24  # besides its ids
_HEADER = "origin,destination,commuters\r\n"
_FIRST_ROW = r"(.+),\1,[0-9]+[.e]"  # a zone's commuters to itself, which are no whole count


class FlowsFile:
    """Where to write flows. Making one refuses, before any work, a file that cannot be written."""

    def __init__(self, path: FilePath, zones: Zones) -> None:
        self.path = Path(path).expanduser()
        suffix = self.path.suffix.lower()
        if suffix not in (".csv", ".omx"):
            raise ValueError(f"flows are written as .csv or .omx, so {path} needs another ending")
        self._h5py = needed("h5py", "formats", str(path), "writing") if suffix == ".omx" else None
        if self.path.is_file() and not self._holds_earlier_flows():
            raise ValueError(
                f"the flows would replace {path}, which is not flows that foa wrote; choose "
                "another name, or remove that file"
            )
        rows = zones.size**2
        if suffix == ".csv" and rows > _MANY_ROWS:
            size = rows * (_BYTES_A_ROW + 2 * np.mean([len(id) for id in zones.ids])) / 1e9
            warn(
                f"{path} will have {rows:,} rows, about {size:.1f} GB; a file that ends in .omx is "
                "several times smaller and quicker"
            )

    def _holds_earlier_flows(self) -> bool:
        """Any other file may be the user's data, such as the flows that the baseline fits."""
        if self._h5py is None:
            with self.path.open("rb") as file:
                start = file.read(4096).decode("utf-8-sig", errors="replace")
            return re.match(_HEADER + _FIRST_ROW, start) is not None
        if not self._h5py.is_hdf5(self.path):
            return False
        with self._h5py.File(self.path, "r") as content:
            return content.attrs.get("CREATED_WITH") == b"foa"

    def save(self, result: Equilibrium) -> None:
        """Write the file, whole or not at all."""
        with atomic(self.path) as file:
            self.write(result, file)

    def write(self, result: Equilibrium, file: IO[bytes]) -> None:
        """Write every pair to an open file, with homes as origins."""
        zones = result.model.city
        assert isinstance(zones, Zones)
        if self._h5py is None:
            _write_csv(result, zones.ids, file)
        else:
            with self._h5py.File(file, "w") as content:
                _write_omx(result, zones.ids, content)


def _rows(result: Equilibrium) -> Iterator[tuple[slice, Array]]:
    size = result.model.city.size
    for homes in blocks(size, _CELLS_AT_ONCE, width=size):
        yield homes, result.commuting(homes)


def _write_csv(result: Equilibrium, ids: Sequence[str], file: IO[bytes]) -> None:
    labels = [protect(id) for id in ids]
    encoding = "utf-8" if "".join(labels).isascii() else "utf-8-sig"  # Excel needs the mark
    file.write(_HEADER.encode(encoding))
    for homes, flows in _rows(result):
        text = StringIO()
        for home, commuters in zip(labels[homes], flows.tolist(), strict=True):
            csv.writer(text).writerows(zip(repeat(home), labels, commuters))
        file.write(text.getvalue().encode())


def _write_omx(result: Equilibrium, ids: Sequence[str], content: Any) -> None:
    shape = len(ids), len(ids)
    content.attrs["OMX_VERSION"] = np.bytes_("0.2")
    content.attrs["CREATED_WITH"] = np.bytes_("foa")
    content.attrs["SHAPE"] = np.array(shape, np.int32)
    if all(re.fullmatch(r"0|[1-9][0-9]{0,8}", id) for id in ids):  # as traffic models expect them
        content["lookup/zone"] = np.array([int(id) for id in ids], np.int32)
    else:
        content["lookup/zone"] = np.array([id.encode() for id in ids])
    packing = {"chunks": (1, len(ids)), "compression": "gzip", "compression_opts": 1}
    matrix = content.create_dataset("data/commuters", shape, float, shuffle=True, **packing)
    for homes, flows in _rows(result):
        matrix[homes] = flows
