"""Saving a result with its model: a NumPy ``.npz`` of plain arrays and one JSON header."""

from __future__ import annotations

import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._support.machine import require_memory
from ..._support.progress import bar
from ...cities import City, Grid, Lattice, Line, Zones
from ...equilibrium import QUANTITIES, Equilibrium, History
from ...errors import TooLargeError
from ...model import NUMBERS, Anchor, Model
from ..paths import FilePath
from ..tables.limits import require_modest, unpacked_size

FORMAT = "foa.equilibrium"
VERSION = 3

_ZONE_ARRAYS = ("distance", "xy", "lonlat")
_MODEL_ARRAYS = ("productivity", "amenity", "subsidy")
_ANCHOR_NUMBERS = ("utility", "profit", "wage")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_WRONG_CONTENT = (LookupError, TypeError, ValueError)


def write(result: Equilibrium, file: IO[bytes]) -> None:
    """Write a result to an open file."""
    model, given = result.model, result.model.arguments
    city, arrays = _pack_city(model.city)
    header = {
        "format": FORMAT,
        "version": _oldest_version(model),
        "city": city,
        "model": {name: given[name] for name in NUMBERS},
        "potential": result.potential,
        "surplus": result.surplus,
        "converged": bool(result.converged),
        "amplification": vars(result).get("amplification", result.known_amplification),
        "known_stable": result.known_stable,
    }
    if anchor := model.anchor:
        header["anchor"] = {name: getattr(anchor, name) for name in _ANCHOR_NUMBERS}
        header["mu"] = model.mu
        arrays |= {"anchor_rent": anchor.rent, "eta": model.eta}
        if np.any(anchor.offset):
            arrays["anchor_offset"] = anchor.offset
    arrays |= {name: given[name] for name in _MODEL_ARRAYS}
    arrays |= {name: getattr(result, name) for name in QUANTITIES}
    arrays["benefit"] = result.known_benefit
    arrays |= {f"history_{name}": values for name, values in result.history._asdict().items()}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    np.savez(file, **{name: values for name, values in arrays.items() if values is not None})


def _oldest_version(model: Model) -> int:
    """The first version that holds this model, so that older releases open all that they can."""
    if model.anchor is not None and np.any(model.anchor.offset):
        return 3
    if model.anchor is not None or model.city.weight is not None:
        return 2
    return 1


def load(path: FilePath) -> Equilibrium:
    """Read back a result, with its model and city, from :meth:`Equilibrium.save`.

    Nothing in the file is run as code. A damaged file, or one from a later release with a newer
    format, raises ``ValueError``.

    Notes
    -----
    The file is a NumPy ``.npz`` with no pickle in it. Its array ``header`` holds JSON in UTF-8,
    with the format's ``version``, the kind of city and the parameters. The other arrays have their
    API names: ``land``, ``firms``, ``rent`` and so on. Later releases will read every version.

    - Version 1 is written for a model with neither weights nor an anchor.
    - Version 2 is written if it has either, as any fit does. It adds the array ``weight``. For an
      anchor it adds the arrays ``anchor_rent`` and ``eta``, and in the header ``mu`` and
      ``anchor``, with its ``utility``, ``profit`` and ``wage``.
    - Version 3 is written if the anchor has an offset, as a fit under assumptions does unless
      rents were observed. It adds the array ``anchor_offset``.
    - Any may have the array ``subsidy``, which is a part of ``productivity``, and ``benefit``,
      which is F and can be computed again.

    A city of your own kind comes back as zones with its land, weights and distances.

    Examples
    --------
    >>> import tempfile
    >>> eq = foa.solve(foa.Model(foa.Grid(4, extent=10), t=0.1, tau=0.5))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     eq.save(f"{folder}/city.npz")
    ...     again = foa.load(f"{folder}/city.npz")
    >>> again.potential == eq.potential, again.model.tau
    (True, 0.5)
    """
    if Path(path).expanduser().is_dir():
        raise ValueError(f"{path} is a folder; name a file in it, such as equilibrium.npz")
    with bar(None, f"reading {path}"), Path(path).expanduser().open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                _check_sizes(path, archive)
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
                header = json.loads(arrays["header"].tobytes())
                if header["format"] != FORMAT:
                    raise ValueError(f"its format is {header['format']!r}")
                if header["version"] <= VERSION:
                    return _unpack(header, arrays)
        except TooLargeError:
            raise
        except (*_DAMAGE, *_WRONG_CONTENT) as error:
            raise ValueError(
                f"{path} is truncated, damaged or not a saved foa result ({error}); "
                "copy it again, or solve and save anew"
            ) from error
    raise ValueError(
        f"{path} has format version {header['version']}, which is newer than the version "
        f"{VERSION} that this foa reads; upgrade foa"
    )


def _check_sizes(path: FilePath, archive: zipfile.ZipFile) -> None:
    """NumPy allocates whatever an array's header claims, so look at every claim first."""
    packed, size = Path(path).expanduser().stat().st_size, unpacked_size(archive)
    remedy = "foa does not compress its results, so use the file as it was saved"
    require_modest(str(path), packed=packed, unpacked=size, remedy=remedy)
    require_memory(size, f"loading {path}", "use a machine with more")
    for member in archive.infolist():
        with archive.open(member) as file:
            if np.lib.format.read_magic(file) == (1, 0):
                shape, _, dtype = np.lib.format.read_array_header_1_0(file)
            else:
                shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        if not dtype.hasobject and math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError(f"{member.filename} claims the shape {shape}, and holds less")


def _unpack(header: dict[str, Any], arrays: Mapping[str, Any]) -> Equilibrium:
    city = _unpack_city(header["city"], arrays)
    values = {name: arrays[name] for name in QUANTITIES}
    if "benefit" in arrays:
        values["known_benefit"] = arrays["benefit"]
    for name, array in values.items():
        if array.shape != (city.size,):
            raise ValueError(f"{name} has shape {array.shape} in a city of {city.size} sites")
    arguments = header["model"] | {name: arrays.get(name) for name in _MODEL_ARRAYS}
    if "weight" in arrays:
        city = city.weighted(arrays["weight"])
    if "anchor" in header:
        offset = arrays["anchor_offset"] if header["version"] >= 3 else 0.0
        anchor = Anchor(arrays["anchor_rent"], **header["anchor"], offset=offset)
        arguments |= {"anchor": anchor, "eta": arrays["eta"], "mu": header["mu"]}
    return Equilibrium(
        model=Model(city, **arguments),
        **values,
        potential=header["potential"],
        surplus=header["surplus"],
        converged=header["converged"],
        history=History(
            arrays["history_seconds"],
            arrays["history_error"],
            arrays.get("history_potential"),
            arrays.get("history_firms"),
        ),
        known_amplification=header["amplification"],
        known_stable=header.get("known_stable", False),
    )


def _pack_city(city: City) -> tuple[dict[str, Any], dict[str, Any]]:
    """A city's description for the header, and its arrays."""
    arrays: dict[str, Any] = {"land": city.land, "weight": city.weight}
    if isinstance(city, Lattice):
        kind = "line" if len(city.shape) == 1 else "grid"
        frame = {"shape": city.shape, "extent": city.extent, "periodic": city.periodic}
        return {"kind": kind} | frame, arrays
    if not isinstance(city, Zones):
        city = Zones(city.land, distance=city.metric.held())
    arrays |= {name: getattr(city, name) for name in _ZONE_ARRAYS}
    arrays |= {f"column_{k}": values for k, values in enumerate(city.columns.values())}
    lengths = None
    if city.polygons is not None:
        lengths = [[len(ring) for ring in rings] for rings in city.polygons]
        arrays["vertices"] = np.concatenate([ring for rings in city.polygons for ring in rings])
    return {"kind": "zones", "ids": city.ids, "columns": [*city.columns], "rings": lengths}, arrays


def _unpack_city(city: dict[str, Any], arrays: Mapping[str, Any]) -> City:
    land = arrays["land"]
    if city["kind"] != "zones" and math.prod(city["shape"]) != land.size:
        raise ValueError(f"it has land for {land.size} sites, and the shape {city['shape']}")
    if city["kind"] == "line":
        return Line(city["shape"][0], city["extent"][0], land=land, periodic=city["periodic"])
    if city["kind"] == "grid":
        return Grid(city["shape"], city["extent"], land=land, periodic=city["periodic"])
    polygons = None
    if city["rings"] is not None:
        ends = np.cumsum([length for lengths in city["rings"] for length in lengths])
        rings = iter(np.split(arrays["vertices"], ends))
        polygons = [[next(rings) for _ in lengths] for lengths in city["rings"]]
    return Zones(
        land,
        ids=city["ids"],
        columns={name: arrays[f"column_{k}"] for k, name in enumerate(city["columns"])},
        polygons=polygons,
        **{name: arrays.get(name) for name in _ZONE_ARRAYS},
    )
