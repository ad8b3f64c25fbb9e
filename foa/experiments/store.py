"""A sweep's folder of finished points: one saved equilibrium each, named by its problem."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from ..cities import City, Lattice, Zones
from ..equilibrium import Equilibrium
from ..files.paths import FilePath
from ..files.results.archive import load
from ..model import NUMBERS, Model


class Store:
    """Results by a digest of everything that decides them. Stores outlive releases: keep it."""

    def __init__(self, folder: FilePath, starts: int, seed: int) -> None:
        self._folder = Path(folder).expanduser()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=self._folder).close()
        except OSError as error:
            raise ValueError(
                f"store must be a folder that can be written to, and {str(folder)!r} is not: "
                f"{error.strerror}"
            ) from None
        self._method = [starts, seed if starts > 1 else None]
        self._cities: dict[City, str] = {}

    def _path(self, model: Model) -> Path:
        if (city := model.city) not in self._cities:
            self._cities[city] = _digest([city.shape, city.periodic], city.land, *_places(city))
        numbers = [self._cities[city], *self._method, *(getattr(model, name) for name in NUMBERS)]
        arrays: list[Any] = [model.productivity, model.amenity]
        if city.weight is not None or model.anchor:  # others keep their digests of version 1
            anchor = model.anchor
            numbers.append(model.mu)
            if anchor:
                numbers += [anchor.utility, anchor.profit, anchor.wage]
            arrays += [city.weight, anchor.rent if anchor else None, model.eta]
            if anchor and np.any(anchor.offset):
                arrays.append(anchor.offset)
        return self._folder / f"{_digest(numbers, *arrays)}.npz"

    def get(self, model: Model) -> Equilibrium | None:
        """The stored result, or None if it is missing or damaged."""
        try:
            return load(self._path(model))
        except FileNotFoundError:
            return None
        except ValueError as error:
            if error.__cause__ is None:  # whole, but from a later release: never overwrite it
                raise
            return None

    def put(self, result: Equilibrium) -> None:
        """Keep a result. The file appears whole or not at all."""
        result.save(self._path(result.model))


def _places(city: City) -> list[Any]:
    """What decides a city's distances."""
    if isinstance(city, Lattice):
        return [city.extent]
    if isinstance(city, Zones):
        return [city.xy, city.lonlat, city.distance]
    return [None, None, city.distances()]


def _digest(numbers: list[Any], *arrays: Any) -> str:
    sha = hashlib.sha256(json.dumps([numbers, [array is None for array in arrays]]).encode())
    for array in arrays:
        sha.update(b"" if array is None else np.ascontiguousarray(array, "<f8").data)
    return sha.hexdigest()[:32]
