"""A scenario on the command line: an earlier output, and what is to change in it."""

from __future__ import annotations

import hashlib
import json
import warnings
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._support.squares import row_blocks
from .._support.warn import warn
from ..analysis.assumptions import Assumptions
from ..analysis.calibration import Calibration, calibrate
from ..analysis.scenarios import matching
from ..cities import Zones
from ..files.results.archive import load
from ..files.tables.table import key
from .outputs import ARCHIVE
from .reading import flag, given, given_zones

_SWITCHES = ("symmetric", "network")


def distance_options(arguments: Namespace) -> dict[str, Any]:
    """The options that were given for reading distances."""
    named = {x: value for x, value in vars(arguments).items() if x.startswith("distance_")}
    options = {name: value for name, value in named.items() if value is not None}
    return options | given(arguments, "unreachable", "within", "area", *_SWITCHES)


def distance_record(arguments: Namespace) -> dict[str, Any]:
    """What lets a later run recognise the distance file: its content, and how it was read."""
    return _record(_digest(arguments.distance), arguments)


def _digest(path: str | None) -> str | None:
    if path is None:
        return None
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _record(digest: str | None, arguments: Namespace) -> dict[str, Any]:
    options = json.dumps(distance_options(arguments))  # as text, since they may hold an infinity
    return {"distance_sha256": digest, "distance_options": options}


class Baseline:
    """The folder that an earlier command wrote."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder).expanduser()
        self.archive = self.folder / ARCHIVE
        if not self.archive.is_file():
            raise ValueError(
                f"the baseline {folder} is not a folder that holds {ARCHIVE}; give the --out of an "
                "earlier command, such as foa calibrate"
            )
        self.equilibrium = load(self.archive)
        if not isinstance(city := self.equilibrium.model.city, Zones):
            raise ValueError(f"{folder} holds a {type(city).__name__}; use foa.compare in Python")
        self.zones, self.summary = city, {}
        with suppress(OSError, ValueError, TypeError):
            self.summary = dict(json.loads((self.folder / "summary.json").read_bytes()))
        if "subsidy" in self.summary:
            raise ValueError(
                f"{folder} is the planner's city, whose subsidy would pass for productivity and "
                "never be paid for; use the baseline that it was made from"
            )
        self.record = {x: self.summary.get(x) for x in ("distance_sha256", "distance_options")}
        self._options = json.loads(self.record["distance_options"] or "{}")
        self.own_distances = True  # until `scenario_zones` finds others

    def scenario_zones(self, arguments: Namespace) -> Zones:
        """The zones that the command names, with the baseline's for whatever it leaves out."""
        before, options = self.zones, distance_options(arguments)
        same_file = (digest := _digest(arguments.distance)) == self.record["distance_sha256"]
        reading = Namespace(**vars(arguments))
        reading.zones = arguments.zones or str(self.folder / "zones.csv")
        if (same_file or arguments.distance is None) and options.items() <= self._options.items():
            reading = _without(reading, "distance", *options)
        if reading.distance is not None:
            zones = self._with_new_distances(reading)
            if not self.own_distances:
                self.record = _record(digest, reading)
        elif arguments.zones or arguments.polygons or distance_options(reading):
            zones = given_zones(reading, distance=None if before.distance is None else before)
        else:
            zones = before
        order = matching(before, zones)
        if reading.distance is None and reading.within is not None:
            self.own_distances = False
        if before.polygons and not zones.polygons and not (zones.xy is zones.lonlat is None):
            zones = zones.replace(polygons=[before.polygons[place] for place in order])
        if arguments.zones is None and zones is not before:
            names = ("distance", "polygons", "xy", "lonlat")
            if zones.ids != before.ids:
                raise ValueError(f"{reading.zones} was reordered; give it as ZONES")
            return zones.replace(
                **before.arguments | {name: getattr(zones, name) for name in names}
            )
        return zones

    def _with_new_distances(self, reading: Namespace) -> Zones:
        """Zones with a file that may be the baseline's, saved again or edited, or quite another."""
        options = distance_options(reading)
        if forgotten := {x: value for x, value in self._options.items() if x not in options}:
            flags = ", ".join(map(flag, forgotten))
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                zones = given_zones(Namespace(**vars(reading) | forgotten))
                if (shared := self._shared(zones)) > 0.5:
                    self.own_distances = shared == 1
                    vars(reading).update(forgotten)
                    return zones
                del zones
            warn(f"the baseline's distances were read with {flags}, and {reading.distance} without")
        zones = given_zones(reading)
        # An output of format version 1 does not say how its distances were read.
        if (
            self.record["distance_options"] is None
            and not options
            and self.zones.distance is not None
        ):
            for turned in (False, True):
                if self._shared(zones, turned=turned, placeholders=True) == 1:
                    return given_zones(_without(reading, "distance"), distance=self.zones)
        self.own_distances = self._shared(zones) == 1
        return zones

    def _shared(self, zones: Zones, *, turned: bool = False, placeholders: bool = False) -> float:
        """The share of pairs whose distance in these zones is the baseline's."""
        assert zones.distance is not None
        order = matching(self.zones, zones)
        T, same = zones.distance.T if turned else zones.distance, 0
        top = T.max()
        for rows in row_blocks(zones.size):
            old = self.zones.distance_rows(order[rows])[:, order]
            closed = placeholders & np.isinf(old) & ((T[rows] == top) | (T[rows] == 0))
            same += int((np.isclose(T[rows], old, rtol=1e-12, atol=0) | closed).sum())
        return same / T.size

    def fit(self) -> Calibration:
        """The fit that wrote this folder, made again from the archive."""
        if (assumed := self.summary.get("assumptions")) is None:
            raise ValueError(
                f"--sensitivity varies a fit's assumptions, and {self.folder} lists none; use the "
                "--out of foa calibrate as the baseline"
            )
        model = self.equilibrium.model
        if "tau" in assumed:
            fit = calibrate(self.zones, **assumed | {"t": model.t})
        else:
            stated = {name: x for name, x in assumed.items() if name not in ("t", "L")}
            assume = assumptions(self.zones, stated | {"decay": model.theta_h * model.t})
            fit = calibrate(self.zones, assume=assume, L=model.L, rent=self.summary["rent_column"])
        return replace(fit, standard_error=self.summary["standard_error"])


def _without(arguments: Namespace, *names: str) -> Namespace:
    return Namespace(**vars(arguments) | dict.fromkeys(names))


def assumptions(zones: Zones, options: dict[str, Any]) -> Assumptions:
    """These assumptions, of which ``supply`` may name a column."""
    if isinstance(supply := options.get("supply"), str):
        if key(supply) not in zones.columns:
            raise ValueError(
                f"--supply must be a number or a column, and the zones have no {supply!r}; they "
                f"have {', '.join(zones.columns) or 'no other columns'}"
            )
        options = options | {"supply": zones.columns[key(supply)]}
    return Assumptions(**options)
