"""The files that a command names and the options for them, as records, and their reading."""

from __future__ import annotations

import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any, Self

from .._support.checks import Array
from ..cities import Zones
from ..files.messages import LOG, spelled
from ..files.pairs.flows import read_flows
from ..files.tables.selection import Where
from ..files.zones.columns import ROLES
from ..files.zones.reading import read_zones

BONUSES = ("productivity", "amenity")


def flag(name: str) -> str:
    """An argument's name as it is typed."""
    return f"--{name.replace('_', '-')}"


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that the user set. A plain switch that is off was not set."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: x for name, x in values.items() if x is not None and x is not False}


@dataclass(frozen=True)
class _Options:
    """Some options, under their names on the command line. None is one that was not set."""

    @classmethod
    def of(cls, arguments: Namespace) -> Self:
        """Those of a command."""
        return cls(**{each.name: getattr(arguments, each.name) for each in fields(cls)})

    @property
    def set(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: value for each, value in values if value is not each.default}


@dataclass(frozen=True)
class CommonOptions(_Options):
    """The options that hold for every file."""

    encoding: str | None = None
    decimal: str | None = None
    prefix: int | None = None
    crosswalk: str | None = None
    crosswalk_columns: list[str] | None = None


@dataclass(frozen=True)
class ZoneOptions(_Options):
    """The options for the table of zones and its outlines, but for the names of columns."""

    polygons: str | None = None
    polygons_id: str | None = None
    sheet: str | None = None
    layer: str | None = None
    where: Where | None = None


@dataclass(frozen=True)
class DistanceOptions(_Options):
    """The options for distances. ``summary.json`` records them by these names, for scenarios."""

    distance_transpose: bool | None = None
    distance_origin: str | None = None
    distance_destination: str | None = None
    distance_value: str | None = None
    distance_where: Where | None = None
    distance_missing: float | None = None
    distance_sheet: str | None = None
    distance_matrix: str | None = None
    distance_lookup: str | None = None
    unreachable: float | None = None
    within: float | str | None = None
    area: str | None = None
    symmetric: bool | None = None
    network: bool = False
    through_zones: bool | None = None
    forward: str | None = None


@dataclass(frozen=True)
class FlowOptions(_Options):
    """The options for flows."""

    flows_transpose: bool | None = None
    flows_origin: str | None = None
    flows_destination: str | None = None
    flows_value: str | None = None
    flows_where: Where | None = None
    flows_missing: float | None = None
    flows_sheet: str | None = None
    flows_matrix: str | None = None
    flows_lookup: str | None = None
    sum_repeated: bool = False


@dataclass(frozen=True)
class Inputs:
    """The zones and the distances that a command names, and how to read them."""

    zones: str | None
    distance: str | None
    columns: dict[str, str]
    """Other names for the zones' columns, by role."""
    common: CommonOptions
    for_zones: ZoneOptions
    for_distance: DistanceOptions
    drop_outside: bool

    @classmethod
    def of(cls, arguments: Namespace) -> Inputs:
        """Those of a command."""
        return cls(
            zones=arguments.zones,
            distance=arguments.distance,
            columns=given(arguments, *ROLES),
            common=CommonOptions.of(arguments),
            for_zones=ZoneOptions.of(arguments),
            for_distance=DistanceOptions.of(arguments),
            drop_outside=arguments.drop_outside,
        )

    def read_zones(self, distances_of: Zones | None = None) -> Zones:
        """The zones. Without a distance file, they may keep the ``distances_of`` others."""
        assert self.zones is not None
        options = self.columns | self.common.set | self.for_zones.set
        for name, value in self.for_distance.set.items():
            # The zones' table has a sheet and rows of its own, so these two keep their prefix.
            keeps_prefix = name in ("distance_sheet", "distance_where")
            options[name if keeps_prefix else name.removeprefix("distance_")] = value
        if self.distance is not None and self.drop_outside:
            options["drop_outside"] = True
        distance = distances_of if self.distance is None else self.distance
        with spelled(_flags(DistanceOptions, "distance") | _flags(ZoneOptions)):
            return read_zones(self.zones, distance=distance, **options)

    def require_land(self, zones: Zones) -> None:
        """Refuse zones that a model cannot use."""
        if not zones.has_land:
            raise ValueError(
                f"{self.zones} has no column 'land'; add one, name it with --land, or use "
                "foa calibrate to take it from commuting flows"
            )

    def source_of_distances(self, zones: Zones) -> str:
        """Where these zones' distances are from."""
        if self.distance:
            return self.distance
        if zones.lonlat is None:
            return "straight lines, in the unit of x and y"
        return "great-circle km"

    def read_flows(self, path: str, for_flows: FlowOptions, zones: Zones) -> Array:
        """The flows between these zones."""
        options = {name.removeprefix("flows_"): value for name, value in for_flows.set.items()}
        with spelled(_flags(FlowOptions, "flows")):
            return read_flows(
                path, zones, drop_outside=self.drop_outside, **self.common.set, **options
            )


def _flags(kind: type[_Options], file: str = "") -> dict[str, str]:
    """The flag for each name that the readers' messages may use for these options."""
    names = [each.name for each in (*fields(CommonOptions), *fields(kind))]
    flags = {name: flag(name) for name in (*names, *ROLES, "distance", "drop_outside")}
    for name in names:
        short = name.removeprefix(f"{file}_")
        flags[short] = flags[f"{short}=True"] = flag(name)
        flags[f"{short}=False"] = flag(f"no_{name}")
    return flags


@contextmanager
def accounts() -> Iterator[list[str]]:
    """A list that fills, within the block, with the readers' accounts of their files."""
    lines: list[str] = []

    class Keeper(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            lines.append(record.getMessage())

    keeper, level = Keeper(), LOG.level
    LOG.addHandler(keeper)
    LOG.setLevel(logging.INFO)
    try:
        yield lines
    finally:
        LOG.setLevel(level)
        LOG.removeHandler(keeper)
