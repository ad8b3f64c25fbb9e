"""The folder of an earlier command, as the baseline of another."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from .._support.progress import bar
from ..cities import Zones
from ..files.results.archive import load
from ..files.tables.names import key
from ..fitting.assumptions import Assumptions
from ..fitting.calibration import Calibration, calibrate
from .inputs import DistanceOptions, Inputs
from .outputs import ARCHIVE


class DistanceRecord(NamedTuple):
    """What lets a later run recognise a distance file: its content, and how it was read."""

    sha256: str | None  # None without a file
    options: DistanceOptions | None  # None from a release that did not record them

    @classmethod
    def of(cls, inputs: Inputs) -> DistanceRecord:
        """That of a command's own files."""
        if inputs.distance is None:
            return cls(None, inputs.for_distance)
        path = Path(inputs.distance).expanduser()
        with bar(None, f"hashing {inputs.distance}"), path.open("rb") as file:
            return cls(hashlib.file_digest(file, "sha256").hexdigest(), inputs.for_distance)

    @classmethod
    def in_summary(cls, summary: dict[str, Any]) -> DistanceRecord:
        """That of an earlier command."""
        text, options = summary.get("distance_options"), None
        if text is not None:
            known = {each.name for each in fields(DistanceOptions)}
            options = DistanceOptions(**{k: x for k, x in json.loads(text).items() if k in known})
        return cls(summary.get("distance_sha256"), options)

    @property
    def known_options(self) -> DistanceOptions:
        """The options, as far as they were recorded."""
        return self.options or DistanceOptions()

    def facts(self) -> dict[str, Any]:
        """For ``summary.json``. The options go as text, since they may hold an infinity."""
        text = None if self.options is None else json.dumps(self.options.set)
        return {"distance_sha256": self.sha256, "distance_options": text}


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
        city = self.equilibrium.model.city
        if not isinstance(city, Zones):
            raise ValueError(f"{folder} holds a {type(city).__name__}; use foa.compare in Python")
        self.zones, self.summary = city, {}
        with suppress(OSError, ValueError, TypeError):
            self.summary = dict(json.loads((self.folder / "summary.json").read_bytes()))
        if "subsidy" in self.summary:
            raise ValueError(
                f"{folder} is the planner's city, whose subsidy would pass for productivity and "
                "never be paid for; use the baseline that it was made from"
            )
        self.record = DistanceRecord.in_summary(self.summary)

    def fit(self) -> Calibration:
        """The fit that wrote this folder, made again from the archive."""
        assumed = self.summary.get("assumptions")
        if assumed is None:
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


def assumptions(zones: Zones, options: dict[str, Any]) -> Assumptions:
    """These assumptions, of which ``supply`` may name a column."""
    supply = options.get("supply")
    if isinstance(supply, str):
        if key(supply) not in zones.columns:
            raise ValueError(
                f"--supply must be a number or a column, and the zones have no {supply!r}; they "
                f"have {', '.join(zones.columns) or 'no other columns'}"
            )
        options = options | {"supply": zones.columns[key(supply)]}
    return Assumptions(**options)
